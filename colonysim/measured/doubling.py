"""How fast measured cells double. Counts and cycles rest on the tracker, so both are held against the summed area.

A lost cell is missing from the count and from the sum alike, so the rate of loss is added to both.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from colonysim.measured.cycles import counted_doubling_time, is_settled
from colonysim.measured.tracking import Losses, losses, with_steps
from colonysim.quantifiers.rods import rod_area
from colonysim.support.checks import counted

_MANY_LOST = 0.2  # of the tracks that end
_SLACK = 1.2  # the area may lead the count by a little, where cells lengthen or divide in step
_JUMP = 1.4  # a track whose length jumps so has taken in a neighbour, or gone over to another cell
_NEGLIGIBLE = 0.01  # of the growth: a smaller loss is not allowed for
_HEAVY = 0.15  # of the growth: with a larger loss the count gains little, and is far noisier than the area
_STILL = 1.3  # what changes less in a whole cycle is dead, or no cell


class Doubling(NamedTuple):
    """A recording's doubling time, and the reasons to doubt it."""

    minutes: float  # the figure for the model to match
    of_area: float  # minutes; NaN if it does not grow
    notes: list[str]
    weaknesses: list[str]


def of_tracks(cells: pd.DataFrame, mean_cycle: float, is_counted: bool) -> Doubling:
    """`cells` has a width. Unless `is_counted`, the mean cycle stands for the count."""
    cells = with_steps(cells).assign(area=rod_area(cells["length"], np.minimum(cells["width"], cells["length"])))
    notes, weaknesses = [], []
    if (is_debris := _is_debris(cells, mean_cycle)).any() and not is_debris.all():
        notes.append(f"The doubling time leaves out {counted(is_debris.sum(), 'detection')} of things that never grow.")
        cells = cells[~is_debris]
    cells = cells.assign(cells=cells.groupby(["colony", "time"])["cell"].transform("size"))
    counts = cells.groupby(["colony", "time"], as_index=False)["cells"].first()
    loss = _loss_rate(cells[is_settled(cells)])
    by_count, of_area = counted_doubling_time(counts, loss), _minutes(_summed_rate(cells, "area") + _loss_rate(cells))
    if loss * of_area > _HEAVY * np.log(2):
        by_count = of_area
    lost = losses(cells)
    is_open = loss > 0 and (not lost.are_broken if lost.are_at_edge is None else lost.are_at_edge)  # as a channel is
    if is_counted and lost.share > _MANY_LOST and not is_open:
        where = " inside the picture" if lost.are_at_edge is False else ""
        weaknesses.append(f"{lost.share:.0%} of its tracks end{where} without a division")
    minutes = mean_cycle
    if is_counted and np.isfinite(by_count):
        minutes = by_count
        if loss:
            notes.append(_on_loss(loss * minutes, lost))
    return _held(Doubling(minutes, of_area, notes, weaknesses))


def _on_loss(in_a_doubling: float, lost: Losses) -> str:
    if in_a_doubling < 0:
        return (
            f"Cells that join the tracks add {np.expm1(-in_a_doubling):.0%} to the count in each doubling. "
            "The doubling time leaves out that gain."
        )
    cause = "Cells leave the picture at its edge" if lost.are_at_edge else "Cells drop out of the tracks"
    return (
        f"{cause}: {-np.expm1(-in_a_doubling):.0%} of them in each doubling. The doubling time allows for that, "
        "but holds only if the lost cells grow as the others do."
    )


def _is_debris(cells: pd.DataFrame, mean_cycle: float) -> pd.Series:
    """Tracks, and whole colonies, that last a cycle without growing or having a relative."""
    is_debris = pd.Series(False, cells.index)
    has_relatives = (cells["parent"] >= 0) | cells["cell"].isin(cells["parent"])
    for owner in ("cell", "colony"):
        frames = cells.groupby([owner, "time"], as_index=False)["area"].sum()
        of_owner = frames.groupby(owner)
        is_lasting = of_owner["time"].max() - of_owner["time"].min() >= mean_cycle
        change = of_owner["area"].quantile(0.9) / of_owner["area"].quantile(0.1)  # single frames are noisy
        is_still = is_lasting & (change < _STILL) & ~has_relatives.groupby(cells[owner]).any()
        is_debris |= cells[owner].map(is_still).astype(bool)
    return is_debris


