// The time on show. While it plays it lies between keyframes; at rest it is always on one, so a pause is exact.

/** @import { Panes } from "./panes.js" */

const FEWEST_A_SECOND = 2.5;
const CAMERA_INTERVAL = 3; // minutes

/**
 * Minutes between keyframes, as `keyframe_step` in `keyframes.py`.
 * @param {number} widest
 * @param {number} speed
 */
export function keyframeStep(widest, speed) {
  const longest = speed / FEWEST_A_SECOND;
  let step = widest;
  while (step > Math.max(longest, CAMERA_INTERVAL)) step /= 2;
  return step <= longest ? step : Math.min(step / 3, 2 ** Math.floor(Math.log2(longest)));
}

/** The time on screen, which runs only as far as there are keyframes. */
export class Clock {
  time = 0;
  /** @type {number | null} a time to jump to, as soon as its keyframes are here */
  goal = null;
  playing = false;
  /** Minutes a second. */
  speed = 15;
  end = Infinity;
  /** False while a server may yet move the end. */
  endIsFinal = true;
  /** False if no further keyframes can come. */
  canAsk = true;
  /** Seconds of play, and how many of them went in waiting for keyframes. */
  played = 0;
  waited = 0;

  /** @param {Panes} panes */
  constructor(panes) {
    this.panes = panes;
  }

  /** The time that it shows, or is about to. */
  get target() {
    return Math.min(this.goal ?? this.time, this.end);
  }

  get finished() {
    return this.goal === null && this.time >= this.end;
  }

  /** Whether the panes can show `time`. */
  get ready() {
    return this.goal === null && this.panes.reach(this.time) >= this.time;
  }

  play() {
    this.playing = true;
  }

  pause() {
    if (!this.playing) return;
    this.playing = false;
    if (this.goal === null) this.#restNear(this.time, keyframeStep(this.panes.spacing, this.speed));
  }

  /** @param {number} time */
  scrub(time) {
    this.playing = false;
    this.#restNear(Math.max(time, 0), this.panes.spacing);
  }

  /** A minute on or back; without a server, to the next keyframe. @param {1 | -1} direction */
  step(direction) {
    this.pause();
    const from = this.target;
    const others = this.panes.exactTimes().filter((time) => (time - from) * direction > 0);
    this.jump(this.canAsk ? Math.max(from + direction, 0) : (others.at(direction > 0 ? 0 : -1) ?? from));
  }

  /** @param {number} time */
  jump(time) {
    this.goal = time;
    this.panes.settle();
    this.advance(0);
  }

  /** @param {number} seconds */
  advance(seconds) {
    if (this.time > this.end || (!this.playing && !this.panes.has(this.time))) this.goal ??= this.time;
    if (this.goal !== null) {
      if (this.endIsFinal) this.goal = this.target;
      if (!this.panes.has(this.goal) && !(this.playing && this.panes.reach(this.goal) >= this.goal)) return;
      [this.time, this.goal] = [this.goal, null];
    }
    if (!this.playing) return;
    const wish = Math.min(this.time + this.speed * seconds, this.end);
    this.time = Math.max(this.time, Math.min(wish, this.panes.reach(this.time)));
    this.played += seconds;
    this.waited += (wish - this.time) / this.speed;
    if (this.time >= this.end && this.endIsFinal) this.pause();
  }

  /**
   * On the nearest keyframe that is here, unless one that could be asked for is nearer by far.
   * @param {number} time
   * @param {number} step
   */
  #restNear(time, step) {
    /** @type {(times: number[]) => number} */
    const nearest = (times) => times.reduce((a, b) => (Math.abs(b - time) < Math.abs(a - time) ? b : a), Infinity);
    const held = nearest(this.panes.exactTimes().filter((each) => each <= this.end));
    const regular = nearest([Math.min(Math.round(time / step) * step, this.end), this.end]);
    const willDo = Math.abs(held - time) <= this.panes.spacing / 2 && time !== regular;
    this.jump(willDo || !this.canAsk ? held : regular);
  }
}
