"""Which way a table's angles run. Programs differ, and seldom say; but rods hardly overlap, so the data can tell."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from colonysim.engine.state import Floats
from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.overlaps import HEAVY, crossed, sampled_frames
from colonysim.measured.recording import ANGLE_CONVENTIONS, in_a_row
from colonysim.quantifiers.rods import Rods
from colonysim.quantifiers.sisters import angle_between

_OFF_AXIS = np.radians(35)  # sisters lie closer than this to their mother's axis
_ALIKE = np.radians(1)  # conventions that differ by less, on average, give the same figures

Way = tuple[str, str]  # a convention and a unit


class Angles(NamedTuple):
    """What is known of a table's angles, which are still as it gives them."""

    conventions: tuple[str, ...]  # that its format is known to have
    unit: str | None
    source: str
    is_unit_stated: bool = True  # or else it is only the format's usual one


def turned(angles: Floats, way: Way) -> Floats:
    """As radians from the x axis towards the y axis."""
    convention, unit = way
    radians = np.radians(angles) if unit == "degrees" else angles
    return {
        "x-to-y": radians,
        "x-away-from-y": -radians,
        "y-to-x": np.pi / 2 - radians,
        "y-away-from-x": np.pi / 2 + radians,
    }[convention]


def settle_angles(cells: pd.DataFrame, angles: Angles, reading: Reading) -> Floats:
    """What is usual for the format stands, unless the cells refute it."""
    raw, unit, source = cells["angle"].to_numpy(), reading.angle_unit or angles.unit, angles.source
    may_be_radians = np.abs(raw).max() <= 2 * np.pi + 0.01
    units = [unit] if unit else ["radians", "degrees"] if may_be_radians else ["degrees"]
    if unit == "degrees" and may_be_radians and not (reading.angle_unit or angles.is_unit_stated):
        units.append("radians")
    usual = (reading.angles,) if reading.angles else angles.conventions
    conventions = usual if reading.angles else dict.fromkeys([*usual, *ANGLE_CONVENTIONS])
    ways = [(convention, each) for each in units for convention in conventions]
    way = _best_way(cells, ways, [(convention, units[0]) for convention in usual], source, reading)
    if way[1] != unit:
        reading.note(f"The angles were read as {way[1]}, by their size and the cells' fit (see --angle-unit).")
    return turned(raw, way)


def _best_way(cells: pd.DataFrame, ways: list[Way], usual: list[Way], source: str, reading: Reading) -> Way:
    raw, frames = cells["angle"].to_numpy(), sampled_frames(cells)
    if len(ways) == 1:
        return ways[0]
    conflicts = {way: _conflicts(cells, turned(raw, way), frames) for way in ways}
    fewest, tested = min(conflicts.values()), sum(map(len, frames))
    fitting = [way for way in ways if conflicts[way] < 2 * fewest + 3]
    left = [way for way in usual if way in fitting] or fitting
    way, words = left[0], f"as running {ANGLE_CONVENTIONS[left[0][0]]}"
    rivals = [other for other in left if np.abs(angle_between(turned(raw, other), turned(raw, way))).mean() > _ALIKE]
    is_unfit = fewest > HEAVY * tested  # under every convention: something else is wrong, and gets its warning
    if rivals and not is_unfit and max(map(len, frames)) > 1:
        options = in_a_row([f"{name} ({ANGLE_CONVENTIONS[name]})" for name in dict.fromkeys(c for c, _ in left)])
        lack = f"The cells in {source} are too few or far apart to show which way its angles run"
        reading.need("angles", f"{lack}: {options}. Choose one (--angles).")
    elif way != usual[0] or len(usual) > 1:
        refuted = [conflicts[other] for other in usual if other not in fitting]
        evidence = "Nothing speaks against it"
        if refuted:
            evidence = f"Cells that cross, or divide off their axis: {conflicts[way]} so, and {min(refuted)} otherwise"
        reading.note(f"The angles were read {words}. {evidence} (see --angles).")
    elif len({convention for convention, _ in fitting}) > 1 and max(map(len, frames)) > 1:
        reading.note(f"The angles were taken {words}, which these cells cannot confirm (see --angles).")
    return way


def _conflicts(cells: pd.DataFrame, angles: Floats, frames: list[np.ndarray]) -> int:
    """How many cells cross another, or are born off their mother's axis."""
    rods = Rods(*(angles if name == "angle" else cells[name].to_numpy() for name in Rods._fields))
    count = sum(int(crossed(rods.take(rows)).sum()) for rows in frames)
    previous = cells["previous"].to_numpy()
    successors = np.bincount(previous[previous >= 0], minlength=len(previous))
    born = np.flatnonzero((previous >= 0) & (successors[previous] == 2))
    first, second = born[np.argsort(previous[born], kind="stable")][: 2 * len(frames[0]) + 200].reshape(-1, 2).T
    line = np.arctan2(rods.y[second] - rods.y[first], rods.x[second] - rods.x[first])
    return count + 2 * int((np.abs(angle_between(angles[previous[first]], line)) > _OFF_AXIS).sum())
