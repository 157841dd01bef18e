// The three curves against area, their key, and the histogram of the angle at division.
const PLOTTED = ["area", ...CONSTANTS.curves];
const USUAL_LOWEST = { aspect_ratio: 0, order: 0.7, density: 0.8 };

function columnsOf(rows, names) {
  return Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));
}

const measured = () => (state.values.tab === "data" ? state.measured : []);

watch("lines real ghosts measured values", (changes) => {
  if (!state.lines || (!changes.lines && !changes.real && !changes.ghosts && !changes.measured && !state.measured.length)) return;
  // A user's table may lack a quantifier.
  const whole = (line) => ({ ...line, ...Object.fromEntries(PLOTTED.map((name) => [name, line.area.map((_, k) => line[name][k] ?? NaN)])) });
  const lines = [...state.real, ...state.ghosts, ...measured().map(whole), ...state.lines];
  const all = (name) => lines.flatMap((line) => line[name]).filter(Number.isFinite);
  const least = (name) => all(name).reduce((a, b) => Math.min(a, b));
  const largest = all("area").reduce((a, b) => Math.max(a, b));
  bokeh("area").setv({ start: Math.min(5, 0.85 * least("area")), end: 3000 * 3 ** Math.max(0, Math.ceil(Math.log(largest / 2800) / Math.log(3))) });
  for (const name of CONSTANTS.curves) {
    const start = Math.min(USUAL_LOWEST[name], Math.floor(least(name) * 10) / 10);
    bokeh(name).y_range.setv({ start, end: 1 + 0.05 * (1 - start) });
  }
  bokeh("lines").data = columnsOf(lines, [...PLOTTED, "colour", "width", "alpha"]);
});
watch("marks", () => { bokeh("marks").data = columnsOf(state.marks, [...PLOTTED, "colour", "label"]); });
watch("markers", () => { bokeh("markers").data = columnsOf(state.markers, [...PLOTTED, "colour"]); });

watch("ghosts measured values", () => {
  const entries = [...(state.ghosts ?? []), ...measured().slice(0, 1).map((line) => ({ ...line, label: "Your colonies", alpha: 1 }))];
  const swatch = ({ colour, alpha }) => element("i", { style: `background: ${colour}; opacity: ${alpha}` });
  $("#others").replaceChildren(...entries.map((line) => element("span", {}, swatch(line), ...withSubscripts(line.label))));
});

watch("band", () => {
  const band = state.band ?? {};
  const data = Object.fromEntries(PLOTTED.map((name) => [name, band[name] ?? []]));
  for (const name of CONSTANTS.curves) {
    data[`${name}_low`] = data[name].map((mean, k) => mean - band[`${name}_sd`][k]);
    data[`${name}_high`] = data[name].map((mean, k) => mean + band[`${name}_sd`][k]);
  }
  bokeh("band").data = data;
});

watch("angles band_angles", () => {
  if (!state.angles) return;
  const [source, band] = [bokeh("histogram"), state.band_angles ?? state.angles.map(() => 0)];
  source.data = { angle: source.get_column("angle"), share: state.angles, band };
  bokeh("angles").y_range.end = 1.05 * Math.max(0.1, ...state.angles, ...band);
});

watch("shade", () => {
  const ink = getComputedStyle(document.body).getPropertyValue("--soft");
  for (const name of [...CONSTANTS.curves, "angles"]) {
    for (const axis of [...bokeh(name).below, ...bokeh(name).left]) axis.major_label_text_color = ink;
  }
});
