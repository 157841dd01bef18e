"""How many cells a colony has at any time, and when it has so many. The timeline asks before the colony is computed."""

import copy
import math

from colonysim.engine.biology.foresight import Foresight
from colonysim.engine.state import State
from colonysim.engine.trajectory import Trajectory
from colonysim.player.cache import without_medium
from colonysim.player.frame_log import FrameLog, growth_time


class CellCounts:
    """Where no cell is lost or held back, all divisions are known in advance. Otherwise counts are found by running.

    Any thread may ask, and none waits for the physics: each attribute is replaced whole and never changed.
    """

    def __init__(self, trajectory: Trajectory, frame_log: FrameLog) -> None:
        self._trajectory, self._frame_log = trajectory, frame_log
        self.foresight = Foresight(trajectory.experiment, without_medium(trajectory.frames[0]))  # extend only a copy
        self.furthest = without_medium(trajectory.frames[-1])  # the latest state that has been computed
        self.is_foreseen = self.foresight.exact_until == math.inf

    @property
    def rests_at(self) -> float:
        """When nothing more happens, as far as is known."""
        summaries, touched = self._frame_log.summaries, self._trajectory.experiment.last_intervention(math.inf)
        if summaries[-1].is_at_rest and summaries[-1].time > touched:
            return next(summary.time for summary in summaries if summary.is_at_rest and summary.time > touched)
        return self.furthest.time if self._trajectory.is_done(self.furthest) else math.inf

    def note(self, state: State) -> None:
        if state.time > self.furthest.time:
            self.furthest = without_medium(state)

    def at(self, time: float) -> int:
        """If that cannot be known in advance, the count in the last frame that is computed already."""
        if not self.is_foreseen:
            return self._frame_log.before(time).cells
        foresight = copy.copy(self.foresight)
        count, self.foresight = foresight.count_at(time), foresight
        return count

    def reached_at(self, cells: int) -> float:
        """When it first had so many cells; infinite until it has been computed that far."""
        return self._frame_log.reached_at(cells, self.furthest)

    def time_of(self, cells: int) -> float:
        """When it has so many cells. Until that is known, a later frame that is likely to have them."""
        if self.is_foreseen:
            foresight = copy.copy(self.foresight)
            time, self.foresight = foresight.time_of(cells), foresight
            return time
        if (time := self.reached_at(cells)) < math.inf:
            return time
        state, wait, spacing = self.furthest, 0.0, self._trajectory.spacing
        if 0 < (count := len(state.cells)) < cells:
            wait = math.log(cells / count) * growth_time(state, self._trajectory.parameters.diameter)
        return ((state.time + wait) // spacing + 1) * spacing
