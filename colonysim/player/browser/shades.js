// Each cell's place in a palette, from 0 to 1: the same as `shades` in `colours.py`.

/** @import { Playback } from "./playback.js" */

const [OLDEST_POLE, STRAINS, FOUNDER_COLOURS] = [8, 4, 48];

/**
 * NaN where the picture cannot tell, as for measured cells' pressure.
 * @param {string} colouring
 * @param {Picture} picture
 * @param {Playback} playback
 * @param {number} [top] of the scale, if that is a chemical's and the playback shares it with others
 */
export function shades(colouring, { id, angle, order, pressure, activity, family, living }, playback, top) {
  const chemical = playback.chemical(colouring);
  if (chemical && living)
    return Float32Array.from(living.levels[chemical.number], (level) => (level / 255) * (top ? chemical.top / top : 1));
  if (colouring === "strain" && living) return Float32Array.from(living.strain, (strain) => (strain + 0.5) / STRAINS);
  if (colouring === "orientation") return angle.map((value) => (((value / Math.PI) % 1) + 1) % 1);
  if (colouring === "order") return Float32Array.from(order, (value) => value / 255);
  if (!id || !pressure || !activity) return angle.map(() => NaN);
  if (colouring === "activity") return Float32Array.from(activity, (value) => value / 255);
  if (colouring === "pressure") return pressure.map((kPa) => Math.log10(Math.min(Math.max(kPa, 1), 1000)) / 3);
  const { records } = family;
  if (colouring === "pole_age")
    return Float32Array.from(id, (cell) => Math.min(Math.max(records[cell].poleAge - 1, 0) / (OLDEST_POLE - 1), 1));
  if (colouring === "strain" || colouring === "founder") {
    const count = colouring === "strain" ? STRAINS : FOUNDER_COLOURS;
    return Float32Array.from(id, (cell) => ((records[cell][colouring] % count) + 0.5) / count);
  }
  const count = Number(colouring.replace("lineage", "")); // NaN for another playback's chemical
  const branches = (playback.info.branches ?? []).slice(0, count);
  return Float32Array.from(id, (cell) => {
    const record = records[cell];
    const branch = branches.findLastIndex(
      ([founder, path, generation]) => record.founder === founder && record.path % 2 ** generation === path,
    );
    return ((branch < 0 ? record.founder % count : branch) + 0.5) / count;
  });
}
