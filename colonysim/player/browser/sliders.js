// Sliders that let a finger scroll. A browser moves a slider to wherever a touch lands, even if a swipe follows.

const INTENT_PIXELS = 8;

/**
 * React to a slider's moves. A touch counts only once it has gone sideways, or has ended as a tap.
 * @param {HTMLInputElement} slider
 * @param {(dragging: boolean) => void} react
 */
export function onSlide(slider, react) {
  /** @type {{ x: number, y: number, value: string, wanted: string | null, scrolls: boolean } | null} while in doubt */
  let touch = null;

  let isDragging = false;

  /** @param {boolean} dragging */
  function tell(dragging) {
    isDragging = dragging;
    react(dragging);
  }
  const endDrag = () => isDragging && tell(false);

  function accept() {
    const wanted = touch?.wanted;
    touch = null;
    if (wanted) slider.value = wanted;
    return Boolean(wanted);
  }

  slider.addEventListener("pointerdown", ({ pointerType, clientX: x, clientY: y }) => {
    touch = pointerType === "touch" ? { x, y, value: slider.value, wanted: null, scrolls: false } : null;
  });
  slider.addEventListener("pointermove", (event) => {
    if (!touch || touch.scrolls) return;
    const [across, down] = [Math.abs(event.clientX - touch.x), Math.abs(event.clientY - touch.y)];
    if (Math.max(across, down) < INTENT_PIXELS) return;
    if (down >= across) touch.scrolls = true;
    else if (accept()) tell(true);
  });
  slider.addEventListener("pointercancel", () => {
    if (touch) touch.scrolls = true;
  });
  slider.addEventListener("pointerup", () => {
    if (touch && !touch.scrolls && accept()) tell(false);
  });
  // The last events of a swipe come after the pointer's.
  for (const kind of ["touchend", "touchcancel"]) {
    slider.addEventListener(kind, () => {
      const ended = touch;
      setTimeout(() => {
        if (touch === ended) touch = null;
      });
    });
  }
  slider.addEventListener("input", () => {
    if (!touch) return tell(true);
    touch.wanted = slider.value;
    slider.value = touch.value;
  });
  slider.addEventListener("change", endDrag);
  // A drag that ends where it began has no `change`.
  for (const kind of ["mouseup", "touchend", "touchcancel"]) slider.addEventListener(kind, () => setTimeout(endDrag));
}
