"""A family that is lit up: all descendants of one cell."""

from collections.abc import Set
from typing import NamedTuple

import numpy as np

from colonysim.engine.state import State
from colonysim.engine.trajectory import Trajectory


class Family(NamedTuple):
    """As `litFamily` in `inspect.js` gives it. In each colony, the cell with that id and birth starts it."""

    cell: int  # the one that was tapped
    ancestor: int
    birth: float  # of the ancestor

    def members(self, trajectory: Trajectory, until: State) -> set[int]:
        """The ids of all that it has had by then; none if this colony has no such ancestor."""
        ids: set[int] = set()
        for state in trajectory.every_frame(until):
            cells = state.cells
            is_ancestor = (cells["id"] == self.ancestor) & (cells["birth"] == self.birth)
            ids.update(cells["id"][is_ancestor | np.isin(cells["parent"], list(ids))].tolist())
        return ids


def is_member(state: State, members: Set[int]) -> np.ndarray:
    """For each cell, in order of id."""
    return np.isin(state.by_id()["id"], list(members))
