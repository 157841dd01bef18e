"""Getting about: links, tabs, undo and Reset all."""

import dataclasses
from typing import Any

from colonysim.pictures.look import Look
from colonysim.ui.limits import LIMITS
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.desk import Desk
from colonysim.ui.visitor.link import READERS, Link, read_link
from colonysim.ui.visitor.setup import TIME_STOPS, Moment, Setup
from colonysim.ui.visitor.steps import Step, Steps, read_step

_NEEDS = ("theme", "safe")  # of a look: they are the visitor's needs and not settings, so nothing takes them back


class Navigation:
    """The actions that move between tabs and steps."""

    def __init__(self, desk: Desk, steps: Steps) -> None:
        self._desk, self._steps = desk, steps

    def state(self) -> dict[str, Any]:
        return {"is_behind_live": self._desk.is_behind_live}

    def open(self, query: str, stored: Any = None, is_first: bool = True) -> None:
        """Show an entry of the browser's history. A link that was followed or typed has nothing `stored` with it."""
        desk, step = self._desk, read_step(stored)
        link = self._read(query, step)
        for notice in link.notices:
            desk.notify(notice)
        others = [self._read(tab.link, step) for tab in step.tabs.values() if tab.link] if step else []
        links = {each.tab: each for each in (*others, link)}
        if "live" not in links:
            links |= _with_live(link)
        for tab, each in links.items():
            desk.put(tab, each.setup, each.moment)
        desk.benches = {tab: desk.benches[tab] for tab in links}  # only now, as the new ones borrow from the old
        desk.tab, desk.looks_left = link.tab, {tab: each.look for tab, each in links.items()}
        look = dataclasses.asdict(link.look)
        desk.restyle(**{name: value for name, value in look.items() if is_first or name not in _NEEDS})
        desk.cue_clock()
        self._say_what_differs(link)
        if link.tab != "learn":  # whose link has set everything up
            desk.prepare_tab()
        if step is None and len(link.setup.colonies) == 1:
            desk.bench.setup = desk.bench.setup.as_untouched()
        self._steps.arrive(step)

    @action
    def tab(self, name: str, may_play: bool = True) -> None:
        """For someone who has asked for less motion, no tab starts by itself."""
        desk, left = self._desk, self._desk.tab
        desk.enter(READERS["tab"]("tab", name))
        if desk.tab != left and not may_play:
            desk.bench.move(playing=False)

    @action
    def copy_live(self) -> None:
        if self._desk.is_behind_live:
            self._desk.copy_live()

    @action
    def revisit(self, step: dict[str, Any], query: str) -> None:
        """The browser went back or forward."""
        self.open(query, step, is_first=False)

    @action
    def reset_all(self, playing: bool) -> None:
        """As a newcomer finds the page."""
        desk = self._desk
        desk.benches, desk.looks_left, desk.older_run = {}, {}, None
        desk.put("live", Setup.first(), Moment(playing=playing))
        desk.tab = "live"
        desk.cue_clock()
        desk.restyle(**{name: value for name, value in dataclasses.asdict(Look()).items() if name not in _NEEDS})

    def _read(self, query: str, step: Step | None) -> Link:
        """The link, with all else that is known of its colonies."""
        link = read_link(query)
        if remembered := self._steps.recall(step, query):
            return link._replace(setup=remembered, notices=[])
        setup = link.setup if link.tab == "learn" else link.setup.replace(lesson=0)
        if step is None and setup.progress:  # the prediction is that of whoever shared the link
            setup = setup.replace(progress=setup.progress._replace(guess=None))
        if step and (stored := step.tabs.get(link.tab)):
            setup = setup.replace(copied_from=stored.copied_from)
            setup = setup.as_untouched() if stored.is_untouched else setup
        return link._replace(setup=setup)

    def _say_what_differs(self, link: Link) -> None:
        desk, bench = self._desk, self._desk.bench
        too_many = link.setup.stop_cells > LIMITS.cells and not bench.stop_minutes
        if bench.setup.colonies != link.setup.colonies:
            desk.notify("This tab is about one colony on an open plane, so the link's scene is left to Live.")
        elif too_many or (link.moment.time > bench.end * (1 + 1e-9) and not link.setup.progress):
            limit = f"grows at most {LIMITS.cells:,} cells for each visitor"
            if bench.stop_minutes:
                limit += f", and runs a scene for {TIME_STOPS[-1] / 60:g} hours"
            desk.notify(f"This server {limit}, so the colony stops early.")


def _with_live(link: Link) -> dict[str, Link]:
    """A link to another tab gives Live its first colony. A lesson's colonies, colours and pause are its own."""
    if link.tab == "learn":
        return {"live": Link("live", Setup.first(), Moment(), Look(), [])}
    first = link.setup.replace(selected=0).alone()
    return {
        "live": link._replace(tab="live", setup=first),
        link.tab: link._replace(setup=link.setup.replace(copied_from=first.experiment.key)),
    }
