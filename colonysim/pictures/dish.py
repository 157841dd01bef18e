"""A scene's walls and outlets, as lines to draw."""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from colonysim.quantifiers.rods import Rods
from colonysim.setup.experiment import Experiment
from colonysim.setup.scene import Bounds
from colonysim.setup.walls import Walls

Point = tuple[float, float]
Segment = tuple[float, ...]  # x0, y0, x1, y1
Box = tuple[float, float, float, float]  # left, bottom, right, top


class DishLines(NamedTuple):
    """A scene's walls and open edges as line segments, and the box around them."""

    walls: tuple[Segment, ...] = ()
    outlets: tuple[Segment, ...] = ()

    def box(self, rods: Rods) -> Box:
        """Around these lines and cells."""
        segments = [*self.walls, *self.outlets, *([rods.bounds()] if len(rods.x) else [])]
        corners = np.reshape(segments or (-10, -10, 10, 10), (-1, 2))
        (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
        return float(left), float(bottom), float(right), float(top)


def dish_lines(experiment: Experiment, time: float) -> DishLines:
    walls = experiment.walls_at(time)
    return DishLines(walls, _outlets(experiment.scene.bounds, walls))


@functools.lru_cache(maxsize=64)
def _outlets(bounds: Bounds | None, walls: Walls) -> tuple[Segment, ...]:
    """The parts of the bounds that no wall covers."""
    if bounds is None:
        return ()
    left, bottom, right, top = bounds
    corners = [(right, bottom), (right, top), (left, top), (left, bottom), (right, bottom)]
    return tuple(part for start, end in itertools.pairwise(corners) for part in _open_parts(start, end, walls))


def _open_parts(start: Point, end: Point, walls: Walls) -> Iterator[Segment]:
    """Of one side of the bounds, in order from its start."""
    along = 1 if start[0] == end[0] else 0  # the axis that it runs along
    across, (low, high) = 1 - along, sorted((start[along], end[along]))
    cuts, covered = {low, high}, []
    for wall in walls:
        ends, (before, after) = wall[along::2], (place - start[across] for place in wall[across::2])
        if before == after == 0:
            covered.append(sorted(ends))
            cuts.update(ends)
        elif before * after <= 0:  # it meets the side, and the dashes start anew
            cuts.add(ends[0] + (ends[1] - ends[0]) * before / (before - after))
    cuts = {place for place in cuts if low <= place <= high}
    for first, last in itertools.pairwise(sorted(cuts, reverse=start > end)):
        if not any(lower <= (first + last) / 2 <= upper for lower, upper in covered):
            yield (start[0], first, start[0], last) if along else (first, start[1], last, start[1])
