"""The way between two states that an older engine stored. Today's takes other steps, so it does not quite arrive.

Cells then divide in another order, and ids follow that order. But a cell's key is the same under any engine, so each
newborn can still be given the id that it has in the later state.
"""

import bisect
from typing import Any, NamedTuple, cast

import numpy as np

from colonysim.engine.biology.apply_events import after_event, after_events
from colonysim.engine.biology.draws import NEW_POLE, OLD_POLE, mix
from colonysim.engine.state import Records, State, copied
from colonysim.setup.experiment import Experiment
from colonysim.setup.timeline import just_before

FIRST_SPARE_ID = 1_000_000  # for cells that the later state knows nothing of
_SPARE_IDS_A_GAP = 200  # besides twice as many as the older engine gave out in it
_mix_arrays = cast(Any, mix).py_func


class Gap(NamedTuple):
    """While it is computed, `born` is raised by `shift`, so that no new id is that of a stored cell."""

    earlier: State
    later: State
    shift: int

    @classmethod
    def around(cls, time: float, frames: list[State]) -> "Gap":
        number = bisect.bisect_right(frames, time, key=lambda frame: frame.time)
        earlier, later = frames[number - 1 : number + 1]
        first = FIRST_SPARE_ID * (1 + 2 * later.born // FIRST_SPARE_ID)
        return cls(earlier, later, first + earlier.born + _SPARE_IDS_A_GAP * number)

    def start(self) -> State:
        return self.earlier._replace(born=self.earlier.born + self.shift)

    def named(self, state: State) -> State:
        """With the ids that the later state has for these cells, or for their daughters' mothers. Not in mid-beat."""
        new, stored = np.flatnonzero(state.cells["id"] >= self.shift), self.later.cells
        if not len(new):
            return state
        cells, keys = copied(state.cells), state.cells["key"][new]
        for pole in np.array([[OLD_POLE], [NEW_POLE]]):  # as arrays, which overflow without a warning
            mothers, daughters = _matches(_mix_arrays(keys, pole), stored)
            cells["id"][new[mothers]] = stored["parent"][daughters]
        ours, theirs = _matches(keys, stored)
        for name in ("id", "parent"):
            cells[name][new[ours]] = stored[name][theirs]
        return state._replace(cells=cells, life=None if state.life is None else state.life._replace(cells=cells))

    def shown(self, state: State) -> State:
        """As a reader gets it."""
        if state.time == self.earlier.time:
            return self.earlier
        return self.named(state)._replace(born=state.born - self.shift)


def after_new_events(state: State, earlier: Experiment, experiment: Experiment) -> State | None:
    """A state of the earlier experiment, after the events that the other adds at its time; None if it lacks any."""
    done, wanted = earlier.all_events_at(state.time), experiment.all_events_at(state.time)
    if wanted[: len(done)] != done:
        return None
    if state.life is None and experiment.living_from == state.time:  # a first `set_cells`, which comes alone
        return after_events(state, experiment.steered(just_before(state.time), {}, wanted[len(done) :]))
    founders = earlier.founders_at(state.time)
    for event in wanted[len(done) :]:
        state = after_event(state, experiment, event, founders)
        founders += event.kind == "add_cell"
    return state


def _matches(keys: np.ndarray, cells: Records) -> tuple[np.ndarray, np.ndarray]:
    """The places of those keys that any of the cells has, and the rows of these cells."""
    return np.intersect1d(keys, cells["key"], return_indices=True)[1:]
