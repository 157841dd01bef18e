"""Locks, for code that may or may not be shared between threads. A host with threads supplies `threading.Lock`."""

from contextlib import nullcontext
from typing import Any, Protocol


class Lock(Protocol):
    """The part of `threading.Lock` that we use."""

    def acquire(self, blocking: bool = True) -> bool: ...

    def release(self) -> None: ...

    def __enter__(self) -> Any: ...

    def __exit__(self, kind: Any, error: Any, trace: Any, /) -> None: ...


class NoLock(nullcontext[None]):
    """Stands in for a lock where there is only one thread."""

    def acquire(self, blocking: bool = True) -> bool:
        return True

    def release(self) -> None:
        pass
