"""What readers return, and the words that they share with their callers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from colonysim.support.checks import brief, checked_number, counted

TOUCH = "touch"  # the width scale that makes neighbours touch, side by side and end to end
ALL = "all"  # selects every condition, to pool them on purpose
OUR_EXPORT = "colonysim export"  # the one format whose y axis points up
ANGLE_CONVENTIONS = {
    "x-to-y": "from the x axis towards y, as in TrackMate and CellProfiler 2 and 3",
    "y-to-x": "from the y axis towards x, as in scikit-image and CellProfiler 4",
    "x-away-from-y": "from the x axis away from y, as in Fiji and MATLAB",
    "y-away-from-x": "from the y axis away from x",
}
MAX_ROWS = 5_000_000
MAX_BYTES = 2 * 1024**3  # of one file, unpacked
MAX_PIXELS = 8 * 1024**3  # of a stack of masks


CELL_COLUMNS = ("x", "y", "angle", "length", "width")
AXES = ("major", "minor", "semi_major", "semi_minor")  # of an ellipse
POLES = ("old_pole", "new_pole")  # each a point in one column
POLE_COORDINATES = ("old_pole_x", "old_pole_y", "new_pole_x", "new_pole_y")
OF_CELLPROFILER = ("image_number", "object_number", "parent_image_number", "parent_object_number")
OF_TRACKMATE = ("source", "target", "track", "visible")
_GROUPS = ("field", "condition")
COLUMNS = {  # that a user can map, by what a table's rows are
    "cells": (
        *(*CELL_COLUMNS, "area", *AXES, "time", "frame", "colony", "id", "parent", *_GROUPS),
        *("at_edge", "image", *POLES, *POLE_COORDINATES, *OF_CELLPROFILER, *OF_TRACKMATE),
    ),
    "cycles": (
        *("birth_length", "division_length", "increment", "width"),
        *("duration", "growth_rate", "doubling_time", "time_constant", *_GROUPS),
    ),
    "curves": (
        *("colony", "time", "cells", "area", "aspect_ratio", "order", "density", "d2", "division_angle"),
        *("at_edge", "touching", "widths", "lengths", "dataset", *_GROUPS),
    ),
}
MAPPABLE = tuple(dict.fromkeys(name for names in COLUMNS.values() for name in names))


def checked_width_scale(scale: Any) -> float | str:
    """A number, also as text, or `TOUCH`."""
    if scale == TOUCH:
        return TOUCH
    try:
        return checked_number("width_scale", float(scale) if isinstance(scale, str) else scale, 0.1, 10)
    except ValueError:
        raise ValueError(
            f"width_scale = {brief(scale)} is not allowed: give a number from 0.1 to 10, or touch."
        ) from None


def in_a_row(values: Sequence[str], most: int = 8) -> str:
    """A user's labels, for a message."""
    shown = ", ".join(value[:60] for value in values[:most])
    return f"{shown} and {len(values) - most:,} more" if len(values) > most else shown


def as_warning(text: str) -> str:
    return f"Warning: {text}"


class NeedsOption(ValueError):
    """The file lacks what only the user knows. `options` name it; `columns` and `choices` are what to pick from.

    `rows` is the kind of table, in `COLUMNS`, that it was taken for.
    """

    def __init__(
        self,
        message: str,
        options: tuple[str, ...],
        columns: tuple[str, ...] = (),
        choices: dict[str, list[str]] | None = None,
        rows: str = "cells",
    ) -> None:
        super().__init__(message)
        self.options, self.columns, self.choices, self.rows = options, columns, choices or {}, rows

    def __reduce__(self) -> tuple[Any, ...]:
        return NeedsOption, (str(self), self.options, self.columns, self.choices, self.rows)


class ReadingWarning(UserWarning):
    """What was read does not look like growing bacteria."""


class Backdrop(NamedTuple):
    """One frame's mask, to draw under the cells that were read from it."""

    shades: np.ndarray  # 0 for the background
    extent: tuple[float, float, float, float]  # left, right, bottom and top, in µm


