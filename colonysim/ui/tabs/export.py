"""The Export menu and the Share dialog."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

from colonysim.pictures.colours import COLOURINGS, usual_colouring
from colonysim.pictures.family import Family
from colonysim.pictures.look import Look
from colonysim.setup.chemistry import in_medium
from colonysim.setup.parameters import SLIDERS, json_number
from colonysim.setup.scene import Scene, origin
from colonysim.support.checks import checked_integer, checked_number, listed, unknown
from colonysim.ui.tabs.band import Band
from colonysim.ui.tabs.data_tab import ELSEWHERE, DataTab
from colonysim.ui.tabs.download_sizes import estimates
from colonysim.ui.tabs.downloads import DOWNLOADS, OF_ALL_COLONIES, write_map, write_screen
from colonysim.ui.tabs.explore import Map
from colonysim.ui.tabs.learn import Learn
from colonysim.ui.tabs.outbox import Outbox, Write
from colonysim.ui.tabs.screen import Screen
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.controls import Controls
from colonysim.ui.visitor.workspace import Workspace

_VIEW_KEYS = ("selected", "species", "cases", "case_names", "real", "earlier_runs", "measured", "band")
_LONGEST_QR = 900  # characters: a denser code cannot be read from a projector


class Export:
    """Downloads of what is on screen. What one cannot hold is said by the menu, its name or a notice."""

    def __init__(self, workspace: Workspace, outbox: Outbox, shown: tuple[Controls, Learn, Band, DataTab, Map]) -> None:
        self._workspace, self._outbox = workspace, outbox
        self._controls, self._learn, self._band, self._data, self._map = shown
        self._qr: dict[str, Any] | None = None
        self._is_menu_open = False

    def state(self) -> dict[str, Any]:
        sizes = estimates(self._workspace.tab) if self._is_menu_open else {}
        words = {name: size.in_words() for name, size in sizes.items()}
        return {"qr": self._qr, "export_scope": self._scope(), "export_sizes": words}

    @action
    def qr(self, link: str) -> None:
        """Its modules as rows of 0 and 1; none if the link is too long."""
        import segno

        # Choosing among masks would take eight times as long, and any is readable.
        matrix = segno.make_qr(link, error="L", mask=2).matrix if len(link) <= _LONGEST_QR else ()
        self._qr = {"link": link, "rows": ["".join(map(str, row)) for row in matrix]}

    @action
    def prepare(self, is_menu_open: bool = True) -> None:
        """While the menu is open, it shows the files' sizes, and a job is likely."""
        self._is_menu_open = is_menu_open
        if is_menu_open:
            self._workspace.host.expect_job()

    @action
    def download(
        self, name: str, with_plots: bool = False, map_shows: str = "pictures", family: Sequence[float] = ()
    ) -> None:
        """Only the browser knows the `family` that is lit up, if any."""
        if name not in DOWNLOADS:
            raise unknown("download", name, DOWNLOADS)
        write: Write
        if self._workspace.tab_name == "explore" and name.startswith("figure"):
            write = functools.partial(write_map, self._map.contents(map_shows))
            subject = f"map-seed{self._workspace.tab.content.experiment.seed}"
        else:
            write = self._writer(name, self._screen(_checked_family(family)), with_plots)
            subject = self._subject(name)
        size = estimates(self._workspace.tab).get(name)
        self._outbox.make(name, write, subject, int(size.least) if size else 0)

    def _writer(self, name: str, screen: Screen, with_plots: bool) -> Write:
        if not name.startswith("movie"):
            return functools.partial(write_screen, screen, with_plots)
        if (movie_writer := self._workspace.host.movie_writer) is None:
            raise ValueError(f"This page cannot make movies. {ELSEWHERE}")
        return movie_writer(screen)

    def _scope(self) -> str:
        """The menu's words above the downloads that hold one colony; none if no other is on screen."""
        content = self._workspace.tab.content
        if len(content.colonies) > 1:
            return f"Only Model {content.selected + 1} (selected)"
        return "Only the model, not your data" if self._data.state()["measured"] else ""

    def _subject(self, name: str) -> str:
        """The start of a file's name."""
        content = self._workspace.tab.content
        if name == "scene.json":  # which holds no seed
            subject = origin(content.experiment.scene)[0] or "own"
        else:
            subject = f"colony-seed{content.experiment.seed}"
        if len(content.colonies) > 1 and name not in OF_ALL_COLONIES:
            return f"{subject}-model{content.selected + 1}of{len(content.colonies)}"
        return subject

    def _screen(self, family: Family | None) -> Screen:
        tab, view = self._workspace.tab, self._view()
        time = tab.moment.time
        curve_end = min(max(time, tab.moment.curve_end), tab.end)
        return Screen(
            [playback.trajectory(tab.end) for playback in tab.playbacks],
            _pane_names([playback.experiment.sliders(time) for playback in tab.playbacks], view),
            tab.content.selected,
            time,
            curve_end,
            tab.end,
            tab.stop.cell_limit,
            _look_among([playback.experiment.scene for playback in tab.playbacks], self._workspace.look),
            family,
            [pane.at(time) for pane in self._data.panes()],
            view,
        )

    def _view(self) -> dict[str, Any]:
        state = self._controls.state() | self._learn.state() | self._data.state() | self._band.state()
        return {key: state[key] for key in _VIEW_KEYS}


def _checked_family(values: Sequence[float]) -> Family | None:
    if not values:
        return None
    cell, ancestor, birth = listed("the lit family", values, 3, 3, "(cell, ancestor, birth)")
    cell, ancestor = (checked_integer("a cell of the lit family", each, 0, 2**53) for each in (cell, ancestor))
    return Family(cell, ancestor, checked_number("the birth of the lit family", birth, 0))


def _pane_names(sliders: list[dict[str, float]], view: dict[str, Any]) -> list[str]:
    """As `labels.js` starts them: with the paper's cases, if each colony is another of those."""
    if len(sliders) == 1:
        return ["Model"]
    settings = [[json_number(values[name]) for name in SLIDERS] for values in sliders]
    cases = [view["cases"].index(setting) for setting in settings if setting in view["cases"]]
    names = [f"Model {number}" for number in range(1, len(sliders) + 1)]
    if len(set(cases)) == len(sliders):
        names = [f"{name}, {view['case_names'][case].lower()}" for name, case in zip(names, cases, strict=True)]
    return [f"{name}: {label}" if label else name for name, label in zip(names, view["species"], strict=True)]


def _look_among(scenes: list[Scene], look: Look) -> Look:
    """All panes show the same chemicals, which only some of them may have."""
    chemicals = [name for scene in scenes for name in scene.chemicals]
    media = [name for scene in scenes for name in in_medium(scene.chemicals)]
    colour = look.colour if look.colour in (*COLOURINGS, *chemicals) else usual_colouring(scenes[0])
    chemical = look.chemical if look.chemical in ("", *media) else next(iter(media), None)
    return dataclasses.replace(look, colour=colour, chemical=chemical)
