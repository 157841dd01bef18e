"""What readers are told, and what they return."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from colonysim.parameters import brief, checked_number, unknown

_STAND_IN_PIXEL = 0.1  # µm
TOUCH = "touch"  # the width scale at which side-by-side neighbours touch
MAX_ROWS = 5_000_000
MAX_BYTES = 2 * 1024**3  # of one file, unpacked
MAX_PIXELS = 8 * 1024**3  # of a stack of masks
MAX_FRAME_PIXELS = 12_000**2

CELL_COLUMNS = ("x", "y", "angle", "length", "width")
MAPPABLE = (
    *CELL_COLUMNS,
    "area",
    "time",
    "frame",
    "colony",
    "id",
    "parent",
    "birth_length",
    "division_length",
    "duration",
)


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


class NeedsOption(ValueError):
    """The file lacks what only the user knows. `options` name it; `columns` lists the file's header."""

    def __init__(self, message: str, options: tuple[str, ...], columns: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.options, self.columns = options, columns

    def __reduce__(self) -> tuple[Any, ...]:
        return NeedsOption, (str(self), self.options, self.columns)


@dataclass
class Reading:
    """The user's options, and notes on all that was assumed, converted or left out."""

    pixel_size: float | None = None
    frame_interval: float | None = None
    width_scale: float = 1.0  # `read` applies `TOUCH` afterwards
    angle_unit: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    lacks: dict[str, str] = field(default_factory=dict)  # by option, the request for it

    def __post_init__(self) -> None:
        for name, low, high in (("pixel_size", 1e-4, 1e3), ("frame_interval", 1e-4, 1e4)):
            if getattr(self, name) is not None:
                checked_number(name, getattr(self, name), low, high)
        if self.angle_unit not in (None, "degrees", "radians"):
            raise unknown("angle unit", self.angle_unit, ("degrees", "radians"))
        for name in self.columns:
            if name not in MAPPABLE:
                raise unknown("column to map", name, MAPPABLE)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def need(self, option: str, request: str) -> None:
        """Reading goes on with a stand-in, so that the user is asked for everything at once."""
        self.lacks.setdefault(option, request)
        if len(self.lacks) == 2:  # there is no more to find
            self.ask()

    def ask(self) -> None:
        if self.lacks:
            raise NeedsOption(" ".join(self.lacks.values()), tuple(self.lacks)) from None

    def micrometres(self, unit: str | None, source: str) -> float:
        """How many µm one of the file's lengths is."""
        known = _LENGTH_UNITS.get(_plain(unit))
        if known is not None:
            if self.pixel_size is not None:
                self.note(f"{source} states its lengths in {unit}, so the pixel size was not used.")
            return known
        if self.pixel_size is None:
            lack = "is in pixels" if _plain(unit) in _PIXELS else "does not say what unit its lengths are in"
            hint = "" if _plain(unit) in _PIXELS else "; 1 if they are in µm already"
            self.need("pixel_size", f"{source} {lack}. Give the pixel size in µm (--pixel-size{hint}).")
            return _STAND_IN_PIXEL
        return self.pixel_size

    def minutes(
        self, frames: np.ndarray, source: str, times: np.ndarray | None = None, unit: str | None = None
    ) -> np.ndarray:
        """Each row's time. The user's frame interval wins, as uncalibrated images claim one second a frame."""
        if times is not None and (known := time_unit(unit)) is not None:
            if self.frame_interval is None:
                return times * known
            self.note(f"The frame interval given was used in place of the times in {source}.")
        if self.frame_interval is None and frames.min() < frames.max():
            request = f"{source} has frames but no times. Give the minutes between frames (--frame-interval)."
            self.need("frame_interval", request)
            return frames * 1.0
        return frames * (self.frame_interval or 0.0)


_PIXELS = ("px", "pixel", "pixels")
_LENGTH_UNITS = {
    **dict.fromkeys(("um", "micron", "microns", "micrometer", "micrometre", "micrometers", "micrometres"), 1.0),
    "nm": 1e-3,
    "mm": 1e3,
}
_TIME_UNITS = {
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 60.0),
    "ms": 1 / 60_000,
}
UNITS = {*_PIXELS, *_LENGTH_UNITS, *_TIME_UNITS, "deg", "degrees", "rad", "radians", "um2", "px2", "frame", "frames"}


def _plain(unit: str | None) -> str:
    return (unit or "").strip("()[] ").lower().replace("µ", "u").replace("μ", "u").replace("\\u00b5", "u")


def time_unit(unit: str | None) -> float | None:
    return _TIME_UNITS.get(_plain(unit))


@dataclass
class Recording:
    """Measured data in µm, minutes and radians. One of `cells`, `cycles` and `curves` is set.

    cells: a row for each detection, with colony, frame, time, x, y, angle, length, width, `cell`
        (one id for a cell's life), `parent` (that of its mother, or -1), at_edge and touching.
    cycles: a row for each cell cycle, with birth_length, division_length, duration and perhaps width.
    curves: a row for each colony and frame, with area and the other quantifiers.
    """

    format: str
    notes: list[str] = field(default_factory=list)
    cells: pd.DataFrame | None = None
    cycles: pd.DataFrame | None = None
    curves: pd.DataFrame | None = None
    widths: str = ""  # `TOUCH`, or the factor on the widths as drawn; empty if a table of curves does not say

    def summary(self) -> str:
        if self.cycles is not None:
            return f"{self.format}: {len(self.cycles):,} cycles."
        table = self.curves if self.cells is None else self.cells
        assert table is not None
        count = table["colony"].nunique()
        colonies = "1 colony" if count == 1 else f"{count:,} colonies"
        if self.cells is None:
            return f"{self.format}: {len(table):,} rows, {colonies}."
        sizes = table.groupby("frame").size()
        daughters = table.drop_duplicates("cell").query("parent >= 0")["parent"].value_counts()
        return (
            f"{self.format}: {len(table):,} detections in {len(sizes):,} frames, "
            f"{sizes.iloc[0]:,} → {sizes.iloc[-1]:,} cells, "
            f"{colonies}, {(daughters == 2).sum():,} divisions."
        )
