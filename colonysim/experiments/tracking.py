"""From detections and their links to cells, divisions and colonies."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from colonysim.engine.state import Integers
from colonysim.experiments.recording import CELL_COLUMNS, Reading, Recording
from colonysim.quantifiers.rods import Rods, as_rods

_NEIGHBOURING = 2.0  # widths between centre lines, so a gap of one width
_FOUNDING_CELLS = 4  # groups this small that grow together are one colony


def rows_of(keys: pd.Index, wanted: pd.Index) -> Integers:
    """The position of each wanted key, or -1."""
    return keys.get_indexer(wanted).astype(np.int64)


def link_by_id(frame: np.ndarray, ids: np.ndarray, parents: np.ndarray | None) -> Integers:
    """Each detection's predecessor, where an id lasts for a cell's life and `parents` holds its mother's."""
    codes, names = pd.factorize(ids)
    order = np.lexsort((frame, codes))
    same = codes[order][1:] == codes[order][:-1]
    previous = np.full(len(codes), -1)
    previous[order[1:][same]] = order[:-1][same]
    if parents is not None:
        last_of = order[np.append(~same, True)]
        mother = rows_of(pd.Index(names), pd.Index(parents))
        born = (previous < 0) & (mother >= 0) & (mother != codes)
        previous[born] = last_of[mother[born]]
    return previous


def assemble(
    form: str, spots: pd.DataFrame, reading: Reading, image: tuple[float, float, float] | None = None
) -> Recording:
    """`spots` has frame, time, the cell columns, and perhaps `previous` (a row position) and `colony`.

    `image` is the field's width and height, infinite if unknown, and the distance that counts as touching its edge.
    """
    spots = spots.reset_index(drop=True)
    previous = spots["previous"].to_numpy() if "previous" in spots else np.full(len(spots), -1)
    usable = ((spots["length"] > 0) & (spots["width"] > 0)).to_numpy()
    if not usable.any():
        raise ValueError(
            "No detection has a rod's shape. Segment the cells, so that each has an outline, and export again."
        )
    if not usable.all():
        reading.note(f"Left out {(~usable).sum():,} of {len(spots):,} detections that have no rod shape.")
        previous = _bridge(previous, usable, spots["frame"].to_numpy())
    order = np.lexsort((spots["y"], spots["x"], spots["frame"]))  # so that the order of a file's rows is immaterial
    order = order[usable[order]]
    place = np.full(len(spots) + 1, -1)
    place[order] = np.arange(len(order))
    cells, previous = spots.iloc[order].reset_index(drop=True), place[previous[order]]
    frames = cells["frame"].to_numpy()
    if (backward := (previous >= 0) & (frames[previous] >= frames)).any():
        reading.note(f"Ignored {backward.sum():,} links that do not lead to a later frame.")
        previous[backward] = -1

    cells["width"] = np.minimum(cells["width"], cells["length"])
    rods = as_rods(cells)
    cells["cell"], cells["parent"] = _lives(previous, reading)
    cells["at_edge"] = False if image is None else _at_edge(rods, *image)
    cells["touching"] = False
    if "colony" not in cells:
        cells["colony"], cells["touching"] = _colonies(rods, frames, previous)
    cells["width"] = np.minimum(cells["width"] * reading.width_scale, cells["length"])
    if not 0.15 < (width := cells["width"].median()) < 5:
        reading.note(f"The median cell is {width:.3g} µm wide, which is unlike a bacterium. Check the pixel size.")
    columns = ["colony", "frame", "time", *CELL_COLUMNS, "cell", "parent", "at_edge", "touching"]
    return Recording(form, reading.notes, cells=cells[columns], widths=f"{reading.width_scale:g}")


def _bridge(previous: Integers, usable: np.ndarray, frames: np.ndarray) -> Integers:
    """Link across detections that are left out."""
    previous = np.where((previous >= 0) & (frames[previous] < frames), previous, -1)
    while (skipped := (previous >= 0) & ~usable[previous]).any():
        previous = np.where(skipped, previous[previous], previous)
    return previous


