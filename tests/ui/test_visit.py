"""The page's logic, without a browser."""

import base64
import json
import threading
import time

import numpy as np
import pytest

from colonysim import Parameters, Simulation, measure
from colonysim.pictures.colours import shades
from colonysim.ui import jobs, player, uploads
from colonysim.ui.lanes import Lane
from colonysim.ui.link import make_link, open_link
from colonysim.ui.visit import Visit


class Browser:
    def __init__(self, query="paused=1"):
        self.visit, self.state, self.notices, self.files = Visit(query), {}, [], {}
        self.do("resend")

    def frame(self):
        if frame := self.visit.frame():
            changes = json.loads(frame[0])
            self.state |= changes
            self.notices += changes.get("notices", [])
            self.files[changes.get("download")] = frame[2]
            self.cells = np.frombuffer(frame[1], "<f4").reshape(7, -1) if frame[1] else self.cells

    def do(self, *message):
        self.visit.post(1, *message)
        self.frame()
        deadline = time.monotonic() + 60
        while (self.visit.player.goal is not None or self.visit.jobs.running) and time.monotonic() < deadline:
            self.frame()
            time.sleep(0.002)

    def upload(self, name, content, purpose="data"):
        self.do("upload_start", [[name, len(content)]])
        self.do("upload_piece", 0, base64.b64encode(content).decode())
        self.do("upload_end", purpose)

    def shows(self, simulation):
        return np.array_equal(self.cells[2], simulation.cells().angle.to_numpy("<f4"))


def test_a_paused_slider_regrows_and_a_drag_leaves_one_ghost(case4):
    browser = Browser("paused=1&t=200")
    for value, dragging in (("0.4", True), ("0.3", True), ("0.3", False)):
        browser.do("set", "A", value, dragging)
    assert browser.shows(Simulation(case4.replace(A=0.3)).run(until_time=200))
    assert [ghost["label"] for ghost in browser.state["ghosts"]] == ["A 0.5"]


@pytest.mark.parametrize("slice_seconds", [0.04, -1], ids=["idle", "overloaded"])
def test_a_link_reproduces_steered_colonies_however_slow_the_server(monkeypatch, slice_seconds):
    monkeypatch.setattr(player, "_SLICE", slice_seconds)
    browser = Browser("colonies=2&A.2=0.9&seed=5&speed=20&t=270&until=1000&Y=5")
    for index in range(12):
        time.sleep(0.02)
        browser.visit.post(1, "select", index % 2)
        browser.visit.post(1, "set", "alpha" if index % 3 else "t_alpha", f"{0.5 + index / 40}" if index % 3 else "inf")
        browser.frame()
    browser.do("pause")
    assert "changes.2" in browser.state["link"]
    copy = Browser(f"{browser.state['link']}&t={browser.state['time']}")
    assert np.array_equal(copy.cells, browser.cells)
    assert (copy.state["link"], copy.notices) == (browser.state["link"], [])


def test_links_of_the_first_release_still_open():
    query = (
        "preset=dataset2&case=3&seed=7&A=0.4&changes=50.5:theta:0.2,60:t_alpha:inf&alpha.2=0.6&colonies=2&"
        "until=40&speed=5&paused=1&tab=learn&colour=order&safe=1&hull=1&theme=dark&bare=1&lesson=2"
    )
    opened, look, notices = open_link(query + "&t=70")
    assert (make_link(opened, look), notices, opened.time) == (query, [], 70)
    assert opened.runs[0].trajectory.sliders(70) == {"A": 0.4, "alpha": 0.9, "t_alpha": np.inf, "theta": 0.2}


def test_bad_keys_get_a_notice_and_good_ones_apply():
    browser = Browser("A=7&alhpa=0.6&theta=0.2&seed=x&changes=1:2&t_alpha=20&paused=1")
    assert len(browser.notices) == 4
    assert "Did you mean 'alpha'" in browser.notices[1]
    assert [browser.state["values"][name] for name in ("A", "theta", "t_alpha", "seed")] == [0.5, 0.2, 20, "1"]


