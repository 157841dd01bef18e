// The controls that change colonies (`data-set`), the tabs, and what the play controls need of the server.

import { setFollowing } from "../../player/browser/camera.js";
import { $, $$, $$inputs, $input, CONSTANTS, reducedMotion, write, writeOrHide } from "../../player/browser/dom.js";
import { clearHighlight } from "../../player/browser/inspect.js";
import { hooks, togglePlay } from "../../player/browser/play-controls.js";
import { caseOf, clock, onTick, panes, view } from "../../player/browser/player.js";
import { onSlide } from "../../player/browser/sliders.js";
import { cellCount, duration, format, nearestStop } from "../../player/browser/words.js";
import { connection, isCaughtUp, send } from "./connection.js";
import { noteScrubbing } from "./requests.js";
import { traitStrain } from "./scenes.js";
import { server } from "./state.js";

const STEER_MS = 150; // between the changes that a drag records
const TRAITS = ["pace", "size"];

/** @type {[string, string] | null} during a drag only the latest value matters, so at most one is under way */
let heldBack = null;
let lastDrag = 0;
let dragTimer = 0;

/** Until the server has caught up with an edit, its older values must not pull a control back. */
const isEditing = () => heldBack !== null || !isCaughtUp();

function sendHeldBack() {
  clearTimeout(dragTimer);
  if (!heldBack || !isCaughtUp()) return;
  const early = clock.playing ? lastDrag + STEER_MS - performance.now() : 0;
  if (early > 0) {
    dragTimer = setTimeout(sendHeldBack, early);
    return;
  }
  send("set", ...heldBack, true);
  [heldBack, lastDrag] = [null, performance.now()];
}

/** @type {(name: string, value: Amount) => void} */
function showValue(name, value) {
  write($(`[data-value="${name}"]`), format(value));
  $(`[data-set="${name}"]`).ariaValueText = value === "inf" ? "infinite" : format(value);
}

/** A slider's name for the server, which says whose it is. @param {string} name */
function keyOf(name) {
  const strain = TRAITS.includes(name) ? traitStrain() : CONSTANTS.shared.includes(name) ? null : view.now.strain;
  return strain === null ? name : `strain${strain}.${name}`;
}

for (const input of $$inputs("[data-set]")) {
  const name = String(input.dataset.set);
  if (input.type !== "range") {
    input.addEventListener("change", () => send("set", name, input.value));
    continue;
  }
  onSlide(input, (dragging) => {
    const value = CONSTANTS.stops[name][input.valueAsNumber];
    showValue(name, value);
    heldBack = dragging ? [keyOf(name), String(value)] : null;
    if (dragging) sendHeldBack();
    else send("set", keyOf(name), String(value));
  });
}

/** At the time on show. @returns {Sliders | undefined} */
const traitsNow = () => server.now.traits?.[traitStrain()]?.findLast(([time]) => time <= clock.target + 0.005)?.[1];
let traitsShown = traitsNow();

/** Our own sliders wait under More parameters, and come out once one is on, or may be needed. */
function showWhatIsOurs() {
  const [{ sliders }, ours, more] = [view.now, $("#ours"), /** @type {HTMLDetailsElement} */ ($("#more"))];
  const isNeeded = (/** @type {HTMLElement} */ slider) => {
    const name = String(slider.dataset.slider);
    const isOn = name in sliders && sliders[name] !== CONSTANTS.off[name];
    return isOn || server.now.may_be_crowded || slider.contains(document.activeElement);
  };
  for (const slider of $$("#ours .slider:not(:has(.mark))")) slider.hidden = !isNeeded(slider);
  const comesOut = $$("#ours .slider").some(isNeeded);
  // Nothing moves while More parameters is open, since it might be under a finger.
  if (!more.open && comesOut && more.contains(ours)) more.before(ours);
  if (!more.open && !comesOut && !more.contains(ours)) $("#more summary").after(ours);
  const pressure = sliders.stall_pressure ?? "inf";
  $("#stalling").hidden = pressure === "inf";
  write($("#stalling"), `Cells stall at ${format(pressure)} kPa.`);
}

