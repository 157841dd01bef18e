"""The temporary folders of all visitors' uploads and downloads, and the room that they may take together."""

import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from weakref import WeakSet

from colonysim.support.locks import Lock
from colonysim.ui.limits import LIMITS
from colonysim.ui.visitor.errors import DISK_IS_FULL

MB = 10**6
_RETRY_SECONDS, _RETRIES = 1.0, 60

Repeat = Callable[[float, Callable[[], bool]], None]  # calls a function every so many seconds, until it returns False


def size_in_words(size: float) -> str:
    """With three digits at most, as in `751 MB` or `1.2 GB`."""
    for unit, factor in (("GB", 1000 * MB), ("MB", MB)):
        if size >= 0.9995 * factor:
            return f"{round(size / factor, 1 if size < 10 * factor else 0):g} {unit}"
    return f"{max(size / 1000, 1):.0f} kB"


class Disk:
    """All of a host's folders."""

    def __init__(self, repeat: Repeat, lock: Lock) -> None:
        self.folders: WeakSet[Folder] = WeakSet()  # one that is forgotten deletes itself, and so leaves this too
        self.repeat, self.lock = repeat, lock


class Folder:
    """A temporary folder, with the bytes that it has `claimed` of the server's limit. Any thread may use it."""

    def __init__(self, disk: Disk, expected: int) -> None:
        """It is refused at once if there is no room for so many bytes."""
        self._disk, self.claimed, self.is_gone = disk, 0, False
        self._folder = tempfile.TemporaryDirectory(prefix="colonysim-", ignore_cleanup_errors=True)
        self.path = Path(self._folder.name)
        try:
            self.claim(expected)
            if shutil.disk_usage(self.path).free < expected:
                raise ValueError(DISK_IS_FULL)
        except ValueError:
            self.discard()
            raise

    def claim(self, size: int) -> None:
        """So many bytes in all, in place of its earlier claim."""
        with self._disk.lock:
            if self.is_gone:
                return
            others = sum(folder.claimed for folder in self._disk.folders if folder is not self)
            if size > self.claimed and others + size > LIMITS.disk_mb * MB:
                raise ValueError(
                    f"This server holds up to {size_in_words(LIMITS.disk_mb * MB)} of all its visitors' files, and has "
                    "no room for this one. Try a smaller file, or try again in a few minutes."
                )
            self.claimed = size
            self._disk.folders.add(self)

    def measure(self, ending: str = "") -> int:
        """The bytes in its files with this ending, which another process may be writing or renaming."""
        size = 0
        for parent, _, names in os.walk(self.path):
            for name in names:
                if name.endswith(ending):
                    with suppress(OSError):
                        size += Path(parent, name).stat().st_size
        return size

    def discard(self) -> None:
        with self._disk.lock:
            self.claimed, self.is_gone = 0, True
        self._folder.cleanup()
        # Windows keeps a file for as long as a worker has it open, and a cancelled worker takes a moment to end.
        if self._resists_removal():
            retries = iter(range(_RETRIES, 0, -1))
            self._disk.repeat(_RETRY_SECONDS, lambda: self._resists_removal() and next(retries) > 1)

    def _resists_removal(self) -> bool:
        shutil.rmtree(self.path, ignore_errors=True)
        return self.path.exists()
