"""The memory that a very large export takes, from the click in Chromium to the saved file. Any argument is its link."""

import hashlib
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil
from playwright.sync_api import expect

from tests.serving import Server, chromium

LINK = "?scene=growth_curve&preset=ecoli&sizes=agar:320&minutes=2880&t=2880&paused=1"
WATCH_PAGE = """() => {
  window.longestTask = 0;
  const note = (list) => list.getEntries().forEach((task) => { longestTask = Math.max(longestTask, task.duration); });
  new PerformanceObserver(note).observe({ type: "longtask" });
}"""


def memory(server):
    """Resident MB of the server, of its largest worker, and of the largest of Chromium's page processes."""
    found = Counter(server=server.memory_info().rss / 1e6)
    workers = server.children(recursive=True)
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if kind := "worker" if process in workers else "page" if "=renderer" in str(process.cmdline()) else None:
                found[kind] = max(found[kind], process.memory_info().rss / 1e6)
    return found


def digest(path):
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def export(page, server, folder):
    process, peaks, has_ended = psutil.Process(server.process.pid), Counter(), threading.Event()

    def sample():
        while not has_ended.wait(0.05):
            peaks.update(memory(process) - peaks)

    expect(page.locator("#mode")).to_contain_text("Paused", timeout=0)
    page.get_by_text("Export", exact=True).click()
    button = page.get_by_role("button", name="Cells of every frame, CSV")
    expect(button).to_contain_text("about", timeout=0)
    foreseen, before, began = button.locator("small").inner_text(), memory(process), time.perf_counter()
    page.evaluate(WATCH_PAGE)
    threading.Thread(target=sample, daemon=True).start()
    with page.expect_download(timeout=0) as download:
        button.click()
        page.locator("#jobs").get_by_text("Fetching").or_(page.locator("#notices span")).wait_for(timeout=0)
        print(page.locator("#toasts").inner_text().splitlines()[0], flush=True)
        made, written = time.perf_counter(), digest(next(folder.rglob("tracks.csv")))
    saved, arrived = download.value.path(), time.perf_counter()
    has_ended.set()
    assert digest(saved) == written and not list(folder.glob("colonysim-*"))
    print(f"{saved.stat().st_size / 1e6:.0f} MB, foreseen as {foreseen}, arrived intact")
    print(f"made in {made - began:.0f} s, sent in {arrived - made:.0f} s")
    print(f"the page's longest task: {page.evaluate('longestTask')} ms")
    for kind, peak in peaks.items():
        print(f"{kind}: {before[kind]:.0f} MB before, {peak:.0f} MB at its peak")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Server(TMPDIR=folder) as server, chromium() as browser:
        page = browser.new_page()
        page.goto(server.url + (sys.argv[1] if len(sys.argv) > 1 else LINK))
        export(page, server, Path(folder))
