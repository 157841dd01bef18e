"""How much memory this server process may take, and giving back to the system what it has freed."""

import ctypes
import functools
import math
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import monotonic

import psutil

from colonysim.ui.limits import LEAST_MEMORY_MB, LIMITS
from colonysim.ui.visitor.budget import SMALL_BYTES, VISIT_BYTES

_USUAL_MB = 2500  # holds a class in which each has a living dish of their own
_PROGRAM_MB = 450  # Python, its libraries and the compiled kernels
_USABLE_SHARE = 0.8  # of the rest; the allocator's gaps and the work under way are not counted one by one
_GIVING_BACK_SECONDS = 1.0
_given_back_at = -math.inf


def container_bytes(groups: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")) -> float:
    """The lowest limit of this process's control group and those above it, as Docker and systemd set them."""
    limits = [math.inf]
    with suppress(OSError):
        for line in groups.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            top, name = (root / "memory", "memory.limit_in_bytes") if controllers else (root, "memory.max")  # v1, v2
            group = Path(path.lstrip("/"))
            for folder in (group, *group.parents):
                with suppress(OSError, ValueError):  # it is outside the container, or says "max"
                    limits.append(int((top / folder / name).read_text()))
    return min(limits)


def default_megabytes(available_bytes: float) -> int:
    """Half of what there is, which leaves the other half to the workers and the system."""
    return max(min(int(available_bytes / 2e6), _USUAL_MB), LEAST_MEMORY_MB)


MEMORY_MB = LIMITS.memory_mb or default_megabytes(min(psutil.virtual_memory().total, container_bytes()))
BUDGET_BYTES = _USABLE_SHARE * (MEMORY_MB - _PROGRAM_MB) * 1e6
PLACES = int(BUDGET_BYTES // (VISIT_BYTES + SMALL_BYTES))  # so that each visitor can always grow a small colony


@functools.cache
def _malloc_trim() -> Callable[[int], int] | None:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def give_back() -> None:
    """Linux's usual allocator keeps freed memory for the thread that had it, unless it is told to return it."""
    global _given_back_at
    _given_back_at = monotonic()
    if trim := _malloc_trim():
        trim(0)


def give_back_now_and_then() -> None:
    if monotonic() > _given_back_at + _GIVING_BACK_SECONDS:
        give_back()
