"""The server's budget of memory, and what is freed when a visitor goes. No test reads the process's size."""

import asyncio
import gc
import io
import math
import sys
import types
import weakref

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tornado.httpclient import HTTPClientError

from colonysim import Scene, Simulation
from colonysim.ui.transport.memory import container_bytes, default_megabytes
from colonysim.ui.visitor import budget as budgets
from colonysim.ui.visitor import visit as visits
from colonysim.ui.visitor.budget import Budget, fair_share
from tests.serving import Server
from tests.student import Student
from tests.ui.driver import Browser
from tests.ui.test_crowds import see_a_colony
from tests.ui.test_workers import eventually
from tests.wire import Socket, run_async

HEAVY = "scene=partners&sizes=agar:300&paused=1"  # 0.54 MB in each state's medium


@pytest.fixture
def clock(monkeypatch):
    """The budget's time moves only when a test moves it, and it shares its room out at every turn."""
    clock = types.SimpleNamespace(now=0.0)
    monkeypatch.setattr(budgets, "monotonic", lambda: clock.now)
    monkeypatch.setattr(budgets, "_SHARING_SECONDS", -1)
    monkeypatch.setattr(visits, "_UNSAID_SECONDS", -1)
    return clock


@pytest.fixture
def no_collector():
    gc.disable()
    yield
    gc.enable()


def array_bytes(browsers):
    """Of all arrays that these visits lead to, found without the budget's own counts."""
    seen, found, total = set(), [browser.visit for browser in browsers], 0
    while found:
        thing = found.pop()
        if id(thing) in seen or isinstance(thing, type | types.ModuleType | types.FunctionType):
            continue
        seen.add(id(thing))
        if isinstance(thing, np.ndarray) and isinstance(thing.base, np.ndarray):
            found.append(thing.base)
        elif isinstance(thing, np.ndarray):
            total += thing.nbytes
        else:
            found += gc.get_referents(thing)
    return total


def picture(browser, time):
    browser.time = time
    return [(frame["x"].tolist(), frame["patches"][0]["levels"][0].tolist()) for frame in browser.on_show()]


@pytest.mark.slow
def test_heavy_visitors_take_turns_within_the_budget_and_see_what_they_would_have_seen(clock):
    links, budget = [f"{HEAVY}&t=60&seed={seed}" for seed in range(6)], Budget(24e6)
    expected = {}
    for place in (0, 5):  # one at a time and beforehand, or they would share their playbacks with the crowd
        alone = Browser(links[place])
        assert len(links) * array_bytes([alone]) > 2 * budget.room
        expected[place] = [picture(alone, time) for time in (60, 31, 66)], alone.curve_points
        alone.visit.close()
    crowd = [Browser(link, budget=budget) for link in links]
    assert array_bytes(crowd) < budget.room - 6e6  # which each visit costs besides
    waiting = [browser.state["lacks_memory"] for browser in crowd]
    assert waiting == sorted(waiting) and not waiting[0] and waiting[-1]

    small = Browser("t=200&paused=1", budget=budget)
    assert small.angles() == Browser("t=200&paused=1").angles()

    for _ in crowd:  # those who have seen theirs stay, but rest
        clock.now += 11
        for browser in crowd:
            browser.settle()
            assert array_bytes(crowd) < budget.room - 6e6
    assert not any(browser.state["lacks_memory"] or browser.notices for browser in crowd)
    for place, seen in expected.items():  # the first has had to give all its frames up
        clock.now += 11
        assert ([picture(crowd[place], time) for time in (60, 31, 66)], crowd[place].curve_points) == seen


@pytest.mark.slow
def test_visitors_who_are_inside_cannot_open_more_than_the_budget(clock):
    budget = Budget(30e6)
    crowd = [Browser(budget=budget) for _ in range(8)]
    for seed, browser in enumerate(crowd):
        link = f"scene=partners&sizes=agar:600&paused=1&seed={100 + seed}"
        browser.do("revisit", {}, link)
        assert f"seed={100 + seed}" in browser.link
    assert array_bytes(crowd) < 4 * 2.2e6  # each first state has 2.16 MB, and one is granted
    crowd[0].visit.close()
    crowd[1].settle()
    assert crowd[1].frames[crowd[1].keys[0]] and not crowd[1].state["lacks_memory"]
    assert crowd[-1].state["lacks_memory"]
    crowd[-1].do("reset_all", False)
    assert crowd[-1].on_show() and not crowd[-1].state["lacks_memory"]


@pytest.mark.slow
def test_a_class_on_one_heavy_link_plays_from_what_one_of_them_computes(clock):
    budget = Budget(20e6)
    crowd = [Browser(f"{HEAVY}&t=24&seed=200", budget=budget) for _ in range(12)]
    assert not crowd[-1].visit._claim.is_granted
    assert all(picture(browser, 24) == picture(crowd[0], 24) for browser in crowd)


