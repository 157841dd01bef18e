// Values, and who wants to know when they change.

/**
 * Named values, and the functions to call when some of them change.
 * @template {Record<string, any>} Values
 */
export class Store {
  /** @type {{ keys: (keyof Values)[], react: (changes: Partial<Values>) => void }[]} */
  #watchers = [];

  /** @param {Values} values */
  constructor(values) {
    this.now = values;
  }

  /**
   * @param {(keyof Values)[]} keys
   * @param {(changes: Partial<Values>) => void} react
   */
  watch(keys, react) {
    this.#watchers.push({ keys, react });
  }

  /** Watch, and react once at the start. @type {(keys: (keyof Values)[], react: () => void) => void} */
  follow(keys, react) {
    this.watch(keys, react);
    react();
  }

  /** @param {Partial<Values>} values */
  update(values) {
    const news = Object.entries(values).filter(([key, value]) => this.now[key] !== value);
    const changes = /** @type {Partial<Values>} */ (Object.fromEntries(news));
    Object.assign(this.now, changes);
    for (const { keys, react } of this.#watchers) if (keys.some((key) => key in changes)) react(changes);
  }
}
