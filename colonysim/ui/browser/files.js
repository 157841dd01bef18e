// Downloads and uploads, piece by piece.

import { $, $$, $$inputs, $input, element } from "../../player/browser/dom.js";
import { litFamily } from "../../player/browser/inspect.js";
import { ask, connection, onPacket, send } from "./connection.js";
import { askBeforeLeavingIf } from "./leaving.js";
import { server } from "./state.js";
import { notify, progressToast } from "./toasts.js";

const PIECE_BYTES = 256 * 1024;

/** @type {{ pieces: Uint8Array<ArrayBuffer>[], size: number, toast: ReturnType<typeof progressToast> } | null} */
let download = null;
/** @type {Set<string>} exports that were asked for, and that the server has not yet answered */
const unanswered = new Set();
askBeforeLeavingIf(() => unanswered.size > 0 || server.now.exporting?.length > 0);

/** @param {string} kind */
const sayCutOff = (kind) => notify(`The connection dropped before ${kind} was ready. Please export it again.`);

function forgetDownload() {
  download?.toast.remove();
  download = null;
}

/** @param {NonNullable<ServerPacket["file"]>} file a piece of it */
function receive(file) {
  if (file.start === 0) {
    forgetDownload();
    download = { pieces: [], size: 0, toast: progressToast(`Fetching ${file.name}`) };
  }
  if (download?.size === file.start) {
    download.pieces.push(file.bytes);
    download.size += file.bytes.length;
    download.toast.bar.value = download.size / (file.size || 1);
  }
  if (file.start + file.bytes.length < file.size) return;
  if (download?.size === file.size) {
    const href = URL.createObjectURL(new Blob(download.pieces));
    element("a", { href, download: file.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
    if (file.notice) notify(file.notice);
  } else sayCutOff(file.kind);
  forgetDownload();
}

onPacket(({ file, state }) => {
  // Only the first state on a connection has the token. What was under way before, and is no more, has been lost.
  if (state?.token) {
    const goingOn = [...(state.exporting ?? []), file?.kind];
    const lost = [...unanswered, ...(server.now.exporting ?? [])].filter((kind) => !goingOn.includes(kind));
    lost.forEach(sayCutOff);
    if (!file) forgetDownload();
    unanswered.clear();
  }
  if (file) receive(file);
});
for (const button of $$inputs("[data-download]")) {
  button.addEventListener("click", async () => {
    if (connection.line) unanswered.add(button.value); // or else it is sent once there is a connection
    const options = [$input("#with-plots").checked, $input("#map-show").value, litFamily()];
    if (!(await ask("download", button.value, ...options))) sayCutOff(button.value);
    unanswered.delete(button.value);
  });
}
$("#export").addEventListener(
  "toggle",
  (event) => /** @type {ToggleEvent} */ (event).newState === "open" && send("prepare"),
);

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
  const [toast, line] = [progressToast("Uploading"), connection.line];
  toast.bar.max = files.reduce((sum, file) => sum + file.size, 1);
  try {
    await ask(
      "upload_start",
      files.map((file) => [file.name, file.size]),
    );
    for (const [index, file] of files.entries()) {
      for (let start = 0; start < file.size && server.now.uploading && line === connection.line; start += PIECE_BYTES) {
        const piece = file.slice(start, start + PIECE_BYTES);
        await ask("upload_piece", index, await encoded(piece));
        toast.bar.value += piece.size;
      }
    }
    if (line && line === connection.line) send("upload_end", purpose);
    else notify("The connection dropped during the upload. Please open the files again.");
  } catch {
    notify("The browser could not read that file.");
  }
  toast.remove();
}

for (const button of $$("[data-opens]")) button.addEventListener("click", () => $(`#${button.dataset.opens}`).click());
for (const input of $$inputs("[data-upload]")) {
  input.addEventListener("change", async () => {
    if (input.files?.length) await upload([...input.files], String(input.dataset.upload));
    input.value = "";
  });
}
