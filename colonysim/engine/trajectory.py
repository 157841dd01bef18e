"""A colony as a function of time: computed when it is asked for, and the same however it is asked for.

The solver chooses its own time steps, so a step seldom ends at the time that a reader asks for. Shortening a step to
get there would change all later steps, and the colony would depend on who had looked at it. Four ideas prevent that:

- A **stop** is a time at which a step always ends, whoever is looking: each frame, beat, change and event.
- A **frame** is the state at a multiple of `spacing`, usually 3 minutes. Frames are kept, and any other time is
  computed from the frame before it.
- A **checkpoint** is a state between two stops, from which the solver takes the same steps as if it had not paused.
  So work can be cut into short slices.
- The **last stretch** leads from a checkpoint to the time that was asked for, and ends in a shortened step. The reader
  gets its result, but the run never goes on from it: the way to a later time starts from the checkpoint again.

    frame         checkpoint      checkpoint            frame
      |---------------o---------------o-------------------|----->  the run, the same for every reader
                                       `-----x                     the last stretch to one reader's time

So looking never changes a colony. `stepper.py` does the stepping, and `thinning.py` chooses which frames stay.
"""

import bisect
import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from colonysim.engine.biology.apply_events import after_event, first_state
from colonysim.engine.inputs import frame_spacing
from colonysim.engine.integrator import FEWEST_FOR_MOMENTUM
from colonysim.engine.mechanics.pressure import is_squeezed_by_cohesion, squeeze
from colonysim.engine.older_states import Gap, after_new_events
from colonysim.engine.periods import Periods
from colonysim.engine.state import MOMENTUM, Dish, Floats, Physics, State
from colonysim.engine.stepper import Position, Stepper
from colonysim.engine.thinning import THINNING_INTERVAL, limits_after, thinned
from colonysim.setup.events import Event
from colonysim.setup.experiment import Experiment
from colonysim.setup.timeline import just_before
from colonysim.support.deadlines import Deadline, at_once, never

_MOST_LIVING_BYTES = 130e6  # in the frames of a living dish, which grows for far longer to the same size


@dataclass
class Cursor:
    """How far one reader of a trajectory has got. It saves work, and changes no result."""

    position: Position | None = None
    last_answer: State | None = None


