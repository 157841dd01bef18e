"""A hand in the dish: dropping a cell, cutting cells away, drawing or erasing a wall, and pouring a chemical."""

from typing import Any

from colonysim.setup.chemistry import in_medium
from colonysim.setup.events import checked_event
from colonysim.setup.walls import walls_after
from colonysim.support.checks import brief, checked_integer
from colonysim.ui.limits import playable
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.bearing import stalling
from colonysim.ui.visitor.desk import Desk
from colonysim.ui.visitor.link import check_fits_a_link

_AFTER_A_POUR = 180.0  # minutes that are left to watch, at the least


class Tools:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    @action
    def use_tool(self, pane: int, kind: str, values: list[Any]) -> None:
        """At the moment on screen. Like steering, it replaces whatever came after."""
        bench = self._desk.bench
        if self._desk.tab not in ("live", "compare"):
            raise ValueError("The tools work on the Live and Compare tabs.")
        setup = bench.setup.replace(selected=checked_integer("colony", pane, 0, len(bench.reels) - 1))
        event = checked_event((bench.moment.time, kind, values))
        experiment, has_ended = setup.experiment, event.time >= bench.end
        if kind == "pour" and values[0] not in in_medium(experiment.scene.chemicals):
            raise ValueError(f"This dish has no {brief(values[0])} in its medium. Add it under Rules.")
        if kind == "remove_walls" and walls_after(walls := experiment.walls_at(event.time), *event[1:]) == walls:
            return
        is_first_wall = kind == "add_wall" and experiment.first_wall() > event.time
        changes = stalling(experiment, event.time) if is_first_wall else {}
        setup = setup.with_selected(playable(experiment.steered(event.time, changes, [event])))
        check_fits_a_link(setup)
        bench.show(setup)
        while kind == "pour" and bench.end < event.time + _AFTER_A_POUR and bench.can_grow:
            bench.grow_on()
        if kind == "pour" and has_ended and bench.end > event.time:
            bench.move(playing=True)
