"""The loop between a visitor and their browser, on a Panel session.

The session's document stays empty: the figures are the same for everyone, and come with the page.
A visit outlives its socket for a while, so that a new one can take it over.
"""

import asyncio
import json
from contextlib import suppress
from time import monotonic
from typing import Any

import panel as pn
from bokeh.document import Document, without_document_lock

from colonysim.player.packets import pack
from colonysim.ui.page import page_template
from colonysim.ui.server.host import SERVER
from colonysim.ui.server.routes import improve_routes
from colonysim.ui.server.socket import Socket, listeners
from colonysim.ui.server.thread_queues import QUICK
from colonysim.ui.server.turns import Turns
from colonysim.ui.server.warming import warm_up
from colonysim.ui.visitor.errors import plain_words
from colonysim.ui.visitor.visit import Visit

_PERIOD_MS = 5
_MAX_EARLY = 100  # actions that wait for their visit to be made
_RETURN_SECONDS = 15  # for which a visit outlives its socket
_RETRY_SECONDS = 0.25  # between the turns of a visit that waits for memory
_owners: dict[str, "Session"] = {}  # by the token of their visit


class Session:
    """Joins one browser's socket to its `Visit`, and asks that for a packet whenever there is news."""

    def __init__(self, document: Document) -> None:
        self._turns: Turns | None = None
        self._socket: Socket | None = None
        self._news, self._loop = asyncio.Event(), asyncio.get_running_loop()
        self._early: list[list[Any]] = []  # the first is the greeting
        self._urgent = self._has_ended = False
        listeners[id(document)] = self
        document.add_periodic_callback(self._tick, _PERIOD_MS)  # type: ignore[arg-type]  # Bokeh does take coroutines
        document.on_session_destroyed(lambda context: self._end())

    def receive(self, text: str, socket: Socket) -> None:
        message = json.loads(text)  # [number, action, clock, ...arguments]
        self._socket = socket
        self._urgent |= message[1] not in ("want", "acknowledge")
        if message[1] == "bye":
            self._end()
        elif self._turns is not None:
            self._turns.visit.post(*message)
        elif len(self._early) < _MAX_EARLY and (self._early or message[1] == "hello"):
            self._early.append(message)
            self._news.set()

    def disconnect(self, has_left: bool) -> None:
        self._socket = None
        if has_left:
            self._end()
        else:  # Bokeh ends the session too, but up to twice as late
            self._loop.call_later(_RETURN_SECONDS, self._end_unless_connected)

    @without_document_lock
    async def _tick(self) -> None:
        """One turn of the visit. Bokeh starts a tick only when the last has ended, so an idle one just sleeps here."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_RETRY_SECONDS if self._turns and self._turns.visit.is_waiting() else None):
                await self._news.wait()
        self._news.clear()
        if self._early and self._socket is not None:
            await self._greet()
        if (turns := self._turns) is None or self._socket is None:
            return
        heavy, started = turns.is_heavy(), monotonic()
        urgent, self._urgent = self._urgent, False
        await self._send(await asyncio.wrap_future(turns.submit(lambda: urgent or self._urgent)))
        if heavy and not self._urgent:  # while small colonies queue, a large one gives up most of its core
            await asyncio.sleep(min((monotonic() - started) * min(QUICK.backlog(), 4), 1))
        if turns.visit.is_busy():
            self._news.set()

    async def _greet(self) -> None:
        ready, waiting_for = warm_up()
        if not ready.is_set():
            await self._send(pack({"compiling": waiting_for}))
        while not ready.is_set():
            await asyncio.sleep(0.05)
        number, _, clock, query, token, *step = self._early[0]
        if (earlier := _owners.get(str(token))) is not None:
            turns, earlier._turns = earlier._turns, None
            if earlier._socket is not None:  # its network dropped silently, and it would go on taking a place
                earlier._socket.close()
        else:
            try:
                opening = QUICK.submit(lambda: Visit(SERVER, str(query), step[0] if step else None), lambda: True)
                turns = Turns(await asyncio.wrap_future(opening))
            except Exception as error:
                self._early = []
                await self._send(pack({"notices": [plain_words(error)]}))
                return
        assert turns is not None
        visit = turns.visit
        self._turns, _owners[visit.token] = turns, self
        visit.wake = lambda: self._loop.call_soon_threadsafe(self._news.set)
        for message in ([number, "hello", clock, clock["cue"]], *self._early[1:]):
            visit.post(*message)
        self._early = []
        if self._has_ended:  # meanwhile
            self._end()

    async def _send(self, packet: bytes) -> None:
        if packet and self._socket is not None:
            await self._socket.deliver(packet)

    def _end_unless_connected(self) -> None:
        if self._socket is None:
            self._end()

    def _end(self) -> None:
        self._socket, self._has_ended = None, True
        self._news.set()  # lets the last tick finish
        if self._turns is not None:
            del _owners[self._turns.visit.token]
            self._turns.close()
            self._turns = None


def open_page() -> None:
    document = pn.state.curdoc
    assert document is not None
    document.title, document.template = "colonysim", page_template()
    server_context = document.session_context and document.session_context.server_context
    if server_context is not None:  # `--warm` opens the page once before there is a server
        improve_routes(server_context)  # in case it is served without its hooks
        warm_up()
        Session(document)
