// Binds the page to the state, by attribute:
//   data-text, data-list, data-show   show a key of the state ("!key" negates)
//   data-set, data-choose, data-value  edit or show one of state.values
//   data-action                        sends that action, with the button's value
//   data-tabs                          shows the element on those tabs only
const isSet = (value) => (Array.isArray(value) ? value.length > 0 : Boolean(value));
const asNumber = (value) => (value === "inf" ? Infinity : value);
const format = (value) => (value === "inf" ? "∞" : value > 0 && value < 1e-3 ? Number(value.toPrecision(2)).toExponential() : String(Number(value.toPrecision(3))));

for (const node of $$("[data-text]")) watch(node.dataset.text, () => node.replaceChildren(...withSubscripts(state[node.dataset.text])));
for (const node of $$("[data-list]")) {
  watch(node.dataset.list, () => node.replaceChildren(...(state[node.dataset.list] ?? []).map((line) => element("li", {}, ...withSubscripts(line)))));
}
for (const node of $$("[data-show]")) {
  const key = node.dataset.show.replace("!", "");
  watch(key, () => { node.hidden = isSet(state[key]) !== (key === node.dataset.show); });
}
for (const button of $$("[data-action]")) {
  button.addEventListener("click", () => {
    const value = button.getAttribute("value");
    send(button.dataset.action, ...(value === null ? [] : [isNaN(value) ? value : Number(value)]));
    if (button.dataset.action === "lesson" && innerWidth <= 940) $("main").scrollIntoView({ behavior: "smooth", block: "end" });
  });
}
for (const button of $$("[data-choose]")) button.addEventListener("click", () => edit("set", button.dataset.choose, button.value));

// Until the server has caught up with an edit, its older values must not pull a control back.
let lastEdit = 0;
function edit(...message) {
  send(...message);
  lastEdit = actions;
}

// During a drag only the latest value matters, so at most one is under way.
let heldBack = null;
function drag(...message) {
  if (state.handled < lastEdit) heldBack = message;
  else edit(...message);
}
watch("handled", () => {
  const message = heldBack;
  heldBack = null;
  if (message) drag(...message);
});

function showValue(name, value) {
  for (const label of $$(`[data-value="${name}"]`)) label.textContent = format(value);
  $(`[data-set="${name}"]`).setAttribute("aria-valuetext", value === "inf" ? "infinite" : format(value));
}

for (const input of $$("[data-set]")) {
  const name = input.dataset.set;
  const stops = CONSTANTS.stops[name];
  const text = () => String(stops ? stops[input.value] : input.type === "checkbox" ? input.checked : input.value);
  if (stops) {
    input.addEventListener("input", () => {
      showValue(name, stops[input.value]);
      drag("set", name, text(), true);
    });
  }
  input.addEventListener("change", () => {
    if (heldBack) edit(...heldBack);
    heldBack = null;
    edit("set", name, text());
  });
}

function nearestStop(stops, value) {
  const distances = stops.map((stop) => (stop === value ? 0 : Math.abs(Math.min(asNumber(stop), 1e3) - Math.min(asNumber(value), 1e3))));
  return distances.indexOf(Math.min(...distances));
}

const darkSystem = matchMedia("(prefers-color-scheme: dark)");
function showLook({ tab, theme, bare }) {
  const shade = theme === "dark" || (theme !== "light" && darkSystem.matches) ? "dark" : "light";
  document.documentElement.dataset.shade = shade;
  if (shade !== state.shade) figuresReady.then(() => update({ shade }));
  document.body.dataset.tab = tab;
  document.body.classList.toggle("bare", bare);
  for (const node of $$("[data-tabs]")) node.hidden = !node.dataset.tabs.split(" ").includes(tab);
}
const asked = new URLSearchParams(location.search);
showLook({ tab: "live", theme: asked.get("theme"), bare: asked.get("bare") === "1" });
darkSystem.addEventListener("change", () => showLook(state.values));

let shownValues = null;
watch("values handled", (changes) => {
  if (state.handled < lastEdit || heldBack || (shownValues === state.values && !changes.values)) return;
  const before = shownValues ?? {};
  const values = (shownValues = state.values);
  for (const input of $$("[data-set]")) {
    const name = input.dataset.set;
    if (input.type === "checkbox") input.checked = values[name];
    else if (input.type === "range") {
      input.value = nearestStop(CONSTANTS.stops[name], values[name]);
      showValue(name, values[name]);
    } else input.value = values[name];
  }
  for (const button of $$("[data-choose]")) button.ariaPressed = String(values[button.dataset.choose]) === button.value;
  for (const slider of $$("[data-slider]")) slider.hidden = values.tab === "explore" && [values.across, values.up].includes(slider.dataset.slider);
  if (values.lesson && values.lesson !== before.lesson) $(`[data-lesson="${values.lesson}"]`).open = true;
  document.body.classList.remove("starting");
  showLook(values);
});

// Transport.
function togglePlay() {
  send(state.playing ? "pause" : "play");
}
$("#play").addEventListener("click", togglePlay);
watch("playing regrowing panes selected", () => {
  $("#play").ariaLabel = state.playing ? "Pause" : "Play";
  const chosen = state.comparing ? state.panes[state.selected] : null;
  const which = chosen ? `colony ${state.selected + 1}` : "the colony";
  $("#mode-text").textContent = state.regrowing ? "Regrowing…" : state.playing ? `Playing: sliders steer ${which}` : `Paused: sliders regrow ${which}`;
  $("#mode-dot").style.background = chosen?.colour ?? (state.playing ? "var(--steer)" : "");
});
const timeline = $("#timeline");
timeline.addEventListener("input", () => drag("scrub", timeline.value * state.end));
timeline.addEventListener("keydown", (event) => {
  const minutes = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!minutes) return;
  event.preventDefault();
  edit("scrub", Math.max(0, state.time + minutes));
});
watch("time end handled", () => {
  if (state.handled >= lastEdit && !heldBack) timeline.value = state.time / state.end;
});
watch("status", () => {
  timeline.ariaValueText = state.status;
  $("#canvas").ariaLabel = `The colony at ${state.status}`;
});

// A button that was clicked with the mouse keeps no focus, so that space still means play.
addEventListener("click", (event) => {
  if (event.detail > 0) event.target.closest("button, summary")?.blur();
  for (const menu of $$(".menu[open]")) {
    if (!menu.contains(event.target) || event.target.closest("button")) menu.open = false;
  }
});
addEventListener("keydown", (event) => {
  if (event.key === "Escape") $$(".menu[open]").forEach((menu) => { menu.open = false; });
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("dialog, select, input:not([type=range])")) return;
  const key = event.key.toLowerCase();
  if (key === " " && !event.target.closest("button, summary")) togglePlay();
  else if (key === "arrowright" && !event.target.closest("input")) send("step");
  else if (key === "r") send("restart");
  else return;
  event.preventDefault();
});

watch("jobs", () => {
  const wanted = new Map(state.jobs.map((job) => [job.name, job]));
  for (const toast of $$("#jobs .toast")) if (!wanted.has(toast.dataset.job)) toast.remove();
  for (const [name, job] of wanted) {
    let toast = $(`[data-job="${name}"]`);
    if (!toast) {
      const cancel = element("button", { onclick: () => send("cancel", name) }, "Cancel");
      toast = element("div", { className: "toast" }, element("span"), element("progress", { ariaLabel: job.label }), cancel);
      toast.dataset.job = name;
      $("#jobs").append(toast);
    }
    toast.firstChild.textContent = job.label;
    toast.querySelector("progress").value = job.share;
  }
});
