// The Share dialog.

import { $, $input } from "../../player/browser/dom.js";
import { send } from "./connection.js";
import { currentQuery } from "./link.js";
import { server } from "./state.js";

const QUIET_ZONE = 4; // modules of white around a QR code
const LONGEST_LINK = 8000;
const dialog = /** @type {HTMLDialogElement} */ ($("#share-dialog"));

function showLink() {
  const keys = new URLSearchParams(currentQuery());
  if ($input("#share-start").checked) for (const key of ["t", "paused"]) keys.delete(key);
  if (keys.get("stage")?.startsWith("run:")) keys.set("stage", "run"); // the prediction is the visitor's own
  if ($input("#share-bare").checked) keys.set("bare", "1");
  const link = `${location.origin}${location.pathname}?${String(keys).replace(/%3A|%2C/g, decodeURIComponent)}`;
  $input("#share-link").value = link;
  $("#share-long").hidden = link.length <= LONGEST_LINK;
  $("#share-local").hidden = !/^(localhost|127\.|\[::1\])/.test(location.hostname);
  $("#copy").textContent = "Copy";
  send("qr", link);
  showCode();
}

/** The server works the code out, and nothing leaves it. */
function showCode() {
  const { link, rows = [] } = server.now.qr ?? {};
  const isCurrent = link === $input("#share-link").value;
  const squares = rows.flatMap((row, y) => [...row].map((dark, x) => (dark === "1" ? `M${x} ${y}h1v1h-1z` : "")));
  const [code, size] = [$("#qr"), rows.length + 2 * QUIET_ZONE];
  code.querySelector("svg")?.setAttribute("viewBox", `${-QUIET_ZONE} ${-QUIET_ZONE} ${size} ${size}`);
  code.querySelector("path")?.setAttribute("d", isCurrent ? squares.join("") : "");
  code.hidden = isCurrent && !rows.length;
  $("#no-qr").hidden = !code.hidden;
}
server.watch(["qr"], showCode);

$("#share").addEventListener("click", () => {
  showLink();
  dialog.showModal();
});
dialog.addEventListener("change", showLink);
$("#copy").addEventListener("click", () => {
  $input("#share-link").select();
  document.execCommand("copy"); // navigator.clipboard needs HTTPS, which a classroom's server seldom has
  $("#copy").textContent = "Copied";
});
