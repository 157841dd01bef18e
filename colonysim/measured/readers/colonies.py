"""Which colony each detection of one field belongs to."""

import itertools

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from colonysim.engine.state import Floats, Integers
from colonysim.measured.graphs import components
from colonysim.measured.readers.options import Reading
from colonysim.quantifiers.rods import Rods
from colonysim.quantifiers.touching import Movie, usual_spacing

_NEIGHBOURING = 2.0  # widths between centre lines, so a gap of one width
_OF_SPACING = 1.25  # or so many times as far as side-by-side neighbours lie, if cells are drawn thin
_FOUNDING_CELLS = 4  # groups this small that grow together are one colony
_SAMPLE, _EXPLAINED = 40, 0.7  # of so many cells, a drift must put this share where cells were


def _clusters(rods: Rods, widths_apart: float) -> Integers:
    """Groups of neighbouring cells in one frame, found from points along their centre lines."""
    reach = widths_apart * float(np.median(rods.width))
    counts = np.clip(np.ceil(2 * rods.centre_line / reach).astype(int) + 1, 2, 60)
    owner = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)) / (counts[owner] - 1)
    poles = rods.poles()[owner]
    points = poles[:, 0] + share[:, None] * (poles[:, 1] - poles[:, 0])
    # One point stands for each small square, so that a heap of cells cannot cost its square in pairs.
    squares = np.floor(points / (reach / 4)) @ np.array([1, 1j])
    _, chosen, square = np.unique(squares, return_index=True, return_inverse=True)
    pairs = owner[chosen[KDTree(points[chosen]).query_pairs(reach, output_type="ndarray")]]
    return components(len(counts), np.append(pairs[:, 0], owner), np.append(pairs[:, 1], owner[chosen[square]]))


def _lay_there(
    before: Floats, now: Floats, reach: Floats, groups: Integers, is_linked: np.ndarray, reading: Reading
) -> Integers:
    """For each cell, the one that lay in its place a frame earlier, or -1. It allows for a drift of the whole stage."""
    tree = KDTree(before)

    def nearest(shift: Floats, rows: slice = slice(None)) -> Integers:
        distance, found = tree.query(now[rows] - shift)
        return np.where(distance < reach[rows], found, -1)

    still = nearest(np.zeros(2))
    if np.isin(groups, groups[(still >= 0) | is_linked]).all() or len(now) > 3 * len(before) or is_linked.mean() > 0.5:
        return still
    # A group has come from nowhere. Try the shift of the middle, and those that would put a cell on a former one.
    sample = slice(None, None, len(now) // _SAMPLE + 1)
    shifts = [now.mean(axis=0) - before.mean(axis=0), *(now[sample] - before[0]), *(now[0] - before[sample])]
    shares = [(nearest(shift, sample) >= 0).mean() for shift in shifts]
    if max(shares) < max(_EXPLAINED, (still[sample] >= 0).mean() + 0.25):
        return still
    reading.note(
        "The cells move together between some frames, as when the stage drifts; their colonies allow for that."
    )
    return nearest(shifts[int(np.argmax(shares))])


def find_colonies(rods: Rods, frames: np.ndarray, previous: Integers, reading: Reading) -> tuple[Integers, np.ndarray]:
    """Number the colonies from 1, and mark the cells of those that have grown into each other.

    A cell takes the colony of its predecessor; failing that, of the cell that lay there a frame
    earlier; failing that, of the cells that it touches.
    """
    colony, cluster = np.full(len(frames), -1), np.empty(len(frames), int)
    centres, starts = np.column_stack([rods.x, rods.y]), np.flatnonzero(np.diff(frames, prepend=-np.inf)).tolist()
    before, ends = slice(0, 0), np.array([*starts, len(frames)])
    movie = Movie(rods, ends, frames[starts], np.zeros(len(starts), np.int64))
    widths_apart = max(_NEIGHBOURING, _OF_SPACING * usual_spacing(movie))
    for start, end in itertools.pairwise(ends.tolist()):
        now = slice(start, end)
        groups = _clusters(rods.take(now), widths_apart)
        labels = np.where(previous[now] >= 0, colony[previous[now]], -1)
        if before.stop and (labels < 0).any():
            reach = (rods.length[now] + rods.width[now]) / 2  # a newborn's centre is half her length from her mother's
            nearest = _lay_there(centres[before], centres[now], reach, groups, labels >= 0, reading)
            labels = np.where((labels < 0) & (nearest >= 0), colony[before][nearest], labels)
        of_group = start + np.arange(groups.max() + 1)  # a new colony, unless the group has a labelled cell
        of_group[groups[labels >= 0]] = labels[labels >= 0]
        colony[now], cluster[now], before = np.where(labels >= 0, labels, of_group[groups]), start + groups, now

    table = pd.DataFrame({"frame": frames, "colony": colony, "cluster": cluster})
    small = table[table.groupby(["frame", "colony"])["cluster"].transform("size") <= _FOUNDING_CELLS]
    partner = small.groupby("cluster")["colony"].transform("min")
    joined = components(len(frames), small["colony"].to_numpy(), partner.to_numpy())
    table["colony"] = pd.factorize(joined[colony])[0] + 1
    return table["colony"].to_numpy(), table.groupby("cluster")["colony"].transform("nunique").to_numpy() > 1
