// A visitor's own measurements beside the model's: the point on each plot, and the number over it.

import { $, CONSTANTS, element, write } from "./dom.js";
import { most } from "./series.js";

/** @import { Row } from "./curves.js" */

const readouts = CONSTANTS.axes.area.names.map((name) => {
  const readout = element("span", { id: `measured-${name}`, className: "measured", hidden: true });
  $(`#now-${name}`).before(readout);
  return { name, readout };
});

/**
 * A curve's value where it first reaches this area; NaN if it never has that area.
 * @type {(line: Line, name: string, area: number) => number}
 */
function valueAt(line, name, area) {
  const next = line.area.findIndex((/** @type {number} */ each) => each >= area);
  if (next < 0 || (next === 0 && line.area[0] > area)) return NaN;
  if (line.area[next] === area) return line[name][next] ?? NaN;
  const [before, after] = [line[name][next - 1] ?? NaN, line[name][next] ?? NaN];
  const share = Math.log(area / line.area[next - 1]) / Math.log(line.area[next] / line.area[next - 1]);
  return before + share * (after - before);
}

/**
 * The mean of measured curves at the model's area, or at the nearest area that any of them has.
 * @param {Line[]} lines
 * @param {number} modelArea
 * @returns {Row}
 */
export function meanNear(lines, modelArea) {
  const nearest = lines.map((line) => Math.max(line.area[0], Math.min(modelArea, most(line.area, 0))));
  const area = nearest.reduce((a, b) => (Math.abs(a - modelArea) <= Math.abs(b - modelArea) ? a : b));
  /** @type {Row} */
  const row = { area };
  for (const name of CONSTANTS.axes.area.names) {
    const values = lines.map((line) => valueAt(line, name, area)).filter(Number.isFinite);
    row[name] = values.reduce((a, b) => a + b, 0) / values.length;
  }
  return row;
}

/** @param {Row | null} row with `whose` they are; null if nothing measured is on show */
export function showMeasured(row) {
  for (const { name, readout } of readouts) {
    const text = row && Number.isFinite(row[name]) ? `${row.whose} ${row[name].toFixed(2)}` : "";
    write(readout, text);
    if (readout.hidden !== !row) readout.hidden = !row;
  }
}
