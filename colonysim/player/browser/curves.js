// The curves: a colony's shape against its area, or a scene's census against time.

import { $, CONSTANTS, write } from "./dom.js";
import { bokeh } from "./figures.js";
import { colourOf } from "./labels.js";
import { clock, view } from "./player.js";
import { deedInWords, describe, format } from "./words.js";

/** @import { Film } from "./film.js" */
/** @import { Shot } from "./player.js" */
/** @typedef {{ time: number, values: number[] }} Moment */
/** @typedef {Record<string, any>} Row */

/**
 * @typedef {object} Board three plots with their sources
 * @property {string} prefix of the sources' names
 * @property {string[]} columns x first
 * @property {(moment: Moment) => Row} row
 * @property {(lines: Record<string, number[][]>, film: Film) => void} fit their ranges
 */

/** @type {Record<string, number>} */
const USUAL_LOWEST = { aspect_ratio: 0, order: 0.7, density: 0.8 };
const DRAG_MINUTES = 12; // changes of one slider that are this close count as one drag
const FIRST_SHARE = 4; // its place in a scene's values

/** @type {Board} */
const SHAPE = {
  prefix: "",
  columns: ["area", ...CONSTANTS.curves],
  row: ({ values }) => Object.fromEntries(SHAPE.columns.map((name, k) => [name, values[k]])),
  fit(lines) {
    const all = (/** @type {string} */ name) => lines[name].flat().filter(Number.isFinite);
    const least = (/** @type {string} */ name) => all(name).reduce((a, b) => Math.min(a, b), Infinity);
    const largest = all("area").reduce((a, b) => Math.max(a, b), 1);
    const triplings = Math.max(0, Math.ceil(Math.log(largest / 2800) / Math.log(3)));
    bokeh("area").setv({ start: Math.min(5, 0.85 * least("area")), end: 3000 * 3 ** triplings });
    for (const name of CONSTANTS.curves) {
      const start = Math.min(USUAL_LOWEST[name], Math.floor(least(name) * 10) / 10);
      bokeh(name).y_range.setv({ start, end: 1 + 0.05 * (1 - start) });
    }
  },
};

/** @type {Board} where a colony has one line in the plot of shares, that is its second strain's */
const CENSUS = {
  prefix: "scene_",
  columns: ["time", ...CONSTANTS.census],
  row({ time, values: [cells, chemical, alignment, surviving_founders, , share] }) {
    return { time, living: cells || NaN, chemical, share, alignment, surviving_founders };
  },
  fit(lines, film) {
    const all = (/** @type {string} */ name) => lines[name].flat().filter(Number.isFinite);
    /** @type {(name: string, least: number) => number} */
    const highest = (name, least) => all(name).reduce((a, b) => Math.max(a, b), least);
    const most = highest("surviving_founders", film.info.scene?.founders ?? 1);
    const fewest = Math.log10(all("living").reduce((a, b) => Math.min(a, b), film.info.scene?.founders ?? 1));
    const cells = { start: 0.8 * 10 ** Math.floor(fewest), end: Math.max(3 * highest("living", 1), 1500) };
    const level = highest("chemical", 0) || 1;
    bokeh("living").y_range.setv(cells);
    bokeh("chemical").y_range.setv({ start: -0.04 * level, end: 1.08 * level });
    bokeh("time").setv({ start: 0, end: 1.02 * Math.max(clock.end, 1) });
    bokeh("share").y_range.setv({ start: -0.04, end: 1.04 });
    bokeh("alignment").y_range.setv({ start: -1.08, end: 1.08 });
    bokeh("surviving_founders").y_range.setv({ start: 0, end: Math.max(1.08 * most, 2.2) });
  },
};

/** @type {(rows: Row[], names: string[]) => Record<string, any[]>} */
export const columnsOf = (rows, names) =>
  Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name] ?? NaN)]));

/** The measured moments of a film, up to the furthest that has been shown. @type {(film: Film) => Moment[]} */
function history({ readings, front }) {
  if (!front) return [];
  return [...readings.flatMap(([time, values]) => (values && time < front.time ? [{ time, values }] : [])), front];
}

/**
 * How a colony's moments become rows, for each of its lines. A scene that is alone has a line for each strain.
 * @param {Board} board
 * @param {string} colour
 * @param {boolean} isAlone
 * @returns {{ colour: string, row: Board["row"] }[]}
 */
function tracesOf(board, colour, isAlone) {
  if (board === SHAPE || !isAlone) return [{ colour, row: board.row }];
  const strains = CONSTANTS.colourings.strain.palette.slice(0, view.now.strains).map((own, strain) => ({
    colour: own,
    row: (/** @type {Moment} */ { time, values }) => ({ time, share: values[FIRST_SHARE + strain] }),
  }));
  return [...strains, { colour, row: (moment) => ({ ...board.row(moment), share: NaN }) }];
}

/**
 * @param {Shot[]} shots
 * @param {Shot} chosen
 */
