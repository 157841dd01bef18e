"""What a playback keeps though it could compute it again, and how that is made to fit an allowance of memory."""

import math

from colonysim.engine.state import State
from colonysim.engine.trajectory import Trajectory
from colonysim.player.frame_log import Pedigree
from colonysim.player.keyframes import Keyframe
from colonysim.support.locks import Lock

_MOST_KEYFRAME_BYTES = 16e6  # a whole living preset
_MOST_LIVING_BYTES = 30e6  # in a living dish's kept frames
_BYTES_A_CELL, _BYTES_A_KEYFRAME = 64, 5000  # in a keyframe's arrays, and around them
_FEWEST_STATES = 6  # that it has room for while it is computed
_KEYFRAMES_SHARE = 0.25  # of an allowance that is too small for everything


class FrameCache:
    """A trajectory's frames, and what is made of them. Only `allow` may be called without the playback's lock."""

    def __init__(self, trajectory: Trajectory, pedigree: Pedigree, lock: Lock, may_empty: bool) -> None:
        """It neither counts nor thins the frames until the trajectory's `stored_until`."""
        self._trajectory, trajectory.most_living_bytes = trajectory, _MOST_LIVING_BYTES
        self._lock, self._may_empty = lock, may_empty
        self.state_bytes = max(frame.size_in_bytes() for frame in trajectory.frames)  # of the largest state so far
        self.pedigree = pedigree  # is never thinned, so that it holds the ancestors in any keyframe
        self.keyframes: dict[float, Keyframe] = {}  # by time
        self.allowance = math.inf  # in bytes
        self._is_empty = False
        self._keyframe_bytes = self._frame_bytes = 0
        self._counted: list[State] = []  # the list of frames, of which the first `_count` are in `_frame_bytes`
        self._count = 0
        self._count_frames()

    def size_in_bytes(self) -> int:
        return self._frame_bytes + self._keyframe_bytes + self.pedigree.size_in_bytes()

    @property
    def least_bytes(self) -> int:
        """What it needs while the playback is computed."""
        return _FEWEST_STATES * self.state_bytes + self.pedigree.size_in_bytes()

    def allow(self, size: float, is_needed: bool) -> None:
        """Keep to so many bytes. One that no one needs may start again, unless it came from a file."""
        self.allowance = max(size, self.least_bytes)
        if self.size_in_bytes() > size and self._lock.acquire(blocking=False):  # or else its holder will trim it
            try:
                if size < self.least_bytes and self._may_empty and not is_needed:
                    self._empty()
                else:
                    self.trim()
            finally:
                self._lock.release()

    def add(self, frame: Keyframe) -> None:
        self._drop_keyframes(_MOST_KEYFRAME_BYTES)
        self.keyframes[frame["time"]] = frame
        self._keyframe_bytes += _weight(frame)

    def trim(self) -> None:
        """To its allowance. The first and the last frame always stay."""
        self._count_frames()
        if self.size_in_bytes() > self.allowance:
            allowance = self.allowance - self.pedigree.size_in_bytes()
            self._drop_keyframes(max(allowance - self._frame_bytes, _KEYFRAMES_SHARE * allowance))
            self._trajectory.thin(1, allowance - self._keyframe_bytes)
            self._count_frames()

    def _empty(self) -> None:
        """Keep only the founders, without their medium. Nothing may be computed from those before `restart`."""
        self._drop_keyframes(0)
        self._start_from(without_medium(self._trajectory.frames[0]))
        self.pedigree, self._is_empty = Pedigree(), True

    def restart(self) -> None:
        """Give an empty cache its whole first frame back."""
        if self._is_empty:
            self._start_from(first := Trajectory(self._trajectory.experiment).frames[0])
            self.pedigree.note(first)
            self._is_empty = False

    def _start_from(self, first: State) -> None:
        self._trajectory.resume([first], first)  # which also lets go of the states in the trajectory's own cursor
        self._count_frames()

    def _drop_keyframes(self, most_bytes: float) -> None:
        """The oldest go first."""
        while self.keyframes and self._keyframe_bytes > most_bytes:
            self._keyframe_bytes -= _weight(self.keyframes.pop(next(iter(self.keyframes))))

    def _count_frames(self) -> None:
        """A trajectory only appends to its list or replaces it, so most calls need look at the new frames alone."""
        if (frames := self._trajectory.frames) is not self._counted:
            self._counted, self._count, self._frame_bytes = frames, 0, 0
        new = frames[self._count :]
        self._frame_bytes += sum(frame.size_in_bytes() for frame in new if frame.time > self._trajectory.stored_until)
        self._count = len(frames)


def without_medium(state: State) -> State:
    """For questions about its cells. The medium can be many times their size."""
    life = state.life_or_empty()
    return state._replace(life=life._replace(fields=())) if life.fields else state


def _weight(frame: Keyframe) -> int:
    backgrounds = sum(levels.nbytes for patch in frame.get("patches", ()) for levels in patch["levels"])
    return _BYTES_A_KEYFRAME + _BYTES_A_CELL * len(frame["id"]) + backgrounds
