"""Going from one stop towards a later time, one short call of the kernel at a time.

`trajectory.py` explains stops, checkpoints and the last stretch. Nothing here changes a `State` or a `Position`: each
call returns new ones, and the caller chooses which to keep.
"""

from typing import NamedTuple

from colonysim.engine.biology.apply_events import after_events
from colonysim.engine.integrator import ARRIVED, CHECKPOINT, CRUSHED, LAST_STRETCH, STUCK, advance
from colonysim.engine.periods import Periods
from colonysim.engine.state import AT_REST, FIRST_STEP, State

_CELL_EVALUATIONS_PER_CALL = 400_000  # about 15 ms between chances to interrupt
_WALLS_PER_EVALUATION = 16  # looking at so many costs a cell as much as its contacts do


class Position(NamedTuple):
    """How far the computing has got, and all that it needs to go on from there."""

    stop: State  # the last one that was passed
    before_beat: State | None  # that stop after its events, but before its beat was begun; unknown for a kept frame
    checkpoint: State  # the last one that was passed, which may be the stop
    goal: float  # the time that the last call was heading for
    last_stretch: State | None = None  # where that call paused, if its steps were already shaped by the goal

    @classmethod
    def at_stop(cls, stop: State, before_beat: State | None = None) -> "Position":
        return cls(stop, before_beat, checkpoint=stop, goal=stop.time)

    def leads_to(self, time: float) -> bool:
        """Whether going on from here gives the same state as starting again from the stop.

        A time after the checkpoint is not enough. A step that was tried and rejected on the way may have reached
        almost to the goal, and an earlier time would have shortened that step.
        """
        return self.goal <= time

    def back_to(self, time: float) -> "Position | None":
        """The furthest part of it that `leads_to` this time, if any does."""
        if self.leads_to(time):
            return self
        return Position.at_stop(self.stop, self.before_beat) if self.stop.time <= time else None


class Stepper:
    """Moves the colony of one experiment forwards, and counts the force evaluations that this takes."""

    def __init__(self, periods: Periods, spacing: float) -> None:
        self.periods, self.spacing = periods, spacing
        self.evaluations = self.cell_evaluations = 0

    def next_stop(self, time: float) -> float:
        """When the next frame, beat, change or event is due. A whole number of beats fits in each frame."""
        experiment = self.periods.experiment
        interval = self.periods.at(time).biology.beat if time >= experiment.living_from else self.spacing
        return min((time // interval + 1) * interval, experiment.next_intervention(time))

    def start_from(self, state: State) -> Position:
        """Make a stop of this state, whose events have happened."""
        stop = self.periods.begin_beat(self.periods.with_pressures(state) if state.time == 0 else state)
        return Position.at_stop(stop, before_beat=state)

    def go_towards(self, time: float, position: Position) -> tuple[Position, State, bool]:
        """Call the kernel once, from a position that `leads_to` this time. It goes no further than the next stop.

        Returns the new position, the latest state that a reader may see, and whether the cells are crushed in it.
        """
        next_stop = self.next_stop(position.checkpoint.time)
        goal = min(next_stop, time)
        last_stretch = position.last_stretch if position.goal == goal else None  # it is of no use for another goal
        checkpoint, state, outcome = self._call_kernel(last_stretch or position.checkpoint, goal)

        if outcome == ARRIVED and goal == next_stop:  # every reader shortens this step, so the run goes on from it
            position = self.start_from(after_events(self._end_beat(state), self.periods.experiment))
            return position, position.stop, False

        if last_stretch:  # the kernel took its start for a checkpoint, but nothing on a last stretch is one
            checkpoint = position.checkpoint
        position = Position(position.stop, position.before_beat, checkpoint, goal)
        if outcome in (CHECKPOINT, LAST_STRETCH):  # the kernel has paused on the way
            if last_stretch or outcome == LAST_STRETCH:
                position = position._replace(last_stretch=state)
            is_in_mid_beat = checkpoint.life_or_empty().time < checkpoint.time  # not worth ending for a mere pause
            return position, position.stop if is_in_mid_beat else checkpoint, False

        # The reader gets the state as if a beat ended now. The position does not hold it, so it changes nothing later.
        return position, self.periods.begin_beat(self._end_beat(state)), outcome == CRUSHED

    def _end_beat(self, state: State) -> State:
        """A method of its own, so that `older_states.Gap` can add to it."""
        return self.periods.end_beat(state)

    def _call_kernel(self, start: State, goal: float) -> tuple[State, State, int]:
        """The last checkpoint, the state reached and the outcome, as `integrator.advance` gives them."""
        if start.step == AT_REST and start.time == self.periods.experiment.last_intervention(start.time):
            start = start._replace(step=FIRST_STEP)  # a change may wake the cells
        period = self.periods.at(start.time)
        budget = _CELL_EVALUATIONS_PER_CALL // (1 + len(period.dish.walls) // _WALLS_PER_EVALUATION)
        checkpoint, state, outcome, evaluations, cell_evaluations = advance(
            start.without_life(), period.dish, period.physics, period.physics_of_few_cells, goal, budget
        )
        self.evaluations += evaluations
        self.cell_evaluations += cell_evaluations
        if outcome == STUCK:
            raise RuntimeError(
                f"The solver cannot get past {state.time:.1f} min. Try a larger tolerance or a smaller Y."
            )
        if start.life is not None:  # the kernel knows nothing of it, and it holds for the whole beat
            checkpoint, state = checkpoint._replace(life=start.life), state._replace(life=start.life)
        return checkpoint, state, outcome
