"""Cohesion, which is ours and not the paper's: see `equations.cohesion`.

It reaches some fifty neighbours, but changes slowly, so it is found once for each step.
"""

import math

import numpy as np

from colonysim.engine.mechanics.forces.contact import (
    ACROSS_I,
    ALONG_I,
    BLOCK,
    COS,
    HALF_I,
    HALF_J,
    SIN,
    TORQUE_I,
    U,
    V,
    clamp,
    gather,
)
from colonysim.engine.mechanics.forces.walls import crosses, is_within
from colonysim.engine.mechanics.neighbours import bin_points, boxes_within
from colonysim.engine.state import PULL, ROD, WALL, Floats, Physics, Records
from colonysim.support.jit import helper, non_allocating

REACH = 5.0  # in diameters, beyond touching


@non_allocating
def _points(block: Floats, k: int, point: int, is_of_i: np.bool_) -> tuple[float, float, float]:
    """An end (±1) or the centre of one rod, and the other's nearest point: along i, along j, and the owner's half."""
    if is_of_i:
        s = point * block[HALF_I + k]
        t = clamp((s - block[U + k]) * block[COS + k] - block[V + k] * block[SIN + k], block[HALF_J + k])
        return s, t, block[HALF_I + k]
    t = point * block[HALF_J + k]
    return clamp(block[U + k] + t * block[COS + k], block[HALF_I + k]), t, block[HALF_J + k]


@non_allocating
def _add_term(block: Floats, k: int, points: tuple[float, float, float], diameter: float, scale: float) -> None:
    """Draw the two points together."""
    s, t, half = points
    wx, wy = block[U + k] + t * block[COS + k] - s, block[V + k] + t * block[SIN + k]
    distance = math.sqrt(wx * wx + wy * wy)
    u = (distance - diameter) * (1.0 / (REACH * diameter))
    shape = u * (1.0 - u)
    pull = scale * (2.0 * half + diameter) * (shape if shape > 0.0 else 0.0) / (distance + 1e-200)
    block[ALONG_I + k] += pull * wx
    block[ACROSS_I + k] += pull * wy
    block[TORQUE_I + k] += s * pull * wy


@non_allocating
def _attract(block: Floats, count: int, diameter: float, scale: float) -> None:
    """Each pair's six terms, summed: the force on rod i in its own frame, and its torque about that rod's centre.

    A loop for each term is short enough to become vector instructions.
    """
    for k in range(count):
        block[ALONG_I + k] = block[ACROSS_I + k] = block[TORQUE_I + k] = 0.0
    for point in range(-1, 2):
        for k in range(count):
            _add_term(block, k, _points(block, k, point, np.bool_(True)), diameter, scale)
        for k in range(count):
            _add_term(block, k, _points(block, k, point, np.bool_(False)), diameter, scale)


@non_allocating
def _is_any_between(i: np.record, s: float, j: np.record, t: float, walls: Records) -> bool:
    found = False
    for k in range(len(walls)):
        found |= crosses(i.x + s * i.px, i.y + s * i.py, j.x + t * j.px, j.y + t * j.py, walls[k])
    return found


@non_allocating
def _attract_among_walls(
    block: Floats, k: int, i: np.record, j: np.record, walls: Records, diameter: float, scale: float
) -> None:
    """One pair again, without the terms that have a wall between their points."""
    block[ALONG_I + k] = block[ACROSS_I + k] = block[TORQUE_I + k] = 0.0
    for term in range(6):
        points = _points(block, k, term // 2 - 1, np.bool_(term % 2 == 0))
        if not _is_any_between(i, points[0], j, points[1], walls):
            _add_term(block, k, points, diameter, scale)


@non_allocating
def _side_of(rod: np.record, wall: np.record) -> int:
    """1 or -1 if all of the rod is on that side of the wall's line, and otherwise 0."""
    middle = (rod.y - wall.y) * wall.px - (rod.x - wall.x) * wall.py
    return 0 if abs(middle) <= rod.half * abs(rod.py * wall.px - rod.px * wall.py) else 1 if middle > 0.0 else -1


@non_allocating
def _sum_pairs(
    block: Floats, rods: Records, pairs: Records, pulls: Records, walls: Records, near: Records, physics: Physics
) -> None:
    """The pairs are in order of rod i. `near` is room for the walls within its reach."""
    scale, reach, rod_near, near_count = (
        physics.cohesion / (REACH * physics.diameter),
        (1.0 + REACH) * physics.diameter,
        -1,
        0,
    )
    for start in range(0, len(pairs), BLOCK):
        size = min(BLOCK, len(pairs) - start)
        gather(block, rods, pairs, start, size)
        _attract(block, (size + 7) // 8 * 8, physics.diameter, scale)
        for k in range(size if len(walls) else 0):
            pair, may_be_parted = pairs[np.uint64(start + k)], False
            rod, other = rods[pair.i], rods[pair.j]
            if pair.i != rod_near:
                rod_near, near_count = int(pair.i), 0
                for wall in range(len(walls)):
                    if is_within(rod.x, rod.y, rod.half + reach, walls[wall]):
                        near[near_count] = walls[wall]
                        near_count += 1
            for wall in range(near_count):
                may_be_parted |= _side_of(rod, near[wall]) * _side_of(other, near[wall]) < 1
            if may_be_parted:
                _attract_among_walls(block, k, rod, other, near[:near_count], physics.diameter, scale)
        for k in range(size):
            pair = pairs[np.uint64(start + k)]
            rod, i, j = rods[pair.i], pulls[pair.i], pulls[pair.j]
            along, across, torque = block[ALONG_I + k], block[ACROSS_I + k], block[TORQUE_I + k]
            fx, fy = along * rod.px - across * rod.py, along * rod.py + across * rod.px
            moment = block[U + k] * across - block[V + k] * along  # which the pair's two torques cancel
            i.x, i.y, i.torque = i.x + fx, i.y + fy, i.torque + torque
            j.x, j.y, j.torque = j.x - fx, j.y - fy, j.torque + (moment - torque)


@helper
def find_pulls(block: Floats, rods: Records, count: int, walls: Records, physics: Physics) -> Records:
    """The `PULL` on each rod."""
    x, y = np.empty(count), np.empty(count)
    for i in range(count):
        x[i], y[i] = rods[i].x, rods[i].y
    grid = bin_points(x, y, 3.0 * physics.diameter)
    ordered, sums, pulls = np.empty(count, ROD), np.zeros(count, PULL), np.empty(count, PULL)
    for i in range(count):
        ordered[i] = rods[grid.order[i]]
    pairs, pair_count = boxes_within(ordered, count, grid, (1.0 + REACH) * physics.diameter, np.int64(48))
    _sum_pairs(block, ordered, pairs[:pair_count], sums, walls, np.empty(len(walls), WALL), physics)
    for i in range(count):
        pulls[grid.order[i]] = sums[i]
    return pulls


@non_allocating
def add_pulls(rods: Records, pulls: Records) -> None:
    """They are held in the dish's frame, so they still sum to zero as the rods turn."""
    for i in range(len(pulls)):
        rod, pull = rods[i], pulls[i]
        rod.along += pull.x * rod.px + pull.y * rod.py
        rod.across += pull.y * rod.px - pull.x * rod.py
        rod.torque += pull.torque
