"""One visitor: their actions come in, and frames go out that hold whatever has changed."""

import json
import random
import secrets
import threading
from collections import deque
from collections.abc import Callable
from time import monotonic
from typing import Any

from colonysim import storage
from colonysim.parameters import (
    LAWS,
    PRESETS,
    QUANTITIES,
    SLIDERS,
    Parameters,
    checked_integer,
    checked_number,
    describe,
    json_number,
)
from colonysim.pictures.colours import SERIES
from colonysim.ui import curves
from colonysim.ui.data import MEASURED_COLOUR, Data
from colonysim.ui.downloads import start_download
from colonysim.ui.explore import MAP_CELLS, Band, Map
from colonysim.ui.jobs import Jobs, plain_words, wake_workers
from colonysim.ui.lessons import LESSONS
from colonysim.ui.limits import LIMITS
from colonysim.ui.link import READERS, make_link, open_link
from colonysim.ui.stage import Pane, Stage, legend
from colonysim.ui.uploads import Upload

_CURVES_EVERY = 0.2  # seconds; plots cost the browser more than the colony does
_MAX_WAITING = 1000


class Visit:
    """`post` may be called from any thread. All else happens in `frame`, one call at a time."""

    def __init__(self, query: str) -> None:
        self.token = secrets.token_urlsafe(16)
        self.player, self.look, self._notices = open_link(query)
        self._inbox: deque[Callable[[], Any]] = deque()
        self.jobs = Jobs(self._inbox, self._notices.append)
        self.stage, self.map, self.band = Stage(), Map(self.jobs), Band(self.jobs)
        self.data = Data(self.jobs, lambda: self.player)
        self._upload: Upload | None = None
        self._files: deque[tuple[str, bytes]] = deque()
        self._lock = threading.Lock()
        self._sent: dict[str, Any] = {}
        self._drawn: Any = None
        self._handled, self._curves_at, self._dragging = 0, 0.0, False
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
            acted = bool(self._inbox)
            for _ in range(len(self._inbox)):
                try:
                    self._inbox.popleft()()
                except Exception as error:
                    self._notices.append(plain_words(error))
                    self._sent.pop("values", None)  # puts the controls back
            cells, state = b"", {}
            try:
                self.player.advance()
                cells, state = self._picture(acted)
            except Exception as error:
                self.player.playing, self.player.goal, self.player.regrowing = False, None, False
                self._notices.append(plain_words(error))
            self.band.follow(self.player)
            state |= self._controls() | self.map.state | self.band.state | self.data.state
            changed = {key: value for key, value in state.items() if key not in self._sent or self._sent[key] != value}
            self._sent |= changed
            name, file = self._files.popleft() if self._files else ("", b"")
            changed |= {key: value for key, value in (("notices", list(self._notices)), ("download", name)) if value}
            self._notices.clear()
            return (json.dumps(changed, separators=(",", ":")), cells, file) if changed or cells else None

    def _picture(self, acted: bool) -> tuple[bytes, dict[str, Any]]:
        player, state = self.player, {}
        if acted or not player.playing or monotonic() > self._curves_at:
            self._curves_at = monotonic() + _CURVES_EVERY
            state = curves.live(player) | {"ghosts": curves.ghost_lines(player), "legend": legend(self.look)}
            state["link"] = make_link(player, self.look)
        detailed = self.look.colour in ("pressure", "pole_age") or self.look.poles or self.stage.pointer is not None
        panes, labels = [], []
        for run, colour in zip(player.runs, SERIES, strict=False):
            panes.append(
                Pane((run.observer.table if detailed else run.observer.shapes)(run.state), run.trajectory.lineage.lives)
            )
            d2 = f"d2 {curves.d2_text(run.observer.d2(run.state.time))}"
            labels.append({"text": describe(run.sliders()), "more": d2, "colour": colour})
        if self.look.tab == "data" and (
            measured := self.data.pane(float(panes[0].cells["length"] @ panes[0].cells["width"]))
        ):
            panes.append(measured[0])
            labels = [
                labels[0] | {"text": f"Model · {labels[0]['text']}"},
                {"text": measured[1], "colour": MEASURED_COLOUR},
            ]
        cells, picture = self.stage.draw(panes, self.look, player.playing)
        cells, self._drawn = b"" if cells == self._drawn else cells, cells
        return cells, state | picture | {"panes": labels if len(labels) > 1 else [], "inspect": self.stage.inspect()}

    def _controls(self) -> dict[str, Any]:
        player, run = self.player, self.player.run
        count, sliders, initial = len(run.state.cells), run.sliders(), run.trajectory.parameters
        cases = [
            number for number, case in enumerate(PRESETS[player.preset].cases, 1) if case == tuple(sliders.values())
        ]
        values = {name: getattr(initial, name) for name in QUANTITIES} | sliders
        own_growth = any(values[name] != value for name, value in PRESETS[player.preset].values.items())
        values = {name: json_number(value) for name, value in values.items()} | vars(self.look)
        values |= {
            "preset": "" if own_growth else player.preset,
            "case": cases[0] if cases else "",
            "seed": str(player.seed),
        }
        values |= {"speed": player.speed, "across": self.map.across, "up": self.map.up, "colonies": len(player.runs)}
        return {
            "token": self.token,
            "handled": self._handled,
            "values": values,
            "playing": player.playing,
            "regrowing": player.regrowing,
            "time": player.time,
            "end": player.stop_time,
            "front": max(run.front.time, player.time),
            "status": f"{run.state.time:.0f} min · {count:,} cell{'s' * (count > 1)}",
            "selected": player.selected,
            "comparing": len(player.runs) > 1,
            "keep_growing": player.finished and player.can_grow,
            "warning": player.warning
            or (f"{count:,} cells is this server's limit." if player.finished and not player.can_grow else ""),
            "real": curves.real_lines(player.preset),
            "real_name": "E. coli" if PRESETS[player.preset].real_dataset == 1 else "Pseudomonas",
            "jobs": self.jobs.state(),
            "uploading": self._upload is not None,
        }

    # The browser's actions.

    def on_resend(self) -> None:
        self._sent, self._drawn = {}, None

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
            elif name in ("preset", "case", "colonies", "tab"):
                {
                    "preset": player.set_preset,
                    "case": player.set_case,
                    "colonies": player.compare,
                    "tab": self._open_tab,
                }[name](value)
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
        player.start_with([self.map.parameters_of(index)])
        player.start([player.run.trajectory], player.run.trajectory.lineage.time_of(MAP_CELLS))
        self.look.tab, player.playing = "live", False

    def on_lesson(self, number: int) -> None:
        lesson, player = LESSONS[checked_integer("lesson", number, 1, len(LESSONS)) - 1], self.player
        player.preset, player.ghosts, player.selected = "dataset1", [], len(lesson.colonies) - 1
        player.stop_cells, player.speed = lesson.cells, lesson.speed
        player.start_with(lesson.parameters(), seed=1)
        player.play()
        self.look.lesson, self.look.colour, self.look.poles, self.stage.tapped = (
            number,
            "orientation",
            lesson.poles,
            None,
        )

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
