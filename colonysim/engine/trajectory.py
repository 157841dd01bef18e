"""A colony as a function of time: computed lazily, and the same however it is asked for."""

import bisect
import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from colonysim.engine.biology.apply_events import after_event, after_events, first_state
from colonysim.engine.biology.beats import Biology, begin_beat, biology_at, end_beat
from colonysim.engine.inputs import dish_at, frame_spacing, physics_at
from colonysim.engine.integrator import ARRIVED, CHECKPOINT, CRUSHED, DETOUR, FEWEST_FOR_MOMENTUM, STUCK, advance
from colonysim.engine.mechanics.pressure import is_squeezed_by_cohesion, squeeze
from colonysim.engine.older_states import Gap, after_new_events
from colonysim.engine.state import (
    AT_REST,
    CELL,
    CHEBYSHEV,
    EULER,
    FIRST_STEP,
    MOMENTUM,
    Dish,
    Floats,
    Physics,
    State,
    copied,
)
from colonysim.setup.events import Event
from colonysim.setup.experiment import Experiment
from colonysim.setup.timeline import just_before
from colonysim.support.deadlines import Deadline, at_once, never

RECENT_FRAMES, OLDER_FRAMES = 32, 256  # frames are thinned once they hold so many times the present cells
_MOST_BYTES, _MOST_LIVING_BYTES = 900e6, 130e6  # or this much; a living dish grows for far longer to the same size
_THINNING_INTERVAL = 8  # frames
_CELL_EVALUATIONS_PER_CALL = 400_000  # about 15 ms between chances to interrupt
_CACHED_INPUTS = 64
_WALLS_PER_EVALUATION = 16  # looking at so many costs a cell as much as its contacts do


class KernelInputs(NamedTuple):
    """What holds from one change or event to the next."""

    dish: Dish
    physics: Physics
    biology: Biology | None  # in an experiment that is living at any time


@dataclass
class Cursor:
    """How far one reader of a trajectory has got beyond a kept frame. It saves work, and changes no result."""

    stop: State | None = None  # the last frame, beat, change or event
    before_beat: State | None = None  # that stop once its events had happened, but before a beat was begun
    checkpoint: State | None = None
    serves_from: float = 0.0  # a rejected step may have looked this far beyond the checkpoint
    detour: State | None = None  # how far the way from the checkpoint to that very time has got
    latest: State | None = None  # the last answer

    def start_at(self, state: State, before_beat: State | None = None) -> None:
        self.stop, self.before_beat = state, before_beat
        self.checkpoint, self.serves_from, self.detour = state, state.time, None


