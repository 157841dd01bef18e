"""Writing files so that none is half done and none is lost."""

import errno
import itertools
import os
import re
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from colonysim.support.partial_files import partial_path

FULL_DISK = {errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC)}
_PAUSES = (0.02, 0.1, 0.3)  # seconds; on Windows, a virus scanner holds each new file for a moment


class InUse(PermissionError):
    """A file cannot be renamed or replaced, as on Windows while Excel has it open."""


def explained(error: OSError) -> str:
    """As the end of a sentence."""
    if error.errno in FULL_DISK:
        return f"there is no room to write {error.filename or 'the output'}: {error.strerror}."
    return f"{error.filename}: {error.strerror}." if error.filename else str(error)


def in_natural_order(name: str) -> str:
    """A key for sorting names, by which `t2` comes before `t10`."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.lower())


def check_writable(folder: Path) -> None:
    """Raise `OSError` if no file can be made there. On Windows, `tempfile` would try two billion names first."""
    with naming(folder), partial_path(folder):
        pass


def check_output(path: Path) -> None:
    """Raise `OSError` if this file cannot be written. Call it before the computing whose result goes there."""
    _check_place(path)
    with naming(path):
        check_writable(path.parent)


def make_folder(folder: Path) -> None:
    """With any missing parents. Raise `OSError` if nothing can be written there."""
    _refuse_file_as_folder(folder, folder)
    folder.mkdir(parents=True, exist_ok=True)
    check_writable(folder)


def _check_place(path: Path) -> None:
    _refuse_file_as_folder(path.parent, path)
    if not path.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {path}: there is no folder {path.parent}.")
    if path.is_dir():
        raise IsADirectoryError(f"Cannot write {path}: it is a folder.")


def _refuse_file_as_folder(folder: Path, wanted: Path) -> None:
    for each in (folder, *folder.parents):
        if each.is_file():
            raise NotADirectoryError(f"Cannot write to {wanted}: {each} is a file, not a folder.")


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
    """Yield a temporary path with the same suffix, and `put_in_place` what is there if the block succeeds."""
    _check_place(path)
    with naming(path), partial_path(path.parent, path.suffix) as temporary:
        yield temporary
        put_in_place(temporary, path)


def put_in_place(finished: Path, path: Path) -> None:
    """If `path` is in use, the finished file is kept beside it, and `InUse` says under which name."""
    with finished.open("rb+") as written:
        os.fsync(written.fileno())
    try:
        _move(finished, path)
    except PermissionError:
        _move(finished, kept := unused_name(path))
        raise InUse(f"{_in_use(path)} The new one is kept as {kept.name}.") from None


@contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """Yield a temporary folder, which takes this name only if the block succeeds."""
    with naming(path), partial_path(path.parent) as temporary:
        temporary.mkdir()
        yield temporary
        _move(temporary, path)


def earlier_names(folder: Path, names: Iterable[str]) -> dict[Path, Path]:
    """For each that is there, `name-earlier-1`, with the first number that the folder does not use yet."""
    found = [path for name in names if (path := folder / name).exists()]
    number = next(n for n in itertools.count(1) if not any(folder.glob(f"*-earlier-{n}*")))
    return {path: path.with_stem(f"{path.stem}-earlier-{number}") for path in found}


def rename(path: Path, target: Path) -> None:
    try:
        _move(path, target)
    except PermissionError:
        raise InUse(_in_use(path)) from None


def set_aside(folder: Path, names: Iterable[str], what: str) -> None:
    """Give them their `earlier_names`, in this order. They belong together, so if one fails, none is renamed."""
    renamed: dict[Path, Path] = {}
    for path, earlier in earlier_names(folder, names).items():
        try:
            rename(path, earlier)
        except OSError:
            for before, after in reversed(renamed.items()):
                _move(after, before)
            raise
        renamed[path] = earlier
    if renamed:
        *others, last = renamed.values()
        also = f", with {', '.join(path.name for path in others)}" if others else ""
        warnings.warn(f"{folder} held {what}, now kept as {last}{also}.", stacklevel=2)


def folder_instead(folder: Path, what: str, error: InUse) -> Path:
    """A new folder, such as `report-new-1`, inside one whose files cannot make way."""
    inner = unused_name(folder / what)
    inner.mkdir()
    warnings.warn(f"{error} This {what} goes to {inner}.", stacklevel=2)
    return inner


def room_for_report(folder: Path, names: Iterable[str]) -> Path:
    """The folder, with an earlier report set aside; or, if that is in use, a new folder inside it."""
    try:
        set_aside(folder, names, "another report")
    except InUse as error:
        return folder_instead(folder, "report", error)
    return folder


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())
