// The Data tab's form and results.

import { $, $$, $input } from "../../player/browser/dom.js";
import { send } from "./connection.js";
import { server } from "./state.js";

const form = /** @type {HTMLFormElement} */ ($("#data-form"));

form.addEventListener("submit", (event) => {
  event.preventDefault();
  send("read", Object.fromEntries([...new FormData(form)].filter(([name]) => !form[name].closest("[hidden]"))));
});
form.addEventListener("change", () => server.now.data_notes.length && !server.now.data_error && form.requestSubmit());
server.watch(["data_reset"], () => form.reset());
server.watch(["needs"], () => {
  for (const node of $$("[data-need]")) node.hidden = !server.now.needs[String(node.dataset.need)];
});
server.watch(["data_columns"], () => {
  for (const select of $$("[data-column]")) {
    const option = (/** @type {string} */ name) =>
      new Option(name, name, false, name.toLowerCase() === select.dataset.column);
    select.replaceChildren(new Option("–", ""), ...(server.now.data_columns ?? []).map(option));
  }
});

server.watch(["data_colonies", "data_colony"], () => {
  const option = (/** @type {string[]} */ [name, label]) =>
    new Option(label, name, false, name === server.now.data_colony);
  $("#data-colony").replaceChildren(...(server.now.data_colonies ?? []).map(option));
});
$("#data-colony").addEventListener("change", () => send("choose", $input("#data-colony").value));

server.watch(["result_notes"], () => server.now.result_notes && $("#result").scrollIntoView({ block: "nearest" }));
server.watch(["result_plot"], () => {
  if (!server.now.result_plot) return;
  for (const image of $$("#data img")) image.setAttribute("src", `data:image/png;base64,${server.now.result_plot}`);
});
$("#enlarge").addEventListener("click", () => /** @type {HTMLDialogElement} */ ($("#plot-dialog")).showModal());
