"""One step of the colony, in three ways. Each goes through stages: find the loads, then move every rod a little.

The contacts are stiff: a stage that moved a rod at its full velocity for longer than 1 / stiffness would overshoot.

- Euler takes one stage, and keeps the step that short.
- Chebyshev takes stages of uneven length whose overshoots cancel, as many as the stiffest cell needs. The recurrence is
  that of Verwer, Hundsdorfer and Sommeijer (1990), written for the moves between stages.
- Momentum takes even stages, as many as the average cell needs. Each cell keeps a share of its last move, which is
  larger the stiffer it is. Its velocity then lags a little behind its load, but no displacement is lost.
"""

import math
from typing import NamedTuple

import numpy as np

from colonysim.engine.mechanics.forces.cohesion import add_pulls
from colonysim.engine.mechanics.forces.contact import add_loads
from colonysim.engine.mechanics.forces.walls import add_wall_loads
from colonysim.engine.mechanics.rod_system import RodSystem
from colonysim.engine.mechanics.solver_limits import limits_of
from colonysim.engine.state import EULER, MOMENTUM, Dish, Physics, Records
from colonysim.support.jit import non_allocating

_DAMPING = 1.0  # of Chebyshev's polynomial: strong, so that the kick of a birth dies within a few steps
_MAX_STAGES = 200
_SHORTEST_LAG, _LONGEST_LAG = 0.2, 0.8  # in steps: how far the average cell's velocity lags, at most
_USUAL_MODULUS = 4e6 / 12_000  # the paper's Y / ζ, per minute
_WELL_PRESSED = 1e-3  # a pressure over Y
_RESERVE = 0.1  # of the average stiffness, added to each cell's for the contacts that it gains during a step


class ForceTerms(NamedTuple):
    """What each force needs to know throughout one step."""

    near_count: int
    at_walls: Records
    pulls: Records


class Stiffness(NamedTuple):
    """Of the bodies, per minute. A contact has two bodies, so twice the largest bounds the fastest relaxation."""

    largest: float
    mean: float


@non_allocating
def longest_stable_step(method: int, stiffness: Stiffness) -> float:
    if method == EULER:
        return 1.0 / (2.0 * stiffness.largest)
    return _MAX_STAGES**2 / (1.1 * stiffness.largest)


@non_allocating
def _lag(cells: Records, count: int, physics: Physics) -> float:
    """The longer it is, the longer the kick of a birth rings on. That matters where stiff cells are lightly pressed."""
    modulus, pressure, most = physics.hertz / math.sqrt(physics.diameter), 0.0, limits_of(physics).lag
    is_stiff = modulus > 1.001 * _USUAL_MODULUS
    for i in range(count if is_stiff or most > 1.0 else 0):
        pressure += cells[i].pressure / (count * physics.to_kilopascals)
    share = max(_USUAL_MODULUS, pressure / _WELL_PRESSED) / modulus if is_stiff else 1.0
    # A cell that nothing holds would coast away from a kick, so the longer lag of long steps comes with the pressure.
    factor = 1.0 + (most - 1.0) * min(pressure / (_WELL_PRESSED * modulus), 1.0)
    return factor * min(max(share * _LONGEST_LAG, _SHORTEST_LAG), _LONGEST_LAG)


@non_allocating
def _chebyshev_stages(step: float, stiffness: Stiffness) -> int:
    needed = step * (1.1 * stiffness.largest)  # under the bound: the rare step that is unstable is rejected
    stages = int(math.sqrt(needed / 2.0)) + 1
    while True:
        w0, w1 = _chebyshev(stages)
        if 2.0 * w0 / w1 >= needed:
            return stages
        stages += 1


@non_allocating
def _chebyshev(stages: int) -> tuple[float, float]:
    """w0 and w1 of the stability polynomial T(w0 + w1 z) / T(w0), stable down to z = -2 w0 / w1."""
    w0 = 1.0 + _DAMPING / (stages * stages)
    angle = math.acosh(w0)
    return w0, math.sinh(angle) / (stages * math.tanh(stages * angle))