@pytest.mark.slow
def test_the_past_is_thinned_before_anyone_waits(clock):
    link, budget = "scene=trap&t=600&paused=1&seed=300", Budget(2.5e6)
    alone = Browser(link)
    whole, alone.time = array_bytes([alone]), 301
    expected = alone.angles()
    alone.visit.close()
    browser = Browser(link, budget=budget)
    assert array_bytes([browser]) < budget.room - 1e6 < whole / 2
    browser.time = 301
    assert browser.angles() == expected
    assert not any(packet.get("state", {}).get("lacks_memory") for packet in browser.packets)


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
        end, playback = browser.state["end"], browser.visit.workspace.tab_state.playback
        return end, playback.counts.at(0.7 * end), sent_anew(browser, end), sent_anew(browser, round(0.7 * end))

    browser = Browser(f"{link}&paused=1")
    to_the_end(browser)
    whole, playback = look(), browser.visit.workspace.tab_state.playback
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
        step(browser.visit.workspace.tab_state.playback)
        browser.do("set", "A", "0.3")
        seen.append((sent_anew(browser, 280), browser.visit.workspace.tab_state.playback.counts.at(200)))
        browser.visit.close()
    assert seen[0] == seen[1] and None not in seen[0][0][1]


@pytest.mark.slow
def test_a_number_of_cells_is_reached_when_a_run_would_stop_at_it():
    browser = Browser("events=90:remove_cells:0:0:3&seed=3&t=200&paused=1")
    empty(playback := browser.visit.workspace.tab_state.playback)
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

    browser, names = (
        Browser(f"{link}&paused=1"),
        ("history.csv", "cells.csv", "tracks.csv", "run.colony", "player.html"),
    )
    whole = [exported(name) for name in names]
    for forget in (thin, empty):
        for name, expected in zip(names, whole, strict=True):
            forget(browser.visit.workspace.tab_state.playback)
            assert exported(name) == expected, (forget, name)
    browser.visit.close()


@pytest.mark.slow
def test_the_measured_frame_beside_the_model_does_not_depend_on_which_frames_are_kept():
    run, browser = Simulation(seed=9).run(until_time=150), Browser("tab=data&paused=1&seed=706")
    tables = [run.cells(5 * k)[["x", "y", "angle", "length", "width"]].assign(time=5 * k, frame=k) for k in range(31)]
    browser.upload("cells.csv", pd.concat(tables).to_csv(index=False).encode())
    times, playback = (140, 110, 80), browser.visit.workspace.tab_state.playback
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
    content, budget = (tmp_path / "run.colony").read_bytes(), Budget(1e9)
    browser = Browser(budget=budget)
    browser.upload("run.colony", content, "run")
    browser.time = 200
    browser.on_show()
    thin(browser.visit.workspace.tab_state.playback)
    history = pd.read_csv(io.BytesIO(browser.download("history.csv")))
    assert history.time.tolist() == [*range(0, 200, 6), 200]
    browser.time = 90
    assert browser.on_show()[0]["x"].tolist() == run.cells(90).x.astype("<f4").tolist()
    other = Browser(budget=budget)
    budget.room = 3 * budget._kept_bytes()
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
    for playback in browser.visit.workspace.tab_state.playbacks:
        playback.cache.allowance = 0
        playback.cache.trim()
    browser.finish_lesson_run()
    assert browser.state["finding"]["seen"]


@pytest.mark.slow
def test_data_counts_while_it_is_loaded_and_is_refused_when_there_is_no_room(no_collector):
    rows = "".join(f"{5 * (k % 40)},{2 * (k // 40)},0,4,1\n" for k in range(1600))
    table = f"x,y,angle,length,width\n{rows}".encode()
    budget = Budget(1e9)
    first, second = (Browser("tab=data&paused=1", budget=budget) for _ in range(2))
    first.upload("cells.csv", table)
    size = budget._kept_bytes()
    assert size > 1600 * 5 * 8
    budget.room = 3 * size
    second.upload("cells.csv", table)
    assert "no memory free" in second.state["data_error"] and first.state["has_measurements"]
    first.visit.close()
    del first
    eventually(lambda: not budget._kept_bytes())
    second.upload("cells.csv", table)
    assert second.state["has_measurements"] and not second.state["data_error"]
    second.visit.close()


def test_what_could_never_fit_is_not_put_off_until_later():
    with pytest.raises(ValueError, match="needs 60 MB of memory, and this server has 50 MB"):
        Budget(100e6).keep(np.zeros(1), 60_000_000)


