"""A table of colonies' quantifiers, such as `measure` prints."""

import pandas as pd

from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables.groups import field_names, find_groups, sort_out
from colonysim.measured.readers.tables.table import Table
from colonysim.measured.readers.units import time_unit
from colonysim.measured.recording import COLUMNS, TOUCH, NeedsOption, Recording, checked_width_scale, only_of
from colonysim.quantifiers.shape import CURVES
from colonysim.support.checks import brief

_COLUMNS = ("dataset", *(name for name in COLUMNS["curves"] if name not in ("dataset", "field", "condition")))
_PLACES, _OF_RODS = ("x", "centroid_x", "center_x"), ("angle", "orientation", "parent")
KEYS = set(_COLUMNS)


def matches(table: Table, reading: Reading) -> bool:
    """Single cells have areas and aspect ratios too, so it must be clear that the rows are none."""
    if reading.columns.keys() & only_of("cells"):
        return False
    if reading.columns.keys() & only_of("curves"):
        return True
    has_length = table.find("length") is not None
    if any(table.find(name) is not None for name in (*_PLACES, *(_OF_RODS if has_length else ()))):
        return False
    has_area = "area" in reading.columns or table.find("area") is not None
    is_sized = has_length and table.find("aspect_ratio") is None
    return has_area and table.find(*CURVES) is not None and not is_sized


def _places(table: Table) -> dict[str, int]:
    places = {name: place for name in _COLUMNS if (place := table.column(name, name)) is not None}
    if "area" not in places or not places.keys() & set(CURVES):
        missing = ["area"] if "area" not in places else list(CURVES)
        message = f"{table.name} has no column for {' or '.join(missing)}. Say which (--columns {missing[0]}=NAME)."
        raise NeedsOption(message, ("columns",), tuple(table.header), rows="curves")
    return places


def read(table: Table, reading: Reading) -> Recording:
    places = _places(table)
    groups = find_groups(table, reading, places.values())  # not `dataset`: `fit` takes the one with most colonies
    columns = places | {column: group.place for column, group in groups.items()}
    optional, labels = ["d2", "division_angle", "lengths", *groups], ["dataset", "colony", "widths", "lengths", *groups]
    curves, apart = sort_out(table.read(columns, optional, labels), groups, reading)
    table.refuse(curves["area"] <= 0, curves["area"], places["area"], "is not above 0")
    for name in (*CURVES, "d2"):
        if name in places:
            table.refuse((curves[name] < 0) | (curves[name] > 1.001), curves[name], places[name], "is not from 0 to 1")
    curves["area"] *= _micrometres(table, places["area"], reading) ** 2
    if "time" in curves:
        curves["time"] *= _minutes(table, places["time"], reading)
    curves["colony"] = curves.get("colony", "1")
    if apart and ("dataset" in curves or (curves.groupby("colony")[apart].nunique() > 1).any(axis=None)):
        curves["colony"] = field_names(curves, apart) + "/" + curves["colony"]
    curves = curves.drop(columns=list(groups))
    first = [name for name in ("colony", "time", "cells", "area", *CURVES) if name in curves]
    curves = curves[[*first, *(name for name in curves if name not in first)]]
    widths = _stated_widths(table, curves, places.get("widths"), reading)
    lengths = TOUCH if "lengths" in curves and (curves["lengths"].str.lower() == TOUCH).all() else ""
    if widths == TOUCH != lengths:
        reading.note(
            f"{table.name} was measured at touching widths, but its lengths were not corrected, as up to release 0.2 "
            "they never were. Its density may be off by 0.03: measure the cells again, if you can."
        )
    if "at_edge" not in curves:
        reading.note(f"{table.name} has no column `at_edge`, so no edge of the image is checked.")
    return Recording("Table of curves", curves=curves.reset_index(drop=True), widths=widths, lengths=lengths)


def _micrometres(table: Table, place: int, reading: Reading) -> float:
    """A column that has our own name and states no unit has our own unit."""
    if unit := table.unit(place):
        return reading.micrometres(unit.rstrip("2"), table.name)
    if table.keys[place] != "area":
        taken = "µm²" if reading.pixel_size is None else f"pixels of {reading.pixel_size:g} µm"
        reading.note(f"{table.header[place]} states no unit, so it was read as {taken} (see --pixel-size).")
        return reading.pixel_size or 1.0
    if reading.pixel_size is not None:
        reading.note("The areas were read as µm², so the pixel size was not used. For pixels, name them `area (px2)`.")
    return 1.0


def _minutes(table: Table, place: int, reading: Reading) -> float:
    if (known := time_unit(table.unit(place))) or table.keys[place] == "time":
        return known or 1.0
    taken = "minutes" if reading.frame_interval is None else f"frames of {reading.frame_interval:g} min"
    reading.note(f"{table.header[place]} was read as {taken} (see --frame-interval).")
    return reading.frame_interval or 1.0


def _stated_widths(table: Table, curves: pd.DataFrame, place: int | None, reading: Reading) -> str:
    if place is None:
        reading.note(f"{table.name} has no column `widths`, so it does not say at which widths it was measured.")
        return ""
    scales = set()
    for row, text in curves["widths"].drop_duplicates().items():
        try:
            scales.add(checked_width_scale(text.lower().replace(",", ".")))
        except ValueError:
            raise table.complain(row, place, f"{brief(text)} is neither a factor from 0.1 to 10 nor touch") from None
    if len(scales) > 1:
        stated = sorted(map(str, scales))
        raise ValueError(
            f"{table.name} mixes curves at different widths ({', '.join(stated[:4])}), which do not compare."
        )
    (scale,) = scales
    return scale if isinstance(scale, str) else f"{scale:g}"
