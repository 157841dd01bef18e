// A family tree: what never changes in each cell's life.

/**
 * @typedef {object} Life
 * @property {number} parent -1 for a founder
 * @property {number} birth
 * @property {number} end when it divides or goes
 * @property {number} length of its centre line at birth
 * @property {number} rate
 * @property {number} generation
 * @property {number} poleAge
 * @property {number} strain
 * @property {number[]} daughters the first keeps the old pole
 */

export class Family {
  /** @type {Life[]} by id */
  lives = [];

  /** @param {LifeColumns} columns */
  add({ first, parent, birth, end, length, rate, generation, poleAge, strain }) {
    for (let k = 0; k < parent.length; k++) {
      if (this.lives[first + k]) continue; // sent again after a lost connection
      this.lives[first + k] = {
        parent: parent[k],
        birth: birth[k],
        end: end[k],
        length: length[k],
        rate: rate[k],
        generation: generation[k],
        poleAge: poleAge[k],
        strain: strain[k],
        daughters: [],
      };
      this.lives[parent[k]]?.daughters.push(first + k);
    }
  }

  /**
   * @param {number} id
   * @param {number} time
   */
  centreLine(id, time) {
    const { length, rate, birth } = this.lives[id];
    return length * Math.exp(rate * (time - birth));
  }

  /**
   * The nearest ancestor, the cell itself included, whose id is at most `latest`.
   * @param {number} id
   * @param {number} latest
   */
  ancestor(id, latest) {
    let found = id;
    while (found > latest) found = this.lives[found].parent;
    return found;
  }
}
