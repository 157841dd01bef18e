"""How long a step may be, and whether one that was taken is good enough."""

import math

from colonysim.engine.mechanics.forces.walls import is_any_through
from colonysim.engine.mechanics.solver_limits import limits_of
from colonysim.engine.state import EULER, Dish, Physics, Records
from colonysim.support.jit import non_allocating

_LEAST_VIGOUR = 0.1
_THROUGH_A_WALL = 4.0  # counts as this error


@non_allocating
def highest_vigour(cells: Records, count: int) -> float:
    highest = _LEAST_VIGOUR
    for i in range(count):
        highest = max(highest, cells[i].vigour)
    return highest


@non_allocating
def longest_step(count: int, vigour: float, physics: Physics) -> float:
    """Young colonies buckle from bends too small for the error estimate to see, at a rate set by g and their vigour."""
    share = 0.01 if physics.method == EULER else 0.08
    root_cells = min(math.sqrt(count), limits_of(physics).most_root_cells)
    return root_cells * share * physics.tolerance / (vigour * physics.growth_rate)


@non_allocating
def step_error(cells: Records, rods: Records, count: int, step: float, dish: Dish, physics: Physics) -> float:
    """Of the step from `cells` to `rods`, over the tolerance: above 1 it is rejected."""
    error = 0.0 if physics.method == EULER else _off_course(cells, rods, count, step, physics)
    return max(error, _THROUGH_A_WALL) if is_any_through(cells, rods, count, dish.walls) else error


@non_allocating
def _off_course(cells: Records, rods: Records, count: int, step: float, physics: Physics) -> float:
    """A third of how far the poles left their last course."""
    total, worst = 0.0, 0.0
    for i in range(count):
        cell, rod = cells[i], rods[i]
        dx, dy = rod.x - cell.x - step * cell.vx, rod.y - cell.y - step * cell.vy
        swing = (cell.px * rod.py - cell.py * rod.px - step * cell.spin) * rod.half
        square = dx * dx + dy * dy + swing * swing
        total += square
        worst = max(worst, square)
    if not math.isfinite(total):
        return 1e6
    limits = limits_of(physics)
    error = math.sqrt(max(total / count, worst / limits.outlier**2))
    return error / (3.0 * limits.error * physics.tolerance * physics.diameter)


@non_allocating
def after_rejection(step: float, error: float) -> float:
    """The error goes as the square of the step."""
    return step * max(0.2, 0.7 / math.sqrt(error))


@non_allocating
def after_success(step: float, error: float) -> float:
    """Gently towards an error of 0.6, as births make it jump about."""
    return step * min(1.6, (0.6 / (error + 1e-9)) ** 0.35)
