"""Recognising what a user's files are, and handing them to the right reader."""

import re
from collections.abc import Mapping
from pathlib import Path

from colonysim.experiments import masks, plain_tables, regions, trackmate
from colonysim.experiments.recording import TOUCH, Reading, Recording, checked_width_scale
from colonysim.experiments.rows import encoding_of, head
from colonysim.experiments.table import Table, key
from colonysim.experiments.widths import at_widths

_KNOWN = trackmate.KEYS | regions.KEYS | plain_tables.KEYS | {"first_image_number", "second_image_number"}


def read(
    *paths: str | Path,
    pixel_size: float | None = None,
    frame_interval: float | None = None,
    width_scale: float | str = 1.0,
    angle_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Recording:
    """Read one movie, table of cycles or table of curves, recognising its format by its content.

    Several paths are TrackMate's spots and edges, or masks (files or their folder) and their track table.
    `pixel_size` (µm) and `frame_interval` (minutes) are needed only where the file lacks them.
    `width_scale` multiplies the widths; "touch" scales them until side-by-side neighbours touch.
    `columns` maps our names to the file's. Whatever was assumed or left out is in the result's `notes`.
    """
    scale = checked_width_scale(1.0 if width_scale is None else width_scale)
    reading = Reading(
        pixel_size, frame_interval, 1.0 if isinstance(scale, str) else scale, angle_unit, dict(columns or {})
    )
    try:
        recording = _read_files(paths, reading)
    except ValueError:
        reading.ask()  # the stand-in for an option may be what went wrong
        raise
    reading.ask()
    if scale == TOUCH and recording.cells is not None:
        return at_widths(recording, TOUCH)
    if scale == TOUCH and recording.widths != TOUCH:
        recording.notes.append("Touching widths need the cells' places, which this table lacks: its widths stay.")
    return recording


def _read_files(paths: tuple[str | Path, ...], reading: Reading) -> Recording:
    kinds: dict[str, list[Path]] = {"mask": [], "tracks": [], "xml": [], "table": []}
    for path in map(Path, paths):
        if not path.is_dir():
            kinds[_kind(path)].append(path)
            continue
        for member in sorted(path.iterdir()):
            if (
                member.suffix.lower() in (".tif", ".tiff", ".txt")
                and member.name[0] != "."
                and member.stat().st_size
                and _kind(member) != "table"
            ):
                kinds[_kind(member)].append(member)
    images, tracks, sessions, tables = kinds.values()
    if images and len(tracks) <= 1 and not sessions and not tables:
        return masks.read_masks(images, tracks[0] if tracks else None, reading)
    if len(sessions) == 1 and not images and not tables:
        return trackmate.read_xml(sessions[0], reading)
    if tables and not images and not sessions:
        return _read_tables(tables, reading)
    if tracks and not images and not sessions:
        lineage = masks.read_track_table(tracks[0])
        divisions = (lineage.query("parent > 0")["parent"].value_counts() == 2).sum()
        raise ValueError(
            f"{tracks[0].name} is a Cell Tracking Challenge table of {len(lineage):,} tracks and {divisions:,} "
            "divisions. "
            "It holds no shapes: give it together with its label masks."
        )
    raise ValueError(
        "Give the files of one movie: a TrackMate XML, a table (spots with their edges), or TIFF label masks."
    )


def _kind(path: Path) -> str:
    start = head(path)
    if masks.is_tiff(start):
        return "mask"
    text = start[:4096].decode(encoding_of(start), "replace")
    return "xml" if text.lstrip().startswith("<") else "tracks" if masks.is_track_table(text) else "table"


def _read_tables(paths: list[Path], reading: Reading) -> Recording:
    known = _KNOWN | {key(name) for name in reading.columns.values()}
    tables = [Table(path, known) for path in paths]
    if len(paths) == 1 and (trackmate.is_spots(tables[0]) or trackmate.is_edges(tables[0])):
        swaps = {"spots": "edges", "edges": "spots", "Spots": "Edges", "Edges": "Spots"}
        partner = paths[0].with_name(
            re.sub(f"({'|'.join(swaps)})(?!.*({'|'.join(swaps)}))", lambda m: swaps[m[1]], paths[0].name)
        )
        if partner != paths[0] and partner.is_file():
            reading.note(f"Read {partner.name} too, which lies beside it.")
            tables.append(Table(partner, known))
    edges = [table for table in tables if trackmate.is_edges(table)]
    main = [table for table in tables if table not in edges and "first_image_number" not in table.keys]
    if not main:
        partner_table = (
            "TrackMate's table of spots" if edges else "CellProfiler's table of objects, which has the links too"
        )
        raise ValueError(f"{paths[0].name} holds only links between cells. Give {partner_table}.")
    table = main[0]
    if len(main) > 1 or len(edges) > trackmate.is_spots(table):
        raise ValueError(f"{paths[0].name} and {paths[1].name} are not parts of one movie. Give one table at a time.")
    if table.sheet:
        reading.note(f"Read {table.sheet} of {table.name}.")
    if plain_tables.is_cycles(table, reading):
        return plain_tables.read_cycles(table, reading)
    if not reading.columns:
        if trackmate.is_spots(table):
            return trackmate.read_csv(table, edges[0] if edges else None, reading)
        if regions.is_cellprofiler(table):
            return regions.read_cellprofiler(table, reading)
        if regions.is_skimage(table):
            return regions.read_skimage(table, reading)
        if plain_tables.is_curves(table):
            return plain_tables.read_curves(table, reading)
    return plain_tables.read_cells(table, reading)
