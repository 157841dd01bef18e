"""Hidden files and folders in the making, and clearing away those that a killed process has left.

A writer holds the lock `.partial-TOKEN-lock` for as long as `.partial-TOKEN.csv` may exist. The system frees a lock
however its process ends, so a free lock means that the writer is gone.
"""

import os
import platform
import re
import secrets
import shutil
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl

_NAME = re.compile(r"(\.partial-[0-9a-f]{12})(-lock|\.[^.]*)?")
# Some network disks do not share their locks. So a token begins with six digits that stand for this computer, and
# what another computer has made must also have lain untouched for a while.
_OF_THIS_COMPUTER = f".partial-{zlib.crc32(platform.node().encode()) % 16**6:06x}"
_UNTOUCHED_SECONDS = 24 * 3600


@contextmanager
def partial_path(folder: Path, suffix: str = "") -> Iterator[Path]:
    """Yield a hidden, unused path in this folder. Whatever is still there when the block ends is removed."""
    clear_abandoned(folder)
    stem, lock = _new_lock(folder)
    try:
        yield folder / f"{stem}{suffix}"
    finally:
        _remove(folder / f"{stem}{suffix}")
        lock.close()
        _remove(folder / f"{stem}-lock")


def clear_abandoned(folder: Path) -> None:
    """Whatever cannot be examined or removed stays."""
    try:
        names = os.listdir(folder)
    except OSError:
        return
    for match in filter(None, map(_NAME.fullmatch, names)):
        path, lock = folder / match[0], folder / f"{match[1]}-lock"
        with suppress(OSError):
            if match[1].startswith(_OF_THIS_COMPUTER) or _is_untouched(folder, match[1]):
                _remove_lock(lock)
                _remove(path)


def _is_untouched(folder: Path, stem: str) -> bool:
    return all(path.lstat().st_mtime < time.time() - _UNTOUCHED_SECONDS for path in folder.glob(f"{stem}*"))


def _new_lock(folder: Path) -> tuple[str, BinaryIO]:
    while True:
        stem = _OF_THIS_COMPUTER + secrets.token_hex(3)
        path = folder / f"{stem}-lock"
        try:
            lock = os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666), "wb")
        except FileExistsError:
            continue
        if sys.platform != "win32":  # where it is enough to hold the file open
            with suppress(OSError):  # a disk without locks, on which `_remove_lock` fails too
                fcntl.flock(lock, fcntl.LOCK_EX)
        if path.exists():  # or another process cleared it away in the instant before it was locked
            return stem, lock
        lock.close()


def _remove_lock(path: Path) -> None:
    """Raise `OSError` if a writer holds it."""
    with suppress(FileNotFoundError):
        if sys.platform == "win32":
            path.unlink()
        else:
            with path.open("rb+") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                path.unlink()


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()
