"""What a visitor sees while the server has no memory for their colonies."""

import pytest
from playwright.sync_api import expect

from tests.serving import Server

pytestmark = pytest.mark.slow

HEAVY = "?scene=partners&sizes=agar:600&colonies=4&A.2=0.3&A.3=0.6&A.4=0.7"  # only one fits in 700 MB


def test_a_visitor_who_waits_from_the_start_is_told_so_beside_the_scenes_own_plots(browser):
    with Server(COLONYSIM_MEMORY_MB="700") as server, browser.new_context() as context:
        first, second = context.new_page(), context.new_page()
        first.goto(f"{server.url}{HEAVY}&seed=1&t=600")  # which keeps it busy
        expect(first.locator("#status")).to_contain_text("min", timeout=120_000)
        second.goto(f"{server.url}{HEAVY}&seed=2&t=6&paused=1")
        expect(second.locator("#waiting")).to_contain_text("The server is full")
        expect(second.locator("#plot-living")).to_be_visible()
        expect(second.locator("#real-name")).to_be_hidden()
        first.close()
        expect(second.locator("#status")).to_contain_text("6 min")
        expect(second.locator("#waiting")).to_be_hidden()