def test_scrubbing_shows_the_exact_past_and_keeps_the_curves(case4):
    browser = Browser("paused=1&t=220")
    lines = browser.state["lines"]
    browser.do("scrub", 100.3)
    past = Simulation(case4).run(until_time=100.3)
    assert browser.shows(past)
    assert browser.state["lines"] == lines
    assert browser.state["markers"][0]["area"] == pytest.approx(measure(past.cells()).area, abs=1e-3)


def test_overlap_is_told_and_crushing_stops():
    browser = Browser("Y=0.05&t=275&paused=1")
    assert "second layer" in browser.state["warning"]
    browser.do("set", "Y", "0.01")
    browser.do("scrub", 400)
    assert "Stopped at" in browser.state["warning"]
    assert not browser.state["keep_growing"]


def test_an_error_in_the_run_is_shown_in_words(monkeypatch):
    browser = Browser("")
    monkeypatch.setattr(player.Trajectory, "at", lambda *_: 1 / 0)
    browser.frame()
    assert "Something went wrong" in browser.notices[0]
    assert browser.visit.is_idle()


def test_limits(monkeypatch):
    for module in (player, uploads, jobs):
        monkeypatch.setattr(module, "LIMITS", jobs.LIMITS._replace(cells=40, upload_mb=1, jobs=1))
    browser = Browser("t=500")
    assert browser.state["status"].endswith("40 cells")
    browser.do("upload_start", [["big.csv", 2_000_000]])
    browser.visit.post(1, "download", "cells.csv")
    browser.do("download", "history.csv")
    assert ["stops early" in browser.notices[0], "up to 1 MB" in browser.notices[1], "1 job" in browser.notices[2]] == [
        True
    ] * 3


def test_an_upload_stays_in_its_folder_and_goes_with_the_visitor():
    browser = Browser()
    browser.upload("../../cells.csv", b"x,y,angle,length,width\n0,0,0,4,1\n")
    path = browser.visit.data._upload.paths[0]
    assert path.resolve().parents[1].name.startswith("colonysim-")
    assert "1 detection" in browser.state["data_notes"][0]
    browser.visit.close()
    assert not path.parents[1].exists()


def test_leaving_stops_a_job():
    visit, stopped = Visit("paused=1"), threading.Event()

    def endless(job):
        try:
            while True:
                job.progress(0, 1)
                time.sleep(0.01)
        finally:
            stopped.set()

    visit.jobs.start("endless", "Working", endless)
    visit.close()
    assert stopped.wait(30)


def test_a_parameter_file_and_a_bad_run_file():
    browser = Browser("paused=1&t=100")
    browser.upload("run.colony", b"not a run", "run")
    assert "not a saved colonysim run" in browser.notices[0]
    assert browser.state["time"] == 100
    browser.upload("p.json", b'{"diameter": 1.0, "increment_law": [1, 2, 4]}', "run")
    assert Browser(browser.state["link"]).visit.player.run.parameters() == Parameters(
        diameter=1, increment_law=(1, 2, 4)
    )


def test_lineage_colours_follow_the_first_cells(colony):
    lives, table = colony._trajectory.lineage.lives, colony._observer.table(colony._state)
    first_four = set(Simulation(colony.parameters).run(4).cells().id)
    founders = {}
    for cell, shade in zip(table["id"], shades("lineage4", table, lives), strict=True):
        while cell not in first_four:
            cell = lives["parent"][cell]
        assert founders.setdefault(cell, shade) == shade
    assert sorted(founders.values()) == [0.125, 0.375, 0.625, 0.875]


def test_a_lane_serves_whoever_acted_first_and_then_in_order():
    lane, served = Lane(1), []
    lane.submit(lambda: time.sleep(0.2), lambda: True)
    futures = [
        lane.submit(lambda name=name: served.append(name), lambda name=name: name == "acted")
        for name in ("a", "b", "acted")
    ]
    futures[1].result(10)
    assert served == ["acted", "a", "b"]
