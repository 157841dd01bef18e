"""An experiment's keyframes and curves, computed a slice at a time for everyone who watches it."""

import copy
import math
import secrets
import threading
from collections.abc import Iterable
from time import monotonic
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from colonysim.engine.experiment import Experiment
from colonysim.engine.state import State
from colonysim.engine.trajectory import Cursor, Trajectory
from colonysim.observer import CAMERA_INTERVAL, Observer
from colonysim.parameters import json_number
from colonysim.player.keyframes import Keyframe, envelope_rings, keyframe, life_columns
from colonysim.quantifiers.rods import Rods

_CACHED_CELLS = 40_000  # in one reel's keyframes; the oldest go first


class Reading(NamedTuple):
    """What the plots gain at one time."""

    time: float
    shape: list[float] | None  # at every other kept frame
    angles: list[float]  # between sisters that a camera first sees now


class Reel:
    """Any thread may call any method. Those with a `deadline` return soon after it, and can be called again."""

    def __init__(self, trajectory: Trajectory, shared: bool = False) -> None:
        """A reel that is not `shared` may hold states from a user's file, which no one else must be shown."""
        self.experiment, self.spacing, self.shared = trajectory.experiment, trajectory.spacing, shared
        self.key = self.experiment.key if shared else secrets.token_hex(9)
        self.readings: list[Reading] = []  # only ever appended to
        self._origin = "" if shared else self.key  # branches inherit it
        self._trajectory, self._observer = trajectory, Observer(trajectory)
        self._keyframes: dict[float, Keyframe] = {}
        self._cached_cells = 0
        self._tick = min(CAMERA_INTERVAL, 2 * self.spacing)  # each reading is at a multiple of this
        self._ticks_read = 0
        self._lock = threading.Lock()
        # Replaced whole and never changed, so that a question on cell counts need not wait for the physics.
        self._lineage = copy.copy(trajectory.lineage)

    @property
    def last_time(self) -> float:
        """When the cells are crushed, as far as is known."""
        return math.inf if self._trajectory.end is None else self._trajectory.end.time

    def time_of(self, cells: int) -> float:
        lineage = copy.copy(self._lineage)
        time, self._lineage = lineage.time_of(cells), lineage
        return time

    def count_at(self, time: float) -> int:
        lineage = copy.copy(self._lineage)
        count, self._lineage = lineage.count_at(time), lineage
        return count

    def covered(self, time: float) -> float:
        """The summed length × width of the cells, which needs no physics."""
        lineage, width = copy.copy(self._lineage), self.experiment.parameters.diameter
        lineage.count_at(time)
        alive = np.flatnonzero((lineage.lives["birth"] <= time) & (time < lineage.lives["division"]))
        return float((lineage.centre_lines(alive, time) + width).sum() * width)

    def agrees_until(self, other: Any) -> float:
        if not isinstance(other, Reel) or other._origin != self._origin:
            return -math.inf
        return self.experiment.agrees_until(other.experiment)

    def describe(self) -> dict[str, Any]:
        experiment = self.experiment
        return {
            "key": self.key,
            "family": experiment.family_key,
            "diameter": experiment.parameters.diameter,
            "sliders": {name: json_number(value) for name, value in experiment.sliders(-1).items()},
            "changes": [[time, name, json_number(value)] for time, name, value in experiment.changes],
        }

    def lives(self, first: int, last: int) -> dict[str, np.ndarray]:
        """Of these ids, which must be born by the time of a keyframe that this reel gave."""
        return life_columns(self._trajectory.lineage.lives[first : last + 1])

    def keyframe(self, time: float, deadline: float, cursor: Cursor, envelope: bool = False) -> Keyframe | None:
        """None if the deadline came first. Beyond `last_time`, that of `last_time`."""
        if (frame := self._keyframes.get(time)) is None:
            with self._lock:
                if (state := self._reach(time, deadline, cursor)) is None:
                    return None
                frame = self._keyframe_of(state)
        return frame | {"envelope": envelope_rings(self.rods(frame))} if envelope else frame

    def rods(self, frame: Keyframe) -> Rods:
        """The cells of one of its keyframes."""
        width = np.full(len(frame["id"]), self.experiment.parameters.diameter)
        length = self._trajectory.lineage.centre_lines(frame["id"], frame["time"]) + width
        x, y, angle = (frame[name].astype(float) for name in ("x", "y", "angle"))
        return Rods(x, y, angle, length, width)

    def camera_d2(self) -> float:
        with self._lock:
            return self._observer.camera_d2()

    def latest_before(self, time: float) -> float:
        """The time of the last frame that is computed already."""
        return self._trajectory.frames[self._trajectory.frame_index(time)].time

    def read(self, until: float, deadline: float, cursor: Cursor) -> bool:
        """Extend `readings`, and return whether they reach `until`."""
        if self._ticks_read * self._tick > until:
            return True
        with self._lock:
            lineage = self._trajectory.lineage
            while (time := self._ticks_read * self._tick) <= min(until, self.last_time):
                measured = time % (2 * self.spacing) == 0
                filmed = time % CAMERA_INTERVAL == 0 and lineage.count_at(time) > lineage.count_at(
                    time - CAMERA_INTERVAL
                )
                if measured or filmed:
                    if (state := self._reach(time, deadline, cursor)) is None:
                        return False
                    shape = self._keyframe_of(state)["shape"] if measured else None
                    angles = [round(a, 4) for a in self._observer.new_angles(state).tolist()] if filmed else []
                    self.readings.append(Reading(time, shape, angles))
                self._ticks_read += 1
                if monotonic() > deadline:
                    return False
        return True

    def trajectory(self, until: float) -> Trajectory:
        """A copy, for work elsewhere that must not hold up this reel's watchers."""
        return self._branched(self.experiment, until)

    def branch(self, experiment: Experiment) -> "Reel":
        """A reel of another experiment of this family, which starts with all that the two have in common."""
        since = self.experiment.agrees_until(experiment)
        reel = Reel(self._branched(experiment, since), shared=self.shared or since < 0)
        if since >= 0:
            reel._origin = self._origin
            ticks = self._ticks_read  # first, since a watcher may be adding readings
            reel._ticks_read = min(ticks, math.floor(since / self._tick) + 1)
            reel.readings = [reading for reading in self.readings if reading.time < reel._ticks_read * self._tick]
        return reel

    def _branched(self, experiment: Experiment, since: float) -> Trajectory:
        trajectory = Trajectory(experiment, copy.copy(self._lineage))
        trajectory.frames += [frame for frame in self._trajectory.frames[1:] if frame.time <= since]
        return trajectory

    def _reach(self, time: float, deadline: float, cursor: Cursor) -> State | None:
        if len(self._lineage.times) > len(self._trajectory.lineage.times):
            self._trajectory.lineage = copy.copy(self._lineage)  # saves drawing the same lives again
        state = self._trajectory.at(time, deadline, cursor)
        return state if state.time == time or state is self._trajectory.end else None

    def _keyframe_of(self, state: State) -> Keyframe:
        if state.time in self._keyframes:
            return self._keyframes[state.time]
        frame = keyframe(self._observer, state)
        while self._keyframes and self._cached_cells > _CACHED_CELLS:
            self._cached_cells -= len(self._keyframes.pop(next(iter(self._keyframes)))["id"])
        self._keyframes[frame["time"]] = frame
        self._cached_cells += len(frame["id"])
        return frame


_watched: WeakValueDictionary[str, Reel] = WeakValueDictionary()
_watched_lock = threading.Lock()


def reel_of(experiment: Experiment, near: Iterable[Reel] = ()) -> Reel:
    """The reel that all watchers of this experiment share, or a new one that borrows what it can from those `near`."""
    kin = [reel for reel in near if reel.experiment.family_key == experiment.family_key]
    base = max(kin, key=lambda reel: reel.experiment.agrees_until(experiment), default=None)
    if base is not None and base.experiment.key == experiment.key:
        return base
    reel = (
        base.branch(experiment) if base else _watched.get(experiment.key) or Reel(Trajectory(experiment), shared=True)
    )
    with _watched_lock:
        return _watched.setdefault(reel.key, reel) if reel.shared else reel
