"""Recognising what a user's files are, and handing them to the right reader."""

import re
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from colonysim.measured.readers.formats import (
    cellprofiler,
    cells,
    curves,
    cycles,
    delta,
    fiji,
    masks,
    matlab,
    scikit_image,
    supersegger,
    track_table,
    trackmate_csv,
    trackmate_xml,
)
from colonysim.measured.readers.images.regions import NotAMask
from colonysim.measured.readers.images.stacks import image_kind
from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.plausibility import doubts
from colonysim.measured.readers.tables.edited import is_edited
from colonysim.measured.readers.tables.regions import SHARED_NAMES, mappable
from colonysim.measured.readers.tables.rows import encoding_of, head
from colonysim.measured.readers.tables.table import Table
from colonysim.measured.recording import (
    COLUMNS,
    OF_CELLPROFILER,
    TOUCH,
    NeedsOption,
    ReadingWarning,
    Recording,
    as_warning,
    checked_width_scale,
)
from colonysim.measured.sizes import at_sizes, check_drawing
from colonysim.support.files import in_natural_order

# Each has a `LAYOUT`, `matches(table)` and `read(table, reading)`. The first that matches reads.
_TABLES: tuple[Any, ...] = (trackmate_csv, cellprofiler, scikit_image, matlab, fiji, delta)
_LAYOUTS = [SHARED_NAMES, *(module.LAYOUT.names for module in (cells, *_TABLES))]
_KNOWN = {name for layout in _LAYOUTS for names in layout.values() for name in names}
_KNOWN |= trackmate_csv.KEYS | cycles.KEYS | curves.KEYS | {"first_image_number", "second_image_number"}
_IN_FOLDERS = (".tif", ".tiff", ".png", ".npy", ".txt", ".csv", ".tsv", ".xml", ".mat")

Sources = dict[str, list[Path]]  # by kind


def read(
    *paths: str | Path,
    pixel_size: float | None = None,
    frame_interval: float | None = None,
    width_scale: float | str = 1.0,
    angle_unit: str | None = None,
    angles: str | None = None,
    columns: Mapping[str, str] | None = None,
    select: Mapping[str, Any] | None = None,
) -> Recording:
    """Read one movie, table of cycles or table of curves, recognising its format by its content.

    paths: a file, or several: TrackMate's tables, or masks and their track table. A folder stands for its files.
    pixel_size: in µm. It is needed only where the file lacks it.
    frame_interval: in minutes. It is needed only where the file lacks it.
    width_scale: a number from 0.1 to 10 to multiply the widths by; or "touch", which corrects widths and lengths until
        neighbours touch.
    angle_unit: "degrees" or "radians". By default the file or the cells show which.
    angles: which way they run: "x-to-y", "y-to-x", "x-away-from-y" or "y-away-from-x". It is needed only where the
        cells cannot show it.
    columns: maps our names to the file's, as in `{"x": "Centre_X"}`. docs/data.md lists ours.
    select: takes one channel, position or condition, as in `{"channel": 1}`. The value "all" pools conditions.

    Returns a `Recording`, for `measure_recording`, `calibrate` or `fit`. Whatever was assumed or left out is in its
    `notes`. What looks wrong is also in its `warnings`, and is issued as a warning. If the file lacks what only you
    know, a `ValueError` says which option to give.
    """
    scale = checked_width_scale(1.0 if width_scale is None else width_scale)
    chosen = {str(name): str(value) for name, value in (select or {}).items()}
    factor = 1.0 if isinstance(scale, str) else scale
    reading = Reading(pixel_size, frame_interval, factor, angle_unit, angles, dict(columns or {}), chosen)
    try:
        recording = _read_paths([Path(path) for path in paths], reading)
    except ValueError:
        reading.ask()  # the stand-in for an option may be what went wrong
        raise
    reading.ask()
    reading.check_selection()
    if not recording.header:
        reading.map_only((), "files that are not tables")
    recording.choices, recording.mixed, recording.notes = reading.choices, reading.mixed, reading.notes
    if scale == TOUCH and recording.cells is None and recording.widths != TOUCH:
        recording.notes.append("Touching sizes need the cells' places, which this table lacks: its sizes stay.")
    recording.warn(reading.warnings)
    if scale == TOUCH and recording.cells is not None:
        recording = at_sizes(recording, TOUCH)
    else:
        check_drawing(recording)
    recording.warn([as_warning(doubt) for doubt in doubts(recording)])
    for warning in recording.warnings:
        warnings.warn(warning.removeprefix(as_warning("")), ReadingWarning, stacklevel=2)
    return recording


