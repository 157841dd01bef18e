// The server's state as last received.

import { Store } from "../../player/browser/store.js";

/** @type {Store<ServerState>} the other keys come with the first packet */
export const server = new Store(/** @type {any} */ ({ handled: 0, answered: 0, jobs: [] }));
