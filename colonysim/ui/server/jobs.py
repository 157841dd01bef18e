"""How the server runs a job: a thread hands its tasks to the shared workers, and keeps it to its time limits."""

import functools
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import Any

import loky

from colonysim.studies.runs import load_kernels
from colonysim.support.pool import Pool
from colonysim.support.workers import Workers
from colonysim.ui.limits import LIMITS
from colonysim.ui.visitor.jobs import RunningJob

WORKERS = Workers(LIMITS.workers or min(loky.cpu_count(), 8), load_kernels)


class InThread(functools.partial[Any]):
    """A job's function that shares its work out by itself, as a fit does. Only the server can run one.

    It is called in the job's own thread, with the `JobThread` after its task.
    """


class Stopped(BaseException):
    """Raised in the thread of a job that has been cancelled, left, or stopped by a limit."""


def run_job(running: RunningJob) -> None:
    threading.Thread(target=JobThread(running).run, daemon=True).start()


class JobThread:
    """One job's use of the workers."""

    def __init__(self, running: RunningJob) -> None:
        self._running = running
        self._seconds_left = float(LIMITS.job_seconds)
        self._futures: set[Future[Any]] = set()
        running.on_stop = self._withdraw

    def run(self) -> None:
        running, job = self._running, self._running.job
        with suppress(Stopped):
            if len(job.tasks) > 1:
                self._run_side_by_side(job.function, job.tasks)
            elif isinstance(job.function, InThread):
                running.deliver(0, lambda: job.function(job.tasks[0], self))  # type: ignore[call-arg]
            elif job.tasks:
                running.deliver(0, lambda: self.call(job.function, job.tasks[0]))

    @property
    def pool(self) -> Pool:
        """For many small tasks, such as a colony each."""
        return Pool(lambda *call: self._submit(LIMITS.task_seconds, call), WORKERS.count + 1)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run one function in a worker, for as long as the job may take."""
        future = self._submit(LIMITS.job_seconds, (function, *arguments))
        self._check(future)
        return future.result()

    def progress(self, done: int, total: int) -> None:
        self._check()
        self._running.progress(done, total)

    def _run_side_by_side(self, function: Callable[[Any], Any], tasks: Sequence[Any]) -> None:
        try:
            for index, future in self.pool.as_finished(function, tasks):
                self._check(future)
                self._running.deliver(index, future.result)
        except Exception as error:  # of the workers as a whole, and not of a task
            self._running.fail(error)

    def _check(self, future: Future[Any] | None = None) -> None:
        """Wait for any `future`. One that ran out of time stops the job, though perhaps only in a moment."""
        if (future is not None and isinstance(future.exception(), TimeoutError)) or self._running.is_stopped:
            raise Stopped

    def _withdraw(self) -> None:
        """End its tasks, which also wakes its thread."""
        for future in list(self._futures):
            with suppress(InvalidStateError):
                future.set_exception(Stopped())

    def _submit(self, seconds: float, call: tuple[Any, ...]) -> Future[Any]:
        self._check()
        limit = min(seconds, self._seconds_left)
        future = WORKERS.submit(self._running.owner, limit, self._spend, *call)
        self._futures.add(future)
        future.add_done_callback(lambda done: self._on_done(done, is_short=limit == seconds < LIMITS.job_seconds))
        if self._running.is_stopped:  # meanwhile
            self._withdraw()
        return future

    def _spend(self, seconds: float) -> None:
        self._seconds_left -= seconds
        if self._seconds_left <= 0:
            self._overrun(of_one_task=False)

    def _on_done(self, future: Future[Any], is_short: bool) -> None:
        self._futures.discard(future)
        if not future.cancelled() and isinstance(future.exception(), TimeoutError):
            self._overrun(of_one_task=is_short)

    def _overrun(self, of_one_task: bool) -> None:
        self._running.stop(
            f"one of its colonies took over {LIMITS.task_seconds} s, which is this server's limit. "
            "Softer or faster-growing cells, under More parameters, take less time."
            if of_one_task
            else f"it needs over {LIMITS.job_seconds} s of computing, which is this server's limit."
        )
