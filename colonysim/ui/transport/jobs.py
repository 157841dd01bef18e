"""A visitor's background jobs. Their heavy parts run in low-priority processes that all visitors share."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import wait
from typing import Any

from colonysim.pool import process_pool
from colonysim.ui.limits import LIMITS

POOL = process_pool(LIMITS.workers, niceness=5)
Enqueue = Callable[[Callable[[], Any]], None]  # has the visit do something in its next turn
log = logging.getLogger("colonysim")


class Cancelled(BaseException):
    """Raised inside a job that the visitor has cancelled or left."""


def plain_words(error: Exception) -> str:
    if isinstance(error, ValueError):
        return str(error)
    log.error("A visitor's request failed", exc_info=error)
    return f"Something went wrong here, and other visitors are not affected: {error or type(error).__name__}"


def _load_kernels() -> None:
    from colonysim.engine.experiment import Experiment
    from colonysim.parameters import Parameters
    from colonysim.studies.runs import Task, summary

    summary(Task(Experiment(Parameters()), 3))


def wake_workers() -> None:
    """Start the processes while the visitor is still choosing."""
    for _ in range(LIMITS.workers):
        POOL.submit(_load_kernels)


class Job:
    def __init__(self, label: str, enqueue: Enqueue) -> None:
        self.label, self.share, self.cancelled, self._enqueue = label, 0.0, False, enqueue
        self.pool = POOL

    def progress(self, done: int, total: int) -> None:
        if self.cancelled:
            raise Cancelled
        before, self.share = self.share, round(done / total, 2)
        if self.share != before:
            self.then(lambda: None)  # so that the browser hears of it

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run a function in a worker. A cancelled job gives up its place in their queue."""
        future = POOL.submit(function, *arguments)
        while not wait([future], timeout=0.2).done:
            if self.cancelled and future.cancel():
                raise Cancelled
        return future.result()

    def then(self, action: Callable[[], Any]) -> None:
        """Have the visitor's own loop do this, unless the job is cancelled first. Jobs touch no state themselves."""
        self._enqueue(lambda: None if self.cancelled else action())


class Jobs:
    def __init__(self, enqueue: Enqueue, notify: Callable[[str], None]) -> None:
        self._enqueue, self._notify = enqueue, notify
        self.running: dict[str, Job] = {}

    def start(self, name: str, label: str, work: Callable[[Job], None]) -> None:
        """Start a job, in place of any of the same name."""
        self.cancel(name)
        if len(self.running) >= LIMITS.jobs:
            raise ValueError(f"Each visitor can run {LIMITS.jobs} job(s) at a time. Wait for one, or cancel it.")
        job = self.running[name] = Job(label, self._enqueue)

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

    def cancel_all(self) -> None:
        for name in list(self.running):
            self.cancel(name)

    def state(self) -> list[dict[str, Any]]:
        return [{"name": name, "label": job.label, "share": job.share} for name, job in self.running.items()]
