"""The plain data that the kernels work on. Units: µm, minutes, radians."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Records = np.ndarray  # a structured array of one of the layouts below


def _floats(names: str) -> list[tuple[str, str]]:
    return [(name, "<f8") for name in names.split()]


# All that outlives a step: the geometric centre, the unit vector to the old pole, and the last
# step's mean velocity, which the error estimate needs.
CELL = np.dtype([("id", "<i8"), *_floats("x y px py vx vy spin")])

# A cell inside a step: its pose, its half centre line, and the load on it in its own frame.
ROD = np.dtype(_floats("x y px py half along across torque"))

# What is held fixed over a step, the last stage's motion, and the bounds that steer the step.
BODY = np.dtype(
    _floats("growth offset drift along_mobility across_mobility turn_mobility dx dy turn age speed travel stiffness")
)

# A slow force on a cell, in the dish's frame, and its torque about the geometric centre.
PULL = np.dtype(_floats("x y torque"))

PAIR = np.dtype([("i", "<u4"), ("j", "<u4")])

# A cell's life, indexed by id. `turn` is in (-1, 1) and is multiplied by Θ at birth.
LIFE = np.dtype(
    [*((name, "<i8") for name in ("parent", "generation", "pole_age")), *_floats("birth division length rate turn")]
)


class Physics(NamedTuple):
    """The parameters as the kernels need them."""

    diameter: float
    hertz: float  # (Y / ζ) √d0, per minute and √µm
    A: float
    alpha: float
    t_alpha: float
    theta: float
    kappa: float
    growth_rate: float
    euler: bool
    tolerance: float
    cohesion: float = 0.0  # σ / ζ, in µm² per minute


class State(NamedTuple):
    """A colony at one instant, and the step that the solver will try next."""

    time: float
    step: float
    cells: Records


def founder() -> State:
    cells = np.zeros(1, CELL)
    cells["px"] = 1.0
    return State(0.0, 1e-3, cells)
