// Asking for keyframes, a little ahead of the clock and about once a second.

import { keyframeStep } from "../../player/browser/clock.js";
import { clock, onTick, panes, refresh, view } from "../../player/browser/player.js";
import { connection, lead, onPacket, send } from "./connection.js";
import { server } from "./state.js";

const BATCH_SECONDS = 1;
const MOST_RESERVE_SECONDS = 8;
const [MOST_TIMES, MOST_CELLS] = [200, 150_000]; // in one request
const ENVELOPE_CELLS = 600; // beyond this, the outline is too slow to follow a playing colony
const REST_MS = 500; // a paused colony fetches ahead only once the user's hand is still

/** The time that the server is hurrying to. */
let askedFor = -1;
let restingSince = 0;
let restTimer = 0;
let hasScrubbed = false;

/** Someone who scrubs will want the whole past. */
export function noteScrubbing() {
  hasScrubbed = true;
}

onPacket(({ cue, playbacks }) => {
  if (!cue && !playbacks) return;
  askedFor = cue?.time ?? clock.target;
  hasScrubbed = false;
  restingSince = performance.now();
  clearTimeout(restTimer);
  restTimer = setTimeout(refresh, REST_MS + 20);
});

/** The keyframes' times from just before the clock to some seconds ahead. @param {number} seconds */
function timesAhead(seconds) {
  const [from, step] = [clock.target, keyframeStep(panes.spacing, clock.speed)];
  const first = Math.floor(from / step) + (panes.has(from) ? 1 : 0);
  const last = Math.ceil(Math.min(from + seconds * clock.speed, clock.end) / step);
  return Array.from({ length: Math.max(last - first + 1, 0) }, (_, k) => Math.min((first + k) * step, clock.end));
}

/**
 * Further seconds to have in hand: as many as it has been left alone for, so that little is wasted on someone who keeps
 * steering. A living dish is cheap while it is young and dear at its end, so it pays to get ahead early.
 */
function reserve() {
  if (!panes.playbacks.some((playback) => playback.info.living)) return 0;
  return Math.min((performance.now() - restingSince) / 1000, MOST_RESERVE_SECONDS);
}

function timesBehind() {
  const last = Math.floor(clock.target / panes.spacing);
  return Array.from({ length: Math.min(last + 1, MOST_TIMES) }, (_, k) => (last - k) * panes.spacing);
}

/**
 * Which of these times each playback lacks, by its key.
 * @param {number[]} times
 * @param {boolean} envelope
 */
function missing(times, envelope) {
  const lacking = panes.playbacks.map((playback) => [
    playback.info.key,
    times.filter((time) => !playback.exact(time) || (envelope && !playback.exact(time)?.envelope)),
  ]);
  return Object.fromEntries(lacking.filter(([, each]) => each.length));
}

onTick(() => {
  const { handled, answered, halted } = server.now;
  if (!connection.socket || halted || handled < connection.sent || !panes.playbacks.length) return;
  const from = clock.target;
  const mustBeExact = !clock.playing || clock.goal !== null;
  if (answered < connection.sent && !(mustBeExact && from !== askedFor && !panes.has(from))) return;

  const cells = panes.playbacks.reduce((sum, playback) => sum + (playback.nearest(from)?.x.length ?? 1), 0);
  const envelope = view.now.envelope && (cells <= ENVELOPE_CELLS * panes.playbacks.length || !clock.playing);
  const room = Math.min(Math.max(Math.floor(MOST_CELLS / cells), 3), MOST_TIMES);
  /** @type {(times: number[], envelope: boolean) => boolean} */
  const lacks = (times, withEnvelope) => Object.keys(missing(times.slice(0, room), withEnvelope)).length > 0;
  /** @type {(times: number[], envelope: boolean) => void} */
  const ask = (times, withEnvelope) => {
    askedFor = from;
    send("want", missing([...new Set(times)].slice(0, room), withEnvelope), withEnvelope);
  };

  const exact = mustBeExact ? [from] : [];
  if (clock.playing) {
    const seconds = lead() + reserve();
    if (lacks([...exact, ...timesAhead(seconds)], envelope))
      ask([...exact, ...timesAhead(seconds + BATCH_SECONDS)], envelope);
  } else if (lacks(exact, envelope)) {
    ask(exact, envelope);
  } else if (hasScrubbed || performance.now() - restingSince > REST_MS) {
    const around = [...timesAhead(lead()).slice(0, room / 2), ...(hasScrubbed ? timesBehind() : [])];
    if (lacks(around, false)) ask(around, false);
  }
});
