"""One browser's supply of keyframes: what it wants, what it has been told, and the next packet."""

import itertools
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from time import monotonic
from typing import Any, Protocol

import numpy as np

from colonysim.engine.state import Records, joined
from colonysim.engine.trajectory import Cursor
from colonysim.player.keyframes import Keyframe, life_columns
from colonysim.player.packets import Packet
from colonysim.player.reel import Reel

_PACKET_CELLS = 3000  # about 50 kB, so that on a slow line the first keyframes need not wait for the last
_PREVIEW_SECONDS = 0.3


class Source(Protocol):
    """What a pane shows: a `Reel`, or measured cells."""

    key: str

    def describe(self) -> dict[str, Any]: ...

    def keyframe(self, time: float, deadline: float, cursor: Cursor, envelope: bool = False) -> Keyframe | None: ...


@dataclass
class _Told:
    """How much of one source the browser knows."""

    source: Source
    since: float = -1.0  # until then, it took this source's frames from an earlier one
    furthest: float = -1.0  # the latest keyframe sent
    readings: int = 0
    has_life: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))  # by the id of a cell
    frames_cursor: Cursor = field(default_factory=Cursor)
    readings_cursor: Cursor = field(default_factory=Cursor)


class Feed:
    """The browser asks for each keyframe, so a hidden tab costs nothing, and this end keeps no buffer."""

    def __init__(self) -> None:
        self._told: dict[str, _Told] = {}
        self.keys: list[str] = []  # by pane; equal colonies share one
        self._wanted: deque[tuple[float, _Told]] = deque()
        self._envelope = False
        self._readings_due = False
        self._preview_due = 0.0

    @property
    def busy(self) -> bool:
        return bool(self._wanted) or self._readings_due

    def show(self, sources: Sequence[Source]) -> Packet:
        """Announce these panes, if they are news. A new colony names an old one that it agrees with until some time."""
        if [source.key for source in sources] == self.keys:
            return {}
        before, films = self._told, []
        self._told, self.keys = {}, [source.key for source in sources]
        for source in sources:
            told, film = before.get(source.key) or self._told.get(source.key), source.describe()
            if told is None:
                told = _Told(source)
                if isinstance(source, Reel) and before:
                    base = max(before.values(), key=lambda old: source.agrees_until(old.source))
                    if (since := source.agrees_until(base.source)) >= 0:
                        assert isinstance(base.source, Reel)
                        born = base.source.summary_before(since).born
                        told.since, told.furthest = since, min(since, base.furthest)
                        told.readings = sum(r.time <= since for r in base.source.readings[: base.readings])
                        told.has_life = base.has_life[:born].copy()
                        film |= {"base": base.source.key, "since": since}
            self._told[source.key] = told
            films.append(film)
        self._wanted = deque(entry for entry in self._wanted if entry[1].source.key in self._told)
        self._readings_due = True
        return {"films": films}

    def since(self, key: str) -> float:
        return self._told[key].since

    def want(self, times: Mapping[str, Iterable[float]], envelope: bool = False) -> None:
        """These keyframes, by source and most urgent first, in place of any that were wanted before."""
        lists = [[(time, self._told[key]) for time in each] for key, each in times.items() if key in self._told]
        self._wanted = deque(entry for turn in itertools.zip_longest(*lists) for entry in turn if entry)
        self._envelope, self._preview_due = envelope, monotonic() + _PREVIEW_SECONDS

    def end_at(self, end: float) -> None:
        """The end may have come closer since the browser asked."""
        self._wanted = deque(entry for entry in self._wanted if entry[0] <= end)

    def halt(self) -> None:
        self._wanted.clear()
        self._readings_due = False

    def drop_cursors(self) -> None:
        """Let go of the states that only save work. Any thread may call this."""
        for told in list(self._told.values()):
            told.frames_cursor, told.readings_cursor = Cursor(), Cursor()

    def packet(self, deadline: float, may_compute: bool = True) -> Packet:
        """Compute until the deadline, and return what is ready. Or else return only what others have computed."""
        frames = self._frames(deadline, may_compute)
        lives, frames = self._new_lives(frames), [{k: v for k, v in frame.items() if k != "lives"} for frame in frames]
        parts = {"lives": lives, "frames": frames, "readings": self._new_readings(deadline, may_compute)}
        return {name: part for name, part in parts.items() if part}

    def _frames(self, deadline: float, may_compute: bool) -> list[Keyframe]:
        frames: list[Keyframe] = []
        cells = 0
        while self._wanted and cells < _PACKET_CELLS:
            time, told = self._wanted[0]
            if may_compute:
                frame = told.source.keyframe(time, deadline, told.frames_cursor, self._envelope)
            else:
                frame = told.source.cached_keyframe(time, self._envelope) if isinstance(told.source, Reel) else None
            if frame is None:
                self._give_way()
                return self._previews() if may_compute and not frames else frames
            self._wanted.popleft()
            told.furthest, self._readings_due = max(told.furthest, frame["time"]), True
            self._preview_due = monotonic() + _PREVIEW_SECONDS
            frames.append({"film": told.source.key, **frame})
            cells += len(frame["x"]) + 1
            if monotonic() > deadline:
                break
        return frames

    def _give_way(self) -> None:
        """To the other panes that want the same time, so that they grow in step."""
        entry = self._wanted.popleft()
        self._wanted.insert(
            sum(1 for _ in itertools.takewhile(lambda other: other[0] == entry[0], self._wanted)), entry
        )

    def _previews(self) -> list[Keyframe]:
        """While a keyframe is far off, the browser is shown how far the colonies have got."""
        if monotonic() < self._preview_due:
            return []
        self._preview_due, time, previews = monotonic() + _PREVIEW_SECONDS, self._wanted[0][0], []
        for key, told in self._told.items():
            if isinstance(reel := told.source, Reel) and (latest := reel.frame_before(time).time) > told.furthest:
                if (frame := reel.keyframe(latest, 0, Cursor())) is None:
                    continue
                told.furthest, self._readings_due = latest, True
                previews.append({"film": key, "preview": True, **frame})
        return previews

    def _new_lives(self, frames: list[Keyframe]) -> list[dict[str, Any]]:
        """Each keyframe brings those of its cells that the browser lacks, and of their nearer ancestors."""
        by_film: dict[str, list[Records]] = {}
        for frame in frames:
            told = self._told[frame["film"]]
            if not isinstance(reel := told.source, Reel) or not len(ids := frame["id"]):
                continue
            # They are in rising order, and only between an older engine's states can a mother's be higher.
            highest = max(ids[-1], frame["lives"]["parent"].max()) if frame["time"] < reel.older_until else ids[-1]
            if highest >= len(told.has_life):
                told.has_life = np.concatenate([told.has_life, np.zeros(int(highest) + 1000, bool)])
            if not told.has_life[ids].all():
                by_film.setdefault(reel.key, []).extend(reel.lives(frame, told.has_life))
        return [{"film": key, **life_columns(joined(*parts))} for key, parts in by_film.items()]

    def _new_readings(self, deadline: float, may_compute: bool) -> list[dict[str, Any]]:
        news, complete = [], True
        for key, told in self._told.items() if self._readings_due else ():
            if isinstance(reel := told.source, Reel):
                until = told.furthest
                complete &= reel.read(until, deadline, told.readings_cursor) if may_compute else reel.has_read(until)
                fresh = [reading for reading in reel.readings[told.readings :] if reading.time <= until]
                told.readings += len(fresh)
                news += [{"film": key, "readings": fresh}] if fresh else []
        self._readings_due = not complete
        return news
