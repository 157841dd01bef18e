"""A socket stays open while its browser is heard from, whatever becomes of the pings."""

import asyncio
import sys

import pytest

from tests.serving import Server
from tests.wire import Socket, run_async

HURRIED = """
import asyncio, panel.command
from colonysim.ui.server import socket

socket._PING_SECONDS = 2.5
socket.Socket.deliver = lambda *_: asyncio.Event().wait()  # as when the line is full of packets
panel.command.main()
"""


@pytest.mark.slow
def test_a_socket_whose_pings_are_held_up_is_closed_only_if_it_is_silent():
    async def connect(server, answers_pings):
        socket = await Socket(server).__aenter__()
        if not answers_pings:
            socket.connection.protocol._send_pong = lambda data: None
        return socket

    async def keep_talking(socket):
        while True:
            await socket.connection.write_message("?")
            await asyncio.sleep(0.1)

    async def outlast_a_silent_one(server):
        idle, talking = await connect(server, True), await connect(server, False)
        talk = asyncio.create_task(keep_talking(talking))
        await asyncio.sleep(1)
        assert await (await connect(server, False)).packet() is None
        assert not (idle.connection.protocol.is_closing() or talking.connection.protocol.is_closing())
        talk.cancel()

    with Server(command=(sys.executable, "-c", HURRIED, "serve", "app")) as server:
        run_async(asyncio.wait_for(outlast_a_silent_one(server), 120))
        assert "Traceback" not in server.log(), server.log()
