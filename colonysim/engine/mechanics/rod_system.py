"""A colony laid out for stepping, and what its contacts say of the next step."""

from typing import NamedTuple

import numpy as np

from colonysim.engine.mechanics.forces import contact
from colonysim.engine.mechanics.forces.contact import BLOCK, OVERLAP, SPAN, new_block, resolve, response, smoothing
from colonysim.engine.mechanics.neighbours import bin_points, find_pairs, length
from colonysim.engine.mechanics.solver_limits import SETTLING, has_long_steps, limits_of
from colonysim.engine.state import (
    BODY,
    CELL,
    EULER,
    LONGEST_FRAME,
    PAIR,
    ROD,
    Dish,
    Floats,
    Integers,
    Physics,
    Records,
    State,
)
from colonysim.support.jit import helper, non_allocating


class RodSystem(NamedTuple):
    """Arrays indexed by slot. Those beyond the count of cells are spare, for newborns, and not initialised."""

    cells: Records
    rods: Records
    bodies: Records
    rows: Integers  # where each came from in the state that was arranged
    pairs: Records
    near: Records  # the pairs that may touch during this step
    block: Floats
    lanes: Integers  # room for indices into a block


@non_allocating
def place_rods(cells: Records, rods: Records, bodies: Records, count: int, time: float, dish: Dish) -> None:
    """Set each rod's pose, length and mobilities for a step that starts at `time`."""
    for i in range(count):
        cell, rod, body = cells[i], rods[i], bodies[i]
        strain, rate = dish.strains[cell.strain], cell.activity * cell.rate
        rod.x, rod.y, rod.px, rod.py, rod.half = cell.x, cell.y, cell.px, cell.py, 0.5 * cell.length
        rod.along = rod.across = rod.torque = rod.press = 0.0
        body.age = time - cell.birth
        excess = (strain.alpha - 0.5) * max(0.0, 1.0 - body.age / strain.t_alpha)  # a - 1/2
        mass = cell.length
        body.growth = rate * rod.half
        body.offset = excess * mass
        body.drift = -rate * body.offset  # growth leaves the centre of mass still
        body.along_mobility = 1.0 / (strain.A * mass)
        body.across_mobility = strain.A / mass
        body.turn_mobility = strain.A / (strain.kappa * (0.25 - excess * excess) * mass * mass * mass)
        body.speed = length(cell.vx, cell.vy) + abs(cell.spin) * rod.half + body.growth
        body.dx = body.dy = body.turn = body.stiffness = 0.0


@helper
def arrange(state: State, dish: Dish, physics: Physics) -> tuple[RodSystem, int]:
    """Order the cells, at least one, in space and list their neighbours. Also returns the number of pairs."""
    count = len(state.cells)
    x, y = np.empty(count), np.empty(count)
    for i in range(count):
        x[i], y[i] = state.cells[i].x, state.cells[i].y
    grid = bin_points(x, y, 2.5 * physics.diameter)
    room = count + count // 16 + 5
    cells, rods, bodies = np.empty(room, CELL), np.empty(room, ROD), np.empty(room, BODY)
    for i in range(count):
        cells[i], bodies[i].travel = state.cells[grid.order[i]], 0.0
    place_rods(cells, rods, bodies, count, state.time, dish)
    block = new_block()
    pairs, pair_count = find_pairs(block, rods, count, grid, physics, limits_of(physics).skin * physics.diameter)
    near, lanes = np.empty(len(pairs), PAIR), np.empty(BLOCK, np.int64)
    return RodSystem(cells, rods, bodies, grid.order, pairs, near, block, lanes), pair_count


@non_allocating
def survey(system: RodSystem, pair_count: int, step: float, physics: Physics) -> tuple[int, float]:
    """List the pairs that may touch within `step`, and sum each body's stiffness (per minute).

    Returns their number and the worst overlap, in diameters, of cells that are not newborn.
    """
    _, rods, bodies, _, pairs, near, block, lanes = system
    margin, kept, worst = limits_of(physics).margin * physics.diameter, 0, 0.0
    # A cell is turned at the end of the step in which it was born, and a long step may last a whole frame.
    youngest = (LONGEST_FRAME if has_long_steps(physics) else SETTLING) / physics.growth_rate
    rocking = 0.0 if physics.method == EULER else 1.0 / (1.5 * smoothing(physics))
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
            spring = contact.hertz_stiffness(max(overlap, 0.0) + contact.PRELOAD * physics.diameter, physics.hertz)
            rock = rocking * block[SPAN + k] * block[SPAN + k]
            i.stiffness += spring * response(
                i, block[contact.ALONG_I + k], block[contact.ACROSS_I + k], block[contact.TORQUE_I + k], rock
            )
            j.stiffness += spring * response(
                j, block[contact.ALONG_J + k], block[contact.ACROSS_J + k], block[contact.TORQUE_J + k], rock
            )
            if overlap > worst and min(i.age, j.age) > youngest:
                worst = overlap
        kept += close
    return kept, worst / physics.diameter
