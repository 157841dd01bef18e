"""The worker processes that studies or visitors share, and whose turn it is.

Each process has a thread here, which starts it, hands it one task at a time, and kills it when that task must end.
The next task goes to the owner with the fewest running, and among those to the one who has waited longest.
"""

import logging
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import closing, suppress
from dataclasses import dataclass, field
from multiprocessing.util import Finalize
from time import monotonic, sleep
from typing import Any

import cloudpickle

from colonysim.support.worker_process import CallOutcome, WorkerProcess

_WATCH_SECONDS = 0.1
_PATIENCE = 1.5  # seconds that a task may run on though unwanted or unfair: a killed process takes as long to replace
_IDLE_SECONDS = 120
_MOST_STARTS = 3  # of each process while one task waits, so that those which cannot start are not started for ever
log = logging.getLogger("colonysim")


class NoWorkers(RuntimeError):
    """No worker process can be started, so the other tasks of a study would fail too."""


@dataclass(eq=False)
class _WorkerTask:
    """One call that waits for a worker process, or runs in one."""

    owner: object
    call: tuple[Any, ...]  # pickled only when it starts, since many that wait may share one colony
    seconds: float  # its limit
    on_spent: Callable[[float], None]
    future: Future[Any] = field(default_factory=Future)  # stays pending until it ends, so it can always be cancelled
    started: float = 0.0
    lost_processes: int = 0

    def has_run_for(self, seconds: float) -> bool:
        return monotonic() > self.started + seconds

    def pickled(self) -> bytes | None:
        """None if that cannot be done, and the task has failed."""
        try:
            return cloudpickle.dumps(self.call)
        except Exception as error:
            self.finish(CallOutcome(error=error))
            return None

    def finish(self, outcome: CallOutcome) -> None:
        with suppress(InvalidStateError):  # it was cancelled meanwhile
            if outcome.error is None:
                self.on_spent(monotonic() - self.started)
                self.future.set_result(outcome.value)
            else:
                self.future.set_exception(outcome.error)


