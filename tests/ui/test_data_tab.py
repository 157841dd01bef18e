"""What the Data panel says is true of the screen, and it loses nothing that was loaded or computed."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from colonysim import Parameters, calibrate, measure_recording, read
from colonysim.setup.parameters import SLIDERS, from_json
from colonysim.ui.server.data.measured import MEASURED_COLOUR
from colonysim.ui.visitor.link import read_link
from tests.measured.test_cases import CASES
from tests.ui.driver import Browser

pytestmark = pytest.mark.slow

MOVIE, CYCLES = CASES / "ref_cells.csv", CASES / "ref_cycles.csv"
PLOTTED = ["area", "aspect_ratio", "order", "density"]
EVERY_SLIDER = [*SLIDERS, "cohesion"]  # a fit that holds them all takes few runs


@pytest.fixture
def browser():
    browser = Browser("tab=data&paused=1")
    yield browser
    browser.visit.close()


def load(browser, path):
    browser.upload(path.name, path.read_bytes())


def on_screen(browser):
    return read_link(browser.link).content.experiment.parameters


def saved(browser):
    return json.loads(browser.download("parameters.json", action="save_result"))


def bold_line(browser):
    (line,) = [line for line in browser.state["measured"] if line["colour"] == MEASURED_COLOUR and line["alpha"] == 1]
    return line


def test_each_measured_frame_brings_its_own_numbers(browser):
    load(browser, MOVIE)
    table = measure_recording(read(MOVIE))
    for time in (30, 120):
        browser.time, browser.playing = time, False
        _, frame = browser.on_show()
        row = table[table.time == float(frame["label"].split(" · ")[2].removesuffix(" min"))].iloc[0]
        assert len(frame["x"]) == row.cells
        np.testing.assert_allclose([frame["values"][name] for name in PLOTTED], row[PLOTTED].to_numpy(float), atol=1e-4)
    assert f"density {table.density.iloc[-1]:.2f}" in browser.state["data_numbers"]


def test_every_colony_of_one_frame_is_plotted_and_nothing_impossible_is_offered(browser):
    rows = "".join(f"{50 * k},0,0,{3 + k / 10},1\n" for k in range(30))
    browser.upload("cells.csv", f"x,y,angle,length,width\n{rows}".encode())
    assert len({line["area"][0] for line in browser.state["measured"]}) == 30
    assert [browser.state[key] for key in ("has_measurements", "can_calibrate", "can_fit")] == [True, False, False]


def test_the_saved_parameters_are_those_on_screen(browser):
    browser.do("set", "cohesion", "3")
    load(browser, CYCLES)
    browser.do("calibrate")
    values = saved(browser)
    assert (values["A"], values["alpha"], values["cohesion"]) == (0.5, 0.9, 3)
    assert values["increment_mean"] == calibrate(read(CYCLES)).parameters.increment_mean
    assert from_json(values) == on_screen(browser)

    browser.time = 60
    browser.do("set", "A", "0.2")  # which steers, as the colony plays
    assert saved(browser)["A"] == 0.2 and "calibration" in saved(browser)
    browser.do("set", "diameter", "0.9")
    assert "starts with d₀ 0.9, where this calibration has" in browser.state["result_use"]
    assert saved(browser)["diameter"] == 0.9 and "calibration" not in saved(browser)


@pytest.mark.parametrize("way", ["undo", "reset"])
def test_the_panel_knows_when_the_model_has_lost_the_calibration(browser, way):
    load(browser, CYCLES)
    step, link = browser.state["step"], browser.link
    browser.do("calibrate")
    calibrated = on_screen(browser)
    assert "grows and divides by this calibration" in browser.state["result_use"]
    if way == "undo":
        browser.do("revisit", step, link)
    else:
        browser.do("reset_all", False)
        browser.do("tab", "data")
    assert on_screen(browser) == Parameters.preset("dataset1", 4)
    assert "does not use this calibration" in browser.state["result_use"]
    assert (browser.state["result_is_basis"], browser.state["result_offer"]) == (False, "Use this calibration")

    browser.do("use_result", browser.state["result_number"])
    browser.do("revisit", {}, browser.link)  # the link alone must be enough to tell
    assert browser.notices == []
    assert (browser.state["result_is_basis"], browser.state["result_offer"]) == (True, "")
    browser.do("take_to_live")
    assert on_screen(browser) == calibrated


def test_a_cell_width_does_not_stop_the_calibration_that_follows(browser):
    load(browser, CASES / "cycles_increment.csv")
    browser.post("read", {"width": "0.8", "width_scale": "1", "angle_unit": ""})
    browser.do("calibrate")
    assert on_screen(browser).diameter == 0.8


def test_a_calibration_during_a_fit_leaves_both_results(browser):
    load(browser, MOVIE)
    browser.post("fit", EVERY_SLIDER)
    browser.post("fit", EVERY_SLIDER)
    browser.do("calibrate")
    assert browser.notices == ["A fit is running. Wait for it, or cancel it."]
    kinds = {}
    for number, label in browser.state["results"]:
        browser.do("use_result", number)
        kinds[label.split()[-1]] = saved(browser)
    assert "fit" in kinds["fit"] and "calibration" in kinds["calibration"]


def test_after_a_fit_the_page_shows_what_was_fitted_or_says_that_it_does_not(browser):
    cells = pd.read_csv(MOVIE)
    thin = cells.assign(width=0.75 * cells.width).to_csv(index=False).encode()
    browser.upload("thin.csv", thin)
    drawn = bold_line(browser)["density"]
    browser.do("fit", EVERY_SLIDER)
    touching = measure_recording(read(browser.visit.data._form.upload.paths[0], width_scale="touch")).density
    assert touching.iloc[-1] > drawn[-1] + 0.05
    np.testing.assert_allclose(bold_line(browser)["density"], touching, atol=1e-4)
    table = pd.read_csv(io.BytesIO(browser.download("measurements.csv", action="save_result")))
    np.testing.assert_allclose(table.density, touching, atol=1e-4)
    assert browser.state["data_form"]["values"]["touch"] and not browser.state["is_unread"]
    assert browser.state["real"]["widths"] == "touching sizes"
    assert browser.state["measured"][-1]["label"] == "Model's average, touching sizes"
    assert browser.state["result_use"].startswith("The model on screen uses this fit.")

    browser.time = 60
    browser.do("set", "A", "0.2")
    assert "steered away" in browser.state["result_use"]
    browser.playing = False
    browser.do("set", "A", "0.3")
    assert "starts with A 0.3, where this fit has A 0.5" in browser.state["result_use"]
    assert "fit" not in saved(browser)

    browser.do("read", {})
    assert bold_line(browser)["density"] == drawn
    assert "other reading options than the plots now have: touching sizes" in browser.state["result_use"]


def test_the_page_knows_what_there_is_to_lose(browser):
    browser.do("example", jobs=False)
    browser.upload("other.csv", b"a,b\n1,2\n")
    assert browser.state["data_to_lose"] == []
    load(browser, CYCLES)
    browser.post("calibrate")
    browser.turn()
    assert browser.state["data_to_lose"][0] == "ref_cycles.csv" and len(browser.state["data_to_lose"]) == 2
    browser.settle()
    browser.do("reset_all", False)
    assert browser.state["data_to_lose"] == ["ref_cycles.csv", "1 result of calibrating or fitting"]
    browser.do("example", jobs=False)
    assert browser.state["data_to_lose"] == []


def test_a_wrong_table_or_option_can_be_given_up(browser):
    browser.upload("other.csv", b"a,b\n1,2\n")
    path = browser.visit.data._form.upload.paths[0]
    browser.do("cancel_reading")
    assert (browser.state["data_form"], browser.state["data_error"], path.exists()) == (None, "", False)

    load(browser, CYCLES)
    browser.do("calibrate")
    keys = "data_form", "data_error", "is_unread", "data_notes", "result_notes", "result_use"
    before = [browser.state[key] for key in keys]
    for mistake in (lambda: browser.upload("other.csv", b"a,b\n1,2\n"), lambda: browser.do("read", {"angles": "no"})):
        mistake()
        assert browser.state["is_unread"] and browser.state["data_error"]
        browser.do("cancel_reading")
        assert [browser.state[key] for key in keys] == before


def test_a_photograph_gets_no_form(browser):
    file = io.BytesIO()
    Image.fromarray(np.random.default_rng(0).integers(90, 140, (200, 200), np.uint8)).save(file, "png")
    browser.upload("phase.png", file.getvalue())
    assert "as in a photograph" in browser.state["data_error"]
    assert browser.state["data_form"] is None


def test_what_is_read_and_which_colony_is_chosen_are_no_steps(browser):
    name = browser.state["step"]["name"]
    load(browser, MOVIE)
    browser.time = 30
    browser.do("choose", browser.state["data_colony"])
    assert (browser.state["step"]["name"], browser.time) == (name, 0)
    browser.do("calibrate")
    assert browser.state["step"]["name"] != name


def test_a_result_that_comes_on_another_tab_is_announced_and_is_no_step(browser):
    load(browser, MOVIE)
    before = on_screen(browser)
    browser.post("calibrate")
    browser.post("tab", "live")
    browser.settle()
    assert sum(len(packet.get("steps_left", [])) for packet in browser.packets) == 1  # the change of tab
    assert browser.notices == ["The calibration has ended: see the Data tab."]
    browser.do("tab", "data")
    assert on_screen(browser) != before
