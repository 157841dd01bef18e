// Values, and who wants to know when they change.

/**
 * Named values, and the functions to call when some of them change.
 * @template {Record<string, any>} State
 */
export class Store {
  /** @type {{ keys: (keyof State)[], react: (changes: Partial<State>) => void }[]} */
  #watchers = [];

  /** @param {State} values */
  constructor(values) {
    this.now = values;
  }

  /**
   * @param {(keyof State)[]} keys
   * @param {(changes: Partial<State>) => void} react
   */
  watch(keys, react) {
    this.#watchers.push({ keys, react });
  }

  /** Watch, and react once at the start. @type {(keys: (keyof State)[], react: () => void) => void} */
  follow(keys, react) {
    this.watch(keys, react);
    react();
  }

  /** @param {Partial<State>} values */
  update(values) {
    const news = Object.entries(values).filter(([key, value]) => this.now[key] !== value);
    const changes = /** @type {Partial<State>} */ (Object.fromEntries(news));
    Object.assign(this.now, changes);
    for (const { keys, react } of this.#watchers) if (keys.some((key) => key in changes)) react(changes);
  }
}
