"""Masks in TIFF, PNG or .npy files, with or without a Cell Tracking Challenge table."""

import itertools
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from colonysim.measured.readers.assembly import Image, assemble
from colonysim.measured.readers.formats import track_table
from colonysim.measured.readers.images.cells import Found, find_cells, typical
from colonysim.measured.readers.images.movies import MaskFrame, find_shots
from colonysim.measured.readers.images.regions import NotAMask, labels_in
from colonysim.measured.readers.images.stacks import Stack, opened, reading_of
from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.plausibility import CLUMP
from colonysim.measured.readers.units import time_unit
from colonysim.measured.recording import MAX_ROWS, Backdrop, Recording, pictured_frames
from colonysim.support.checks import counted

_COARSEST_PIXEL = 2.0  # µm: a file that claims more has a printer's resolution, not a microscope's
_WIDEST_CELL = 2.5  # µm
_BENT = 1.5  # times as far across its axis as a straight rod of its width
_BACKDROP_PIXELS = 900
_LENGTHS = ("x", "y", "length", "width", "spread", "right", "bottom")


class MaskFolder(NamedTuple):
    """The files that were given together, or those of one folder."""

    folder: str
    images: list[Path]
    tracks: Path | None


def read(movies: list[MaskFolder], reading: Reading) -> Recording:
    mask_frames: dict[tuple[str, float], MaskFrame] = {}  # by field and frame
    parts, sources, tally, count = [], [], Counter[str](), 0
    for folder, images, tracks in movies:
        own = [
            mask_frame._replace(field=f"{folder} {mask_frame.field}".strip())
            for mask_frame in find_shots(images, reading)
        ]
        if len(fields := list(dict.fromkeys(mask_frame.field for mask_frame in own))) > 1 and len(movies) == 1:
            chosen = reading.selected("position", fields)
            own = [mask_frame for mask_frame in own if mask_frame.field == chosen] or own
        spots = _read_shots(own, tally, reading)
        if tracks is not None and spots["field"].nunique() > 1:
            raise ValueError(
                f"{tracks.name} can be the lineage of only one of these positions. Give each its own folder."
            )
        previous = np.full(len(spots), -1) if tracks is None else track_table.predecessors(tracks, spots)
        parts.append(spots.assign(previous=np.where(previous >= 0, previous + count, -1), tracker_id=spots["label"]))
        sources.append(own[0].path.name)
        mask_frames, count = (
            mask_frames | {(mask_frame.field, mask_frame.frame): mask_frame for mask_frame in own},
            count + len(spots),
        )
    # Units come last, so that nobody is asked for the pixel size of images that are then refused.
    parts = [_in_units(part, source, reading) for part, source in zip(parts, sources, strict=True)]
    spots = pd.concat(parts, ignore_index=True)
    _refuse_clumps(spots)
    _report(spots, tally, reading)
    image = Image(*(spots[name].to_numpy() for name in ("right", "bottom", "pixel")))
    recording = assemble("Label masks", spots, reading, image)
    assert recording.cells is not None
    for field, frame in pictured_frames(recording.cells):
        name = field or spots["field"].iloc[0]
        in_frame = spots[(spots["field"] == name) & (spots["frame"] == frame)]
        recording.backdrops[field, frame] = _backdrop(mask_frames[name, frame], in_frame)
    return recording


def _read_shots(mask_frames: list[MaskFrame], tally: Counter[str], reading: Reading) -> pd.DataFrame:
    """The cells in pixels. `pixel` and `time` are what the files say, or NaN."""
    frames, source, count = [], mask_frames[0].path.name, 0
    for path, own in itertools.groupby(mask_frames, lambda mask_frame: mask_frame.path):
        with opened(path) as stack:
            pixel = _own_pixel_size(stack, source, reading)
            for mask_frame in own:
                found = _cells_in(stack, mask_frame)
                tally.update(split=found.split, specks=found.specks, empty=found.cells.empty)
                if found.background:
                    reading.note(f"The value {found.background} surrounds the others, so it is the background.")
                cells = found.cells.assign(
                    holes=found.holes,
                    field=mask_frame.field,
                    frame=mask_frame.frame,
                    number=mask_frame.number,
                    pixel=pixel,
                )
                stamp = stack.planes[mask_frame.plane].minutes
                cells["time"] = stamp if stamp is not None else np.nan
                if stack.interval is not None and stamp is None:
                    cells["time"] = mask_frame.frame * stack.interval[0] * (time_unit(stack.interval[1]) or np.nan)
                frames.append(cells.assign(right=stack.shape[1] - 1, bottom=stack.shape[0] - 1))
                if (count := count + len(cells)) > MAX_ROWS:
                    raise ValueError(f"The masks hold over {MAX_ROWS:,} cells, which is the limit.")
    if not count:
        raise NotAMask(f"{source} is not a label mask, or holds no cells: all its pixels are the same.")
    return pd.concat(frames, ignore_index=True)


