"""The walls of a dish as events add and erase them."""

import functools
import math
from typing import Any

from colonysim.setup.scene import Wall

Walls = tuple[Wall, ...]
_SHORTEST_PIECE = 0.01  # µm


def walls_after(walls: Walls, kind: str, values: tuple[Any, ...]) -> Walls:
    """Once an event of this kind has happened."""
    if kind == "add_wall":
        return (*walls, Wall(*values))
    return _outside(walls, *values) if kind == "remove_walls" else walls


@functools.lru_cache(maxsize=512)  # the page makes many experiments with the same events
def _outside(walls: Walls, x: float, y: float, radius: float) -> Walls:
    """What is left of them outside a disc. `browser/geometry.js` has the same."""
    left: list[Wall] = []
    for wall in walls:
        x0, y0, x1, y1 = wall
        length = ((x1 - x0) ** 2 + (y1 - y0) ** 2) ** 0.5
        ux, uy = (x1 - x0) / length, (y1 - y0) / length
        along, aside = (x - x0) * ux + (y - y0) * uy, (x - x0) * uy - (y - y0) * ux
        half = math.sqrt(radius**2 - aside**2) if aside**2 < radius**2 else 0.0  # of the disc's chord
        start, end = along - half, along + half
        if not half or end <= 0 or start >= length:
            left.append(wall)
            continue
        if start > _SHORTEST_PIECE:
            left.append(Wall(x0, y0, x0 + start * ux, y0 + start * uy))
        if end < length - _SHORTEST_PIECE:
            left.append(Wall(x0 + end * ux, y0 + end * uy, x1, y1))
    return tuple(left)
