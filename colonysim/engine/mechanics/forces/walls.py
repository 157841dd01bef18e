"""Walls, which are ours and not the paper's: see `equations.wall_contact`.

Few cells touch a wall, so these are plain loops. A wall's `WallFromRod` is the wall as one rod sees it.
"""

import math
from typing import NamedTuple

import numpy as np

from colonysim.engine.mechanics.forces.contact import PRELOAD, clamp, hertz_force, hertz_stiffness, response
from colonysim.engine.mechanics.neighbours import length
from colonysim.engine.state import PAIR, Physics, Records
from colonysim.support.jit import helper, non_allocating

_POLE_TERMS, _POSITIVE_TERMS, _ALL_TERMS = 2, 4, 8


class WallFromRod(NamedTuple):
    """In the frame of a rod, which lies from -half to half on the first axis."""

    half: float
    u: float  # the wall's middle
    v: float
    cos: float  # its direction
    sin: float
    wall_half: float


@non_allocating
def _wall_from_rod(x: float, y: float, px: float, py: float, half: float, wall: np.record) -> WallFromRod:
    dx, dy = wall.x - x, wall.y - y
    cos, sin = wall.px * px + wall.py * py, wall.py * px - wall.px * py
    return WallFromRod(half, dx * px + dy * py, dy * px - dx * py, cos, sin, wall.half)


@non_allocating
def is_within(x: float, y: float, reach: float, wall: np.record) -> bool:
    """Whether a point is in the wall's box, widened by `reach`."""
    dx, dy = x - wall.x, y - wall.y
    return abs(dy * wall.px - dx * wall.py) < reach and abs(dx * wall.px + dy * wall.py) < wall.half + reach


@non_allocating
def _term_count(seen: WallFromRod, reach: float) -> int:
    """Far from both of the wall's ends, only the rod's own two count."""
    along = abs(seen.u * seen.cos + seen.v * seen.sin)
    return _POLE_TERMS if along + seen.half + reach < seen.wall_half else _ALL_TERMS


@non_allocating
def _term(seen: WallFromRod, k: int) -> tuple[float, float, float]:
    """Contact k: its place along the rod, and the vector from the wall's point to that place."""
    side = 1.0 if k % 2 else -1.0
    if k < _POLE_TERMS:  # an end of the rod on the wall
        s = side * seen.half
        t = clamp((s - seen.u) * seen.cos - seen.v * seen.sin, seen.wall_half)
    elif k < _POSITIVE_TERMS:  # an end of the wall on the rod
        t = side * seen.wall_half
        s = clamp(seen.u + t * seen.cos, seen.half)
    else:  # an end on an end, which both of those have counted
        s, t = side * seen.half, seen.wall_half if k < 6 else -seen.wall_half
    return s, s - seen.u - t * seen.cos, -seen.v - t * seen.sin


@non_allocating
def crosses(ax: float, ay: float, bx: float, by: float, wall: np.record) -> bool:
    """Whether the segment from a to b does."""
    side_a = (ay - wall.y) * wall.px - (ax - wall.x) * wall.py
    side_b = (by - wall.y) * wall.px - (bx - wall.x) * wall.py
    if side_a * side_b >= 0.0:
        return False
    share = side_a / (side_a - side_b)
    return abs((ax + share * (bx - ax) - wall.x) * wall.px + (ay + share * (by - ay) - wall.y) * wall.py) < wall.half


@non_allocating
def _clearing(walls: Records) -> float:
    """The radius around the origin within which there is no wall. Most cells of a round dish need look no further."""
    nearest = math.inf
    for wall in walls:
        along = clamp(-wall.x * wall.px - wall.y * wall.py, wall.half)
        nearest = min(nearest, length(wall.x + along * wall.px, wall.y + along * wall.py))
    return nearest


