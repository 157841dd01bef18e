"""What can be read off a trajectory. Each figure is computed when first asked for, then kept."""

import math

import numpy as np
from numpy.typing import ArrayLike

from colonysim.engine.state import Floats, Records, State
from colonysim.engine.trajectory import Trajectory
from colonysim.quantifiers.rods import Rods
from colonysim.quantifiers.shape import Shape, measure
from colonysim.quantifiers.sisters import alignment, angle_between, new_sisters

HISTORY_COLUMNS = ("time", "cells", *Shape._fields)
CAMERA_INTERVAL = 3.0  # minutes


def history_columns(history: ArrayLike) -> dict[str, Floats]:
    """The rows of `Observer.history`, by column."""
    return dict(zip(HISTORY_COLUMNS, np.transpose(history), strict=True))


class Observer:
    def __init__(self, trajectory: Trajectory) -> None:
        self.trajectory = trajectory
        self.to_kilopascals = trajectory.parameters.zeta * 60 / 1000  # from the kernels' force over ζ, for each µm²
        self._shapes: dict[float, Shape] = {}  # by the time of a frame
        self._angles: dict[tuple[float, float], Floats] = {}  # by the time of a picture, and the camera's interval
        self._d2: tuple[float, float] | None = None  # its time and value

    def forget_after(self, time: float) -> None:
        self._shapes = {when: shape for when, shape in self._shapes.items() if when <= time}
        self._angles = {key: angles for key, angles in self._angles.items() if key[0] <= time}
        if self._d2 and self._d2[0] > time:
            self._d2 = None

    def rods(self, state: State) -> Rods:
        """The cells in order of id."""
        return self._rods(_by_id(state), state.time)

    def shapes(self, state: State) -> dict[str, np.ndarray]:
        """The first columns of `table`, which are all that most pictures need."""
        cells = _by_id(state)
        return {"id": cells["id"].copy(), **self._rods(cells, state.time)._asdict()}

    def table(self, state: State) -> dict[str, np.ndarray]:
        cells = self.shapes(state)
        lives, forces = self.trajectory.lineage.lives[cells["id"]], self.trajectory.squeeze(state)[0][cells["id"]]
        return {
            "id": cells["id"],
            "parent": lives["parent"],
            **cells,
            "age": state.time - lives["birth"],
            "generation": lives["generation"],
            "pole_age": lives["pole_age"],
            "growth_rate": lives["rate"],
            "mass_share": self._mass_share(state.time, state.time - lives["birth"]),
            "pressure": self.to_kilopascals * forces / (cells["length"] * cells["width"]),
        }

    def shape(self, state: State) -> Shape:
        if state.time in self._shapes:
            return self._shapes[state.time]
        shape = measure(self.rods(state))
        if state.time % self.trajectory.spacing == 0:
            self._shapes[state.time] = shape
        return shape

    def history(self, until: State, fewest_cells: float = 0) -> list[tuple[float, ...]]:
        """`HISTORY_COLUMNS` for every other earlier frame, about 12 % apart in area, and for this state."""
        states = [
            frame
            for frame in self.trajectory.frames[::2]
            if frame.time < until.time and len(frame.cells) >= fewest_cells
        ] + [until]
        return [(state.time, len(state.cells), *self.shape(state)) for state in states]

    def d2(self, now: float) -> float | None:
        """The paper's, from centres of mass."""
        end = self.trajectory.lineage.time_of(3)
        if now < end:
            return None
        if self._d2 is None:
            table = self.table(self._last_of_two())
            shift = (table["mass_share"] - 0.5) * (table["length"] - table["width"])
            x, y = table["x"] + shift * np.cos(table["angle"]), table["y"] + shift * np.sin(table["angle"])
            self._d2 = math.nextafter(end, 0.0), alignment(x, y, table["angle"])
        return self._d2[1]

    def camera_d2(self) -> float:
        """From geometric centres, which are all that a camera sees."""
        return alignment(*self.rods(self._last_of_two())[:3])

    def _last_of_two(self) -> State:
        return self.trajectory.at(math.nextafter(self.trajectory.lineage.time_of(3), 0.0))

    def division_angles(self, now: float, interval: float = CAMERA_INTERVAL) -> Floats:
        seen_at = self._first_seen(now, interval)
        angles = [np.empty(0)]
        for time in np.unique(seen_at[seen_at <= now]).tolist():
            if (time, interval) not in self._angles:
                self._angles[time, interval] = self.new_angles(self.trajectory.at(time), interval)
            angles.append(self._angles[time, interval])
        return np.concatenate(angles)

    def new_angles(self, state: State, interval: float = CAMERA_INTERVAL) -> Floats:
        """The angles between the sisters that a camera first sees in this state."""
        self.trajectory.lineage.reach(state.time)
        return angle_between(*new_sisters(state.cells, self.trajectory.lineage.times, state.time, interval))

    def _first_seen(self, now: float, interval: float) -> Floats:
        """For each division so far, the time of the camera's next picture."""
        divisions = self.trajectory.lineage.count_at(now) - 1
        return np.ceil(self.trajectory.lineage.times[:divisions] / interval) * interval

    def _rods(self, cells: Records, time: float) -> Rods:
        diameter, lineage = self.trajectory.parameters.diameter, self.trajectory.lineage
        lineage.reach(time)
        length = lineage.centre_lines(cells["id"], time) + diameter
        angle = np.arctan2(cells["py"], cells["px"])
        return Rods(cells["x"].copy(), cells["y"].copy(), angle, length, np.full(len(cells), diameter))

    def _mass_share(self, time: float, age: Floats) -> Floats:
        sliders = self.trajectory.experiment.sliders(time)
        return 0.5 + (sliders["alpha"] - 0.5) * np.maximum(0.0, 1 - age / sliders["t_alpha"])


def _by_id(state: State) -> Records:
    return state.cells.take(np.argsort(state.cells["id"]))
