"""An experiment's keyframes and curves, computed a slice at a time for everyone who watches it."""

import copy
import math
import secrets
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from colonysim.engine.biology.foresight import Foresight
from colonysim.engine.state import Records, State
from colonysim.engine.trajectory import Cursor, Trajectory
from colonysim.pictures.colours import first_branches
from colonysim.pictures.plotted import scene_plots
from colonysim.player.cache import FrameCache, without_medium
from colonysim.player.frame_log import FrameLog, FrameSummary, Pedigree, growth_time
from colonysim.player.keyframes import Keyframe, envelope_rings, keyframe, readable_values
from colonysim.player.living import LivingDish
from colonysim.player.roles import role_timeline
from colonysim.quantifiers.rods import Rods
from colonysim.runs.observer import CAMERA_INTERVAL, Observer, new_angles
from colonysim.setup.events import Event
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import ON_SLIDERS, json_number
from colonysim.setup.scene import is_living, is_lone
from colonysim.support.deadlines import Deadline

_FEWEST_STATES = 6  # that its cache has room for while it is computed
_BYTES_A_READING, _BYTES_A_SUMMARY = 500, 300
# Frames between keyframes, at most. A scene is crowded throughout, and a living one also plays fast.
_SCENE_GAP, _LIVING_GAP = 2, 4


class CurvePoint(NamedTuple):
    """What the plots gain at one time."""

    time: float
    values: list[float | None] | None  # those of the keyframe, at every other frame
    angles: list[float]  # between sisters that a camera first sees now
    cells: int


@dataclass(eq=False)
class StoredFrames:
    """The frames that a playback was given, as from a user's file. Computing them again might give others."""

    frames: list[State]


