// The address bar follows the run, so that a reload brings it back; and each change is an entry, so that Back undoes it.

import { $, $input, isIn } from "../../player/browser/dom.js";
import { onTick, view } from "../../player/browser/player.js";
import { connection, onPacket, send } from "./connection.js";
import { currentQuery, withoutAutoplay } from "./link.js";
import { server } from "./state.js";

const ADDRESS_MS = 500; // browsers limit how often it may change
const isEmbedded = self !== top; // the history is then the host's

/** @type {() => { step?: string, depth?: number }} */
const entry = () => history.state ?? {};
/** A reload may lose an entry's state; newer browsers can tell without it. */
const canUndo = () => !isEmbedded && Boolean(entry().depth || Reflect.get(window, "navigation")?.canGoBack);
let lastRevisit = 0;
let addressTimer = 0;

/** Only into the entry that is on show: after Back, the next one waits for the server. */
function writeAddress() {
  if (server.now.step === entry().step && location.search !== currentQuery())
    history.replaceState(entry(), "", currentQuery());
}

function soonWriteAddress() {
  if (addressTimer) return;
  addressTimer = setTimeout(() => {
    addressTimer = 0;
    writeAddress();
  }, ADDRESS_MS);
}
onTick(soonWriteAddress);
server.watch(["link"], soonWriteAddress);
view.watch(["theme", "growth", "sisters"], soonWriteAddress);

onPacket(({ state }) => {
  if (state?.step && state.step !== server.now.step) writeAddress(); // the last word of the entry that is left
});
server.watch(["step", "handled"], (changes) => {
  const { step, handled } = server.now;
  if (step !== entry().step && handled >= lastRevisit) {
    const depth = entry().depth ?? 0;
    if (changes.token || isEmbedded) history.replaceState({ step, depth }, "", currentQuery());
    else history.pushState({ step, depth: depth + 1 }, "", currentQuery());
  }
  $input("#undo").disabled = !canUndo();
});

addEventListener("popstate", () => {
  send("revisit", entry().step ?? "", withoutAutoplay(location.search));
  lastRevisit = connection.sent;
});

const undo = () => canUndo() && history.back();
$("#undo").addEventListener("click", undo);
addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || isIn(event, "dialog, input:is([type=text], [type=number])") || isEmbedded)
    return;
  if (key === "y" || (key === "z" && event.shiftKey)) history.forward();
  else if (key === "z") undo();
  else return;
  event.preventDefault();
});
