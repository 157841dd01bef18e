// Where the colonies lie on the canvas: in equal panes, at one scale. All in µm.

import { bounds } from "./geometry.js";

/** @import { Box } from "./geometry.js" */
/** @import { Shot } from "./player.js" */
/** @typedef {{ whole: Box, boxes: Box[], offsets: Point[] }} Layout each colony is moved by its offset into its box */

/**
 * @param {Shot[]} shots
 * @param {number} aspect of the canvas
 * @param {number} slack a factor for overlays that reach beyond the cells
 * @returns {Layout}
 */
export function layOut(shots, aspect, slack) {
  const colonies = shots.map(({ picture, film }) => {
    const { walls = [], outlets = [] } = film.info.scene ?? {};
    return bounds(picture, [...walls, ...outlets]);
  });
  const smallest = 9 * shots[0].film.diameter;
  const wide = slack * Math.max(smallest, ...colonies.map((box) => box.width));
  const tall = slack * Math.max(smallest, ...colonies.map((box) => box.height));
  const isAlone = shots.length === 1;
  const columns = shots.length === 4 ? 2 : 1;
  const rows = shots.length / columns;
  const shape = (aspect * rows) / columns;
  const width = Math.max(1.08 * wide, tall * shape * (isAlone ? 1.18 : 1.4));
  const height = width / shape;
  // A single colony keeps its own coordinates, so that it holds still under a zoomed camera.
  const middle = isAlone ? colonies[0] : { x: 0, y: 0 };
  const boxes = shots.map((_, pane) => ({
    x: middle.x + ((pane % columns) - (columns - 1) / 2) * width,
    y: middle.y - (Math.floor(pane / columns) - (rows - 1) / 2) * height,
    width,
    height,
  }));
  const labelRoom = isAlone ? 0 : 0.07 * height;
  return {
    whole: { x: middle.x, y: middle.y, width: width * columns, height: height * rows },
    boxes,
    offsets: boxes.map((box, pane) => [box.x - colonies[pane].x, box.y - colonies[pane].y - labelRoom]),
  };
}
