"""The model's own cell cycles and doubling time, to compare with measured ones."""

import numpy as np

from colonysim.engine.biology.foresight import Foresight
from colonysim.engine.state import Floats
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import Parameters

_MODEL_CELLS = 8000


def model_cycles(parameters: Parameters) -> dict[str, Floats]:
    """Increment, birth length and growth rate of simulated cells, whether or not they have divided yet."""
    foresight = Foresight(Experiment(parameters, 1))
    foresight.time_of(_MODEL_CELLS)
    line, final, rate = (foresight.lives[name] for name in ("birth_length", "final_length", "rate"))
    return {"increment": final - line, "length": line + parameters.diameter, "growth_rate": rate}


def model_doubling_time(parameters: Parameters, cells: int = _MODEL_CELLS) -> float:
    """Over the last three doublings to so many cells, averaged over four seeds."""
    families = [Foresight(Experiment(parameters, seed)) for seed in range(4)]
    return float(np.mean([family.time_of(cells) - family.time_of(cells // 8) for family in families])) / 3
