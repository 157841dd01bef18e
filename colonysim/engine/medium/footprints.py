"""The squares under each cell: the four around each end and the middle of its centre line, with bilinear weights."""

from typing import NamedTuple

import numpy as np

from colonysim.engine.state import Floats, Records
from colonysim.setup.squares import Squares
from colonysim.support.jit import kernel, non_allocating

UNDER = 12  # squares under one cell, of which some are the same


class Footprints(NamedTuple):
    """Both have the shape (cells, `UNDER`)."""

    places: np.ndarray  # in a flat field
    weights: Floats  # a cell's add up to 1


def footprints_of(cells: Records, squares: Squares) -> Footprints:
    return Footprints(*_footprints(cells, *squares))


@non_allocating
def _between(place: float, count: int) -> tuple[int, int, float]:
    """The two squares whose centres are around this place, and the second's weight. Beyond the last, it is on them."""
    place = min(max(place - 0.5, 0.0), count - 1.0)
    return int(place), min(int(place) + 1, count - 1), place - int(place)


@kernel
def _footprints(
    cells: Records, left: float, bottom: float, columns: int, rows: int, width: float, height: float
) -> tuple[np.ndarray, Floats]:
    places, weights = np.empty((len(cells), UNDER), np.uint32), np.empty((len(cells), UNDER))
    per_width, per_height = 1.0 / width, 1.0 / height
    for i in range(len(cells)):
        cell = cells[i]
        for point in range(3):
            reach, k = 0.5 * (point - 1) * cell.length, 4 * point
            west, east, u = _between((cell.x + reach * cell.px - left) * per_width, columns)
            south, north, v = _between((cell.y + reach * cell.py - bottom) * per_height, rows)
            below, above = (1.0 - v) * (1.0 / 3.0), v * (1.0 / 3.0)
            places[i, k], weights[i, k] = south * columns + west, below * (1.0 - u)
            places[i, k + 1], weights[i, k + 1] = south * columns + east, below * u
            places[i, k + 2], weights[i, k + 2] = north * columns + west, above * (1.0 - u)
            places[i, k + 3], weights[i, k + 3] = north * columns + east, above * u
    return places, weights


@kernel
def sense(places: np.ndarray, weights: Floats, field: Floats) -> Floats:
    """The level at each cell."""
    levels, flat = np.empty(len(places)), field.reshape(field.size)
    for i in range(len(places)):
        level = 0.0
        for k in range(UNDER):
            level += weights[i, k] * flat[places[i, k]]
        levels[i] = level
    return levels


@kernel
def deposit(places: np.ndarray, weights: Floats, amounts: Floats, field: Floats) -> None:
    """Add each cell's amount to the field. An amount is the level that it would make on a single square."""
    flat = field.reshape(field.size)
    for i in range(len(places)):
        for k in range(UNDER):
            flat[places[i, k]] += weights[i, k] * amounts[i]
