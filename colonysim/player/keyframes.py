"""What the browser is told of a colony. `browser/types.d.ts` has the same layouts.

A keyframe is a computed state. What never changes in a cell's life travels once, in `birth_records`.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from colonysim.engine.integrator import CRUSHING_OVERLAP
from colonysim.engine.mechanics.pressure import squeeze
from colonysim.engine.state import Dish, Integers, Physics, Records, State, rows_by_id
from colonysim.pictures.plotted import scene_values
from colonysim.player.living import LivingDish
from colonysim.quantifiers.order import local_order
from colonysim.quantifiers.outline import envelope
from colonysim.quantifiers.rods import Rods
from colonysim.quantifiers.shape import shape_and_order
from colonysim.runs.endings import has_died_out, has_outgrown
from colonysim.runs.growing import WARNING_OVERLAP, overlap_message
from colonysim.runs.observer import CAMERA_INTERVAL, Observer
from colonysim.setup.scene import is_lone
from colonysim.support.jit import kernel

Keyframe = dict[str, Any]
_FEWEST_A_SECOND = 2.5
_D2_RESOLUTION = 1e-13
_DRAWN = ("x", "y", "angle", "length", "pressure")
# A living dish has many cells. Rounded to so many steps in a µm, a radian or a kPa, they compress better.
_LIVING_STEPS = np.array([[64], [64], [128], [64], [4]], np.float32)
_BIRTH_FIELDS = {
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
BIRTH_RECORD = np.dtype(list(_BIRTH_FIELDS.items()))


def keyframe_step(widest: float, speed: float) -> float:
    """Minutes between keyframes. Slow play gets more of them, so that a pause has an exact state close by."""
    step, longest = widest, speed / _FEWEST_A_SECOND
    while step > max(longest, CAMERA_INTERVAL):
        step /= 2
    return step if step <= longest else min(step / 3, 2.0 ** math.floor(math.log2(longest)))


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
def _snapshot(state: State, dish: Dish, physics: Physics, has_mean_pressure: bool, has_shape: bool) -> tuple[Any, ...]:
    """In order of id: the ids, the `_DRAWN` columns, and order and activity as bytes. Then the shape, the overlap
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


def keyframe(observer: Observer, state: State, dish: LivingDish) -> Keyframe:
    """Its `values` are a lone colony's `Shape`, or else its `readable_values`. `birth_records` are not sent."""
    trajectory, lone = observer.trajectory, is_lone(observer.trajectory.experiment.scene)
    ids, drawn, (order, activity), shape, overlap, birth_records = _snapshot(
        *trajectory.contact_arguments(state), trajectory.shows_mean_pressure(state), lone
    )
    if state.life is not None:
        drawn = np.round(drawn * _LIVING_STEPS) / _LIVING_STEPS
    frame = {
        "time": state.time,
        "id": ids,
        **dict(zip(_DRAWN, drawn, strict=True)),
        "order": order,
        "activity": activity,
        "values": (_rounded(shape) if len(ids) else None) if lone else readable_values(observer, state),
        "d2": d2_text(observer.d2(state)),
        "birth_records": birth_records,
        **({} if state.life is None else dish.columns(state)),
    }
    overlap = CRUSHING_OVERLAP if state is trajectory.end else overlap
    if overlap > WARNING_OVERLAP:
        frame["warning"] = overlap_message(overlap, trajectory, state)
    elif has_died_out(state):
        frame["warning"] = "No living cell is left."
    elif not len(ids):
        frame["warning"] = "The dish is empty: every cell was washed or cut away."
    elif state.life is not None and has_outgrown(trajectory.experiment.scene, state):
        frame["warning"] = "The colony has outgrown its agar: cells beyond it share the chemicals of its edge."
    return frame


def readable_values(observer: Observer, state: State) -> list[float | None]:
    """The `scene_values`, as JSON can hold them."""
    return _rounded(scene_values(observer, state))


def _rounded(values: Iterable[float]) -> list[float | None]:
    return [None if math.isnan(value) else round(value, 4) for value in values]


def envelope_rings(rods: Rods) -> list[dict[str, np.ndarray]]:
    """The envelope's outline. Each corner names the row of its nearest cell, which carries it between keyframes."""
    import shapely

    if not len(rods.x):
        return []
    cells = shapely.STRtree(shapely.linestrings(rods.poles()))
    rings = []
    for ring in shapely.get_rings(shapely.get_parts(envelope(rods, segments=3).simplify(0.03))):
        corners = shapely.get_coordinates(ring)
        x, y = corners.T.astype("<f4")
        rings.append({"x": x, "y": y, "row": cells.nearest(shapely.points(corners)).astype("<u4")})
    return rings


def birth_columns(birth_records: Records) -> dict[str, np.ndarray]:
    return {name: birth_records[name] for name in _BIRTH_FIELDS}


def d2_text(d2: float | None) -> str:
    """With enough digits to show how far it is from 1; empty until it is known."""
    if d2 is None or math.isnan(d2):
        return ""
    if 1 - d2 < _D2_RESOLUTION:
        return "1"
    return f"{d2:.{max(3, math.ceil(-math.log10(1 - d2)))}f}"
