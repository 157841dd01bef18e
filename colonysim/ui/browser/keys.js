// Repeated arrow keys on one control are one gesture, as a drag is: one step to undo, and one earlier run in the plots.

import { isIn } from "../../player/browser/dom.js";
import { clock } from "../../player/browser/player.js";

const STEPPING_KEYS = /^(Arrow|Page|Home$|End$)/;
const STEERING_REST_MS = 1000; // steering is about when, so a rest ends its gesture

/** @type {{ control: EventTarget | null, at: number, wasPlaying: boolean } | null} */
let lastPress = null;
let isRepeated = false;

/** Whether the last thing that the visitor did was to go on with such a gesture. */
export const isRepeatedKey = () => isRepeated;

function endGesture() {
  [lastPress, isRepeated] = [null, false];
}

/** @param {KeyboardEvent} event */
function notePress(event) {
  if (!STEPPING_KEYS.test(event.key) || !isIn(event, "input, select")) return endGesture();
  const hasRested = lastPress?.wasPlaying && event.timeStamp - lastPress.at > STEERING_REST_MS;
  isRepeated = lastPress?.control === event.target && !hasRested;
  const wasPlaying = clock.playing || (isRepeated && Boolean(lastPress?.wasPlaying));
  lastPress = { control: event.target, at: event.timeStamp, wasPlaying };
}

addEventListener("keydown", notePress, { capture: true });
for (const kind of ["pointerdown", "focusout"]) addEventListener(kind, endGesture, { capture: true });
