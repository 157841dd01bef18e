"""The Data tab's form: what a visitor has said of their files, and what they are still to be asked."""

import re
from typing import Any

from colonysim.measured.recording import ALL, MAPPABLE, TOUCH, NeedsOption, Recording
from colonysim.support.checks import counted
from colonysim.ui.tabs.uploads import Upload

_MAX_COLUMNS = 500
_CONTROLS = {  # by the flag that the readers' messages name
    "--pixel-size": "“Pixel size”",
    "--frame-interval": "“Between frames”",
    "--angle-unit": "“Angles in”, under Reading options",
    "--angles": "“Angles run”",
    "--width-scale touch": "tick “Resize cells until they touch”",
    "--width": "“Cell width”",
    "--estimator": "tick “These cycles are from a colony”",
    "--columns": "the lists of columns",
}
_FLAG = re.compile(rf"(?:(?<=\()|(?<=\(see ))({'|'.join(_CONTROLS)})(?: [^=()]+=NAME[,.]*)?(?=[;)])")
_OPTIONS = {"pixel_size": "Pixel size", "frame_interval": "Between frames", "width_scale": "Width scale"}
_OF_CALIBRATION = ("width", "from_colony")  # fields that play no part in reading


def in_page_words(message: str) -> str:
    """A reader's message, with the page's controls in place of flags and arguments."""
    message = re.sub(r"--select ([^=()]+)=VALUE", lambda flag: f"“{flag[1].replace('_', ' ').capitalize()}”", message)
    message = _FLAG.sub(lambda flag: _CONTROLS[flag[1]], message)
    return re.sub(rf"^({'|'.join(_OPTIONS)}) =", lambda name: f"{_OPTIONS[name[1]]} =", message)


def other_options(then: dict[str, str], now: dict[str, str]) -> str:
    """Those reading options that were different then, in words."""
    words = []
    for name in then | now:
        if name == "touch" and then.get(name) != now.get(name):
            words.append("touching sizes" if name in then else "sizes not made to touch")
        elif then.get(name) != now.get(name):
            words.append(f"{name.removeprefix('select_').replace('_', ' ')} {then.get(name, 'not given')}")
    return ", ".join(words)


def _reading_options(values: dict[str, str]) -> dict[str, str]:
    """Those of a form's values that make a difference to what is read."""
    given = {name: value for name, value in values.items() if value and (name, value) != ("width_scale", "1")}
    return {name: value for name, value in given.items() if name not in (*_OF_CALIBRATION, "rows")}


class DataForm:
    """One upload, with the values that are typed in the form and those with which it was last read."""

    def __init__(self, upload: Upload) -> None:
        self.upload = upload
        self.values: dict[str, str] = {}
        self._values_as_read: dict[str, str] | None = None
        self._fields: set[str] = set()  # on show
        self._columns: list[str] = []
        self._rows = "cells"  # the kind of table whose columns are offered first
        self._choices: dict[str, list[str]] = {}

    @property
    def name(self) -> str:
        first, *others = self.upload.paths
        return f"{first.name} and {counted(len(others), 'other file')}" if others else first.name

    @property
    def options_as_read(self) -> dict[str, str]:
        return _reading_options(self._values_as_read or {})

    @property
    def is_read(self) -> bool:
        """Whether the files have been read as the form now says."""
        return self._values_as_read is not None and _reading_options(self.values) == self.options_as_read

    def revert(self) -> None:
        """To the values with which the files were read."""
        kept = {name: value for name, value in self.values.items() if name in _OF_CALIBRATION}
        earlier = (self._values_as_read or {}).items()
        self.values = {name: value for name, value in earlier if name not in _OF_CALIBRATION} | kept

    def tick_touch(self) -> None:
        """The cells have been resized, as if the visitor had asked for that."""
        self.values = self._values_as_read = self.values | {"touch": "on"}
        self._fields.add("touch")

    def state(self) -> dict[str, Any]:
        choices = list(self._choices.items())
        values = {"rows": self._rows} | self.values
        return {"values": values, "fields": sorted(self._fields), "columns": self._columns, "choices": choices}

    def ask(self, error: NeedsOption) -> None:
        self._fields |= set(error.options)
        self._columns = list(error.columns[:_MAX_COLUMNS]) or self._columns
        self._choices |= error.choices
        self._rows = error.rows

    def accept(self, recording: Recording) -> None:
        """The files were read. Offer the fields that could correct what was assumed in that."""
        self._values_as_read = self.values
        for name in ("pixel_size", "frame_interval", "angles"):
            if any(f"--{name.replace('_', '-')}" in note for note in recording.notes):
                self._fields.add(name)
        if any("--width-scale" in warning for warning in recording.warnings) and recording.cells is not None:
            self._fields.add("touch")
        if recording.header:  # a column that was not recognised, such as the parents', may go unremarked
            self._fields.add("columns")
            self._columns = recording.header[:_MAX_COLUMNS]
            self._rows = next((kind for kind in ("cycles", "curves") if getattr(recording, kind) is not None), "cells")
            if any("--columns" in note for note in recording.notes):
                self._fields |= {"pixel_size", "frame_interval"}
        for name, values in recording.choices.items():
            if len(values) > 1 and (name not in self._choices or name in recording.mixed):
                self._choices[name] = [*values, ALL] if name in recording.mixed else values
        if recording.cycles is not None:
            self._fields.add("from_colony")
        if any(table is not None and "width" not in table for table in (recording.cycles, recording.lineage)):
            self._fields.add("width")

    def reading_arguments(self) -> dict[str, Any]:
        values = self.values
        return {
            "columns": {name: values[f"column_{name}"] for name in MAPPABLE if values.get(f"column_{name}")},
            "select": {name: values[f"select_{name}"] for name in self._choices if values.get(f"select_{name}")},
            **{name: values.get(name) or None for name in ("angle_unit", "angles")},
            **{name: float(values[name]) for name in _OPTIONS if values.get(name)},
            **({"width_scale": TOUCH} if values.get("touch") else {}),
        }

    def calibration_arguments(self) -> dict[str, Any]:
        estimator = "equal-rates" if self.values.get("from_colony") else None
        return {"estimator": estimator, "width": float(self.values["width"]) if self.values.get("width") else None}
