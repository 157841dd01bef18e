"""Births and losses between two steps, without listing the neighbours again."""

import math

import numpy as np

from colonysim.engine.biology.draws import TURN, uniform
from colonysim.engine.biology.growth import become_daughter, grow_to
from colonysim.engine.mechanics.forces.walls import depth_in_walls
from colonysim.engine.mechanics.neighbours import NO_ROOM, inherit_pairs, renumber_pairs
from colonysim.engine.mechanics.rod_system import RodSystem
from colonysim.engine.state import Dish, Integers, Records, State, resized
from colonysim.support.jit import helper, non_allocating

_DEEPEST_TURN = 0.5  # in radii: how far its turn at birth may take a cell into a wall


@non_allocating
def _next_mother(cells: Records, slots: Integers, time: float) -> int:
    """Of these slots, that of the first cell whose division is due, or -1. At equal times the lowest id goes first."""
    found, first = -1, time
    for i in slots:
        due = cells[i].division
        if due < first or (due == first and (found < 0 or cells[i].id < cells[found].id)):
            found, first = i, due
    return found


@non_allocating
def _allowed_turn(cell: np.record, turn: float, walls: Records, diameter: float) -> float:
    """A turn happens at once, so no force could stop it at a wall: it is halved until it fits."""
    for _ in range(8 if len(walls) else 0):
        px, py = (
            cell.px * math.cos(turn) - cell.py * math.sin(turn),
            cell.py * math.cos(turn) + cell.px * math.sin(turn),
        )
        if depth_in_walls(cell.x, cell.y, px, py, 0.5 * cell.length, walls, diameter) <= _DEEPEST_TURN:
            return turn
        turn *= 0.5
    return 0.0 if len(walls) else turn


@non_allocating
def _divide(cells: Records, slot: int, free: int, born: int, time: float, dish: Dish) -> None:
    """The daughters take their mother's slot and the `free` one, and the ids `born` and `born + 1`."""
    strain = dish.strains[cells[slot].strain]
    shift = 0.25 * cells[slot].length + 0.25 * strain.diameter
    cells[free] = cells[slot]
    for sister in range(2):
        cell, side = (cells[slot], 1.0) if sister == 0 else (cells[free], -1.0)
        become_daughter(cell, sister == 1, born + sister, dish)
        grow_to(cell, time)
        px, py = side * cell.px, side * cell.py
        cell.x += shift * px
        cell.y += shift * py
        turn = _allowed_turn(cell, strain.theta * (2.0 * uniform(cell.key, TURN) - 1.0), dish.walls, strain.diameter)
        cell.px = px * math.cos(turn) - py * math.sin(turn)
        cell.py = py * math.cos(turn) + px * math.sin(turn)


@helper
def _divide_all(cells: Records, count: int, born: int, time: float, dish: Dish) -> Integers:
    """All divisions that are due, while there is room. Returns their slots; the second daughters follow `count`."""
    due, mothers = np.empty(len(cells), np.int64), np.empty(len(cells) - count, np.int64)
    due_count = done = 0
    for i in range(count):
        due[due_count] = i
        due_count += cells[i].division <= time
    while done < len(mothers):
        slot = _next_mother(cells, due[:due_count], time)
        if slot < 0:
            break
        _divide(cells, slot, count + done, born + 2 * done, time, dish)
        mothers[done], due[due_count] = slot, count + done  # a daughter may be due as well
        done, due_count = done + 1, due_count + 1
    return mothers[:done]


@non_allocating
def _is_outside(cell: np.record, dish: Dish) -> bool:
    left, bottom, right, top = dish.bounds
    return cell.x < left or cell.x > right or cell.y < bottom or cell.y > top


@helper
def _wash_out(system: RodSystem, count: int, pair_count: int, dish: Dish) -> tuple[int, int]:
    """Close the gaps left by cells beyond the bounds. Returns the numbers of cells and pairs that remain."""
    slots, kept = np.empty(count, np.int64), 0
    for i in range(count):
        slots[i] = -1 if _is_outside(system.cells[i], dish) else kept
        if 0 <= slots[i] < i:
            system.cells[kept], system.bodies[kept].travel = system.cells[i], system.bodies[i].travel
        kept += slots[i] >= 0
    return kept, renumber_pairs(system.pairs, pair_count, slots) if kept < count else pair_count


@helper
def turn_over(
    system: RodSystem, count: int, pair_count: int, born: int, time: float, dish: Dish
) -> tuple[int, int, int]:
    """Divide and wash out cells in place. Returns the cells, the pairs and the ids given out.

    If the pairs are `NO_ROOM`, it may not have finished, and `after_turnover` must.
    """
    cells, rods, bodies = system.cells, system.rods, system.bodies
    mothers = _divide_all(cells, count, born, time, dish)
    if len(mothers):
        sisters = np.full(count, -1)
        for sister, slot in enumerate(mothers, count):
            if slot >= count or sisters[slot] >= 0:  # a newborn has divided too, which is rare
                pair_count = NO_ROOM
                break
            bodies[slot].travel += 0.5 * dish.strains[cells[slot].strain].theta * rods[slot].half
            sisters[slot], bodies[sister].travel = sister, bodies[slot].travel
        count, born = count + len(mothers), born + 2 * len(mothers)
        pair_count = NO_ROOM if pair_count == NO_ROOM else inherit_pairs(system.pairs, pair_count, sisters)
    if pair_count == NO_ROOM or count == len(cells):
        return count, NO_ROOM, born
    if math.isfinite(dish.bounds[0]):
        count, pair_count = _wash_out(system, count, pair_count, dish)
    return count, pair_count, born


@helper
def after_turnover(time: float, step: float, cells: Records, count: int, born: int, dish: Dish) -> State:
    """After every division that is due, and without the cells beyond the bounds. It uses up the array."""
    while True:
        divisions = len(_divide_all(cells, count, born, time, dish))
        count, born = count + divisions, born + 2 * divisions
        if count < len(cells):
            break
        cells = resized(cells, count, count + count // 8 + 2)
    kept = 0
    for i in range(count):
        if not _is_outside(cells[i], dish):
            cells[kept] = cells[i]
            kept += 1
    return State(time, step, resized(cells, kept, kept), born, None)
