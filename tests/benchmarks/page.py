"""One visitor in real Chromium, which shares the cores with the server: python -m tests.benchmarks.page"""

import time
from statistics import median

from colonysim import Parameters, Simulation
from tests.serving import Server, chromium

FRAME_RATE = """async () => {
  const cells = Bokeh.documents[0].get_model_by_name("cells"), start = performance.now();
  let shown = cells.data, frames = 0;
  while (performance.now() - start < 5000) {
    await new Promise(requestAnimationFrame);
    frames += cells.data !== shown;
    shown = cells.data;
  }
  return frames / 5;
}"""
REGROW = """async (stop) => {
  const lines = Bokeh.documents[0].get_model_by_name("lines"), slider = document.querySelector("#set-A");
  const before = lines.data, start = performance.now();
  slider.value = stop;
  for (const kind of ["input", "change"]) slider.dispatchEvent(new Event(kind));
  const status = document.querySelector("#status");
  while (lines.data === before || !status.textContent.includes("200 cells")) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  return performance.now() - start;
}"""


def timed(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def main():
    time_of = {cells: Simulation(Parameters.preset("dataset1", 4)).run(cells).time for cells in (200, 1000)}
    with Server() as server, chromium() as browser:
        pages = []

        def visit(query=""):
            while pages:
                pages.pop().close()
            pages.append(page := browser.new_page(viewport={"width": 1366, "height": 768}))
            start = time.perf_counter()
            page.goto(server.url + query)
            page.wait_for_function("document.querySelector('#status').textContent && Bokeh.documents[0].is_idle")
            return page, time.perf_counter() - start

        visit()
        print(f"First colony on screen, empty browser cache: {median(visit()[1] for _ in range(5)):.2f} s")
        page = visit(f"?t={time_of[1000]}&until=2000&speed=1")[0]
        page.wait_for_timeout(2000)
        print(f"Frames a second at 1,000 cells: {page.evaluate(FRAME_RATE):.0f}")
        page = visit(f"?t={time_of[200]}&paused=1")[0]
        delays = [page.wait_for_timeout(700) or page.evaluate(REGROW, stop) for stop in range(5, 90, 10)]
        print(f"Slider to picture and curves at 200 cells: median {median(delays):.0f} ms, worst {max(delays):.0f} ms")

        def fill(start):
            start()
            for count in ("< 36", "== 36"):
                page.wait_for_function(f"document.querySelectorAll('#map img').length {count}")

        cold = timed(lambda: fill(lambda: page.click("nav >> text=Explore")))
        warm = timed(lambda: fill(lambda: page.select_option("[data-set=up]", "theta")))
        print(f"A 6 × 6 map: {warm:.1f} s, or {cold:.1f} s if the workers must start")


if __name__ == "__main__":
    main()
