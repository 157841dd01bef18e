"""A cell's two poles, in place of its angle. They give no length: DeLTA's lie half a width inside the tips."""

import re

import numpy as np
import pandas as pd

from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables.table import Table
from colonysim.measured.recording import POLE_COORDINATES, POLES

_NUMBER = re.compile(r"(?<![\w.])[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?")  # not the 16 of `np.int16(5)`


def holds_points(table: Table, place: int) -> bool:
    """Other tables have a pole's age under the same name. Without rows, the name is all there is to go by."""
    texts = table.first_texts(place)
    return not texts or any(len(_NUMBER.findall(text)) == 2 and " " in text.replace(",", " ") for text in texts)


def are_given(table: Table) -> bool:
    """Whether any pole is mapped, or the table has poles' coordinates and no angle."""
    is_mapped = bool(table.mapping.keys() & {*POLES, *POLE_COORDINATES})
    return is_mapped or (set(POLE_COORDINATES) <= set(table.keys) and not table.has("angle", "angle"))


def usable(table: Table, places: dict[str, int]) -> list[str]:
    """The columns that give the direction: none if an angle does, unless the user has mapped poles and no angle."""
    if "angle" in table.mapping:
        return []
    forms = [list(names) for names in (POLE_COORDINATES, POLES) if places.keys() >= set(names)]
    if mapped := [names for names in forms if table.mapping.keys() & names]:
        return mapped[0]
    if "angle" in places or not forms:
        return []
    return forms[0] if forms[0] != list(POLES) or holds_points(table, places[POLES[0]]) else []


def lacking(places: dict[str, int]) -> list[str]:
    """The rest of a set of poles' columns, if the table has some of it."""
    begun = (names for names in (POLE_COORDINATES, POLES) if places.keys() & names)
    return [name for name in next(begun, ()) if name not in places]


def split_points(table: Table, places: dict[str, int], rows: pd.DataFrame) -> None:
    """Texts such as `[552 491]` become two columns. The row comes first, as in DeLTA, until centres show otherwise."""
    for pole in POLES:
        numbers = rows[pole].str.findall(_NUMBER)
        is_point = numbers.str.len() == 2
        table.refuse(~is_point & (rows[pole] != ""), rows[pole], places[pole], "is not a point, such as [552 491]")
        rows[f"{pole}_y"], rows[f"{pole}_x"] = np.nan, np.nan
        points = np.array(numbers[is_point].tolist(), float).reshape(-1, 2)
        rows.loc[is_point, [f"{pole}_y", f"{pole}_x"]] = np.where(np.isfinite(points), points, np.nan)


def set_directions(rows: pd.DataFrame, source: str, reading: Reading) -> None:
    """Give the rows an angle, and a centre if they have none. Poles that coincide leave a row without a shape."""
    old, new = (rows[[f"{pole}_x", f"{pole}_y"]].to_numpy() for pole in POLES)
    if "x" not in rows:
        rows[["x", "y"]] = (old + new) / 2
    # Poles in the other order than the centres would mirror every cell in its place.
    centres, middles = rows[["x", "y"]].to_numpy(), (old + new) / 2
    as_given, swapped = (pd.Series(np.hypot(*(points - centres).T)).median() for points in (middles, middles[:, ::-1]))
    if min(as_given, swapped) > rows["length"].median() / 2:
        raise ValueError(f"{source}: most cells' centres do not lie between their poles. Are both in the same unit?")
    if swapped < as_given:
        old, new = old[:, ::-1], new[:, ::-1]
        reading.note("The poles' two coordinates were swapped, as only then do the cells' centres lie between them.")
    dx, dy = (new - old).T
    rows["angle"] = np.where((dx == 0) & (dy == 0), np.nan, np.arctan2(dy, dx))
