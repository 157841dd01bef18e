"""The player without a server: as a file, in a notebook, and in someone's own Panel app."""

import re
import shutil
import sys
from contextlib import suppress

import numpy as np
import pytest
from playwright.sync_api import expect

from colonysim import Scene, Simulation
from colonysim.cli import main
from tests.browser.conftest import Tab
from tests.browser.test_living import BACKGROUND
from tests.serving import ROOT, Server

pytestmark = pytest.mark.slow


@pytest.fixture
def open_file(browser):
    """Afterwards, the file must have asked for nothing and logged no error."""
    context, problems = browser.new_context(offline=True), []

    def open_tab(path):
        page = context.new_page()
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("console", lambda line: line.type in ("error", "warning") and problems.append(line.text))
        page.on("request", lambda request: request.url == path.as_uri() or problems.append(request.url))
        page.goto(path.as_uri())
        expect(page.locator("#status")).to_contain_text("min")
        return Tab(page)

    yield open_tab
    context.close()
    assert problems == []


def test_a_saved_run_plays_from_a_file(open_file, case4, tmp_path):
    simulation = Simulation(case4, 3, changes=[(200, "A", 0.3)]).run(300)
    simulation.save(tmp_path / "run.colony")
    path = tmp_path / "colony.html"
    assert main(["movie", str(tmp_path / "run.colony"), "--out", str(path), "--colour", "lineage4"]) == 0
    assert path.stat().st_size < 3e6
    tab = open_file(path)
    expect(tab.page.locator("header")).to_contain_text("A 0.5 → 0.3 at 200 min")
    expect(tab.page.locator("#legend")).to_have_text("1234")
    tab.page.get_by_role("slider", name="Speed").press("End")
    expect(tab.status).to_contain_text("300 cells")
    tab.until("lines", "data.area.at(-1).length > 40")
    np.testing.assert_allclose(tab.source("cells")["x"], simulation.cells().x, atol=1e-4)
    np.testing.assert_allclose(tab.source("lines")["order"][-1], simulation.history().order, atol=1e-4)
    assert (tab.source("marks")["label"], tab.painted_share() > 0.2) == (["A 0.3"], True)

    tab.page.get_by_role("slider", name="Time", exact=True).fill(f"{150.2 / simulation.time:.4f}")
    expect(tab.status).to_contain_text("150 min")
    tab.button("Step one minute").click()
    expect(tab.status).to_contain_text("151 min")
    np.testing.assert_allclose(tab.source("cells")["x"], simulation.cells(151).x, atol=1e-4)
    tab.button("Restart").click()
    expect(tab.status).to_have_text("0 min · 1 cell")


def test_export_writes_all_of_compare(visit, open_file, tmp_path):
    page = visit("?colonies=4&A.2=1&A.3=0.2&theta.4=0.3&paused=1&t=260")
    path = page.download("Offline player, HTML").rename(tmp_path / "four.html")
    assert path.stat().st_size < 3e6
    tab = open_file(path)
    expect(tab.page.locator("#panes button")).to_contain_text(["A 0.5", "A 1", "A 0.2", "Θ 0.3"])
    tab.page.get_by_role("slider", name="Speed").press("End")
    tab.until("cells", "data.x.length == 1200")


def test_a_living_dish_plays_from_a_file_with_its_background_and_its_dead(open_file, case4, tmp_path):
    simulation = Simulation(case4, scene=Scene.preset("antibiotic", poured_at=210, mutation=0.1)).run(until_time=240)
    simulation.replay().save(tmp_path / "dish.html")
    tab = open_file(tmp_path / "dish.html")
    tab.page.get_by_role("slider", name="Speed").press("End")
    expect(tab.status).to_have_text(f"240 min · {simulation.cells().alive.sum()} alive")
    assert (np.array(tab.source("cells")["activity"]) >= 0).tolist() == simulation.cells().alive.tolist()
    assert min(tab.page.evaluate(BACKGROUND)) > 80


def plays(page):
    player = page.frame_locator("iframe[title='A growing colony']")
    player.get_by_role("slider", name="Speed").press("End", timeout=120_000)
    expect(player.locator("#status")).to_contain_text("100 cells")
    assert player.locator("#canvas").bounding_box()["width"] > 300


def run_all_cells(page, attempts=5):
    """Jupyter may lose a request made while its kernel connects, so this reloads and asks again, as a user would."""
    for _ in range(attempts):
        prompt = page.locator(".jp-CodeCell .jp-InputPrompt")
        prompt.wait_for()
        with suppress(AssertionError):
            expect(page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]")).to_be_attached(timeout=10_000)
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu-itemLabel").get_by_text("Run All Cells", exact=True).click()
        with suppress(AssertionError):
            expect(prompt).to_have_text(re.compile(r"\[[*\d]\]"), timeout=3_000)
            expect(prompt).to_have_text(re.compile(r"\[\d\]"), timeout=25_000)
            return
        page.reload()
    pytest.fail("Jupyter never ran the cell")


def test_the_example_notebook_plays_in_jupyter(browser, tmp_path):
    shutil.copy(ROOT / "docs" / "replay.ipynb", tmp_path)
    folders = {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    with Server.jupyter(tmp_path, IPYTHONDIR=str(tmp_path / "ipython"), **folders) as jupyter:
        page = browser.new_page(viewport={"width": 1366, "height": 900})
        page.set_default_timeout(120_000)
        page.goto(f"http://{jupyter.origin}/notebooks/replay.ipynb?token={jupyter.token}")
        run_all_cells(page)
        plays(page)
        page.close()
    assert (tmp_path / "colony.html").stat().st_size > 1e6


def test_the_example_panel_app_plays(browser):
    with Server(command=(sys.executable, "-m", "panel", "serve", "docs/replay_app.py")) as server:
        page = browser.new_page()
        page.route(lambda url: server.origin not in url, lambda route: route.abort())  # Panel's own fonts and styles
        page.goto(f"http://{server.origin}/replay_app")
        plays(page)
        page.close()
