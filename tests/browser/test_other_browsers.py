"""The page in Firefox, and in WebKit, which is what an iPhone has."""

import re
import time

import numpy as np
import pytest

from colonysim import Simulation
from tests.browser.conftest import PAINTED_SHARE
from tests.browser.firefox import firefox, firefox_path
from tests.browser.webkit import has_webkit, webkit

pytestmark = pytest.mark.slow
FIREFOX = pytest.param(firefox, marks=pytest.mark.skipif(not firefox_path(), reason="Firefox is not installed"))
WEBKIT = pytest.param(webkit, marks=pytest.mark.skipif(not has_webkit(), reason="WebKitGTK's driver is not installed"))
CELLS = "[...Bokeh.documents[0].get_model_by_name('cells').data.x]"
says = "document.querySelector('{}').textContent.includes('{}')".format
slide = """(([slider, value]) => {{
  slider.value = value;
  for (const kind of ["input", "change"]) slider.dispatchEvent(new Event(kind));
}})([document.querySelector("{}"), {}])""".format


def wait_for(page, condition):
    deadline = time.monotonic() + 120
    while not page.evaluate(condition):
        assert time.monotonic() < deadline, (condition, page.errors)
        time.sleep(0.1)


@pytest.mark.parametrize("start", [FIREFOX, WEBKIT])
def test_it_plays_and_steers_and_opens_the_file(start, server, case4, tmp_path):
    with start(tmp_path) as page:
        page.goto(server.url + "?t=120&until=40&speed=1")
        wait_for(page, f"{says('#mode', 'steer')} && {says('#status', 'min')}")
        page.evaluate(slide("#set-A", 10))
        page.evaluate(slide("#speed input", 99))
        wait_for(page, f"{says('#status', '40 cells')} && /changes.*paused/.test(location.search)")
        change = float(re.search(r"changes=([\d.]+):A:0\.2&", page.evaluate("location.search"))[1])
        steered = Simulation(case4, changes=[(change, "A", 0.2)]).run(40)
        np.testing.assert_allclose(page.evaluate(CELLS), steered.cells().x, atol=1e-4)
        assert page.evaluate(f"({PAINTED_SHARE})()") > 0.02

        steered.replay().save(tmp_path / "colony.html")
        page.goto((tmp_path / "colony.html").as_uri())
        wait_for(page, says("#status", "min"))
        page.evaluate(slide("#speed input", 99))
        wait_for(page, says("#status", "40 cells"))
        np.testing.assert_allclose(page.evaluate(CELLS), steered.cells().x, atol=1e-4)
        assert page.errors == []


@pytest.mark.parametrize("start", [WEBKIT])
def test_a_saved_run_opens_and_a_lost_socket_is_replaced(start, server, colony, tmp_path):
    colony.save(tmp_path / "mine.colony")
    with start(tmp_path) as page:
        page.goto(server.url + "?seed=5&paused=1")
        wait_for(page, says("#status", "min"))
        assert page.evaluate("document.querySelector('input[type=file][accept]')") is None  # iOS would grey it out
        page.evaluate("document.querySelector('#run-file').hidden = false")
        page.driver.find_element("id", "run-file").send_keys(str(tmp_path / "mine.colony"))
        wait_for(page, says("#status", "60 cells"))
        np.testing.assert_allclose(page.evaluate(CELLS), colony.cells().x, atol=1e-4)

        # The next action closes its socket instead.
        page.evaluate(
            """(() => {
              const { send } = WebSocket.prototype;
              WebSocket.prototype.send = function (text) {
                window.lost ??= this;
                window.latest = this;
                return this === lost ? this.close() : send.call(this, text);
              };
              document.querySelector("[data-action=clear_earlier_runs]").click();
            })()"""
        )
        wait_for(page, "window.latest !== window.lost")
        assert page.evaluate("latest.extensions") == ""
        page.evaluate("document.querySelector('#restart').click()")
        wait_for(page, says("#status", "0 min · 1 cell"))
        assert page.errors == []
