// How much of the dish's foot the key and a tool's hint take, so that the colonies are laid out above them.

import { camera } from "./camera.js";
import { $, $$ } from "./dom.js";
import { refresh } from "./player.js";

// The others come and go with a tap or a zoom, which must not move the colonies.
const lasting = $$("#banner > :not(#family, #warning, #recentre)");

export const bannerRoom = { pixels: 0 };

const sizes = new ResizeObserver(() => {
  if (!camera.following) return;
  const { bottom } = $("#stage").getBoundingClientRect();
  const shown = lasting.filter((part) => part.offsetHeight > 0);
  bannerRoom.pixels = Math.max(0, ...shown.map((part) => bottom - part.getBoundingClientRect().top));
  refresh();
});
for (const part of $$("#banner, #banner > *")) sizes.observe(part);
