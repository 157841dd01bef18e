"""The kernels that copy a state into a keyframe's arrays. They import little, as any edit there compiles them again."""

import math
from typing import Any

import numpy as np

from colonysim.engine.mechanics.pressure import squeeze
from colonysim.engine.state import Dish, Integers, Physics, Records, State, rows_by_id
from colonysim.quantifiers.order import local_order
from colonysim.quantifiers.shape import shape_and_order
from colonysim.support.jit import kernel

DRAWN = ("x", "y", "angle", "length", "pressure")
BIRTH_FIELDS = {
    "birth": "<f8",
    "id": "<u4",
    "parent": "<i4",
    "line": "<f4",
    "rate": "<f4",
    "generation": "<u2",
    "poleAge": "<u2",
    "founder": "<u2",
    "strain": "u1",
    "path": "u1",
}
BIRTH_RECORD = np.dtype(list(BIRTH_FIELDS.items()))


@kernel
def birth_records_of(cells: Records, rows: Integers) -> Records:
    birth_records = np.empty(len(rows), BIRTH_RECORD)
    for k in range(len(rows)):
        cell, record = cells[rows[k]], birth_records[k]
        record.id, record.parent, record.birth, record.line = cell.id, cell.parent, cell.birth, cell.birth_length
        record.rate, record.generation, record.poleAge = cell.rate, cell.generation, cell.pole_age
        record.founder, record.strain, record.path = cell.founder, cell.strain, cell.path
    return birth_records


@kernel
def snapshot(state: State, dish: Dish, physics: Physics, has_mean_pressure: bool, has_shape: bool) -> tuple[Any, ...]:
    """In order of id: the ids, the `DRAWN` columns, and order and activity as bytes. Then the shape, the overlap
    and the birth records. These are `Observer.table` and `measure` in one call, as a class needs 700 keyframes a
    second.
    """
    count, rows = len(state.cells), rows_by_id(state.cells)
    pressures, overlap = squeeze(state, dish, physics)
    ids, drawn, shades = np.empty(count, np.uint32), np.empty((5, count), np.float32), np.empty((2, count), np.uint8)
    x, y, angle, line, length = np.empty(count), np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    for k in range(count):
        cell = state.cells[rows[k]]
        ids[k], x[k], y[k], angle[k] = cell.id, cell.x, cell.y, math.atan2(cell.py, cell.px)
        line[k], length[k] = cell.length, cell.length + physics.diameter
        drawn[0, k], drawn[1, k], drawn[2, k], drawn[3, k] = x[k], y[k], angle[k], length[k]
        drawn[4, k] = cell.pressure if has_mean_pressure else pressures[rows[k]]
        shades[1, k] = int(255 * cell.activity + 0.5)
    shape, order = (0.0, 0.0, 0.0, 0.0), np.empty(0)
    if count and has_shape:
        shape, order = shape_and_order(x, y, angle, length, np.full(count, physics.diameter))
    elif count:
        order = local_order(x, y, angle, line)
    for k in range(count):
        shades[0, k] = int(255 * (2 * order[k] - 1) + 0.5)
    return ids, drawn, shades, shape, overlap, birth_records_of(state.cells, rows)
