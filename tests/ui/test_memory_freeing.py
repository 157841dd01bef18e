"""What a visitor held is freed when they go, without the garbage collector."""

import asyncio
import gc
import sys
import weakref

import pytest
from tornado.httpclient import HTTPClientError

from tests.serving import Server
from tests.student import Student
from tests.ui.driver import Browser, server_with
from tests.ui.test_crowds import see_a_colony
from tests.ui.test_workers import eventually
from tests.wire import Socket, run_async


@pytest.fixture
def no_collector():
    gc.disable()
    yield
    gc.enable()


@pytest.mark.slow
def test_data_counts_while_it_is_loaded_and_is_refused_when_there_is_no_room(no_collector):
    rows = "".join(f"{5 * (k % 40)},{2 * (k // 40)},0,4,1\n" for k in range(1600))
    table = f"x,y,angle,length,width\n{rows}".encode()
    host = server_with(1e9)
    first, second = (Browser("tab=data&paused=1", host=host) for _ in range(2))
    first.upload("cells.csv", table)
    size = host.budget._kept_bytes()
    assert size > 1600 * 5 * 8
    host.budget.room = 3 * size
    second.upload("cells.csv", table)
    assert "no memory free" in second.state["data_error"] and first.state["has_measurements"]
    first.visit.close()
    del first
    eventually(lambda: not host.budget._kept_bytes())
    second.upload("cells.csv", table)
    assert second.state["has_measurements"] and not second.state["data_error"]
    second.visit.close()


@pytest.mark.slow
def test_a_closed_visit_is_freed_without_the_garbage_collector(no_collector):
    browser = Browser("t=100&paused=1&seed=500", host=server_with(1e9))
    browser.do("set", "A", "0.3")
    browser.do("tab", "learn")
    browser.do("tab", "compare")
    browser.do("tab", "data")
    browser.do("example")
    visit = browser.visit
    playbacks = [playback for tab in visit.workspace.tabs.values() for playback in tab.playbacks]
    held = [weakref.ref(thing) for thing in (*playbacks, playbacks[0].frame_before(50).cells)]
    whole = [weakref.ref(thing) for thing in (visit, visit.data, visit.workspace)]
    del playbacks
    visit.close()
    assert [each() for each in held if each() is not None] == []
    assert visit.next_packet() == {}
    del visit, browser.visit
    eventually(lambda: all(each() is None for each in whole))  # a job's thread may take a moment to end


# A server with no garbage collector and short waits, which lists the seeds of its playbacks in a file.
WATCHED = """
import gc, os, pathlib, threading, time
import panel.command
from colonysim.ui.server import host, session, socket

def watch():
    while True:
        seeds = [each.experiment.seed for each in list(host.SERVER.registry._watched.values())]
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
