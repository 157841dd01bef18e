"""A visitor's colonies and their clock: play, steer, regrow, scrub and compare. It knows nothing of the browser."""

from collections.abc import Iterable
from time import monotonic
from typing import Any, NamedTuple

from colonysim.engine.integrator import CRUSHING_OVERLAP
from colonysim.engine.state import State
from colonysim.engine.trajectory import Trajectory
from colonysim.observer import Observer
from colonysim.parameters import SLIDERS, Parameters
from colonysim.simulation import WARNING_OVERLAP, overlap_message
from colonysim.ui.limits import LIMITS, MAX_CHANGES

FIRST_STOP, DEFAULT_SPEED = 300, 15.0
_LATER_STOPS = (FIRST_STOP, 1000, 2000, 5000, 10_000, 30_000, 100_000)
_MAX_GHOSTS = 4
_LONGEST_FRAME = 0.25  # seconds: a slow server or browser slows the colony, and never makes it jump
_SLICE, _REGROW_SLICE = 0.04, 0.18  # seconds of physics between frames


class Run:
    def __init__(self, trajectory: Trajectory) -> None:
        self.trajectory, self.observer = trajectory, Observer(trajectory)
        self.state: State = trajectory.frames[0]  # on show
        self.front: State = self.state  # the furthest shown so far

    def sliders(self) -> dict[str, float]:
        return self.trajectory.sliders(self.state.time)

    def parameters(self) -> Parameters:
        return self.trajectory.parameters.replace(**self.sliders())


class Ghost(NamedTuple):
    """The curves of an earlier run."""

    number: int
    values: dict[str, Any]  # its first parameters, and its seed
    steered: dict[str, float]  # where its changes ended
    history: list[tuple[float, ...]]


