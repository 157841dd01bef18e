"""How a living dish can come to an end, in words."""

import itertools

import numpy as np

from colonysim.engine.state import State
from colonysim.engine.trajectory import Trajectory
from colonysim.setup.chemistry import in_medium
from colonysim.setup.scene import Scene, squares_of

_STARVED = 0.01  # of free growth: the most that any cell's food allows in a colony that has starved


def has_died_out(state: State) -> bool:
    return state.life is not None and not state.is_alive().any()


def lacking_food(scene: Scene, state: State) -> list[str]:
    """The chemicals for want of which the living have all but stopped; none if any of them is still fed."""
    cells, lacking = state.living(), []
    levels, is_fed = state.life_or_empty().physiology["levels"], np.full(len(cells), True)
    for rule in scene.rules:
        if rule["does"] == "eat":
            level = levels[cells["row"], in_medium(scene.chemicals).index(rule["what"])]
            is_eater = cells["strain"] == rule.get("strain", cells["strain"])
            starves = is_eater & (level < _STARVED * (level + rule["half"]))
            is_fed &= ~starves
            if starves.any():
                lacking.append(rule["what"])
    return [] if is_fed.any() else list(dict.fromkeys(lacking))


def has_outgrown(scene: Scene, state: State) -> bool:
    if scene.bounds or not in_medium(scene.chemicals):
        return False
    cells, edge = state.living(), squares_of(scene).box()[2]
    return bool(((abs(cells["x"]) > edge) | (abs(cells["y"]) > edge)).any())


def surprises(trajectory: Trajectory, state: State, since: float = 0.0) -> list[str]:
    """What someone who ran from `since` to this state should be warned of."""
    scene, frames = trajectory.experiment.scene, trajectory.frames_until(state.time)
    said = ["The colony has died out: no living cell is left."] if has_died_out(state) else []
    recent = itertools.takewhile(lambda frame: frame.time >= since, reversed(frames))
    if any(has_outgrown(scene, each) for each in (state, *recent)):
        said.append(
            f"The colony has outgrown its agar of {scene.agar:g} µm: cells beyond it share the chemicals of its edge. "
            "Give a larger agar."
        )
    return said


def starvation(scene: Scene, state: State) -> list[str]:
    """No surprise, as a growth curve is meant to end so."""
    lacking = " or ".join(map(repr, lacking_food(scene, state)))
    return [f"The colony has starved: no cell has enough of {lacking} to grow."] if lacking else []


def remarks(trajectory: Trajectory, state: State) -> list[str]:
    return surprises(trajectory, state) + starvation(trajectory.experiment.scene, state)
