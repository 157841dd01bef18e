// The server's state as last received.

import { Store } from "../../player/browser/store.js";

export const server = new Store(
  /** @type {ServerState} */ (/** @type {unknown} */ ({ handled: 0, answered: 0, jobs: [] })),
);
