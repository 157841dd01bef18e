// Where the colonies lie on the canvas: in equal panes, at one scale, clear of their labels and the banner.

import { bounds } from "./geometry.js";

/** @import { Box } from "./geometry.js" */
/** @import { ShownColony } from "./player.js" */
/** @typedef {{ whole: Box, boxes: Box[], offsets: Point[] }} Layout in µm; each colony is moved by its offset into its box */

const SIDE_MARGIN = 1.08;
const KEY_PIXELS = 28; // kept free in a scene even while its key is empty, so that the colonies do not jump when it fills

/** @type {{ time: number, key: string, box: Box }[]} by pane, as last laid out */
const earlier = [];

/** While a living dish plays on, its box never shrinks, so that deaths leave a gap. @type {(colony: ShownColony, pane: number) => Box} */
function boxOf({ picture, playback }, pane) {
  const [{ key, base, living, scene }, before] = [playback.info, earlier[pane]];
  const lines = [...(scene?.walls ?? []), ...playback.outline];
  if (living && before?.time <= picture.time && [key, base].includes(before.key)) {
    const { x, y, width, height } = before.box;
    lines.push([x - width / 2, y - height / 2, x + width / 2, y + height / 2]);
  }
  earlier[pane] = { time: picture.time, key, box: bounds(picture, lines) };
  return earlier[pane].box;
}

/**
 * @param {ShownColony[]} colonies
 * @param {{ width: number, height: number }} canvas in pixels
 * @param {number} labelPixels that a label takes at the top of its pane
 * @param {number} bannerPixels that keys and hints take at the foot of the canvas
 * @param {number} slack a factor for overlays that reach beyond the cells
 * @returns {Layout}
 */
export function layOut(colonies, canvas, labelPixels, bannerPixels, slack) {
  const extents = colonies.map(boxOf);
  const { living, scene } = colonies[0].playback.info;
  const smallest = (living ? 30 : 9) * colonies[0].playback.diameter; // so that there is room to pour
  const wide = slack * Math.max(smallest, ...extents.map((box) => box.width));
  const tall = slack * Math.max(smallest, ...extents.map((box) => box.height));
  const isAlone = colonies.length === 1;
  const areRound = living && !scene?.bounds; // and so fit best side by side
  const columns = colonies.length === 4 || (areRound && colonies.length === 2) ? 2 : 1;
  const rows = colonies.length / columns;
  const label = isAlone ? 0 : labelPixels;
  const margin = isAlone && !living ? 1.18 : 1.1;
  let key = Math.max(bannerPixels, scene && (living || !isAlone) ? KEY_PIXELS : 0);
  if (isAlone && !living) {
    // It gives way only as far as it must, so that taking a tool seldom moves the cell that one is aiming at.
    const spare = canvas.height - Math.min(canvas.height / margin, (tall * canvas.width) / (SIDE_MARGIN * wide));
    key = Math.min(key, Math.max(2 * key - spare, 0));
  }
  const [across, down] = [canvas.width / columns, Math.max(canvas.height - key, 1) / rows]; // a pane's pixels
  const scale = Math.max((SIDE_MARGIN * wide) / across, (margin * tall) / Math.max(down - label, down / 3)); // µm a pixel
  const [width, height] = [across * scale, down * scale];
  // A single colony keeps its own coordinates, so that it holds still under a zoomed camera.
  const middle = isAlone ? extents[0] : { x: 0, y: 0 };
  const boxes = colonies.map((_, pane) => ({
    x: middle.x + ((pane % columns) - (columns - 1) / 2) * width,
    y: middle.y - (Math.floor(pane / columns) - (rows - 1) / 2) * height,
    width,
    height,
  }));
  /** @type {Point[]} */
  const offsets = boxes.map((box, pane) => [box.x - extents[pane].x, box.y - extents[pane].y - (label * scale) / 2]);
  const overKey = (/** @type {Box} */ box) => ({
    ...box,
    y: box.y - (key * scale) / 2,
    height: box.height + key * scale,
  });
  return {
    whole: overKey({ x: middle.x, y: middle.y, width: width * columns, height: height * rows }),
    boxes: boxes.map((box, pane) => (pane < colonies.length - columns ? box : overKey(box))), // the last row goes on under it
    offsets,
  };
}
