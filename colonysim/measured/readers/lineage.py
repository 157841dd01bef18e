"""From detections and their links to cells and divisions."""

import numpy as np
import pandas as pd

from colonysim.engine.state import Integers
from colonysim.measured.graphs import components
from colonysim.measured.readers.options import Reading
from colonysim.measured.recording import counted

# A cell's length over that which its growth would have given it since it was last seen.
_HALVED = (0.25, 0.7)
_JUMPED = 1.25
_SHRUNK = 0.9  # of its length when it was last seen: more than noise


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

    A cell is a chain of links, whatever its ids. It divides where the chain branches, or where its length halves.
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
    """The rows at which an unbranched chain halves for good. `goes_on` marks the rows that continue such a chain."""
    previous, length, time = (cells[name].to_numpy() for name in ("previous", "length", "time"))
    change, minutes = length / length[previous], time - time[previous]
    if not (is_timed := goes_on & (minutes > 0)).any():
        return np.zeros(0, np.int64)
    rate = max(np.median(np.log(change[is_timed]) / minutes[is_timed]), 0)
    surprise = np.log(change) - rate * minutes
    halves = goes_on & (change < _SHRUNK) & (surprise > np.log(_HALVED[0])) & (surprise < np.log(_HALVED[1]))
    is_branch, jumps = (previous >= 0) & ~goes_on, goes_on & (surprise > np.log(_JUMPED))
    events = pd.DataFrame({"chain": _chains(previous, goes_on), "time": time, "jumps": jumps})
    undone = _undone(events[halves | is_branch | jumps])
    # What touches the edge, goes on shrinking or is never seen again may be sliding out of the picture.
    if "at_edge" in cells:
        halves &= ~cells["at_edge"].to_numpy(bool)
    holds = np.zeros(len(previous), bool)
    holds[previous[(previous >= 0) & (is_branch | (change > _SHRUNK))]] = True
    return np.setdiff1d(np.flatnonzero(halves & holds), undone)


def _undone(events: pd.DataFrame) -> Integers:
    """The rows of the falls in length that belong to a jump: each jump takes the nearer of those before and after it.

    A cell that is cut short for a while falls and then jumps, and one that is merged with another does the reverse.
    """
    events = events.assign(row=events.index).sort_values(["chain", "time"])
    before, after = (events.groupby("chain").shift(by)[events["jumps"]] for by in (1, -1))
    since, until = (
        (other["time"] - events["time"][events["jumps"]]).abs().where(other["jumps"].eq(False), np.inf)
        for other in (before, after)
    )
    return before["row"].where(since <= until, after["row"]).dropna().to_numpy(np.int64)