def of_cycles(cycles: pd.DataFrame, mean_cycle: float) -> Doubling:
    """A table of cycles has no frames to sum over, but its cells' areas grow as their lengths do."""
    rate = np.log(cycles["division_length"] / cycles["birth_length"]).sum() / cycles["duration"].sum()
    return _held(Doubling(mean_cycle, _minutes(rate), [], []))


def _held(by_divisions: Doubling) -> Doubling:
    minutes, of_area, notes, weaknesses = by_divisions
    if np.isnan(of_area):
        return Doubling(minutes, of_area, notes, [*weaknesses, "its summed area does not grow"])
    if 1 / _SLACK < minutes / of_area < _SLACK:
        return by_divisions
    cause = "false splits" if minutes < of_area else "missed divisions"
    note = (
        f"By its divisions the data doubles in {minutes:.1f} min, but by its summed area in {of_area:.1f} min. "
        f"The area was trusted, as {cause} cannot change it."
    )
    return Doubling(of_area, of_area, [*notes, note], [*weaknesses, "its divisions disagree with its growth in area"])


def _minutes(rate: float) -> float:
    return float(np.log(2) / rate) if rate > 0 else np.nan


def _rate(before: pd.DataFrame, after: pd.DataFrame) -> float:
    """Size gained for each minute that a unit of size has lived. Rows without a partner are NaN, and do not count."""
    before, after = before.align(after, axis=0)
    gained, minutes = after["size"] - before["size"], after["time"] - before["time"]
    growth = np.log(after["size"] / before["size"])
    mean_size = (gained / growth).where(growth.abs() > 1e-6, before["size"])  # exact for exponential growth
    lived = (mean_size * minutes).sum()
    return float(gained.sum() / lived) if lived > 0 else np.nan


def _summed_rate(cells: pd.DataFrame, size: str) -> float:
    """Of whole colonies. It uses no links, so no false link changes it, but it falls with every cell that is lost."""
    frames = cells.groupby(["colony", "step"]).agg(size=(size, "sum"), time=("time", "median"))
    return _rate(frames.groupby("colony").shift(), frames)


def _loss_rate(cells: pd.DataFrame) -> float:
    """The share of the cells that is lost in a minute, less that which arrives.

    It is how much faster length grows along the tracks than in sum; a division keeps the length, but not the area.
    Over all links that is 0 unless tracks end or begin, but it counts a lost cell that lives on in another's outline.
    Without the links that jump it does not, but it is noisy. So only what both show is taken.
    """
    before = cells[["length", "time"]].rename(columns={"length": "size"})
    newborns = cells.drop_duplicates("cell").groupby("parent")
    daughters = newborns.agg(size=("length", "sum"), time=("time", "mean"))[newborns.size() >= 2]
    as_mothers = daughters.reindex(cells["cell"]).set_axis(cells.index)
    after = before.groupby(cells["cell"]).shift(-1).fillna(as_mothers)
    ratio = after["size"] / before["size"]
    ratio /= ratio.median()
    # A track that ends on a fall shows a lone daughter once, or a cell half out of the picture: both are losses.
    is_last_link = (cells.groupby("cell").cumcount(ascending=False) == 1) & ~cells["cell"].isin(cells["parent"])
    after = after[~(is_last_link & (ratio < 1 / _JUMP))]
    smooth = after[ratio[after.index].between(1 / _JUMP, _JUMP)]
    summed = _summed_rate(cells, "length")
    true = np.median([summed, _rate(before, after), _rate(before, smooth)])
    return float(true - summed) if abs(true - summed) > _NEGLIGIBLE * abs(true) else 0.0
