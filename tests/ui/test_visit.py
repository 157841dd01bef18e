"""The page's logic, without a browser."""

import re

import numpy as np
import pytest

from colonysim import Parameters, Simulation, measure
from colonysim.engine.trajectory import Trajectory
from colonysim.ui.limits import LIMITS
from colonysim.ui.tabs import uploads
from colonysim.ui.visitor import jobs, tab_state
from tests.serving import ROOT
from tests.ui.driver import Browser


def test_a_paused_slider_regrows_and_a_drag_leaves_one_earlier_run(case4):
    browser = Browser("paused=1&t=200")
    for value, dragging in (("0.4", True), ("0.3", True), ("0.3", False)):
        browser.do("set", "A", value, dragging)
    assert browser.shows(Simulation(case4.replace(A=0.3)).run(until_time=200))
    assert [earlier_run["label"] for earlier_run in browser.state["earlier_runs"]] == ["A 0.5"]


def test_steering_starts_at_the_browsers_time_and_sends_only_what_follows(case4):
    browser = Browser("t=150")
    browser.time = 157.31
    browser.packets.clear()
    browser.do("set", "A", "0.2")
    news = browser.packets  # the slower the machine, the more of them
    assert (news[0]["playbacks"][0]["since"], any("cue" in packet for packet in news)) == (157.31, False)
    frames = [frame for packet in news for frame in packet.get("frames", []) if "preview" not in frame]
    assert [frame["time"] for frame in frames][:2] == [159, 162]
    browser.time = 171
    steered = Simulation(case4, changes=[(157.31, "A", 0.2)]).run(until_time=171)
    assert browser.shows(steered)
    (curve_points,) = browser.curve_points.values()
    shapes = [list(shape.values()) for time, shape, *_ in curve_points if shape and time <= 171]
    np.testing.assert_allclose(shapes, steered.history().iloc[:-1, 2:], atol=1e-4)
    angles = [angle for time, _, seen, _ in curve_points if time <= 171 for angle in seen]
    np.testing.assert_allclose(angles, steered.division_angles(), atol=1e-4)


def test_an_action_that_crosses_a_cue_does_not_use_the_old_time():
    browser = Browser("t=200")
    browser.post("restart")
    browser.post("set", "A", "0.2")  # its clock still says 200
    browser.settle()
    assert (browser.time, browser.state["link"]) == (0, "preset=dataset1&case=4&seed=1&A=0.2")


def test_any_past_time_is_exact(case4):
    browser = Browser("paused=1&t=220")
    browser.time = 100.3
    past = Simulation(case4).run(until_time=100.3)
    assert browser.shows(past)
    values, shape = browser.on_show()[0]["values"], measure(past.cells())._asdict()
    assert {name: values[name] for name in shape} == pytest.approx(shape, abs=1e-4)


def test_nothing_is_computed_unasked():
    browser = Browser("seed=77")
    assert not browser.visit.is_busy()
    assert browser.visit.next_packet() == {}
    assert browser.visit.workspace.tab.playback.frame_before(1e9).time < 30


def test_visitors_of_one_link_share_its_computing_until_one_steers():
    first, second = Browser("seed=31&t=200"), Browser("seed=31&t=200")
    playback = first.visit.workspace.tab.playback
    assert second.visit.workspace.tab.playback is playback
    shown = first.angles()
    second.time = 190
    second.do("set", "A", "0.1")
    second.time = 200
    assert second.angles() != shown == Browser("seed=31&t=200").angles()


def test_a_users_saved_run_is_shown_to_no_one_else(case4, tmp_path):
    forged = Simulation(case4, 41).run(until_time=99)
    for frame in forged._trajectory.frames[1:]:
        frame.cells["x"] += 1000
    forged.save(tmp_path / "run.colony")
    browser = Browser()
    browser.upload("run.colony", (tmp_path / "run.colony").read_bytes(), "run")
    assert browser.on_show()[0]["x"].min() > 900
    browser.playing = True
    browser.do("set", "A", "0.3")
    for link in ("seed=41&t=99&paused=1", browser.link):
        assert Browser(link).on_show()[0]["x"].max() < 100


def test_overlap_is_told_and_crushing_stops():
    browser = Browser("Y=0.05&t=275&paused=1")
    assert "second layer" in browser.on_show()[0]["warning"]
    planned = browser.state["end"]
    browser.do("set", "Y", "0.01")
    browser.time = browser.state["end"]
    assert "Stopped at" in browser.on_show()[0]["warning"]
    assert browser.time == browser.state["end"] < planned
    assert not browser.state["can_grow"]


def test_an_error_in_the_run_is_shown_in_words(monkeypatch):
    browser = Browser("seed=123")
    monkeypatch.setattr(Trajectory, "at", lambda *_: 1 / 0)
    browser.do("want", {browser.keys[0]: [90]}, False)
    assert "Something went wrong" in browser.notices[0]
    assert browser.state["halted"]


@pytest.mark.parametrize("message", [("close",), ("set", "A"), ("set", "A", 0.3), ("select", "1"), ("want", [], False)])
def test_only_declared_actions_run(message):
    browser = Browser()
    browser.do(*message)
    assert "does not understand" in browser.notices[0]


def test_the_page_sends_only_actions_that_exist_and_uses_all():
    page = "".join(path.read_text() for path in (ROOT / "colonysim/ui/browser").glob("*.*"))
    sent = set(re.findall(r'(?:(?:send|ask|go)\(\s*|data-action=)"(\w+)"', page))
    assert sent - {"bye"} == set(Browser().visit._actions._methods)


def test_limits(monkeypatch):
    for module in (tab_state, uploads, jobs):
        monkeypatch.setattr(module, "LIMITS", LIMITS._replace(cells=40, upload_mb=1, jobs=1))
    browser = Browser("t=500")
    assert len(browser.on_show()[0]["id"]) == 40
    browser.do("want", {browser.keys[0]: [1e6]}, False)
    assert max(len(frame["id"]) for frame in browser.frames[browser.keys[0]]) == 40
    browser.do("upload_start", [["big.csv", 2_000_000]])
    browser.post("download", "cells.csv")
    browser.do("download", "history.csv")
    for notice, words in zip(browser.notices, ("stops early", "up to 1 MB", "1 job"), strict=True):
        assert words in notice


def test_an_upload_stays_in_its_folder_and_goes_with_the_visitor():
    browser = Browser()
    browser.upload("../../cells.csv", b"x,y,angle,length,width\n0,0,0,4,1\n")
    path = browser.visit.data._form.upload.paths[0]
    assert path.resolve().parents[1].name.startswith("colonysim-")
    assert "1 cell" in browser.state["data_notes"][0]
    browser.visit.close()
    assert not path.parents[1].exists()


def test_a_parameter_file_and_a_bad_run_file():
    browser = Browser("paused=1&t=100")
    browser.upload("run.colony", b"not a run", "run")
    assert "not a saved colonysim run" in browser.notices[0]
    assert browser.time == 100
    browser.upload("p.json", b'{"diameter": 1.0, "increment_law": [1, 2, 4]}', "run")
    reopened = Browser(browser.link).visit.workspace.tab.content.experiment
    assert reopened.parameters == Parameters(diameter=1, increment_law=(1, 2, 4))
