"""Placing the founders, and carrying out each event.

An event fits any state, so it can be replayed under another seed: what is added takes the place of the cells under it.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colonysim.engine.biology.growth import start_founders
from colonysim.engine.inputs import dish_at
from colonysim.engine.state import CELL, FIRST_STEP, PHYSIOLOGY, Life, Records, State, copied, joined, without_rules
from colonysim.setup.chemistry import KINDS, in_medium, in_order
from colonysim.setup.events import Event
from colonysim.setup.experiment import Experiment
from colonysim.setup.scene import Founder, Scene, squares_of
from colonysim.setup.segments import centre_lines, close_pairs
from colonysim.setup.timeline import just_before

_GRAZE = 0.1  # in diameters: a cell that is overlapped no more than this is only pushed aside
_USUAL_CORPSE = KINDS["die"].numbers["corpse"].default or 0.0


def first_state(experiment: Experiment) -> State:
    empty = State(0.0, FIRST_STEP, np.zeros(0, CELL), 0)
    return after_events(_with_founders(empty, experiment, experiment.scene.founders, 0), experiment)


def after_events(state: State, experiment: Experiment) -> State:
    """The state once the events of its own time have happened. In a living dish, a beat must then be begun."""
    if state.time == experiment.living_from:
        state = _with_life(state, experiment.scene)
    founders = experiment.founders_at(just_before(state.time))
    for event in experiment.all_events_at(state.time):
        state = after_event(state, experiment, event, founders)
        if event.kind == "add_cell":
            founders += 1
    return state


def after_event(state: State, experiment: Experiment, event: Event, founders: int) -> State:
    """The same for one event, before which the dish has had so many founders."""
    parameters, (_, kind, values) = experiment.parameters, event
    if kind == "remove_cells":
        x, y, radius = values
        return _without(state, np.hypot(state.cells["x"] - x, state.cells["y"] - y) <= radius)
    if kind == "add_wall":
        return _cleared(state, values, (0.5 - _GRAZE) * parameters.diameter)
    if kind == "remove_walls":
        return state._replace(step=FIRST_STEP)  # which wakes cells that were at rest
    if kind == "add_cell":
        cell = Founder(*values)
        state = _cleared(state, centre_lines(*cell[:3], parameters.l_ini), (1 - _GRAZE) * parameters.diameter)
        return _with_founders(state, experiment, [cell], founders)
    if state.life is None:
        raise ValueError(f"`{kind}` needs a living dish.")
    if kind == "pour":
        return state._replace(life=_poured(state.life, experiment.scene, *values))
    return _with_settings(state, state.life, *values)


def _new_physiology(count: int, scene: Scene) -> Records:
    physiology = np.zeros(count, PHYSIOLOGY)
    physiology["factor"], physiology["gone"] = 1.0, math.inf
    for number, name in enumerate(in_order(scene.chemicals)):
        physiology["levels"][:, number] = scene.chemicals[name]["level"]
    return physiology


def _with_life(state: State, scene: Scene) -> State:
    """The medium is empty until the scene's chemicals are poured."""
    cells, squares = copied(state.cells), squares_of(scene)
    cells["row"] = np.arange(len(cells))
    fields = tuple(np.zeros((squares.rows, squares.columns)) for _ in in_medium(scene.chemicals))
    return state._replace(cells=cells, life=Life(state.time, cells, _new_physiology(len(cells), scene), fields))


def _poured(life: Life, scene: Scene, name: str, level: float, *disc: float) -> Life:
    fields, number = list(life.fields), in_medium(scene.chemicals).index(name)
    covered = squares_of(scene).covered_by(*disc) if disc else 1.0
    fields[number] = covered * level + (1 - covered) * fields[number]
    return life._replace(fields=tuple(fields))


def _with_settings(state: State, life: Life, ids: Sequence[int], activity: Any, strain: Any, alive: Any) -> State:
    """Ids that are not there, as under another seed, are passed over."""
    cells, physiology = copied(state.cells), copied(life.physiology)
    _, slots, given = np.intersect1d(cells["id"], np.array(ids, np.int64), assume_unique=True, return_indices=True)

    def each(values: Any) -> np.ndarray:
        return np.broadcast_to(values, len(ids))[given]

    if activity is not None:
        physiology["factor"][cells["row"][slots]] = each(activity)
    if strain is not None:
        cells["strain"][slots] = each(strain)
    if alive is not None:
        wanted, was = each(alive).astype(bool), state.is_alive()[slots]
        killed, revived = slots[was & ~wanted], slots[wanted & ~was]
        cells["death"][killed], cells["death"][revived] = state.time, math.inf
        physiology["gone"][cells["row"][killed]] = state.time + _USUAL_CORPSE
        physiology["gone"][cells["row"][revived]], physiology["death_hazard"][cells["row"][revived]] = math.inf, 0.0
    return state._replace(cells=cells, life=life._replace(physiology=physiology))


def _with_founders(state: State, experiment: Experiment, founders: Sequence[Founder], first: int) -> State:
    """They are numbered from `first`. Like any cell, they follow the laws that held just before their birth."""
    cells, numbers = np.zeros(len(founders), CELL), np.arange(len(founders))
    cells["x"], cells["y"], angle, cells["strain"] = np.transpose(founders)
    cells["id"], cells["founder"] = state.born + numbers, first + numbers
    cells["px"], cells["py"] = np.cos(angle), np.sin(angle)
    start_founders(without_rules(cells), experiment.seed, state.time, dish_at(experiment, just_before(state.time)))
    if (life := state.life) is not None:
        cells["row"] = len(life.physiology) + numbers
        life = life._replace(physiology=joined(life.physiology, _new_physiology(len(cells), experiment.scene)))
    return State(state.time, FIRST_STEP, joined(state.cells, cells), state.born + len(cells), life)


def _cleared(state: State, segment: ArrayLike, distance: float) -> State:
    """Without the cells whose centre lines come this near to the segment."""
    cells = state.cells
    lines = centre_lines(cells["x"], cells["y"], np.arctan2(cells["py"], cells["px"]), cells["length"])
    gone = np.zeros(len(cells), bool)
    for _, row in close_pairs(segment, lines, distance):
        gone[row] = True
    return _without(state, gone)


def _without(state: State, gone: np.ndarray) -> State:
    return state._replace(step=FIRST_STEP, cells=state.cells[~gone])
