// The Learn tab: a prediction, the run, and then the explanation and the challenge.

import { setFollowing } from "../../player/browser/camera.js";
import { $, $$, $input, reducedMotion, write } from "../../player/browser/dom.js";
import { clock, onTick } from "../../player/browser/player.js";
import { connection, send } from "./connection.js";
import { server } from "./state.js";

const picker = $input("#lesson-picker");
/** The link of the colonies that the server was last asked to judge. */
let judged = "";

/** @type {(number: number, playing: boolean) => void} */
function setUp(number, playing) {
  send("lesson", number, playing);
  judged = "";
  setFollowing(true);
}

picker.addEventListener("change", () => setUp(Number(picker.value), false));
$("#next-lesson").addEventListener("click", () => {
  setUp(server.now.lesson + 1, false);
  picker.scrollIntoView({ block: "center" });
});
$("#again").addEventListener("click", () => setUp(server.now.lesson, true));
for (const form of $$(".lesson form")) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    setUp(server.now.lesson, true);
    $("main").scrollIntoView({ block: "nearest", behavior: reducedMotion.matches ? "auto" : "smooth" });
  });
}

onTick(() => {
  const { lesson, link, handled } = server.now;
  if (!lesson || !clock.finished || !clock.ready || handled < connection.acted || judged === link) return;
  judged = link;
  send("judge");
});

/** @param {string} section its selector */
function verdict(section) {
  const [chosen, right] = [":checked", `[value="${$(section).dataset.answer}"]`].map(
    (which) => $$(`${section} input${which}`)[0]?.parentElement?.textContent,
  );
  if (!chosen) return `${right}.`;
  return chosen === right ? `You were right: “${right}”.` : `You said “${chosen}”, but it is “${right}”.`;
}

server.watch(["lesson", "explanation", "challenge"], () => {
  const { lesson, explanation, challenge } = server.now;
  if (!lesson) return;
  const section = `[data-lesson="${lesson}"]`;
  picker.value = String(lesson);
  for (const other of $$(".lesson")) other.hidden = other !== $(section);
  for (const slider of $$("[data-slider]")) {
    slider.classList.toggle(
      "unneeded",
      !$(section).dataset.sliders?.split(" ").includes(String(slider.dataset.slider)),
    );
  }
  document.body.classList.toggle("explained", Boolean(explanation));
  [$(`${section} form`).hidden, $(`${section} .outcome`).hidden] = [Boolean(explanation), !explanation];
  write($(`${section} .verdict`), explanation ? verdict(section) : "");
  write($(`${section} .explanation`), explanation);
  write(
    $(`${section} .challenge span`),
    challenge ? `${challenge.reading} ${challenge.is_met ? "You did it!" : ""}` : "",
  );
  $(`${section} .challenge`).classList.toggle("met", Boolean(challenge?.is_met));
  $("#next-lesson").hidden = lesson === picker.children.length;
});
