// Each step is an entry of the browser's history, so Back undoes it and a reload brings it back: see `visitor/steps.py`.
// An entry's address is the link of the tab on show, and its state has the rest. Only a visitor's new step adds one.

import { $, $$, $input, isIn } from "../../player/browser/dom.js";
import { onTick, view } from "../../player/browser/player.js";
import { connection, onPacket, send } from "./connection.js";
import { currentQuery, withoutAutoplay } from "./link.js";
import { server } from "./state.js";

/**
 * @typedef {object} Entry
 * @property {Step} [step] none until the server has answered a link that was followed or typed
 * @property {number} place among this page's entries
 * @property {boolean} canUndo
 * @property {boolean} hasNext
 */

const ADDRESS_MS = 500; // browsers limit how often it may change
const isEmbedded = self !== top; // the history is then the host's

/** @type {() => Entry} */
const entry = () => (history.state?.place >= 0 ? history.state : { place: 0, canUndo: false, hasNext: false });
/** A browser forgets its oldest entries, and a newer one says so. */
const canUndo = () => entry().canUndo && Reflect.get(window, "navigation")?.canGoBack !== false;

/** The place of the entry that is on screen. */
let shownPlace = entry().place;
/** The number of the action that takes the server to that entry; infinite while it cannot be sent. */
let revisit = 0;
/** Presses of Undo that wait for the server to answer, since the step that they take back may be on its way. */
let undosWaiting = 0;
/** An undo is under way in the browser. A second would start from the same entry, and might leave the page. */
let isGoingBack = false;
let addressTimer = 0;

const isOnScreen = () => entry().place === shownPlace;
/** Until the server has arrived at the entry, what it says is of another. @param {number} handled */
const hasArrived = (handled) => handled >= revisit && isOnScreen();

/** @type {(changes: Partial<Entry>, address: string) => void} */
function rewrite(changes, address) {
  const wanted = { ...entry(), ...changes };
  if (address !== location.search || JSON.stringify(wanted) !== JSON.stringify(history.state))
    history.replaceState(wanted, "", address);
}

/** @type {(step: Step | undefined, address: string, isStep: boolean) => void} */
function addEntry(step, address, isStep) {
  rewrite({ hasNext: true }, location.search);
  history.pushState({ step, place: ++shownPlace, canUndo: isStep, hasNext: false }, "", address);
  isGoingBack = false;
}

/** @type {(step: Step, address: string) => void} */
function enter(step, address) {
  const shown = entry();
  if (shown.step?.name === step.name) return;
  const isSpare = shown.place > 0 && !shown.canUndo; // the one behind Rules: see below
  if (isEmbedded || !shown.step || isSpare) rewrite({ step, canUndo: isSpare }, address);
  else addEntry(step, address, true);
}

/** Bring the entry up to date with the clock, the look and any gesture that goes on. */
function writePresent() {
  const { step, handled } = server.now;
  if (step && hasArrived(handled) && step.name === entry().step?.name) rewrite({ step }, currentQuery());
}

function soonWritePresent() {
  if (addressTimer) return;
  addressTimer = setTimeout(() => {
    addressTimer = 0;
    writePresent();
  }, ADDRESS_MS);
}
onTick(soonWritePresent);
server.watch(["link", "step"], soonWritePresent);
view.watch(["theme", "growth", "sisters"], soonWritePresent);
addEventListener("beforeunload", writePresent);

onPacket(({ state, steps_left = [] }) => {
  if (!hasArrived(state?.handled ?? server.now.handled)) return;
  if (state?.step && state.step.name !== server.now.step?.name) writePresent(); // the last word of the entry that is left
  for (const { step, address } of steps_left) enter(step, `?${address}`);
});
server.watch(["step", "handled"], () => {
  if (hasArrived(server.now.handled)) enter(server.now.step, currentQuery());
  undoWhenAnswered();
});

function askForEntry() {
  revisit = Infinity;
  if (!connection.line) return;
  send("revisit", entry().step ?? {}, withoutAutoplay(location.search));
  revisit = connection.sent;
}

/** A server that no longer knows this visit starts a new one at the entry. */
export function greet() {
  const isBehind = server.now.handled < revisit;
  writePresent();
  send("hello", isBehind ? withoutAutoplay(location.search) : currentQuery(), server.now.token ?? null, entry().step);
  if (isBehind) askForEntry();
}

addEventListener("popstate", () => {
  const dialogs = /** @type {HTMLDialogElement[]} */ ($$("dialog[open]"));
  const away = entry().place - shownPlace;
  isGoingBack = false;
  if (dialogs.length && away) {
    // Back closes a dialog, as phones have it, and the step behind it stays.
    for (const dialog of dialogs) dialog.close();
    history.go(-away);
  } else if (away || !entry().step) {
    shownPlace = entry().place;
    askForEntry();
  } else if (server.now.step && hasArrived(server.now.handled)) enter(server.now.step, currentQuery());
  undoWhenAnswered();
});

// From the page's only entry, Back would leave the page and its draft. So Rules gets a spare, which the next step takes.
new MutationObserver(() => {
  const { step, place, hasNext } = entry();
  if (place === 0 && !hasNext && !isEmbedded) addEntry(step, location.search, false);
}).observe($("#rules-dialog"), { attributeFilter: ["open"] });

function undoWhenAnswered() {
  $input("#undo").disabled = !canUndo();
  if (!undosWaiting || isGoingBack || (connection.line && server.now.handled < connection.acted)) return;
  isGoingBack = canUndo();
  undosWaiting = isGoingBack ? undosWaiting - 1 : 0;
  if (isGoingBack) history.back();
}

function undo() {
  undosWaiting += 1;
  undoWhenAnswered();
}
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
