"""Tables as CSV files."""

from collections.abc import Iterable

import pandas as pd

from colonysim.engine.state import State
from colonysim.observer import HISTORY_COLUMNS, Observer


def _cells(observer: Observer, states: Iterable[State]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame({"time": state.time, **observer.table(state)}) for state in states])


def table_csv(name: str, observer: Observer, state: State) -> str:
    """`cells` now, `tracks` (the cells of every frame so far, and now) or `history`."""
    if name == "history":
        table = pd.DataFrame(observer.history(state), columns=HISTORY_COLUMNS)
    else:
        frames = [frame for frame in observer.trajectory.frames if frame.time < state.time]
        table = _cells(observer, [*frames, state] if name == "tracks" else [state])
    return table.to_csv(index=False, lineterminator="\n")


def safe_csv(table: pd.DataFrame) -> str:
    """Measurements as CSV, with a user's labels kept from becoming formulas in a spreadsheet."""
    labels = [str(name) for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    defused = {name: table[name].astype(str).str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True) for name in labels}
    return table.assign(**defused).to_csv(index=False, float_format="%.10g", lineterminator="\n")


def for_spreadsheets(text: str) -> str:
    """Excel reads a CSV file as UTF-8 only behind a byte-order mark, which plain ASCII can do without."""
    return text if text.isascii() else "\ufeff" + text