@pytest.mark.slow
def test_a_closed_visit_is_freed_without_the_garbage_collector(no_collector):
    browser = Browser("t=100&paused=1&seed=500", budget=Budget(1e9))
    browser.do("set", "A", "0.3")
    browser.do("tab", "learn")
    browser.do("tab", "compare")
    browser.do("tab", "data")
    browser.do("example")
    visit = browser.visit
    playbacks = [playback for tab_state in visit.workspace.tab_states.values() for playback in tab_state.playbacks]
    held = [weakref.ref(thing) for thing in (*playbacks, playbacks[0].frame_before(50).cells)]
    whole = [weakref.ref(thing) for thing in (visit, visit.data, visit.workspace)]
    del playbacks
    visit.close()
    assert [each() for each in held if each() is not None] == []
    assert visit.next_packet() == {}
    del visit, browser.visit
    eventually(lambda: all(each() is None for each in whole))  # a job's thread may take a moment to end


@given(st.lists(st.floats(0, 100), min_size=1, max_size=8), st.floats(0, 500))
def test_a_fair_share_fits_and_wastes_nothing(wishes, room):
    share = fair_share(wishes, room)
    assert sum(min(wish, share) for wish in wishes) == pytest.approx(min(room, sum(wishes)), abs=1e-9)


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        ("0::/", {"memory.max": "2000\n"}, 2000),
        ("0::/a/b", {"a/b/memory.max": "max\n", "a/memory.max": "3000\n"}, 3000),
        ("4:memory:/docker/1f\n1:cpu:/", {"memory/memory.limit_in_bytes": "4000\n"}, 4000),
        ("0::/", {"memory.max": "max\n"}, math.inf),
        (None, {}, math.inf),
    ],
)
def test_a_containers_limit_is_found(tmp_path, groups, files, limit):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    if groups:
        (tmp_path / "groups").write_text(groups)
    assert container_bytes(tmp_path / "groups", tmp_path) == limit


def test_the_default_is_half_of_a_small_machine():
    assert [default_megabytes(gigabytes * 1e9) for gigabytes in (1, 2, 4, 64)] == [700, 1000, 2000, 2500]


# A server with no garbage collector and short waits, which lists the seeds of its playbacks in a file.
WATCHED = """
import gc, os, pathlib, threading, time
import panel.command
from colonysim.ui.visitor import visit
from colonysim.ui.transport import session, socket

def watch():
    while True:
        seeds = [each.experiment.seed for each in list(visit.REGISTRY._watched.values())]
        pathlib.Path(os.environ["SEEDS"]).write_text(f"{sorted(seed for seed in seeds if seed >= 600)}")
        time.sleep(0.05)

gc.disable()
gc.collect = lambda *_: 0
session._RETURN_SECONDS, socket._PING_SECONDS = 1, 3
threading.Thread(target=watch, daemon=True).start()
panel.command.main()
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    seeds = tmp_path_factory.mktemp("memory") / "seeds"
    command = (sys.executable, "-c", WATCHED, "serve", "app", "--unused-session-lifetime=600000")
    with Server(command=command, COLONYSIM_MEMORY_MB="700", SEEDS=str(seeds)) as running:
        running.seeds = seeds
        yield running
        assert "Traceback" not in running.log(), running.log()


@pytest.mark.slow
def test_colonies_are_freed_when_a_tab_is_closed_or_its_line_drops_or_falls_silent(server):
    async def until_it_holds(seeds):
        while server.seeds.read_text() != str(seeds):
            await asyncio.sleep(0.05)

    async def come_and_go():
        students = [await Student(server, f"t=50&seed={seed}").__aenter__() for seed in (601, 602, 603)]
        for student in students:
            await see_a_colony(student)
        await until_it_holds([601, 602, 603])
        await students[0].__aexit__()
        await until_it_holds([602, 603])
        students[1].connection.protocol.stream.close()
        await until_it_holds([603])
        students[2].connection.protocol._write_frame = lambda *_, **__: None  # it answers no ping
        await until_it_holds([])

    run_async(asyncio.wait_for(come_and_go(), 120))


@pytest.mark.slow
def test_of_those_who_fetched_the_page_together_only_as_many_connect_as_the_memory_has_places(server):
    async def rush():
        sockets = [await Socket(server).with_token() for _ in range(110)]
        results = await asyncio.gather(*(socket.connect() for socket in sockets), return_exceptions=True)
        assert sorted(each.code for each in results if not isinstance(each, Socket)) == [503] * 10
        with pytest.raises(HTTPClientError, match="503") as refusal:
            await Socket(server).with_token()
        assert b"room for 100 open tabs, because its budget of memory is 700 MB" in refusal.value.response.body

    run_async(asyncio.wait_for(rush(), 120))