def _components(count: int, first: Integers, second: Integers) -> Integers:
    return connected_components(
        coo_array((np.ones(len(first), bool), (first, second)), (count, count)), directed=False
    )[1]


def _lives(previous: Integers, reading: Reading) -> tuple[Integers, Integers]:
    """A cell is an unbranched chain of links; where a chain branches, its daughters begin."""
    successors = np.bincount(previous[previous >= 0], minlength=len(previous))
    if errors := (successors > 2).sum():
        splits = "1 split" if errors == 1 else f"{errors:,} splits"
        reading.note(f"{splits} into three or more cells: a tracking error, not counted as a division.")
    goes_on = (previous >= 0) & (successors[previous] == 1)
    cell = _components(len(previous), np.flatnonzero(goes_on), previous[goes_on])
    mothers, born = np.full(cell.max() + 1, -1), (previous >= 0) & ~goes_on
    mothers[cell[born]] = cell[previous[born]]
    return cell, mothers[cell]


def _at_edge(rods: Rods, width: float, height: float, margin: float) -> np.ndarray:
    poles, reach = rods.poles(), rods.width[:, None] / 2 + margin
    return ((poles.min(axis=1) - reach <= 0) | (poles.max(axis=1) + reach >= [width, height])).any(axis=1)


def _clusters(rods: Rods) -> Integers:
    """Groups of neighbouring cells in one frame, found from points along their centre lines."""
    reach = _NEIGHBOURING * float(np.median(rods.width))
    counts = np.clip(np.ceil(2 * rods.centre_line / reach).astype(int) + 1, 2, 60)
    owner = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)) / (counts[owner] - 1)
    poles = rods.poles()[owner]
    points = poles[:, 0] + share[:, None] * (poles[:, 1] - poles[:, 0])
    # One point stands for each small square, so that a heap of cells cannot cost its square in pairs.
    squares = np.floor(points / (reach / 4)) @ np.array([1, 1j])
    _, chosen, square = np.unique(squares, return_index=True, return_inverse=True)
    pairs = owner[chosen[KDTree(points[chosen]).query_pairs(reach, output_type="ndarray")]]
    return _components(len(counts), np.append(pairs[:, 0], owner), np.append(pairs[:, 1], owner[chosen[square]]))


def _colonies(rods: Rods, frames: np.ndarray, previous: Integers) -> tuple[Integers, np.ndarray]:
    """Number the colonies from 1, and mark the cells of those that have grown into each other.

    A cell takes the colony of its predecessor; failing that, of the cell that lay there a frame
    earlier; failing that, of the cells that it touches.
    """
    colony, cluster = np.full(len(frames), -1), np.empty(len(frames), int)
    centres, starts = np.column_stack([rods.x, rods.y]), np.flatnonzero(np.diff(frames, prepend=-np.inf)).tolist()
    before = slice(0, 0)
    for start, end in zip(starts, [*starts[1:], len(frames)], strict=True):
        now = slice(start, end)
        groups = _clusters(Rods(*(column[now] for column in rods)))
        labels = np.where(previous[now] >= 0, colony[previous[now]], -1)
        if before.stop and (labels < 0).any():
            distance, nearest = KDTree(centres[before]).query(centres[now])
            labels = np.where((labels < 0) & (distance < rods.length[now] / 2), colony[before][nearest], labels)
        of_group = start + np.arange(groups.max() + 1)  # a new colony, unless the group has a labelled cell
        of_group[groups[labels >= 0]] = labels[labels >= 0]
        colony[now], cluster[now], before = np.where(labels >= 0, labels, of_group[groups]), start + groups, now

    table = pd.DataFrame({"frame": frames, "colony": colony, "cluster": cluster})
    small = table[table.groupby(["frame", "colony"])["cluster"].transform("size") <= _FOUNDING_CELLS]
    partner = small.groupby("cluster")["colony"].transform("min")
    table["colony"] = (
        pd.factorize(_components(len(frames), small["colony"].to_numpy(), partner.to_numpy())[colony])[0] + 1
    )
    return table["colony"].to_numpy(), table.groupby("cluster")["colony"].transform("nunique").to_numpy() > 1