class Trajectory:
    """Steps end at each multiple of `spacing`. Those frames are kept; other times are recomputed from them."""

    def __init__(self, experiment: Experiment) -> None:
        self.parameters = experiment.parameters
        self.spacing = frame_spacing(experiment.fastest_growth())
        self._take(experiment)
        self._cursor = Cursor()
        self.frames = [self._first_frame()]  # only ever appended to, or replaced whole
        self.end: State | None = None  # where the cells were crushed
        self.most_living_bytes = _MOST_LIVING_BYTES
        self.stored_until = -math.inf  # frames until then may be another machine's, and `thin` leaves them alone
        # Frames until then are an older engine's, and cannot be computed again. The last may be at any time.
        self.older_until = -math.inf
        self.has_filled_a_gap = False  # between two of those
        self.evaluations = self.cell_evaluations = 0

    @property
    def last_time(self) -> float:
        """When the cells are crushed, as far as is known."""
        return math.inf if self.end is None else self.end.time

    def change(self, experiment: Experiment, since: float) -> None:
        """Go on as this experiment, which agrees with the present one until `since`. All later states are forgotten.

        This and `add_event` replace attributes and change none in place, so that `Simulation` can take them back.
        """
        self._cursor = cursor = copy.copy(self._cursor)
        self._take(experiment)
        if cursor.latest is not None and cursor.latest.time > since:
            cursor.latest = None
        if cursor.stop is None or cursor.checkpoint is None or cursor.stop.time > since:
            self._cursor = Cursor(latest=cursor.latest)
        elif cursor.checkpoint.time >= since or cursor.serves_from > since:
            # A replay reaches this moment by a shortened step, so the run must too, even if a step ended here.
            cursor.start_at(cursor.stop, cursor.before_beat)
        self.frames, self.end = self.frames_until(since) or [self._first_frame()], None

    def add_event(self, event: Event) -> None:
        """Go on with this event, and without what was planned beyond it.

        A script may make a call for each cell, all at one moment. Each then starts from the state that the last left.
        """
        earlier, state = self.experiment, self._cursor.before_beat
        experiment = earlier.steered(event.time, {}, [event])
        if event.time == self.older_until:
            before = copy.copy(self)
            self._take(experiment)
            self.inherit(before, just_before(event.time))
            return
        if state is None or state.time != event.time or experiment.living_from != earlier.living_from:
            self.change(experiment, just_before(event.time))
            return
        self._take(experiment)
        self._cursor, frames = Cursor(), self.frames_until(just_before(event.time))
        state = self._stop_at(after_event(state, experiment, event, earlier.founders_at(event.time)), self._cursor)
        if state.time % self.spacing == 0:
            frames.append(state)
        self.frames, self.end = frames, None

    def resume(self, frames: list[State], now: State) -> None:
        """Take over states that were computed elsewhere."""
        self.frames, self._cursor = frames, Cursor(latest=now)

    def inherit(self, other: "Trajectory", since: float) -> None:
        """Start with the frames of a trajectory whose experiment agrees with this one until `since`."""
        frames, self.stored_until = other.frames_until(since), min(since, other.stored_until)
        if other.older_until < 0:
            self.frames += frames[1:]
            return
        # An older engine's state cannot be reached again, so new events of its own time happen to it as it is.
        stored = other.frame_before(time := math.nextafter(since, math.inf))
        is_touched = stored.time == time <= other.older_until
        if is_touched and (state := after_new_events(stored, other.experiment, self.experiment)) is not None:
            frames.append(self._stop_at(state, Cursor()))
        if frames:
            self.resume(frames, frames[-1])
            self.older_until, self.end = self.frame_before(other.older_until).time, None
            self.stored_until = max(self.stored_until, self.older_until)

    def thin(self, recent: int, most_bytes: float) -> None:
        """Leave out frames that can be computed again, as `thinned` does."""
        stored = self.frames_until(self.stored_until)
        if own := self.frames[len(stored) :]:
            self.frames = stored + thinned(own, self.spacing, recent, most_bytes)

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

    def at(self, time: float, is_late: Deadline = never, cursor: Cursor | None = None) -> State:
        """The state at `time`, or an earlier one if the cells are crushed or it `is_late`.

        Readers who take turns each bring a `cursor`, so that none undoes another's progress.
        """
        cursor, time = cursor or self._cursor, float(time)  # a whole number would compile the kernels again
        if self.end is not None and time >= self.end.time:
            return self.end
        for known in (cursor.latest, self._cursor.latest):
            if known is not None and known.time == time:
                return known
        frame = self.frame_before(time)
        if frame.time == time:
            return frame
        gap = self._gap_around(time)
        if cursor.checkpoint is None or not frame.time <= cursor.checkpoint.time <= cursor.serves_from <= time:
            cursor.start_at(gap.start() if gap else frame)
        state = cursor.checkpoint
        assert state is not None
        while state.time < time:
            state = self._advance(cursor, time)
            if state is self.end or is_late():
                break
        if state.life is not None and state.life.time < state.time:  # in mid-beat, and not worth settling
            state = cursor.stop or state
        if gap:
            state, self.has_filled_a_gap = gap.shown(state), True
        cursor.latest = state
        return state

    def look_ahead(self, time: float) -> State:
        """As `at`, for a run that may yet stop before that time, and should not have to find its place again."""
        return self.at(time, cursor=copy.copy(self._cursor))

    def towards(self, state: State, cells: float, end: float, cursor: Cursor | None = None) -> Iterator[State]:
        """Ever later states, each for a little work, until `end` or the first moment with so many cells, or a crush."""
        limit = end  # or a time that a look ahead has shown to be late enough
        while state.time < end and len(state.cells) < cells and state is not self.end:
            # Losses only delay a count. So it is not reached before an event, or before so many ids are given out.
            missing, goal = cells - len(state.cells), min(limit, self._next_stop(state.time))
            ids = state.born + 2 * missing
            if missing <= len(state.cells):  # a guess, since a daughter may divide sooner, or a cell may speed up
                guess = np.partition(state.cells["division"], int(missing) - 1)[int(missing) - 1]
                goal = guess if state.time < guess < goal else goal
            later = self.at(goal, at_once, cursor)
            # An older engine's state may tell of a birth that is past already.
            if later.born >= ids and state.time < (birth := time_of_ids(ids, state, later)) < later.time:
                limit = birth
            elif later.time > state.time or later is self.end:  # or else the cursor is still catching up
                state = later
            if state.time == limit:  # and if losses have kept the count down, it goes on
                limit = end
            yield state

    def is_done(self, state: State) -> bool:
        """Whether nothing more will happen."""
        return state.step == AT_REST and state.life is None and self.experiment.last_intervention(math.inf) < state.time

    def squeeze(self, state: State) -> tuple[Floats, float]:
        """Pressures by row, and the worst overlap: see `pressure.squeeze` and `shows_mean_pressure`."""
        pressures, overlap = squeeze(*self.contact_arguments(state))
        return state.cells["pressure"] if self.shows_mean_pressure(state) else pressures, overlap

    def shows_mean_pressure(self, state: State) -> bool:
        """Momentum leaves the contacts ringing, so that the last step's mean is nearer the truth than any instant."""
        return len(state.cells) >= FEWEST_FOR_MOMENTUM and self._inputs_at(state.time).physics.method == MOMENTUM

    def with_pressures(self, state: State) -> State:
        """Give the cells of a state that no step has led to their pressures."""
        state.cells["pressure"] = squeeze(*self.contact_arguments(state))[0]
        return state

    def contact_arguments(self, state: State) -> tuple[State, Dish, Physics]:
        """What a kernel needs to find this state's contacts, without smoothing."""
        dish, physics, _ = self._inputs_at(state.time)
        return state.bare(), dish, physics._replace(method=EULER)

    def is_squeezed_by_cohesion(self, state: State) -> bool:
        dish, physics, _ = self._inputs_at(state.time)
        return physics.cohesion > 0 and is_squeezed_by_cohesion(state.bare(), dish, physics)

    def _take(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self._inputs: dict[float, KernelInputs] = {}  # by the time from which they hold

    def _inputs_at(self, time: float) -> KernelInputs:
        experiment, since = self.experiment, self.experiment.last_intervention(time)
        if (inputs := self._inputs.get(since)) is None:
            biology = biology_at(experiment, time) if experiment.is_living else None
            inputs = KernelInputs(dish_at(experiment, time), physics_at(experiment, time), biology)
            if len(self._inputs) >= _CACHED_INPUTS:
                self._inputs = {}
            self._inputs[since] = inputs
        return inputs

    def _gap_around(self, time: float) -> Gap | None:
        return Gap.around(time, self.frames) if time < self.older_until else None

    def _next_stop(self, time: float) -> float:
        """Frames, beats, changes and events cut a step short for good."""
        interval = self.spacing
        if time >= self.experiment.living_from and (biology := self._inputs_at(time).biology):
            interval = biology.beat
        return min((time // interval + 1) * interval, self.experiment.next_intervention(time))

    def _first_frame(self) -> State:
        return self._stop_at(first_state(self.experiment), self._cursor)

    def _stop_at(self, state: State, cursor: Cursor) -> State:
        """Go on from this state, whose events have happened."""
        stop = self._begin_beat(
            self.with_pressures(state._replace(cells=copied(state.cells))) if state.time == 0 else state
        )
        cursor.start_at(stop, before_beat=state)
        return stop

    def _begin_beat(self, state: State) -> State:
        """As things stood just before, so that a change leaves the state of its own time as it was."""
        if state.life is None:
            return state
        dish, physics, biology = self._inputs_at(just_before(state.time))
        assert biology is not None
        return begin_beat(state, biology, dish, physics)

    def _end_beat(self, state: State) -> State:
        if state.life is None or state.life.time == state.time:
            return state
        _, physics, biology = self._inputs_at(state.life.time)
        assert biology is not None
        return end_beat(state, biology, physics)

    def _advance(self, cursor: Cursor, time: float) -> State:
        """One kernel call towards `time`."""
        start = cursor.checkpoint
        assert start is not None
        stop = self._next_stop(start.time)
        until = min(stop, time)
        detour = cursor.detour if until == cursor.serves_from else None
        checkpoint, state, outcome = self._call_kernel(detour or start, until)
        gap = self._gap_around(start.time)
        if gap and outcome == CRUSHED:  # the stored run went on, so the cells wait where they are
            state, outcome = state._replace(time=until), ARRIVED
        if outcome == ARRIVED and until == stop:
            state = gap.named(self._end_beat(state)) if gap else self._end_beat(state)  # for `set_cells` names cells
            state = self._stop_at(after_events(state, self.experiment), cursor)
            if until % self.spacing == 0 and until > self.frames[-1].time:
                self._keep(state)
            return state
        cursor.checkpoint, cursor.serves_from, cursor.detour = start if detour else checkpoint, until, None
        if outcome == DETOUR or (outcome == CHECKPOINT and detour):
            cursor.detour = state
            return cursor.checkpoint
        if outcome != CHECKPOINT:
            state = self._begin_beat(self._end_beat(state))
        if outcome not in (ARRIVED, CHECKPOINT):
            self.end = state = start if state.time == self.older_until else state
        return state

    def _call_kernel(self, start: State, until: float) -> tuple[State, State, int]:
        if start.step == AT_REST and start.time == self.experiment.last_intervention(start.time):
            start = start._replace(step=FIRST_STEP)  # a change may wake the cells
        dish, physics, _ = self._inputs_at(start.time)
        of_few = physics._replace(method=CHEBYSHEV) if physics.method == MOMENTUM else physics
        budget = _CELL_EVALUATIONS_PER_CALL // (1 + len(dish.walls) // _WALLS_PER_EVALUATION)
        checkpoint, state, outcome, evaluations, cell_evaluations = advance(
            start.bare(), dish, physics, of_few, until, budget
        )
        self.evaluations += evaluations
        self.cell_evaluations += cell_evaluations
        if outcome == STUCK:
            raise RuntimeError(
                f"The solver cannot get past {state.time:.1f} min. Try a larger tolerance or a smaller Y."
            )
        if start.life is not None:
            checkpoint, state = checkpoint._replace(life=start.life), state._replace(life=start.life)
        return checkpoint, state, outcome

    def _keep(self, frame: State) -> None:
        """While growth is exponential no frame need go, as their memory is linear in cells."""
        self.frames.append(frame)
        if frame.time % (_THINNING_INTERVAL * self.spacing):
            return
        if frame.life is None:
            recent, most = RECENT_FRAMES, min((RECENT_FRAMES + OLDER_FRAMES) * _weight(frame), _MOST_BYTES)
        else:
            recent, most = _THINNING_INTERVAL, self.most_living_bytes
        self.thin(recent, most)


def _weight(frame: State) -> int:
    """Even an empty frame takes room."""
    return frame.size_in_bytes() + (CELL.itemsize if frame.life is None else 100 * CELL.itemsize)


def thinned(frames: list[State], spacing: float, recent: int, most_bytes: float) -> list[State]:
    """Of all but so many recent frames, only every second if need be, then every fourth, and so on."""
    old, stride = frames[-1].time - recent * spacing, spacing
    while stride <= old and sum(map(_weight, frames)) > most_bytes:
        stride *= 2
        frames = [kept for kept in frames if kept.time > old or kept.time % stride == 0]
    return frames


def time_of_ids(ids: float, earlier: State, later: State) -> float:
    """When so many ids had been given out, between these two states. If that cell is gone, some time before."""
    cells, halfway = later.cells, (earlier.time + later.time) / 2
    births = cells["birth"][(cells["id"] >= earlier.born) & (cells["id"] < ids)]
    return float(births.max()) if len(births) else max(halfway, math.nextafter(earlier.time, math.inf))
