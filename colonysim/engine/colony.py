"""A colony laid out for stepping: growth, division, and what its contacts say of the next step."""

import math
from typing import NamedTuple

import numpy as np

from colonysim.engine.forces import contact
from colonysim.engine.forces.contact import BLOCK, OVERLAP, SPAN, new_block, resolve, smoothing
from colonysim.engine.neighbours import bin_points, find_pairs, length
from colonysim.engine.state import BODY, CELL, PAIR, ROD, Floats, Integers, Physics, Records
from colonysim.jit import helper, hot

SKIN = 1.0  # in diameters: pairs this close are listed until the cells have moved too far
MARGIN = 0.04  # in diameters: pairs this close, beyond their expected motion, enter the step
_SETTLING = 0.01  # in units of 1/g: so young a cell still overlaps from its turn at birth


class Family(NamedTuple):
    """The arrays of a `Lineage`."""

    lives: Records
    mothers: Integers
    times: Floats


class Colony(NamedTuple):
    """Arrays indexed by slot, with spare slots for newborns."""

    cells: Records
    rods: Records
    bodies: Records
    slots: Integers  # by cell id
    pairs: Records
    near: Records  # the pairs that may touch during this step
    block: Floats
    lanes: Integers  # room for indices into a block


@hot
def is_due(family: Family, count: int, time: float) -> bool:
    return count <= len(family.times) and family.times[count - 1] <= time


@hot
def half_length(lives: Records, cell_id: int, time: float) -> float:
    life = lives[cell_id]
    return 0.5 * life.length * math.exp(life.rate * (time - life.birth))


@hot
def divide(cells: Records, slots: Integers, count: int, time: float, family: Family, physics: Physics) -> int:
    """Carry out the next division. The daughters take the mother's slot, which is returned, and `count`."""
    mother_id = family.mothers[count - 1]
    slot = slots[mother_id]
    shift = 0.5 * half_length(family.lives, mother_id, time) + 0.25 * physics.diameter
    cells[count] = cells[slot]
    for sister in range(2):
        place, side = (slot, 1.0) if sister == 0 else (count, -1.0)
        cell = cells[place]
        cell.id = 2 * count - 1 + sister
        slots[cell.id] = place
        px, py, turn = side * cell.px, side * cell.py, physics.theta * family.lives[cell.id].turn
        cell.x += shift * px
        cell.y += shift * py
        cell.px = px * math.cos(turn) - py * math.sin(turn)
        cell.py = py * math.cos(turn) + px * math.sin(turn)
    return slot


@helper
def _slots_of(cells: Records, count: int) -> Integers:
    slots = np.empty(2 * len(cells), np.int64)
    for i in range(count):
        slots[cells[i].id] = i
    return slots


@helper
def divide_all(cells: Records, count: int, time: float, family: Family, physics: Physics) -> Records:
    """A copy of the first `count` cells, after every division that is due."""
    total = count
    while is_due(family, total, time):
        total += 1
    divided = np.empty(total, CELL)
    for i in range(count):
        divided[i] = cells[i]
    slots = _slots_of(divided, count)
    for born in range(count, total):
        divide(divided, slots, born, time, family, physics)
    return divided


@hot
def place_rods(
    cells: Records, rods: Records, bodies: Records, count: int, time: float, lives: Records, physics: Physics
) -> None:
    """Set each rod's pose, length and mobilities for a step that starts at `time`."""
    for i in range(count):
        cell, rod, body = cells[i], rods[i], bodies[i]
        life = lives[cell.id]
        rod.x, rod.y, rod.px, rod.py = cell.x, cell.y, cell.px, cell.py
        rod.half = half_length(lives, cell.id, time)
        rod.along = rod.across = rod.torque = 0.0
        body.age = time - life.birth
        excess = (physics.alpha - 0.5) * max(0.0, 1.0 - body.age / physics.t_alpha)  # a - 1/2
        mass = 2.0 * rod.half
        body.growth = life.rate * rod.half
        body.offset = excess * mass
        body.drift = -life.rate * body.offset  # growth leaves the centre of mass still
        body.along_mobility = 1.0 / (physics.A * mass)
        body.across_mobility = physics.A / mass
        body.turn_mobility = physics.A / (physics.kappa * (0.25 - excess * excess) * mass * mass * mass)
        body.speed = length(cell.vx, cell.vy) + abs(cell.spin) * rod.half + body.growth
        body.dx = body.dy = body.turn = body.stiffness = 0.0


