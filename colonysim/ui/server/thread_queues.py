"""The threads that compute visitors' keyframes, and whose turn it is.

The physics releases the GIL, so two threads keep two cores busy; more would only pass the GIL around.
Heavy visits have threads of their own, so that a large colony holds up no small one.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from time import monotonic
from typing import Any, NamedTuple

_HEAD_START = 3.0  # seconds, for a visitor who has just touched a control: the others have keyframes to play


class _Request(NamedTuple):
    """Work that waits for a thread."""

    since: float
    is_urgent: Callable[[], bool]
    work: Callable[[], Any]
    future: Future[Any]


class ThreadQueue:
    """Longest waiting first. Each visitor has at most one request, so overload slows all of them evenly."""

    def __init__(self, threads: int) -> None:
        self._waiting: list[_Request] = []
        self._changed = threading.Condition()
        self._unstarted = threads  # started late, because `--num-procs` forks

    def submit(self, work: Callable[[], Any], is_urgent: Callable[[], bool] = lambda: False) -> Future[Any]:
        request = _Request(monotonic(), is_urgent, work, Future())
        with self._changed:
            if self._unstarted:
                self._unstarted -= 1
                threading.Thread(target=self._serve, daemon=True).start()
            self._waiting.append(request)
            self._changed.notify()
        return request.future

    def backlog(self) -> int:
        return len(self._waiting)

    def _serve(self) -> None:
        while True:
            self._do(self._next())

    def _next(self) -> _Request:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting)
            request = min(self._waiting, key=lambda each: each.since - (_HEAD_START if each.is_urgent() else 0))
            self._waiting.remove(request)
            return request

    @staticmethod
    def _do(request: _Request) -> None:
        if request.future.set_running_or_notify_cancel():
            try:
                request.future.set_result(request.work())
            except Exception as error:
                request.future.set_exception(error)


QUICK, SLOW = ThreadQueue(2), ThreadQueue(3)
