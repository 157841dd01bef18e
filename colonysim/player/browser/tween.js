// The cells between two keyframes. Each moves straight, grows at a steady rate, and splits at its true time.

import { changePoint, DEAD, livingBetween, livingIn } from "./living.js";
import { valuesBetween } from "./values.js";

/** @import { Family } from "./family.js" */
/** @typedef {{ x: number, y: number, angle: number, order: number, pressure: number, activity: number }} Pose */
/**
 * @typedef {object} Track
 * @property {number} id
 * @property {number} from
 * @property {number} until
 * @property {Pose} start
 * @property {Pose} finish at the later keyframe
 * @property {number} line the length of its centre line at the start
 * @property {number} rate at which that grows
 * @property {boolean} isLost
 * @property {number} before its row, or its ancestor's, in the earlier keyframe; or -1
 * @property {number} after its row in the later one, or -1
 */

const CATCHING_UP = 1.1; // the flow quickens towards an outlet, so a leaving cell is faster than the one behind it

/** The shortest turn from one angle to another. @type {(from: number, to: number) => number} */
export const turn = (from, to) => to - from - 2 * Math.PI * Math.round((to - from) / (2 * Math.PI));

/** @type {(frame: Keyframe, row: number) => Pose} */
const poseIn = ({ x, y, angle, order, pressure, activity }, row) => ({
  x: x[row],
  y: y[row],
  angle: angle[row],
  order: order[row],
  pressure: pressure?.[row] ?? 0,
  activity: activity?.[row] ?? 0,
});

/** @type {(a: Pose, b: Pose, share: number) => Pose} */
const mix = (a, b, share) => ({
  x: a.x + share * (b.x - a.x),
  y: a.y + share * (b.y - a.y),
  angle: a.angle + share * turn(a.angle, b.angle),
  order: a.order + share * (b.order - a.order),
  pressure: a.pressure + share * (b.pressure - a.pressure),
  activity: a.activity + share * (b.activity - a.activity),
});

/**
 * A keyframe as it is.
 * @param {Keyframe} frame
 * @param {Family} family
 * @param {number} diameter
 * @returns {Picture}
 */
export function exactPicture(frame, family, diameter) {
  const { time, id = null, x, y, angle, length, order, pressure = null, activity = null, values = null } = frame;
  const width = frame.width ?? new Float32Array(x.length).fill(diameter);
  const envelope = (frame.envelope ?? []).map((ring) =>
    Array.from(ring.x, (at, k) => /** @type {Point} */ ([at, ring.y[k]])),
  );
  const cells = { id, x, y, angle, length, width, order, pressure, activity, living: livingIn(frame) };
  return { time, ...cells, values, envelope, family, from: frame };
}

/** The cells' way from one keyframe to the next. */
export class Tween {
  /** @type {Map<number, Track>} by id */
  #tracks = new Map();
  /** @type {Track[]} in order of id, as a keyframe's cells are */
  #ordered;
  /** @type {Map<number, number>} the row of each id in the later keyframe */
  #lastRows;

