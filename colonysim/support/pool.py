"""Running many tasks here, on processes or a Dask cluster, through one interface."""

import functools
import itertools
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import loky
import psutil

from colonysim.support.checks import checked_integer

_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}  # each worker has one core
Progress = Callable[[int, int], Any]  # (done, total); it may raise to cancel the work


def ignore_progress(done: int, total: int) -> None:
    """The default `Progress`."""


class Pool(NamedTuple):
    """Somewhere to run tasks: this thread, worker processes or a Dask cluster."""

    submit: Callable[..., Future[Any]]  # as an Executor's
    width: int  # tasks in flight: few, so that cancelling is prompt and others get their turn

    def as_finished(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[tuple[int, Future[Any]]]:
        """Yield each task's index and finished future, in any order."""
        waiting = enumerate(tasks)
        running: dict[Future[Any], int] = {}
        try:
            while True:
                for index, task in itertools.islice(waiting, self.width - len(running)):
                    running[self.submit(function, task)] = index
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    if future.cancelled():
                        raise RuntimeError("The scheduler went away before the work was done.")
                    yield running.pop(future), future
        except KeyboardInterrupt:
            running.clear()  # the workers are killed, and loky cannot then fail a future that is cancelled
            raise
        finally:
            for future in running:
                future.cancel()

    def in_order(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        """Yield the results in the order of the tasks; a failure raises."""
        early, wanted = {}, 0
        for index, future in self.as_finished(function, tasks):
            early[index] = future.result()
            while wanted in early:
                yield early.pop(wanted)
                wanted += 1


def start_worker(niceness: int = 0) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    if hasattr(os, "nice"):
        os.nice(niceness)
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()


def _end_with_parent(parent: int) -> None:
    """Linux and macOS give an orphan another parent. On Windows it keeps the number of the one that is gone."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while os.getppid() == parent and process.is_running():
            time.sleep(1)
    os._exit(0)


class _Processes:
    """Workers that outlive one study, so that the next need not start its own. They end when idle."""

    def __init__(self, count: int) -> None:
        self._count, self._lock = count, threading.Lock()
        self._executor: Any = None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with self._lock:
            if self._executor is not None:
                with suppress(loky.BrokenProcessPool):  # a crashed worker's pool is replaced
                    return self._executor.submit(function, *arguments)
            self._executor = loky.ProcessPoolExecutor(
                self._count, timeout=120, initializer=start_worker, env=_ONE_THREAD
            )
            return self._executor.submit(function, *arguments)

    def kill(self) -> None:
        executor, self._executor = self._executor, None
        if executor is not None:
            executor.shutdown(kill_workers=True)


_processes = functools.cache(_Processes)  # by their number


def _here(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """In the caller's own thread, where Ctrl-C reaches it."""
    future: Future[Any] = Future()
    try:
        future.set_result(function(*arguments))
    except Exception as error:
        future.set_exception(error)
    return future


@contextmanager
def open_pool(workers: int | None = None, scheduler: str | None = None) -> Iterator[Pool]:
    """All local cores, or this many, or the Dask scheduler at this address."""
    if scheduler is not None:
        try:
            from distributed import Client
        except ImportError:
            raise ValueError("A scheduler needs Dask: install colonysim with its `dask` extra.") from None
        try:
            client = Client(scheduler, timeout=10, set_as_default=False)
        except OSError:
            raise OSError(f"No Dask scheduler answered at {scheduler} within 10 s.") from None
        with client:
            yield Pool(client.get_executor(pure=False).submit, max(64, 4 * sum(client.nthreads().values())))
        return
    count = loky.cpu_count() if workers is None else checked_integer("workers", workers, 1, 1024)
    if count == 1:
        yield Pool(_here, 1)
        return
    try:
        yield Pool(_processes(count).submit, 2 * count)
    except KeyboardInterrupt:
        _processes(count).kill()
        raise
