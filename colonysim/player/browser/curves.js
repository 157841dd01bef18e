// The curves: a colony's shape against its area, or a scene's census against time.

import { meanNear, showMeasured } from "./beside.js";
import { $, CONSTANTS, write } from "./dom.js";
import { bokeh } from "./figures.js";
import { colourOf } from "./labels.js";
import { changeMarks, LABELLED, labelColumns } from "./marks.js";
import { clock, view } from "./player.js";
import { format } from "./words.js";

/** @import { Playback } from "./playback.js" */
/** @import { Shot } from "./player.js" */
/** @typedef {{ time: number, values: number[] }} Moment */
/** @typedef {Record<string, any>} Row */

/**
 * @typedef {object} Board three plots with their sources
 * @property {string} prefix of the sources' names
 * @property {string[]} columns x first
 * @property {(moment: Moment) => Row} row
 * @property {(lines: Record<string, number[][]>, playback: Playback) => void} fit their ranges
 */

/** @type {Record<string, number>} */
const USUAL_LOWEST = { aspect_ratio: 0, order: 0.7, density: 0.8 };
const FIRST_SHARE = 4; // its place in a scene's values
const MARKER = { size: 9, alpha: 1 }; // of the moment on screen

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
  fit(lines, playback) {
    const all = (/** @type {string} */ name) => lines[name].flat().filter(Number.isFinite);
    /** @type {(name: string, least: number) => number} */
    const highest = (name, least) => all(name).reduce((a, b) => Math.max(a, b), least);
    const most = highest("surviving_founders", playback.info.scene?.founders ?? 1);
    const fewest = Math.log10(all("living").reduce((a, b) => Math.min(a, b), playback.info.scene?.founders ?? 1));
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

/**
 * The measured moments of a playback, up to the furthest that has been shown, or to the timeline's end if that is sooner.
 * @param {Shot} shot
 * @returns {Moment[]}
 */
function history({ playback: { curve_points, front }, picture }) {
  if (!front) return [];
  const until = Math.min(front.time, clock.end);
  const past = curve_points.flatMap(([time, values]) => (values && time < until ? [{ time, values }] : []));
  if (front.time === until) return [...past, front];
  const { time, values } = picture;
  return values && time > (past.at(-1)?.time ?? -1) ? [...past, { time, values }] : past;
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
 * A value without a neighbour makes no line, so it gets a marker.
 * @param {Row} line
 * @param {string[]} columns x first
 * @returns {Row[]}
 */
function lonePoints(line, [across, ...names]) {
  const has = (/** @type {string} */ name, /** @type {number} */ k) => Number.isFinite(line[name]?.[k]);
  const style = { colour: line.colour, alpha: line.alpha, size: 5 + 2 * line.width };
  return line[across].flatMap((/** @type {number} */ x, /** @type {number} */ k) => {
    const lone = names.filter((name) => has(name, k) && !has(name, k - 1) && !has(name, k + 1));
    return lone.length
      ? [{ [across]: x, ...Object.fromEntries(lone.map((name) => [name, line[name][k]])), ...style }]
      : [];
  });
}

/**
 * What stands beside the model's values: the measured frame on screen, or else the mean of the measured curves.
 * @param {Picture} model
 * @param {Picture | undefined} frame
 * @returns {Row | null}
 */
function measuredRow(model, frame) {
  const own = view.now.measured.filter((line) => line.whose);
  if (!own.length || !model.values) return null;
  const row = frame?.values ? SHAPE.row({ time: frame.time, values: frame.values }) : meanNear(own, model.values[0]);
  return { ...row, whose: own[0].whose, colour: own[0].colour };
}

/**
 * @param {Shot[]} shots those of the model
 * @param {Shot} chosen
 * @param {Shot | undefined} measuredShot a visitor's own colony
 */
export function drawCurves(shots, chosen, measuredShot) {
  const board = chosen.playback.info.scene ? CENSUS : SHAPE;
  const { prefix, columns } = board;
  const { real, earlier_runs, measured } = view.now;
  /** @type {Row[]} */
  const lines = [...real.lines, ...earlier_runs, ...measured].filter((line) => columns[0] in line);
  const markers = lines.flatMap((line) => lonePoints(line, columns));
  /** @type {Row[]} */
  const marks = [];
  const beside = board === SHAPE ? measuredRow(chosen.picture, measuredShot?.picture) : null;
  for (const [pane, shot] of shots.entries()) {
    const [moments, { time, values }] = [history(shot), shot.picture];
    const isOfAnother = String(shot.playback.info.scene?.plots.chemical) !== String(view.now.plots?.chemical);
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
      if (values) markers.push({ ...row({ time, values }), ...blank, colour, ...MARKER });
    }
    for (const { moment, label } of changeMarks(shot.playback, moments))
      marks.push({ ...board.row(moment), ...blank, time: moment.time, colour: colourOf(shot, pane), label });
  }
  if (beside) markers.push({ ...beside, ...MARKER });
  const data = columnsOf(lines, [...columns, "colour", "width", "alpha"]);
  for (const name of columns)
    data[name] = data[name].map((line) => line.map((/** @type {number?} */ value) => value ?? NaN));
  board.fit(data, chosen.playback);
  bokeh(`${prefix}lines`).data = data;
  bokeh(`${prefix}markers`).data = columnsOf(markers, [...columns, "colour", "size", "alpha"]);
  if (marks.length || bokeh(`${prefix}marks`).data.label.length) {
    const places = LABELLED.filter((name) => columns.includes(name)).map((name) =>
      labelColumns(marks, columns[0], name),
    );
    bokeh(`${prefix}marks`).data = Object.assign(columnsOf(marks, [...columns, "colour", "label"]), ...places);
  }
  showMeasured(beside);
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
