// Each cell's place in a palette, from 0 to 1: the same as `shades` in `colours.py`.

/** @import { Family } from "./family.js" */

const OLDEST_POLE = 8;

/**
 * NaN where the picture cannot tell, as for measured cells' pressure.
 * @param {string} colouring
 * @param {Picture} picture
 * @param {Family} family
 */
export function shades(colouring, { id, angle, order, pressure }, family) {
  if (colouring === "orientation") return angle.map((value) => (((value / Math.PI) % 1) + 1) % 1);
  if (colouring === "order") return Float32Array.from(order, (value) => value / 255);
  if (!id || !pressure) return angle.map(() => NaN);
  if (colouring === "pressure") return pressure.map((kPa) => Math.log10(Math.min(Math.max(kPa, 1), 1000)) / 3);
  if (colouring === "pole_age") {
    return Float32Array.from(id, (cell) =>
      Math.min(Math.max(family.lives[cell].poleAge - 1, 0) / (OLDEST_POLE - 1), 1),
    );
  }
  const founders = Number(colouring.replace("lineage", ""));
  return Float32Array.from(id, (cell) => {
    // At each early division the first daughter keeps her mother's colour and the second takes a new one.
    let line = family.ancestor(cell, 2 * founders - 2);
    while (line % 2 === 1) line = family.lives[line].parent;
    return (line / 2 + 0.5) / founders;
  });
}
