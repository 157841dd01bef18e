// What each pane is. A label stays in the visible corner of its pane, however the camera moves.

import { camera, toPixels } from "./camera.js";
import { $, $$, CONSTANTS, element, write } from "./dom.js";
import { caseOf, refresh, view } from "./player.js";
import { describe, spellOut } from "./words.js";

/** @import { Shot } from "./player.js" */
/** @import { Box } from "./geometry.js" */

const SMALLEST_PANE = 40; // pixels: less of a pane in view needs no label

const BLUE_ON_DARK = "#4db2f5";

const SYMBOLS = Object.entries(CONSTANTS.labels).map(
  ([name, label]) => `${CONSTANTS.symbols[name].replace("_", "")}: ${label}`,
);
const KEY = [...SYMBOLS, "d2: 1 if the first two sisters lie in line, 0 if side by side"].join("\n");

const container = $("#panes");

/** How far down its pane the tallest label reaches. */
export const labelRoom = { pixels: 0 };
const labelSizes = new ResizeObserver(() => {
  if (!camera.following) return; // zooming rewraps the labels, which must not move the colonies
  labelRoom.pixels = Math.max(0, ...$$("#panes button").map((label) => label.offsetTop + label.offsetHeight));
  refresh();
});

/** @type {(shot: Shot, pane: number) => string} */
export const colourOf = ({ playback }, pane) =>
  playback.info.colour ?? (pane === 0 && view.now.shade === "dark" ? BLUE_ON_DARK : CONSTANTS.paneColours[pane]);

/**
 * @param {Shot[]} shots
 * @param {Box[]} boxes
 */
export function showLabels(shots, boxes) {
  const count = shots.length > 1 ? shots.length : 0;
  if (container.children.length !== count) {
    container.dataset.count = String(count);
    container.replaceChildren(...shots.slice(0, count).map((_, pane) => element("div", {}, labelButton(pane))));
    labelSizes.disconnect();
    for (const label of $$("#panes button")) labelSizes.observe(label);
  }
  const comparing = shots.filter(({ playback }) => !playback.isMeasured).length > 1;
  for (const [pane, text] of texts(shots, comparing).slice(0, count).entries()) {
    const frame = /** @type {HTMLElement} */ (container.children[pane]);
    const button = /** @type {HTMLButtonElement} */ (frame.firstChild);
    const d2 = shots[pane].picture.from.d2;
    write(button.children[0], text.replace(/ (?=[\d∞])/g, "\u00a0")); // a number stays on its name's line
    write(button.children[1], d2 ? `first sisters: d2 ${d2}` : "");
    const [colour, pressed] = [colourOf(shots[pane], pane), String(comparing && pane === view.now.selected)];
    if (button.style.getPropertyValue("--series") !== colour) button.style.setProperty("--series", colour);
    if (button.ariaPressed !== pressed) button.ariaPressed = pressed;
    place(frame, boxes[pane]);
  }
}

/** @param {number} pane */
function labelButton(pane) {
  const onclick = () => container.dispatchEvent(new CustomEvent("choose", { detail: pane }));
  return element("button", { onclick, title: KEY }, element("span"), element("small"));
}

/**
 * Only what tells the colonies apart is named.
 * @param {Shot[]} shots
 * @param {boolean} comparing
 */
function texts(shots, comparing) {
  const sliders = shots.map(({ playback, picture }) => playback.slidersAt(picture.time));
  const simulated = sliders.filter((_, pane) => !shots[pane].playback.isMeasured);
  const all = Object.keys(sliders[0]).filter((name) => simulated.some((each) => each[name] !== CONSTANTS.off[name]));
  const differing = comparing ? all.filter((name) => sliders.some((other) => other[name] !== sliders[0][name])) : all;
  const cases = sliders.map(caseOf);
  const areCases = !cases.includes(-1) && new Set(cases).size === cases.length;
  return shots.map(({ playback, picture }, pane) => {
    if (playback.isMeasured) return picture.from.label ?? "";
    const species = view.now.species[pane];
    const names = differing.length || species ? differing : all;
    const parts = [
      species,
      (names.length === 1 ? spellOut : describe)(names.map((name) => [name, sliders[pane][name]])),
    ]
      .filter(Boolean)
      .join(" · ");
    const caseName = areCases ? `, ${view.now.case_names[cases[pane]].toLowerCase()}` : "";
    return comparing ? `Model ${pane + 1}${caseName}: ${parts}` : `Model · ${parts}`;
  });
}

/**
 * @param {HTMLElement} frame
 * @param {Box} box
 */
function place(frame, { x, y, width, height }) {
  const [left, top] = toPixels(x - width / 2, y + height / 2).map((pixels) => Math.max(Math.round(pixels), 0));
  const [right, bottom] = toPixels(x + width / 2, y - height / 2).map(Math.round);
  const [wide, tall] = [
    Math.min(right, Math.round(camera.width)) - left,
    Math.min(bottom, Math.round(camera.height)) - top,
  ];
  const style = `left: ${left}px; top: ${top}px; width: ${wide}px; height: ${tall}px;`;
  if (frame.style.cssText !== style) frame.style.cssText = style;
  frame.hidden = Math.min(wide, tall) < SMALLEST_PANE;
}
