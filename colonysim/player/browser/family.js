// A family tree: what never changes in each cell's life.

/**
 * @typedef {object} Life
 * @property {number} parent -1 for a founder
 * @property {number} birth
 * @property {number} line the length of its centre line at birth
 * @property {number} rate at full activity
 * @property {number} generation
 * @property {number} poleAge
 * @property {number} strain
 * @property {number} founder
 * @property {number} path bit k is set if its line took the new pole in generation k
 */

export class Family {
  /** @type {Life[]} by id: those that a keyframe has shown, and their nearer ancestors */
  lives = [];
  /** @type {Map<number, number[]>} */
  #daughters = new Map();

  /** @param {LifeColumns} columns */
  add({ id, parent, birth, line, rate, generation, poleAge, strain, founder, path }) {
    for (let k = 0; k < id.length; k++) {
      this.#learn(id[k], {
        parent: parent[k],
        birth: birth[k],
        line: line[k],
        rate: rate[k],
        generation: generation[k],
        poleAge: poleAge[k],
        strain: strain[k],
        founder: founder[k],
        path: path[k],
      });
    }
  }

  /**
   * Take over the lives of a family that is the same as this one until some time.
   * @param {Family} other
   * @param {number} since
   */
  inherit(other, since) {
    other.lives.forEach((life, id) => {
      if (life.birth <= since) this.#learn(id, life);
    });
  }

  /** Those that are known. Of two, the first keeps the old pole. @param {number} id */
  daughtersOf(id) {
    return this.#daughters.get(id) ?? [];
  }

  /** @type {(id: number, life: Life) => void} */
  #learn = (id, life) => {
    if (this.lives[id]) return; // a life may be sent again
    this.lives[id] = life;
    if (life.parent >= 0)
      this.#daughters.set(
        life.parent,
        [...this.daughtersOf(life.parent), id].sort((a, b) => a - b),
      );
  };

  /**
   * The nearest ancestor, the cell itself included, whose id is at most `latest`; -1 if none is known.
   * @param {number} id
   * @param {number} latest
   */
  ancestor(id, latest) {
    let found = id;
    while (found > latest) found = this.lives[found]?.parent ?? -1;
    return found;
  }

  /**
   * Whether it is that cell, or descends from it. Ids need not rise along a line in an older release's run.
   * @param {number} id
   * @param {number} ancestor
   */
  isFrom(id, ancestor) {
    let found = id;
    for (let up = this.lives[id]?.generation - this.lives[ancestor]?.generation; up > 0; up--)
      found = this.lives[found]?.parent;
    return found === ancestor;
  }
}
