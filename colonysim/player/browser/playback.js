// The keyframes and curves of one colony that have arrived so far.

import { Family } from "./family.js";
import { outside } from "./geometry.js";
import { exactPicture, Tween } from "./tween.js";
import { withGaps } from "./values.js";

/** What has arrived of one colony: its keyframes, its curves and its family tree. */
export class Playback {
  family = new Family();
  /** @type {Keyframe[]} in order of time */
  frames = [];
  /** @type {CurvePoint[]} in order of time, from the first cell on */
  curvePoints = [];
  /** @type {Keyframe | null} */
  preview = null;
  /** @type {{ time: number, values: Values } | null} the furthest moment shown, where the curves end */
  curveEnd = null;
  /** @type {Tween | null} */
  #tween = null;
  /** @type {[time: number, walls: number[][]][] | null} after each event */
  #laterWalls = null;

  /**
   * @param {PlaybackInfo} info
   * @param {Playback} [base] the same as this one until `info.since`
   */
  constructor(info, base) {
    this.info = info;
    this.diameter = info.diameter ?? 1;
    this.isMeasured = info.diameter === undefined;
    const [left, bottom, right, top] = info.scene?.bounds ?? [];
    /** The sides of its bounds. Cells leave wherever no wall lies on them. */
    this.outline = info.scene?.bounds
      ? [
          [left, bottom, right, bottom],
          [left, top, right, top],
          [left, bottom, left, top],
          [right, bottom, right, top],
        ]
      : [];
    const since = info.since ?? -1;
    if (base) this.family.inherit(base.family, since);
    this.frames = base?.frames.filter((frame) => frame.time <= since) ?? [];
    this.curvePoints = base?.curvePoints.filter(([time]) => time <= since) ?? [];
  }

  /** @param {Keyframe} frame */
  add(frame) {
    const index = this.#indexAt(frame.time);
    frame.values &&= withGaps(frame.values);
    if (this.frames[index]?.time === frame.time) this.frames[index] = frame;
    else this.frames.splice(index + 1, 0, frame);
    if (frame.preview) this.preview = frame;
  }

  /** @param {CurvePoint[]} points */
  addPoints(points) {
    const known = this.curvePoints.at(-1)?.[0] ?? -1;
    for (const point of points) point[1] &&= withGaps(point[1]);
    this.curvePoints.push(...points.filter(([time]) => time > known));
  }

  /** @param {number} time */
  exact(time) {
    const frame = this.frames[this.#indexAt(time)];
    return frame?.time === time ? frame : null;
  }

  /** The last keyframe at or before this time, or else the first. @param {number} time */
  nearest(time) {
    return this.frames.at(Math.max(this.#indexAt(time), 0));
  }

  /**
   * How far it can play on from this time without a gap; -Infinity if it cannot even show this time.
   * @param {number} time
   * @param {number} spacing the widest gap that is interpolated
   */
  reach(time, spacing) {
    let index = this.#indexAt(time);
    if (index < 0) return -Infinity;
    while (this.frames[index + 1]?.time - this.frames[index].time <= spacing) index++;
    return this.frames[index].time >= time ? this.frames[index].time : -Infinity;
  }

  /**
   * The time must be within its `reach`.
   * @param {number} time
   * @returns {Picture}
   */
  pictureAt(time) {
    const index = this.#indexAt(time);
    const [first, last] = [this.frames[index], this.frames[index + 1]];
    if (first.time === time || this.isMeasured) return exactPicture(first, this.family, this.diameter);
    if (this.#tween?.first !== first || this.#tween.last !== last) {
      this.#tween = new Tween(first, last, this.family, this.info);
    }
    return this.#tween.at(time);
  }

  /**
   * @param {number} time
   * @param {number | null} strain null for the shared ones, or for what every strain has in their place
   * @returns {Sliders}
   */
  slidersAt(time, strain = null) {
    const { strains = [] } = this.info;
    const isCommon = (/** @type {[string, Amount]} */ [name, value]) => strains.every((own) => own[name] === value);
    const own =
      strain === null ? Object.fromEntries(Object.entries(strains[0] ?? {}).filter(isCommon)) : strains[strain];
    const sliders = { ...this.info.sliders, ...own };
    for (const [when, key, value] of this.info.changes ?? []) {
      const name = key.replace(`strain${strain}.`, "");
      if (when <= time && name in sliders) sliders[name] = value;
    }
    return sliders;
  }

  /** The scene's walls, as a hand has left them by this time. @param {number} time */
  wallsAt(time) {
    const first = this.info.scene?.walls ?? [];
    let walls = first;
    this.#laterWalls ??= (this.info.events ?? []).map(([when, kind, values]) => {
      if (kind === "add_wall") walls = [...walls, values];
      if (kind === "remove_walls") walls = walls.flatMap((wall) => outside(wall, values));
      return [when, walls];
    });
    return this.#laterWalls.findLast(([when]) => when <= time)?.[1] ?? first;
  }

  /** The chemical of this name, if it has one, with its number among its own. @param {string} name */
  chemical(name) {
    const chemicals = this.info.living?.chemicals ?? [];
    const number = chemicals.findIndex((each) => each.name === name);
    return number < 0 ? null : { ...chemicals[number], number };
  }

  /**
   * The last keyframe at or before this time, or -1.
   * @param {number} time
   */
  #indexAt(time) {
    let [low, high] = [0, this.frames.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.frames[middle].time <= time) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }
}
