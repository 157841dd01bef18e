"""From detections and their links to cells and divisions."""

import numpy as np
import pandas as pd

from colonysim.engine.state import Floats, Integers
from colonysim.measured.graphs import components
from colonysim.measured.readers.options import Reading
from colonysim.support.checks import counted

# A cell's length over that which its growth would have given it since it was last seen.
_HALVED = (0.25, 0.7)
_DIPPED, _JUMPED = 0.8, 1.25
_SHRUNK = 0.9  # of its length when it was last seen: more than noise
_UNDOES = 1.5  # a jump undoes a fall if neither is so many times the other, in logarithms
_NEAR = 0.5  # doublings: a fall and a jump that lie further apart are two events


def rows_of(keys: pd.Index, wanted: pd.Index) -> Integers:
    """The position of each wanted key, or -1."""
    return keys.get_indexer(wanted).astype(np.int64)


def link_by_id(frames: np.ndarray, ids: np.ndarray, parents: np.ndarray) -> Integers:
    """Each detection's predecessor, where an id lasts for a cell's life and `parents` holds its mother's.

    A newborn follows its mother's last detection before it, so a mother may pass her id on to one daughter.
    """
    (codes, names), ranks = pd.factorize(ids), np.unique(frames, return_inverse=True)[1]
    order = np.lexsort((ranks, codes))
    same = codes[order][1:] == codes[order][:-1]
    previous = np.full(len(codes), -1)
    previous[order[1:][same]] = order[:-1][same]
    mother, stride = rows_of(pd.Index(names), pd.Index(parents)), ranks.max() + 1
    born = np.flatnonzero((previous < 0) & (mother >= 0) & (mother != codes))
    before = np.searchsorted((codes * stride + ranks)[order], mother[born] * stride + ranks[born]) - 1
    is_hers = (before >= 0) & (codes[order[before]] == mother[born])
    previous[born[is_hers]] = order[before[is_hers]]
    return previous


def bridge(previous: Integers, usable: np.ndarray, frames: np.ndarray) -> Integers:
    """Link across detections that are left out."""
    previous = np.where((previous >= 0) & (frames[previous] < frames), previous, -1)
    while (skipped := (previous >= 0) & ~usable[previous]).any():
        previous = np.where(skipped, previous[previous], previous)
    return previous


def lives(cells: pd.DataFrame, reading: Reading) -> tuple[Integers, Integers]:
    """Each detection's cell, and that cell's mother or -1. `cells` has time, length, `previous`, perhaps at_edge.

    A cell is a chain of links. It divides where the chain branches, or where its length halves. If the links came
    from ids and parents, `cells` has the `tracker_id`, and a smaller fall is enough where that changes.
    """
    previous = cells["previous"].to_numpy()
    successors = np.bincount(previous[previous >= 0], minlength=len(previous))
    if errors := (successors > 2).sum():
        reading.note(
            f"{counted(errors, 'split')} into three or more cells: a tracking error, not counted as a division."
        )
    goes_on = (previous >= 0) & (successors[previous] == 1)
    if len(lone := _lone_daughters(cells, goes_on)):
        reading.note(f"In {counted(len(lone), 'division')} only one daughter is tracked: the cell's length halves.")
        goes_on[lone] = False
    cell = _chains(previous, goes_on)
    mothers, born = np.full(cell.max() + 1, -1), (previous >= 0) & ~goes_on
    mothers[cell[born]] = cell[previous[born]]
    return cell, mothers[cell]


def _chains(previous: Integers, goes_on: np.ndarray) -> Integers:
    return components(len(previous), np.flatnonzero(goes_on), previous[goes_on])


