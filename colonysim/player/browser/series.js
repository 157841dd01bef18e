// What follows from a series, as `runs/series.py` declares it. No script knows any of them by name.

import { CONSTANTS } from "./dom.js";
import { bokeh } from "./figures.js";
import { format } from "./words.js";

/**
 * A Bokeh model of the plots against the area or the time: a series' plot, or one of the sources that they share.
 * @param {string} across
 * @param {string} name
 */
export const modelOf = (across, name) => bokeh(CONSTANTS.axes[across].prefix + name);

/** @type {(values: number[], start: number) => number} */
export const least = (values, start) => values.reduce((a, b) => Math.min(a, b), start);
/** @type {(values: number[], start: number) => number} */
export const most = (values, start) => values.reduce((a, b) => Math.max(a, b), start);

/**
 * `Series.axis_range` does the same for exported figures.
 * @param {Series} series
 * @param {number[]} values finite ones
 */
export function axisRange({ limits, margins, is_log }, values) {
  const lowest = least(values, values[0] ?? limits[0]);
  if (is_log)
    return { start: 0.8 * 10 ** Math.floor(Math.log10(lowest)), end: Math.max(3 * most(values, 0), limits[1]) };
  const low = Math.min(limits[0], Math.floor(10 * lowest) / 10);
  const span = most(values, limits[1]) - low || 1;
  return { start: low - margins[0] * span, end: low + (1 + margins[1]) * span };
}

/** @type {(series: Series, value: number) => string} */
export function inDigits({ decimals }, value) {
  if (!Number.isFinite(value)) return "";
  if (decimals === null) return format(value);
  return decimals ? value.toFixed(decimals) : Math.round(value).toLocaleString("en");
}
