"""The object that users hold: one colony, grown on request."""

import copy
import math
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from colonysim import storage
from colonysim.engine.experiment import DEFAULT_TOLERANCE, Change, Experiment
from colonysim.engine.integrator import CRUSHING_OVERLAP
from colonysim.engine.lineage import MAX_CELLS
from colonysim.engine.state import Floats, State
from colonysim.engine.trajectory import Trajectory
from colonysim.observer import HISTORY_COLUMNS, Observer
from colonysim.parameters import Parameters, checked_integer, checked_number, frozen

if TYPE_CHECKING:
    from colonysim.player.replay import Replay

WARNING_OVERLAP = 0.5
_AREA_SUBDIVISIONS = 64  # of a frame, where `until_area` may stop


class OverlapWarning(UserWarning):
    """Cells overlap by over half a diameter: a real colony would have formed a second layer."""


class OverlapError(RuntimeError):
    """Cells are about to pass through each other. The simulation stays usable at the time it stopped."""


def overlap_message(overlap: float, trajectory: Trajectory, state: State) -> str:
    cells, modulus = len(state.cells), trajectory.parameters.Y
    if overlap >= CRUSHING_OVERLAP:
        problem = (
            f"Stopped at {cells:,} cells: "
            f"they overlap by {CRUSHING_OVERLAP:g} diameters and would pass through each other"
        )
    else:
        problem = (
            f"At {cells:,} cells they overlap by {overlap:.2f} diameters; "
            "a real colony would have formed a second layer"
        )
    stiffer = f"stiffer cells: a larger Y (Young's modulus) than {modulus:g} MPa"
    if trajectory.is_squeezed_by_cohesion(state):
        return f"{problem}. Cohesion is squeezing them. Start again with less of it, or with {stiffer}."
    return f"{problem}. Start again with {stiffer}."


