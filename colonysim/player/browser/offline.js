// The player of a file or a notebook, which has all its keyframes from the start.

import { $, reducedMotion, writeOrHide } from "./dom.js";
import { unpack } from "./packets.js";
import { clock, panes, refresh, view } from "./player.js";
import "./plots.js";
import "./stage.js";
import "./play-controls.js";

const packet = unpack(Uint8Array.from(atob($("#packet").textContent ?? ""), (letter) => letter.charCodeAt(0)).buffer);
panes.mostCells = Infinity; // nothing could be fetched again
view.update(packet.view);
view.follow(["warning"], () => writeOrHide($("#warning"), view.now.warning));
$("#panes").addEventListener("choose", (event) => view.update({ selected: /** @type {CustomEvent} */ (event).detail }));
Object.assign(clock, { canAsk: false, playing: !reducedMotion.matches, time: reducedMotion.matches ? clock.end : 0 });
panes.receive(packet, 0);
refresh();
