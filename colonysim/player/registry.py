"""Sharing one playback among all visitors who watch the same experiment."""

from collections.abc import Callable, Iterable
from weakref import WeakValueDictionary

from colonysim.engine.trajectory import Trajectory
from colonysim.player.playback import Playback
from colonysim.setup.experiment import Experiment
from colonysim.support.locks import Lock, NoLock


class PlaybackRegistry:
    """The playbacks that someone is watching. Each ends with its last watcher."""

    def __init__(self, new_lock: Callable[[], Lock] = NoLock) -> None:
        self._watched: WeakValueDictionary[str, Playback] = WeakValueDictionary()
        self._new_lock, self._lock = new_lock, new_lock()

    def playback_of(self, experiment: Experiment, near: Iterable[Playback] = ()) -> Playback:
        """The one that others watch already, or a new one that borrows what it can from those `near`."""
        kin = [playback for playback in near if playback.experiment.agrees_until(experiment) >= 0]
        base = max(kin, key=lambda playback: playback.experiment.agrees_until(experiment), default=None)
        if base is None:
            playback = self._watched.get(experiment.key) or Playback(Trajectory(experiment), self._new_lock(), True)
        elif base.experiment.key == experiment.key:
            return base
        else:
            playback = base.branch(experiment, self._new_lock())
        with self._lock:
            return self._watched.setdefault(playback.key, playback) if playback.is_shared else playback
