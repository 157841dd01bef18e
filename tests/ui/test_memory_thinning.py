"""No result depends on which frames a full server has kept."""

import io

import pandas as pd
import pytest

from colonysim import Scene, Simulation
from tests.ui.driver import Browser, server_with


def thin(playback):
    playback.cache.allow(0, is_needed=True)
    playback.cache.allowance = 0  # as for a colony so large that its last states take all its room
    playback.cache.trim()


def empty(playback):
    playback.cache.allow(0, is_needed=False)


def to_the_end(browser):
    while browser.time != browser.state["end"]:
        browser.time = browser.state["end"]
        browser.on_show()


def sent_anew(browser, time):
    """The keyframes and the records that a new connection gets for this time."""
    browser.time, browser.packets, browser.frames = time, [], {}
    browser.do("hello", browser.cue)
    browser.on_show()
    # Previews tell how far the computing has got, and their cells' records come with them.
    records = [part for packet in browser.packets for part in packet.get("birth_records", [])]
    parents = {id: parent for part in records for id, parent in zip(part["id"], part["parent"], strict=True)}
    frames = browser.on_show()
    grandmothers = [parents.get(parents.get(parents[id])) for id in frames[0]["id"]]
    return [(frame["x"].tolist(), frame.get("label"), frame["values"]) for frame in frames], grandmothers


@pytest.mark.slow
@pytest.mark.parametrize(
    "link",
    [
        "events=90:remove_cells:0:0:3&seed=3&until=300",
        "scene=trap&minutes=360&seed=701",
        "scene=plasmid&minutes=120&seed=702",
    ],
)
def test_what_is_on_screen_does_not_depend_on_which_frames_are_kept(link):
    def look():
        browser.do("restyled")
        end, playback = browser.state["end"], browser.visit.workspace.tab.playback
        return end, playback.counts.at(0.7 * end), sent_anew(browser, end), sent_anew(browser, round(0.7 * end))

    browser = Browser(f"{link}&paused=1")
    to_the_end(browser)
    whole, playback = look(), browser.visit.workspace.tab.playback
    assert None not in whole[2][1]
    for forget in (thin, empty):
        forget(playback)
        assert len(playback._trajectory.frames) <= 3
        assert look() == whole
    browser.visit.close()


@pytest.mark.slow
@pytest.mark.parametrize("forget", [thin, empty])
def test_a_colony_that_is_steered_after_its_frames_are_gone_has_its_whole_past(forget):
    seen = []
    for step in (lambda playback: None, forget):
        browser = Browser("scene=trap&t=300&seed=703&paused=1")
        browser.time = 250
        step(browser.visit.workspace.tab.playback)
        browser.do("set", "A", "0.3")
        seen.append((sent_anew(browser, 280), browser.visit.workspace.tab.playback.counts.at(200)))
        browser.visit.close()
    assert seen[0] == seen[1] and None not in seen[0][0][1]


@pytest.mark.slow
def test_a_number_of_cells_is_reached_when_a_run_would_stop_at_it():
    browser = Browser("events=90:remove_cells:0:0:3&seed=3&t=200&paused=1")
    empty(playback := browser.visit.workspace.tab.playback)
    simulation = Simulation(playback.experiment.parameters, 3, events=playback.experiment.events)
    for cells in range(2, 13):
        assert playback.counts.reached_at(cells) == simulation.run(until_cells=cells).time


@pytest.mark.slow
@pytest.mark.parametrize("link", ["scene=trap&minutes=240&t=200&seed=704", "scene=plasmid&minutes=120&t=60&seed=705"])
def test_no_export_depends_on_which_frames_are_kept(link, tmp_path):
    def exported(name):
        content = browser.download(name)
        if name == "run.colony":  # a zip file holds the time of day
            (tmp_path / name).write_bytes(content)
            run = Simulation.load(tmp_path / name)
            return run.history().to_csv(), run.cells().to_csv(), run.cells(30).to_csv()
        return len(content) if name == "player.html" else content  # a player holds a random key

    browser = Browser(f"{link}&paused=1")
    names = ("history.csv", "cells.csv", "tracks.csv", "run.colony", "player.html")
    whole = [exported(name) for name in names]
    for forget in (thin, empty):
        for name, expected in zip(names, whole, strict=True):
            forget(browser.visit.workspace.tab.playback)
            assert exported(name) == expected, (forget, name)
    browser.visit.close()


@pytest.mark.slow
def test_the_measured_frame_beside_the_model_does_not_depend_on_which_frames_are_kept():
    run, browser = Simulation(seed=9).run(until_time=150), Browser("tab=data&paused=1&seed=706")
    tables = [run.cells(5 * k)[["x", "y", "angle", "length", "width"]].assign(time=5 * k, frame=k) for k in range(31)]
    browser.upload("cells.csv", pd.concat(tables).to_csv(index=False).encode())
    times, playback = (140, 110, 80), browser.visit.workspace.tab.playback
    whole = [sent_anew(browser, time) for time in times]
    labels = [frames[1][1] for frames, _ in whole]
    assert len(set(labels)) == 3
    for forget in (thin, empty):
        forget(playback)
        assert [browser.visit.data.panes()[0].at(time)[1] for time in times] == labels  # which a figure shows
        assert [sent_anew(browser, time) for time in times] == whole
    browser.visit.close()


@pytest.mark.slow
def test_the_states_of_an_uploaded_run_are_counted_and_never_computed_again(tmp_path):
    run = Simulation(seed=707, scene=Scene.preset("trap")).run(until_time=150)
    run._trajectory.frame_before(90).cells["x"] += 1e-3  # as another processor might have computed it
    run.save(tmp_path / "run.colony")
    content, host = (tmp_path / "run.colony").read_bytes(), server_with(1e9)
    browser = Browser(host=host)
    browser.upload("run.colony", content, "run")
    browser.time = 200
    browser.on_show()
    thin(browser.visit.workspace.tab.playback)
    history = pd.read_csv(io.BytesIO(browser.download("history.csv")))
    assert history.time.tolist() == [*range(0, 200, 6), 200]
    browser.time = 90
    assert browser.on_show()[0]["x"].tolist() == run.cells(90).x.astype("<f4").tolist()
    other = Browser(host=host)
    host.budget.room = 3 * host.budget._kept_bytes()
    other.upload("run.colony", content, "run")
    assert "no memory free" in other.notices[-1]
    browser.visit.close()
    other.visit.close()


@pytest.mark.slow
def test_a_lesson_is_judged_though_its_frames_are_gone(monkeypatch):
    monkeypatch.setattr("colonysim.ui.tabs.learn._JUDGING_SECONDS", 0)
    browser = Browser("tab=learn&lesson=1&stage=run&seed=400")
    browser.time = browser.state["end"]
    browser.on_show()
    for playback in browser.visit.workspace.tab.playbacks:
        playback.cache.allowance = 0
        playback.cache.trim()
    browser.finish_lesson_run()
    assert browser.state["finding"]["seen"]
