"""The touching width: how far apart side-by-side neighbours lie, whatever width a segmenter drew."""

import math
from collections.abc import Sequence

import numpy as np

from colonysim.engine.neighbours import bin_points, rows_within, run_within
from colonysim.engine.state import Floats
from colonysim.jit import kernel
from colonysim.quantifiers.rods import Rods

ENOUGH = 20  # distances for a median
_PARALLEL = math.sin(math.radians(10))
_NEAREST, _FURTHEST = 0.5, 2.0  # in mean widths


@kernel
def _side_distances(x: Floats, y: Floats, angle: Floats, centre_line: Floats, width: float) -> Floats:
    grid, distances, found = bin_points(x, y, 2.0 * width), np.empty(len(x)), 0
    for i in range(len(x)):
        cos, sin, half, nearest = math.cos(angle[i]), math.sin(angle[i]), centre_line[i] / 2, np.inf
        reach = half + _FURTHEST * width
        low, high = rows_within(grid, y[i], reach)
        for row in range(low, high):
            first, last = run_within(grid, row, x[i], reach)
            for k in range(first, last):
                j = grid.order[k]
                dx, dy = x[j] - x[i], y[j] - y[i]
                across = abs(dy * cos - dx * sin) / width
                is_alongside = abs(dx * cos + dy * sin) <= half and _NEAREST <= across <= _FURTHEST
                if is_alongside and across < nearest and abs(math.sin(angle[j] - angle[i])) <= _PARALLEL:
                    nearest = across
        if nearest < np.inf:
            distances[found] = nearest
            found += 1
    return distances[:found]


def side_distances(rods: Rods) -> Floats:
    """From each cell to its nearest parallel neighbour alongside, if it has one, in mean widths."""
    x, y, angle = (np.require(column, float, ["C", "W"]) for column in rods[:3])
    return _side_distances(x, y, angle, rods.centre_line, float(rods.width.mean()))


def touching_scales(times: Floats, distances: Sequence[Floats], wanted: Floats | None = None) -> Floats:
    """For the frames at the `wanted` times (or all), the factor on their widths; 1 if no cells lie side by side.

    It is the median of a frame's distances, with those of the frames nearest in time until there are `ENOUGH`.
    """
    counts, scales = np.array([len(each) for each in distances]), []
    for time in times if wanted is None else wanted:
        nearest = np.argsort(np.abs(times - time), kind="stable")
        taken = nearest[: np.searchsorted(np.cumsum(counts[nearest]), ENOUGH) + 1]
        scales.append(np.median(np.concatenate([distances[k] for k in taken])) if counts.any() else 1.0)
    return np.array(scales)


def widened(rods: Rods, scale: float | Floats) -> Rods:
    """A cell keeps its tip-to-tip length, and is never wider than that."""
    return rods._replace(width=np.minimum(rods.width * scale, rods.length))