class Player:
    """The colonies share their seed and growth, hence their divisions, and differ only in the four sliders."""

    def __init__(self) -> None:
        self.preset, self.case = "dataset1", 4
        self.runs = [Run(Trajectory(Parameters.preset(self.preset, self.case), 1))]
        self.selected = 0
        self.playing, self.speed, self.stop_cells = True, DEFAULT_SPEED, FIRST_STOP
        self.ghosts: list[Ghost] = []
        self.goal: float | None = None  # a time that the colonies are hurrying to
        self.regrowing = False
        self.warning = ""
        self._last_frame = monotonic()
        self._ghosts_made = 0
        self._overlap_checked = -1.0

    @property
    def run(self) -> Run:
        return self.runs[self.selected]

    @property
    def seed(self) -> int:
        return self.run.trajectory.seed

    @property
    def time(self) -> float:
        return min(run.state.time for run in self.runs) if self.goal is None else self.goal

    @property
    def cell_limit(self) -> int:
        return LIMITS.cells // len(self.runs)

    @property
    def stop_time(self) -> float:
        crushed = [run.trajectory.end.time for run in self.runs if run.trajectory.end is not None]
        return min([self.run.trajectory.lineage.time_of(min(self.stop_cells, self.cell_limit)), *crushed])

    @property
    def finished(self) -> bool:
        return self.goal is None and self.time >= self.stop_time

    @property
    def can_grow(self) -> bool:
        return self.stop_cells < self.cell_limit and all(run.trajectory.end is None for run in self.runs)

    def start(self, trajectories: Iterable[Trajectory], time: float = 0.0) -> None:
        """Show these colonies, as they are at this time."""
        self.runs = [Run(trajectory) for trajectory in trajectories]
        self.selected = min(self.selected, len(self.runs) - 1)
        self.warning, self._overlap_checked = "", -1.0
        lineage = self.run.trajectory.lineage
        while self.stop_cells < self.cell_limit and time > lineage.time_of(self.stop_cells):
            self._raise_stop()
        self.seek(time)
        self.regrowing = time > 0

    def start_with(self, sets: Iterable[Parameters], seed: int | None = None, time: float = 0.0) -> None:
        self.start([Trajectory(parameters, self.seed if seed is None else seed) for parameters in sets], time)

    def restart(self, seed: int | None = None) -> None:
        sets = [run.parameters() for run in self.runs]
        if seed not in (None, self.seed):
            self.keep_ghost()
        self.start_with(sets, seed)
        self.play()

    def regrow(self, sets: list[Parameters], seed: int | None = None) -> None:
        """The same size again, with other parameters from the first cell on."""
        time, old = self.time, self.run.trajectory.lineage
        trajectories = [Trajectory(parameters, self.seed if seed is None else seed) for parameters in sets]
        cells, new = old.count_at(time), trajectories[0].lineage
        if new.time_of(cells + 1) != old.time_of(cells + 1):
            time = new.time_of(cells)
        self.start(trajectories, time)

    def set_sliders(self, values: dict[str, float], ghost: bool = True) -> None:
        """Steer a playing colony; regrow a paused one."""
        run = self.run
        parameters = run.parameters().replace(**values)
        if self.playing and not self.regrowing and run.state.time > 0:
            if len(run.trajectory.changes) >= MAX_CHANGES:
                raise ValueError(f"A run records at most {MAX_CHANGES} changes. Pause to regrow it, or restart.")
            run.trajectory.change(run.state.time, values)
            run.observer.forget_after(run.state.time)
            run.front = run.state
            return
        if ghost:
            self.keep_ghost()
        time = self.time
        self.runs[self.selected] = Run(Trajectory(parameters, self.seed))
        self.goal, self.regrowing, self.warning, self._overlap_checked = time, True, "", -1.0

    def set_growth(self, values: dict[str, Any], ghost: bool = True) -> None:
        """Other parameters cannot change during a run, so all the colonies are regrown."""
        sets = [run.parameters().replace(**values) for run in self.runs]
        if ghost:
            self.keep_ghost()
        self.regrow(sets)

    def set_preset(self, preset: str) -> None:
        chosen = Parameters.preset(preset, self.case)
        self.keep_ghost()
        self.preset = preset
        self.regrow([chosen] if len(self.runs) == 1 else [chosen.replace(**run.sliders()) for run in self.runs])

    def set_case(self, case: int) -> None:
        self.set_sliders(Parameters.preset(self.preset, case).sliders())
        self.case = case

    def compare(self, count: int) -> None:
        """Keep the selected colony alone, or add colonies that differ from it."""
        kept = [self.run] if count == 1 else self.runs[:count]
        parameters, time = self.run.parameters(), self.time
        contrasts = [{"A": 1.0 if parameters.A < 0.7 else 0.3}, {"alpha": 0.9, "t_alpha": float("inf")}, {"theta": 0.3}]
        self.runs = kept + [
            Run(Trajectory(parameters.replace(**values), self.seed)) for values in contrasts[len(kept) - 1 : count - 1]
        ]
        self.selected, self.regrowing = min(1, count - 1), len(self.runs) > len(kept)
        self.seek(time)

    def paper_cases(self) -> None:
        growth = {name: value for name, value in self.run.parameters().to_dict().items() if name not in SLIDERS}
        self.start_with(Parameters.preset(self.preset, case, **growth) for case in (1, 2, 3, 4))
        self.ghosts, self.selected, self.stop_cells = [], 0, max(self.stop_cells, FIRST_STOP)
        self.play()

    def keep_ghost(self) -> None:
        run = self.run
        if len(run.front.cells) > 2 and not self.regrowing:
            values = {**run.trajectory.parameters.to_dict(), "seed": self.seed}
            steered = {c.name: c.value for c in run.trajectory.changes if c.time <= run.front.time}
            self._ghosts_made += 1
            self.ghosts = [*self.ghosts, Ghost(self._ghosts_made, values, steered, run.observer.history(run.front))][
                -_MAX_GHOSTS:
            ]

    def play(self) -> None:
        self._go_on()
        self.playing, self._last_frame = True, monotonic()

    def pause(self) -> None:
        self.playing = False

    def step(self) -> None:
        self._go_on()
        self.playing = False
        self.seek(self.time + 1)

    def seek(self, time: float) -> None:
        self.goal = min(max(time, 0.0), self.stop_time)

    def advance(self) -> bool:
        """Do one slice of physics, if any is due."""
        now = monotonic()
        if self.goal is None and self.playing:
            self.seek(round(self.time + max(self.speed * min(now - self._last_frame, _LONGEST_FRAME), 0.01), 2))
        self._last_frame = now
        if self.goal is None:
            return False
        deadline = now + (_REGROW_SLICE if self.regrowing and self.run.state.time == 0 else _SLICE)
        for run in self.runs:
            run.state = run.trajectory.at(self.goal, deadline)
            run.front = max(run.front, run.state, key=lambda state: state.time)
        self.goal = min(self.goal, self.stop_time)
        if all(run.state.time == self.goal for run in self.runs):
            self.goal, self.regrowing = None, False
            self.playing &= not self.finished
            if self.finished or abs(self.time - self._overlap_checked) > self.run.trajectory.spacing:
                self._check_overlap()
        return True

    def _check_overlap(self) -> None:
        self._overlap_checked = self.time
        overlap = max(
            CRUSHING_OVERLAP if run.state is run.trajectory.end else run.trajectory.squeeze(run.state)[1]
            for run in self.runs
        )
        message = overlap_message(overlap, len(self.run.state.cells), self.run.trajectory.parameters.Y)
        self.warning = message if overlap > WARNING_OVERLAP else ""

    def _go_on(self) -> None:
        if self.finished and self.can_grow:
            self._raise_stop()

    def _raise_stop(self) -> None:
        self.stop_cells = min(next(stop for stop in _LATER_STOPS if stop > self.stop_cells), self.cell_limit)
