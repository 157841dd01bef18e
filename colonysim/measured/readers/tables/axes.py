"""Columns that hold an ellipse's axes, which are no rod's length and width."""

import re

import numpy as np

from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables.table import Table, bare, split_unit

# In order: Fiji; MATLAB and old scikit-image; scikit-image; CellProfiler. And TrackMate, whose are semi-axes.
NAMES = {
    **{
        axis: (axis, f"{axis}_axis_length", f"axis_{axis}_length", f"areashape_{axis}axislength")
        for axis in ("major", "minor")
    },
    **{f"semi_{axis}": (f"ellipse_{axis}", f"semi_{axis}", f"semi_{axis}_axis") for axis in ("major", "minor")},
}
_LOOKS_LIKE_ONE = re.compile("major|minor|ellip|semi")
# A region's area over the product of two sizes. For a rod's length and width it is 0.86 or more.
_OF_FULL_AXES, _OF_SEMI_AXES = (0.71, 0.795), (2.8, 3.2)
# No region has more area than the ellipse with its moments, which is π/4 of the axes' product; this allows for
# rounding. A box around a bent or tapered cell is about as full, but some of those are fuller.
_FULLEST_ELLIPSE, _SOME = 1.005 * np.pi / 4, 0.1


def _known_as(table: Table, place: int) -> str | None:
    """CellProfiler may put an object's name first."""
    name = re.sub(".*(?=areashape)", "", bare(split_unit(table.keys[place])[0]))
    return next((axis for axis, names in NAMES.items() if name in map(bare, names)), None)


def as_what_they_are(table: Table, mapped: dict[str, int], reading: Reading) -> dict[str, int]:
    """The user's mapping, with each program's axis under its own name.

    Beside a length that is no axis, a full minor axis is the width if the user says so: it is only a tenth too large.
    """
    kept = dict(mapped)
    has_true_length = "length" in mapped and _known_as(table, mapped["length"]) is None
    for name in [name for name in ("length", "width", *NAMES) if name in mapped]:
        axis, column = _known_as(table, mapped[name]), table.header[mapped[name]]
        is_trackmates = column.startswith("ELLIPSE_")  # of other names, a user who says which axis it is knows best
        is_meant = has_true_length and (name, axis) == ("width", "minor")
        if axis is not None and axis != name and (name not in NAMES or is_trackmates) and not is_meant:
            kept[axis] = kept.pop(name)
            reading.warn(
                f"{column} was mapped to {name}, but is an ellipse's {axis.replace('_', '-')} axis, and was read as "
                f"that. Map it to {axis} (see --columns)."
            )
        elif name not in NAMES and _LOOKS_LIKE_ONE.search(table.keys[mapped[name]]):
            reading.warn(
                f"{column} was taken as a rod's {name}, but is named like an ellipse's axis. If it is one, the cells "
                "have the wrong size: map axes to major and minor, or to semi_major and semi_minor (see --columns)."
            )
    return kept


def check_against_area(table: Table, sizes: dict[str, int], area: int | None, reading: Reading) -> None:
    """Whatever two sizes are called, the share of their product that the area takes hints at what they are."""
    pairs = (("length", "width"), ("major", "minor"), ("semi_major", "semi_minor"))
    pair = next((pair for pair in pairs if set(pair) <= sizes.keys()), None)
    if area is None or (pair is None and sizes.keys() != {"length", "area"}):
        return
    long, areas = table.first_numbers(sizes[pair[0] if pair else "length"]), table.first_numbers(area)
    if pair is None:
        if "length" in reading.columns and _median(areas / long**2) > 0.55:
            reading.warn(
                f"With {table.header[sizes['length']]} as their length, the cells are nearly round. "
                "If it is an ellipse's semi-axis, map it to semi_major (see --columns)."
            )
        return
    short = table.first_numbers(sizes[pair[1]])
    shares = areas / (long * short)
    shares, columns = shares[np.isfinite(shares)], " and ".join(table.header[sizes[name]] for name in pair)
    share = _median(shares)
    if not _median(long / short) >= 1.5:  # round cells fill a box as an ellipse does
        return
    if pair == pairs[0] and share < _OF_FULL_AXES[1] and (shares > _FULLEST_ELLIPSE).mean() > _SOME:
        reading.note(
            f"By the areas, {columns} are the sides of a box around each cell, which fills {share:.0%} of it. "
            "They were taken as the cell's own length and width."
        )
    elif _OF_FULL_AXES[0] < share < _OF_FULL_AXES[1] and pair != pairs[1]:
        reading.warn(
            f"By the areas, {columns} may be an ellipse's axes, which would give the cells the wrong size. "
            "Map them to major and minor if they are (see --columns), but not if they are the sides of a box."
        )
    elif _OF_SEMI_AXES[0] < share < _OF_SEMI_AXES[1] and pair != pairs[2]:
        reading.warn(
            f"By the areas, {columns} are an ellipse's semi-axes, so the cells have the wrong size. "
            "Map them to semi_major and semi_minor (see --columns)."
        )


def _median(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan
