"""A visitor's tabs. Each has a bench of its own, so that nothing done on one can change another."""

import dataclasses
import secrets
from collections.abc import Callable
from typing import Any, NamedTuple

from colonysim.pictures.look import Look
from colonysim.player.reel import Reel
from colonysim.ui.limits import UNDO_STEPS
from colonysim.ui.visitor.bearing import without_stalling
from colonysim.ui.visitor.bench import Bench
from colonysim.ui.visitor.setup import FIRST_STOP, Moment, Setup

TABS = ("live", "compare", "explore", "data", "learn")


class _Step(NamedTuple):
    tab: str
    benches: dict[str, tuple[Setup, Moment]]

    def is_like(self, other: "_Step") -> bool:
        """Whether only clocks, and who has the sliders, tell the two apart."""
        if (self.tab, self.benches.keys()) != (other.tab, other.benches.keys()):
            return False
        pairs = ((setup, other.benches[tab][0]) for tab, (setup, _) in self.benches.items())
        return all(ours is theirs or ours.replace(selected=theirs.selected) == theirs for ours, theirs in pairs)


class Desk:
    def __init__(self) -> None:
        self.tab = "live"
        self.benches: dict[str, Bench] = {}
        self.look = Look()  # as the browser last told
        self.look_cue: dict[str, Any] = {}  # and what it is to change
        self.on_entering: dict[str, Callable[[], None]] = {}  # by tab: what prepares its bench
        self.step = ""  # the name of the present entry in the browser's history
        self._steps: dict[str, _Step] = {}
        self._look_outside_lessons = Look()

    @property
    def bench(self) -> Bench:
        return self.benches[self.tab]

    @property
    def live(self) -> Bench:
        return self.benches["live"]

    def enter(self, tab: str) -> None:
        """Show a tab as it was left. One that is new, or began as an earlier Live colony, starts as the present one."""
        if tab == self.tab:
            return
        if self.tab == "learn":
            earlier = self._look_outside_lessons
            self.restyle(colour=earlier.colour, poles=earlier.poles, chemical=earlier.chemical)
        if tab == "learn":
            self._look_outside_lessons = self.look
        live, known = self.live, self.benches.get(tab)
        if known is None or known.setup.copied_from not in (None, live.setup.experiment.key):
            self.put(tab, live.setup.alone().replace(copied_from=live.setup.experiment.key), live.moment)
        self.tab = tab
        self.cue_clock()
        self.on_entering.get(tab, lambda: None)()

    def put(self, tab: str, setup: Setup, moment: Moment, near: list[Reel] | None = None) -> None:
        # Data is about the shape of one colony, and takes no scene.
        if tab == "data" and not all(colony.experiment.is_plain for colony in setup.colonies):
            setup = setup.with_each(lambda experiment: without_stalling(experiment.as_lone_colony()))
            setup = setup.replace(stop_cells=FIRST_STOP, stop_minutes=None)
            moment = Moment(playing=moment.playing)
        reels = [reel for bench in self.benches.values() for reel in bench.reels]
        self.benches[tab] = Bench(setup, moment, [*(near or []), *reels])

    def to_live(self, setup: Setup, moment: Moment, near: list[Reel] | None = None) -> None:
        """Make this the Live colony, with the earlier one as a ghost, and go there."""
        ghosts = self.live.haunted(self.live.setup).ghosts
        self.put("live", setup.replace(ghosts=ghosts), moment, near)
        self.enter("live")
        self.cue_clock()

    def cue_clock(self) -> None:
        moment = self.bench.moment
        self.bench.move(time=moment.time, playing=moment.playing, speed=moment.speed)

    def restyle(self, **look: Any) -> None:
        self.look = dataclasses.replace(self.look, **look)
        self.look_cue |= look

    def remember(self, continued: bool = False) -> None:
        """Make the present a step that undo can return to, if it is new. A drag is `continued`, and is one step."""
        now = _Step(self.tab, {tab: (bench.setup, bench.moment) for tab, bench in self.benches.items()})
        if self.step not in self._steps or not (continued or now.is_like(self._steps[self.step])):
            self.step = secrets.token_urlsafe(6)
        self._steps[self.step] = now
        if len(self._steps) > UNDO_STEPS:
            del self._steps[next(iter(self._steps))]

    def revisit(self, step: str) -> bool:
        """Return to a step, and say whether it is still known."""
        if (known := self._steps.get(step)) is None:
            return False
        for tab, (setup, moment) in known.benches.items():
            self.put(tab, setup, moment)
        self.benches = {tab: self.benches[tab] for tab in known.benches}
        self.tab, self.step = known.tab, step
        return True
