// The canvas: the cells of all panes, and what lies under and over them.

import { bannerRoom } from "./banner.js";
import { aim, camera, isHeld, setFollowing } from "./camera.js";
import { brush, dish, setCells } from "./capsules.js";
import { $, CONSTANTS } from "./dom.js";
import { bokeh, holdCanvas } from "./figures.js";
import { halfAxes, halo, hull, momentEllipse } from "./geometry.js";
import { highlight, inspect } from "./inspect.js";
import { labelRoom, showLabels } from "./labels.js";
import { layOut } from "./layout.js";
import "./legend.js";
import { drawBackground } from "./background.js";
import { DEAD } from "./living.js";
import { clock, onPicture, view } from "./player.js";
import { showRoles } from "./roles.js";
import { shades } from "./shades.js";

/** @import { ShownColony } from "./player.js" */
/** @import { Box } from "./geometry.js" */
/** @import { Layout } from "./layout.js" */
/** @typedef {{ points: Point[], colour: string }} Outline */

const [HULL, ELLIPSE, ENVELOPE] = [7, 1, 0].map((place) => CONSTANTS.distinctColours[place]);
const states = { growing: $("#states .growing"), stalled: $("#states .stalled"), dead: $("#states .dead") };
/** @type {Layout | null} */
let layout = null;

/** Where each pane lies on the canvas, and lines that a tool sketches over all of them; in µm. */
export const stage = {
  boxes: /** @type {Box[]} */ ([]),
  offsets: /** @type {Point[]} */ ([]),
  sketch: /** @type {Outline[]} */ ([]),
};

onPicture((colonies, seconds) => {
  if (!camera.width) return false;
  if (colonies.length !== layout?.boxes.length) setFollowing(true);
  const pictures = colonies.map((colony) => colony.picture);
  if (!layout || !isHeld())
    layout = layOut(colonies, camera, labelRoom.pixels, bannerRoom.pixels, view.now.hull ? 1.12 : 1);
  const { whole, boxes, offsets } = layout;
  Object.assign(stage, { boxes, offsets });
  holdCanvas();
  const moving = aim(whole, seconds, colonies.length > 1); // side by side, the colonies must stay inside their panes
  drawBackground(colonies, boxes, offsets);
  drawCells(colonies, offsets);
  drawDish(colonies, offsets);
  const outlines = pictures.map(outlinesOf);
  const cursor = inspect(colonies, offsets);
  const ink = view.now.scheme === "dark" ? "#fff" : "#000";
  if (cursor) outlines[cursor.pane].push({ points: halo(pictures[cursor.pane], cursor.row), colour: ink });
  drawOutlines([...outlines, stage.sketch], [...offsets, [0, 0]]);
  drawPoles(colonies, offsets);
  showLabels(colonies, boxes);
  showRoles(colonies);
  return moving;
});

/** @param {Picture} picture */
function activityOf({ x, activity, living }) {
  return x.map((_, row) => (living?.held[row] === DEAD ? -1 : (activity?.[row] ?? 255) / 255));
}

/** @param {Float32Array[]} parts */
function joined(parts) {
  const whole = new Float32Array(parts.reduce((sum, part) => sum + part.length, 0));
  let start = 0;
  for (const part of parts) {
    whole.set(part, start);
    start += part.length;
  }
  return whole;
}

/**
 * @param {ShownColony[]} colonies
 * @param {Point[]} offsets
 */
function drawCells(colonies, offsets) {
  const top = view.now.chemicals.find(({ name }) => name === view.now.colour)?.top;
  const activity = joined(colonies.map(({ picture }) => activityOf(picture)));
  setCells({
    activity,
    x: joined(colonies.map(({ picture }, pane) => picture.x.map((x) => x + offsets[pane][0]))),
    y: joined(colonies.map(({ picture }, pane) => picture.y.map((y) => y + offsets[pane][1]))),
    angle: joined(colonies.map(({ picture }) => picture.angle)),
    length: joined(colonies.map(({ picture }) => picture.length)),
    width: joined(colonies.map(({ picture }) => picture.width)),
    shade: joined(colonies.map(({ picture, playback }) => shades(view.now.colour, picture, playback, top))),
    alpha: joined(highlight(colonies)),
  });
  // Outlines muddy the colours of tiny cells, and cost more to draw than the cells do.
  const pixels = colonies[0].playback.diameter / camera.scale;
  brush.outlinePixels = pixels < (clock.playing ? 8 : 5) ? 0 : pixels < 14 ? 0.6 : 1.2;
  states.stalled.hidden = states.growing.hidden = !activity.some((value) => value >= 0 && value < 0.07);
  states.dead.hidden = !activity.includes(-1);
}

/**
 * @param {ShownColony[]} colonies
 * @param {Point[]} offsets
 */
function drawDish(colonies, offsets) {
  /** @type {(lines: number[][], pane: number) => number[][]} */
  const moved = (lines, pane) => lines.map((ends) => ends.map((value, k) => value + offsets[pane][k % 2]));
  dish.walls = colonies.flatMap(({ playback, picture }, pane) => moved(playback.wallsAt(picture.time), pane));
  dish.outlets = colonies.flatMap(({ playback }, pane) => moved(playback.outline, pane));
}

/**
 * @param {Picture} picture
 * @returns {Outline[]}
 */
function outlinesOf(picture) {
  const rings = view.now.envelope ? picture.envelope.map((points) => ({ points, colour: ENVELOPE })) : [];
  if (!view.now.hull || !picture.x.length) return rings;
  const corners = hull(picture);
  return [{ points: corners, colour: HULL }, { points: momentEllipse(corners), colour: ELLIPSE }, ...rings];
}

/**
 * @param {Outline[][]} byPane
 * @param {Point[]} offsets
 */
function drawOutlines(byPane, offsets) {
  const along = (/** @type {0 | 1} */ axis) =>
    byPane.flatMap((outlines, pane) =>
      outlines.map(({ points }) => points.map((point) => point[axis] + offsets[pane][axis])),
    );
  const colour = byPane.flat().map((outline) => outline.colour);
  if (colour.length || bokeh("outlines").data.x.length) bokeh("outlines").data = { x: along(0), y: along(1), colour };
}

/**
 * Each old pole, and the centre of mass, which lies (a - 1/2) l from the cell's middle.
 * @param {ShownColony[]} colonies
 * @param {Point[]} offsets
 */
function drawPoles(colonies, offsets) {
  /** @type {Record<string, number[]>} */
  const dots = { pole_x: [], pole_y: [], mass_x: [], mass_y: [] };
  for (const [pane, { playback, picture }] of view.now.poles ? colonies.entries() : []) {
    const byStrain = (playback.info.strains ?? []).map((_, strain) => playback.slidersAt(picture.time, strain));
    const [dx, dy] = halfAxes(picture);
    for (const [row, id] of (picture.id ?? []).entries()) {
      const { alpha, t_alpha } = byStrain[picture.family.records[id].strain];
      const relaxed = t_alpha === "inf" ? 0 : (picture.time - picture.family.records[id].birth) / t_alpha;
      const excess = (Number(alpha) - 0.5) * Math.max(0, 1 - relaxed);
      const [x, y] = [picture.x[row] + offsets[pane][0], picture.y[row] + offsets[pane][1]];
      dots.pole_x.push(x + dx[row]);
      dots.pole_y.push(y + dy[row]);
      dots.mass_x.push(x + 2 * excess * dx[row]);
      dots.mass_y.push(y + 2 * excess * dy[row]);
    }
  }
  if (dots.pole_x.length || bokeh("dots").data.pole_x.length) bokeh("dots").data = dots;
}
