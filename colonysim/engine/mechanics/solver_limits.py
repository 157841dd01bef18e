"""How boldly the solver steps. docs/model.md describes the methods, and docs/validation.md what long steps cost.

A colony that stalls or follows rules is mostly slow, so `momentum` takes *long steps* in it. Otherwise its few fast
cells, which the kick of a birth has set ringing, would set the step for all.
"""

from typing import NamedTuple

from colonysim.engine.state import MOMENTUM, Physics
from colonysim.support.jit import non_allocating

SETTLING = 0.01  # in units of 1/g: so young a cell still overlaps from its turn at birth


class SolverLimits(NamedTuple):
    """Distances are in diameters. The skin must exceed the margin by twice the longest move."""

    skin: float  # pairs this close are listed until the cells have moved too far
    margin: float  # pairs this close, beyond their expected motion, enter a step
    longest_move: float  # of any cell in one step
    error: float  # the root mean square that a step may have, in tolerances
    outlier: float  # one cell's error may be this many times that
    most_root_cells: float  # the longest step grows as the root of the number of cells, up to this root
    lag: float  # a factor on how far `momentum` lets the velocities of well pressed cells lag
    damping: float  # the share of each change of velocity that `momentum` moves ahead by, which stills ringing contacts


@non_allocating
def has_long_steps(physics: Physics) -> bool:
    return physics.method == MOMENTUM and physics.is_held_back


@non_allocating
def limits_of(physics: Physics) -> SolverLimits:
    """With momentum each cell is near its own limit of stability, so it must know of its contacts to come."""
    if has_long_steps(physics):
        return SolverLimits(
            skin=2.2, margin=0.3, longest_move=0.75, error=2.0, outlier=48.0, most_root_cells=80.0, lag=2.5, damping=0.5
        )
    skin, margin = (1.5, 0.15) if physics.method == MOMENTUM else (1.0, 0.04)
    return SolverLimits(
        skin, margin, longest_move=0.25, error=1.0, outlier=12.0, most_root_cells=20.0, lag=1.0, damping=0.0
    )
