// The Share dialog.

import { $, $input } from "../../player/browser/dom.js";
import { currentQuery } from "./link.js";

const LONGEST_LINK = 8000;
const dialog = /** @type {HTMLDialogElement} */ ($("#share-dialog"));

function showLink() {
  const keys = new URLSearchParams(currentQuery());
  if ($input("#share-start").checked) for (const key of ["t", "paused"]) keys.delete(key);
  if ($input("#share-bare").checked) keys.set("bare", "1");
  const link = `${location.origin}${location.pathname}?${String(keys).replace(/%3A|%2C/g, decodeURIComponent)}`;
  $input("#share-link").value = link;
  $("#share-long").hidden = link.length <= LONGEST_LINK;
  $("#copy").textContent = "Copy";
}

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
