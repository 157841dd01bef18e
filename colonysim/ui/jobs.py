"""A visitor's background jobs. Their heavy parts run in low-priority processes that all visitors share."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import wait
from typing import Any

from colonysim.pool import process_pool
from colonysim.ui.limits import LIMITS

POOL = process_pool(LIMITS.workers, niceness=5)
log = logging.getLogger("colonysim")


class Cancelled(BaseException):
    """Raised inside a job that the visitor has cancelled or left."""


def plain_words(error: Exception) -> str:
    if isinstance(error, ValueError):
        return str(error)
    log.error("A visitor's request failed", exc_info=error)
    return f"Something went wrong here, and other visitors are not affected: {error or type(error).__name__}"


def _load_kernels() -> None:
    from colonysim.parameters import Parameters
    from colonysim.studies.runs import Task, summary

    summary(Task(Parameters(), 1, 3))


def wake_workers() -> None:
    """Start the processes while the visitor is still choosing."""
    for _ in range(LIMITS.workers):
        POOL.submit(_load_kernels)


class Job:
    def __init__(self, label: str, inbox: deque[Callable[[], Any]]) -> None:
        self.label, self.share, self.cancelled, self._inbox = label, 0.0, False, inbox

    def progress(self, done: int, total: int) -> None:
        if self.cancelled:
            raise Cancelled
        self.share = done / total

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run a function in a worker. A cancelled job gives up its place in their queue."""
        future = POOL.submit(function, *arguments)
        while not wait([future], timeout=0.2).done:
            if self.cancelled and future.cancel():
                raise Cancelled
        return future.result()

    def then(self, action: Callable[[], Any]) -> None:
        """Have the visitor's own loop do this, unless the job is cancelled first. Jobs touch no state themselves."""
        self._inbox.append(lambda: None if self.cancelled else action())


class Jobs:
    def __init__(self, inbox: deque[Callable[[], Any]], notify: Callable[[str], None]) -> None:
        self._inbox, self._notify = inbox, notify
        self.running: dict[str, Job] = {}

    def start(self, name: str, label: str, work: Callable[[Job], None]) -> None:
        """Start a job, in place of any of the same name."""
        self.cancel(name)
        if len(self.running) >= LIMITS.jobs:
            raise ValueError(f"Each visitor can run {LIMITS.jobs} job(s) at a time. Wait for one, or cancel it.")
        job = self.running[name] = Job(label, self._inbox)

        def run() -> None:
            try:
                work(job)
            except Cancelled:
                return
            except Exception as error:
                message = plain_words(error)
                job.then(lambda: self._notify(message))
            job.then(lambda: self.running.pop(name))

        threading.Thread(target=run, daemon=True).start()

    def cancel(self, name: str) -> None:
        if job := self.running.pop(name, None):
            job.cancelled = True

    def state(self) -> list[dict[str, Any]]:
        return [{"name": name, "label": job.label, "share": round(job.share, 2)} for name, job in self.running.items()]
