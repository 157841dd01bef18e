"""A real server under the limits that macOS and Windows put on open files."""

import asyncio
import socket
import sys
from contextlib import AsyncExitStack, ExitStack

import psutil
import pytest
from tornado.httpclient import HTTPClientError

from tests.serving import Server, limited_to
from tests.student import Student
from tests.ui.test_transport import get
from tests.wire import Socket, run_async

pytestmark = pytest.mark.slow

AS_ON_WINDOWS = """
import asyncio, selectors, sys
import panel.command

class Selector(selectors.DefaultSelector):
    def select(self, timeout=None):
        if len(self.get_map()) > 512:
            raise ValueError("too many file descriptors in select()")
        return super().select(timeout)

selectors.DefaultSelector = Selector
sys.modules["resource"] = None
panel.command.main()
"""


async def see_a_colony(student):
    while not student.first_colony:
        await student.play(0.1)


async def be_answered(student):
    student.act("new_seed")
    while student.state["handled"] < student.sent:
        await asyncio.sleep(0.02)


def test_the_limit_is_raised_to_what_may_be_had_and_256_files_hold_a_hundred_students():
    async def fill(server):
        async with Student(server, "t=50") as first, AsyncExitStack() as others:
            await see_a_colony(first)
            late = await Socket(server).with_token()  # fetched the page while there was room
            admitted = []
            with pytest.raises(HTTPClientError, match="503") as refusal:
                while len(admitted) < 256:
                    admitted.append(await others.enter_async_context(Socket(server)))
            assert len(admitted) > 100
            assert b"This server is full" in refusal.value.response.body
            with pytest.raises(HTTPClientError, match="503"):
                await late.connect()

            first.act("download", "cells.csv")  # which starts the workers, and writes a file
            while "file" not in first.received and not first.notices:
                await asyncio.sleep(0.05)
            assert first.notices == []

            admitted[0].connection.close()
            while get(server, "/app")[0].status != 200:
                await asyncio.sleep(0.05)

    with Server(command=limited_to(100, 256), COLONYSIM_WORKERS="2") as server:
        assert psutil.Process(server.process.pid).rlimit(psutil.RLIMIT_NOFILE) == (256, 256)
        run_async(asyncio.wait_for(fill(server), 300))
        assert "Traceback" not in server.log(), server.log()
        assert server.log().count("Others are asked to wait") == 1


def test_more_connections_than_windows_can_watch_wait_their_turn():
    async def crowd(server):
        async with Student(server, "t=50") as student:
            await see_a_colony(student)
            with ExitStack() as stack:  # as when 88 students open the gallery at once
                lines = []
                for number in range(528):
                    lines.append(stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 60)))
                    if number % 50 == 0:  # the system queues only 128 that the server has not yet taken
                        await be_answered(student)
                await be_answered(student)
                for line in lines:
                    line.sendall(b"GET /static/scenes/trap.svg HTTP/1.1\r\nHost: localhost\r\n\r\n")
                assert {line.recv(12) for line in lines} == {b"HTTP/1.1 200"}
            await be_answered(student)

    with Server(command=(sys.executable, "-c", AS_ON_WINDOWS, "serve", "app"), COLONYSIM_WORKERS="2") as server:
        run_async(asyncio.wait_for(crowd(server), 120))
        assert "Traceback" not in server.log(), server.log()
