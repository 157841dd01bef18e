"""The Export menu and the Share dialog."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import segno

from colonysim.pictures.colours import fitted
from colonysim.player.curves import Line
from colonysim.setup.scene import is_lone
from colonysim.support.checks import unknown
from colonysim.ui.tabs.band import Band
from colonysim.ui.tabs.data import Data
from colonysim.ui.tabs.downloads import DOWNLOADS, Screen, file_content, write_map, write_screen
from colonysim.ui.tabs.explore import Map
from colonysim.ui.transport.jobs import WORKERS, Job, Jobs
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.controls import Controls
from colonysim.ui.visitor.desk import Desk

_LONGEST_QR = 900  # characters: a denser code cannot be read from a projector


class Export:
    def __init__(
        self, desk: Desk, jobs: Jobs, send: Callable[[str, bytes], None], shown: tuple[Controls, Band, Data, Map]
    ) -> None:
        self._desk, self._jobs, self._send = desk, jobs, send
        self._controls, self._band, self._data, self._map = shown
        self._qr: dict[str, Any] | None = None

    def state(self) -> dict[str, Any]:
        return {"qr": self._qr}

    @action
    def qr(self, link: str) -> None:
        """Its modules as rows of 0 and 1; none if the link is too long."""
        # Choosing among masks would take eight times as long, and any is readable.
        matrix = segno.make_qr(link, error="L", mask=2).matrix if len(link) <= _LONGEST_QR else ()
        self._qr = {"link": link, "rows": ["".join(map(str, row)) for row in matrix]}

    @action
    def prepare(self) -> None:
        """The menu is open, so a job is likely."""
        WORKERS.wake()

    @action
    def save_result(self, name: str) -> None:
        self._send(*self._data.file(name))

    @action
    def download(self, name: str, with_plots: bool = False, map_shows: str = "pictures") -> None:
        if name not in DOWNLOADS:
            raise unknown("download", name, DOWNLOADS)
        desk = self._desk
        write: Callable[[Job, Path], None]
        if desk.tab == "explore" and name.startswith("figure"):
            write = functools.partial(write_map, self._map.contents(map_shows))
            title = f"map-seed{desk.bench.setup.experiment.seed}-{name}"
        else:
            screen = self._screen(with_plots, is_whole=name == "player.html")
            write = functools.partial(write_screen, screen)
            title = f"colony-seed{desk.bench.setup.experiment.seed}-{screen.time:.0f}min-{name}"

        def work(job: Job) -> None:
            content = file_content(write, job, name)
            job.then(lambda: self._send(title, content))

        self._jobs.start(name, f"Making {name}", work)

    def _screen(self, with_plots: bool, is_whole: bool) -> Screen:
        """A player `is_whole`: it has the page's timeline, wherever the clock stands."""
        bench = self._desk.bench
        time = bench.end if is_whole else bench.moment.time
        front = min(max(time, bench.moment.front), bench.end)
        band = self._band.state()["band"]
        return Screen(
            [reel.trajectory(front) for reel in bench.reels],
            bench.setup.selected,
            time,
            front,
            fitted(self._desk.look, bench.setup.experiment.scene),
            [pane.at(time) for pane in self._data.panes()],
            self._lines() if with_plots else None,
            band and band["curves"],
        )

    def _lines(self) -> list[Line]:
        state = self._controls.state() | self._data.state()
        first, *others = state["real"]["lines"]
        real = [first | {"label": "Real {name}, {widths}, Duvernoy et al. 2018".format(**state["real"])}, *others]
        ghosts = [ghost | {"label": f"Model, earlier: {ghost['label']}"} for ghost in state["ghosts"]]
        if not is_lone(self._desk.bench.setup.experiment.scene):
            return ghosts
        return [*real, *ghosts, *state["measured"]]