class Simulation:
    """One colony from one cell. A seed gives the same colony bit for bit, however the run is cut into calls.

    `solver` is "chebyshev" (error-controlled) or "euler" (the slow reference). `tolerance` is the
    root-mean-square error allowed in one step, in diameters. `changes` plans (time, name, value)
    steps of A, alpha, t_alpha, theta or cohesion, so `Simulation(s.initial_parameters, s.seed, changes=s.changes)`
    repeats the run `s`.
    """

    def __init__(
        self,
        parameters: Parameters | None = None,
        seed: int = 1,
        *,
        solver: str = "chebyshev",
        tolerance: float = DEFAULT_TOLERANCE,
        changes: Iterable[tuple[float, str, float]] = (),
    ) -> None:
        self._trajectory = Trajectory(
            Experiment(Parameters() if parameters is None else parameters, seed, solver, tolerance, changes)
        )
        self._observer = Observer(self._trajectory)
        self._state = self._trajectory.frames[0]
        self._warned = False

    def __repr__(self) -> str:
        return f"<Simulation seed={self.seed}: {len(self._state.cells)} cells at {self.time:.1f} min>"

    @property
    def time(self) -> float:
        """Minutes since the founder's birth."""
        return self._state.time

    @property
    def seed(self) -> int:
        return self._trajectory.experiment.seed

    @property
    def parameters(self) -> Parameters:
        """The values in force now; read-only, see `change`."""
        return frozen(self._trajectory.experiment.parameters_at(self.time))

    @property
    def initial_parameters(self) -> Parameters:
        return self._trajectory.parameters

    @property
    def changes(self) -> tuple[Change, ...]:
        """Each change of a parameter as (time, name, value)."""
        return self._trajectory.experiment.changes

    @property
    def d2(self) -> float | None:
        """The first two sisters' alignment at the end of the two-cell stage, or None until then."""
        return self._observer.d2(self.time)

    @property
    def overlap(self) -> float:
        """The worst overlap now, in diameters, leaving out the brief one of newborns."""
        return self._trajectory.squeeze(self._state)[1]

    def change(self, **values: float) -> None:
        """Set any of A, alpha, t_alpha, theta and cohesion from now on."""
        self._trajectory.change(self.time, values)
        self._observer.forget_after(self.time)

    def run(
        self,
        until_cells: int | None = None,
        until_time: float | None = None,
        until_area: float | None = None,
        *,
        progress: Callable[["Simulation"], Any] | None = None,
    ) -> "Simulation":
        """Grow until the first of the given limits; one that is already met does nothing.

        `progress` is called about ten times a second. After Ctrl-C the simulation can be read, saved or run on.
        """
        end = self._end_time(until_cells, until_time, until_area)
        if until_area is None:
            self._grow(end, progress)
        else:
            self._grow_to_area(until_area, end, progress)
        if not self._warned and (overlap := self.overlap) > WARNING_OVERLAP:
            self._warned = True
            warnings.warn(self._overlap_message(overlap), OverlapWarning, stacklevel=2)
        return self

    def cells(self, time: float | None = None) -> pd.DataFrame:
        """A row for each cell, now or at an earlier time. `length` is tip to tip; `angle` points to the old pole."""
        state = self._state if time is None else self._trajectory.at(checked_number("time", time, 0, self.time, "min"))
        return pd.DataFrame(self._observer.table(state))

    def history(self) -> pd.DataFrame:
        """Time, cell count and the quantifiers at regular times, which are even in log area, and now."""
        return pd.DataFrame(self._observer.history(self._state), columns=HISTORY_COLUMNS)

    def division_angles(self, frame_interval: float = 3.0) -> Floats:
        """The signed angle between each pair of sisters, as a camera with this interval first saw them."""
        interval = checked_number("frame_interval", frame_interval, 0.01, 1000, "min")
        return self._observer.division_angles(self.time, interval)

    def replay(self) -> "Replay":
        """The run so far as a player, which shows in a notebook or a Panel layout, and has `.save("colony.html")`."""
        from colonysim.player.replay import replay  # here, so that only those who want it load Bokeh

        return replay([copy.deepcopy(self._trajectory)], self.time)

    def save(self, path: str | Path) -> None:
        """Write the run to one file. An existing file is replaced only once the new one is whole."""
        storage.save(self._trajectory, self._state, Path(path))

    @classmethod
    def load(cls, path: str | Path) -> "Simulation":
        simulation = cls.__new__(cls)
        simulation._trajectory, simulation._state = storage.load(Path(path))
        simulation._observer = Observer(simulation._trajectory)
        simulation._warned = False
        return simulation

    def _end_time(self, cells: int | None, time: float | None, area: float | None) -> float:
        if cells is None and time is None and area is None:
            raise ValueError("Say when to stop: give until_cells, until_time or until_area.")
        lineage, end = self._trajectory.lineage, math.inf
        if time is not None:
            end = checked_number("until_time", time, 0, unit="min")
        if area is not None:
            checked_number("until_area", area, 0, unit="µm²")
        if cells is not None:
            return min(end, lineage.time_of(checked_integer("until_cells", cells, 1, MAX_CELLS)))
        p = self._trajectory.parameters
        if area is not None and area < MAX_CELLS * p.diameter**2 / 2:  # smaller than so many cells can be
            return end
        if lineage.count_at(end) > MAX_CELLS:
            last = lineage.time_of(MAX_CELLS)
            born = np.flatnonzero((lineage.lives["birth"] <= last) & (lineage.lives["division"] > last))
            largest = (lineage.centre_lines(born, last) + math.pi / 4 * p.diameter).sum() * p.diameter
            if area is None or area > largest:
                asked = f"until_time = {time:g}" if area is None else f"until_area = {area:g}"
                raise ValueError(
                    f"{asked} is not allowed: "
                    f"the limit of {MAX_CELLS:,} cells comes at {last:.0f} min and about {largest:,.0f} µm²."
                )
            return min(end, last)
        return end

    def _grow(self, end: float, progress: Callable[["Simulation"], Any] | None) -> None:
        while self.time < end:
            self._move_to(self._trajectory.at(end, deadline=monotonic() + 0.1), end)
            if progress:
                progress(self)

    def _move_to(self, state: State, end: float) -> None:
        if state.time > self.time:  # after a load, the way back to the present is recomputed
            self._state = state
        if state is self._trajectory.end and state.time < end:
            raise OverlapError(self._overlap_message(CRUSHING_OVERLAP))

    def _grow_to_area(self, area: float, end: float, progress: Callable[["Simulation"], Any] | None) -> None:
        """Go frame by frame, then bisect the last frame on a fixed grid, so that earlier calls do not matter."""
        trajectory = self._trajectory

        def reached(time: float) -> bool:
            return self._observer.shape(trajectory.at(time)).area >= area

        if self._observer.shape(self._state).area >= area:
            return
        start = trajectory.frames[trajectory.frame_index(self.time)].time
        while start < end and not reached(start + trajectory.spacing):
            start += trajectory.spacing
            self._grow(min(start, end), progress)
        step = trajectory.spacing
        while step > trajectory.spacing / _AREA_SUBDIVISIONS:
            step /= 2
            if start < end and not reached(start + step):
                start += step
        self._grow(min(start + step, end), progress)

    def _overlap_message(self, overlap: float) -> str:
        return overlap_message(overlap, self._trajectory, self._state)
