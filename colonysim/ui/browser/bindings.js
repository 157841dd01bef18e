// Binds markup to the server's state, by attribute:
//   data-text, data-list, data-show   show a key of the state ("!key" negates)
//   data-action                       sends that action, with the button's value

import { setFollowing } from "../../player/browser/camera.js";
import { $$, element, isIn, withSubscripts, write } from "../../player/browser/dom.js";
import { send } from "./connection.js";
import { server } from "./state.js";
import { progressToast } from "./toasts.js";

/** @param {unknown} value */
const isSet = (value) => (Array.isArray(value) ? value.length > 0 : Boolean(value));

for (const node of $$("[data-text]")) {
  const key = String(node.dataset.text);
  server.watch([key], () => write(node, server.now[key]));
}
for (const node of $$("[data-list]")) {
  const key = String(node.dataset.list);
  const item = (/** @type {string} */ line) => element("li", {}, ...withSubscripts(line));
  server.watch([key], () => node.replaceChildren(...(server.now[key] ?? []).map(item)));
}
for (const node of $$("[data-show]")) {
  const key = String(node.dataset.show).replace("!", "");
  server.watch([key], () => {
    node.hidden = isSet(server.now[key]) !== (key === node.dataset.show);
  });
}
for (const button of $$("[data-action]")) {
  button.addEventListener("click", () => {
    const value = button.getAttribute("value");
    send(String(button.dataset.action), ...(value === null ? [] : [/^\d+$/.test(value) ? Number(value) : value]));
    if (button.hasAttribute("data-recentres")) setFollowing(true);
  });
}

const openMenus = () => /** @type {HTMLDetailsElement[]} */ ($$(".menu[open]"));
addEventListener("click", (event) => {
  for (const menu of openMenus())
    menu.open = menu.contains(/** @type {Node} */ (event.target)) && !isIn(event, "button");
});
addEventListener("keydown", (event) => {
  if (event.key === "Escape") for (const menu of openMenus()) menu.open = false;
});

/** @type {Map<string, ReturnType<typeof progressToast>>} by the job's name */
const toasts = new Map();
server.watch(["jobs"], () => {
  for (const [name, toast] of toasts) {
    if (server.now.jobs.some((job) => job.name === name && job.label === toast.label)) continue;
    toast.remove();
    toasts.delete(name);
  }
  for (const { name, label, share } of server.now.jobs) {
    const toast = toasts.get(name) ?? progressToast(label, () => send("cancel", name));
    toasts.set(name, toast);
    toast.bar.value = share;
  }
});
