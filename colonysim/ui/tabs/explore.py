"""The Explore tab: a map of two sliders around one colony or scene."""

import dataclasses
import itertools
from typing import Any

from colonysim.pictures.captions import scene_label, sliders_in_words
from colonysim.pictures.look import Look
from colonysim.support.checks import checked_integer, unknown
from colonysim.ui.tabs.tiles import Tile, axes_of, decimals_of, grown, views_of
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.auto_stiffness import regrown
from colonysim.ui.visitor.jobs import Job, Jobs
from colonysim.ui.visitor.scene_defaults import scene_colour
from colonysim.ui.visitor.tab_content import TIME_STOPS
from colonysim.ui.visitor.workspace import Workspace

_MOST_CELLS = 3200  # in a tile: more than any preset reaches
_MOST_TILES = 36
_BYTES_A_CELL = 64  # in a tile's still


class Map:
    """A grid of colonies that follows its tab's colony, and stops growing when the visitor leaves the tab."""

    def __init__(self, workspace: Workspace, jobs: Jobs) -> None:
        self._workspace, self._jobs = workspace, jobs
        workspace.on_entering["explore"] = self._enter
        self._subject: Any = None  # all that the map on show depends on
        self._tiles: list[Tile] = []
        self._grown: dict[int, dict[str, Any]] = {}  # by tile, for an exported figure
        self._state: dict[str, Any] = {"map": None, "across": "", "up": ""}

    @action
    def axis(self, axis: str, name: str) -> None:
        if name not in (axes := axes_of(self._workspace.tab.content.experiment)):
            raise unknown("axis", name, axes)
        before = self._axes()
        across, up = (name, before[1]) if axis == "across" else (before[0], name)
        if across == up:
            up, across = before
        self._choose(across=across, up=up)

    @action
    def show_outcome(self, name: str) -> None:
        if name not in (allowed := views_of(self._workspace.tab.content.experiment.scene)):
            raise unknown("view of the map", name, allowed)
        self._choose(show=name)

    @action
    def fill_map(self) -> None:
        self._subject = None

    @action
    def tile(self, index: int) -> None:
        """Open that colony on the Live tab."""
        workspace, tile = self._workspace, self._tiles[checked_integer("tile", index, 0, len(self._tiles) - 1)]
        content = workspace.tab.content.with_selected(tile.experiment()).alone()
        if index in self._grown:
            time = self._grown[index]["time"]
        else:
            time = workspace.tab.playback.counts.time_of(cells) if (cells := content.kind.map_cells) else 0.0
        workspace.to_live(content, dataclasses.replace(workspace.live.moment, time=time, playing=False))

    def follow(self) -> None:
        """Map around the tab's colony, unless that map is on show already."""
        workspace = self._workspace
        if workspace.tab_name != "explore":
            if "map" in self._jobs.running:
                self._jobs.cancel("map")
                self._subject = None
            return
        if self._subject != self._present_subject():
            try:
                self._fill()
            finally:
                self._subject = self._present_subject()

    def state(self) -> dict[str, Any]:
        return self._state | {"show": self._workspace.tab.content.map.show}

    def contents(self, shows: str) -> tuple[Any, ...]:
        """As `map_sheet` takes them."""
        if not self._grown:
            raise ValueError("The map has no colony yet. Wait for it, or click Fill the map.")
        if shows not in (labels := dict(self._state["map"]["shows"])):
            raise unknown("view of the map", shows, labels)
        tiles = [self._grown.get(index) for index in range(len(self._tiles))]
        return self._state["map"], tiles, None if shows == "pictures" else (shows, labels[shows])

    def _enter(self) -> None:
        """The tab's colony is not on show, so it waits. A scene that lacks a chosen axis starts with its own two."""
        tab = self._workspace.tab
        tab.move(playing=False)
        experiment, (across, up, show) = tab.content.experiment, tab.content.map
        if not {across, up} <= {"", *axes_of(experiment)}:
            self._choose(across="", up="")
        if show not in views_of(experiment.scene):
            self._choose(show="pictures")

    def _choose(self, **choice: str) -> None:
        tab = self._workspace.tab
        if self._workspace.tab_name == "explore":  # no other tab's link has a map
            tab.content = tab.content.replace(map=tab.content.map._replace(**choice))

    def _axes(self) -> tuple[str, str]:
        """Across and up. One that was not chosen, or that the scene no longer has, is the first that is free."""
        content = self._workspace.tab.content
        axes, (across, up, _) = list(axes_of(content.experiment)), content.map
        if across not in axes:
            across = next(name for name in axes if name != up)
        if up not in axes:
            up = next(name for name in axes if name != across)
        return across, up

    def _present_subject(self) -> tuple[Any, ...]:
        tab, experiment = self._workspace.tab, self._workspace.tab.content.experiment
        across, up, _ = tab.content.map
        return experiment.key, experiment.sliders(tab.moment.time), across, up, self._workspace.look.safe, self._stop()

    def _stop(self) -> tuple[int, float | None]:
        """Of each tile, in cells and minutes. A scene has its own."""
        tab = self._workspace.tab
        if cells := tab.content.kind.map_cells:
            return cells, None
        if tab.stop.minutes:
            return min(_MOST_CELLS, tab.stop.cell_limit), tab.stop.minutes
        return min(tab.content.stop_cells, _MOST_CELLS, tab.stop.cell_limit), TIME_STOPS[-1]

    def _show(self, index: int, tile: dict[str, Any]) -> None:
        shades = tile["still"].shades
        self._workspace.host.budget.keep(shades, len(tile["svg"]) + _BYTES_A_CELL * len(shades))
        self._grown[index] = dict(tile)
        del tile["still"], tile["time"]  # the browser needs neither
        self._state[f"tile{index}"] = tile

    def _show_error(self, index: int, error: Exception) -> None:
        self._state[f"tile{index}"] = {"error": str(error)}

    def _fill(self) -> None:
        tab, (cells, minutes) = self._workspace.tab, self._stop()
        experiment = regrown(tab.content.experiment, tab.moment.time)
        scene, axes = experiment.scene, axes_of(experiment)
        x_name, y_name = self._axes()
        across, up = axes[x_name].values, dict(reversed(axes[y_name].values.items()))
        look = Look(scene_colour(scene), self._workspace.look.safe)
        self._tiles = tiles = [
            Tile(experiment, {x_name: x, y_name: y}, tab.content.largest_founder, cells, minutes, look)
            for y, x in itertools.product(up, across)
        ]

        fixed = {name: value for name, value in experiment.sliders(0).items() if name not in tiles[0].point}
        where = f"{scene_label(scene)} (beyond the paper), " if tab.content.kind.is_beyond_the_paper else ""
        stop = f"after {minutes:g} min" if tab.stop.minutes and minutes else f"{cells:,} cells each"
        self._grown = {}
        self._state |= {f"tile{index}": None for index in range(_MOST_TILES)}
        self._state |= {"across": x_name, "up": y_name}
        self._state["map"] = {
            "axes": [(name, axis.label) for name, axis in axes.items()],
            "shows": list(views_of(scene).items()),
            "decimals": decimals_of(scene),
            "across": list(across.values()),
            "up": list(up.values()),
            "labels": [f"{x} · {y}" for y, x in itertools.product(up.values(), across.values())],
            "caption": f"Model: {where}{stop}, at one scale · {sliders_in_words(fixed)} · seed {experiment.seed}",
        }
        self._jobs.start("map", Job("Growing the map", grown, tiles, self._show, self._show_error))
