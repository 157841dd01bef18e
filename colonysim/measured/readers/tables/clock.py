"""When each row of a table of cells was seen."""

import numpy as np
import pandas as pd

from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables.table import Table, split_unit
from colonysim.measured.readers.units import time_unit

_STEMS = ("frame", "frames", "timepoint", "time_frame", "time_step", "time_index", "t_index", "slice", "image_number")
FRAME_NAMES = tuple(
    f"{stem}{end}" for stem in _STEMS for end in ("", "_i", "_id", "_idx", "_index", "_no", "_nr", "_num", "_number")
)
TIME_NAMES = ("time", "t", "elapsed_time", "elapsed", "timestamp")


def find_time(table: Table) -> int | None:
    """A table may give the time in several units. One that is stated is surest."""
    places = [place for name in TIME_NAMES for place, key in enumerate(table.keys) if split_unit(key)[0] == name]
    return min(
        places,
        key=lambda place: (time_unit(table.unit(place)) is None, time_unit(table.unit(place)) == 60),
        default=None,
    )


def set_clock(rows: pd.DataFrame, unit: str | None, source: str, reading: Reading) -> None:
    """Give the rows both `frame` and `time`, in minutes. They may have either, the time in this unit."""
    if "time" not in rows:
        rows["frame"] = rows.get("frame", 0)
        rows["time"] = reading.minutes(rows["frame"].to_numpy(), source)
        return
    fields = rows.get("field", pd.Series(0, rows.index))
    if "frame" in rows:
        times = rows.groupby([fields, "frame"])["time"]
        usual = times.transform("median")
        steps = np.diff(np.unique(usual))
        if (rows["time"] - usual).abs().max() <= (np.median(steps) / 2 if len(steps) else 0):
            rows["time"] = usual  # time stamps that differ a little within a frame
        elif "frame" in reading.columns and "time" not in reading.columns:
            reading.note(f"The times in {source} do not agree with the column mapped to frame, and were not used.")
            rows["time"] = reading.minutes(rows["frame"].to_numpy(), source)
            return
    steps = (
        rows[["time"]]
        .assign(field=fields)
        .drop_duplicates()
        .sort_values("time")
        .groupby("field")["time"]
        .diff()
        .dropna()
    )
    has_frames = "frame" in rows and (rows.groupby([fields, "frame"])["time"].nunique() == 1).all()
    frames = rows["frame"] if has_frames else rows["time"] / (steps.median() if len(steps) else 1)
    if time_unit(unit) is None and reading.frame_interval is None and len(steps):
        request = "Give the minutes between frames (--frame-interval)."
        reading.need("frame_interval", f"{source} does not say what unit its times are in. {request}")
    ranks = rows.groupby(fields)["time"].rank(method="dense").astype(int) - 1
    rows["time"] = reading.minutes(frames.to_numpy(), source, rows["time"].to_numpy(), unit)
    rows["frame"] = rows["frame"] if has_frames else ranks