def pictured_frames(cells: pd.DataFrame) -> list[tuple[str, float]]:
    """Fields and frames for a picture of what was read: a first, a middle and a last, or the last of three fields."""
    fields = cells.groupby(fields_of(cells), sort=False)["frame"]
    by_field = [(str(field), np.unique(frames)) for field, frames in fields]
    if len(by_field) > 1:
        return [(field, frames[-1].item()) for field, frames in by_field[:3]]
    ((field, frames),) = by_field
    return [(field, frame) for frame in np.unique(frames[[0, len(frames) // 2, -1]]).tolist()]


def only_of(kind: str) -> set[str]:
    """The columns that no other kind of table has."""
    return set(COLUMNS[kind]).difference(*(names for other, names in COLUMNS.items() if other != kind))


def fields_of(cells: pd.DataFrame) -> pd.Series:
    return cells.get("field", pd.Series("", cells.index))


@dataclass
class Recording:
    """What `read` returns, in µm, minutes and radians. One of `cells`, `lineage`, `cycles` and `curves` is set.

    format: the name of the format that was recognised.
    notes: whatever was assumed, converted or left out, as sentences. The warnings are among them.
    warnings: what looks wrong in the data.
    cells: a row for each detection, with colony, frame, time, x, y, angle, length, width, `cell`
        (one id for a cell's life), `parent` (that of its mother, or -1), at_edge and touching; and `field` if
        there are several positions.
    lineage: as `cells`, for tracks that lack what `unplaced` asks for. It has no angle, and perhaps no x, y or width.
    cycles: a row for each cell cycle, with birth_length, division_length, duration and perhaps width. With a
        `frame_gap`, those are from a cycle's first and last frames, which miss half of that gap at each end.
        A file with a lineage adds its `bias` (see `sampling`), and perhaps whether a cycle `halves` on the way.
    curves: a row for each colony and frame, with area and the other quantifiers.
    widths: "touch", or the factor on the widths as drawn, as text. It is empty if a table of curves does not say.
    lengths: "touch" if they were corrected too, which releases up to 0.2 never did.
    choices: what `select` can take, by name.
    header: the column names of the tables that were given, for `columns` to map.
    """

    format: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    misdrawn: list[str] = field(default_factory=list)  # those warnings that other sizes might mend
    cells: pd.DataFrame | None = None
    lineage: pd.DataFrame | None = None
    unplaced: NeedsOption | None = None  # to raise if a `lineage` is to be measured
    cycles: pd.DataFrame | None = None
    curves: pd.DataFrame | None = None
    widths: str = ""
    lengths: str = ""
    choices: dict[str, list[str]] = field(default_factory=dict)
    mixed: list[str] = field(default_factory=list)  # the conditions among those that were read together
    header: list[str] = field(default_factory=list)
    backdrops: dict[tuple[str, float], Backdrop] = field(default_factory=dict)  # by field and frame

    @property
    def tracks(self) -> pd.DataFrame | None:
        """The table of detections, with or without places: `cells` or `lineage`. None for cycles and curves."""
        return self.lineage if self.cells is None else self.cells

    @property
    def plain_notes(self) -> list[str]:
        """The notes that are not warnings."""
        return [note for note in self.notes if note not in self.warnings]

    def warn(self, warnings: list[str]) -> None:
        """Add these sentences to both `notes` and `warnings`."""
        self.notes, self.warnings = [*self.notes, *warnings], [*self.warnings, *warnings]

    def check_unmixed(self, purpose: str) -> None:
        """Raise `NeedsOption` if several conditions were read, as one set of parameters can describe only one.

        purpose: a verb for the message, such as "fit".
        """
        for name in self.mixed[:1]:
            raise NeedsOption(
                f"These data differ in {name}: {in_a_row(self.choices[name])}. To {purpose}, choose one, or {ALL} to "
                f"pool them (--select {name}=VALUE).",
                ("select",),
                choices=self.choices,
            )

    def summary(self) -> str:
        """Return one line that names the format, and counts what was read."""
        if self.cycles is not None:
            return f"{self.format}: {counted(len(self.cycles), 'cycle')}."
        table = self.curves if self.tracks is None else self.tracks
        assert table is not None
        colonies = counted(table["colony"].nunique(), "colony", "colonies")
        if "field" in table:
            colonies += f" in {table['field'].nunique():,} fields"
        if self.curves is not None:
            return f"{self.format}: {counted(len(table), 'row')}, {colonies}."
        sizes = table.groupby("frame").size()
        if len(sizes) == 1:
            return f"{self.format}: {counted(len(table), 'cell')} in 1 frame, {colonies}."
        daughters = table.drop_duplicates("cell").query("parent >= 0")["parent"].value_counts()
        return (
            f"{self.format}: {len(table):,} detections in {len(sizes):,} frames, "
            f"{sizes.iloc[0]:,} → {sizes.iloc[-1]:,} cells, "
            f"{colonies if self.lineage is None else 'no shapes'}, {counted((daughters <= 2).sum(), 'division')}."
        )
