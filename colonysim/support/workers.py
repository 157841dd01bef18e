"""The low-priority processes that all visitors' jobs share, and whose turn it is.

Pebble runs the tasks, because it can kill one. It is handed only as many as it has processes, so the order is ours:
the next goes to the visitor with the fewest running, and among those to the one who has waited longest.

Pebble gives its whole pool up when a process dies between tasks. Its tasks then wait again, for a new pool.
"""

import atexit
import logging
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass, field
from time import monotonic, sleep
from typing import Any

import pebble
from loky.backend import get_context

from colonysim.support.pool import start_worker

_NICENESS = 5
_WATCH_SECONDS = 0.2
_PATIENCE = 1.5  # seconds that a task may run on though unwanted or unfair: a killed process takes as long to replace
_IDLE_SECONDS = 120
_MOST_POOLS = 3  # that one task is tried on, so that processes which cannot start are not started for ever
log = logging.getLogger("colonysim")


@dataclass(eq=False)
class _WorkerTask:
    """One call that waits for a worker process, or runs in one."""

    owner: object
    call: tuple[Any, ...]  # the function and its arguments
    seconds: float  # its limit
    on_spent: Callable[[float], None]
    future: Future[Any] = field(default_factory=Future)  # stays pending until it ends, so it can always be cancelled
    running: Any = None  # Pebble's future
    started: float | None = None  # when a process was first seen at it
    lost_pools: int = 0


def _timed(function: Callable[..., Any], *arguments: Any) -> list[Any]:
    started = monotonic()
    return [function(*arguments), monotonic() - started]


class Workers:
    """Runs tasks in worker processes, with a time limit for each and fair turns among their owners."""

    def __init__(self, count: int, initializer: Callable[[], Any] | None = None) -> None:
        self.count, self._initializer = count, initializer
        self._pool: Any = None  # started on demand, and ended when idle
        self._waiting: list[_WorkerTask] = []
        self._running: list[_WorkerTask] = []
        self._served: dict[object, float] = {}  # by owner, when one of their tasks last started
        self._last_used = 0.0
        self._lock = threading.RLock()
        self._is_closed = False
        atexit.register(self.close)  # which runs before Pebble's own handler kills the processes

    def wake(self) -> None:
        """Start the processes, as a task is likely."""
        with self._lock:
            self._last_used = monotonic()
            if self._pool is None and not self._is_closed:
                # loky's way of starting a process does not import the server's main script again.
                self._pool = pebble.ProcessPool(self.count, 0, _start, (self._initializer,), get_context("loky"))
                threading.Thread(target=self._watch, args=(self._pool,), daemon=True).start()

    def submit(self, owner: object, seconds: float, on_spent: Callable[[float], None], *call: Any) -> Future[Any]:
        """After `seconds` of running, the task is killed and fails with `TimeoutError`. Cancelling kills it too."""
        task = _WorkerTask(owner, call, seconds, on_spent)
        with self._lock:
            self._waiting.append(task)
            self._dispatch()
        return task.future

    def is_idle(self) -> bool:
        return not self._waiting and not self._running

    def close(self) -> None:
        """As the server exits. Tasks are left pending, since no one is there to hear that they failed."""
        with self._lock:
            self._is_closed, self._waiting, self._running = True, [], []
            pool, self._pool = self._pool, None
        if pool is not None:
            pool.stop()

    def _dispatch(self) -> None:
        self._waiting = [task for task in self._waiting if not task.future.done()]
        while self._waiting and len(self._running) < self.count and not self._is_closed:
            self.wake()
            held = Counter(task.owner for task in self._running)
            task = min(self._waiting, key=lambda task: (held[task.owner], self._served.get(task.owner, 0)))
            try:
                task.running = self._pool.schedule(_timed, task.call, timeout=task.seconds)
            except RuntimeError:  # the pool has just broken, and `_watch` is about to replace it
                return
            self._waiting.remove(task)
            self._running.append(task)
            self._served[task.owner], task.started = monotonic(), None
            task.running.add_done_callback(self._finish)

    def _finish(self, result: Future[Any]) -> None:
        """Pebble holds on to its last future, so that must lead neither to a task nor, afterwards, to its value."""
        error = None if result.cancelled() else result.exception()
        with self._lock:
            task = next((task for task in self._running if task.running is result), None)
            if task is None or isinstance(error, BrokenProcessPool):
                return  # its pool is lost, which `_watch` deals with
            self._running.remove(task)
            if result.cancelled():  # unwanted, and then dropped; or made to wait for its turn
                self._waiting.insert(0, task)
            self._dispatch()
        with suppress(InvalidStateError):  # it was cancelled meanwhile
            if error is not None:
                task.future.set_exception(error)
            elif not result.cancelled():
                value, seconds = result.result()
                result.result().clear()
                task.on_spent(seconds)
                task.future.set_result(value)

    def _watch(self, pool: Any) -> None:
        while self._is_kept(pool):
            sleep(_WATCH_SECONDS)
        pool.stop()
        pool.join()

    def _is_kept(self, pool: Any) -> bool:
        with self._lock:
            if pool is not self._pool:  # closed
                return False
            if not self._is_active(pool):
                self._start_afresh()
            elif not self.is_idle():
                self._last_used = monotonic()
                self._end_unfair_tasks()
            elif monotonic() > self._last_used + _IDLE_SECONDS:
                self._pool, self._served = None, {}
            return pool is self._pool

    @staticmethod
    def _is_active(pool: Any) -> bool:
        try:
            return pool.active  # asking starts it
        except BrokenProcessPool:  # the system gave it no process
            return False

    def _start_afresh(self) -> None:
        log.warning("A worker process has died. New ones take over.")
        self._pool, self._waiting, self._running = None, [*self._running, *self._waiting], []
        for task in self._waiting:
            task.lost_pools += 1
        for task in [task for task in self._waiting if task.lost_pools >= _MOST_POOLS]:
            with suppress(InvalidStateError):
                task.future.set_exception(RuntimeError("the server's worker processes keep dying. See its log."))
        self._dispatch()

    def _end_unfair_tasks(self) -> None:
        """Kill what no one waits for; and while a visitor has no process, one of anyone who holds several."""
        self._dispatch()
        for task in self._running:
            task.started = task.started or (monotonic() if task.running.running() else None)
        overdue = [task for task in self._running if task.started and monotonic() > task.started + _PATIENCE]
        for task in reversed(overdue):
            held = Counter(other.owner for other in self._running)
            is_unfair = held[task.owner] > 1 and any(not held[other.owner] for other in self._waiting)
            if task.future.done() or is_unfair:
                task.running.cancel()


def _start(initializer: Callable[[], Any] | None) -> None:
    start_worker(_NICENESS)
    if initializer is not None:
        initializer()
