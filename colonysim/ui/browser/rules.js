// The Rules dialog. It edits a draft, which the server sees only when it is run.

import { setFollowing } from "../../player/browser/camera.js";
import { $, $$, $input, CONSTANTS, element, reducedMotion, write } from "../../player/browser/dom.js";
import { panes, view } from "../../player/browser/player.js";
import { ask } from "./connection.js";
import { amount, Draft } from "./sentences.js";
import { server } from "./state.js";

const dialog = /** @type {HTMLDialogElement} */ ($("#rules-dialog"));
/** @type {Draft} */
let draft;

/** @type {(words: (Node | string)[], label: string, remove: () => void) => HTMLElement} */
function sentence(words, label, remove) {
  const onclick = () => {
    remove();
    draw();
  };
  const button = element("button", { type: "button", className: "icon", ariaLabel: label, title: label, onclick }, "×");
  return element("li", {}, element("p", {}, ...words), button);
}

/** The sentences are drawn anew, and the focus keeps its place. @param {"rules"} [only] while a name is being typed */
function draw(only) {
  const controls = () => $$("#rules-dialog :is(input, select, button):enabled").filter((each) => each.offsetParent);
  const focused = controls().indexOf(/** @type {HTMLElement} */ (document.activeElement));
  const { chemistry } = draft;
  const chemical = (/** @type {Chemistry["chemicals"][0]} */ pair, /** @type {number} */ k) =>
    sentence(draft.chemicalInWords(pair), `Remove chemical ${k + 1} and its rules`, () =>
      draft.removeChemical(pair[0]),
    );
  if (!only) $("#chemical-list").replaceChildren(...chemistry.chemicals.map(chemical));
  $("#rule-list").replaceChildren(
    ...chemistry.rules.map((rule, k) =>
      sentence(draft.ruleInWords(rule), `Remove rule ${k + 1}`, () => chemistry.rules.splice(k, 1)),
    ),
  );
  $("#agar").hidden = !draft.names(false).length || Boolean(panes.films[view.now.selected]?.info.scene?.bounds);
  $("#agar span").replaceChildren(amount("Agar", chemistry, "agar", CONSTANTS.grammar.ranges.agar));
  $input("#add-chemical").disabled = !draft.hasRoom(false) && !draft.hasRoom(true);
  $input("#add-rule").disabled = chemistry.rules.length >= CONSTANTS.grammar.most.rules;
  showProblem("");
  if (focused >= 0) controls()[focused]?.focus();
}

/** @param {string} text */
function showProblem(text) {
  write($("#rules-problem"), text);
  $("#rules-problem").hidden = !text;
}

export function openRules() {
  draft = new Draft(server.now.chemistry, view.now.strains, draw);
  draw();
  dialog.showModal();
}

for (const [button, list, add] of /** @type {const} */ ([
  ["#add-chemical", "#chemical-list", "addChemical"],
  ["#add-rule", "#rule-list", "addRule"],
])) {
  $(button).addEventListener("click", () => {
    draft[add]();
    draw();
    $(`${list} li:last-child :is(input, select)`).focus();
  });
}
$("#rules-cancel").addEventListener("click", () => dialog.close());
$("#rules-dialog form").addEventListener("submit", async (event) => {
  event.preventDefault();
  await ask("rules", draft.chemistry, !reducedMotion.matches);
  showProblem(server.now.rules_error);
  if (server.now.rules_error) return;
  dialog.close();
  setFollowing(true);
});
