"""The Data tab's form: what a visitor has said of their files, and what they are still to be asked."""

import re
from typing import Any

from colonysim.experiments.recording import MAPPABLE, TOUCH, NeedsOption, Recording
from colonysim.ui.tabs.uploads import Upload

_MAX_COLUMNS = 500
_CONTROLS = {  # by the flag that the readers' messages name
    "--pixel-size": "“Pixel size”",
    "--frame-interval": "“Between frames”",
    "--angle-unit": "“Angles in”, under Reading options",
    "--width": "“Cell width”",
    "--estimator": "tick “These cycles are from a colony”",
    "--columns": "in the lists below",
}
_FLAG = re.compile(rf"(?:(?<=\()|(?<=\(see ))({'|'.join(_CONTROLS)})(?: \w+=NAME[,.]*)?(?=[;)])")
_OPTIONS = {"pixel_size": "Pixel size", "frame_interval": "Between frames", "width_scale": "Width scale"}


def in_page_words(message: str) -> str:
    """A reader's message, with the page's controls in place of flags and arguments."""
    message = _FLAG.sub(lambda flag: _CONTROLS[flag[1]], message)
    return re.sub(rf"^({'|'.join(_OPTIONS)}) =", lambda name: f"{_OPTIONS[name[1]]} =", message)


class DataForm:
    def __init__(self, upload: Upload) -> None:
        self.upload = upload
        self.values: dict[str, str] = {}
        self._fields: set[str] = set()  # on show
        self._columns: list[str] = []

    def state(self) -> dict[str, Any]:
        return {"values": self.values, "fields": sorted(self._fields), "columns": self._columns}

    def ask(self, error: NeedsOption) -> None:
        self._fields |= set(error.options)
        self._columns = list(error.columns[:_MAX_COLUMNS]) or self._columns

    def offer(self, recording: Recording) -> None:
        """The fields that could correct what was assumed in reading it."""
        if any("--pixel-size" in note for note in recording.notes):
            self._fields.add("pixel_size")
        if recording.cycles is not None:
            self._fields |= {"from_colony"} if "width" in recording.cycles else {"from_colony", "width"}

    def reading_options(self) -> dict[str, Any]:
        values = self.values
        return {
            "columns": {name: values[f"column_{name}"] for name in MAPPABLE if values.get(f"column_{name}")},
            "angle_unit": values.get("angle_unit") or None,
            **{name: float(values[name]) for name in _OPTIONS if values.get(name)},
            **({"width_scale": TOUCH} if values.get("touch") else {}),
        }

    def calibration_options(self) -> dict[str, Any]:
        estimator = "equal-rates" if self.values.get("from_colony") else None
        return {"estimator": estimator, "width": float(self.values["width"]) if self.values.get("width") else None}
