"""A visitor's background jobs. A job is a thread that hands its heavy parts to the shared workers."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import Any

from colonysim.studies.runs import load_kernels
from colonysim.support.pool import Pool
from colonysim.support.workers import Workers
from colonysim.ui.limits import LIMITS

WORKERS = Workers(LIMITS.workers, load_kernels)
Enqueue = Callable[[Callable[[], Any]], None]  # has the visit do something in its next turn
Keep = Callable[[object, int], None]  # counts so many bytes while a thing lives, or refuses it: see `Budget.keep`
log = logging.getLogger("colonysim")


class Cancelled(BaseException):
    """Raised inside a job that has been cancelled, left, or stopped by its time limit."""


def plain_words(error: Exception) -> str:
    if isinstance(error, ValueError):
        return str(error)
    log.error("A visitor's request failed", exc_info=error)
    return f"Something went wrong here, and other visitors are not affected: {error or type(error).__name__}"


class Job:
    """One piece of a visitor's background work, such as a map or an export, with its progress and its time limit."""

    def __init__(self, label: str, owner: object, enqueue: Enqueue, keep: Keep) -> None:
        self.keep = keep  # for a large result that stays with the visitor
        self.label, self.share, self.cancelled = label, 0.0, False
        self.overrun = ""  # what a time limit has stopped
        self._owner, self._enqueue = owner, enqueue
        self._seconds_left = float(LIMITS.job_seconds)
        self._futures: set[Future[Any]] = set()

    @property
    def pool(self) -> Pool:
        """For many small tasks, such as a colony each."""
        return Pool(lambda *call: self._submit(LIMITS.task_seconds, call), WORKERS.count + 1)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run one function in a worker, for as long as the job may take."""
        future = self._submit(LIMITS.job_seconds, (function, *arguments))
        future.exception()  # waits
        self._check()
        return future.result()

    def progress(self, done: int, total: int) -> None:
        self._check()
        before, self.share = self.share, round(done / total, 2)
        if self.share != before:
            self.then(lambda: None)  # so that the browser hears of it

    def then(self, action: Callable[[], Any]) -> None:
        """Have the visitor's own loop do this, unless the job is cancelled first. Jobs touch no state themselves."""
        self._enqueue(lambda: None if self.cancelled else action())

    def cancel(self) -> None:
        self.cancelled, self._enqueue = True, lambda work: None  # a worker may hold the job on, but not the visit
        self.withdraw()

    def withdraw(self) -> None:
        """End its tasks, which also wakes its thread."""
        for future in list(self._futures):
            with suppress(InvalidStateError):
                future.set_exception(Cancelled("stopped"))

    def _check(self) -> None:
        if self.cancelled or self.overrun:
            raise Cancelled

    def _submit(self, seconds: float, call: tuple[Any, ...]) -> Future[Any]:
        self._check()
        limit = min(seconds, self._seconds_left)
        future = WORKERS.submit(self._owner, limit, self._spend, *call)
        self._futures.add(future)
        future.add_done_callback(lambda done: self._on_done(done, is_short=limit == seconds < LIMITS.job_seconds))
        if self.cancelled:  # meanwhile
            self.withdraw()
        return future

    def _spend(self, seconds: float) -> None:
        self._seconds_left -= seconds
        if self._seconds_left <= 0:
            self._overrun(False)

    def _on_done(self, future: Future[Any], is_short: bool) -> None:
        self._futures.discard(future)
        if not future.cancelled() and isinstance(future.exception(), TimeoutError):
            self._overrun(is_short)

    def _overrun(self, of_one_task: bool) -> None:
        self.overrun = (
            f"one of its colonies took over {LIMITS.task_seconds} s, which is this server's limit. "
            "Softer or faster-growing cells, under More parameters, take less time."
            if of_one_task
            else f"it needs over {LIMITS.job_seconds} s of computing, which is this server's limit."
        )
        self.withdraw()


class Jobs:
    """One visitor's running jobs, by name."""

    def __init__(self, enqueue: Enqueue, notify: Callable[[str], None], keep: Keep = lambda thing, size: None) -> None:
        self._enqueue, self._notify, self._keep = enqueue, notify, keep
        self._owner = object()  # stands for the visitor, without keeping their state alive
        self.running: dict[str, Job] = {}

    def start(self, name: str, label: str, work: Callable[[Job], None]) -> None:
        """Start a job, in place of any of the same name."""
        self.cancel(name)
        if len(self.running) >= LIMITS.jobs:
            raise ValueError(f"Each visitor can run {LIMITS.jobs} job(s) at a time. Wait for one, or cancel it.")
        job = self.running[name] = Job(label, self._owner, self._enqueue, self._keep)

        def run() -> None:
            message = ""
            try:
                work(job)
            except Cancelled:
                pass
            except Exception as error:
                message = "" if job.cancelled or job.overrun else plain_words(error)
            job.withdraw()
            if message := f"{label} was stopped: {job.overrun}" if job.overrun else message:
                job.then(lambda: self._notify(message))
            job.then(lambda: self.running.pop(name))

        threading.Thread(target=run, daemon=True).start()

    def cancel(self, name: str) -> None:
        if job := self.running.pop(name, None):
            job.cancel()

    def cancel_all(self) -> None:
        for name in list(self.running):
            self.cancel(name)

    def close(self) -> None:
        """Cancel all, and let go of the visit."""
        self.cancel_all()
        self._enqueue = lambda work: None

    def state(self) -> list[dict[str, Any]]:
        return [{"name": name, "label": job.label, "share": job.share} for name, job in list(self.running.items())]
