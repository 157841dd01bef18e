"""`tables.json`, which `run` adds to a saved run so that `--resume` can go on with its tables.

The notes only save work. If they are absent, damaged or from another release, the frames are computed again.
"""

import itertools
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from colonysim.runs.storage import DAMAGE
from colonysim.support.version import __version__

_MEMBER = "tables.json"
_MOST_BYTES = 10_000_000  # a thousand rows of history take under a tenth of this
_MOST_MARKS = 4
_BLOCK = 1 << 20  # bytes


class Mark(NamedTuple):
    """A place in a table of tracks: so many frames take its first `size` bytes, which have this CRC-32."""

    frames: int
    size: int
    checksum: int


class TableNotes(NamedTuple):
    """A living dish's rows of history, and marks by which to know the tracks of this run, the latest first."""

    history: list[tuple[float, ...]]
    marks: list[Mark]


def add_notes(run: Path, notes: TableNotes) -> None:
    marks = [mark for mark in dict.fromkeys(notes.marks) if mark.frames][:_MOST_MARKS]
    content = {"colonysim": __version__, "history": notes.history, "marks": marks}
    with zipfile.ZipFile(run, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_MEMBER, json.dumps(content, default=lambda number: number.item()))


def read_notes(run: Path, columns: int) -> TableNotes:
    """Of a run whose history has so many columns."""
    with suppress(*DAMAGE), zipfile.ZipFile(run) as archive, archive.open(_MEMBER) as member:
        content = json.loads(member.read(_MOST_BYTES))
        history, marks = [tuple(row) for row in content["history"]], [Mark(*each) for each in content["marks"]]
        if (
            content["colonysim"] == __version__
            and all(len(row) == columns and all(isinstance(value, int | float) for value in row) for row in history)
            and all(isinstance(value, int) and value >= 0 for mark in marks for value in mark)
        ):
            return TableNotes(history, marks[:_MOST_MARKS])
    return TableNotes([], [])


def open_earlier_tracks(folder: Path, marks: list[Mark]) -> tuple[BinaryIO, Mark] | None:
    """The file that reaches the latest of these marks unchanged, if any does. A killed run's hidden one will do.

    Since it is open, it can still be read after hidden files have been cleared away.
    """
    paths = [*sorted(folder.glob("tracks*.csv"), reverse=True), *folder.glob(".partial-*.csv")]
    for mark, path in itertools.product(marks, paths):
        with suppress(OSError):
            if _reaches(path, mark):
                return path.open("rb"), mark
    return None


def blocks(file: BinaryIO, size: int) -> Iterator[bytes]:
    file.seek(0)
    for start in range(0, size, _BLOCK):
        yield file.read(min(_BLOCK, size - start))


def _reaches(path: Path, mark: Mark) -> bool:
    if not path.is_file() or path.stat().st_size < mark.size:
        return False
    checksum = 0
    with path.open("rb") as file:
        for block in blocks(file, mark.size):
            checksum = zlib.crc32(block, checksum)
    return checksum == mark.checksum