export function drawCurves(shots, chosen) {
  const board = chosen.film.info.scene ? CENSUS : SHAPE;
  const { prefix, columns } = board;
  const { real, ghosts, measured } = view.now;
  /** @type {[Row[], Row[], Row[]]} */
  const [lines, markers, marks] = [
    [...real.lines, ...ghosts, ...measured].filter((line) => columns[0] in line),
    [],
    [],
  ];
  for (const [pane, shot] of shots.entries()) {
    const [moments, { time, values }] = [history(shot.film), shot.picture];
    const isOfAnother = String(shot.film.info.scene?.plots.chemical) !== String(view.now.plots?.chemical);
    const blank = isOfAnother ? { chemical: NaN } : {};
    for (const { colour, row } of tracesOf(board, colourOf(shot, pane), shots.length === 1)) {
      lines.push({
        ...columnsOf(
          moments.map((moment) => ({ ...row(moment), ...blank })),
          columns,
        ),
        colour,
        width: 2.5,
        alpha: 1,
      });
      if (values) markers.push({ ...row({ time, values }), ...blank, colour });
    }
    for (const { moment, label } of changeMarks(shot.film, moments))
      marks.push({ ...board.row(moment), ...blank, colour: colourOf(shot, pane), label });
  }
  const data = columnsOf(lines, [...columns, "colour", "width", "alpha"]);
  for (const name of columns)
    data[name] = data[name].map((line) => line.map((/** @type {number?} */ value) => value ?? NaN));
  board.fit(data, chosen.film);
  bokeh(`${prefix}lines`).data = data;
  bokeh(`${prefix}markers`).data = columnsOf(markers, [...columns, "colour"]);
  if (marks.length || bokeh(`${prefix}marks`).data.label.length)
    bokeh(`${prefix}marks`).data = columnsOf(marks, [...columns, "colour", "label"]);
  showReadouts(board, chosen.picture, shots.length === 1);
}

/** @type {(board: Board, picture: Picture, isAlone: boolean) => void} */
function showReadouts(board, { time, values }, isAlone) {
  const row = values ? board.row({ time, values }) : {};
  const percent = (/** @type {number} */ share) => (100 * share).toFixed(0);
  const texts = Object.fromEntries(
    board.columns.slice(1).map((name) => [name, Number.isFinite(row[name]) ? row[name].toFixed(2) : ""]),
  );
  if (board === CENSUS && values) {
    const shares = isAlone ? values.slice(FIRST_SHARE) : [row.share];
    texts.surviving_founders = row.surviving_founders.toFixed(0);
    texts.living = Math.round(values[0]).toLocaleString("en");
    texts.chemical = Number.isFinite(row.chemical) ? format(row.chemical) : "";
    texts.share = shares.every(Number.isFinite) ? `${shares.map(percent).join(" : ")} %` : "";
    write($("#plot-share b"), isAlone ? "Share of each strain" : `${CONSTANTS.strainNames[1]} strain's share`);
  }
  for (const [name, text] of Object.entries(texts)) write($(`#now-${name}`), text);
}

/**
 * Where the colony was steered or touched. A drag is many changes in a row: only where it ended is marked.
 * @param {Film} film
 * @param {Moment[]} moments
 */
function changeMarks({ info, front }, moments) {
  const deeds = (info.events ?? []).map((deed) => ({ time: deed[0], key: deed[1], label: deedInWords(deed) }));
  const slid = (info.changes ?? [])
    .filter(([, key]) => key !== "Y") // which only follows other sliders
    .map(([time, key, value]) => ({ time, key, label: describe([[key.replace(/^strain\d\./, ""), value]]) }));
  const changes = [...slid, ...deeds].filter(({ time }) => time <= (front?.time ?? -1));
  /** @type {Map<number, string[]>} */
  const ends = new Map();
  for (const [index, { time, key, label }] of changes.entries()) {
    const goesOn = changes
      .slice(index + 1, index + 5)
      .some((later) => later.key === key && later.time < time + DRAG_MINUTES);
    if (!goesOn) ends.set(time, [...(ends.get(time) ?? []), label]);
  }
  return [...ends].map(([time, labels]) => {
    const next = moments.findIndex((moment) => moment.time >= time);
    const [before, after] = [moments[Math.max(next - 1, 0)], moments[next]];
    const share = (time - before.time) / (after.time - before.time || 1);
    const byHand = deeds.some((deed) => deed.time === time);
    const values = before.values.map((value, k) => value + share * (after.values[k] - value));
    return { moment: { time, values }, label: labels.length > 2 && !byHand ? "case" : labels.join(", ") };
  });
}

/** @param {Record<string, number[]>} curves each with its `_sd` */
export function drawBand(curves) {
  for (const { prefix, columns } of [SHAPE, CENSUS]) {
    const blank = (curves[columns[0]] ?? []).map(() => NaN);
    const data = Object.fromEntries(columns.map((name) => [name, blank.map((_, k) => curves[name]?.[k] ?? NaN)]));
    for (const name of columns.slice(1)) {
      data[`${name}_low`] = data[name].map((mean, k) => mean - curves[`${name}_sd`]?.[k]);
      data[`${name}_high`] = data[name].map((mean, k) => mean + curves[`${name}_sd`]?.[k]);
    }
    bokeh(`${prefix}band`).data = data;
  }
}