  /**
   * @param {Keyframe} first
   * @param {Keyframe} last
   * @param {Family} family
   * @param {PlaybackInfo} info
   */
  constructor(first, last, family, info) {
    this.first = first;
    this.last = last;
    this.family = family;
    this.diameter = info.diameter ?? 1;
    this.bounds = info.scene?.bounds ?? [-Infinity, -Infinity, Infinity, Infinity];
    this.#lastRows = new Map(Array.from(last.id ?? [], (id, row) => [id, row]));
    // Cells from nowhere were dropped by hand, or their mothers lived between the keyframes. They replace others.
    const isInFirst = new Set(first.id);
    const strangers = [...this.#lastRows.keys()].filter(
      (id) => !isInFirst.has(family.ancestor(id, first.id?.at(-1) ?? -1)),
    );
    const isBetween = (/** @type {number} */ time) => first.time < time && time <= last.time;
    const events = (info.events ?? []).filter(([time]) => isBetween(time));
    const touches = events.filter(([, kind]) => kind !== "pour").map(([time]) => time);
    this.touchedAt = Math.min(...touches, ...strangers.map((id) => family.records[id].birth).filter(isBetween));
    this.pouredAt = events.findLast(([, kind]) => kind === "pour")?.[0];
    for (const [row, id] of (first.id ?? []).entries()) {
      this.#follow(id, first.time, poseIn(first, row), first.length[row] - this.diameter, row);
    }
    for (const [id, row] of this.#lastRows) {
      const { birth, line } = family.records[id];
      if (!this.#tracks.has(id)) this.#follow(id, birth, poseIn(last, row), line, -1); // where it is next seen
    }
    this.#ordered = [...this.#tracks.values()].sort((a, b) => a.id - b.id);
  }

  /**
   * @param {number} time
   * @returns {Picture}
   */
  at(time) {
    const { first, last } = this;
    const alive = this.#ordered.filter(
      (track) => track.from <= time && time < track.until && (!track.isLost || this.#holds(this.#poseOn(track, time))),
    );
    const [x, y, angle, length, width, order, pressure, activity] = Array.from(
      { length: 8 },
      () => new Float32Array(alive.length),
    );
    for (const [row, track] of alive.entries()) {
      const pose = this.#poseOn(track, time);
      x[row] = pose.x;
      y[row] = pose.y;
      angle[row] = pose.angle;
      order[row] = pose.order;
      pressure[row] = pose.pressure;
      activity[row] = pose.activity;
      length[row] = this.#lengthOn(track, time);
    }
    width.fill(this.diameter);
    const share = time < (this.pouredAt ?? 0) ? 0 : (time - first.time) / (last.time - first.time);
    const values = first.values ? valuesBetween(first.values, last.values, share) : null;
    const id = Uint32Array.from(alive, (track) => track.id);
    return {
      time,
      id,
      x,
      y,
      angle,
      length,
      width,
      order,
      pressure,
      activity,
      living: livingBetween(first, last, alive, time, this.pouredAt),
      values,
      envelope: this.#envelope(time),
      family: this.family,
      from: first,
    };
  }

  /**
   * Lay the track of a cell, and of all that it divides into before the later keyframe.
   * @param {number} id
   * @param {number} from
   * @param {Pose} start
   * @param {number} line
   * @param {number} before
   */
  #follow(id, from, start, line, before) {
    const [known, daughters, row] = [this.#finish(id), this.#daughtersOf(id), this.#lastRows.get(id)];
    const finish = known ?? (this.first.held?.[before] === DEAD ? start : this.#carried(start, from));
    const heir = this.family.records[daughters[0]];
    const end = heir?.birth ?? Infinity;
    let rate = (this.family.records[id].rate * start.activity) / 255;
    if (heir) rate = Math.log((2 * heir.line + this.diameter) / line) / (end - from || 1);
    if (row !== undefined)
      rate = Math.log((this.last.length[row] - this.diameter) / line) / (this.last.time - from || 1);
    const isCutAway = !known && !heir && this.#holds(finish);
    const until = isCutAway ? this.#goneAt(id, from) : end;
    const track = { id, from, until, start, finish, line, rate, isLost: !known, before, after: row ?? -1 };
    this.#tracks.set(id, track);
    if (!heir) return;
    // Daughters fill their mother's outline, with their old poles outwards. One may be washed away unseen.
    const mother = this.#poseOn(track, end);
    const shift = (heir.line + this.diameter) / 2;
    for (const [sister, daughter] of daughters.entries()) {
      const facesBack = Math.abs(turn(mother.angle, this.#finish(daughter)?.angle ?? 0)) > Math.PI / 2;
      const isReversed = daughters.length === 2 ? sister === 1 : facesBack;
      const angle = isReversed ? mother.angle + Math.PI : mother.angle;
      const [x, y] = [mother.x + shift * Math.cos(angle), mother.y + shift * Math.sin(angle)];
      this.#follow(daughter, end, { ...mother, x, y, angle }, heir.line, before);
    }
  }

  /** When a cell goes that was not washed away. Unless a hand took it, it was a body. @type {(id: number, from: number) => number} */
  #goneAt = (id, from) =>
    this.touchedAt === Infinity && this.first.held ? from + changePoint(id) * (this.last.time - from) : this.touchedAt;

  /**
   * Those born by the later keyframe. In an older release's run, a cell may also have divided too soon between two
   * stored states, into daughters with higher ids that come to nothing.
   * @param {number} id
   */
  #daughtersOf(id) {
    const daughters = this.#lastRows.has(id) ? [] : this.family.daughtersOf(id);
    return daughters.filter((daughter) => this.family.records[daughter].birth <= this.last.time).slice(0, 2);
  }

  /**
   * Where a cell is in the later keyframe. A mother would be between her daughters; null if any of her is lost.
   * @param {number} id
   * @returns {Pose | null}
   */
  #finish(id) {
    const row = this.#lastRows.get(id);
    if (row !== undefined) return poseIn(this.last, row);
    const [old, young] = this.#daughtersOf(id).map((daughter) => this.#finish(daughter));
    return old && young ? mix(old, { ...young, angle: young.angle + Math.PI }, 0.5) : null;
  }

  /**
   * Where a lost cell would have gone: along with the nearest one that stays.
   * @param {Pose} start
   * @param {number} from
   */
  #carried(start, from) {
    const { first, last } = this;
    let [nearest, dx, dy] = [Infinity, 0, 0];
    for (const [row, id] of (first.id ?? []).entries()) {
      const distance = (first.x[row] - start.x) ** 2 + (first.y[row] - start.y) ** 2;
      const later = distance < nearest ? this.#finish(id) : null;
      if (later) [nearest, dx, dy] = [distance, later.x - first.x[row], later.y - first.y[row]];
    }
    const share = (CATCHING_UP * (last.time - from)) / (last.time - first.time);
    return { ...start, x: start.x + share * dx, y: start.y + share * dy };
  }

  /** @param {Pose} pose */
  #holds({ x, y }) {
    const [left, bottom, right, top] = this.bounds;
    return left <= x && x <= right && bottom <= y && y <= top;
  }

