// A living dish between two keyframes. What happened in between is unknown, so each cell changes at a time of its own.

/** In place of what holds a cell back. */
export const DEAD = 255;

/** The share of the way to the next keyframe at which this cell dies, changes or goes. @param {number} id */
export const changePoint = (id) => (id * 0.618034) % 1;

/** @type {(frame: Keyframe) => LivingPicture | null} */
export const livingIn = ({ strain, held, levels = [], patches = [] }) =>
  strain && held ? { strain, held, levels, media: [{ patches, weight: 1 }] } : null;

/**
 * @param {Keyframe} first
 * @param {Keyframe} last
 * @param {{ id: number, before: number, after: number }[]} cells with their rows in those two, or else -1
 * @param {number} time
 * @param {number | undefined} pouredAt the last pour between the two, which nothing may anticipate
 * @returns {LivingPicture | null}
 */
export function livingBetween(first, last, cells, time, pouredAt) {
  const [early, late] = [livingIn(first), livingIn(last)];
  if (!early || !late) return null;
  const since = pouredAt ?? first.time;
  const share = Math.max(time - since, 0) / (last.time - since || 1);
  const [strain, held] = [new Uint8Array(cells.length), new Uint8Array(cells.length)];
  const levels = early.levels.map(() => new Float32Array(cells.length));
  for (const [row, { id, before, after }] of cells.entries()) {
    const [was, wasRow] = before < 0 ? [late, after] : [early, before];
    const [will, willRow] = after < 0 ? [early, before] : [late, after];
    const hasChanged = share > changePoint(id);
    strain[row] = hasChanged ? will.strain[willRow] : was.strain[wasRow];
    held[row] = hasChanged ? will.held[willRow] : was.held[wasRow];
    for (let k = 0; k < levels.length; k++)
      levels[k][row] = (1 - share) * was.levels[k][wasRow] + share * will.levels[k][willRow];
  }
  const weight = pouredAt === undefined ? share : time >= pouredAt ? 1 : 0;
  const media = [
    { patches: early.media[0].patches, weight: 1 - weight },
    { patches: late.media[0].patches, weight },
  ];
  return { strain, held, levels, media };
}

/**
 * A chemical's level at a point, with 255 for its top, from the first patch that covers it; 0 off the medium.
 * @param {Patch[]} patches
 * @param {number} chemical its number
 * @param {number} x
 * @param {number} y
 */
export function levelAt(patches, chemical, x, y) {
  for (const { box, columns, levels } of patches) {
    if (x < box[0] || x > box[2] || y < box[1] || y > box[3]) continue;
    const [field, rows] = [levels[chemical], levels[chemical].length / columns];
    const across = Math.min(Math.max(((x - box[0]) / (box[2] - box[0])) * columns - 0.5, 0), columns - 1);
    const up = Math.min(Math.max(((y - box[1]) / (box[3] - box[1])) * rows - 0.5, 0), rows - 1);
    const [left, right, low, high] = [Math.floor(across), Math.ceil(across), Math.floor(up), Math.ceil(up)];
    const [u, v] = [across - left, up - low];
    const below = (1 - u) * field[low * columns + left] + u * field[low * columns + right];
    return (1 - v) * below + v * ((1 - u) * field[high * columns + left] + u * field[high * columns + right]);
  }
  return 0;
}
