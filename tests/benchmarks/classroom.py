"""A class on one `panel serve app`, over loopback: python -m tests.benchmarks.classroom

Thirty real browsers would not fit beside the server, so the students are sockets that speak the page's
protocol. Every loop is bounded; the whole takes about three minutes.
"""

import asyncio
import itertools
import json
import random
import re
import time
from collections import deque

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from tests.serving import Server

SECONDS = 20


class Student:
    def __init__(self, server, query=""):
        self.server, self.query = server, query
        self.state, self.frames, self.bytes, self.delays = {}, 0, 0, []
        self._numbers, self._asked = itertools.count(1), deque()

    async def __aenter__(self):
        page = (await AsyncHTTPClient().fetch(self.server.url)).body.decode()
        token = re.search(r'name="session" content="([^"]+)"', page)[1]
        request = HTTPRequest(f"ws://{self.server.origin}/app/ws", headers={"Origin": f"http://{self.server.origin}"})
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        self._socket.protocol.set_nodelay(True)  # as browsers do
        await self._read()
        self._write("PULL-DOC-REQ", {})
        self._channel = (await self._read())["doc"]["roots"][0]["id"]
        self.send("hello", self.query, None)
        return self

    async def __aexit__(self, *_):
        self._socket.close()

    def _write(self, kind, content):
        for part in ({"msgid": str(random.random()), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    async def _read(self):
        parts = [await self._socket.read_message() for _ in range(3)]
        parts += [await self._socket.read_message() for _ in range(2 * json.loads(parts[0]).get("num_buffers", 0))]
        self.bytes += sum(map(len, parts))
        return json.loads(parts[2])

    def _up(self, *message):
        event = {"kind": "ModelChanged", "model": {"id": self._channel}, "attr": "up", "new": json.dumps(message)}
        self._write("PATCH-DOC", {"events": [event]})

    def send(self, action, *arguments):
        number = next(self._numbers)
        self._asked.append((number, time.perf_counter()))
        self._up(number, action, *arguments)

    async def next_frame(self):
        while not (events := (await self._read()).get("events")):
            pass
        number, state, cells, _ = events[0]["new"]
        self.state |= json.loads(state)
        self.frames += cells is not None
        while self._asked and self._asked[0][0] <= self.state.get("handled", 0):
            self.delays.append(time.perf_counter() - self._asked.popleft()[1])
        if number % 2 == 0:
            self._up(number, "shown")

    async def play(self, seconds):
        """Watch the colony, move a slider about once a second, and start again whenever it ends."""
        end = time.perf_counter() + seconds
        next_move = time.perf_counter() + random.random()
        while time.perf_counter() < end:
            await self.next_frame()
            if self.state.get("playing") is False and not self._asked:
                self.send("restart")
            elif time.perf_counter() > next_move:
                self.send("set", "A", f"{random.uniform(0.4, 0.6):.2f}")
                next_move += random.uniform(0.5, 1.5)


def processes(server):
    parent = psutil.Process(server.process.pid)
    return [parent, *parent.children(recursive=True)]


def megabytes(server):
    return sum(each.memory_info().rss for each in processes(server)) / 1e6


def cpu_seconds(server):
    return sum(sum(each.cpu_times()[:2]) for each in processes(server))


async def attend(server, query):
    async with Student(server, query) as student:
        await asyncio.wait_for(student.play(SECONDS), SECONDS + 60)
        return student


async def hog(server, query, *actions):
    """Ask for heavy work. With no actions, stop answering, as a hidden tab does."""
    async with Student(server, query) as student:
        for action in actions:
            while not student.state.get("status") or student.state["regrowing"]:
                await student.next_frame()
            student.send(*action)
        try:
            async with asyncio.timeout(SECONDS):
                while actions:
                    await student.next_frame()
                await asyncio.sleep(SECONDS)
        except TimeoutError:
            student.send("bye")


async def lesson(server, title, queries, *others):
    before, start = cpu_seconds(server), time.perf_counter()
    students = (await asyncio.gather(*(attend(server, query) for query in queries), *others))[: len(queries)]
    rates = [student.frames / SECONDS for student in students]
    delay = np.percentile([delay for student in students for delay in student.delays[1:]], 95) * 1e3
    cores = (cpu_seconds(server) - before) / (time.perf_counter() - start)
    traffic = np.mean([student.bytes for student in students]) / SECONDS / 1e3
    print(
        f"| {title} | {min(rates):.1f} to {max(rates):.1f} | {delay:.0f} | {cores:.2f} | {traffic:.0f} | "
        f"{megabytes(server):.0f} |",
        flush=True,
    )


async def visits(server, count):
    for _ in range(count):
        async with Student(server, "t=200") as student:
            while student.frames < 3:
                await student.next_frame()
    await asyncio.sleep(12)  # sessions expire, and Panel collects their garbage
    return megabytes(server)


async def main():
    random.seed(0)
    with Server("--check-unused-sessions=1000", "--unused-session-lifetime=2000") as server:
        levels = [await visits(server, count) for count in (20, 200, 200)]
        print("Memory after 20 visits, 200 more, and 200 more: {:.0f}, {:.0f}, {:.0f} MB\n".format(*levels))
    with Server() as server:
        await visits(server, 1)
        print(
            "| visitors | frames a second | controls, 95th percentile, ms | server cores | kB/s each | MB |\n"
            + "|---" * 6
            + "|"
        )
        await lesson(server, "1", [""])
        await lesson(server, "30, all starting together", [""] * 30)
        staggered = [f"t={8 * k}" for k in range(30)]
        await lesson(server, "30, at all stages", staggered)
        heavy = (
            hog(server, "until=5000", ("set", "speed", "200")),
            hog(server, "t=260", ("download", "movie.mp4")),
            hog(server, ""),
        )
        await lesson(server, "30, beside 5,000 cells, a movie and a hidden tab", staggered, *heavy)
    with Server("--num-procs=2") as server:
        await visits(server, 6)
        await lesson(server, "30, at all stages, `--num-procs 2`", staggered)


if __name__ == "__main__":
    asyncio.run(main())
