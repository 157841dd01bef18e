"""The net under all readers: whatever the source, does this look like growing bacteria?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from colonysim.measured.readers.overlaps import HEAVY, crossed, sampled_frames
from colonysim.measured.recording import Recording, fields_of
from colonysim.measured.tracking import without_false_splits
from colonysim.quantifiers.rods import as_rods
from colonysim.support.checks import counted

_WIDTHS, _LENGTHS = (0.25, 3.0), (0.6, 25.0)  # µm, of the median cell
_DOUBLING_TIMES = (8.0, 720.0)  # minutes: Vibrio natriegens takes ten, and few rods on a pad take over half a day
_FALSE_SPLITS = 0.03  # of the divisions; fewer change little
CLUMP = 2.2  # times the usual width


def doubts(recording: Recording) -> list[str]:
    """Each names what is odd, and its likely cause."""
    if (cycles := recording.cycles) is not None:
        return [*_sizes(cycles["birth_length"], cycles.get("width")), *_pace(cycles["duration"].median())]
    if (cells := recording.tracks) is not None:
        course = _course(_movies(cells), "count falls from {:,.0f} to {:,.0f} cells")
        of_shapes = [] if recording.cells is None else [*_overlap(cells), *_clumps(cells)]
        return [*of_shapes, *_sizes(cells["length"], cells.get("width")), *course, *_false_splits(cells)]
    curves = recording.curves
    assert curves is not None
    if "time" not in curves or any(_several_colonies(curves)):
        return [*_cell_area(curves), *_several_colonies(curves)]
    frames = curves.assign(size=curves["area"], count=curves["area"], lasting=curves["area"]).sort_values("time")
    course = _course([movie for _, movie in frames.groupby("colony")], "area falls from {:,.0f} to {:,.0f} µm²")
    return [*_cell_area(curves), *course]


def _movies(cells: pd.DataFrame) -> list[pd.DataFrame]:
    """For each field, a row for each frame. `lasting` counts the cells of the colonies that are followed further."""
    lasts = cells["frame"] < cells.groupby("colony")["frame"].transform("max")
    by_frame = cells.assign(lasts=lasts).groupby([fields_of(cells), "frame"])
    frames = by_frame.agg(
        time=("time", "median"), size=("length", "sum"), count=("length", "size"), lasting=("lasts", "sum")
    )
    return [movie for _, movie in frames.groupby(level=0)]


def _overlap(cells: pd.DataFrame) -> Iterator[str]:
    rods = as_rods(cells)
    crossings = np.concatenate([crossed(rods.take(rows)) for rows in sampled_frames(cells)])
    if crossings.mean() > HEAVY and crossings.sum() >= 4:
        yield (
            f"{crossings.mean():.0%} of the cells lie across another, which cells in one layer do not. Likely causes: "
            "several times, positions or channels in one frame (see --columns); angles that run another way "
            "(see --angles); or lengths and places in different units."
        )


def _sizes(lengths: pd.Series, widths: pd.Series | None) -> Iterator[str]:
    for sizes, word, (low, high) in ((widths, "wide", _WIDTHS), (lengths, "long", _LENGTHS)):
        if sizes is not None and (sizes > 0).any() and not low <= (median := sizes[sizes > 0].median()) <= high:
            yield (
                f"The median cell is {_figure(median)} µm {word}, which is unlike a bacterium. "
                "The pixel size or the file's unit is probably wrong (see --pixel-size)."
            )
            return


def _cell_area(curves: pd.DataFrame) -> Iterator[str]:
    if "cells" in curves and not 0.2 < (area := (curves["area"] / curves["cells"]).median()) < 60:
        yield f"A cell covers {_figure(area)} µm², which is unlike a bacterium. The areas are probably not in µm²."


def _several_colonies(curves: pd.DataFrame) -> Iterator[str]:
    """Without times, a colony that starts again shows by its area."""
    owners = [curves[name] for name in ("dataset", "colony") if name in curves]
    if "time" in curves:
        is_mixed = curves.groupby(owners)["time"].transform(pd.Series.duplicated).mean() > 0.2
    else:
        ratios = curves["area"] / curves.groupby(owners)["area"].shift()
        is_mixed = (ratios < 0.2).any() and ratios.median() > 1
    if is_mixed:
        yield "The rows seem to be of several colonies. Say which column names them (--columns colony=NAME)."


def _clumps(cells: pd.DataFrame) -> Iterator[str]:
    area, is_wide = cells["length"] * cells["width"], cells["width"] > CLUMP * cells["width"].median()
    if (share := area[is_wide].sum() / area.sum()) > 0.1:
        yield (
            f"{share:.0%} of the cells' area is in regions over twice as wide as the others. These are probably clumps "
            "of touching cells that share a label: segment them apart."
        )


def _false_splits(cells: pd.DataFrame) -> Iterator[str]:
    if (cells["parent"] < 0).all():
        return
    mended, false = without_false_splits(cells)
    true = mended["parent"][mended["parent"] >= 0].nunique()
    if false > max(_FALSE_SPLITS * true, 1):
        yield (
            f"There are {false:,} false splits beside {counted(true, 'true division')}: a cell is cut in two, and is "
            "whole again later. Calibration joins the pieces, but counts of cells, d2 and angles at division do not."
        )


def _course(movies: list[pd.DataFrame], fall: str) -> Iterator[str]:
    """A movie has time, a size that doubles as the cells do, and a count whose `fall` is in these words."""
    doubling_times, collapse = [], ""
    for movie in movies:
        time, size, count, lasting = (movie[name].to_numpy() for name in ("time", "size", "count", "lasting"))
        before, after = np.where(lasting > 0, lasting, count)[:-1], count[1:]  # one colony of several may end early
        for k in np.flatnonzero((after <= before / 2) & (before - after >= 3))[:1]:
            collapse = collapse or f"The {fall.format(count[k], after[k])} at {_figure(time[k + 1])} min."
        grown = int(np.argmax(size >= 0.8 * size.max()))  # beyond that, a trap may be full
        if size[grown] >= 1.5 * size[0]:
            doubling_times.append((time[grown] - time[0]) / np.log2(size[grown] / size[0]))
    if collapse:
        yield (
            f"{collapse} Likely causes: several positions or movies run together, frames out of order, "
            "or a frame where the segmentation failed."
        )
    if doubling_times:
        yield from _pace(float(np.median(doubling_times)))


def _pace(minutes: float) -> Iterator[str]:
    if np.isfinite(minutes) and not _DOUBLING_TIMES[0] <= minutes <= _DOUBLING_TIMES[1]:
        yield (
            f"The cells double in {_figure(minutes)} min, which is unlike bacteria under a microscope. "
            "The frame interval or the unit of time is probably wrong (see --frame-interval)."
        )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