class Trajectory:
    """The states of one experiment at all times, of which it keeps the frames."""

    def __init__(self, experiment: Experiment) -> None:
        self.parameters = experiment.parameters
        self.spacing = frame_spacing(experiment.fastest_growth())
        self._set_experiment(experiment)
        self._cursor = Cursor()  # for readers who bring none
        self.frames = [self._start_from(first_state(experiment))]  # only ever appended to, or replaced whole
        self.end: State | None = None  # where the cells were crushed
        self.most_living_bytes = _MOST_LIVING_BYTES
        self.stored_until = -math.inf  # frames until then may be another machine's, and `thin` leaves them alone
        self.older_until = -math.inf  # frames until then are an older engine's: see `older_states.py`
        self.has_filled_a_gap = False  # between two of those

    # Reading

    def at(self, time: float, is_late: Deadline = never, cursor: Cursor | None = None) -> State:
        """The state at `time`, in minutes; or an earlier one, if the cells are crushed before that or it `is_late`.

        A call that was late has still done some work, and the next one with the same `cursor` goes on from there.
        Readers who take turns each bring their own, so that none undoes another's progress.
        """
        cursor, time = cursor or self._cursor, float(time)  # a whole number would compile the kernels again
        if self.end is not None and time >= self.end.time:
            return self.end
        frame = self.frame_before(time)
        for known in (cursor.last_answer, self._cursor.last_answer, frame):
            if known is not None and known.time == time:
                return known
        if frame.time <= self.older_until:
            cursor.last_answer = self._advance_from_older_frame(frame, time, is_late, cursor)
        else:
            cursor.last_answer = self._advance(self.stepper, frame, time, is_late, cursor)
        return cursor.last_answer

    def _advance(self, stepper: Stepper, frame: State, time: float, is_late: Deadline, cursor: Cursor) -> State:
        """Compute the way to this time: from the cursor if that helps, or else from the frame before the time."""
        position = cursor.position
        if position is None or not position.leads_to(time) or position.checkpoint.time < frame.time:
            position = Position.at_stop(frame)
        state = position.stop
        while state.time < time:
            position, state, is_crushed = stepper.go_towards(time, position)
            cursor.position = position
            self._keep_if_new_frame(position.stop)
            if is_crushed:
                self.end = state
            if is_crushed or is_late():
                break
        return state

    def look_ahead(self, time: float) -> State:
        """As `at`, for a run that may yet stop before that time, and should not have to find its place again."""
        return self.at(time, cursor=copy.copy(self._cursor))

    def towards(self, state: State, cells: float, end: float, cursor: Cursor | None = None) -> Iterator[State]:
        """Ever later states, each for a little work, until `end` or the first moment with so many cells, or a crush.

        A division gives out two ids and adds one cell, and between two stops nothing else adds any. So the count is
        not reached before twice the missing number of ids are given out. A look beyond that birth tells when it was.
        """
        limit = end  # or the time of that birth, once it is known
        while state.time < end and len(state.cells) < cells and state is not self.end:
            missing = cells - len(state.cells)
            goal = min(limit, self.stepper.next_stop(state.time), _guessed_time_of_divisions(missing, state))
            later, ids = self.at(goal, at_once, cursor), state.born + 2 * missing
            if later.born >= ids and state.time < (birth := time_of_ids(ids, state, later)) < later.time:
                limit = birth
            elif later.time > state.time or later is self.end:  # or else the cursor is still catching up
                state = later
            if state.time == limit:  # if cells were lost meanwhile, the count is still short and the search goes on
                limit = end
            yield state

    @property
    def last_time(self) -> float:
        """When the cells are crushed, as far as is known."""
        return math.inf if self.end is None else self.end.time

    def is_done(self, state: State) -> bool:
        """Whether nothing more will happen."""
        return state.is_at_rest() and self.experiment.last_intervention(math.inf) < state.time

    # Frames

    def frames_until(self, time: float) -> list[State]:
        frames = self.frames
        return frames[: bisect.bisect_right(frames, time, key=lambda frame: frame.time)]

    def frame_before(self, time: float) -> State:
        """The last one kept at or before this time. Another thread may be adding frames meanwhile."""
        frames = self.frames
        return frames[bisect.bisect_right(frames, time, key=lambda frame: frame.time) - 1]

    def every_frame(self, until: State) -> Iterator[State]:
        """Also those that were thinned out, which are computed again; and last, this state."""
        cursor = Cursor()
        for number in range(math.ceil(until.time / self.spacing)):
            yield self.at(number * self.spacing, cursor=cursor)
        yield until

    def thin(self, recent: int, most_bytes: float) -> None:
        """Leave out frames that can be computed again, as `thinned` does."""
        self.frames = thinned(self.frames, self.spacing, self.stored_until, recent, most_bytes)

    def _keep_if_new_frame(self, stop: State) -> None:
        """One that was thinned out and is now computed again is not new."""
        if stop.time % self.spacing == 0 and stop.time > self.frames[-1].time:
            self.frames.append(stop)
            if stop.time % (THINNING_INTERVAL * self.spacing) == 0:
                self.thin(*limits_after(stop, self.most_living_bytes))

    # Contacts

    def contact_arguments(self, state: State) -> tuple[State, Dish, Physics]:
        return self.periods.contact_arguments(state)

    def squeeze(self, state: State) -> tuple[Floats, float]:
        """Pressures by row, and the worst overlap: see `pressure.squeeze` and `shows_mean_pressure`."""
        pressures, overlap = squeeze(*self.contact_arguments(state))
        return state.cells["pressure"] if self.shows_mean_pressure(state) else pressures, overlap

    def shows_mean_pressure(self, state: State) -> bool:
        """Momentum makes the contacts oscillate, so that the last step's mean is nearer the truth than any instant."""
        return len(state.cells) >= FEWEST_FOR_MOMENTUM and self.periods.at(state.time).physics.method == MOMENTUM

    def is_squeezed_by_cohesion(self, state: State) -> bool:
        state, dish, physics = self.contact_arguments(state)
        return physics.cohesion > 0 and is_squeezed_by_cohesion(state, dish, physics)

    # Steering. `change` and `add_event` replace attributes and alter none in place, so `Simulation` can undo them.

    def change(self, experiment: Experiment, since: float) -> None:
        """Go on as this experiment, which agrees with the present one until `since`. All later states are forgotten."""
        position, answer = self._cursor.position, self._cursor.last_answer
        self._set_experiment(experiment)
        # The change is a new stop. The run must reach it by the same shortened step as a replay will.
        self._cursor = Cursor(position and position.back_to(since), answer if answer and answer.time <= since else None)
        self.frames, self.end = self.frames_until(since) or [self._start_from(first_state(experiment))], None

    def add_event(self, event: Event) -> None:
        """Go on with this event, and without what was planned beyond it."""
        earlier, since, position = self.experiment, just_before(event.time), self._cursor.position
        experiment, state = earlier.steered(event.time, {}, [event]), position.before_beat if position else None
        if event.time == self.older_until:
            self._inherit_older_frames(self, since, experiment)
        elif state is None or state.time != event.time or experiment.living_from != earlier.living_from:
            self.change(experiment, since)
        else:  # a script may make a call for each cell at one moment, so each starts from the state that the last left
            self._set_experiment(experiment)
            stop = self._start_from(after_event(state, experiment, event, earlier.founders_at(event.time)))
            self.frames, self.end = self.frames_until(since), None
            if stop.time % self.spacing == 0:
                self.frames.append(stop)

    def resume(self, frames: list[State], now: State) -> None:
        """Take over states that were computed elsewhere."""
        self.frames, self._cursor = frames, Cursor(last_answer=now)

    def inherit(self, other: "Trajectory", since: float) -> None:
        """Start with the frames of a trajectory whose experiment agrees with this one until `since`."""
        self.stored_until = min(since, other.stored_until)
        if other.older_until >= 0:
            self._inherit_older_frames(other, since, self.experiment)
        else:
            self.frames += other.frames_until(since)[1:]

    def _set_experiment(self, experiment: Experiment) -> None:
        self.experiment, self.periods = experiment, Periods(experiment)
        self.stepper = Stepper(self.periods, self.spacing)

    def _start_from(self, state: State) -> State:
        """Put the trajectory's own cursor on this state, whose events have happened, and return it as a stop."""
        position = self.stepper.start_from(state)
        self._cursor = Cursor(position)
        return position.stop

    # Runs that an older engine stored. No other run gets here.

    def _advance_from_older_frame(self, frame: State, time: float, is_late: Deadline, cursor: Cursor) -> State:
        if time < self.older_until:
            gap, self.has_filled_a_gap = Gap(self.stepper, self.frames, time), True
            return gap.shown(self._advance(gap, gap.start, time, is_late, cursor))
        state = self._advance(self.stepper, frame, time, is_late, cursor)
        if state is self.end and state.time == frame.time:  # crushed at once, so it ends exactly as it was stored
            self.end = state = frame
        return state

    def _inherit_older_frames(self, other: "Trajectory", since: float, experiment: Experiment) -> None:
        """An older frame cannot be computed again, so new events of its own time happen to it as it is."""
        earlier, frames, next_moment = other.experiment, other.frames_until(since), math.nextafter(since, math.inf)
        self._set_experiment(experiment)
        stored = other.frame_before(next_moment)
        if stored.time == next_moment <= other.older_until and (state := after_new_events(stored, earlier, experiment)):
            frames.append(self.stepper.start_from(state).stop)
        if frames:
            self.resume(frames, frames[-1])
            self.older_until, self.end = self.frame_before(other.older_until).time, None
            self.stored_until = max(self.stored_until, self.older_until)


def _guessed_time_of_divisions(count: float, state: State) -> float:
    """When so many of these cells will have divided, or infinity. A daughter may divide sooner, or a cell speed up."""
    if count > len(state.cells):
        return math.inf
    time = np.partition(state.cells["division"], int(count) - 1)[int(count) - 1]
    return time if time > state.time else math.inf


def time_of_ids(ids: float, earlier: State, later: State) -> float:
    """When so many ids had been given out, between these two states. If that cell is gone, some time before.

    Only where an older engine stored one of them can the answer lie before the `earlier` state.
    """
    cells, halfway = later.cells, (earlier.time + later.time) / 2
    births = cells["birth"][(cells["id"] >= earlier.born) & (cells["id"] < ids)]
    return float(births.max()) if len(births) else max(halfway, math.nextafter(earlier.time, math.inf))