def _kind(path: Path) -> str:
    start = head(path)
    if start.startswith(b"\xff\xd8\xff"):
        return "jpeg"
    if image_kind(start) or supersegger.matches(start):
        return "image" if image_kind(start) else "matlab"
    text = start[:4096].decode(encoding_of(start), "replace")
    return "xml" if text.lstrip().startswith("<") else "tracks" if track_table.matches(text) else "table"


def _by_kind(paths: list[Path]) -> Sources:
    files: Sources = {kind: [] for kind in ("image", "tracks", "xml", "table", "matlab", "jpeg")}
    for path in paths:
        files[_kind(path)].append(path)
    return files


def _members(folder: Path) -> list[Path]:
    found = [path for path in folder.iterdir() if not path.name.startswith(".")]
    return sorted(found, key=lambda path: in_natural_order(path.name))


def _files_in(folder: Path) -> list[Path]:
    usable = (path for path in _members(folder) if path.suffix.lower() in _IN_FOLDERS and path.is_file())
    return [path for path in usable if path.stat().st_size]


def _read_paths(paths: list[Path], reading: Reading) -> Recording:
    named, folders = [path for path in paths if not path.is_dir()], [path for path in paths if path.is_dir()]
    if len(folders) == 1 and not _files_in(folders[0]):  # a folder for each position
        folders = [path for path in _members(folders[0]) if path.is_dir() and _files_in(path)]
    if len(folders) > 1 and not named:
        names = [folder.name for folder in folders]
        labels = names if len(set(names)) == len(names) else [str(folder) for folder in folders]
        chosen, by_label = reading.selected("position", labels), dict(zip(labels, folders, strict=True))
        kept = [label for label in labels if chosen == label] or labels
        return masks.read([_movie(label, _by_kind(_files_in(by_label[label]))) for label in kept], reading)
    files = _by_kind([*named, *(path for folder in folders for path in _files_in(folder))])
    if files["image"]:
        try:
            return masks.read([_movie("", files)], reading)
        except NotAMask:
            if not (files["xml"] or files["table"] or files["matlab"]):
                raise
            reading.lacks.clear()  # those were asked of the photographs
            reading.note("The images are no masks, and were left out.")
    return _read_without_images(files, reading)


def _movie(label: str, files: Sources) -> masks.MaskFolder:
    if not files["image"] or len(files["tracks"]) > 1:
        raise ValueError(f"{label or 'One movie'} must have masks, and at most one Cell Tracking Challenge table.")
    return masks.MaskFolder(label, files["image"], files["tracks"][0] if files["tracks"] else None)


def _read_without_images(files: Sources, reading: Reading) -> Recording:
    for kind, reader in (("xml", trackmate_xml), ("matlab", supersegger)):
        if len(files[kind]) > 1:
            raise ValueError(f"{files[kind][0].name} and {files[kind][1].name} are not parts of one movie. Give one.")
        if files[kind]:
            if files["table"]:
                reading.note(f"Read {files[kind][0].name}, and not the tables that came with it.")
            return reader.read(files[kind][0], reading)
    if files["table"]:
        return _read_tables(files["table"], reading)
    if files["tracks"]:
        lineage = track_table.read(files["tracks"][0])
        divisions = (lineage.query("parent > 0")["parent"].value_counts() == 2).sum()
        raise ValueError(
            f"{files['tracks'][0].name} is a Cell Tracking Challenge table of {len(lineage):,} tracks and "
            f"{divisions:,} divisions. It holds no shapes: give it together with its label masks."
        )
    if files["jpeg"]:
        raise ValueError(f"{files['jpeg'][0].name} is a JPEG, which blurs labels. Save the masks as PNG or TIFF.")
    raise ValueError("Give the files of one movie: a TrackMate XML, a table (spots with their edges), or label masks.")


