"""One visitor in real Chromium, which shares the cores with the server: python -m tests.benchmarks.page"""

import time
from statistics import median

from colonysim import Parameters, Simulation
from tests.relay import Relay
from tests.serving import Server, chromium

# Counts only the paints that show new cells, and reads the waiting off the player's own clock.
WATCH = """async (seconds) => {
  const { clock } = await import("player/browser/player.js");
  const named = (name) => Bokeh.documents[0].get_model_by_name(name);
  const [start, { played, waited }] = [performance.now(), clock];
  let shown = null, pictures = 0;
  Bokeh.index.find_one(named("canvas")).repainted.connect(() => {
    pictures += named("cells").data !== shown;
    shown = named("cells").data;
  });
  while (performance.now() - start < 1000 * seconds && clock.playing) await new Promise((on) => setTimeout(on, 50));
  return [1000 * pictures / (performance.now() - start), 100 * (clock.waited - waited) / (clock.played - played)];
}"""
REGROW = """async (stop) => {
  const named = (name) => Bokeh.documents[0].get_model_by_name(name), slider = document.querySelector("#set-A");
  const state = () => `${named("cells").data.x[0]} ${named("lines").data.order.at(-1).slice(-3)}`.split(" ");
  const [before, start] = [state(), performance.now()];
  slider.value = stop;
  for (const kind of ["input", "change"]) slider.dispatchEvent(new Event(kind));
  const isWhole = () => named("lines").data.order.at(-1).length > 40;
  await new Promise((painted) => Bokeh.index.find_one(named("canvas")).repainted.connect(() => {
    if (state().every((now, k) => now !== before[k]) && isWhole()) painted();
  }));
  return performance.now() - start;
}"""


def timed(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def main():
    time_of = {cells: Simulation(Parameters.preset("dataset1", 4)).run(cells).time for cells in (200, 1000)}
    relay = Relay()
    with Server(f"--allow-websocket-origin={relay.origin}") as server, relay.to(server), chromium() as browser:
        pages = []

        def visit(query="", at=server):
            while pages:
                pages.pop().close()
            pages.append(page := browser.new_page(viewport={"width": 1366, "height": 768}))
            start = time.perf_counter()
            page.goto(at.url + query, wait_until="commit")
            page.wait_for_function("document.querySelector('#status')?.textContent")
            return page, time.perf_counter() - start

        def watch(title, page, seconds):
            print("{}: {:.0f} pictures a second, {:.1f} % waiting".format(title, *page.evaluate(WATCH, seconds)))

        visit()
        print(f"First colony on screen, empty browser cache: {median(visit()[1] for _ in range(5)):.2f} s")
        watch("From 1 to 300 cells", visit()[0], 30)
        watch("From 240 to 300 cells", visit("?t=250&speed=2")[0], 30)
        watch("At 1,000 cells", visit(f"?t={time_of[1000]}&until=2000&speed=1")[0], 5)
        watch("From 300 to 1,000 cells", visit("?t=260&until=1000")[0], 30)
        watch("A full trap", visit("?scene=trap&t=200")[0], 20)
        watch("A trap of 800 cells", visit("?scene=trap&sizes=width:50,length:130,walls:0&t=300")[0], 18)
        watch("Sectors, 2,500 cells with a background", visit("?scene=sectors&t=897&minutes=1440&speed=3")[0], 10)
        watch("Rings, the last 6 hours", visit("?scene=rings&t=600")[0], 30)

        page, seconds = visit(at=relay)
        print(f"At 1 Mbit/s and 400 ms, first colony: {seconds:.1f} s and {relay.bytes['down'] / 1e3:.0f} kB")
        watch("  then from 1 to 300 cells", page, 40)
        watch("  and the whole of Antibiotic", visit("?scene=antibiotic", relay)[0], 60)

        page = visit(f"?t={time_of[200]}&paused=1")[0]
        delays = [page.wait_for_timeout(1000) or page.evaluate(REGROW, stop) for stop in range(5, 90, 10)]
        print(f"Slider to picture and curves at 200 cells: median {median(delays):.0f} ms, worst {max(delays):.0f} ms")

        def fill(start):
            start()
            for count in ("< 36", "== 36"):
                page.wait_for_function(f"document.querySelectorAll('#map img').length {count}")

        cold = timed(lambda: fill(lambda: page.click("nav >> text=Explore")))
        warm = timed(lambda: fill(lambda: page.select_option("[data-axis=up]", "theta")))
        print(f"A 6 × 6 map: {warm:.1f} s, or {cold:.1f} s if the workers must start")


if __name__ == "__main__":
    main()
