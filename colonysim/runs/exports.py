"""Tables as CSV files."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from colonysim.engine.state import State
from colonysim.runs.observer import Observer, history_names
from colonysim.support.files import replacing

_FORMULA = r"^([=+\-@\t\r])"


def write_table(
    name: str, observer: Observer, state: State, path: Path, progress: Callable[[int, int], None] = lambda *_: None
) -> None:
    """`cells` now, `tracks` (the cells of every frame so far, and now) or `history`. A frame at a time is in memory."""
    trajectory = observer.trajectory
    if name == "history":
        parts = iter([pd.DataFrame(observer.history(state), columns=history_names(trajectory.experiment))])
    else:
        states = trajectory.every_frame(state) if name == "tracks" else [state]
        parts = (pd.DataFrame({"time": each.time, **observer.table(each)}) for each in states)
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        for number, part in enumerate(parts):
            if number == 0:
                file.write(with_safe_header(part[:0], "\n"))
            part.to_csv(file, header=False, index=False, lineterminator="\n")
            progress(number + 1, math.ceil(state.time / trajectory.spacing) + 1 if name == "tracks" else 1)


def with_safe_header(table: pd.DataFrame, line_end: str | None = None) -> str:
    """As CSV, with a chemical's name kept from becoming a formula, or garbled, in a spreadsheet."""
    header = [re.sub(_FORMULA, r"'\1", str(name)) for name in table]
    return for_spreadsheets(table.to_csv(header=header, index=False, lineterminator=line_end))


def safe_csv(table: pd.DataFrame) -> str:
    """Measurements as CSV, with a user's labels kept from becoming formulas in a spreadsheet."""
    labels = [str(name) for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    defused = {name: table[name].astype(str).str.replace(_FORMULA, r"'\1", regex=True) for name in labels}
    return table.assign(**defused).to_csv(index=False, float_format="%.10g", lineterminator="\n")


def for_spreadsheets(text: str) -> str:
    """Excel reads a CSV file as UTF-8 only behind a byte-order mark, which plain ASCII can do without."""
    return text if text.isascii() else "\ufeff" + text
