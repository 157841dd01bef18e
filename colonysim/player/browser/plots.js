// The three curves against area, the growth curve, and how sisters lie.

import { $, CONSTANTS, element, withSubscripts, write } from "./dom.js";
import { bokeh, figuresReady } from "./figures.js";
import { colourOf } from "./labels.js";
import { clock, onPicture, refresh, view } from "./player.js";
import { describe } from "./words.js";

/** @import { Film } from "./film.js" */
/** @import { Shot } from "./player.js" */

const PLOTTED = ["area", ...CONSTANTS.curves];
/** @type {Record<string, number>} */
const USUAL_LOWEST = { aspect_ratio: 0, order: 0.7, density: 0.8 };
const [EVERY_MS, EVERY_PICTURES] = [250, 12]; // while playing, at most; the plots cost more to draw than the colony
const DRAG_MINUTES = 12; // changes of one slider that are this close count as one drag
const GROWTH_POINTS = 150;

let [lastDrawn, skipped] = [0, 0];
/** @type {unknown[]} all that the plots on show depend on */
let drawnFor = [];

onPicture((shots) => {
  const { real, ghosts, measured, band, selected, growth } = view.now;
  const subject = [real, ghosts, measured, band, selected, growth];
  const inputs = [...subject, ...shots.flatMap(({ film, picture }) => [film, film.readings.length, picture.time])];
  const isSame = (/** @type {unknown} */ input, /** @type {number} */ k) => input === drawnFor[k];
  if (inputs.length === drawnFor.length && inputs.every(isSame)) return false;
  const isDue = ++skipped >= EVERY_PICTURES && performance.now() - lastDrawn >= EVERY_MS;
  if (clock.playing && !isDue && subject.every(isSame)) return false;
  [lastDrawn, skipped, drawnFor] = [performance.now(), 0, inputs];
  if (view.now.bare) return false;
  const simulated = shots.filter(({ film }) => !film.isMeasured);
  const chosen = simulated[selected] ?? simulated[0];
  drawCurves(simulated);
  for (const [k, name] of CONSTANTS.curves.entries())
    write($(`#now-${name}`), chosen.picture.shape?.[k + 1].toFixed(2) ?? "");
  if (growth) drawGrowth(simulated, chosen);
  else drawSisters(chosen);
  return false;
});

/** @type {(rows: Record<string, any>[], names: string[]) => Record<string, any[]>} */
const columnsOf = (rows, names) => Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));

/** @param {Shape} shape */
const named = (shape) => Object.fromEntries(PLOTTED.map((name, k) => [name, shape[k]]));

/** The measured moments of a film, up to the furthest that has been shown. @param {Film} film */
function history({ readings, front }) {
  if (!front) return [];
  const earlier = readings.flatMap(([time, shape]) => (shape && time < front.time ? [{ time, shape }] : []));
  return [...earlier, front];
}

/** @param {Shot[]} shots */
function drawCurves(shots) {
  const { real, ghosts, measured } = view.now;
  const histories = shots.map(({ film }) => history(film));
  const live = shots.map((shot, pane) => {
    const columns = columnsOf(
      histories[pane].map(({ shape }) => named(shape)),
      PLOTTED,
    );
    return /** @type {Line} */ ({ ...columns, colour: colourOf(shot, pane), width: 2.5, alpha: 1 });
  });
  const data = columnsOf([...real.lines, ...ghosts, ...measured, ...live], [...PLOTTED, "colour", "width", "alpha"]);
  for (const name of PLOTTED)
    data[name] = data[name].map((line) => line.map((/** @type {number?} */ value) => value ?? NaN));
  fitRanges(data);
  bokeh("lines").data = data;
  const markers = shots.map((shot, pane) => ({ ...named(shot.picture.shape ?? []), colour: colourOf(shot, pane) }));
  bokeh("markers").data = columnsOf(markers, [...PLOTTED, "colour"]);
  const marks = shots.flatMap((shot, pane) => changeMarks(shot.film, histories[pane], colourOf(shot, pane)));
  if (marks.length || bokeh("marks").data.area.length)
    bokeh("marks").data = columnsOf(marks, [...PLOTTED, "colour", "label"]);
}

/** @param {Record<string, number[][]>} lines */
function fitRanges(lines) {
  const all = (/** @type {string} */ name) => lines[name].flat().filter(Number.isFinite);
  const least = (/** @type {string} */ name) => all(name).reduce((a, b) => Math.min(a, b));
  const largest = all("area").reduce((a, b) => Math.max(a, b));
  const triplings = Math.max(0, Math.ceil(Math.log(largest / 2800) / Math.log(3)));
  bokeh("area").setv({ start: Math.min(5, 0.85 * least("area")), end: 3000 * 3 ** triplings });
  for (const name of CONSTANTS.curves) {
    const start = Math.min(USUAL_LOWEST[name], Math.floor(least(name) * 10) / 10);
    bokeh(name).y_range.setv({ start, end: 1 + 0.05 * (1 - start) });
  }
}

/**
 * A drag is many changes in a row: only where it ended is marked.
 * @param {Film} film
 * @param {{ time: number, shape: Shape }[]} moments
 * @param {string} colour
 */
