// Messages at the edge of the page.

import { $, $$, element, withSubscripts } from "../../player/browser/dom.js";

const NOTICE_MS = 20000;

/** @param {string} text */
export function notify(text) {
  if ($$("#notices .toast").some((toast) => toast.dataset.text === text)) return;
  const toast = element("div", { className: "toast" }, element("span", {}, ...withSubscripts(text)));
  toast.dataset.text = text;
  toast.append(element("button", { onclick: () => toast.remove() }, "OK"));
  $("#notices").append(toast);
  setTimeout(() => toast.remove(), NOTICE_MS);
}

/**
 * @param {string} label
 * @param {() => void} cancel
 */
export function progressToast(label, cancel) {
  const bar = element("progress", { ariaLabel: label, value: 0 });
  const button = element("button", { onclick: cancel }, "Cancel");
  const toast = element("div", { className: "toast" }, element("span", {}, label), bar, button);
  $("#jobs").append(toast);
  return { label, bar, remove: () => toast.remove() };
}
