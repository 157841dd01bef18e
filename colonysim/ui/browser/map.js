// The Explore tab: a grid of small colonies, or a heat map of one of their quantifiers.
const TILES = Array.from({ length: 36 }, (_, k) => `tile${k}`);

watch("map", () => {
  if (!state.map) return;
  const { across, up, labels } = state.map;
  const tile = (k) => element("button", { ariaLabel: labels[k], title: labels[k], onclick: () => send("tile", k) });
  const rows = up.flatMap((label, row) => [element("span", {}, label), ...across.map((_, column) => tile(row * across.length + column))]);
  $("#map").replaceChildren(...rows, element("span"), ...across.map((label) => element("span", {}, label)));
});

function showTiles() {
  const name = $("#map-show").value;
  const tiles = TILES.map((key) => state[key]);
  const grown = tiles.filter((tile) => tile?.svg);
  const values = name === "pictures" ? [] : grown.map((tile) => tile.values[name]);
  const [low, high, widest] = [Math.min(...values), Math.max(...values), Math.max(...grown.map((tile) => tile.size))];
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
      // Tiles are wider than tall, as colonies are: use that room, at one scale for all.
      button.firstChild.style.scale = (tile.size / widest) * Math.min(button.clientWidth / button.clientHeight, widest / Math.max(...grown.map((t) => t.height)));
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
