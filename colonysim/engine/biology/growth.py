"""One cell's life: it is born, grows as `dl/dt = activity × rate × l`, responds to pressure, and divides.

The activity changes only at ticks and beats. In between, lengths and times of division follow from it exactly, and not
from the solver's steps. So a cell has the same id and birth however a run is looked at.
"""

import math

import numpy as np

from colonysim.engine.biology.draws import INCREMENT, NEW_POLE, OLD_POLE, RATE, draw, mix, uniform
from colonysim.engine.state import Dish, Physics, Records
from colonysim.support.jit import kernel, non_allocating

PATH_BITS = 8
_RESTING = 0.02  # of free growth: the most activity, and the mean speed in diameters, that count as none
_RESTING_FRICTION = 1e-3  # of the contact forces


@non_allocating
def grow_to(cell: np.record, time: float) -> None:
    cell.length = cell.length_since * math.exp(cell.activity * cell.rate * (min(time, cell.death) - cell.since))


@non_allocating
def go_on_from(cell: np.record, time: float, activity: float) -> None:
    """Its `length` must be that of this time."""
    cell.activity, cell.since, cell.length_since, cell.division = activity, time, cell.length, math.inf
    if activity > 0.0:
        wait = math.log(cell.final_length / cell.length) / (activity * cell.rate)
        cell.division = max(time + wait, np.nextafter(time, math.inf))  # whatever the rounding, it lies ahead
    if cell.division > cell.death:
        cell.division = math.inf


@non_allocating
def _start_life(cell: np.record, time: float, length: float, dish: Dish) -> None:
    """Of a cell that has its key, strain and activity."""
    strain = dish.strains[cell.strain]
    increments = dish.scores[strain.increment_from : strain.increment_to]
    rates = dish.scores[strain.growth_rate_from : strain.growth_rate_to]
    increment = draw(uniform(cell.key, INCREMENT), strain.increment_mean, strain.increment_cv, increments)
    cell.rate = draw(uniform(cell.key, RATE), strain.growth_rate_mean, strain.growth_rate_cv, rates)
    cell.birth, cell.birth_length, cell.length = time, length, length
    cell.final_length = max(length + increment, 2.0 * strain.diameter)
    go_on_from(cell, time, cell.activity)


@kernel
def start_founders(cells: Records, seed: int, time: float, dish: Dish) -> None:
    """Of cells that have their strains and their numbers as founders."""
    for cell in cells:
        cell.key, cell.parent, cell.activity = mix(np.uint64(seed), np.uint64(1 + cell.founder)), -1, 1.0
        _start_life(cell, time, dish.strains[cell.strain].l_ini, dish)


@non_allocating
def become_daughter(cell: np.record, is_second: bool, new_id: int, dish: Dish) -> None:
    """Turn a copy of a mother into a daughter, at the time of her division. The first keeps her mother's old pole."""
    time = cell.division
    grow_to(cell, time)
    cell.parent, cell.id, cell.key = cell.id, new_id, mix(cell.key, NEW_POLE if is_second else OLD_POLE)
    if is_second and cell.generation < PATH_BITS:
        cell.path |= 1 << cell.generation
    cell.strain = cell.first_heir = cell.second_heir = cell.second_heir if is_second else cell.first_heir
    cell.death = math.inf
    cell.generation += 1
    cell.pole_age = 1 if is_second else cell.pole_age + 1
    _start_life(cell, time, 0.5 * (cell.length - dish.strains[cell.strain].diameter), dish)


@non_allocating
def respond(cells: Records, count: int, time: float, dish: Dish) -> None:
    """Set each cell's activity from its vigour and the pressure on it."""
    for i in range(count):
        cell = cells[i]
        vigour = cell.vigour if time < cell.death else 0.0
        activity = vigour * max(0.0, 1.0 - cell.pressure / dish.strains[cell.strain].stall_pressure)
        if activity != cell.activity:
            go_on_from(cell, time, activity)


@non_allocating
def come_to_rest(cells: Records, time: float, physics: Physics) -> bool:
    """Stop all growth if it has all but ended, and say whether it has. Left alone, a full dish would creep for days."""
    speed = pressure = 0.0
    for cell in cells:
        if cell.activity > _RESTING * cell.vigour:
            return False
        speed += (math.hypot(cell.vx, cell.vy) + abs(cell.spin) * 0.5 * cell.length) / physics.diameter
        pressure += cell.pressure / physics.to_kilopascals
    # Cells that only their own friction holds back are slow, but not at rest.
    if speed > min(_RESTING * physics.growth_rate * len(cells), _RESTING_FRICTION * pressure):
        return False
    for cell in cells:
        go_on_from(cell, time, 0.0)
    return True
