"""Deadlines for work that is done a slice at a time. The work asks whether it is late, so it needs no clock."""

from collections.abc import Callable

Clock = Callable[[], float]  # seconds since some fixed moment, as `time.monotonic` gives them
Deadline = Callable[[], bool]  # whether it has passed


def never() -> bool:
    """The deadline of work that may take as long as it needs."""
    return False


def at_once() -> bool:
    """The deadline of work that is to do as little as it can."""
    return True


def deadline_in(seconds: float, now: Clock) -> Deadline:
    end = now() + seconds
    return lambda: now() > end
