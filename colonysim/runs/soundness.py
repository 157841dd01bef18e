"""Whether a state from a file is one that a run could have made. The kernels check no index, so they rely on this."""

import numpy as np

from colonysim.engine.state import AT_REST, State
from colonysim.setup.experiment import Experiment

_NO_GROWTH = 1e-200  # a minute: the wait for a division may overflow


def is_sound(experiment: Experiment, state: State) -> bool:
    if any(len(np.unique(state.cells[name])) < len(state.cells) for name in ("id", "key")):
        return False
    return all(np.all(check) for check in (*_of_cells(experiment, state), *_of_life(state)))


def _of_cells(experiment: Experiment, state: State) -> list[np.ndarray]:
    cells, slack = state.cells, 1e-9 * state.time  # another machine may have rounded a division time differently
    length, final, activity = cells["length"], cells["final_length"], cells["activity"]
    rate = activity * cells["rate"]
    return [
        *(np.abs(cells[name]) < 1e7 for name in ("x", "y", "vx", "vy", "spin")),
        np.abs(np.hypot(cells["px"], cells["py"]) - 1) < 1e-5,
        (cells["parent"] >= -1) & (cells["parent"] < cells["id"]) & (cells["id"] < state.born),
        *(cells[name] < len(experiment.scene.strains) for name in ("strain", "first_heir", "second_heir")),
        (cells["birth"] >= 0) & (cells["birth"] <= cells["since"]) & (cells["since"] <= state.time + slack),
        (cells["rate"] > 0) & (cells["rate"] < 100) & (activity >= 0) & (activity <= 1 - (state.step == AT_REST)),
        (np.abs(cells["pressure"]) < 1e12) & (cells["birth_length"] > 0.05) & (cells["birth_length"] < final),
        (final > 1.999 * experiment.parameters.diameter) & (final < 1e4),
        (cells["length_since"] >= cells["birth_length"]) & (cells["division"] > state.time - slack),
        np.isclose(length, cells["length_since"] * np.exp(rate * (state.time - cells["since"]))),
        np.where(
            cells["division"] < np.inf,
            (rate > 0) & np.isclose(final, length * np.exp(rate * (cells["division"] - state.time))),
            ((rate < _NO_GROWTH) | (cells["death"] < np.inf)) & (length < 1.001 * final),
        ),
    ]


def _of_life(state: State) -> list[np.ndarray]:
    """In a living dish each cell has a row of physiology. In any other none has, and no rule has acted on it."""
    life = state.life_or_empty()
    physiology, (ruled, free) = life.physiology, np.split(state.cells, [len(life.physiology)])
    amounts = (physiology["levels"], physiology["death_hazard"], physiology["change_hazard"], *life.fields)
    return [
        (free["vigour"] == 1) & (free["death"] == np.inf),
        (ruled["row"] == np.arange(len(ruled))) & (ruled["death"] >= ruled["birth"]) & (physiology["gone"] >= 0),
        *((share >= 0) & (share <= 1) for share in (ruled["vigour"], physiology["factor"])),
        *((amount >= 0) & (amount < np.inf) for amount in amounts),
    ]
