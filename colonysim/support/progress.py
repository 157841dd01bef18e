"""How long work says how far it has come."""

from collections.abc import Callable
from typing import Any

Progress = Callable[[int, int], Any]  # (done, total); it may raise to cancel the work


def ignore_progress(done: int, total: int) -> None:
    """The default `Progress`."""