def _in_units(spots: pd.DataFrame, source: str, reading: Reading) -> pd.DataFrame:
    """In µm and minutes."""
    if spots["pixel"].isna().any():
        spots = spots.fillna({"pixel": reading.micrometres("pixels", source)})
    spots = spots.assign(**{name: spots[name] * spots["pixel"] for name in _LENGTHS})
    times = spots["time"].to_numpy() if spots["time"].notna().all() else None
    return spots.assign(time=reading.minutes(spots["frame"].to_numpy(), source, times, "min"))


def _cells_in(stack: Stack, mask_frame: MaskFrame) -> Found:
    with reading_of(mask_frame.path):
        image = stack.planes[mask_frame.plane].read()
    try:
        return find_cells(image)
    except NotAMask as error:
        where = f"Frame {mask_frame.frame} of " if len(stack.planes) > 1 else ""
        raise NotAMask(f"{where}{mask_frame.path.name} is not a label mask: {error}.") from None


def _own_pixel_size(stack: Stack, source: str, reading: Reading) -> float:
    """NaN if the file has none, or the user's replaces it."""
    if reading.pixel_size is not None or stack.pixel is None or stack.pixel[0] > _COARSEST_PIXEL:
        return np.nan
    width, height = stack.pixel
    if not np.isclose(width, height, rtol=0.02):
        raise ValueError(f"{source} has pixels of {width:.3g} × {height:.3g} µm. Resample it, so that they are square.")
    reading.note(f"The image's own calibration was used: {width:.4g} µm a pixel (see --pixel-size).")
    return width


def _refuse_clumps(spots: pd.DataFrame) -> None:
    """A region that is a whole colony is far wider than the first cells were, or encloses gaps."""
    for _, movie in spots.groupby("field"):
        frames = [frame for _, frame in movie.groupby("frame")]
        widths = [typical(frame, "width") for frame in frames]
        first = float(np.median(widths[: max(len(widths) // 3, 1)]))
        for frame, width in zip(frames, widths, strict=True):
            is_holed = frame["holes"].iloc[0] > max(2 * len(frame), 2) and width > typical(frame, "length") / 6
            if is_holed or width > max(CLUMP * first, _WIDEST_CELL):
                raise ValueError(
                    f"In frame {frame['frame'].iloc[0]} touching cells share one label: they form a clump "
                    f"{width:.1f} µm wide, in which they cannot be told apart. Give masks with a label for each cell, "
                    "not each family or class, or with a gap between cells. "
                    "If that is one cell, the pixel size is wrong."
                )


def _report(spots: pd.DataFrame, tally: Counter[str], reading: Reading) -> None:
    if tally["split"]:
        reading.note(
            "Some labels lie in several separate places, as in a binary mask, with reused labels or after 8-bit "
            f"overflow. Each connected region counts as a cell, which split {counted(tally['split'], 'label')} in all."
        )
    if tally["specks"]:
        reading.note(f"Left out {counted(tally['specks'], 'speck')} with the label of a far larger region.")
    if tally["empty"]:
        reading.note(f"There is no cell in {counted(tally['empty'], 'frame')}.")
    if (bent := int((spots["spread"] > _BENT * spots["width"]).sum())) > 0.2 * len(spots):
        reading.warn(
            f"{bent:,} of {len(spots):,} regions are not straight rods: curved cells, or touching cells that share a "
            "label. Each was measured as a straight rod, so the figures are rough."
        )


def _backdrop(mask_frame: MaskFrame, cells: pd.DataFrame) -> Backdrop:
    """The part of a mask around its cells, thinned to a picture's size."""
    with opened(mask_frame.path) as stack, reading_of(mask_frame.path):
        image = stack.planes[mask_frame.plane].read()
    scale, reach = cells["pixel"].iloc[0], 0.7 * cells["length"]
    (left, right), (top, bottom) = (
        (max(int((cells[axis] - reach).min() / scale), 0), int((cells[axis] + reach).max() / scale) + 2)
        for axis in "xy"
    )
    step = max(right - left, bottom - top) // _BACKDROP_PIXELS + 1
    labels = labels_in(image[top:bottom:step, left:right:step]).astype(np.int64)
    shades = np.where(np.isin(labels, cells["label"]), 1 + labels * 7 % 11, 0).astype(np.uint8)
    x, y = (left - step / 2) * scale, (top - step / 2) * scale
    return Backdrop(shades, (x, x + shades.shape[1] * step * scale, y + shades.shape[0] * step * scale, y))
