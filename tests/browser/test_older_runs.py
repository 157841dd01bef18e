"""A run that an older engine stored, opened on the page."""

import pytest
from playwright.sync_api import expect

from colonysim.runs.old_runs import RECOMPUTED
from tests.runs.test_older_runs import END, OLD, STORED

pytestmark = pytest.mark.slow


def test_it_opens_with_a_notice_and_plays_through(visit):
    tab = visit("?paused=1")
    tab.page.locator("#run-file").set_input_files(OLD)
    expect(tab.page.locator("#notices")).to_contain_text(RECOMPUTED)
    tab.paused_at(f"{END:.0f} min")
    assert tab.source("cells")["x"] == pytest.approx(STORED[END].x.tolist(), abs=0.01)
    tab.page.mouse.click(*tab.place_of(len(STORED[END]) - 1))
    expect(tab.page.locator("#family")).to_contain_text("family")
    tab.page.get_by_role("slider", name="Time").press("Home")
    tab.paused_at("0 min")
    tab.until("cells", "data.x.length == 4")
    tab.button("Play").click()
    tab.until("cells", f"data.x.length > {len(STORED[END])}")
