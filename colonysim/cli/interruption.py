"""Ctrl-C that stops the computing, and never the saving. `main` turns SIGTERM into Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Interruption:
    """Notes a request to stop. It becomes a `KeyboardInterrupt` only inside `allowed`."""

    def __init__(self) -> None:
        self.is_requested = False
        self._is_allowed = False

    @contextmanager
    def allowed(self, is_allowed: bool = True) -> Iterator[None]:
        """Or, with False, held back for a part of such a block."""
        before = self._is_allowed
        try:
            self._is_allowed = is_allowed
            self.raise_if_requested()
            yield
        finally:
            self._is_allowed = before
        self.raise_if_requested()

    def raise_if_requested(self) -> None:
        if self.is_requested and self._is_allowed:
            raise KeyboardInterrupt

    def request(self, *_: object) -> None:
        """Only the first raises, so that a second cannot fall into the handling of the first."""
        if not self.is_requested:
            self.is_requested = True
            self.raise_if_requested()


@contextmanager
def holding_interruptions() -> Iterator[Interruption]:
    interruption = Interruption()
    if threading.current_thread() is not threading.main_thread():  # which alone gets signals
        yield interruption
        return
    before = signal.signal(signal.SIGINT, interruption.request)
    try:
        yield interruption
    finally:
        signal.signal(signal.SIGINT, before)
