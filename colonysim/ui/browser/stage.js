// The canvas: cells, a camera that follows them until the user takes over, the scale bar, legend and tooltip.
const canvas = $("#canvas");
const stillness = matchMedia("(prefers-reduced-motion: reduce)");
let size = { width: 0, height: 0 }; // kept, as asking the element forces a layout
let view = null; // centre x and y, and µm for each pixel
let following = true;
let cameraTimer = null;

watch("cells", () => {
  const values = new Float32Array(state.cells);
  const count = values.length / CONSTANTS.columns.length;
  bokeh("cells").data = Object.fromEntries(CONSTANTS.columns.map((name, k) => [name, values.slice(k * count, (k + 1) * count)]));
});
watch("outlines", () => {
  const lines = state.outlines;
  bokeh("outlines").data = { x: lines.map((l) => l.points[0]), y: lines.map((l) => l.points[1]), colour: lines.map((l) => l.colour) };
});
watch("dots", () => {
  const [pole_x, pole_y, mass_x, mass_y] = state.dots;
  bokeh("dots").data = { pole_x, pole_y, mass_x, mass_y };
});

function applyView() {
  const [x, y, scale] = view;
  const plot = bokeh("canvas");
  const [halfWidth, halfHeight] = [(size.width * scale) / 2, (size.height * scale) / 2];
  plot.x_range.setv({ start: x - halfWidth, end: x + halfWidth });
  plot.y_range.setv({ start: y - halfHeight, end: y + halfHeight });
}

function follow() {
  clearTimeout(cameraTimer);
  if (!following || !state.camera || !size.width) return;
  const [x, y, width, height] = state.camera;
  const goal = [x, y, Math.max(width / size.width, height / size.height)];
  const gap = view ? Math.max(Math.abs(x - view[0]) / width, Math.abs(y - view[1]) / height, Math.abs(Math.log(goal[2] / view[2]))) : 0;
  // Side by side, the colonies must stay inside their panes.
  const jump = gap < 0.002 || stillness.matches || state.panes.length > 0;
  view = jump ? goal : view.map((value, k) => value + (goal[k] - value) * 0.3);
  if (state.playing) view[2] = Math.max(view[2], 0.98 * goal[2]); // a fast colony must not outgrow the picture
  applyView();
  if (!jump) cameraTimer = setTimeout(follow, state.playing ? 80 : 25);
}
watch("camera", follow);

function setFollowing(on) {
  following = on;
  $("#recentre").hidden = on;
  $("#panes").hidden = !on;
  follow();
}
$("#recentre").addEventListener("click", () => setFollowing(true));
for (const button of $$("[data-action=lesson], [data-action=restart], [data-action=paper_cases], [data-choose]")) {
  button.addEventListener("click", () => setFollowing(true));
}

function sendCanvasShape() {
  if (size.width) send("canvas", size.width / size.height);
}
new ResizeObserver(([entry]) => {
  size = entry.contentRect;
  sendCanvasShape();
  if (view && size.width) applyView();
  follow();
}).observe(canvas);

function showScale() {
  const { x_range, y_range } = bokeh("canvas");
  if (!size.width) return;
  const scale = (x_range.end - x_range.start) / size.width;
  if (!following) view = [(x_range.start + x_range.end) / 2, (y_range.start + y_range.end) / 2, scale];
  const room = Math.min(120, size.width / 5) * scale;
  const power = 10 ** Math.floor(Math.log10(room));
  const length = [5, 2, 1].find((step) => step * power <= room) * power;
  const [words, bar] = $("#scale").children;
  if (words.textContent !== `${format(length)} µm`) words.textContent = `${format(length)} µm`;
  bar.style.width = `${(length / scale).toFixed(1)}px`;
  // Outlines muddy the colours of tiny cells, and cost more to draw than the cells do.
  const pixels = (state.values?.diameter ?? 1) / scale;
  bokeh("capsules").glyph.line_width = pixels < (state.playing ? 8 : 5) ? 0 : pixels < 14 ? 0.6 : 1.2;
}
watch("playing", showScale);
figuresReady.then(() => {
  const { x_range, y_range } = bokeh("canvas");
  for (const range of [x_range, y_range]) range.change.connect(showScale);
});

// The colour-blind-safe wheel passes through black, which needs a light outline on a dark page.
watch("shade values", () => {
  bokeh("capsules").glyph.line_color = state.shade === "dark" && state.values?.safe ? "#9daab9" : "#16202b";
});

watch("legend", () => {
  const { kind, ticks, palette } = state.legend;
  bokeh("palette").palette = palette;
  const blocks = palette.map((colour, k) => `${colour} ${(100 * k) / palette.length}% ${(100 * (k + 1)) / palette.length}%`);
  const turn = [...palette, ...palette, palette[0]].reverse(); // angles run anticlockwise, and a rod repeats after half a turn
  $("#legend").className = kind;
  $("#legend i").style.background = kind === "wheel" ? `conic-gradient(from 90deg, ${turn})` : `linear-gradient(90deg, ${blocks})`;
  $("#legend span").replaceChildren(...ticks.map((tick) => element("small", {}, tick)));
});

watch("panes selected", () => {
  const panes = $("#panes");
  if (panes.children.length !== state.panes.length) {
    panes.dataset.count = state.panes.length;
    const label = (k) => element("button", { onclick: () => state.comparing && send("select", k) }, element("span"), element("small"));
    panes.replaceChildren(...state.panes.map((_, k) => element("div", {}, label(k))));
    setFollowing(true);
  }
  state.panes.forEach(({ text, more, colour }, k) => {
    const button = panes.children[k].firstChild;
    const label = state.comparing ? `${k + 1}: ${text}` : text;
    if (button.title !== label) button.firstChild.replaceChildren(...withSubscripts(label));
    button.title = label;
    button.lastChild.textContent = more ?? "";
    button.style.setProperty("--series", colour);
    button.ariaPressed = state.comparing && k === state.selected;
  });
});

// The server knows the cells, so it is told where the pointer is.
let pressedAt = null;
let pointTimer = null;
function point(event, tap) {
  if (!view) return;
  const box = canvas.getBoundingClientRect();
  const [left, top] = [event.clientX - box.left, event.clientY - box.top];
  $("#tooltip").style.left = `${Math.max(0, Math.min(left + 14, box.width - 215))}px`;
  $("#tooltip").style.top = `${top > box.height - 110 ? top - 96 : top + 16}px`;
  const report = () => send("point", [view[0] + (left - box.width / 2) * view[2], view[1] - (top - box.height / 2) * view[2]], tap);
  clearTimeout(pointTimer);
  if (tap) report();
  else pointTimer = setTimeout(report, 40);
}
const moved = (event) => Math.hypot(event.clientX - pressedAt[0], event.clientY - pressedAt[1]) > 5;
const capture = { capture: true, passive: true };
canvas.addEventListener("wheel", () => setFollowing(false), capture);
canvas.addEventListener("pointerdown", (event) => { pressedAt = [event.clientX, event.clientY]; }, capture);
canvas.addEventListener("pointermove", (event) => {
  if (!pressedAt) point(event, false);
  else if (moved(event)) setFollowing(false);
}, capture);
addEventListener("pointerup", (event) => {
  if (pressedAt && !moved(event)) point(event, true);
  pressedAt = null;
}, capture);
canvas.addEventListener("pointerleave", (event) => {
  clearTimeout(pointTimer);
  pointTimer = setTimeout(() => send("point", null), event.pointerType === "touch" ? 3000 : 0);
});
watch("inspect", () => Object.assign($("#tooltip"), { textContent: state.inspect, hidden: !state.inspect }));
