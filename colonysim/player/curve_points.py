"""The points of a playback's curves, which are measured at fixed times, whatever keyframes are asked for."""

import math
from collections.abc import Callable
from typing import NamedTuple

from colonysim.engine.state import State
from colonysim.player.curves import Values
from colonysim.runs.observer import CAMERA_INTERVAL, Observer, new_angles
from colonysim.support.deadlines import Deadline


class CurvePoint(NamedTuple):
    """What the plots gain at one time."""

    time: float
    values: Values | None  # those of the keyframe, at every other frame
    angles: list[float]  # between sisters that a camera first sees now
    cells: int


class CurveRecorder:
    """Takes a point at each tick that has something to show. One thread adds the points, and any may read them."""

    def __init__(self, observer: Observer) -> None:
        self._observer, self._trajectory = observer, observer.trajectory
        self.points: list[CurvePoint] = []  # only ever appended to
        self._tick = min(CAMERA_INTERVAL, 2 * self._trajectory.spacing)  # minutes
        self._ticks_done = 0
        self._quiet_until = 0.0  # no cell is born between the last point and this time

    def inherit(self, other: "CurveRecorder", since: float) -> None:
        """Start with the points of a run that is the same as this one until `since`."""
        self._ticks_done = min(other._ticks_done, math.floor(since / self._tick) + 1)  # first, as the other may go on
        self.points = [point for point in other.points if point.time < self._ticks_done * self._tick]

    def reach(self, time: float) -> bool:
        """Whether there is every point until this time."""
        return self._ticks_done * self._tick > time

    def extend(
        self,
        until: float,
        state_at: Callable[[float], State | None],
        measure: Callable[[State], Values | None],
        is_late: Deadline,
    ) -> bool:
        """Return whether it got as far as the colony does. `state_at` gives None if it ran out of time."""
        while (time := self._ticks_done * self._tick) <= min(until, self._trajectory.last_time):
            is_measured, is_filmed = time % (2 * self._trajectory.spacing) == 0, self._may_show_sisters(time)
            if is_measured or is_filmed:
                if (state := state_at(time)) is None:
                    return False
                angles = [round(angle, 4) for angle in new_angles(state).tolist()] if is_filmed else []
                self.points.append(CurvePoint(time, measure(state) if is_measured else None, angles, len(state.cells)))
                self._quiet_until = self._observer.no_birth_before(state)
            self._ticks_done += 1
            if is_late() and not self.reach(until):
                return False
        return True

    def _may_show_sisters(self, time: float) -> bool:
        is_picture = time % CAMERA_INTERVAL == 0 and self._observer.kind.follows_sisters
        return is_picture and (time >= self._quiet_until or bool(self._trajectory.experiment.events))
