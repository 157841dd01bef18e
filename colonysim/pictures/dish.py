"""A scene's walls and outlets, as lines to draw."""

import functools
from typing import NamedTuple

import numpy as np
import shapely

from colonysim.quantifiers.rods import Rods
from colonysim.setup.events import wall_segments
from colonysim.setup.experiment import Experiment
from colonysim.setup.scene import Bounds
from colonysim.setup.walls import Walls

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
    open_parts = shapely.box(*bounds).exterior.difference(shapely.union_all(wall_segments(walls)))
    lines = [shapely.get_coordinates(part).tolist() for part in shapely.get_parts(open_parts)]
    return tuple((*line[k - 1], *line[k]) for line in lines for k in range(1, len(line)))
