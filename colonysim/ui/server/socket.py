"""A session's websocket, which carries each action and each packet as one compressed frame.

As a Bokeh message, each would be up to five frames and a reply. With a hundred students, waiting for the GIL
between those writes is what held the event loop up.
"""

import asyncio
from contextlib import suppress
from http import HTTPStatus
from typing import Any, Protocol
from weakref import WeakSet, WeakValueDictionary

from panel.io.server import WSHandler
from tornado.httputil import HTTPServerRequest
from tornado.websocket import WebSocketClosedError

from colonysim.ui.server.connections import capacity

_GOING_AWAY = 1001  # the code with which a closed tab ends its sockets
_SIGN_OF_LIFE = "?"  # a browser cannot send pings
_PING_SECONDS = 30  # between pings; a socket is closed if nothing is heard for two of these


class Listener(Protocol):
    """Whoever takes a socket's messages."""

    def receive(self, text: str, socket: "Socket") -> None: ...

    def disconnect(self, has_left: bool) -> None: ...


listeners: WeakValueDictionary[int, Listener] = WeakValueDictionary()  # by the id of their session's document
_open_sockets: WeakSet["Socket"] = WeakSet()


def has_room_for(request: HTTPServerRequest) -> bool:
    """A page that has lost its socket says so in the address, and goes before newcomers."""
    is_returning = "returning" in request.query.split("&")
    return len(_open_sockets) < (capacity().with_returning if is_returning else capacity().visitors)


class Socket(WSHandler):
    """Bokeh's websocket, which also carries our actions and packets."""

    _listener: Listener | None = None
    _has_closed = False
    _closing: asyncio.TimerHandle | None = None  # which any word from the browser puts off
    _answer: asyncio.Task[None] | None = None  # to a sign of life

    @property
    def ping_interval(self) -> float:
        """A browser answers pings even for a page that is hidden or frozen."""
        return _PING_SECONDS

    @property
    def ping_timeout(self) -> float:
        """None, as on a slow line a ping may wait long behind packets. `_note_life` sets the limit."""
        return 0

    def get_compression_options(self) -> dict[str, Any] | None:
        """A browser always offers compression, so the page declines it in the address: see `browser/connection.js`."""
        return None if "uncompressed" in self.request.query.split("&") else {"compression_level": 1}

    async def get(self, *arguments: Any, **options: Any) -> None:
        if has_room_for(self.request):
            await super().get(*arguments, **options)
        else:  # others have taken the last places since its page was fetched
            self.set_status(HTTPStatus.SERVICE_UNAVAILABLE)

    def open(self, *arguments: Any, **options: Any) -> Any:
        _open_sockets.add(self)
        self._note_life()
        self.set_nodelay(True)  # or a small packet may wait 40 ms for the next
        return super().open(*arguments, **options)

    async def on_message(self, message: str | bytes) -> None:
        """Our actions are JSON lists; all else is Bokeh's."""
        self._note_life()
        if message == _SIGN_OF_LIFE:
            # Not awaited: nothing is read until this method returns, and the answer may wait behind packets.
            if self._answer is None or self._answer.done():
                self._answer = asyncio.create_task(self.deliver(message))
        elif isinstance(message, str) and message.startswith("[") and self.connection is not None:
            self._listener = self._listener or listeners[id(self.connection.session.document)]
            self._listener.receive(message, self)
        else:
            await super().on_message(message)

    def on_pong(self, data: bytes) -> None:
        self._note_life()
        super().on_pong(data)

    def _note_life(self) -> None:
        """The system would keep a dead socket for many minutes."""
        if self._closing is not None:
            self._closing.cancel()
        if not self._has_closed:
            self._closing = asyncio.get_running_loop().call_later(2 * _PING_SECONDS, self.close)

    async def deliver(self, message: str | bytes) -> None:
        """Returns once the network has taken it, so a slow line holds back its own visit and nothing piles up."""
        with suppress(WebSocketClosedError):
            await self.write_message(message, binary=isinstance(message, bytes))

    def on_close(self) -> None:
        self._has_closed = True
        if self._closing is not None:
            self._closing.cancel()
        _open_sockets.discard(self)
        if self._listener is not None:
            self._listener.disconnect(self.close_code == _GOING_AWAY)
        super().on_close()

    def ping(self, data: str | bytes = b"") -> None:
        """When its keep-alive ping fails, Bokeh takes the socket's session away at once.

        On a busy server a closing socket may still have messages to handle, and then `on_close`, and these fail
        without their session. So a ping fails only once `on_close` is over.
        """
        try:
            super().ping(data)
        except WebSocketClosedError:
            if self._has_closed:
                raise
