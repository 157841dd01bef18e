// Shapes of a picture's cells. The hull and its ellipse are those of `hull.py`, for drawing only.

/** @typedef {{ x: number, y: number, width: number, height: number }} Box its centre and size */

const HULL_DIRECTIONS = 96;
const SHORTEST_PIECE = 0.01; // µm

/**
 * From each cell's centre to the old-pole end of its centre line.
 * @param {Picture} picture
 */
export function halfAxes({ angle, length, width }) {
  const half = length.map((whole, row) => Math.max(whole - width[row], 0) / 2);
  return [half.map((size, row) => size * Math.cos(angle[row])), half.map((size, row) => size * Math.sin(angle[row]))];
}

/**
 * @param {Picture} picture
 * @param {number[][]} lines walls and outlets, which must show too
 * @returns {Box}
 */
export function bounds(picture, lines) {
  const { x, y, width } = picture;
  const [dx, dy] = halfAxes(picture);
  let [left, bottom, right, top] = [Infinity, Infinity, -Infinity, -Infinity];
  for (let row = 0; row < x.length; row++) {
    const [wide, tall] = [Math.abs(dx[row]) + width[row] / 2, Math.abs(dy[row]) + width[row] / 2];
    left = Math.min(left, x[row] - wide);
    right = Math.max(right, x[row] + wide);
    bottom = Math.min(bottom, y[row] - tall);
    top = Math.max(top, y[row] + tall);
  }
  for (const [x0, y0, x1, y1] of lines) {
    [left, right] = [Math.min(left, x0, x1), Math.max(right, x0, x1)];
    [bottom, top] = [Math.min(bottom, y0, y1), Math.max(top, y0, y1)];
  }
  if (left > right) return { x: 0, y: 0, width: 0, height: 0 };
  return { x: (left + right) / 2, y: (bottom + top) / 2, width: right - left, height: top - bottom };
}

/**
 * The pieces of a wall that lie outside a disc, as in `walls.py`.
 * @param {number[]} wall
 * @param {number[]} disc
 */
export function outside(wall, [x, y, radius]) {
  const [x0, y0, x1, y1] = wall;
  const length = Math.hypot(x1 - x0, y1 - y0);
  const [ux, uy] = [(x1 - x0) / length, (y1 - y0) / length];
  const [along, aside] = [(x - x0) * ux + (y - y0) * uy, (x - x0) * uy - (y - y0) * ux];
  const half = Math.sqrt(Math.max(radius ** 2 - aside ** 2, 0));
  const [start, end] = [along - half, along + half];
  if (!half || end <= 0 || start >= length) return [wall];
  return [
    ...(start > SHORTEST_PIECE ? [[x0, y0, x0 + start * ux, y0 + start * uy]] : []),
    ...(end < length - SHORTEST_PIECE ? [[x0 + end * ux, y0 + end * uy, x1, y1]] : []),
  ];
}

/**
 * The row of the cell that covers this point, or -1.
 * @param {Picture} picture
 * @param {Point} point
 */
export function cellAt({ x, y, angle, length, width }, point) {
  let [found, deepest] = [-1, 0];
  for (let row = 0; row < x.length; row++) {
    const [dx, dy] = [point[0] - x[row], point[1] - y[row]];
    if (Math.abs(dx) + Math.abs(dy) > length[row]) continue;
    const [cos, sin] = [Math.cos(angle[row]), Math.sin(angle[row])];
    const beyond = Math.max(Math.abs(dx * cos + dy * sin) - Math.max(length[row] - width[row], 0) / 2, 0);
    const depth = width[row] / 2 - Math.hypot(beyond, dy * cos - dx * sin);
    if (depth > deepest) [found, deepest] = [row, depth];
  }
  return found;
}

/**
 * The convex hull, caps included, as the furthest point in each of many directions.
 * @param {Picture} picture
 * @returns {Point[]}
 */
export function hull(picture) {
  const { x, y, width } = picture;
  const [dx, dy] = halfAxes(picture);
  return circle(HULL_DIRECTIONS).map(([nx, ny]) => {
    let [best, furthest] = [0, -Infinity];
    for (let row = 0; row < x.length; row++) {
      const reach = x[row] * nx + y[row] * ny + Math.abs(dx[row] * nx + dy[row] * ny) + width[row] / 2;
      if (reach > furthest) [best, furthest] = [row, reach];
    }
    const [side, radius] = [Math.sign(dx[best] * nx + dy[best] * ny), width[best] / 2];
    return [x[best] + side * dx[best] + radius * nx, y[best] + side * dy[best] + radius * ny];
  });
}

/**
 * The ellipse with the second moments of a filled polygon, whose last corner repeats its first.
 * @param {Point[]} polygon
 * @returns {Point[]}
 */
export function momentEllipse(polygon) {
  let [area, sumX, sumY, sumXX, sumYY, sumXY] = [0, 0, 0, 0, 0, 0];
  for (let k = 1; k < polygon.length; k++) {
    const [[ax, ay], [bx, by]] = [polygon[k - 1], polygon[k]];
    const triangle = (ax * by - ay * bx) / 2;
    area += triangle;
    sumX += (triangle * (ax + bx)) / 3;
    sumY += (triangle * (ay + by)) / 3;
    sumXX += (triangle * (ax * ax + ax * bx + bx * bx)) / 6;
    sumYY += (triangle * (ay * ay + ay * by + by * by)) / 6;
    sumXY += (triangle * (2 * ax * ay + ax * by + bx * ay + 2 * bx * by)) / 12;
  }
  const [x, y] = [sumX / area, sumY / area];
  const [xx, yy, xy] = [sumXX / area - x * x, sumYY / area - y * y, sumXY / area - x * y];
  const [mean, spread] = [(xx + yy) / 2, Math.hypot((xx - yy) / 2, xy)];
  const [major, minor] = [2 * Math.sqrt(mean + spread), 2 * Math.sqrt(Math.max(mean - spread, 0))];
  const angle = Math.atan2(2 * xy, xx - yy) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return circle(60).map(([u, v]) => [x + major * u * cos - minor * v * sin, y + major * u * sin + minor * v * cos]);
}

/**
 * The outline of a capsule whose centre line reaches `half` to each side.
 * @type {(centre: Point, angle: number, half: number, radius: number) => Point[]}
 */
export function capsule([x, y], angle, half, radius) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return circle(30).map(([u, v]) => {
    const [along, across] = [Math.sign(u) * half + radius * u, radius * v];
    return [x + along * cos - across * sin, y + along * sin + across * cos];
  });
}

/** One cell's outline, a little outside it. @type {(picture: Picture, row: number) => Point[]} */
export const halo = ({ x, y, angle, length, width }, row) =>
  capsule([x[row], y[row]], angle[row], Math.max(length[row] - width[row], 0) / 2, 0.6 * width[row]);

/**
 * Unit vectors all the way round; the last repeats the first.
 * @param {number} sides
 * @returns {Point[]}
 */
export function circle(sides) {
  return Array.from({ length: sides + 1 }, (_, k) => [
    Math.cos((2 * Math.PI * k) / sides),
    Math.sin((2 * Math.PI * k) / sides),
  ]);
}
