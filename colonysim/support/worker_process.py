"""One worker process, and both ends of the pipe to it.

The parent sends a call: a function and its arguments, pickled. The worker answers twice: at once, to say that it has
the call, and then with the outcome. Both use cloudpickle, which can also send a lambda or a notebook's function.
"""

import os
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import cloudpickle
import psutil
from loky.backend import get_context

# A worker has one core. It is ended by killing, so what it prints must not wait in a buffer.
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "PYTHONUNBUFFERED": "1"}
# Ctrl-C is the parent's to handle. This is text, so that it runs before the second that importing colonysim takes.
_MAIN = f"""import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)
from {__name__} import answer_calls; answer_calls(pipe, niceness)"""


class CallOutcome(NamedTuple):
    """What a call returned, or what it raised."""

    value: Any = None
    error: BaseException | None = None
    traceback: str = ""


class WorkerProcess:
    """A process that runs one call at a time. If it has died, using it raises `OSError` or `EOFError`."""

    def __init__(self, niceness: int) -> None:
        self.has_call = False  # whether the last call has reached it
        context = get_context("loky")  # which does not run the user's main script again, as multiprocessing would
        self._pipe, other_end = context.Pipe()
        names = {"pipe": other_end, "niceness": niceness}
        self._process = context.Process(target=exec, args=(_MAIN, names), env=_ENVIRONMENT)
        with other_end:
            self._process.start()

    def check_alive(self) -> None:
        if not self._process.is_alive():
            raise ChildProcessError(f"exit code {self._process.exitcode}")

    def send(self, call: bytes) -> None:
        self.has_call = False
        self._pipe.send_bytes(call)

    def wait_for_outcome(self, interval: float, give_up: Callable[[], bool]) -> CallOutcome | None:
        """None if `give_up`, which is asked after each `interval` of seconds, says so first."""
        while True:
            if not self._pipe.poll(interval):
                self.check_alive()
                if give_up():
                    return None
            elif self.has_call:
                return self._read_outcome()
            else:
                self._pipe.recv_bytes()
                self.has_call = True

    def _read_outcome(self) -> CallOutcome:
        answer = self._pipe.recv_bytes()
        try:
            outcome = cloudpickle.loads(answer)
        except Exception as error:
            return CallOutcome(error=error)
        if outcome.error is not None:
            outcome.error.__cause__ = RuntimeError(f"In the worker process:\n{outcome.traceback}")
        return outcome

    def close(self) -> None:
        """Kill it, as a kernel cannot be interrupted."""
        if self._process.is_alive():
            with suppress(psutil.NoSuchProcess):
                psutil.Process(self._process.pid).kill()
        self._process.join()
        self._pipe.close()


def answer_calls(pipe: Connection, niceness: int) -> None:
    """All that a worker does."""
    start_worker(niceness)
    with suppress(EOFError, OSError):  # the parent is gone
        while True:
            pipe.send_bytes(_run_next_call(pipe))


def _run_next_call(pipe: Connection) -> bytes:
    call = pipe.recv_bytes()
    pipe.send_bytes(b"received")
    try:
        function, *arguments = cloudpickle.loads(call)
        return cloudpickle.dumps(CallOutcome(function(*arguments)))
    except BaseException as error:
        return cloudpickle.dumps(CallOutcome(error=error, traceback=traceback.format_exc()))


def start_worker(niceness: int = 0) -> None:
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
