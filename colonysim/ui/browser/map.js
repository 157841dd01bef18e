// The Explore tab: a grid of small colonies, or a heat map of one of their quantifiers.
const TILES = Array.from({ length: 36 }, (_, k) => `tile${k}`);

watch("map", () => {
  if (!state.map) return;
  const { across, up, labels } = state.map;
  const tile = (k) => element("button", { ariaLabel: labels[k], title: labels[k], onclick: () => send("tile", k) });
  const rows = up.flatMap((label, row) => [element("span", {}, ...withSubscripts(label)), ...across.map((_, column) => tile(row * across.length + column))]);
  $("#map").replaceChildren(...rows, element("span"), ...across.map((label) => element("span", {}, ...withSubscripts(label))));
});

function showTiles() {
  const name = $("#map-show").value;
  const tiles = TILES.map((key) => state[key]);
  const grown = tiles.filter((tile) => tile?.svg);
  const values = name === "pictures" ? [] : grown.map((tile) => tile.values[name]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  // One scale for all. The very longest colonies are cropped, or the rest would be specks.
  const { clientWidth, clientHeight } = $("#map button") ?? {};
  const long = grown.map((tile) => tile.size).sort((a, b) => a - b)[Math.floor(0.9 * grown.length)];
  const span = Math.max((long * Math.min(clientWidth, clientHeight)) / clientWidth, ...grown.map((tile) => tile.height));
  $$("#map button").forEach((button, k) => {
    const tile = tiles[k];
    button.style.cssText = "";
    if (!tile?.svg) {
      button.replaceChildren(tile ? "failed" : "");
      if (tile) button.title = tile.error;
    } else if (name === "pictures") {
      if (button.firstChild?.tile !== tile) {
        button.replaceChildren(element("img", { tile, alt: "", src: `data:image/svg+xml,${encodeURIComponent(tile.svg)}` }));
      }
      button.firstChild.style.scale = tile.size / span;
    } else {
      const share = (tile.values[name] - low) / (high - low || 1);
      button.replaceChildren(tile.values[name].toFixed(name === "d2" ? 3 : 2));
      button.style.background = CONSTANTS.heat[Math.round(share * (CONSTANTS.heat.length - 1))];
      button.style.color = share < 0.42 ? "#fff" : "#000";
    }
  });
  const [from, ramp, to] = $("#heat").children;
  $("#heat").hidden = !values.length;
  [from.textContent, to.textContent] = [low.toFixed(2), high.toFixed(2)];
  ramp.style.background = `linear-gradient(90deg, ${CONSTANTS.heat})`;
  $("#map-again").hidden = tiles.every(Boolean) || state.jobs?.some((job) => job.name === "map");
}
watch(`map jobs ${TILES.join(" ")}`, showTiles);
$("#map-show").addEventListener("change", showTiles);
new ResizeObserver(showTiles).observe($("#map"));
