"""Which strains each cell touches."""

import numpy as np

from colonysim.engine.mechanics.forces.contact import BLOCK, OVERLAP, resolve
from colonysim.engine.mechanics.rod_system import arrange
from colonysim.engine.state import Dish, Physics, State
from colonysim.support.jit import kernel

_TOUCH = 0.1  # in diameters: the widest gap between cells that touch


@kernel
def touched_strains(state: State, dish: Dish, physics: Physics) -> np.ndarray:
    """For each cell, of which there must be some: bit k is set if it touches a living cell of strain k."""
    system, pair_count = arrange(state, dish, physics)
    cells, block, touched = system.cells, system.block, np.zeros(len(state.cells), np.uint32)
    for start in range(0, pair_count, BLOCK):
        size = min(BLOCK, pair_count - start)
        resolve(block, system.rods, system.pairs, start, size, physics, np.bool_(True))
        for k in range(size):
            if block[OVERLAP + k] >= -_TOUCH * physics.diameter:
                pair = system.pairs[start + k]
                for one, other in ((pair.i, pair.j), (pair.j, pair.i)):
                    if cells[other].death > state.time:
                        touched[system.rows[one]] |= 1 << cells[other].strain
    return touched