@non_allocating
def _give_momentum(
    cells: Records, bodies: Records, count: int, stage: float, stiffness: Stiffness, damping: float
) -> None:
    """The least that is stable: stage × (1 − momentum) × (1 + 2 damping) × 2 × stiffness ≤ 2 (1 + momentum)."""
    for i in range(count):
        cell, body = cells[i], bodies[i]
        overshoot = (1.0 + 2.0 * damping) * stage * (body.stiffness + _RESERVE * stiffness.mean)
        body.momentum = max(0.0, (overshoot - 1.0) / (overshoot + 1.0))
        body.dx, body.dy, body.turn = stage * cell.vx, stage * cell.vy, stage * cell.spin


@non_allocating
def _move(rod: np.record, body: np.record, push: float, momentum: float, elapsed: float, damping: float) -> None:
    """By `push` times its velocity plus `momentum` times its last move. See `equations.velocities`.

    With `damping` it also moves by that share of the change since its last move, as in Nesterov's method. Those
    changes cancel over time, so this too loses no displacement.
    """
    px, py = rod.px, rod.py
    spin = (rod.torque - body.offset * rod.across) * body.turn_mobility
    along = rod.along * body.along_mobility + body.drift
    across = rod.across * body.across_mobility - body.offset * spin
    dx = momentum * body.dx + push * (along * px - across * py)
    dy = momentum * body.dy + push * (along * py + across * px)
    turn = momentum * body.turn + push * spin
    more_x, more_y, more_turn = dx - body.dx, dy - body.dy, turn - body.turn
    body.dx, body.dy, body.turn = dx, dy, turn
    dx, dy, turn = dx + damping * more_x, dy + damping * more_y, turn + damping * more_turn
    px, py = px - turn * py, py + turn * px
    norm = 1.5 - 0.5 * (px * px + py * py)  # one Newton step to unit length
    rod.x += dx
    rod.y += dy
    rod.px, rod.py = px * norm, py * norm
    rod.half += elapsed * body.growth
    rod.along = rod.across = rod.torque = 0.0


@non_allocating
def _add_all_loads(system: RodSystem, count: int, terms: ForceTerms, dish: Dish, physics: Physics) -> None:
    """To the first `count` rods. The others are spare, and hold whatever was in memory."""
    add_loads(system.block, system.rods, system.near, terms.near_count, physics)
    add_wall_loads(system.rods, dish.walls, terms.at_walls, physics)
    add_pulls(system.rods, terms.pulls)


@non_allocating
def take_step(
    system: RodSystem, count: int, terms: ForceTerms, step: float, stiffness: Stiffness, dish: Dish, physics: Physics
) -> int:
    """Move the rods, and return how many stages that took. The cells stay, in case the step is rejected.

    A rod's `press` is then that of the last stage. Momentum leaves contacts ringing, so it gives the later half's mean.
    """
    rods, bodies, limits = system.rods, system.bodies, limits_of(physics)
    if physics.method == MOMENTUM:  # a cell's lag is stage² × stiffness / 2
        lag = _lag(system.cells, count, physics)
        stages = int(math.sqrt(step * (1.0 + _RESERVE) * stiffness.mean / (2.0 * lag))) + 1
        stage, early = step / stages, stages // 2
        _give_momentum(system.cells, bodies, count, stage, stiffness, limits.damping)
        for number in range(stages):
            for i in range(count if number == early else 0):
                rods[i].press = 0.0
            _add_all_loads(system, count, terms, dish, physics)
            for i in range(count):
                momentum = bodies[i].momentum
                if number == 0:  # half a push, as a leapfrog starts: a whole one would set stiff contacts ringing
                    momentum = 2.0 * momentum / (1.0 + momentum)
                _move(rods[i], bodies[i], stage * (1.0 - momentum), momentum, stage, limits.damping)
        for i in range(count):
            rods[i].press /= stages - early
        return stages

    stages = 1 if physics.method == EULER else _chebyshev_stages(step, stiffness)
    w0, w1 = _chebyshev(stages)  # with one stage, this is Euler's
    older, old, push, momentum, elapsed = 1.0, w0, step * w1 / w0, 0.0, 0.0
    for number in range(stages):
        elapsed, is_last = momentum * elapsed + push, number == stages - 1
        _add_all_loads(system, count, terms, dish, physics)
        for i in range(count):
            _move(rods[i], bodies[i], push, momentum, elapsed, 0.0)
            if not is_last:
                rods[i].press = 0.0
        new = 2.0 * w0 * old - older
        push, momentum, older, old = 2.0 * step * w1 * old / new, older / new, old, new
    return stages
