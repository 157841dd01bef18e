"""How hard the cells of one state are pressed, and by what."""

import numpy as np

from colonysim.engine.mechanics.forces.cohesion import find_pulls
from colonysim.engine.mechanics.forces.contact import add_loads
from colonysim.engine.mechanics.forces.walls import add_wall_loads, survey_walls
from colonysim.engine.mechanics.rod_system import arrange, survey
from colonysim.engine.state import Dish, Floats, Physics, State
from colonysim.support.jit import kernel, non_allocating


@non_allocating
def pressure_on(rod: np.record, physics: Physics) -> float:
    """In kPa: the summed size of its contact forces, over its size."""
    return physics.to_kilopascals * rod.press / ((2.0 * rod.half + physics.diameter) * physics.diameter)


@kernel
def squeeze(state: State, dish: Dish, physics: Physics) -> tuple[Floats, float]:
    """By row, the pressure of this very instant; and the worst overlap, leaving out newborn cells.

    That is in diameters between cells and in radii at a wall, so that in both cases 1 is the point of passing through.
    """
    count = len(state.cells)
    pressures = np.zeros(count)
    if count == 0:
        return pressures, 0.0
    system, pair_count = arrange(state, dish, physics)
    near_count, overlap = survey(system, pair_count, 0.0, physics)
    at_walls, depth = survey_walls(system.rods, system.bodies, count, dish.walls, 0.0, 0.0, physics)
    add_loads(system.block, system.rods, system.near, near_count, physics)
    add_wall_loads(system.rods, dish.walls, at_walls, physics)
    for i in range(count):
        pressures[system.rows[i]] = pressure_on(system.rods[i], physics)
    return pressures, max(overlap, depth)


@kernel
def is_squeezed_by_cohesion(state: State, dish: Dish, physics: Physics) -> bool:
    """Whether cohesion presses the colony together more than the friction of its spreading does.

    Each is a sum of inward force times distance from the middle; a cell that far out moves at g / 2 times it.
    """
    count = len(state.cells)
    system, _ = arrange(state, dish, physics)
    rods, pulls = system.rods, find_pulls(system.block, system.rods, count, dish.walls, physics)
    middle_x = middle_y = of_cohesion = of_friction = 0.0
    for i in range(count):
        middle_x, middle_y = middle_x + rods[i].x / count, middle_y + rods[i].y / count
    for i in range(count):
        x, y = rods[i].x - middle_x, rods[i].y - middle_y
        of_cohesion -= pulls[i].x * x + pulls[i].y * y
        of_friction += rods[i].half * physics.growth_rate * (x * x + y * y)
    return of_cohesion > of_friction
