"""A run that an older engine stored, on the page and in its player."""

import io

import numpy as np
import pandas as pd
import pytest

from colonysim import Simulation
from colonysim.player.playback import Playback
from colonysim.player.sender import KeyframeSender
from colonysim.runs import storage
from colonysim.runs.old_runs import RECOMPUTED
from tests.player.test_scripts import batch, run
from tests.runs.test_older_runs import END, OLD, SAMPLES, STORED, assert_as_stored, path  # noqa: F401
from tests.ui.driver import Browser

pytestmark = pytest.mark.filterwarnings("ignore:This run was saved by an older release", "ignore:.*outgrown its agar")


def opened(file):
    browser = Browser()
    browser.upload("old.colony", file.read_bytes(), "run")
    return browser


def shows_stored(browser, time):
    browser.time = time
    frame, cells = browser.on_show()[0], STORED[time]
    return frame["id"].tolist() == cells.id.tolist() and np.abs(frame["x"] - cells.x).max() < 1 / 127


def saved(browser, tmp_path):
    (tmp_path / "saved.colony").write_bytes(browser.download("run.colony"))
    return Simulation.load(tmp_path / "saved.colony")


def test_a_notice_comes_with_the_file_and_with_exports_that_compute_it_again():
    assert opened(SAMPLES / "run-v2.colony").notices == []
    browser = opened(OLD)
    assert browser.notices == [RECOMPUTED] and browser.time == END
    for name, is_told in (("cells.csv", False), ("run.colony", False), ("tracks.csv", True), ("player.html", True)):
        browser.download(name)
        *_, file = (packet["file"] for packet in browser.packets if "file" in packet)
        assert file["notice"] == RECOMPUTED * is_told


def test_stored_states_stay_however_one_wanders(path, tmp_path):  # noqa: F811
    browser, simulation = opened(path), Simulation.load(path).run(until_time=END + 30)
    for browser.time in (END + 30, 110, END - 0.5, 20):
        assert browser.on_show()[0]["id"].tolist() == simulation.cells(browser.time).id.tolist()
    assert all(shows_stored(browser, time) for time in STORED)
    browser.time = END + 30
    again = saved(browser, tmp_path)
    assert all(again.cells(time).x.equals(STORED[time].x) for time in STORED)
    assert again.cells().equals(simulation.cells())


@pytest.mark.parametrize("time", [END, 120, 139, 2])
def test_steering_goes_on_from_what_is_on_show_and_undo_brings_the_file_back(time, path, tmp_path):  # noqa: F811
    browser = opened(path)
    browser.time = time
    before, step, link = browser.on_show()[0], browser.state["step"], browser.link
    browser.do("use_tool", 0, "pour", ["drug", 0.1, 0, 0, 4])
    assert np.sort(browser.on_show()[0]["x"]) == pytest.approx(np.sort(before["x"]), abs=0.02)
    browser.time = time + 15
    again = saved(browser, tmp_path)
    assert browser.shows(again) and again.events[-1].time == time
    assert all(again.cells(each).x.equals(STORED[each].x) for each in STORED if each <= time)
    browser.do("new_seed")
    browser.do("revisit", step, link)
    assert all(shows_stored(browser, each) for each in STORED)
    assert browser.notices == [RECOMPUTED]


def test_exports_between_stored_states(tmp_path):
    browser = opened(OLD)
    browser.time = 139
    assert pd.read_csv(io.BytesIO(browser.download("cells.csv"))).id.tolist() == browser.on_show()[0]["id"].tolist()
    assert_as_stored(again := saved(browser, tmp_path), until=139)
    assert sorted(again.cells().x) == pytest.approx(sorted(Simulation.load(OLD).cells(139).x))


@pytest.mark.parametrize("steered_at", [None, 139])
def test_the_player_has_one_family_and_loses_no_cell(path, steered_at):  # noqa: F811
    sender, playback, times = KeyframeSender(), Playback(storage.load(path)[0]), [*range(0, int(END), 3), END]
    packets = batch(sender, playback, times)
    if steered_at:
        playback = playback.branch(playback.experiment.steered(steered_at, {"A": 0.3}))
        packets += batch(sender, playback, times)
    code = """const [playback] = panes.playbacks, { records } = playback.family;
        return playback.frames.slice(0, -1).map(({ time, id }) => ({
          time,
          founders: Array.from(id, (cell) => records[cell].founder),
          areKin: id.every((cell) => playback.family.isFrom(cell, records[cell].founder)),
          between: at(time + 1).x,
        }));"""
    trajectory = playback.trajectory(END)
    for frame in run([packets], code):
        assert frame["founders"] == trajectory.at(frame["time"]).by_id()["founder"].tolist() and frame["areKin"]
        assert None not in frame["between"] and 0.7 < len(frame["between"]) / len(frame["founders"]) < 1.6