@non_allocating
def is_any_through(cells: Records, rods: Records, count: int, walls: Records) -> bool:
    """Whether the step from `cells` to `rods` has left a centre line across a wall, or taken a centre through one."""
    clearing = _clearing(walls)
    for i in range(count if len(walls) else 0):
        cell, rod = cells[i], rods[i]
        if length(rod.x, rod.y) + rod.half < clearing and length(cell.x, cell.y) < clearing:
            continue
        dx, dy = rod.half * rod.px, rod.half * rod.py
        for wall in walls:
            if crosses(rod.x - dx, rod.y - dy, rod.x + dx, rod.y + dy, wall) or crosses(
                cell.x, cell.y, rod.x, rod.y, wall
            ):
                return True
    return False


@non_allocating
def depth_in_walls(x: float, y: float, px: float, py: float, half: float, walls: Records, diameter: float) -> float:
    """How far a rod is pressed into any wall, in radii: at 1 its centre line has reached it."""
    nearest = 0.5 * diameter
    for wall in walls:
        if crosses(x - half * px, y - half * py, x + half * px, y + half * py, wall):
            return 1.0
        for k in range(_POSITIVE_TERMS):
            _, wx, wy = _term(_wall_from_rod(x, y, px, py, half, wall), k)
            nearest = min(nearest, length(wx, wy))
    return 1.0 - nearest / (0.5 * diameter)


@helper
def survey_walls(
    rods: Records, bodies: Records, count: int, walls: Records, margin: float, step: float, physics: Physics
) -> tuple[Records, float]:
    """The rods i and walls j that may touch within `step`, and the worst depth in radii. It adds to the stiffnesses."""
    radius, found, nearest = 0.5 * physics.diameter, 0, math.inf
    pairs, clearing = np.empty(count, PAIR), _clearing(walls)
    for i in range(count):
        rod, body = rods[i], bodies[i]
        reach = radius + margin * physics.diameter + step * body.speed
        for j in range(0 if length(rod.x, rod.y) + rod.half + reach < clearing else len(walls)):
            if not is_within(rod.x, rod.y, rod.half + reach, walls[j]):
                continue
            seen, is_near = _wall_from_rod(rod.x, rod.y, rod.px, rod.py, rod.half, walls[j]), False
            for k in range(min(_term_count(seen, reach), _POSITIVE_TERMS)):
                s, wx, wy = _term(seen, k)
                distance = length(wx, wy) + 1e-200
                if distance < reach:
                    spring = hertz_stiffness(max(radius - distance, 0.0) + PRELOAD * physics.diameter, physics.hertz)
                    body.stiffness += spring * response(body, wx / distance, wy / distance, s * wy / distance, 0.0)
                    nearest, is_near = min(nearest, distance), True
            if is_near:
                if found == len(pairs):
                    pairs = _doubled(pairs)
                pairs[found].i, pairs[found].j = i, j
                found += 1
    return pairs[:found], max(0.0, 1.0 - nearest / radius)


@helper
def _doubled(pairs: Records) -> Records:
    larger = np.empty(2 * len(pairs), PAIR)
    for k in range(len(pairs)):
        larger[k] = pairs[k]
    return larger


@non_allocating
def add_wall_loads(rods: Records, walls: Records, pairs: Records, physics: Physics) -> None:
    radius = 0.5 * physics.diameter
    for pair in pairs:
        rod = rods[pair.i]
        seen = _wall_from_rod(rod.x, rod.y, rod.px, rod.py, rod.half, walls[pair.j])
        for k in range(_term_count(seen, radius)):
            s, wx, wy = _term(seen, k)
            if wx * wx + wy * wy < radius * radius:
                distance = length(wx, wy) + 1e-200
                force = (1.0 if k < _POSITIVE_TERMS else -1.0) * hertz_force(radius - distance, physics.hertz)
                rod.along += force / distance * wx
                rod.across += force / distance * wy
                rod.torque += force / distance * s * wy
                rod.press += force
