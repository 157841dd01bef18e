"""The object that users hold: one colony, grown on request."""

import copy
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from colonysim.engine.state import Floats, State
from colonysim.engine.trajectory import Trajectory
from colonysim.runs import storage
from colonysim.runs.endings import has_died_out, lacking_food, surprises
from colonysim.runs.exports import data_frame
from colonysim.runs.growing import WARNING_OVERLAP, OverlapWarning, Until, overlap_message, states_until
from colonysim.runs.observer import Observer, history_names
from colonysim.runs.old_runs import RECOMPUTED
from colonysim.setup.changes import Change
from colonysim.setup.chemistry import checked_chemical_name, in_medium
from colonysim.setup.events import Event, checked_event
from colonysim.setup.experiment import DEFAULT_TOLERANCE, Experiment
from colonysim.setup.parameters import Parameters, frozen
from colonysim.setup.scene import COLONY, MAX_STRAINS, Scene, joined_name, squares_of
from colonysim.setup.timeline import just_before
from colonysim.support.checks import checked_integer, checked_number

if TYPE_CHECKING:
    import pandas as pd

    from colonysim.player.replay import Replay


class Simulation:
    """One colony from one cell, or any `scene`. A seed gives the same cells bit for bit, however it is run.

    Lengths are in µm, times in minutes, and angles in radians, anticlockwise from the x axis.

    Args:
        parameters: The model's values at the start; `Parameters()` if none are given.
        seed: A whole number from which every random draw follows.
        solver: "momentum" or "chebyshev" (error-controlled), or "euler" (the slow reference).
        tolerance: The root-mean-square error allowed in one time step, in cell diameters; from 1e-7 to 0.02.
        changes: Planned steps of the parameters that `change` sets, each as (time, name, value).
        scene: The founders, strains, walls, chemicals and rules; one founder on an open plane if none is given.
        events: Planned calls of `add_cell`, `remove_cells`, `add_wall`, `remove_walls`, `pour` and `set_cells`, each
            as (time, method, arguments).

    So the run `s` is repeated by
    `Simulation(s.initial_parameters, s.seed, scene=s.scene, changes=s.changes, events=s.events)`.
    """

    def __init__(
        self,
        parameters: Parameters | None = None,
        seed: int = 1,
        *,
        solver: str = "momentum",
        tolerance: float = DEFAULT_TOLERANCE,
        changes: Iterable[tuple[float, str, float]] = (),
        scene: Scene | None = None,
        events: Iterable[tuple[float, str, Iterable[Any]]] = (),
    ) -> None:
        parameters, scene = Parameters() if parameters is None else parameters, COLONY if scene is None else scene
        trajectory = Trajectory(Experiment(parameters, seed, solver, tolerance, changes, scene, events))
        self._start(trajectory, trajectory.frames[0])

    def _start(self, trajectory: Trajectory, state: State) -> None:
        self._trajectory, self._state, self._observer = trajectory, state, Observer(trajectory)
        self._warned: set[str] = set()

    def __repr__(self) -> str:
        state = self._state
        end = ", died out" if has_died_out(state) else ", starved" if lacking_food(self.scene, state) else ""
        return f"<Simulation seed={self.seed}: {len(state.cells)} cells at {self.time:.1f} min{end}>"

    @property
    def time(self) -> float:
        """Minutes since the start."""
        return self._state.time

    @property
    def seed(self) -> int:
        """The number from which every random draw follows."""
        return self._trajectory.experiment.seed

    @property
    def parameters(self) -> Parameters:
        """The values in force now; read-only, see `change`."""
        return frozen(self._trajectory.experiment.parameters_at(self.time))

    @property
    def initial_parameters(self) -> Parameters:
        """The values at the start, before any `change`; read-only."""
        return self._trajectory.parameters

    @property
    def changes(self) -> tuple[Change, ...]:
        """Each change of a parameter as (time, name, value)."""
        return self._trajectory.experiment.changes

    @property
    def scene(self) -> Scene:
        """As it was at the start."""
        return self._trajectory.experiment.scene

    @property
    def events(self) -> tuple[Event, ...]:
        """Each call of `add_cell`, `pour` and the like, as (time, method, arguments)."""
        return self._trajectory.experiment.events

    @property
    def d2(self) -> float | None:
        """The first two sisters' alignment at the end of the two-cell stage, or None until then, and in a scene."""
        d2 = self._observer.d2(self._state)
        self._warn_if_recomputed()
        return d2

    @property
    def overlap(self) -> float:
        """The worst overlap now, in diameters (at a wall, in radii), leaving out the brief one of newborns."""
        return self._trajectory.squeeze(self._state)[1]

    def change(self, *, strain: int | None = None, **values: float) -> None:
        """Set parameters from now on. Any changes and events that were planned for later are dropped.

        Args:
            strain: The number of the one strain to change, from 0. Without it, the shared values change.
            **values: New values by name, in the units of `Parameters`: any of A, alpha, t_alpha, theta, Y, cohesion and
                stall_pressure. A `strain` can have its own A, alpha, t_alpha, theta or stall_pressure; and its own mean
                or CV of the increment or growth rate, which holds for its cells that are born later.
        """
        strain = None if strain is None else checked_integer("strain", strain, 0, MAX_STRAINS - 1)
        if named := {joined_name(strain, name): value for name, value in values.items()}:
            experiment = self._trajectory.experiment.steered(self.time, named)
            self._steer(lambda: self._trajectory.change(experiment, self.time), self.time)

    def add_cell(self, x: float, y: float, angle: float = 0.0, strain: int = 0) -> None:
        """Put a new founder into the dish now, in place of any cells under it.

        Args:
            x, y: Its centre, in µm.
            angle: The direction of its old pole, in radians.
            strain: The number of its strain in the scene, from 0.
        """
        self._do("add_cell", x, y, angle, strain)

    def remove_cells(self, x: float, y: float, radius: float) -> None:
        """Take away the cells whose centres are in a disc.

        Args:
            x, y: The disc's centre, in µm.
            radius: Its radius, in µm.
        """
        self._do("remove_cells", x, y, radius)

    def add_wall(self, x0: float, y0: float, x1: float, y1: float) -> None:
        """Put up a straight wall, in place of any cells under it.

        Args:
            x0, y0: One end, in µm.
            x1, y1: The other end, in µm.
        """
        self._do("add_wall", x0, y0, x1, y1)

    def remove_walls(self, x: float, y: float, radius: float) -> None:
        """Take away the parts of all walls that are in a disc.

        Args:
            x, y: The disc's centre, in µm.
            radius: Its radius, in µm.
        """
        self._do("remove_walls", x, y, radius)

    def pour(
        self, name: str, level: float, x: float | None = None, y: float | None = None, radius: float | None = None
    ) -> None:
        """Set a chemical's concentration everywhere, and from now on at open edges; or only in a disc, of area πr².

        Args:
            name: One of the scene's chemicals in the medium.
            level: The concentration, in the unit that the scene uses for this chemical. It replaces the old one.
            x, y: The disc's centre, in µm. Give all of `x`, `y` and `radius`, or none.
            radius: Its radius, in µm.
        """
        self._do("pour", name, level, x, y, radius)

    def set_cells(
        self,
        ids: ArrayLike,
        activity: ArrayLike | None = None,
        strain: ArrayLike | None = None,
        alive: ArrayLike | None = None,
    ) -> None:
        """Set what some cells do. It is how to write a rule of one's own. Give one value for all, or one for each id.

        Args:
            ids: Which cells, from the column `id` of `cells()`. A cell's id ends when it divides.
            activity: A factor from 0 to 1 on the growth rate, beside those of the rules and of pressure. It holds until
                it is set again, and daughters inherit it.
            strain: The number of the strain that a cell becomes, from 0.
            alive: False kills a cell, which leaves a body for 30 minutes. True revives one.
        """
        event = checked_event((self.time, "set_cells", (ids, activity, strain, alive)))
        if len(absent := np.setdiff1d(event.values[0], self._state.cells["id"])):
            raise ValueError(
                f"There is no cell with the id {absent[0]} at {self.time:.1f} min. A cell's id ends when it divides, "
                "so read cells() again after each run()."
            )
        self._add(event)

    def run(
        self,
        until_cells: int | None = None,
        until_time: float | None = None,
        until_area: float | None = None,
        *,
        progress: Callable[["Simulation"], Any] | None = None,
    ) -> "Simulation":
        """Grow until the first of the given limits, and return the simulation. One that is already met does nothing.

        After Ctrl-C or an `OverlapError` the simulation can still be read and saved, and after Ctrl-C it can run on.

        Args:
            until_cells: A number of cells, up to 100,000.
            until_time: Minutes since the start, not since now.
            until_area: The colony's area in µm², as in the column `area` of `history()`.
            progress: A function that is called with the simulation about ten times a second, and at the end.
        """
        start, told = self._state, monotonic()
        for state in states_until(self._observer, start, Until(until_cells, until_time, until_area).checked()):
            self._state = state
            if progress and monotonic() > told + 0.1:
                progress(self)
                told = monotonic()
        if progress and self._state is not start:
            progress(self)
        if "overlap" not in self._warned and (overlap := self.overlap) > WARNING_OVERLAP:
            self._warned.add("overlap")
            warnings.warn(overlap_message(overlap, self._trajectory, self._state), OverlapWarning, stacklevel=2)
        for surprise in sorted(set(surprises(self._trajectory, self._state, start.time)) - self._warned):
            self._warned.add(surprise)
            warnings.warn(surprise, stacklevel=2)
        return self

    def cells(self, time: float | None = None) -> "pd.DataFrame":
        """A table with a row for each cell. `length` is tip to tip, in µm; `angle` points to the old pole, in radians.

        Args:
            time: Minutes since the start, up to now; now if it is not given.
        """
        return data_frame(self._observer.table(self._at(time)))

    def chemical(self, name: str, time: float | None = None) -> "pd.DataFrame":
        """A table of a chemical's `level` by `x` and `y`, in µm: on each square of the medium, or inside each cell.

        Args:
            name: One of the scene's chemicals.
            time: Minutes since the start, up to now; now if it is not given.
        """
        chemicals, state = self.scene.chemicals, self._at(time)
        if chemicals[checked_chemical_name(name, chemicals)]["inside"]:
            cells = self._observer.table(state)
            return data_frame({"x": cells["x"], "y": cells["y"], "level": cells[name]})
        x, y = squares_of(self.scene).centres()
        field = state.life_or_empty().fields[in_medium(chemicals).index(name)]
        return data_frame({"x": x.ravel(), "y": y.ravel(), "level": field.flatten()})

    def history(self) -> "pd.DataFrame":
        """Time, cell count and the quantifiers at regular times, and now. A scene adds its census.

        A living dish adds `living`, `dead`, and each chemical's sum of level × area, as in `total_food`.
        """
        rows = self._observer.history(self._state)
        self._warn_if_recomputed()
        return data_frame(rows, history_names(self._trajectory.experiment))

    def division_angles(self, frame_interval: float = 3.0) -> Floats:
        """The signed angle between each pair of sisters, in radians, as a camera first saw them.

        Args:
            frame_interval: Minutes between the camera's pictures, from 0.01 to 1000.
        """
        interval = checked_number("frame_interval", frame_interval, 0.01, 1000, "min")
        angles = self._observer.division_angles(self.time, interval)
        self._warn_if_recomputed()
        return angles

    def replay(self) -> "Replay":
        """The run so far as a player, which shows in a notebook or a Panel layout, and has `.save("colony.html")`."""
        from colonysim.player.replay import replay  # here, so that only those who want it load Bokeh

        player = replay([trajectory := copy.deepcopy(self._trajectory)], self.time)
        self._trajectory.has_filled_a_gap = trajectory.has_filled_a_gap
        self._warn_if_recomputed()
        return player

    def save(self, path: str | Path) -> None:
        """Write the run to one file, which `load` opens.

        Args:
            path: The file, usually named `*.colony`. An existing one is replaced only once the new one is whole.
        """
        storage.save(self._trajectory, self._state, Path(path))

    @classmethod
    def load(cls, path: str | Path) -> "Simulation":
        """Open a saved run at the time at which it was saved. It can be read, steered and run on.

        Args:
            path: A file that `save` or `colonysim run` wrote, in this release or an earlier one.
        """
        simulation = cls.__new__(cls)
        simulation._start(*storage.load(Path(path)))
        return simulation

    def _at(self, time: float | None) -> State:
        if time is None:
            return self._state
        state = self._trajectory.at(checked_number("time", time, 0, self.time, "min"))
        self._warn_if_recomputed(stacklevel=4)
        return state

    def _warn_if_recomputed(self, stacklevel: int = 3) -> None:
        if self._trajectory.has_filled_a_gap and RECOMPUTED not in self._warned:
            self._warned.add(RECOMPUTED)
            warnings.warn(RECOMPUTED, stacklevel=stacklevel)

    def _do(self, kind: str, *values: Any) -> None:
        self._add(checked_event((self.time, kind, values)))

    def _add(self, event: Event) -> None:
        self._steer(lambda: self._trajectory.add_event(event), just_before(event.time))

    def _steer(self, edit_trajectory: Callable[[], None], since: float) -> None:
        """All or nothing: after Ctrl-C, a run must not list an event that has not happened to its cells."""
        attributes, state = vars(self._trajectory).copy(), self._state
        try:
            self._observer.forget_after(since)
            edit_trajectory()
            if since < state.time:
                self._state = self._trajectory.at(state.time)
        except BaseException:
            vars(self._trajectory).update(attributes)
            self._state = state
            raise