class Playback:
    """Any thread may call any method. Those with a `is_late` return soon after it, and can be called again.

    Which frames it keeps depends on the server's other visitors, so they may only save work. Whatever is asked of the
    past is either computed again, or answered from the `FrameLog` and the `Pedigree`, which are shown every frame.
    """

    def __init__(self, trajectory: Trajectory, shared: bool = False) -> None:
        """A playback that is not `shared` may hold states from a user's file, which no one else must be shown."""
        frame_log, pedigree = FrameLog(trajectory.parameters.diameter), Pedigree()
        for frame in trajectory.frames:
            frame_log.note(frame)
            pedigree.note(frame)
        stored_frames = None if shared else StoredFrames(list(trajectory.frames))
        if stored_frames:
            trajectory.stored_until = trajectory.frames[-1].time
        self._start(trajectory, frame_log, pedigree, stored_frames)

    def _start(
        self, trajectory: Trajectory, frame_log: FrameLog, pedigree: Pedigree, stored_frames: StoredFrames | None
    ) -> None:
        self.experiment, self.spacing, self.shared = trajectory.experiment, trajectory.spacing, stored_frames is None
        self.key = self.experiment.key if self.shared else secrets.token_hex(9)
        self.curve_points: list[CurvePoint] = []  # only ever appended to
        self.stored_frames, self._frame_log, self.older_until = stored_frames, frame_log, trajectory.older_until
        self._trajectory, self._observer = trajectory, Observer(trajectory)
        scene = self.experiment.scene
        self.widest_gap = self.spacing * (1 if is_lone(scene) else _LIVING_GAP if is_living(scene) else _SCENE_GAP)
        self._dish, self._cache = LivingDish(self.experiment), FrameCache(trajectory, pedigree)
        self.state_bytes = max(frame.size_in_bytes() for frame in trajectory.frames)  # of its largest state so far
        self._tick = min(CAMERA_INTERVAL, 2 * self.spacing)  # each reading is at a multiple of this
        self._ticks_done = 0
        self._lock = threading.Lock()
        self._quiet_until = 0.0  # no cell is born between the last reading and this time
        # These are replaced whole and never changed, so that a question on cell counts need not wait for the physics.
        self._foresight = Foresight(self.experiment, without_medium(trajectory.frames[0]))
        self._furthest = without_medium(trajectory.frames[-1])
        self.is_foreseen = self._foresight.exact_until == math.inf

    @property
    def last_time(self) -> float:
        """When the cells are crushed, as far as is known."""
        return math.inf if self._trajectory.end is None else self._trajectory.end.time

    @property
    def rests_at(self) -> float:
        """When nothing more happens, as far as is known."""
        summaries, furthest, touched = (
            self._frame_log.summaries,
            self._furthest,
            self.experiment.last_intervention(math.inf),
        )
        if summaries[-1].is_at_rest and summaries[-1].time > touched:
            return next(summary.time for summary in summaries if summary.is_at_rest and summary.time > touched)
        return furthest.time if self._trajectory.is_done(furthest) else math.inf

    @property
    def cached_bytes(self) -> int:
        return self._cache.size_in_bytes()

    @property
    def least_bytes(self) -> int:
        """What its cache needs while it is computed."""
        return _FEWEST_STATES * self.state_bytes + self._cache.pedigree.size_in_bytes()

    @property
    def fixed_bytes(self) -> int:
        """What it holds whatever it is allowed, besides its `stored_frames`."""
        cells = self._furthest.size_in_bytes() + self._foresight.lives.nbytes
        notes = _BYTES_A_READING * len(self.curve_points) + _BYTES_A_SUMMARY * len(self._frame_log.summaries)
        return cells + notes + (0 if self.shared else self.least_bytes)

    def allow(self, size: float, is_needed: bool) -> None:
        """Keep its cache to so many bytes. One that no one needs may start again, unless it came from a file."""
        self._cache.allowance = max(size, self.least_bytes)
        if self.cached_bytes > size and self._lock.acquire(blocking=False):  # or else its holder will trim it
            try:
                if size < self.least_bytes and self.shared and not is_needed:
                    self._cache.empty()
                else:
                    self._cache.trim()
            finally:
                self._lock.release()

    def reached_at(self, cells: int) -> float:
        """When it first had so many cells; infinite until it has been computed that far."""
        return self._frame_log.reached_at(cells, self._furthest)

    def time_of(self, cells: int) -> float:
        """When it has so many cells. Until that `is_foreseen` or reached, a later frame that is likely to."""
        if self.is_foreseen:
            foresight = copy.copy(self._foresight)
            time, self._foresight = foresight.time_of(cells), foresight
            return time
        if (time := self.reached_at(cells)) < math.inf:
            return time
        state, wait = self._furthest, 0.0
        if 0 < (count := len(state.cells)) < cells:
            wait = math.log(cells / count) * growth_time(state, self.experiment.parameters.diameter)
        return ((state.time + wait) // self.spacing + 1) * self.spacing

    def count_at(self, time: float) -> int:
        """Unless it `is_foreseen`, that of the last frame which is computed already."""
        if not self.is_foreseen:
            return self.summary_before(time).cells
        foresight = copy.copy(self._foresight)
        count, self._foresight = foresight.count_at(time), foresight
        return count

    def summary_before(self, time: float) -> FrameSummary:
        """Of the last frame until then that has been computed, whether or not it is kept."""
        return self._frame_log.before(time)

    def frame_before(self, time: float) -> State:
        """The last one that happens to be kept, and perhaps without its medium. No result may rest on it."""
        return self._trajectory.frame_before(time)

    def agrees_until(self, other: Any) -> float:
        if not isinstance(other, Playback) or other.stored_frames is not self.stored_frames:
            return -math.inf
        since, longer = self.experiment.agrees_until(other.experiment), max(self, other, key=attrgetter("older_until"))
        # Between an older engine's states, ids are those of the next one, which only one of the two may have.
        return longer.frame_before(since).time if 0 <= since < longer.older_until else since

    def describe(self) -> dict[str, Any]:
        """As `PlaybackInfo` in `browser/types.d.ts`."""
        experiment, scene = self.experiment, self.experiment.scene
        info = {
            "key": self.key,
            "diameter": experiment.parameters.diameter,
            "sliders": {
                name: json_number(value) for name, value in experiment.sliders(-1).items() if name in ON_SLIDERS
            },
            "strains": [{name: json_number(own[name]) for name in ON_SLIDERS if name in own} for own in scene.strains],
            "roles": role_timeline(experiment),
            "changes": [[time, name, json_number(value)] for time, name, value in experiment.changes],
            "events": [
                event for event in experiment.all_events if event.kind != "set_cells" and _is_news(event, experiment)
            ],
            "branches": first_branches(copy.copy(self._foresight)),
        }
        if not is_lone(scene):
            dish = {"walls": scene.walls, "bounds": scene.bounds}
            info["scene"] = dish | {"founders": len(scene.founders), "plots": scene_plots(scene)}
        if experiment.is_living:
            info["living"] = self._dish.describe()
        return info

    def birth_records(self, frame: Keyframe, is_known: np.ndarray) -> list[Records]:
        """Of the cells in one of its keyframes, and their nearer ancestors, if they are not known.

        `is_known` is by id, and gains them.
        """
        return self._cache.pedigree.with_ancestors(frame["birth_records"][~is_known[frame["id"]]], is_known)

    def keyframe(self, time: float, is_late: Deadline, cursor: Cursor, envelope: bool = False) -> Keyframe | None:
        """None if the deadline came first. Beyond `last_time`, that of `last_time`."""
        if (frame := self._cache.keyframes.get(time)) is None:
            with self._lock:
                # A living dish keeps few frames, so its curves are read on the way, and not computed again later.
                is_new = self.experiment.is_living and time > self._furthest.time
                if is_new and not self._extend_curves(time, is_late, cursor):
                    return None
                if (state := self._reach(time, is_late, cursor)) is None:
                    return None
                frame = self._keyframe_of(state)
        return self._with_envelope(frame) if envelope else frame

    def cached_keyframe(self, time: float, envelope: bool = False) -> Keyframe | None:
        """None if it would have to be computed."""
        frame = self._cache.keyframes.get(time)
        return self._with_envelope(frame) if frame and envelope else frame

    def rods(self, frame: Keyframe) -> Rods:
        """The cells of one of its keyframes."""
        width = np.full(len(frame["id"]), self.experiment.parameters.diameter)
        x, y, angle, length = (frame[name].astype(float) for name in ("x", "y", "angle", "length"))
        return Rods(x, y, angle, length, width)

    def camera_d2(self, frame: Keyframe) -> float:
        """At one of its keyframes, for which the computing is done."""
        with self._lock:
            return self._observer.camera_d2(self._furthest) if frame["d2"] else math.nan

    def has_curves_until(self, until: float) -> bool:
        return self._ticks_done * self._tick > until

    def extend_curves(self, until: float, is_late: Deadline, cursor: Cursor) -> bool:
        """Extend `curve_points`, and return whether they reach `until`."""
        if self.has_curves_until(until):
            return True
        with self._lock:
            return self._extend_curves(until, is_late, cursor)

    def trajectory(self, until: float) -> Trajectory:
        """A copy with the frames that happen to be kept, for work that must not hold up this playback's watchers."""
        return self._branched(self.experiment, max(until, self.older_until))

    def branch(self, experiment: Experiment) -> "Playback":
        """A playback of another experiment, which starts as this one does, with all that the two have in common."""
        since, pedigree = self.experiment.agrees_until(experiment), self._cache.pedigree
        # It takes no frame that the pedigree has not seen, though the cache may be emptied or refilled meanwhile.
        trajectory = self._branched(experiment, min(since, pedigree.time))
        common, last = trajectory.frame_before(since), trajectory.frames[-1]  # the same, but for a touched older state
        frame_log, pedigree = self._frame_log.until(since), pedigree.until(common) if common.time > 0 else Pedigree()
        for frame in (common, last):
            frame_log.note(frame)
            pedigree.note(frame)
        playback = Playback.__new__(Playback)
        playback._start(trajectory, frame_log, pedigree, self.stored_frames)
        ticks = self._ticks_done  # first, since a watcher may be adding curve points
        playback._ticks_done = min(ticks, math.floor(since / self._tick) + 1)
        playback.curve_points = [
            reading for reading in self.curve_points if reading.time < playback._ticks_done * self._tick
        ]
        return playback

    def _extend_curves(self, until: float, is_late: Deadline, cursor: Cursor) -> bool:
        while (time := self._ticks_done * self._tick) <= min(until, self.last_time):
            measured, filmed = time % (2 * self.spacing) == 0, self._may_show_sisters(time)
            if measured or filmed:
                if (state := self._reach(time, is_late, cursor)) is None:
                    return False
                angles = [round(angle, 4) for angle in new_angles(state).tolist()] if filmed else []
                self.curve_points.append(
                    CurvePoint(time, self._values(state) if measured else None, angles, len(state.cells))
                )
                self._quiet_until = self._observer.no_birth_before(state)
            self._ticks_done += 1
            if is_late() and self._ticks_done * self._tick <= until:
                return False
        return True

    def _values(self, state: State) -> list[float | None] | None:
        if is_lone(self.experiment.scene) or state.time in self._cache.keyframes:
            return self._keyframe_of(state)["values"]
        return readable_values(self._observer, state)

    def _may_show_sisters(self, time: float) -> bool:
        is_picture = time % CAMERA_INTERVAL == 0 and is_lone(self.experiment.scene)
        return is_picture and (time >= self._quiet_until or bool(self.experiment.events))

    def _branched(self, experiment: Experiment, since: float) -> Trajectory:
        trajectory = Trajectory(experiment)
        trajectory.inherit(self._trajectory, since)
        return trajectory

    def _reach(self, time: float, is_late: Deadline, cursor: Cursor) -> State | None:
        self._cache.restart()
        while True:  # a frame at a time, so that each is noted before it can be thinned out
            due = (self._cache.pedigree.time // self.spacing + 1) * self.spacing
            state = self._trajectory.at(min(time, due), is_late, cursor)
            if state.time == due:
                self._frame_log.note(state)
                self._cache.pedigree.note(state)
            self._cache.trim()
            if state.time != due or due == time or is_late():
                break
        if state.time > self._furthest.time:
            self._furthest = without_medium(state)
            self.state_bytes = max(self.state_bytes, state.size_in_bytes())
        is_there = state.time == time or state is self._trajectory.end
        return state if is_there and self._observer.find_first_sisters(state, is_late) else None

    def _keyframe_of(self, state: State) -> Keyframe:
        if (frame := self._cache.keyframes.get(state.time)) is None:
            self._cache.add(frame := keyframe(self._observer, state, self._dish))
        return frame

    def _with_envelope(self, frame: Keyframe) -> Keyframe:
        return frame | {"envelope": envelope_rings(self.rods(frame))}


def _is_news(event: Event, experiment: Experiment) -> bool:
    """What a scene pours at its very start is simply there."""
    return event.time > 0 or event in experiment.events


_watched: WeakValueDictionary[str, Playback] = WeakValueDictionary()
_watched_lock = threading.Lock()


def playback_of(experiment: Experiment, near: Iterable[Playback] = ()) -> Playback:
    """The one that all watchers of this experiment share, or a new one that borrows what it can from those `near`."""
    kin = [playback for playback in near if playback.experiment.agrees_until(experiment) >= 0]
    base = max(kin, key=lambda playback: playback.experiment.agrees_until(experiment), default=None)
    if base is not None and base.experiment.key == experiment.key:
        return base
    playback = (
        base.branch(experiment)
        if base
        else _watched.get(experiment.key) or Playback(Trajectory(experiment), shared=True)
    )
    with _watched_lock:
        return _watched.setdefault(playback.key, playback) if playback.shared else playback
