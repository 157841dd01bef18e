"""A colony as a function of time: computed lazily, and the same however it is asked for."""

import bisect
import math
from collections.abc import Iterable
from time import monotonic
from typing import NamedTuple

from colonysim.engine.colony import Family
from colonysim.engine.integrator import ARRIVED, CHECKPOINT, STALLED, advance, squeeze
from colonysim.engine.lineage import Lineage
from colonysim.engine.state import Floats, Physics, State, founder
from colonysim.parameters import SLIDERS, Parameters, brief, checked, checked_integer, checked_number, frozen, unknown

SOLVERS = ("chebyshev", "euler")
DEFAULT_TOLERANCE = 0.01
MAX_SEED = 2**63 - 1
_CELL_EVALUATIONS_PER_CALL = 400_000  # about 15 ms between chances to interrupt


class Change(NamedTuple):
    """From `time` on, the parameter `name` has this value."""

    time: float
    name: str
    value: float


def checked_change(time: float, name: str, value: float) -> Change:
    if name not in SLIDERS:
        raise unknown("parameter to change during a run", name, SLIDERS)
    return Change(checked_number("the time of a change", time, 0, unit="min"), name, checked(name, value))


def frame_spacing(growth_rate: float) -> float:
    """Minutes between kept states: a camera's 3, halved or doubled to keep 3-12 % of growth in each."""
    spacing = 3.0
    while spacing * growth_rate > 0.12:
        spacing /= 2
    while spacing * growth_rate < 0.03:
        spacing *= 2
    return spacing


class Trajectory:
    """Keeps a state at each multiple of `spacing`; any other time is recomputed from the one before.

    Growth is exponential, so these frames are even in log area and their memory is linear in cells.
    """

    def __init__(
        self,
        parameters: Parameters,
        seed: int,
        solver: str = "chebyshev",
        tolerance: float = DEFAULT_TOLERANCE,
        changes: Iterable[tuple[float, str, float]] = (),
    ) -> None:
        if not isinstance(parameters, Parameters):
            raise ValueError(f"parameters = {brief(parameters)} is not allowed: give a Parameters object.")
        if solver not in SOLVERS:
            raise unknown("solver", solver, SOLVERS)
        self.parameters, self.solver = frozen(parameters), solver
        self.seed = checked_integer("seed", seed, 0, MAX_SEED)
        self.tolerance = checked_number("tolerance", tolerance, 1e-7, 0.02)
        self.changes = sorted((checked_change(*change) for change in changes), key=lambda change: change.time)
        self.lineage = Lineage(self.parameters, self.seed)
        self.spacing = frame_spacing(parameters.growth_rate_mean)
        self.frames = [founder()]
        self.end: State | None = None  # where the cells were crushed
        self.evaluations = self.cell_evaluations = 0
        self._checkpoint = self._latest = self.frames[0]
        self._checked_until = 0.0
        self._initial_sliders = parameters.sliders()
        self._constants = Physics(
            diameter=parameters.diameter,
            hertz=parameters.Y * 1e6 / (parameters.zeta * 60) * math.sqrt(parameters.diameter),
            kappa=parameters.kappa,
            growth_rate=parameters.growth_rate_mean,
            euler=solver == "euler",
            tolerance=self.tolerance,
            **self._initial_sliders,
        )

    def sliders(self, time: float) -> dict[str, float]:
        """A, α, T_α and Θ as they are at this time."""
        return self._initial_sliders | {change.name: change.value for change in self.changes if change.time <= time}

    def change(self, time: float, values: dict[str, float]) -> None:
        """Steer from `time` on, and forget whatever was computed or planned beyond it."""
        new = [checked_change(time, name, value) for name, value in values.items()]
        if not new:
            return
        kept = [c for c in self.changes if c.time < time or (c.time == time and c.name not in values)]
        self.changes = kept + new
        del self.frames[self.frame_index(time) + 1 :]
        self.end = None
        # A replay reaches this moment by a shortened step, so the run must too, even if a step ended here.
        if not self._checkpoint.time < time or self._checked_until > time:
            self._checkpoint, self._checked_until = self.frames[-1], self.frames[-1].time
        if self._latest.time > time:
            self._latest = self.frames[-1]

    def resume(self, frames: list[State], now: State) -> None:
        """Take over the states of a saved run."""
        self.frames, self._latest = frames, now
        self._checkpoint, self._checked_until = frames[-1], frames[-1].time

    def frame_index(self, time: float) -> int:
        return bisect.bisect_right(self.frames, time, key=lambda frame: frame.time) - 1

    def at(self, time: float, deadline: float = math.inf) -> State:
        """The state at `time`, or an earlier one if the cells are crushed or the clock passes `deadline`."""
        if self.end is not None and time >= self.end.time:
            return self.end
        if self._latest.time == time:
            return self._latest
        frame = self.frames[self.frame_index(time)]
        if not frame.time <= self._checkpoint.time <= self._checked_until <= time:
            self._checkpoint, self._checked_until = frame, frame.time
        state = self._checkpoint
        while state.time < time:
            state = self._advance(time)
            if state is self.end or monotonic() > deadline:
                break
        self._latest = state
        return state

    def squeeze(self, state: State) -> tuple[Floats, float]:
        """Contact forces by cell id, and the worst overlap: see `integrator.squeeze`."""
        self.lineage.count_at(state.time)
        return squeeze(state, self._family(), self._constants._replace(euler=True))

    def _family(self) -> Family:
        return Family(self.lineage.lives, self.lineage.mothers, self.lineage.times)

    def _advance(self, time: float) -> State:
        """One kernel call towards `time`. Frames and changes cut a step short for good."""
        now = self._checkpoint.time
        next_frame = (self.frame_index(now) + 1) * self.spacing
        stop = min([next_frame, *(change.time for change in self.changes if change.time > now)])
        until = min(stop, time)
        self.lineage.count_at(until)
        physics = self._constants._replace(**self.sliders(now))  # type: ignore[arg-type]
        checkpoint, state, outcome, evaluations, cell_evaluations = advance(
            self._checkpoint, self._family(), physics, until, _CELL_EVALUATIONS_PER_CALL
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
        # A rejected step may have looked beyond the checkpoint, so it serves only from `until` on.
        self._checked_until, self._checkpoint = until, checkpoint
        return state
