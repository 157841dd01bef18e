"""What a visitor did by hand outlasts a change of the dish, wherever it can still happen."""

from collections.abc import Iterable, Mapping
from typing import Any

from colonysim.setup.events import Event, possible_events
from colonysim.setup.experiment import Experiment

_MOST_NAMED = 3  # events in one notice
_IN_WORDS = {
    "add_cell": "the cell dropped",
    "remove_cells": "the cut made",
    "add_wall": "the wall drawn",
    "remove_walls": "the gap opened",
    "pour": "the {0} poured",
    "set_cells": "the cells set",
}


def keeping_events(experiment: Experiment, renamed: Mapping[str, str] | None = None, **fields: Any) -> Experiment:
    """With another `scene` or other `parameters`. `renamed` has the new name of each chemical that got one."""
    changed = experiment.replace(events=(), **fields)
    events = filter(None, (_renamed(event, renamed or {}) for event in experiment.events))
    species = changed.parameters
    return changed.replace(events=possible_events(changed.scene, events, species.l_ini, species.diameter))


def lost_events_notice(
    before: Iterable[Experiment], after: Iterable[Experiment], renamed: Mapping[str, str] | None = None
) -> str:
    """Names the events that these colonies had, and no longer have. Empty if all were kept."""
    pairs = zip(before, after, strict=True)
    lost = [event for old, new in pairs for event in old.events if _renamed(event, renamed or {}) not in new.events]
    lost = list(dict.fromkeys(lost))  # colonies that are compared often share their events
    if not lost:
        return ""
    named = [f"{_IN_WORDS[kind].format(*values)} at {time:.0f} min" for time, kind, values in lost[:_MOST_NAMED]]
    if len(lost) > _MOST_NAMED:
        named.append(f"{len(lost) - _MOST_NAMED} more")
    listed = f"{', '.join(named[:-1])} and {named[-1]}" if len(named) > 1 else named[0]
    return f"The changed dish has no place for {listed}. Undo brings {'them' if len(lost) > 1 else 'it'} back."


def _renamed(event: Event, renamed: Mapping[str, str]) -> Event | None:
    """None for a pour of a chemical that was removed, and whose name another has taken."""
    if event.kind != "pour":
        return event
    name, *rest = event.values
    if name in renamed:
        return Event(event.time, event.kind, (renamed[name], *rest))
    return None if name in renamed.values() else event
