"""What will become of some cells if none is lost or held back. That needs no mechanics, and so takes no time.

No run depends on it. It tells the timeline where to end, refuses a limit that is surely too far, and completes old
files.
"""

import bisect
import heapq
import math

import numpy as np

from colonysim.engine.biology.apply_events import first_state
from colonysim.engine.biology.growth import become_daughter
from colonysim.engine.inputs import dish_at
from colonysim.engine.state import MAX_CELLS, Dish, Floats, Records, State, joined, resized
from colonysim.setup.experiment import Experiment
from colonysim.setup.timeline import just_before
from colonysim.support.jit import kernel


@kernel
def _descendants(cells: Records, born: int, dish: Dish, until: float, most: int) -> tuple[Records, Records]:
    """Those born by this time, in order, from so many divisions at most; and all that have not divided by then."""
    lives, count = cells, len(cells)
    queue = [(cells[row].division, cells[row].id, row) for row in range(count)]
    heapq.heapify(queue)
    while queue[0][0] <= until and count - len(cells) < 2 * most:
        if count + 2 > len(lives):
            lives = resized(lives, count, 2 * count + 2)
        mother = heapq.heappop(queue)[2]
        for sister in range(2):
            lives[count] = lives[mother]
            become_daughter(lives[count], sister == 1, born + count - len(cells), dish)
            heapq.heappush(queue, (lives[count].division, lives[count].id, count))
            count += 1
    living = resized(lives, 0, len(queue))
    for row in range(len(queue)):
        living[row] = lives[queue[row][2]]
    return lives[len(cells) : count], living


class Foresight:
    """Drawn on demand. Its arrays are replaced and never changed, so a shallow copy can be extended on its own."""

    def __init__(self, experiment: Experiment, start: State | None = None) -> None:
        """From the founders, whose rows in `lives` are then their ids; or from a state's cells."""
        start = start or first_state(experiment)
        self._experiment, self._start = experiment, start
        self.lives = self._living = start.by_id()  # and then the others, in order of birth and as they were born
        self.times: Floats = np.empty(0)  # of the divisions

    @property
    def exact_until(self) -> float:
        """Before this time, the real run has the same cells."""
        experiment, now = self._experiment, self._start.time
        if experiment.scene.bounds or experiment.can_stall or experiment.living_from <= now:
            return now
        return experiment.next_event(now)

    def time_of(self, cells: int) -> float:
        """When there are first this many; never, in an empty dish."""
        if (divisions := cells - len(self._start.cells)) <= 0:
            return self._start.time
        self._extend(math.inf, cells)
        return float(self.times[divisions - 1]) if divisions <= len(self.times) else math.inf

    def count_at(self, time: float) -> int:
        """Exact up to `MAX_CELLS`, and above it otherwise."""
        self._extend(time, MAX_CELLS + 1)
        return len(self._start.cells) + bisect.bisect_right(self.times, time)  # NumPy's search would give up the GIL

    def alive_at(self, time: float) -> Records:
        self._extend(time, MAX_CELLS + 1)
        return grown(self.lives[(self.lives["birth"] <= time) & (time < self.lives["division"])], time)

    def _extend(self, time: float, cells: int) -> None:
        """Until that time or that many cells, whichever comes first. So the work is bounded, whatever the rates."""
        while 0 < len(self._living) < cells and (first := self._living["division"].min()) <= time and first < math.inf:
            # A cell follows the laws that held just before its birth.
            dish = dish_at(self._experiment, just_before(first))
            until = min(float(time), self._experiment.next_laws(just_before(first)))
            born = self._start.born + 2 * len(self.times)
            lives, self._living = _descendants(self._living, born, dish, until, cells - len(self._living))
            self.lives, self.times = joined(self.lives, lives), np.concatenate([self.times, lives["birth"][::2]])


def grown(cells: Records, time: float) -> Records:
    """Give these cells their lengths of that time, as `growth.grow_to` does."""
    cells["length"] = cells["length_since"] * np.exp(cells["activity"] * cells["rate"] * (time - cells["since"]))
    return cells
