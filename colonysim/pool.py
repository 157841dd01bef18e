"""Running many tasks on threads, processes or a Dask cluster, through one interface."""

import functools
import itertools
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, NamedTuple

import loky

from colonysim.parameters import checked_integer

_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}  # each worker has one core
Progress = Callable[[int, int], Any]  # (done, total); it may raise to cancel the work


def ignore_progress(done: int, total: int) -> None:
    """The default `Progress`."""


class Pool(NamedTuple):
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


def _start_worker(niceness: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    if hasattr(os, "nice"):
        os.nice(niceness)
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(0)


@functools.cache
def process_pool(count: int, niceness: int = 0) -> Pool:
    """Worker processes that all threads share: started on demand, replaced if one crashes, and ended when idle.

    loky's own reusable executor is per thread, so each of the page's jobs would start processes of its own.
    """
    lock = threading.Lock()

    @functools.cache
    def executor() -> Any:
        return loky.ProcessPoolExecutor(
            count, timeout=120, initializer=_start_worker, initargs=(niceness,), env=_ONE_THREAD
        )

    def submit(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with lock:
            try:
                return executor().submit(function, *arguments)
            except loky.BrokenProcessPool:
                executor.cache_clear()
                return executor().submit(function, *arguments)

    return Pool(submit, 2 * count)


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
    if count > 1:
        yield process_pool(count)
        return
    thread = ThreadPoolExecutor(1)
    try:
        yield Pool(thread.submit, 2)
    finally:
        thread.shutdown(wait=False, cancel_futures=True)
