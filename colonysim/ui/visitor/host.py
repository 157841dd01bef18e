"""What a visit gets from whoever runs it, such as the Panel server.

A host makes one `Host`, and a `Visit` for each visitor. It hands the browser's actions to `Visit.post`, and sends the
browser what `Visit.next_packet` returns. `tests/ui/plain_host.py` is a whole host with one thread.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from colonysim.player.registry import PlaybackRegistry
from colonysim.support.deadlines import Clock
from colonysim.support.locks import Lock, NoLock
from colonysim.ui.tabs.data_tab import DataTab
from colonysim.ui.tabs.disk import Disk, Repeat
from colonysim.ui.visitor.budget import Budget
from colonysim.ui.visitor.jobs import RunningJob


@dataclass
class Host:
    """A host's clock and its way of running jobs, and what all its visits share. It must give the first three."""

    now: Clock
    run_job: Callable[[RunningJob], None]  # computes its tasks, at once or later, and delivers each to it
    repeat: Repeat  # for what must be checked even if the browser asks for no packet
    expect_job: Callable[[], None] = lambda: None  # a hint that one is likely soon
    new_lock: Callable[[], Lock] = NoLock
    memory_bytes: float = math.inf  # for all visits together

    # These need heavy libraries. Without them, a visitor who asks is told how to get them.
    data_tab: Callable[..., DataTab] = lambda workspace, jobs, outbox: DataTab()
    movie_writer: Callable[..., Callable] | None = None  # for a `Screen`, a `Write` as in `tabs/outbox.py`

    def __post_init__(self) -> None:
        self.registry = PlaybackRegistry(self.new_lock)
        self.budget = Budget(self.memory_bytes, self.now, self.new_lock())
        self.disk = Disk(self.repeat, self.new_lock())
