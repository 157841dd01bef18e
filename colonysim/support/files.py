"""Writing files so that none is half done and none is lost."""

import errno
import itertools
import os
import secrets
import shutil
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

FULL_DISK = {errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC)}
_PAUSES = (0.02, 0.1, 0.3)  # seconds; on Windows, a virus scanner holds each new file for a moment


class InUse(PermissionError):
    """A file cannot be renamed or replaced, as on Windows while Excel has it open."""


def check_writable(folder: Path) -> None:
    """Raise `OSError` if no file can be made there. On Windows, `tempfile` would try two billion names first."""
    probe = folder / f".partial-{secrets.token_hex(6)}"
    with naming(folder):
        probe.touch(exist_ok=False)
    with suppress(OSError):
        probe.unlink()


def unused_name(path: Path) -> Path:
    """`name-new-1`, or the first number that is free."""
    names = (path.with_stem(f"{path.stem}-new-{number}") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


def _move(source: Path, target: Path) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _in_use(path: Path) -> str:
    return f"{path} is open in another program, or protected."


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """A failed write names no file, or a temporary one: name this one."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, and move it over `path` if the block succeeds.

    If `path` is in use, the finished file is kept beside it, and `InUse` says under which name.
    """
    if not path.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {path}: there is no folder {path.parent}.")
    temporary = path.with_name(f".partial-{secrets.token_hex(6)}{path.suffix}")
    try:
        with naming(path):
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            try:
                _move(temporary, path)
            except PermissionError:
                _move(temporary, kept := unused_name(path))
                raise InUse(f"{_in_use(path)} The new one is kept as {kept.name}.") from None
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """Yield a temporary folder, which takes this name only if the block succeeds."""
    temporary = path.with_name(f".partial-{secrets.token_hex(6)}")
    try:
        with naming(path):
            temporary.mkdir()
            yield temporary
            _move(temporary, path)
    finally:
        shutil.rmtree(temporary, ignore_errors=True)


def set_aside(folder: Path, names: Iterable[str], what: str) -> None:
    """Rename those that are there as `name-earlier-1`, with the first number that the folder does not use yet.

    They belong together, so if one is in use, none is renamed.
    """
    if not (found := [path for name in names if (path := folder / name).exists()]):
        return
    number = next(n for n in itertools.count(1) if not any(folder.glob(f"*-earlier-{n}*")))
    renamed: dict[Path, Path] = {}
    for path in found:
        try:
            _move(path, earlier := path.with_stem(f"{path.stem}-earlier-{number}"))
        except PermissionError:
            for before, after in renamed.items():
                _move(after, before)
            raise InUse(_in_use(path)) from None
        renamed[path] = earlier
    *others, last = renamed.values()
    also = f", with {', '.join(path.name for path in others)}" if others else ""
    warnings.warn(f"{folder} held {what}, now kept as {last}{also}.", stacklevel=2)


def room_for_report(folder: Path, names: Iterable[str]) -> Path:
    """The folder, with an earlier report set aside; or, if that is in use, a new folder inside it."""
    try:
        set_aside(folder, names, "another report")
    except InUse as error:
        folder = unused_name(folder / "report")
        folder.mkdir()
        warnings.warn(f"{error} This report goes to {folder}.", stacklevel=2)
    return folder


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())
