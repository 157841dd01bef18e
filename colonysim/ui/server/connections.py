"""How many connections a server process may hold, and keeping it to that number.

Each connection is an open file. Past the system's limit, Linux and macOS open no other file, and on Windows the event
loop stops for everyone.
"""

import functools
from contextlib import suppress
from http import HTTPStatus
from typing import Any, NamedTuple

from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.iostream import IOStream
from tornado.netutil import add_accept_handler
from tornado.web import OutputTransform

from colonysim.ui.server.jobs import WORKERS
from colonysim.ui.server.memory import MEMORY_MB, PLACES

_WANTED_FILES = 4096  # macOS starts a process with 256, and lets it ask for more
_WINDOWS_SOCKETS = 512  # as many as Python's select() takes there; this cannot be raised
_OWN_FILES, _FILES_A_WORKER = 48, 6  # for the server's pipes, libraries, uploads and exports
_FOR_REQUESTS = 24  # connections that visitors' sockets leave free, for pages and pictures
_FOR_RETURNING = 8  # and for visitors who reconnect before the server has seen their old socket close
_SILENT_SECONDS = 10  # for a connection to send its request; browsers open some just in case
_RECHECK_SECONDS = 0.05


class Capacity(NamedTuple):
    """How many connections there may be in all, and how many of them may be visitors' sockets."""

    connections: int
    visitors: int
    with_returning: int
    reason: str  # what allows no more visitors


def _raised_file_limit() -> int:
    try:
        import resource
    except ImportError:
        return _WINDOWS_SOCKETS
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY:
        return _WANTED_FILES
    wanted = _WANTED_FILES if hard == resource.RLIM_INFINITY else min(_WANTED_FILES, hard)
    if soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]


@functools.cache
def capacity() -> Capacity:
    """The first call raises the limit on open files, where the system allows that."""
    free = _raised_file_limit() - _OWN_FILES - _FILES_A_WORKER * WORKERS.count
    sockets = max(free - _FOR_REQUESTS - _FOR_RETURNING, 1)
    visitors = min(sockets, PLACES)
    reason = f"its budget of memory is {MEMORY_MB:,} MB" if sockets > PLACES else "its system limits open files"
    return Capacity(sockets + _FOR_RETURNING + _FOR_REQUESTS, visitors, visitors + _FOR_RETURNING, reason)


class CloseWhenAnswered(OutputTransform):
    """Leaves a visitor only their websocket. A browser would keep six more connections open, in case it needs them.

    Tornado's own `no_keep_alive` closes websockets too.
    """

    def __init__(self, request: HTTPServerRequest) -> None:
        self._connection: Any = request.connection

    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        if status_code != HTTPStatus.SWITCHING_PROTOCOLS:
            self._connection._disconnect_on_finish = True
        return status_code, headers, chunk


class ConnectionLimit:
    """Keeps a server to `most` connections. Others wait in the system's queue, which costs no file."""

    def __init__(self, server: HTTPServer, most: int) -> None:
        self._server, self._most = server, most
        self._streams: list[IOStream] = []
        server.conn_params.header_timeout = _SILENT_SECONDS
        self._serve = server.handle_stream
        server.handle_stream = self._on_accepted  # type: ignore[method-assign]

    def _on_accepted(self, stream: IOStream, address: Any) -> None:
        self._serve(stream, address)
        self._streams.append(stream)
        if self._is_full():
            for stop_accepting in self._server._handlers.values():
                stop_accepting()
            self._accept_when_there_is_room()

    def _is_full(self) -> bool:
        self._streams = [stream for stream in self._streams if not stream.closed()]
        return len(self._streams) >= self._most

    def _accept_when_there_is_room(self) -> None:
        server = self._server
        if self._is_full():
            IOLoop.current().call_later(_RECHECK_SECONDS, self._accept_when_there_is_room)
        elif not server._stopped:
            for number, listening in server._sockets.items():
                server._handlers[number] = add_accept_handler(listening, server._handle_connection)
