// The marks on a curve where its colony was steered or touched, and where their labels fit.

import { modelOf } from "./series.js";
import { valuesBetween } from "./values.js";
import { describe, eventInWords } from "./words.js";

/** @import { Box } from "./geometry.js" */
/** @import { Playback } from "./playback.js" */
/** @import { Sample, Row } from "./curves.js" */

const FONT = "11px system-ui, sans-serif"; // as in `figures.py`

const DRAG_MINUTES = 12; // changes of one slider that are this close count as one drag
const [MARK, LINE, MARGIN] = [12, 13, 3]; // pixels: a mark's height, a label's, and the room at each end of a label
const ROWS = [-1, 1, -2, 2, -3, 3]; // where a label is tried, in lines below its mark
const MOST_LABELS = 24; // more never fit

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
ruler.font = FONT;

/**
 * Where the colony was steered or touched. A drag is many changes in a row: only where it ended is marked.
 * @param {Playback} playback
 * @param {Sample[]} samples
 */
export function changeMarks({ info }, samples) {
  const events = (info.events ?? []).map((event) => ({ time: event[0], key: event[1], label: eventInWords(event) }));
  const slid = (info.changes ?? [])
    .filter(([, key]) => key !== "Y") // which only follows other sliders
    .map(([time, key, value]) => ({ time, key, label: describe([[key.replace(/^strain\d\./, ""), value]]) }));
  const changes = [...slid, ...events].filter(({ time }) => time <= (samples.at(-1)?.time ?? -1));
  /** @type {Map<number, string[]>} */
  const ends = new Map();
  for (const [index, { time, key, label }] of changes.entries()) {
    const goesOn = changes
      .slice(index + 1, index + 5)
      .some((later) => later.key === key && later.time < time + DRAG_MINUTES);
    if (!goesOn) ends.set(time, [...(ends.get(time) ?? []), label]);
  }
  return [...ends].map(([time, labels]) => {
    const next = samples.findIndex((sample) => sample.time >= time);
    const [before, after] = [samples[Math.max(next - 1, 0)], samples[next]];
    const share = (time - before.time) / (after.time - before.time || 1);
    return { sample: { time, values: valuesBetween(before.values, after.values, share) }, label: labels.join(", ") };
  });
}

/** @type {(a: Box, b: Box) => boolean} */
const overlap = (a, b) => 2 * Math.abs(a.x - b.x) < a.width + b.width && 2 * Math.abs(a.y - b.y) < a.height + b.height;

/** @type {(a: Row, b: Row) => boolean} */
const areAlike = (a, b) => a.time === b.time && a.label === b.label;

/**
 * The columns that place the labels in one plot. Each goes to the nearest free line above or below its mark, inside the
 * plot, and a leader joins it to the mark. The latest are placed first, and one that finds no room is left out.
 * What was done to several colonies at once is said once, in grey.
 * @param {Row[]} marks
 * @param {string} across the column on the x axis
 * @param {string} name the plot, and the column on its y axis
 */
export function labelColumns(marks, across, name) {
  const { x_scale, y_scale, bbox } = Bokeh.index.find_one(modelOf(across, name)).frame;
  const points = marks.map((mark) => ({ x: x_scale.compute(mark[across]), y: y_scale.compute(mark[name]) }));
  const taken = points.map((point) => ({ ...point, width: MARK, height: MARK }));
  const [texts, right, down] = [marks.map(() => ""), marks.map(() => 0), marks.map(() => 0)];
  const [inks, leaders] = [marks.map((mark) => mark.colour), marks.map(() => NaN)];
  const isFree = (/** @type {Box} */ box) =>
    box.y - LINE / 2 >= bbox.top && box.y + LINE / 2 <= bbox.bottom && !taken.some((each) => overlap(each, box));
  const latestFirst = [...marks.keys()].sort((a, b) => marks[b][across] - marks[a][across]);
  for (const index of latestFirst.slice(0, MOST_LABELS)) {
    const alike = [...marks.keys()].filter((other) => areAlike(marks[other], marks[index]));
    if (alike.some((other) => texts[other])) continue;
    const [point, text] = [points[index], marks[index].label.replace("T_α", "Tα")]; // a canvas has no subscripts
    const width = ruler.measureText(text).width + 2 * MARGIN;
    const x = Math.max(bbox.left + width / 2, Math.min(point.x, bbox.right - width / 2));
    const place = ROWS.map((row) => ({ x, y: point.y + row * (LINE + 1), width, height: LINE })).find(isFree);
    if (!place) continue;
    taken.push(place);
    [texts[index], right[index], down[index]] = [text, place.x - point.x, place.y - point.y];
    leaders[index] = y_scale.invert(place.y - (Math.sign(down[index]) * LINE) / 2);
    if (alike.length > 1) inks[index] = getComputedStyle(document.body).getPropertyValue("--soft").trim();
  }
  const columns = { label: texts, right, down, ink: inks, leader: leaders };
  return Object.fromEntries(Object.entries(columns).map(([part, values]) => [`${name}_${part}`, values]));
}