def _partner(path: Path) -> Path:
    """The edges for TrackMate's spots, and the other way round."""
    swaps = {"spots": "edges", "edges": "spots", "Spots": "Edges", "Edges": "Spots"}
    return path.with_name(re.sub(f"({'|'.join(swaps)})(?!.*({'|'.join(swaps)}))", lambda m: swaps[m[1]], path.name))


def _reader_of(table: Table, reading: Reading) -> Any:
    if cycles.matches(table, reading):
        return cycles
    if of_a_program := next((reader for reader in _TABLES if reader.matches(table)), None):
        return of_a_program
    if curves.matches(table, reading):
        return curves
    return next((reader for reader in _TABLES if is_edited(table, reader.LAYOUT)), cells)


def _read_tables(paths: list[Path], reading: Reading) -> Recording:
    tables = [Table(path, _KNOWN, reading.columns) for path in paths]
    is_trackmates = trackmate_csv.is_edges(tables[0]) or trackmate_csv.matches(tables[0])
    is_trackmates |= is_edited(tables[0], trackmate_csv.LAYOUT)
    if len(paths) == 1 and is_trackmates and (partner := _partner(paths[0])) != paths[0] and partner.is_file():
        reading.note(f"Read {partner.name} too, which lies beside it.")
        tables.append(Table(partner, _KNOWN, reading.columns))
    header = list(dict.fromkeys(name for table in tables for name in table.header))
    try:
        recording = _read_movie(tables, reading)
    except NeedsOption as error:
        error.columns = tuple(header) if error.columns else ()  # the one that is wanted may be in any of the tables
        raise
    recording.header = header
    return recording


def _read_movie(tables: list[Table], reading: Reading) -> Recording:
    edges = [table for table in tables if trackmate_csv.is_edges(table)]
    tracks = [table for table in tables if trackmate_csv.is_tracks(table)]
    main = [table for table in tables if table not in (*edges, *tracks) and "first_image_number" not in table.keys]
    if not main:
        partner_table = "CellProfiler's table of objects, which has the links too"
        if edges or tracks:
            partner_table = "TrackMate's table of spots"
        raise ValueError(f"{tables[0].name} holds only links or tracks, and no cells. Give {partner_table}.")
    # A program's other exports may lie beside its table of cells.
    usable = [table for table in main if _holds_data(table, reading)]
    table, *others = usable or main
    if others and not usable:
        raise NeedsOption(
            f"Neither {table.name} nor {others[0].name} has columns that colonysim knows. Give one table at a time, "
            "or say which column is which (--columns x=NAME,...).",
            ("columns", "pixel_size", "frame_interval"),
            tuple(table.header),
        )
    reader = _reader_of(table, reading)
    if (edges or tracks) and reader is cells and table.unmapped().find("x") is None:  # renamed past recognition
        reader = trackmate_csv
    if others or max(len(edges), len(tracks)) > (1 if reader is trackmate_csv else 0):
        other = (others or edges[-1:] or tracks)[0]
        raise ValueError(f"{table.name} and {other.name} are not parts of one movie. Give one table at a time.")
    if table.sheet or len(main) > 1:
        reading.note(f"Read {f'{table.sheet} of ' if table.sheet else ''}{table.name}.")
    reading.map_only(*_use_of_columns(table, reader, bool(edges)))
    if edges or tracks:
        return trackmate_csv.read(table, reading, next(iter(edges), None), next(iter(tracks), None))
    return reader.read(table, reading)


def _use_of_columns(table: Table, reader: Any, has_edges: bool) -> tuple[Collection[str], str]:
    """The names that this reader can use, and what it takes the table for."""
    if reader in (cycles, curves):
        kind = "cycles" if reader is cycles else "curves"
        return COLUMNS[kind], f"{table.name} (Table of {kind})"
    names = mappable(table, reader.LAYOUT)
    if reader is cellprofiler:
        names = (names - {"image"}) | set(OF_CELLPROFILER)
    if has_edges:
        names |= trackmate_xml.EDGE.keys()
    return names, f"{table.name} ({reader.LAYOUT.form})"


def _holds_data(table: Table, reading: Reading) -> bool:
    is_a_programs = any(reader.matches(table) for reader in _TABLES)
    has_places = table.has("x") or table.has("old_pole") or table.find("x") is not None
    return is_a_programs or has_places or _reader_of(table, reading) in (cycles, curves)
