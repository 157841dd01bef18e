// Links and files: sharing, downloads, uploads, and the Data tab's form.
const PIECE_BYTES = 256 * 1024;

function saveFile(name, bytes) {
  const href = URL.createObjectURL(new Blob([bytes]));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
$("#export").addEventListener("toggle", (event) => { if (event.newState === "open") send("prepare"); });

function showLink() {
  const keys = new URLSearchParams(currentQuery());
  if ($("#share-start").checked) ["t", "paused"].forEach((key) => keys.delete(key));
  if ($("#share-bare").checked) keys.set("bare", 1);
  $("#share-link").value = `${location.origin}${location.pathname}?${String(keys).replace(/%3A|%2C/g, decodeURIComponent)}`;
  $("#copy").textContent = "Copy";
}
$("#share").addEventListener("click", () => {
  showLink();
  $("#share-dialog").showModal();
});
$("#share-dialog").addEventListener("change", showLink);
$("#copy").addEventListener("click", () => {
  $("#share-link").select();
  document.execCommand("copy"); // navigator.clipboard needs HTTPS, which a classroom's server seldom has
  $("#copy").textContent = "Copied";
});

let afterReply = null;
watch("handled", () => afterReply?.());
function ask(...message) {
  send(...message);
  const number = actions;
  return new Promise((done) => {
    afterReply = () => state.handled >= number && done();
  });
}

function encoded(blob) {
  return new Promise((done, fail) => {
    const reader = Object.assign(new FileReader(), { onload: () => done(reader.result.split(",").pop()), onerror: fail });
    reader.readAsDataURL(blob);
  });
}

async function upload(files, purpose) {
  const bar = element("progress", { max: files.reduce((sum, file) => sum + file.size, 1), value: 0, ariaLabel: "Uploading" });
  const toast = element("div", { className: "toast" }, element("span", {}, "Uploading"), bar);
  const line = channel;
  $("#toasts").append(toast);
  try {
    await ask("upload_start", files.map((file) => [file.name, file.size]));
    for (const [index, file] of files.entries()) {
      for (let start = 0; start < file.size && state.uploading && line === channel; start += PIECE_BYTES) {
        const piece = file.slice(start, start + PIECE_BYTES);
        await ask("upload_piece", index, await encoded(piece));
        bar.value += piece.size;
      }
    }
    if (line === channel) send("upload_end", purpose);
    else notify("The connection dropped during the upload. Please open the files again.");
  } catch {
    notify("The browser could not read that file.");
  }
  toast.remove();
}
for (const button of $$("[data-opens]")) button.addEventListener("click", () => $(`#${button.dataset.opens}`).click());
for (const input of $$("[data-upload]")) {
  input.addEventListener("change", async () => {
    if (input.files.length) await upload([...input.files], input.dataset.upload);
    input.value = "";
  });
}

const dataForm = $("#data-form");
dataForm.addEventListener("submit", (event) => {
  event.preventDefault();
  send("read", Object.fromEntries([...new FormData(dataForm)].filter(([name]) => !dataForm[name].closest("[hidden]"))));
});
dataForm.addEventListener("change", () => { if (state.data_notes.length) dataForm.requestSubmit(); });
watch("result_notes", () => { if (state.result_notes) $("#result").scrollIntoView({ block: "nearest" }); });
watch("data_reset", () => dataForm.reset());
watch("needs", () => $$("[data-need]").forEach((node) => { node.hidden = !state.needs[node.dataset.need]; }));
watch("data_columns", () => {
  for (const select of $$("[data-column]")) {
    const same = (name) => name.toLowerCase() === select.dataset.column;
    select.replaceChildren(new Option("–", ""), ...(state.data_columns ?? []).map((name) => new Option(name, name, false, same(name))));
  }
});
watch("data_colonies data_colony", () => {
  $("#data-colony").replaceChildren(...(state.data_colonies ?? []).map(([name, label]) => new Option(label, name, false, name === state.data_colony)));
});
$("#data-colony").addEventListener("change", (event) => send("colony", event.target.value));
watch("result_plot", () => {
  if (state.result_plot) $$("#data img").forEach((image) => { image.src = `data:image/png;base64,${state.result_plot}`; });
});
$("#enlarge").addEventListener("click", () => $("#plot-dialog").showModal());
