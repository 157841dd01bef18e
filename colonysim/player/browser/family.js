// A family tree: what never changes in each cell's life.

/**
 * @typedef {object} BirthRecord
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

/** The birth records of one playback's cells, and who descends from whom. */
export class Family {
  /** @type {BirthRecord[]} by id: those that a keyframe has shown, and their nearer ancestors */
  records = [];
  /** @type {Map<number, number[]>} */
  #daughters = new Map();

  /** @param {BirthColumns} columns */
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
   * Take over the records of a family that is the same as this one until some time.
   * @param {Family} other
   * @param {number} since
   */
  inherit(other, since) {
    other.records.forEach((record, id) => {
      if (record.birth <= since) this.#learn(id, record);
    });
  }

  /** Those that are known. Of two, the first keeps the old pole. @param {number} id */
  daughtersOf(id) {
    return this.#daughters.get(id) ?? [];
  }

  /** @type {(id: number, record: BirthRecord) => void} */
  #learn = (id, record) => {
    if (this.records[id]) return; // a record may be sent again
    this.records[id] = record;
    if (record.parent < 0) return;
    const sisters = [...this.daughtersOf(record.parent), id].sort((a, b) => a - b);
    this.#daughters.set(record.parent, sisters);
  };

  /**
   * The nearest ancestor, the cell itself included, whose id is at most `latest`; -1 if none is known.
   * @param {number} id
   * @param {number} latest
   */
  ancestor(id, latest) {
    let found = id;
    while (found > latest) found = this.records[found]?.parent ?? -1;
    return found;
  }

  /**
   * Whether it is that cell, or descends from it. Ids need not rise along a line in an older release's run.
   * @param {number} id
   * @param {number} ancestor
   */
  isFrom(id, ancestor) {
    let found = id;
    for (let up = this.records[id]?.generation - this.records[ancestor]?.generation; up > 0; up--)
      found = this.records[found]?.parent;
    return found === ancestor;
  }
}
