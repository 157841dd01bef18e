// Downloads and uploads, piece by piece.

import { $, $$, $$inputs, $input, element, write } from "../../player/browser/dom.js";
import { litFamily } from "../../player/browser/inspect.js";
import { ask, connection, onPacket, send } from "./connection.js";
import { askBeforeLeavingIf } from "./leaving.js";
import { server } from "./state.js";
import { notify, progressToast } from "./toasts.js";

const PIECE_BYTES = 256 * 1024;
const PIECES_A_BLOB = 32;

/**
 * A download, as far as it has come. The browser keeps Blobs outside the page's memory, and on disk if need be.
 * @typedef {object} Arrival
 * @property {Blob[]} blobs
 * @property {Uint8Array<ArrayBuffer>[]} pieces that are not yet in a Blob
 * @property {number} received bytes
 * @property {boolean} isCancelled
 * @property {ReturnType<typeof progressToast>} toast
 */

/** @type {Map<string, Arrival>} by the download's key */
const arrivals = new Map();
/** @type {Set<string>} exports that were asked for, and that the server has not yet answered */
const unanswered = new Set();
askBeforeLeavingIf(() => unanswered.size > 0 || server.now.exporting?.length > 0);

/** @param {string} kind */
const sayCutOff = (kind) => notify(`The connection dropped before ${kind} was ready. Please export it again.`);

/** @param {Download} download */
function arrivalOf({ key, kind, size, size_in_words }) {
  const known = arrivals.get(key);
  if (known) return known;
  const toast = progressToast(`Fetching ${kind} (${size_in_words})`, () => {
    Object.assign(arrival, { blobs: [], pieces: [], isCancelled: true }); // more pieces may be on their way
    toast.remove();
    send("cancel", key);
  });
  toast.bar.max = size || 1;
  /** @type {Arrival} */
  const arrival = { blobs: [], pieces: [], received: 0, isCancelled: false, toast };
  arrivals.set(key, arrival);
  return arrival;
}

/** @param {string} key */
function forget(key) {
  arrivals.get(key)?.toast.remove();
  arrivals.delete(key);
}

/**
 * @param {Download} download
 * @param {Blob} blob
 */
async function save({ name, kind, notice }, blob) {
  try {
    await blob.slice(-1).arrayBuffer(); // a Blob that found no room fails only when it is read
  } catch {
    notify(`This browser has no room for ${kind}. Free some space on this device, or export a shorter run.`);
    return;
  }
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
  if (notice) notify(notice);
}

/** @param {NonNullable<ServerPacket["file"]>} file a piece of it */
function receive(file) {
  const arrival = arrivalOf(file);
  if (arrival.isCancelled) return;
  // After a dropped connection, pieces are out of place until the server has heard where to resume.
  if (file.start === arrival.received) {
    arrival.received += file.bytes.length;
    arrival.toast.bar.value = arrival.received;
    if (arrival.pieces.push(file.bytes) === PIECES_A_BLOB) arrival.blobs.push(new Blob(arrival.pieces.splice(0)));
  }
  if (file.start + file.bytes.length < file.size) return;
  if (arrival.received === file.size) save(file, new Blob([...arrival.blobs, ...arrival.pieces]));
  else sayCutOff(file.kind);
  forget(file.key);
}

const tellOfMenu = () => send("prepare", $("#export").hasAttribute("open"));

onPacket(({ file, state = {} }) => {
  if (file) receive(file);
  if (state.sending) {
    const keys = state.sending.map(({ key }) => key);
    for (const key of arrivals.keys()) if (!keys.includes(key)) forget(key);
    state.sending.forEach(arrivalOf);
  }
  // Only the first state on a connection has the token. What was under way before, and is no more, has been lost.
  if (state.token) {
    const goingOn = [...(state.exporting ?? []), file?.kind];
    const lost = [...unanswered, ...(server.now.exporting ?? [])].filter((kind) => !goingOn.includes(kind));
    lost.forEach(sayCutOff);
    unanswered.clear();
    for (const [key, { isCancelled, received }] of arrivals) {
      if (isCancelled) send("cancel", key);
      else send("resume_download", key, received);
    }
    if ($("#export").hasAttribute("open")) tellOfMenu();
  }
});
for (const button of $$inputs("[data-download]")) {
  button.addEventListener("click", async () => {
    if (connection.line) unanswered.add(button.value); // or else it is sent once there is a connection
    const options = [$input("#with-plots").checked, $input("#map-show").value, litFamily()];
    if (!(await ask("download", button.value, ...options))) sayCutOff(button.value);
    unanswered.delete(button.value);
  });
}
$("#export").addEventListener("toggle", tellOfMenu);
server.watch(["export_sizes"], () => {
  for (const node of $$("[data-size-of]")) write(node, server.now.export_sizes[String(node.dataset.sizeOf)] ?? "");
});

/**
 * @param {Blob} blob
 * @returns {Promise<string | undefined>}
 */
function encoded(blob) {
  return new Promise((done, fail) => {
    const reader = new FileReader();
    reader.onload = () => done(String(reader.result).split(",").pop());
    reader.onerror = fail;
    reader.readAsDataURL(blob);
  });
}

/**
 * @param {File[]} files
 * @param {string} purpose
 */
async function upload(files, purpose) {
  const line = connection.line;
  let [isCancelled, isWhole] = [false, false];
  const toast = progressToast("Uploading", () => {
    isCancelled = true;
  });
  const goesOn = () => server.now.uploading && line === connection.line && !isCancelled;
  toast.bar.max = files.reduce((sum, file) => sum + file.size, 1);
  try {
    await ask(
      "upload_start",
      files.map((file) => [file.name, file.size]),
    );
    for (const [index, file] of files.entries()) {
      for (let start = 0; start < file.size && goesOn(); start += PIECE_BYTES) {
        const piece = file.slice(start, start + PIECE_BYTES);
        await ask("upload_piece", index, await encoded(piece));
        toast.bar.value += piece.size;
      }
    }
    isWhole = Boolean(line) && line === connection.line && !isCancelled;
    if (!isWhole && !isCancelled) notify("The connection dropped during the upload. Please open the files again.");
  } catch {
    notify("The browser could not read that file.");
  }
  if (isWhole) send("upload_end", purpose);
  else send("cancel_upload");
  toast.remove();
}

for (const button of $$("[data-opens]")) button.addEventListener("click", () => $(`#${button.dataset.opens}`).click());
for (const input of $$inputs("[data-upload]")) {
  input.addEventListener("change", async () => {
    if (input.files?.length) await upload([...input.files], String(input.dataset.upload));
    input.value = "";
  });
}