  /**
   * @param {Track} track
   * @param {number} time
   */
  #poseOn({ from, start, finish }, time) {
    return mix(start, finish, (time - from) / (this.last.time - from || 1));
  }

  /**
   * From tip to tip.
   * @param {Track} track
   * @param {number} time
   */
  #lengthOn({ from, line, rate }, time) {
    return line * Math.exp(rate * (time - from)) + this.diameter;
  }

  /**
   * The earlier keyframe's envelope, each corner carried and stretched by its nearest cell.
   * @param {number} time
   * @returns {Point[][]}
   */
  #envelope(time) {
    return (this.first.envelope ?? []).map((ring) =>
      Array.from(ring.row, (row, k) => {
        const track = /** @type {Track} */ (this.#tracks.get(this.first.id?.[row] ?? 0));
        const [was, is] = [track.start, this.#poseOn(track, time)];
        const [before, now] = [track.from, time].map((when) => this.#lengthOn(track, when));
        const [dx, dy] = [ring.x[k] - was.x, ring.y[k] - was.y];
        const along = ((dx * Math.cos(was.angle) + dy * Math.sin(was.angle)) * now) / before;
        const across = dy * Math.cos(was.angle) - dx * Math.sin(was.angle);
        const [cos, sin] = [Math.cos(is.angle), Math.sin(is.angle)];
        return [is.x + along * cos - across * sin, is.y + along * sin + across * cos];
      }),
    );
  }
}