@helper
def arrange(cells: Records, time: float, family: Family, physics: Physics) -> tuple[Colony, int]:
    """Order the cells in space and list their neighbours. Also returns the number of pairs."""
    count = len(cells)
    x, y = np.empty(count), np.empty(count)
    for i in range(count):
        x[i], y[i] = cells[i].x, cells[i].y
    grid = bin_points(x, y, 2.5 * physics.diameter)
    capacity = count + count // 16 + 4
    ordered, rods, bodies = np.empty(capacity, CELL), np.empty(capacity, ROD), np.empty(capacity, BODY)
    for i in range(count):
        ordered[i] = cells[grid.order[i]]
        bodies[i].travel = 0.0
    place_rods(ordered, rods, bodies, count, time, family.lives, physics)
    block = new_block()
    pairs, pair_count = find_pairs(block, rods, count, grid, physics, SKIN * physics.diameter)
    return Colony(
        ordered,
        rods,
        bodies,
        _slots_of(ordered, count),
        pairs,
        np.empty(len(pairs), PAIR),
        block,
        np.empty(BLOCK, np.int64),
    ), pair_count


@hot
def _response(body: np.record, along: float, across: float, torque: float, rocking: float) -> float:
    """How fast a contact opens under a unit force on this body."""
    arm = torque - body.offset * across
    return (
        along * along * body.along_mobility
        + across * across * body.across_mobility
        + (arm * arm + rocking) * body.turn_mobility
    )


@hot
def survey(colony: Colony, pair_count: int, step: float, physics: Physics) -> tuple[int, float]:
    """List the pairs that may touch within `step`, and sum each body's stiffness (per minute).

    Returns their number and the worst overlap, in diameters, of cells that are not newborn.
    """
    _, rods, bodies, _, pairs, near, block, lanes = colony
    margin, settled, kept, worst = MARGIN * physics.diameter, _SETTLING / physics.growth_rate, 0, 0.0
    rocking = 0.0 if physics.euler else 1.0 / (1.5 * smoothing(physics))
    for start in range(0, pair_count, BLOCK):
        size = min(BLOCK, pair_count - start)
        resolve(block, rods, pairs, start, size, physics, np.bool_(True))
        close = 0
        for k in range(size):  # without a branch, which would be mispredicted half of the time
            pair = pairs[np.uint64(start + k)]
            lanes[np.uint64(close)] = k
            close += block[OVERLAP + k] > -margin - step * (bodies[pair.i].speed + bodies[pair.j].speed)
        for n in range(close):
            k = lanes[n]
            pair = pairs[np.uint64(start + k)]
            near[np.uint64(kept + n)] = pair
            i, j, overlap = bodies[pair.i], bodies[pair.j], block[OVERLAP + k]
            spring = contact.hertz_stiffness(max(overlap, 0.0) + 0.005 * physics.diameter, physics.hertz)
            rock = rocking * block[SPAN + k] * block[SPAN + k]
            i.stiffness += spring * _response(
                i, block[contact.ALONG_I + k], block[contact.ACROSS_I + k], block[contact.TORQUE_I + k], rock
            )
            j.stiffness += spring * _response(
                j, block[contact.ALONG_J + k], block[contact.ACROSS_J + k], block[contact.TORQUE_J + k], rock
            )
            if overlap > worst and min(i.age, j.age) > settled:
                worst = overlap
        kept += close
    return kept, worst / physics.diameter
