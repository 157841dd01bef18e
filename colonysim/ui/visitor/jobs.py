"""A visitor's long work, such as a map or an export. A job says what to compute; the host decides where and when."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from colonysim.ui.limits import LIMITS
from colonysim.ui.visitor.errors import plain_words

Enqueue = Callable[[Callable[[], Any]], None]  # has the visit do something in its next turn


def _ignore(*_: Any) -> None:
    pass


class Job(NamedTuple):
    """A function to call with each task, and what to do with the results, which come in any order.

    The function, tasks and results may be pickled. The `on_` functions run in the visit's turns. A result or an
    error comes after the index of its task.
    """

    label: str  # beside its progress bar
    function: Callable[[Any], Any]
    tasks: Sequence[Any]
    on_result: Callable[[int, Any], None]
    on_error: Callable[[int, Exception], None] | None = None  # without it, an error ends the job with a notice
    on_end: Callable[[], None] = _ignore  # also if it fails, or is stopped or cancelled
    # For what cannot wait for a turn, or is too long for one. It runs as a result arrives, and may not touch the visit.
    prepare: Callable[[Any], Any] = lambda result: result


class RunningJob:
    """A job in the host's hands. Any thread may call its methods, which pass the news on to the visit."""

    def __init__(self, name: str, job: Job, jobs: "Jobs") -> None:
        self.name, self.job, self._jobs = name, job, jobs
        self.owner = jobs.owner
        self.done, self.share = 0, 0.0  # the tasks whose results the visit has had; how much of the work that is
        self.is_stopped = False
        self.on_stop: Callable[[], None] = _ignore  # the host may set this, to end what it is computing

    def deliver(self, index: int, get_result: Callable[[], Any]) -> None:
        """`get_result` returns that of the task with this index, or raises its error."""
        job = self.job
        try:
            self._tell(self._jobs.take, job.on_result, index, job.prepare(get_result()))
        except Exception as error:
            if job.on_error is None:
                self.fail(error)
            else:
                self._tell(self._jobs.take, job.on_error, index, error)

    def progress(self, done: int, total: int) -> None:
        before, self.share = self.share, round(done / total, 2)
        if self.share != before:
            self._tell(_ignore)  # so that the browser hears of it

    def fail(self, error: Exception) -> None:
        if not self.is_stopped:  # or the error may only come of stopping
            self._tell(self._jobs.abandon, plain_words(error))
            self.stop()

    def stop(self, reason: str = "") -> None:
        """Compute no more of it. The visitor is told the `reason`, if there is one."""
        if reason:
            self._tell(self._jobs.abandon, f"{self.job.label} was stopped: {reason}")
        self.is_stopped = True
        self.on_stop()

    def end(self) -> None:
        """Also lets go of the visit's parts, as the host may hold on to this for a while."""
        self.stop()
        job, self.job, self.on_stop = self.job, Job("", _ignore, (), _ignore), _ignore
        job.on_end()

    def _tell(self, handle: Callable[..., None], *news: Any) -> None:
        if not self.is_stopped:
            self._jobs.enqueue(partial(handle, self, *news))


class Jobs:
    """One visitor's running jobs, by name."""

    def __init__(self, run_job: Callable[[RunningJob], None], enqueue: Enqueue, notify: Callable[[str], None]) -> None:
        self._run_job, self.enqueue, self._notify = run_job, enqueue, notify
        self.owner = object()  # stands for the visitor, without keeping their state alive
        self.running: dict[str, RunningJob] = {}

    def start(self, name: str, job: Job) -> RunningJob:
        """In place of any of the same name."""
        self.cancel(name)
        if len(self.running) >= LIMITS.jobs:
            raise ValueError(f"Each visitor can run {LIMITS.jobs} job(s) at a time. Wait for one, or cancel it.")
        running = self.running[name] = RunningJob(name, job, self)
        self._run_job(running)
        return running

    def take(self, running: RunningJob, handle: Callable[[int, Any], None], index: int, outcome: Any) -> None:
        """Handle a task's result or error, unless its job was cancelled meanwhile."""
        if self.running.get(running.name) is not running:
            return
        running.done += 1
        running.share = round(running.done / len(running.job.tasks), 2)
        if running.done < len(running.job.tasks):
            try:
                handle(index, outcome)
            except Exception as error:
                self.abandon(running, plain_words(error))
        else:
            del self.running[running.name]  # first, as its last result may start another job
            try:
                handle(index, outcome)
            finally:
                running.end()

    def abandon(self, running: RunningJob, notice: str) -> None:
        if self.running.get(running.name) is running:
            self.cancel(running.name)
            self._notify(notice)

    def cancel(self, name: str) -> None:
        if running := self.running.pop(name, None):
            running.end()

    def close(self) -> None:
        """Cancel all, and let go of the visit."""
        for name in list(self.running):
            self.cancel(name)
        self.enqueue = _ignore

    def state(self) -> list[dict[str, Any]]:
        return [{"name": name, "label": each.job.label, "share": each.share} for name, each in self.running.items()]
