// Chromium drops an entry's state if its address changes while a reload is under way, as that of a playing colony does.
// So the state is also put by in the tab's own storage. This runs before anything reads it: see `history.js`.
try {
  const [key, storage] = [`colonysim entry ${location.pathname}`, sessionStorage];
  const [navigated] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"));
  if (navigated?.type === "reload" && !history.state && self === top)
    history.replaceState(JSON.parse(storage.getItem(key) ?? "null"), "");
  if (self === top) addEventListener("pagehide", () => storage.setItem(key, JSON.stringify(history.state)));
} catch {
  // Storage is blocked. The address still brings back the tab on show.
}