class Workers:
    """Runs tasks in worker processes, with a time limit for each and fair turns among their owners.

    The processes start on demand, call `initializer`, and end when idle. A `niceness` lowers their priority.
    """

    def __init__(self, count: int, initializer: Callable[[], Any] = lambda: None, niceness: int = 5) -> None:
        self.count, self._initializer, self._niceness = count, initializer, niceness
        self._threads: set[threading.Thread] = set()
        self._waiting: list[_WorkerTask] = []
        self._running: list[_WorkerTask] = []
        self._served: dict[object, float] = {}  # by owner, when one of their tasks last started
        self._last_used = 0.0
        self._lock = threading.RLock()
        self._changed = threading.Condition(self._lock)  # notified when a task arrives, and on closing
        self._is_closed = False

    def wake(self) -> None:
        """Start the processes, as a task is likely."""
        with self._lock:
            self._last_used = monotonic()
            if not self._threads:  # only now, as it holds for this process and not for its forks
                Finalize(None, self.close, exitpriority=1)  # runs at exit, before multiprocessing waits for the workers
            while len(self._threads) < self.count and not self._is_closed:
                thread = threading.Thread(target=self._keep_processes, daemon=True)
                thread.start()
                self._threads.add(thread)

    def submit(self, owner: object, seconds: float, on_spent: Callable[[float], None], *call: Any) -> Future[Any]:
        """After `seconds` of running, the task is killed and fails with `TimeoutError`. Cancelling kills it too."""
        task = _WorkerTask(owner, call, seconds, on_spent)
        task.future.add_done_callback(self._drop_finished)
        with self._lock:
            self._waiting.append(task)
            self._changed.notify()
            self.wake()
        return task.future

    def is_idle(self) -> bool:
        with self._lock:
            return not self._running and not self._waiting

    def close(self) -> None:
        """As the program exits. Tasks are left pending, since no one is there to hear that they failed."""
        with self._lock:
            self._is_closed, threads = True, list(self._threads)
            self._changed.notify_all()
        for thread in threads:
            thread.join()

    def _is_needed(self) -> bool:
        return not self._is_closed and (not self.is_idle() or monotonic() < self._last_used + _IDLE_SECONDS)

    def _keep_processes(self) -> None:
        """A thread's whole work: one process after another, for as long as one is needed."""
        while True:
            has_failed = False
            try:
                with closing(WorkerProcess(self._niceness)) as process:
                    self._initialize(process)
                    while self._run_next_task(process):
                        pass
            except Exception as error:
                has_failed = True
                self._count_lost_process(error)
            with self._lock:  # in one step, so that a new task either keeps this thread or starts another
                if not self._is_needed() or (has_failed and self.is_idle()):
                    self._threads.discard(threading.current_thread())
                    self._served.clear()
                    return

    def _initialize(self, process: WorkerProcess) -> None:
        """A process gets no task until it is ready, since another may be free sooner."""
        process.send(cloudpickle.dumps([self._initializer]))
        outcome = process.wait_for_outcome(_WATCH_SECONDS, give_up=lambda: self._is_closed)
        if outcome is not None and outcome.error is not None:
            raise RuntimeError(outcome.error)

    def _count_lost_process(self, error: Exception) -> None:
        """It could not start, or it died between tasks."""
        sleep(_WATCH_SECONDS)  # the system may be short of something for a moment, or Ctrl-C may be ending the program
        with self._lock:
            if not self._is_closed:
                log.warning("A worker process has died (%r). A new one takes over.", error)
            for task in self._waiting:
                task.lost_processes += 1
            hopeless = [task for task in self._waiting if task.lost_processes >= _MOST_STARTS * self.count]
        for task in hopeless:
            task.finish(CallOutcome(error=NoWorkers(f"the worker processes keep dying: {error!r}")))

    def _run_next_task(self, process: WorkerProcess) -> bool:
        """Returns whether the process can take another."""
        task = self._take_task(process)
        if task is None:
            return False
        try:
            if (call := task.pickled()) is None:
                return True
            process.send(call)
            outcome = process.wait_for_outcome(_WATCH_SECONDS, give_up=lambda: self._must_stop(task))
            if outcome is not None:
                task.finish(outcome)
            elif task.has_run_for(task.seconds):
                task.finish(CallOutcome(error=TimeoutError(f"A task took over {task.seconds:g} s.")))
            return outcome is not None
        except Exception:
            if not process.has_call:  # it had died before, so the task is not to blame
                raise
            task.finish(CallOutcome(error=RuntimeError("A worker process died, perhaps for lack of memory.")))
            return False
        finally:
            with self._lock:
                self._running.remove(task)
                self._last_used = monotonic()
                if not task.future.done():  # it had to make room, or never began
                    self._waiting.insert(0, task)

    def _take_task(self, process: WorkerProcess) -> _WorkerTask | None:
        """Wait for the task whose turn it is. None once the process is not needed."""
        with self._lock:
            while self._is_needed() and not self._waiting:
                self._changed.wait(_WATCH_SECONDS)
                process.check_alive()
            if self._is_closed or not self._waiting:
                return None
            held = Counter(task.owner for task in self._running)
            task = min(self._waiting, key=lambda task: (held[task.owner], self._served.get(task.owner, 0)))
            self._waiting.remove(task)
            self._running.append(task)
            self._served[task.owner] = task.started = monotonic()
            return task

    def _drop_finished(self, _: Future[Any]) -> None:
        with self._lock:
            self._waiting = [task for task in self._waiting if not task.future.done()]

    def _must_stop(self, task: _WorkerTask) -> bool:
        if self._is_closed or task.has_run_for(task.seconds):
            return True
        return task.has_run_for(_PATIENCE) and (task.future.done() or self._is_unfair(task))

    def _is_unfair(self, task: _WorkerTask) -> bool:
        """While an owner can get no process, the newest overdue task of those who hold several must make room."""
        with self._lock:
            held = Counter(each.owner for each in self._running)
            left_out = {each.owner for each in self._waiting if not held[each.owner]}
            surplus = [each for each in self._running if held[each.owner] > 1 and each.has_run_for(_PATIENCE)]
            return len(left_out) > self.count - len(self._running) and surplus[-1:] == [task]
