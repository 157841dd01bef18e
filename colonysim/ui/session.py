"""The loop between a visitor and their browser, on a Panel session.

The session's document holds only a `Channel`; the figures are the same for everyone, and come with
the page. A visit outlives its session for a while, so a new socket can take it over.
"""

import asyncio
import functools
import gc
import json
import sys
import threading
from time import monotonic
from typing import Any

import panel as pn
from bokeh.core import properties
from bokeh.document import Document, without_document_lock
from bokeh.model import DataModel

from colonysim.ui.jobs import plain_words
from colonysim.ui.lanes import QUICK, SLOW
from colonysim.ui.page import page_template
from colonysim.ui.visit import Visit

_PERIOD_MS = 33
_UNANSWERED_FRAMES = 3  # the browser answers every other one; the slack hides a slow network's delay
_ready = threading.Event()
_owners: dict[str, "Session"] = {}  # by the token of their visit


class Channel(DataModel):
    up = properties.String(default="")  # from the browser: JSON of [number, action, ...arguments]
    down = properties.Any()  # to it: [number, JSON of what changed, cells, a file]


@functools.cache
def warm_up() -> None:
    """Compile or load the kernels while the server already answers, so that early visitors get a message."""

    def work() -> None:
        try:
            visit = Visit("t=100&colour=order&hull=1")
            while visit.player.goal is not None:
                visit.frame()
            gc.collect()
            gc.freeze()  # Panel collects garbage after each visit; the libraries need not be searched again
        finally:
            _ready.set()

    sys.setswitchinterval(0.0005)  # or the event loop waits 5 ms for the GIL after each write to a socket
    page_template()
    threading.Thread(target=work, daemon=True).start()


def _send_without_delay(document: Any) -> None:
    """A Bokeh message is several small writes, which Nagle's algorithm holds up for 40 ms; there is no setting."""
    for connection in document.session_context.session._subscribed_connections:
        if connection._socket.ws_connection is not None:
            connection._socket.set_nodelay(True)


class Session:
    def __init__(self, document: Document) -> None:
        self._document, self._channel = document, Channel()
        self.visit: Visit | None = None
        self._hello: list[Any] | None = None
        self._early: list[list[Any]] = []
        self._sent = self._shown = 0
        self._rest_until = 0.0
        self._channel.on_change("up", self._receive)
        document.add_root(self._channel)
        document.add_periodic_callback(self._tick, _PERIOD_MS)  # type: ignore[arg-type]  # Bokeh does take coroutines
        document.on_session_destroyed(lambda context: self._end())

    def _receive(self, attr: str, old: str, new: str) -> None:
        number, action, *arguments = json.loads(new)
        if action == "shown":
            self._shown = number
        elif action == "hello":
            self._hello = [number, *arguments]
        elif action == "bye":
            self._end()
        elif self.visit is not None:
            self.visit.post(number, action, *arguments)
        elif len(self._early) < 100:
            self._early.append([number, action, *arguments])

    @without_document_lock
    async def _tick(self) -> None:
        """Nothing is computed until the browser has shown what it was sent, so a hidden or closed tab costs nothing."""
        if self._sent - self._shown >= _UNANSWERED_FRAMES:
            return
        if self._hello is not None:
            await self._greet(*self._hello)
        if (
            self.visit is not None
            and not self.visit.is_idle()
            and (self.visit.has_news() or monotonic() > self._rest_until)
        ):
            lane = SLOW if self.visit.may_be_slow() else QUICK
            frame = await asyncio.wrap_future(lane.submit(self.visit.frame, self.visit.has_news))
            if frame is not None and self.visit is not None:
                self._send(*frame)
                # While small colonies queue, a large one gives up most of the core that it would fill.
                self._rest_until = monotonic() + self.visit.large_colony_cost() * min(QUICK.backlog(), 5)

    async def _greet(self, number: int, query: str, token: str | None) -> None:
        if not _ready.is_set():
            if not self._sent:
                self._send(json.dumps({"compiling": True}))
            return
        self._hello = None
        self._end()
        _send_without_delay(self._document)
        if (earlier := _owners.get(str(token))) is not None:
            visit, earlier.visit = earlier.visit, None
        else:
            try:
                visit = await asyncio.wrap_future(SLOW.submit(lambda: Visit(str(query))))
            except Exception as error:
                self._send(json.dumps({"notices": [plain_words(error)]}))
                return
        assert visit is not None
        self.visit, _owners[visit.token] = visit, self
        for message in ([number, "resend"], *self._early):
            visit.post(*message)
        self._early = []

    def _send(self, state: str, cells: bytes = b"", file: bytes = b"") -> None:
        self._sent += 1
        message = [self._sent, state, cells or None, file or None]
        self._document.add_next_tick_callback(functools.partial(setattr, self._channel, "down", message))

    def _end(self) -> None:
        if self.visit is not None:
            del _owners[self.visit.token]
            SLOW.submit(self.visit.close)
            self.visit = None


def open_page() -> None:
    warm_up()
    document = pn.state.curdoc
    assert document is not None
    document.title, document.template = "colonysim", page_template()
    document.config.reconnect_session = False  # the page reconnects itself, for as long as it takes
    document.config.notifications = None
    Session(document)
