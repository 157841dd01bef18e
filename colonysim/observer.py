"""What can be read off a trajectory. Each figure is computed when first asked for, then kept."""

import math

import numpy as np
from numpy.typing import ArrayLike

from colonysim.engine.state import Floats, Records, State
from colonysim.engine.trajectory import Trajectory
from colonysim.quantifiers.rods import Rods
from colonysim.quantifiers.shape import Shape, measure
from colonysim.quantifiers.sisters import alignment, angle_between

HISTORY_COLUMNS = ("time", "cells", *Shape._fields)


def history_columns(history: ArrayLike) -> dict[str, Floats]:
    """The rows of `Observer.history`, by column."""
    return dict(zip(HISTORY_COLUMNS, np.transpose(history), strict=True))


class Observer:
    def __init__(self, trajectory: Trajectory) -> None:
        self.trajectory = trajectory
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
        cells = _by_id(state)
        ids, rods, p = cells["id"].copy(), self._rods(cells, state.time), self.trajectory.parameters
        lives = self.trajectory.lineage.lives[ids]
        force = self.trajectory.squeeze(state)[0][ids] * p.zeta * 60  # Pa·µm²
        return {
            "id": ids,
            "parent": lives["parent"],
            **rods._asdict(),
            "age": state.time - lives["birth"],
            "generation": lives["generation"],
            "pole_age": lives["pole_age"],
            "growth_rate": lives["rate"],
            "mass_share": self._mass_share(state.time, state.time - lives["birth"]),
            "pressure": force / (rods.length * p.diameter) / 1000,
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
        end = self.trajectory.lineage.time_of(3)
        if now < end:
            return None
        if self._d2 is None:
            last_instant = math.nextafter(end, 0.0)
            table = self.table(self.trajectory.at(last_instant))
            shift = (table["mass_share"] - 0.5) * (table["length"] - table["width"])
            x, y = table["x"] + shift * np.cos(table["angle"]), table["y"] + shift * np.sin(table["angle"])
            self._d2 = last_instant, alignment(x, y, table["angle"])
        return self._d2[1]

    def division_angles(self, now: float, interval: float = 3.0) -> Floats:
        lineage = self.trajectory.lineage
        seen_at = np.ceil(lineage.times[: lineage.count_at(now) - 1] / interval) * interval
        angles = [np.empty(0)]
        for time in np.unique(seen_at[seen_at <= now]).tolist():
            if (time, interval) not in self._angles:
                cells = self.trajectory.at(time).cells
                by_id = np.full(2 * len(seen_at) + 1, np.nan)
                by_id[cells["id"]] = np.arctan2(cells["py"], cells["px"])
                first = 2 * np.flatnonzero(seen_at == time) + 1
                between = angle_between(by_id[first], by_id[first + 1])
                self._angles[time, interval] = between[np.isfinite(between)]  # one of them may have divided again
            angles.append(self._angles[time, interval])
        return np.concatenate(angles)

    def _rods(self, cells: Records, time: float) -> Rods:
        diameter, lineage = self.trajectory.parameters.diameter, self.trajectory.lineage
        lineage.count_at(time)
        length = lineage.centre_lines(cells["id"], time) + diameter
        angle = np.arctan2(cells["py"], cells["px"])
        return Rods(cells["x"].copy(), cells["y"].copy(), angle, length, np.full(len(cells), diameter))

    def _mass_share(self, time: float, age: Floats) -> Floats:
        sliders = self.trajectory.sliders(time)
        return 0.5 + (sliders["alpha"] - 0.5) * np.maximum(0.0, 1 - age / sliders["t_alpha"])


def _by_id(state: State) -> Records:
    return state.cells.take(np.argsort(state.cells["id"]))
