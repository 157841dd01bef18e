// The Learn tab.

import { $ } from "../../player/browser/dom.js";
import { server } from "./state.js";

server.watch(["lesson"], () => {
  if (server.now.lesson) $(`[data-lesson="${server.now.lesson}"]`).setAttribute("open", "");
});