function showSliders() {
  const { sliders } = view.now;
  if (isEditing()) return;
  traitsShown = traitsNow();
  for (const [name, value] of Object.entries({ ...sliders, ...traitsShown })) {
    $input(`[data-set="${name}"]`).valueAsNumber = nearestStop(CONSTANTS.stops[name], value);
    showValue(name, value);
    for (const field of $$inputs(`[type=number][data-set="${name}"]`))
      if (field !== document.activeElement) field.value = value === "inf" ? "" : String(value);
  }
  showWhatIsOurs();
  const index = caseOf(sliders);
  $input("[data-set=case]").value = index < 0 ? "" : String(index + 1);
}

/** @param {string} tab */
function showTab(tab) {
  document.body.dataset.tab = tab;
  for (const button of $$inputs("nav button")) button.ariaPressed = String(button.value === tab);
}

/** @type {(picker: HTMLElement, stops: number[], label: (stop: number) => string) => void} */
function showStops(picker, stops, label) {
  if (picker.dataset.stops === String(stops)) return;
  [picker.dataset.stops, picker.hidden] = [String(stops), !stops.length];
  picker.replaceChildren(...stops.map((stop) => new Option(label(stop), String(stop))));
}

let isStale = true; // the controls may differ from the server's values
function showValues() {
  if (isEditing() || !isStale) return;
  isStale = false;
  const { values, stops, time_stops, most_cohesion } = server.now;
  $input("#set-cohesion").max = String(nearestStop(CONSTANTS.stops.cohesion, most_cohesion));
  showStops($("[data-set=until]"), time_stops.length ? [] : stops, cellCount);
  showStops($("[data-set=minutes]"), time_stops, duration);
  for (const input of $$inputs("[data-set]")) {
    const value = values[String(input.dataset.set)];
    if (value !== undefined) input.value = String(value);
  }
  for (const button of $$inputs("[data-action=colonies]"))
    button.ariaPressed = String(button.value === String(values.colonies));
  showTab(String(values.tab));
  showSliders();
}

server.watch(["values", "handled"], (changes) => {
  sendHeldBack();
  isStale ||= Boolean(changes.values) || isEditing() || server.now.handled === connection.acted;
  showValues();
});
view.watch(["sliders"], showSliders);
$("#more").addEventListener("toggle", showWhatIsOurs);
onTick(() => traitsShown !== traitsNow() && showSliders());
view.watch(["case_names"], () => {
  for (const [k, name] of view.now.case_names.entries()) write($("[data-set=case]").children[k], name);
});

showTab(String(document.body.dataset.tab));
for (const button of $$inputs("nav button")) {
  button.addEventListener("click", () => {
    showTab(button.value);
    send("tab", button.value, !reducedMotion.matches);
    setFollowing(true);
  });
}

function showMode() {
  const { playing, seeking, selected, finished, warning } = view.now;
  const comparing = Number(server.now.values?.colonies) > 1;
  const which = comparing ? `model ${selected + 1}` : view.now.plots.across === "time" ? "the scene" : "the colony";
  const mode = playing ? `Playing: sliders steer ${which}` : `Paused: sliders regrow ${which}`;
  const isMoving = playing && panes.playbacks.some(({ frames }) => frames.length > 1);
  write($("#mode-text"), seeking && !isMoving ? "Growing…" : mode);
  $("#mode-dot").style.background = comparing ? CONSTANTS.distinctColours[selected] : playing ? "var(--steer)" : "";
  const limit = finished ? (server.now.limit ?? "") : "";
  writeOrHide($("#warning"), warning || limit);
  $("#keep-growing").hidden = !(finished && !playing && server.now.can_grow);
}
view.watch(["playing", "seeking", "selected", "finished", "warning", "plots"], showMode);
server.watch(["values", "can_grow", "limit"], showMode);

hooks.atEnd = (isPlay) => {
  if (server.now.can_grow) send("grow_on");
  else if (isPlay && server.now.lesson) clock.jump(0);
};
hooks.restart = () => {
  clearHighlight();
  send("restart");
};
hooks.touched = (scrubbed) => {
  connection.touched = connection.sent;
  if (scrubbed) noteScrubbing();
};
$("#keep-growing").addEventListener("click", togglePlay);
$("#panes").addEventListener("choose", (event) => {
  if (Number(server.now.values.colonies) > 1) send("select", /** @type {CustomEvent} */ (event).detail);
});
$("#reset").addEventListener("click", () => {
  clearHighlight();
  setFollowing(true);
  send("reset_all", !reducedMotion.matches);
});
view.watch(["safe"], () => server.now.values?.tab === "explore" && send("restyled"));
view.watch(["bare"], () => document.body.classList.toggle("bare", view.now.bare));
