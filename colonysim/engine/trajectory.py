"""A colony as a function of time: computed lazily, and the same however it is asked for."""

import bisect
import math
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

from colonysim.engine.colony import Family
from colonysim.engine.experiment import Experiment
from colonysim.engine.integrator import ARRIVED, CHECKPOINT, STALLED, advance, is_squeezed_by_cohesion, squeeze
from colonysim.engine.lineage import Lineage
from colonysim.engine.state import Floats, Physics, State, founder

_CELL_EVALUATIONS_PER_CALL = 400_000  # about 15 ms between chances to interrupt


def frame_spacing(growth_rate: float) -> float:
    """Minutes between kept states: a camera's 3, halved or doubled to keep 3-12 % of growth in each."""
    spacing = 3.0
    while spacing * growth_rate > 0.12:
        spacing /= 2
    while spacing * growth_rate < 0.03:
        spacing *= 2
    return spacing


@dataclass
class Cursor:
    """How far one reader of a trajectory has got between two frames. It saves work, and changes no result."""

    checkpoint: State = field(default_factory=founder)
    serves_from: float = 0.0  # a rejected step may have looked this far beyond the checkpoint
    latest: State | None = None  # the last answer


class Trajectory:
    """Keeps a state at each multiple of `spacing`; any other time is recomputed from the one before.

    Growth is exponential, so these frames are even in log area and their memory is linear in cells.
    """

    def __init__(self, experiment: Experiment, lineage: Lineage | None = None) -> None:
        """A `lineage` of the same family saves drawing it again."""
        self.experiment = experiment
        self.parameters = parameters = experiment.parameters
        self.lineage = lineage or Lineage(parameters, experiment.seed)
        self.spacing = frame_spacing(parameters.growth_rate_mean)
        self.frames = [founder()]
        self.end: State | None = None  # where the cells were crushed
        self.evaluations = self.cell_evaluations = 0
        self._cursor = Cursor()
        self._per_nanonewton = 1000 / (parameters.zeta * 60)  # the kernels take forces over ζ
        self._constants = Physics(
            diameter=parameters.diameter,
            hertz=parameters.Y * 1e6 / (parameters.zeta * 60) * math.sqrt(parameters.diameter),
            kappa=parameters.kappa,
            growth_rate=parameters.growth_rate_mean,
            euler=experiment.solver == "euler",
            tolerance=experiment.tolerance,
            **parameters.sliders(),
        )

    def change(self, time: float, values: dict[str, float]) -> None:
        """Steer from `time` on, and forget whatever was computed or planned beyond it."""
        if not values:
            return
        self.experiment = self.experiment.steered(time, values)
        del self.frames[self.frame_index(time) + 1 :]
        self.end = None
        cursor = self._cursor
        # A replay reaches this moment by a shortened step, so the run must too, even if a step ended here.
        if not cursor.checkpoint.time < time or cursor.serves_from > time:
            cursor.checkpoint, cursor.serves_from = self.frames[-1], self.frames[-1].time
        if cursor.latest is not None and cursor.latest.time > time:
            cursor.latest = None

    def resume(self, frames: list[State], now: State) -> None:
        """Take over states that were computed elsewhere."""
        self.frames, self._cursor = frames, Cursor(frames[-1], frames[-1].time, now)

    def frame_index(self, time: float) -> int:
        return bisect.bisect_right(self.frames, time, key=lambda frame: frame.time) - 1

    def at(self, time: float, deadline: float = math.inf, cursor: Cursor | None = None) -> State:
        """The state at `time`, or an earlier one if the cells are crushed or the clock passes `deadline`.

        Readers who take turns each bring a `cursor`, so that none undoes another's progress.
        """
        cursor = cursor or self._cursor
        if self.end is not None and time >= self.end.time:
            return self.end
        for known in (cursor.latest, self._cursor.latest):
            if known is not None and known.time == time:
                return known
        frame = self.frames[self.frame_index(time)]
        if frame.time == time:
            return frame
        if not frame.time < cursor.checkpoint.time <= cursor.serves_from <= time:
            cursor.checkpoint, cursor.serves_from = frame, frame.time
        state = cursor.checkpoint
        while state.time < time:
            state = self._advance(cursor, time)
            if state is self.end or monotonic() > deadline:
                break
        cursor.latest = state
        return state

    def squeeze(self, state: State) -> tuple[Floats, float]:
        """Contact forces by cell id, and the worst overlap: see `integrator.squeeze`."""
        return squeeze(*self.contact_arguments(state))

    def contact_arguments(self, state: State) -> tuple[State, Family, Physics]:
        """What a kernel needs to find this state's contacts, without smoothing."""
        self.lineage.reach(state.time)
        return state, self._family(), self._constants._replace(euler=True)

    def is_squeezed_by_cohesion(self, state: State) -> bool:
        physics = self._physics(state.time)
        return physics.cohesion > 0 and is_squeezed_by_cohesion(*self.contact_arguments(state)[:2], physics)

    def _physics(self, time: float) -> Physics:
        sliders: dict[str, Any] = self.experiment.sliders(time)
        return self._constants._replace(**sliders | {"cohesion": sliders["cohesion"] * self._per_nanonewton})

    def _family(self) -> Family:
        return Family(self.lineage.lives, self.lineage.mothers, self.lineage.times)

    def _advance(self, cursor: Cursor, time: float) -> State:
        """One kernel call towards `time`. Frames and changes cut a step short for good."""
        now = cursor.checkpoint.time
        next_frame = (self.frame_index(now) + 1) * self.spacing
        stop = min([next_frame, *(change.time for change in self.experiment.changes if change.time > now)])
        until = min(stop, time)
        self.lineage.reach(until)
        physics = self._physics(now)
        checkpoint, state, outcome, evaluations, cell_evaluations = advance(
            cursor.checkpoint, self._family(), physics, until, _CELL_EVALUATIONS_PER_CALL
        )
        self.evaluations += evaluations
        self.cell_evaluations += cell_evaluations
        if outcome == STALLED:
            raise RuntimeError(
                f"The solver cannot get past {state.time:.1f} min. Try a larger tolerance or a smaller Y."
            )
        if outcome == ARRIVED and until == stop:
            checkpoint = state
            if stop == len(self.frames) * self.spacing:
                self.frames.append(state)
        elif outcome not in (ARRIVED, CHECKPOINT):
            self.end = state
        cursor.checkpoint, cursor.serves_from = checkpoint, until
        return state