def _lone_daughters(cells: pd.DataFrame, goes_on: np.ndarray) -> Integers:
    """The rows at which an unbranched chain divides. `goes_on` marks the rows that continue such a chain."""
    previous, length, time = (cells[name].to_numpy() for name in ("previous", "length", "time"))
    change, minutes = length / length[previous], time - time[previous]
    is_renamed = _is_renamed(cells, goes_on)
    # If frames are far apart, half of the links hold a division, so even the median must leave those out.
    grows = goes_on & (minutes > 0) & ~is_renamed & (change > _SHRUNK)
    rate = max(np.median(np.log(change[grows]) / minutes[grows]), 0) if grows.any() else 0.0
    is_declared = is_renamed & (np.log(change) - rate * minutes < np.log(_DIPPED))
    is_branch = (previous >= 0) & ~goes_on
    return np.union1d(np.flatnonzero(is_declared), _halvings(cells, goes_on & ~is_declared, is_branch, rate))


def _is_renamed(cells: pd.DataFrame, goes_on: np.ndarray) -> np.ndarray:
    """Where a chain goes on under a new id. That says nothing if every detection has its own."""
    ids = cells["tracker_id"].to_numpy() if "tracker_id" in cells else np.zeros(len(cells))
    is_kept = goes_on & (ids == ids[cells["previous"].to_numpy()])
    return goes_on & ~is_kept & is_kept.any()


def _halvings(cells: pd.DataFrame, goes_on: np.ndarray, is_branch: np.ndarray, rate: float) -> Integers:
    """The rows at which the length halves for good. It is meant to grow at this `rate`."""
    previous, time = cells["previous"].to_numpy(), cells["time"].to_numpy()
    # Growth leaves this level alone, and a division lowers it.
    level = _without_spikes(np.log(cells["length"].to_numpy()) - rate * time, previous, goes_on)
    step = np.where(goes_on, level - level[previous], 0)
    growth = rate * (time - time[previous])
    shrinks = goes_on & (step + growth < np.log(_SHRUNK))
    events = pd.DataFrame({"chain": _chains(previous, goes_on), "doublings": time * rate / np.log(2), "step": step})
    step[_undone(events[(step < np.log(_DIPPED)) | (step > np.log(_JUMPED))])] = 0
    # A bad frame just before a division spreads its fall over two links.
    is_spread = shrinks[previous] & (step < 0) & (step > np.log(_HALVED[1]))
    fall = np.where(is_spread, step + step[previous], step)
    halves = shrinks & (fall > np.log(_HALVED[0])) & (fall < np.log(_HALVED[1]))
    # What touches the edge, goes on shrinking or is never seen again may be sliding out of the picture.
    if "at_edge" in cells:
        halves &= ~cells["at_edge"].to_numpy(bool)
    holds = np.zeros(len(previous), bool)
    holds[previous[is_branch | (goes_on & ~shrinks)]] = True
    # If frames are far apart, a daughter may divide again by the next one.
    holds[previous[halves & holds & (growth > np.log(_JUMPED))]] = True
    return np.flatnonzero(halves & holds)


def _without_spikes(level: Floats, previous: Integers, goes_on: np.ndarray) -> Floats:
    """The median of each value and its two neighbours in the chain. It mends a single bad frame, and keeps a step."""
    before, after = np.where(goes_on, level[previous], level), level.copy()
    after[previous[goes_on]] = level[goes_on]
    return np.median([before, level, after], axis=0)


def _undone(events: pd.DataFrame) -> Integers:
    """The rows of the falls that belong to a jump: each jump takes the nearer neighbour that is of about its size.

    A cell that is cut short for a while falls and then jumps, and one that is merged with another does the reverse.
    """
    events = events.assign(row=events.index).sort_values(["chain", "doublings"])
    jumps = events[events["step"] > 0]

    def distance(other: pd.DataFrame) -> pd.Series:
        apart = (other["doublings"] - jumps["doublings"]).abs()
        return apart.where((apart < _NEAR) & (-other["step"] / jumps["step"]).between(1 / _UNDOES, _UNDOES), np.inf)

    before, after = (events.groupby("chain").shift(by).loc[jumps.index] for by in (1, -1))
    since, until = distance(before), distance(after)
    return before["row"].where(since <= until, after["row"])[np.minimum(since, until) < np.inf].to_numpy(np.int64)