function changeMarks(film, moments, colour) {
  const changes = (film.info.changes ?? []).filter(([time]) => time <= (film.front?.time ?? -1));
  /** @type {Map<number, [string, Amount][]>} */
  const ends = new Map();
  for (const [index, [time, name, value]] of changes.entries()) {
    const goesOn = changes
      .slice(index + 1, index + 5)
      .some((later) => later[1] === name && later[0] < time + DRAG_MINUTES);
    if (!goesOn) ends.set(time, [...(ends.get(time) ?? []), [name, value]]);
  }
  return [...ends].map(([time, values]) => {
    const next = moments.findIndex((moment) => moment.time >= time);
    const [before, after] = [moments[Math.max(next - 1, 0)], moments[next]];
    const share = (time - before.time) / (after.time - before.time || 1);
    const shape = before.shape.map((value, k) => value + share * (after.shape[k] - value));
    return { ...named(shape), colour, label: values.length === 1 ? describe(values) : "case" };
  });
}

/** @param {Shot} shot */
function drawSisters({ film, picture }) {
  write($("#d2"), picture.from.d2 || "–");
  const edges = CONSTANTS.angleEdges;
  const angles = film.readings.flatMap(([time, , seen]) => (time <= picture.time ? seen : []));
  const share = edges.slice(1).map(() => 0);
  for (const angle of angles) {
    const bin = Math.floor((angle - edges[0]) / (edges[1] - edges[0]));
    if (bin in share) share[bin] += 1 / angles.length;
  }
  const [source, band] = [bokeh("histogram"), view.now.band?.angles ?? share.map(() => 0)];
  if (String([share, band]) === String([source.data.share, source.data.band])) return;
  source.data = { angle: source.get_column("angle"), share, band };
  bokeh("angles").y_range.end = 1.05 * Math.max(0.1, ...share, ...band);
}

/**
 * Cells against time. Division k makes cells 2k + 1 and 2k + 2, so their births are the steps of the count.
 * @param {Shot[]} shots
 * @param {Shot} chosen
 */
function drawGrowth(shots, chosen) {
  const timeOf = (/** @type {Film} */ film, /** @type {number} */ count) => film.family.lives[2 * count - 2].birth;
  const lines = shots.map((shot, pane) => {
    const now = shot.picture.x.length;
    const counts = new Set(
      Array.from({ length: GROWTH_POINTS }, (_, k) => Math.round(now ** (k / (GROWTH_POINTS - 1)))),
    );
    const starts = [...counts].map((count) => timeOf(shot.film, count));
    const time = starts.flatMap((start, k) => [start, starts[k + 1] ?? shot.picture.time]);
    return { time, cells: [...counts].flatMap((count) => [count, count]), colour: colourOf(shot, pane) };
  });
  bokeh("counts").data = columnsOf(lines, ["time", "cells", "colour"]);
  bokeh("growth").x_range.end = 1.02 * Math.max(clock.end, 1);
  bokeh("growth").y_range.end =
    1.5 * 10 ** Math.max(1, Math.ceil(Math.log10(Math.max(...shots.map((shot) => shot.picture.x.length)))));
  const count = chosen.picture.x.length;
  const doubling = count < 8 ? 0 : (timeOf(chosen.film, count) - timeOf(chosen.film, 2)) / Math.log2(count / 2);
  write($("#doubling"), doubling ? `doubles in ${doubling.toFixed(0)} min` : "");
}

view.watch(["real", "ghosts", "measured", "band", "growth", "bare"], () => {
  drawnFor = [];
  refresh();
});
view.follow(["real", "ghosts", "measured", "growth"], () => {
  const own = view.now.measured
    .slice(0, 1)
    .map((line) => ({ ...line, label: line.label ?? "Your colonies, measured", alpha: 1 }));
  const entry = (/** @type {Line} */ { colour, alpha, label = "" }) =>
    element("span", {}, element("i", { style: `background: ${colour}; opacity: ${alpha}` }), ...withSubscripts(label));
  $("#others").replaceChildren(...[...view.now.ghosts, ...own].map(entry));
  write($("#real-name"), `${view.now.real.name}, ${view.now.real.widths}`);
  [$("#growth").hidden, $("#sisters").hidden] = [!view.now.growth, view.now.growth];
  write($("#growth-switch"), view.now.growth ? "Hide the growth curve" : "Show the growth curve");
});
$("#growth-switch").addEventListener("click", () => view.update({ growth: !view.now.growth }));

figuresReady.then(() => {
  view.follow(["band"], () => {
    const curves = view.now.band?.curves ?? {};
    const data = Object.fromEntries(PLOTTED.map((name) => [name, curves[name] ?? []]));
    for (const name of CONSTANTS.curves) {
      data[`${name}_low`] = data[name].map((mean, k) => mean - curves[`${name}_sd`][k]);
      data[`${name}_high`] = data[name].map((mean, k) => mean + curves[`${name}_sd`][k]);
    }
    bokeh("band").data = data;
    write($("#band-d2"), view.now.band?.d2 ?? "");
  });
  view.follow(["shade"], () => {
    const ink = getComputedStyle(document.body).getPropertyValue("--soft");
    for (const name of [...CONSTANTS.curves, "angles", "growth"]) {
      for (const axis of [...bokeh(name).below, ...bokeh(name).left]) axis.major_label_text_color = ink;
    }
  });
});
