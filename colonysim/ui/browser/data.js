// The Data tab's form and results.

import { $, $$, $$inputs, $input } from "../../player/browser/dom.js";
import { send } from "./connection.js";
import { server } from "./state.js";

const form = /** @type {HTMLFormElement} */ ($("#data-form"));

form.addEventListener("submit", (event) => {
  event.preventDefault();
  send("read", Object.fromEntries([...new FormData(form)].filter(([name]) => !form[name].closest("[hidden]"))));
});
form.addEventListener("change", () => server.now.is_unread || form.requestSubmit());
server.watch(["data_form"], () => {
  /** @type {{ values: Record<string, string>, fields: string[], columns: string[] }} */
  const { values, fields, columns } = server.now.data_form ?? { values: {}, fields: [], columns: [] };
  for (const node of $$("[data-need]")) node.hidden = !fields.includes(String(node.dataset.need));
  for (const select of $$("[data-column]")) {
    const option = (/** @type {string} */ name) => new Option(name, name, name.toLowerCase() === select.dataset.column);
    select.replaceChildren(new Option("–", ""), ...columns.map(option));
  }
  form.reset();
  for (const [name, value] of Object.entries(values))
    form[name][form[name].type === "checkbox" ? "checked" : "value"] = value;
});

server.watch(["data_colonies", "data_colony"], () => {
  const option = (/** @type {string[]} */ [name, label]) =>
    new Option(label, name, false, name === server.now.data_colony);
  $("#data-colony").replaceChildren(...(server.now.data_colonies ?? []).map(option));
});
$("#data-colony").addEventListener("change", () => send("choose", $input("#data-colony").value));

$("#fit").addEventListener("click", () =>
  send(
    "fit",
    $$inputs("#hold :checked").map((box) => box.value),
  ),
);
server.watch(["result_notes"], () => server.now.result_notes && $("#result").scrollIntoView({ block: "nearest" }));
server.watch(["result_plot"], () => {
  if (!server.now.result_plot) return;
  for (const image of $$("#data img")) image.setAttribute("src", `data:image/png;base64,${server.now.result_plot}`);
});
$("#enlarge").addEventListener("click", () => /** @type {HTMLDialogElement} */ ($("#plot-dialog")).showModal());
