"""A visitor's tabs. Each has a bench of its own, so that nothing done on one can change another."""

import dataclasses
from collections.abc import Callable
from typing import Any

from colonysim.pictures.colours import fitted
from colonysim.pictures.look import Look
from colonysim.player.reel import Reel
from colonysim.ui.visitor.bearing import without_stalling
from colonysim.ui.visitor.bench import Bench
from colonysim.ui.visitor.setup import FIRST_STOP, Moment, Setup

TABS = ("live", "compare", "explore", "data", "learn")


class Desk:
    """All that one visitor has: a bench for Live and for each other tab that they have been to."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self.notify = notify  # shows a notice to the visitor
        self.tab = "live"
        self.benches: dict[str, Bench] = {}
        self.older_run: Reel | None = None  # the last run opened, if undo could not compute it again
        self.look = Look()  # as the browser last told
        self.look_cue: dict[str, Any] = {}  # and what it is to change
        self.looks_left: dict[str, Look] = {}  # by tab, as it was when the visitor went to another
        self.amends_step = False  # what has just changed is nothing for undo to take back by itself
        self.on_entering: dict[str, Callable[[], None]] = {}  # by tab: what prepares its bench

    @property
    def bench(self) -> Bench:
        return self.benches[self.tab]

    @property
    def live(self) -> Bench:
        return self.benches["live"]

    @property
    def reels(self) -> list[Reel]:
        """All that it holds, on show or not."""
        older = [self.older_run] if self.older_run else []
        return older + [reel for bench in self.benches.values() for reel in bench.reels]

    @property
    def is_behind_live(self) -> bool:
        """Whether the tab on show began as a Live colony that has been changed since."""
        return self.bench.setup.copied_from not in (None, self.live.setup.experiment.key)

    def enter(self, tab: str) -> None:
        """Show a tab as it was left. One that holds nothing of the visitor's making follows the Live colony."""
        if tab == self.tab:
            return
        self.looks_left[self.tab], self.tab = self.look, tab
        if tab not in self.benches or (self.is_behind_live and self.bench.setup.is_untouched):
            self.copy_live()
            return
        self._colour_as(self.looks_left.get(tab, self.look))
        self.cue_clock()
        self.prepare_tab()

    def copy_live(self) -> None:
        """Start the tab on show again from the Live colony. A map keeps its choices."""
        live, earlier = self.live.setup, self.benches.get(self.tab)
        setup = live.alone().replace(copied_from=live.experiment.key)
        if earlier:
            setup = setup.replace(map=earlier.setup.map)
        self.put(self.tab, setup, self.live.moment)
        self._colour_as(fitted(self.looks_left.get("live", self.look), self.bench.setup.experiment.scene))
        self.cue_clock()
        self.prepare_tab()
        self.bench.setup = self.bench.setup.as_untouched()

    def prepare_tab(self) -> None:
        if self.tab in self.on_entering:
            self.on_entering[self.tab]()

    def put(self, tab: str, setup: Setup, moment: Moment, near: list[Reel] | None = None) -> None:
        # Data is about the shape of one colony, and takes no scene.
        if tab == "data" and not all(colony.experiment.is_plain for colony in setup.colonies):
            setup = setup.with_each(lambda experiment: without_stalling(experiment.as_lone_colony()))
            setup = setup.replace(stop_cells=FIRST_STOP, stop_minutes=None)
            moment = Moment(playing=moment.playing)
        self.benches[tab] = Bench(setup, moment, [*(near or []), *self.reels])

    def to_live(self, setup: Setup, moment: Moment, near: list[Reel] | None = None) -> None:
        """Make this the Live colony, with the earlier one as a ghost, and go there in the colours on show."""
        ghosts = self.live.haunted(self.live.setup).ghosts
        self.put("live", setup.replace(ghosts=ghosts), moment, near)
        self.looks_left["live"] = self.look
        self.enter("live")
        self.cue_clock()

    def cue_clock(self) -> None:
        moment = self.bench.moment
        self.bench.move(time=moment.time, playing=moment.playing, speed=moment.speed)

    def restyle(self, **look: Any) -> None:
        self.look = dataclasses.replace(self.look, **look)
        self.look_cue |= look

    def _colour_as(self, look: Look) -> None:
        """These parts of the look speak of one tab's colonies. The others, such as the theme, hold for all tabs."""
        self.restyle(colour=look.colour, poles=look.poles, chemical=look.chemical)
