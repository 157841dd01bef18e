"""The server as the host of its visits."""

import functools
import threading
import time
from collections.abc import Callable

from colonysim.ui.server.data.tab import Data
from colonysim.ui.server.jobs import WORKERS, InThread, run_job
from colonysim.ui.server.memory import BUDGET_BYTES
from colonysim.ui.server.movies import write_movie_of
from colonysim.ui.visitor.host import Host


def _repeat(seconds: float, step: Callable[[], bool]) -> None:
    def loop() -> None:
        time.sleep(seconds)
        while step():
            time.sleep(seconds)

    threading.Thread(target=loop, daemon=True).start()


SERVER = Host(
    now=time.monotonic,
    run_job=run_job,
    repeat=_repeat,
    expect_job=WORKERS.wake,
    new_lock=threading.Lock,
    memory_bytes=BUDGET_BYTES,
    data_tab=Data,
    movie_writer=functools.partial(InThread, write_movie_of),
)
