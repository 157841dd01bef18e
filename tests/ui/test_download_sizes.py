"""The sizes in the Export menu, against the real files."""

import pytest

from colonysim.engine.trajectory import Trajectory
from colonysim.ui.tabs.download_sizes import SizeEstimate, estimates
from tests.ui.driver import Browser

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "query",
    [
        "t=280&until=1000",
        "t=200&colonies=4&A.2=1&tab=compare",
        "scene=trap&t=400&minutes=400",
        "scene=growth_curve&t=450&minutes=450",
        "scene=antibiotic&t=350&minutes=350",
        "scene=partners&t=300&minutes=300",
    ],
)
def test_the_estimates_are_near_the_real_files(query):
    browser = Browser(f"{query}&paused=1")
    browser.on_show()
    sizes = estimates(browser.visit.workspace.tab)
    for name, error in (("tracks.csv", 0.1), ("player.html", 0.2)):
        assert sizes[name] == pytest.approx([len(browser.download(name))] * 2, rel=error), name
    assert len(browser.download("run.colony")) <= sizes["run.colony"].most


def test_a_timeline_that_is_not_yet_computed_gives_a_range_and_grows_no_colony(monkeypatch):
    browser = Browser("scene=growth_curve&minutes=450&paused=1&seed=3101")  # which no other test has computed
    assert browser.state["export_sizes"] == {}
    with monkeypatch.context() as patch:
        patch.delattr(Trajectory, "_advance")
        browser.do("prepare", True)
    assert " to " in browser.state["export_sizes"]["player.html"] and not browser.notices
    least, most = estimates(browser.visit.workspace.tab)["player.html"]
    assert least < len(browser.download("player.html")) < most
    browser.do("prepare", False)
    assert browser.state["export_sizes"] == {}


def test_an_empty_dish_has_sizes_too():
    browser = Browser("scene=growth_curve&events=5:remove_cells:0:0:99&t=30&paused=1")
    browser.on_show()
    browser.do("prepare", True)
    assert browser.state["export_sizes"]["tracks.csv"] == "about 1 kB"


def test_estimates_in_words():
    sizes = [(751e6, 751e6), (0, 16.4e6), (2.04e6, 31e6), (4e5, 3e6)]
    words = ["about 750 MB", "up to 16 MB", "2 to 31 MB", "400 kB to 3 MB"]
    assert [SizeEstimate(*size).in_words() for size in sizes] == words
