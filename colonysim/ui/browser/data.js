// The Data tab's form and results.

import { $, $$, $$inputs, $input, element, setOptions } from "../../player/browser/dom.js";
import { ask, send } from "./connection.js";
import { askBeforeLeavingIf } from "./leaving.js";
import { server } from "./state.js";

const form = /** @type {HTMLFormElement} */ ($("#data-form"));
const discardDialog = /** @type {HTMLDialogElement} */ ($("#discard-dialog"));

/** Settles when the server has the values that the form last sent. */
let submitted = Promise.resolve(true);
/** @type {(() => void)[]} what waits for the files to be read */
const waiting = [];

/** @param {string} name */
const isRunning = (name) => server.now.jobs.some((job) => job.name === name);

/**
 * A button that loads other data asks first, if there is anything to lose.
 * @param {string} selector
 * @param {() => void} act
 */
function askBefore(selector, act) {
  $(selector).addEventListener("click", () => {
    if (!server.now.data_to_lose?.length) return act();
    Object.assign($("#discard"), { textContent: $(selector).textContent, onclick: act });
    discardDialog.showModal();
  });
}
askBefore("#data-open", () => $("#data-files").click());
askBefore("#data-example", () => send("example"));
askBeforeLeavingIf(() => server.now.data_to_lose?.length > 0);

/**
 * A click on a button also ends the typing in a field, which may have the files read again. The button waits for that.
 * @param {string} selector
 * @param {() => void} act
 */
function onClickOnceRead(selector, act) {
  $(selector).addEventListener("click", async () => {
    if (server.now.is_unread) return act(); // on the data from before
    if (!form.reportValidity()) return;
    await submitted;
    if (isRunning("read")) await new Promise((done) => waiting.push(() => done(null)));
    if (!server.now.is_unread) act();
  });
}
server.watch(["jobs", "is_unread", "uploading"], () => {
  if (!isRunning("read")) for (const done of waiting.splice(0)) done();
  const isAboutToChange = server.now.is_unread || server.now.uploading; // other data would end what is started now
  $input("#calibrate").disabled = isAboutToChange;
  $input("#fit").disabled = isAboutToChange || isRunning("fit");
});
onClickOnceRead("#calibrate", () => send("calibrate"));
onClickOnceRead("#save-measurements", () => send("save_result", "measurements.csv"));
onClickOnceRead("#fit", () => {
  const held = $$inputs("#hold :checked").map((box) => box.value);
  send("fit", held);
});

/**
 * One of the file's channels, positions or conditions.
 * @param {string} name
 * @param {string[]} labels
 */
function choiceRow(name, labels) {
  const options = [new Option("–", ""), ...labels.map((label) => new Option(label, label))];
  const title = element("span", {}, name[0].toUpperCase() + name.slice(1).replaceAll("_", " "));
  return element("label", { className: "row" }, title, element("select", { name: `select_${name}` }, ...options));
}

/** Only those of the chosen kind of table; hidden ones are not sent. */
function showColumns() {
  for (const row of $$("[data-rows]")) row.hidden = !String(row.dataset.rows).includes(form.rows.value);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const shown = [...new FormData(form)].filter(([name]) => !form[name].closest("[hidden]"));
  submitted = ask("read", Object.fromEntries(shown));
});
/** @type {HTMLInputElement | null} the field whose value is typed, but not yet sent */
let typing = null;
form.addEventListener("input", (event) => {
  typing = /** @type {HTMLInputElement} */ (event.target);
});
form.addEventListener("change", (event) => {
  typing = null;
  if (event.target === form.rows) showColumns();
  else if (!server.now.is_unread) form.requestSubmit();
});
server.watch(["data_form"], () => {
  /** @type {{ values: Record<string, string>, fields: string[], columns: string[], choices: [string, string[]][] }} */
  const { values = {}, fields = [], columns = [], choices = [] } = server.now.data_form ?? {};
  $("#data-choices").replaceChildren(...choices.map(([name, labels]) => choiceRow(name, labels)));
  for (const node of $$("[data-need]")) node.hidden = !fields.includes(String(node.dataset.need));
  // None is chosen for the visitor, as a choice beats the format's own reading: Fiji's "Width" is not a cell's.
  for (const select of $$("[data-column]"))
    select.replaceChildren(new Option("as found", ""), ...columns.map((name) => new Option(name, name)));
  const typed = typing?.value ?? "";
  form.reset();
  for (const [name, value] of Object.entries(values))
    if (form[name]) form[name][form[name].type === "checkbox" ? "checked" : "value"] = value;
  if (typing) typing.value = typed;
  showColumns();
  if (fields.includes("touch")) $("#data-options").toggleAttribute("open", true);
});

server.watch(["data_error", "is_unread"], () => {
  $("#data-dismiss").hidden = !server.now.data_error && !server.now.is_unread;
  $("#data-dismiss").textContent = server.now.is_unread ? "Cancel reading" : "Dismiss";
});

// Once the files are read, the lists stay open only if a warning points to them.
server.watch(["is_unread", "data_warnings"], () => {
  const isNamed = server.now.data_warnings?.some((/** @type {string} */ text) => text.includes("lists of columns"));
  $("#data-columns").toggleAttribute("open", Boolean(server.now.is_unread || isNamed));
});

server.watch(["data_colonies", "data_colony"], () => {
  setOptions($("#data-colony"), server.now.data_colonies ?? [], server.now.data_colony);
});
$("#data-colony").addEventListener("change", () => send("choose", $input("#data-colony").value));

server.watch(["results", "result_number"], () => {
  setOptions($("#result-picker"), server.now.results, server.now.result_number);
});
$("#result-picker").addEventListener("change", () => send("use_result", Number($input("#result-picker").value)));
$("#use-result").addEventListener("click", () => send("use_result", server.now.result_number));
server.watch(["result_notes"], () => server.now.result_notes && $("#result").scrollIntoView({ block: "nearest" }));
for (const button of $$("[data-plot]")) {
  const key = String(button.dataset.plot);
  const image = /** @type {HTMLImageElement} */ (button.firstElementChild);
  server.watch([key], () => server.now[key] && image.setAttribute("src", `data:image/png;base64,${server.now[key]}`));
  button.addEventListener("click", () => {
    $("#plot-dialog img").replaceWith(image.cloneNode());
    /** @type {HTMLDialogElement} */ ($("#plot-dialog")).showModal();
  });
}
