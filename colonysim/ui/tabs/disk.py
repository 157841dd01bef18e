"""The temporary folders of all visitors' uploads and downloads, and the room that they may take together."""

import os
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from weakref import WeakSet

from colonysim.support.files import FULL_DISK
from colonysim.ui.limits import LIMITS

MB = 10**6
_RETRY_SECONDS, _RETRIES = 1.0, 60
_DISK_IS_FULL = "The server's disk is full. Try a smaller file, or ask whoever runs the server to make room."
_folders: WeakSet["Folder"] = WeakSet()  # one that is forgotten deletes itself, and so leaves this too
_lock = threading.Lock()


def size_in_words(size: float) -> str:
    """With three digits at most, as in `751 MB` or `1.2 GB`."""
    for unit, factor in (("GB", 1000 * MB), ("MB", MB)):
        if size >= 0.9995 * factor:
            return f"{round(size / factor, 1 if size < 10 * factor else 0):g} {unit}"
    return f"{max(size / 1000, 1):.0f} kB"


@contextmanager
def explaining_a_full_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in FULL_DISK:
            raise ValueError(_DISK_IS_FULL) from None
        raise


class Folder:
    """A temporary folder, with the bytes that it has `claimed` of the server's limit. Any thread may use it."""

    def __init__(self, expected: int) -> None:
        """It is refused at once if there is no room for so many bytes."""
        self.claimed = 0
        self.is_gone = threading.Event()
        with explaining_a_full_disk():
            self._folder = tempfile.TemporaryDirectory(prefix="colonysim-", ignore_cleanup_errors=True)
        self.path = Path(self._folder.name)
        try:
            self.claim(expected)
            if shutil.disk_usage(self.path).free < expected:
                raise ValueError(_DISK_IS_FULL)
        except ValueError:
            self.discard()
            raise

    def claim(self, size: int) -> None:
        """So many bytes in all, in place of its earlier claim."""
        with _lock:
            if self.is_gone.is_set():
                return
            others = sum(folder.claimed for folder in _folders if folder is not self)
            if size > self.claimed and others + size > LIMITS.disk_mb * MB:
                raise ValueError(
                    f"This server holds up to {size_in_words(LIMITS.disk_mb * MB)} of all its visitors' files, and has "
                    "no room for this one. Try a smaller file, or try again in a few minutes."
                )
            self.claimed = size
            _folders.add(self)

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
        with _lock:
            self.claimed = 0
            self.is_gone.set()
        self._folder.cleanup()
        _remove(self.path, _RETRIES)


def _remove(folder: Path, retries: int) -> None:
    """Windows keeps a file for as long as a worker has it open, and a cancelled worker takes a moment to end."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists() and retries:
        timer = threading.Timer(_RETRY_SECONDS, _remove, (folder, retries - 1))
        timer.daemon = True
        timer.start()
