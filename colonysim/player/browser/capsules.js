// The cells and walls, painted straight onto the Bokeh canvas as strokes with round caps.
// Bokeh's own `rect` would index, map and colour five copies of them for each picture, at twice the cost.

import { bokeh, figuresReady } from "./figures.js";

const UNKNOWN = "#9aa4b1";
/** How far a stalled cell's colour goes towards the page's. */
export const STALLED_FADE = 0.4;
const FULL_COLOUR = 0.3; // the activity from which a cell has it

/** Its palettes are for ever more active cells. */
export const brush = {
  palettes: [[UNKNOWN]],
  dead: [UNKNOWN, UNKNOWN],
  outline: "#16202b",
  outlinePixels: 0,
  ink: "#000",
};
/** @type {{ walls: number[][], outlets: number[][] }} each as x0, y0, x1, y1 */
export const dish = { walls: [], outlets: [] };

/** The red, green and blue of a colour like #rrggbb. @param {string} colour */
export const channelsOf = (colour) => [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16));

/** @type {(from: string, to: string, share: number) => string} */
export const mixed = (from, to, share) =>
  `rgb(${channelsOf(from).map((channel, k) => Math.round((1 - share) * channel + share * channelsOf(to)[k]))})`;

/**
 * They show when the canvas is next painted. A cell's `activity` is from 0 to 1, or -1 if it is dead.
 * @param {Record<string, Float32Array>} data
 */
export function setCells(data) {
  bokeh("cells").setv({ data }, { silent: true, check_eq: false });
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {any} frame of the Bokeh plot, which maps µm to pixels
 */
function paint(context, frame) {
  const { x, y, angle, length, width, shade, alpha, activity } = bokeh("cells").data;
  const [left, top] = [frame.x_scale.compute(0), frame.y_scale.compute(0)];
  const [across, down] = [frame.x_scale.compute(1) - left, frame.y_scale.compute(1) - top];
  const { palettes, dead, outline, outlinePixels } = brush;
  /** @type {(lines: number[][], pixels: number, dashes: number[]) => void} */
  const drawLines = (lines, pixels, dashes) => {
    context.save();
    Object.assign(context, { globalAlpha: dashes.length ? 0.55 : 1, lineWidth: pixels, strokeStyle: brush.ink });
    context.setLineDash(dashes);
    context.beginPath();
    for (const [x0, y0, x1, y1] of lines) {
      context.moveTo(left + across * x0, top + down * y0);
      context.lineTo(left + across * x1, top + down * y1);
    }
    context.stroke();
    context.restore();
  };
  context.lineCap = "round";
  /** @type {(rows: number[], colour: string, pixels: number) => void} */
  const stroke = (rows, colour, pixels) => {
    context.beginPath();
    for (const row of rows) {
      const half = Math.max(length[row] - width[row], 0.001) / 2;
      const [dx, dy] = [half * Math.cos(angle[row]), half * Math.sin(angle[row])];
      context.moveTo(left + across * (x[row] - dx), top + down * (y[row] - dy));
      context.lineTo(left + across * (x[row] + dx), top + down * (y[row] + dy));
    }
    context.lineWidth = pixels;
    context.strokeStyle = colour;
    context.stroke();
  };
  const colourOf = (/** @type {number} */ row) => {
    if (activity[row] < 0) return dead[0];
    const palette = palettes[Math.round(Math.min(activity[row] / FULL_COLOUR, 1) * (palettes.length - 1))];
    return palette[Math.min(Math.floor(shade[row] * palette.length), palette.length - 1)] ?? UNKNOWN;
  };
  /** Cells of one colour, width and opacity. @param {number[]} rows */
  const paintAlike = (rows) => {
    const [[row], pixels] = [rows, across * width[rows[0]]];
    const isDead = activity[row] < 0;
    const ownRim = isDead ? Math.min(0.2 * pixels, 1.5) : outlinePixels; // a body is hollow, however small
    const rim = alpha[row] === 1 ? ownRim : 0; // it would show through a faded cell
    context.globalAlpha = alpha[row];
    if (rim) stroke(rows, isDead ? dead[1] : outline, isDead ? pixels - rim : pixels + rim);
    // A gap tells cells apart that have no outline.
    stroke(rows, colourOf(row), pixels - (isDead ? 2.5 * rim : rim || 0.1 * pixels));
  };
  // One stroke for many cells takes a third less time, but an outline must lie over the cells before it.
  /** @type {Map<string, number[]>} */
  const alike = new Map();
  for (let row = 0; row < x.length; row++) {
    if (outlinePixels || width[row] !== width[0] || alpha[row] < 1) paintAlike([row]);
    else if (!alike.get(colourOf(row))?.push(row)) alike.set(colourOf(row), [row]);
  }
  alike.forEach(paintAlike);
  drawLines(dish.outlets, 1.5, [3, 6]);
  drawLines(dish.walls, Math.min(Math.max(0.3 * across, 1.5), 4), []);
}

figuresReady.then(() => {
  const renderer = Bokeh.index.find_one(bokeh("capsules"));
  renderer.paint = (/** @type {CanvasRenderingContext2D} */ context) => paint(context, renderer.plot_view.frame);
});
