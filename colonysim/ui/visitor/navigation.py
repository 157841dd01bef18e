"""Getting about: links, tabs, undo and Reset all."""

import dataclasses
from collections.abc import Callable

from colonysim.pictures.look import Look
from colonysim.ui.limits import LIMITS
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.desk import Desk
from colonysim.ui.visitor.link import READERS, read_link, read_view
from colonysim.ui.visitor.setup import TIME_STOPS, Moment, Setup


class Navigation:
    def __init__(self, desk: Desk, notify: Callable[[str], None]) -> None:
        self._desk, self._notify = desk, notify

    def open(self, query: str) -> None:
        """Show a link on its tab. The other tabs keep what they have."""
        desk, link = self._desk, read_link(query)
        for notice in link.notices:
            self._notify(notice)
        desk.restyle(**dataclasses.asdict(link.look))
        setup = link.setup if link.tab == "learn" else link.setup.replace(lesson=0)
        if "live" not in desk.benches and link.tab == "learn":
            desk.put("live", Setup.first(), Moment())  # the link's pause is the lesson's own
        elif "live" not in desk.benches and link.tab != "live":
            desk.put("live", setup.replace(selected=0).alone(), link.moment)
        if link.tab not in ("live", "learn"):
            setup = setup.replace(copied_from=desk.live.setup.experiment.key)
        desk.put(link.tab, setup, link.moment)
        desk.tab = link.tab
        desk.cue_clock()
        too_many = link.setup.stop_cells > LIMITS.cells and not desk.bench.stop_minutes
        if desk.bench.setup.colonies != setup.colonies:
            self._notify("This tab is about one colony on an open plane, so the link's scene is left to Live.")
        elif too_many or (link.moment.time > desk.bench.end * (1 + 1e-9) and not setup.progress):
            limit = f"grows at most {LIMITS.cells:,} cells for each visitor"
            if desk.bench.stop_minutes:
                limit += f", and runs a scene for {TIME_STOPS[-1] / 60:g} hours"
            self._notify(f"This server {limit}, so the colony stops early.")
        if link.tab != "learn":  # whose link has set everything up
            desk.on_entering.get(link.tab, lambda: None)()

    @action
    def tab(self, name: str, may_play: bool = True) -> None:
        """For someone who has asked for less motion, no tab starts by itself."""
        desk, left = self._desk, self._desk.tab
        desk.enter(READERS["tab"]("tab", name))
        if desk.tab != left and not may_play:
            desk.bench.move(playing=False)

    @action
    def revisit(self, step: str, query: str) -> None:
        """The browser went back or forward. A step that this server has forgotten comes back from its link."""
        desk = self._desk
        if not desk.revisit(step):
            self.open(query)
            desk.step = step
            desk.remember(continued=True)
            return
        desk.bench.moment, look = read_view(query)
        desk.bench.start(desk.bench.setup, desk.bench.moment.time)
        desk.restyle(**dataclasses.asdict(look))
        desk.cue_clock()

    @action
    def reset_all(self, playing: bool) -> None:
        """As a newcomer finds the page. The theme and safe colours are needs, not settings, and stay."""
        desk, look = self._desk, self._desk.look
        desk.benches = {}
        desk.put("live", Setup.first(), Moment(playing=playing))
        desk.tab = "live"
        desk.cue_clock()
        desk.restyle(**dataclasses.asdict(Look(safe=look.safe, theme=look.theme)))
