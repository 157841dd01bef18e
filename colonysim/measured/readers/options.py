"""One reading: the user's options, the notes on all that was assumed, and the questions that are left."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from colonysim.measured.readers.units import OF_PRINTERS, PIXELS, length_unit, plain, time_unit
from colonysim.measured.recording import (
    ALL,
    ANGLE_CONVENTIONS,
    MAPPABLE,
    OF_CELLPROFILER,
    OF_TRACKMATE,
    POLE_COORDINATES,
    POLES,
    NeedsOption,
    as_warning,
    in_a_row,
)
from colonysim.support.checks import brief, check_known, checked_number, unknown

_STAND_IN_PIXEL = 0.1  # µm
_MOST_CHOICES = 200
# Programs may pass one mapping for files of several kinds, so any other name only gets a warning where it is unused.
_REFUSED_IF_UNUSED = {"image", "dataset", *POLES, *POLE_COORDINATES, *OF_CELLPROFILER, *OF_TRACKMATE}
_HINTS = {"track": "If it names each cell, map it to id", "parent": "Parents need a table of cells with an id"}


@dataclass
class Reading:
    """One call of `read`: the user's options, and the notes and warnings that it gathers on the way."""

    pixel_size: float | None = None
    frame_interval: float | None = None
    width_scale: float = 1.0  # `read` applies `TOUCH` afterwards
    angle_unit: str | None = None
    angles: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    select: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    lacks: dict[str, str] = field(default_factory=dict)  # by option, the request for it
    choices: dict[str, list[str]] = field(default_factory=dict)  # all that could be selected
    unplaced: NeedsOption | None = None  # what tracked cells lack to be measured
    mixed: list[str] = field(default_factory=list)  # the conditions among those of which none was

    def __post_init__(self) -> None:
        for name, low, high in (("pixel_size", 1e-4, 1e3), ("frame_interval", 1e-4, 1e4)):
            if getattr(self, name) is not None:
                checked_number(name, getattr(self, name), low, high)
        if self.angle_unit not in (None, "degrees", "radians"):
            raise unknown("angle unit", self.angle_unit, ("degrees", "radians"))
        if self.angles not in (None, *ANGLE_CONVENTIONS):
            raise unknown("angle convention", self.angles, ANGLE_CONVENTIONS)
        self.columns = {"growth_rate" if name == "rate" else name: column for name, column in self.columns.items()}
        check_known("column to map", self.columns, MAPPABLE)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if as_warning(text) not in self.warnings:
            self.warnings.append(as_warning(text))

    def map_only(self, names: Collection[str], what: str) -> None:
        """Refuse or forget the rest of the mapping, as it would hide its columns. The tables share `columns`."""
        for name in [name for name in self.columns if name not in names]:
            problem = f"{brief(self.columns[name])} is mapped to {name}, which is of no use in {what}"
            hint = _HINTS.get(name, "Leave that mapping out")
            if name in _REFUSED_IF_UNUSED:
                raise ValueError(f"{problem}. {hint} (see --columns).")
            self.warn(f"{problem}, and was ignored. {hint} (see --columns).")
            del self.columns[name]

    def need(self, option: str, request: str) -> None:
        """Reading goes on with a stand-in, so that the user is asked for everything at once."""
        self.lacks.setdefault(option, request)

    def ask(self) -> None:
        if self.lacks:
            raise NeedsOption(" ".join(self.lacks.values()), tuple(self.lacks), choices=self.choices) from None

    def selected(self, name: str, values: Sequence[str]) -> str | None:
        """The one of these values that the user selected under this name, `ALL`, or None."""
        self.choices[name] = list(values[:_MOST_CHOICES])
        wanted = next((value for key, value in self.select.items() if key.lower() == name.lower()), None)
        if wanted is None or wanted in values:
            return wanted
        if wanted != ALL:
            message = f"There is no {name} {brief(wanted)}. There are: {in_a_row(values)} (--select {name}=VALUE)."
            raise NeedsOption(message, ("select",), choices=self.choices)
        return ALL

    def one_of(self, name: str, values: Sequence[str], source: str) -> str:
        """For things that cannot be read together."""
        if (chosen := self.selected(name, values)) in values:
            return str(chosen)
        request = f"{source} has {len(values)} {name}s: {in_a_row(values)}. Choose one (--select {name}=VALUE)."
        self.need("select", request)
        return values[0]

    def check_selection(self) -> None:
        for name in self.select:
            if name.lower() not in map(str.lower, self.choices):
                there = f"There is: {in_a_row(list(self.choices))}." if self.choices else "These files hold one movie."
                raise ValueError(f"There is no {brief(name)} to select from. {there}")

    def micrometres(self, unit: str | None, source: str) -> float:
        """How many µm one of the file's lengths is."""
        known = length_unit(unit)
        if known is not None and (self.pixel_size is None or plain(unit) not in OF_PRINTERS):
            if self.pixel_size is not None:
                self.note(f"{source} states its lengths in {unit}, so the pixel size was not used.")
            elif plain(unit) in OF_PRINTERS:
                self.note(f"{source} states its lengths in {unit}, as an image does that was never calibrated.")
            return known
        if self.pixel_size is None:
            lack = "is in pixels" if plain(unit) in PIXELS else "does not say what unit its lengths are in"
            lack = lack if plain(unit) in ("", *PIXELS) else f"has its lengths in {brief(unit)}, which is no known unit"
            hint = "" if plain(unit) in PIXELS else "; 1 if they are in µm already"
            self.need("pixel_size", f"{source} {lack}. Give the pixel size in µm (--pixel-size{hint}).")
            return _STAND_IN_PIXEL
        return self.pixel_size

    def minutes(
        self, frames: np.ndarray, source: str, times: np.ndarray | None = None, unit: str | None = None
    ) -> np.ndarray:
        """Each row's time. The user's frame interval wins."""
        lack, span = "has frames but no times", frames.max() - frames.min()
        if times is not None and (known := time_unit(unit)) is not None:
            seconds = np.ptp(times) * known * 60 / span if span else np.nan
            if self.frame_interval is not None:
                self.note(f"The frame interval given was used in place of the times in {source}.")
            elif seconds == 0 or np.isclose(seconds, 1):
                lack = f"has {seconds:.0f} s between frames, as a movie does that was never calibrated"
            else:
                return times * known
        if self.frame_interval is None and span:
            self.need("frame_interval", f"{source} {lack}. Give the minutes between frames (--frame-interval).")
            return frames * 1.0
        return frames * (self.frame_interval or 0.0)
