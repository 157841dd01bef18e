"""A table of colonies' quantifiers, such as `measure` prints."""

import pandas as pd

from colonysim.experiments.readers.options import Reading
from colonysim.experiments.readers.tables.groups import field_names, find_groups, sort_out
from colonysim.experiments.readers.tables.table import Table
from colonysim.experiments.readers.units import time_unit
from colonysim.experiments.recording import TOUCH, Recording, checked_width_scale
from colonysim.quantifiers.shape import CURVES

_COLUMNS = ("dataset", "colony", "time", "cells", "area", *CURVES, "d2", "at_edge", "touching", "widths")
KEYS = set(_COLUMNS)


def matches(table: Table) -> bool:
    is_placed = any(table.find(name) is not None for name in ("x", "centroid_x", "center_x"))
    return table.find("area") is not None and table.find("aspect_ratio") is not None and not is_placed


def read(table: Table, reading: Reading) -> Recording:
    places = {name: place for name in _COLUMNS if (place := table.find(name)) is not None}
    groups = find_groups(table, reading, [places.get("dataset")])  # `fit` takes the dataset with most colonies
    columns = places | {column: group.place for column, group in groups.items()}
    curves, apart = sort_out(
        table.read(columns, ["d2", *groups], ["dataset", "colony", "widths", *groups]), groups, reading
    )
    table.refuse(curves["area"] <= 0, curves["area"], places["area"], "is not above 0")
    for name in (*CURVES, "d2"):
        if name in places:
            table.refuse((curves[name] < 0) | (curves[name] > 1.001), curves[name], places[name], "is not from 0 to 1")
    curves["area"] *= reading.micrometres((table.unit(places["area"]) or "um").rstrip("2"), table.name) ** 2
    if "time" in curves:
        curves["time"] *= time_unit(table.unit(places["time"])) or 1
    curves["colony"] = curves.get("colony", "1")
    if apart and ("dataset" in curves or (curves.groupby("colony")[apart].nunique() > 1).any(axis=None)):
        curves["colony"] = field_names(curves, apart) + "/" + curves["colony"]
    curves = curves.drop(columns=list(groups))
    first = [name for name in ("colony", "time", "cells", "area", *CURVES) if name in curves]
    curves = curves[[*first, *(name for name in curves if name not in first)]]
    widths = _stated_widths(table, curves, reading)
    return Recording("Table of curves", reading.notes, curves=curves.reset_index(drop=True), widths=widths)


def _stated_widths(table: Table, curves: pd.DataFrame, reading: Reading) -> str:
    if "widths" not in curves:
        reading.note(f"{table.name} has no column `widths`, so it does not say at which widths it was measured.")
        return ""
    stated = sorted({text.lower() if text.lower() == TOUCH else text.replace(",", ".") for text in curves["widths"]})
    try:
        scales = {checked_width_scale(text) for text in stated}
    except ValueError:
        raise ValueError(f"{table.name}: its column `widths` must hold a number, or touch.") from None
    if len(scales) > 1:
        raise ValueError(
            f"{table.name} mixes curves at different widths ({', '.join(stated[:4])}), which do not compare."
        )
    (scale,) = scales
    return scale if isinstance(scale, str) else f"{scale:g}"
