// Numbers as the page writes them.

import { CONSTANTS } from "./dom.js";

/** @param {Amount} value */
export function format(value) {
  return value === "inf" ? "∞" : String(Number(value.toPrecision(3)));
}

/** "A 0.5 · T_α ∞". @param {[string, Amount][]} values */
export const describe = (values) =>
  values.map(([name, value]) => `${CONSTANTS.symbols[name]} ${format(value)}`).join(" · ");

/** "Friction ratio A 0.5". @param {[string, Amount][]} values */
export const spellOut = (values) =>
  values.map((value) => `${CONSTANTS.labels[value[0]]} ${describe([value])}`).join(" · ");

/** "cut", or the chemical that was poured. @param {DishEvent} event */
export const eventInWords = ([, kind, values]) => (kind === "pour" ? String(values[0]) : CONSTANTS.eventWords[kind]);

/** @param {number} count */
export const cellCount = (count) => `${count.toLocaleString("en")} cell${count === 1 ? "" : "s"}`;

/** @param {number} minutes */
export const duration = (minutes) =>
  minutes % 60 ? `${minutes} min` : `${minutes / 60} hour${minutes === 60 ? "" : "s"}`;

/**
 * The place of the stop that is nearest to a value.
 * @param {Amount[]} stops
 * @param {Amount} value
 */
export function nearestStop(stops, value) {
  const finite = (/** @type {Amount} */ amount) => (amount === "inf" ? 1e3 : Math.min(amount, 999));
  const distances = stops.map((stop) => Math.abs(finite(stop) - finite(value)));
  return distances.indexOf(Math.min(...distances));
}
