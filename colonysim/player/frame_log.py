"""What a playback notes of each frame as it is first computed, so that no answer depends on which frames are kept."""

import bisect
import math
from typing import NamedTuple

import numpy as np

from colonysim.engine.state import Floats, Integers, Records, State, joined
from colonysim.player.snapshot import BIRTH_RECORD, birth_records_of
from colonysim.setup.scene import MAX_STRAINS

_BYTES_AN_ARRAY = 300  # besides its contents
_GENERATIONS = 10  # of a cell's ancestors that a browser is sent
_LEAST_PACE = 0.25  # of free growth, in an estimate: a dish that is slower than this will soon be at rest


class FrameSummary(NamedTuple):
    """A frame in a few numbers."""

    time: float
    cells: int
    born: int  # ids given out
    covered: float  # µm², as each cell's length times its width
    living: tuple[int, ...]  # by strain
    is_at_rest: bool
    most_cells: int  # in this frame or an earlier one


class FrameLog:
    """A summary of each frame, and when each number of cells was first reached. One thread notes, and any may ask."""

    def __init__(self, diameter: float) -> None:
        self._diameter = diameter
        self.summaries: list[FrameSummary] = []  # only ever appended to
        self._reached: Floats = np.empty(0)  # by number of cells; only ever replaced by a longer one

    def note(self, frame: State) -> None:
        """Frames come in order. One that is computed again is passed over."""
        last, count = self.summaries[-1] if self.summaries else None, len(frame.cells)
        if last is None:
            self._reached = np.zeros(count + 1)
        elif frame.time <= last.time:
            return
        elif count > last.most_cells:
            numbers = np.arange(last.most_cells + 1, count + 1)
            self._reached = np.concatenate([self._reached, self._times_of(numbers, last, frame)])
        covered = float((frame.cells["length"] + self._diameter).sum() * self._diameter)
        strains = frame.cells["strain"][frame.is_alive()].tolist()  # NumPy's `bincount` would give up the GIL
        living = tuple(strains.count(strain) for strain in range(MAX_STRAINS))
        most = len(self._reached) - 1
        self.summaries.append(FrameSummary(frame.time, count, frame.born, covered, living, frame.is_at_rest(), most))

    def before(self, time: float) -> FrameSummary:
        """Of the last frame at or before this time that has been computed."""
        return self.summaries[self._count_until(time) - 1]

    def until(self, time: float) -> "FrameLog":
        """A copy, for a run that goes another way from then on."""
        other = FrameLog(self._diameter)
        other.summaries = self.summaries[: self._count_until(time)]
        other._reached = self._reached[: other.summaries[-1].most_cells + 1]
        return other

    def reached_at(self, cells: int, furthest: State) -> float:
        """When there first were so many cells, in the frames or on the way on to this state; or else infinite."""
        last = self.summaries[-1]  # first, since a frame may be noted meanwhile
        if cells <= last.most_cells:
            return float(self._reached[cells])
        if furthest.time > last.time and len(furthest.cells) >= cells:
            return float(self._times_of(np.array([cells]), last, furthest)[0])
        return math.inf

    def _count_until(self, time: float) -> int:
        return bisect.bisect_right(self.summaries, time, key=lambda summary: summary.time)

    def _times_of(self, numbers: Integers, earlier: FrameSummary, later: State) -> Floats:
        """When each number of cells was reached between the two, as `time_of_ids` finds it for one."""
        spare, is_new = len(later.cells) - numbers, later.cells["id"] >= earlier.born
        halfway = max((earlier.time + later.time) / 2, math.nextafter(earlier.time, math.inf))
        # Ids are given out in order of birth, so the two sorted columns belong together.
        ids, births = np.sort(later.cells["id"][is_new]), np.sort(later.cells["birth"][is_new])
        times = np.append(halfway, births)[np.searchsorted(ids, later.born - 2 * spare)]
        if (is_long_ago := 2 * spare >= numbers).any():  # the cells born then may have divided again
            estimates = later.time + np.log(numbers / len(later.cells)) * growth_time(later, self._diameter)
            times = np.where(is_long_ago, np.maximum(times, estimates), times)
        return times


def growth_time(state: State, diameter: float) -> float:
    """Minutes in which its cells, of which there are some, grow e-fold at their present pace."""
    growth, activity = state.cells["rate"] * state.cells["length"], state.cells["activity"]
    size = (state.cells["length"] + diameter).sum()
    return float(size / max((growth * activity).sum(), _LEAST_PACE * growth.sum()))


class Pedigree:
    """The birth record of each cell that a frame has held. One thread notes, and any may ask."""

    def __init__(self) -> None:
        self.time = -math.inf  # of the last frame noted
        self._born = 0  # ids given out by then
        self._newborn: list[tuple[float, Records]] = []  # a frame's time, and the records new in it; only appended to
        self._bytes = 0

    def size_in_bytes(self) -> int:
        return self._bytes

    def note(self, frame: State) -> None:
        """Frames come in order. One that is computed again is passed over."""
        if frame.time <= self.time:
            return
        if frame.born > self._born:
            self._add(frame.time, birth_records_of(frame.cells, np.flatnonzero(frame.cells["id"] >= self._born)))
        self._born, self.time = frame.born, frame.time

    def until(self, frame: State) -> "Pedigree":
        """A copy, for a run that goes another way after this frame, which it has noted."""
        other = Pedigree()
        other.time, other._born = frame.time, frame.born
        for time, birth_records in self._newborn:
            if time <= frame.time:
                other._add(time, birth_records)
        return other

    def with_ancestors(self, birth_records: Records, is_known: np.ndarray) -> list[Records]:
        """These records, and those of nearer ancestors that are not known. `is_known` is by id, and gains them."""
        parts, noted = [birth_records], None
        is_known[birth_records["id"]] = True
        for _ in range(_GENERATIONS):
            parents = parts[-1]["parent"]
            if not len(wanted := parents[(parents >= 0) & ~is_known[parents]]):
                break  # as it nearly always is while a colony plays, so the birth records are joined only after this
            if noted is None:
                noted = joined(np.empty(0, BIRTH_RECORD), *(newborn for _, newborn in self._newborn))
            parts.append(found := noted.take(np.flatnonzero(np.isin(noted["id"], wanted))))
            is_known[found["id"]] = True
        return parts

    def _add(self, time: float, birth_records: Records) -> None:
        self._newborn.append((time, birth_records))
        self._bytes += _BYTES_AN_ARRAY + birth_records.nbytes
