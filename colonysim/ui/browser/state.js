// The server's state as last received, and who wants to know when it changes.
const state = {};
const watchers = [];
const $ = (selector) => document.querySelector(selector);
const $$ = (selector) => [...document.querySelectorAll(selector)];

function watch(keys, react) {
  watchers.push({ keys: keys.split(" "), react });
}

function update(changes) {
  Object.assign(state, changes);
  for (const { keys, react } of watchers) {
    if (keys.some((key) => key in changes)) react(changes);
  }
}

// Children given as strings become text, never markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// "T_α" with a real subscript.
function withSubscripts(text) {
  return text.split(/(?<=\b[Tl])_(α|ini)/).map((part, k) => (k % 2 ? element("sub", {}, part) : part));
}

function bokeh(name) {
  return Bokeh.documents.map((doc) => doc.get_model_by_name(name)).find(Boolean);
}

function notify(text) {
  if ($$("#notices span").some((span) => span.textContent === text)) return;
  const toast = element("div", { className: "toast" }, element("span", {}, text));
  toast.append(element("button", { onclick: () => toast.remove() }, "OK"));
  $("#notices").append(toast);
  setTimeout(() => toast.remove(), 20000);
}
