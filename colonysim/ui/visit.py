"""One visitor: their actions come in, and frames go out that hold whatever has changed."""

import json
import random
import secrets
import threading
from collections import deque
from collections.abc import Callable
from time import thread_time
from typing import Any

from colonysim import storage
from colonysim.engine.trajectory import Trajectory
from colonysim.parameters import (
    LAWS,
    QUANTITIES,
    SLIDERS,
    Parameters,
    checked_integer,
    checked_number,
)
from colonysim.ui.data import Data
from colonysim.ui.downloads import start_download
from colonysim.ui.explore import MAP_CELLS, Band, Map
from colonysim.ui.jobs import Jobs, plain_words, wake_workers
from colonysim.ui.lessons import LESSONS
from colonysim.ui.limits import LIMITS
from colonysim.ui.link import READERS, make_link, open_link
from colonysim.ui.screen import Screen, controls
from colonysim.ui.stage import Stage
from colonysim.ui.uploads import Upload

_MAX_WAITING = 1000
_QUICK_SECONDS, _LARGE_CELLS = 0.02, 600


class Visit:
    """`post` may be called from any thread. All else happens in `frame`, one call at a time."""

    def __init__(self, query: str) -> None:
        self.token = secrets.token_urlsafe(16)
        self.player, self.look, self._notices = open_link(query)
        self._inbox: deque[Callable[[], Any]] = deque()
        self.jobs = Jobs(self._inbox, self._notices.append)
        self.stage, self.map, self.band = Stage(), Map(self.jobs), Band(self.jobs)
        self.data = Data(self.jobs, self.player)
        self._upload: Upload | None = None
        self._files: deque[tuple[str, bytes]] = deque()
        self._lock = threading.Lock()
        self._screen = Screen()
        self._handled, self._dragging, self._cost = 0, False, 0.0
        if self.look.tab == "explore":
            self._inbox.append(lambda: self.map.fill(self.player, self.look.safe))

    def post(self, number: int, action: str, *arguments: Any) -> None:
        def handle() -> None:
            self._handled = number
            getattr(self, f"on_{action}")(*arguments)

        if len(self._inbox) < _MAX_WAITING:
            self._inbox.append(handle)

    def is_idle(self) -> bool:
        return not (
            self._inbox or self._files or self.player.playing or self.player.goal is not None or self.jobs.running
        )

    def has_news(self) -> bool:
        return bool(self._inbox)

    def may_be_slow(self) -> bool:
        player = self.player
        return self._cost > _QUICK_SECONDS or player.goal is not None or (self.has_news() and not player.playing)

    def large_colony_cost(self) -> float:
        """The CPU seconds of the last frame, if the colonies are large."""
        return self._cost * (sum(len(run.state.cells) for run in self.player.runs) > _LARGE_CELLS)

    def close(self) -> None:
        with self._lock:
            for name in list(self.jobs.running):
                self.jobs.cancel(name)
            self._inbox.clear()
            self.data.close()
            if self._upload:
                self._upload.discard()

    def frame(self) -> tuple[str, bytes, bytes] | None:
        """Handle what is waiting and grow a little. Returns the changed state as JSON, the cells, and any file."""
        with self._lock:
            acted, started = self.has_news(), thread_time()
            for _ in range(len(self._inbox)):
                try:
                    self._inbox.popleft()()
                except Exception as error:
                    self._notices.append(plain_words(error))
                    self._screen.sent.pop("values", None)  # puts the controls back
            player, cells = self.player, b""
            state: dict[str, Any] = {}
            try:
                if player.advance() or acted:
                    cells, state = self._screen.picture(player, self.look, self.stage, self.data, acted)
            except Exception as error:
                player.playing, player.goal, player.regrowing = False, None, False
                self._notices.append(plain_words(error))
            if acted or not player.playing:
                state["link"] = make_link(player, self.look)
            self.band.follow(player)
            state |= controls(player, self.look, self.map) | self.map.state | self.band.state | self.data.state
            state.update(
                token=self.token, handled=self._handled, jobs=self.jobs.state(), uploading=self._upload is not None
            )
            changed = self._screen.changes(state)
            name, file = self._files.popleft() if self._files else ("", b"")
            changed |= {key: value for key, value in (("notices", list(self._notices)), ("download", name)) if value}
            self._notices.clear()
            self._cost = thread_time() - started
            return (json.dumps(changed, separators=(",", ":")), cells, file) if changed or cells else None

    # The browser's actions.

    def on_resend(self) -> None:
        self._screen = Screen()

    def on_play(self) -> None:
        self.player.play()

    def on_pause(self) -> None:
        self.player.pause()

    def on_step(self) -> None:
        self.player.step()

    def on_restart(self) -> None:
        self.stage.tapped = None
        self.player.restart()

    def on_new_seed(self) -> None:
        self.stage.tapped = None
        self.player.restart(random.choice([seed for seed in range(1, 1000) if seed != self.player.seed]))

    def on_scrub(self, time: float) -> None:
        self.player.pause()
        self.player.seek(checked_number("time", time, 0))

    def on_set(self, name: str, text: str, dragging: bool = False) -> None:
        """A control changed. A whole drag leaves one ghost."""
        player, ghost = self.player, not self._dragging
        self._dragging = dragging
        if name in ("across", "up"):
            self.map.set_axis(name, text)
        else:
            value = READERS[name](name, text)
            if name in SLIDERS:
                if value != player.run.sliders()[name]:
                    player.set_sliders({name: value}, ghost)
            elif name in (*QUANTITIES, *LAWS):
                player.set_growth({name: value}, ghost)
            elif name == "seed":
                player.keep_ghost()
                player.regrow([run.parameters() for run in player.runs], value)
            elif name == "speed":
                player.speed = value
            elif name == "preset":
                player.set_preset(value)
            elif name == "case":
                player.set_case(value)
            elif name == "colonies":
                player.compare(value)
            elif name == "tab":
                self._open_tab(value)
            elif name in vars(self.look):
                setattr(self.look, name, value)
        if self.look.tab == "explore" and not dragging:
            self.map.fill(player, self.look.safe)

    def _open_tab(self, tab: str) -> None:
        self.look.tab = tab
        if tab in ("live", "data") or (tab == "compare" and len(self.player.runs) == 1):
            self.player.compare(2 if tab == "compare" else 1)
        if tab == "explore":
            self.player.pause()
        if tab == "data":
            wake_workers()

    def on_select(self, index: int) -> None:
        self.player.selected = checked_integer("colony", index, 0, len(self.player.runs) - 1)

    def on_paper_cases(self) -> None:
        self.player.paper_cases()

    def on_clear_ghosts(self) -> None:
        self.player.ghosts = []

    def on_band(self) -> None:
        self.band.toggle(self.player)

    def on_map(self) -> None:
        self.map.fill(self.player, self.look.safe, again=True)

    def on_tile(self, index: int) -> None:
        player = self.player
        player.keep_ghost()
        trajectory = Trajectory(self.map.parameters_of(index), player.seed)
        player.start([trajectory], trajectory.lineage.time_of(MAP_CELLS))
        self.look.tab, player.playing = "live", False

    def on_lesson(self, number: int) -> None:
        lesson, player = LESSONS[checked_integer("lesson", number, 1, len(LESSONS)) - 1], self.player
        player.preset, player.ghosts, player.selected = "dataset1", [], len(lesson.colonies) - 1
        player.stop_cells, player.speed = lesson.cells, lesson.speed
        player.start_with(lesson.parameters(), seed=1)
        player.play()
        self.look.lesson, self.look.colour, self.look.poles = number, "orientation", lesson.poles
        self.stage.tapped = None

    def on_canvas(self, aspect: float) -> None:
        self.stage.aspect = checked_number("aspect", aspect, 0.05, 20)

    def on_point(self, point: list[float] | None, tap: bool = False) -> None:
        self.stage.pointer = (
            None
            if point is None
            else (checked_number("x", point[0], -1e9, 1e9), checked_number("y", point[1], -1e9, 1e9))
        )
        if tap:
            self.stage.tap()

    def on_prepare(self) -> None:
        wake_workers()

    def on_download(self, name: str) -> None:
        if name in ("measurements.csv", "parameters.json"):
            self._files.append((name, self.data.file(name)))
        else:
            start_download(name, self.player.run, self.look, self.jobs, lambda *file: self._files.append(file))

    def on_cancel(self, name: str) -> None:
        self.jobs.cancel(name)

    def on_upload_start(self, files: list[tuple[str, int]]) -> None:
        self._upload = None
        self._upload = Upload(files)

    def on_upload_piece(self, index: int, encoded: str) -> None:
        upload, self._upload = self._upload, None  # stays None if the piece is refused
        if upload is not None:
            upload.add(index, encoded)
            self._upload = upload

    def on_upload_end(self, purpose: str) -> None:
        upload, self._upload, player = self._upload, None, self.player
        if upload is None:
            return
        path = upload.paths[0]
        if purpose == "data" and path.suffix.lower() not in (".json", ".colony"):
            self.data.receive(upload)
            return
        try:
            if path.suffix.lower() == ".json":
                player.start_with([Parameters.load(path)])
                player.play()
            else:
                trajectory, state = storage.load(path, LIMITS.cells)
                player.start([trajectory], state.time)
                player.pause()
        finally:
            upload.discard()
        self._open_tab("live")

    def on_read(self, form: dict[str, str]) -> None:
        self.data.read(form)

    def on_example(self) -> None:
        self.data.example()

    def on_colony(self, label: str) -> None:
        self.data.choose(label)

    def on_calibrate(self) -> None:
        self.data.calibrate()

    def on_fit(self) -> None:
        self.data.fit()
