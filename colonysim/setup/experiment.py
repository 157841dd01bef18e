"""An experiment: all that decides how a colony grows, as one immutable value.

A link, a saved run, a pane of Compare and a cache key are this value in other forms.
"""

import functools
import hashlib
import math
from collections.abc import Iterable, Mapping
from typing import Any

from colonysim.setup.changes import BEFORE_THE_START, Change, ChangeSummary, Values, checked_change
from colonysim.setup.chemistry import in_medium
from colonysim.setup.events import Event, EventSummary, check_founders, checked_event, summary_after
from colonysim.setup.parameters import GROWTH_LAWS, LAWS, OF_GROWTH, STEERABLE, Parameters, frozen
from colonysim.setup.scene import COLONY, Scene, is_living, split_name, with_strains
from colonysim.setup.timeline import Timeline, just_before
from colonysim.setup.walls import Walls
from colonysim.support.checks import brief, checked_integer, checked_number, unknown

SOLVERS = ("momentum", "chebyshev", "euler")
DEFAULT_TOLERANCE = 0.01
MAX_SEED = 2**63 - 1
_FIELDS = ("parameters", "seed", "solver", "tolerance", "changes", "scene", "events")  # the constructor's arguments
# What steering leaves as it is. An experiment's other attributes follow from these and from its two timelines.
_OF_THE_START = ("parameters", "seed", "solver", "tolerance", "scene", "_values", "_start_key", "_scene_pours")


def _of_growth(values: Values) -> Values:
    return {name: values[name] for name in (*OF_GROWTH, *LAWS)}


def _digest(*parts: Any) -> str:
    return hashlib.blake2b(repr(parts).encode(), digest_size=9).hexdigest()


def _pours_of(scene: Scene) -> tuple[Event, ...]:
    """The scene's own pouring of each chemical in the medium."""
    chemicals = {name: scene.chemicals[name] for name in in_medium(scene.chemicals)}
    return tuple(
        Event(chemical["poured_at"], "pour", (name, chemical["level"]))
        for name, chemical in chemicals.items()
        if chemical["level"] or not chemical["poured_at"]  # a later dose of nothing would wash a hand's away
    )


class Experiment:
    """Parameters, a scene and a seed, with the changes of parameters and the events that come at given times.

    `steered`, and every method that takes a time, cost the same however many changes and events there are. The
    properties that list or name them all, such as `events` and `key`, go through them: keep those out of a run's loop.
    """

    parameters: Parameters  # at the start, and read-only
    seed: int
    solver: str
    tolerance: float
    scene: Scene
    _changes: Timeline[Change, ChangeSummary]
    _events: Timeline[Event, EventSummary]

    def __init__(
        self,
        parameters: Parameters,
        seed: int = 1,
        solver: str = SOLVERS[0],
        tolerance: float = DEFAULT_TOLERANCE,
        changes: Iterable[tuple[float, str, float]] = (),
        scene: Scene = COLONY,
        events: Iterable[Any] = (),
    ) -> None:
        if not isinstance(parameters, Parameters):
            raise ValueError(f"parameters = {brief(parameters)} is not allowed: give a Parameters object.")
        if not isinstance(scene, Scene):
            raise ValueError(f"scene = {brief(scene)} is not allowed: give a Scene, such as Scene.preset('channel').")
        if solver not in SOLVERS:
            raise unknown("solver", solver, SOLVERS)
        vars(self).update(
            parameters=frozen(parameters),
            seed=checked_integer("seed", seed, 0, MAX_SEED),
            solver=solver,
            tolerance=checked_number("tolerance", tolerance, 1e-7, 0.02),
            scene=scene,
        )
        check_founders(scene, parameters.l_ini, parameters.diameter)
        unchanged = Timeline(ChangeSummary.at_the_start(self._values, scene), ChangeSummary.after)
        untouched: Timeline[Event, EventSummary] = Timeline(
            EventSummary.at_the_start(scene),
            functools.partial(summary_after, scene, parameters.l_ini, parameters.diameter),
        )
        vars(self).update(
            _changes=unchanged.extended(checked_change(*change) for change in changes),
            _events=untouched.extended(map(checked_event, events)),
        )

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"An experiment is immutable: use replace({name}=...).")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Experiment) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return f"Experiment({', '.join(f'{name}={value!r}' for name, value in self._arguments().items())})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Experiment, tuple(self._arguments().values())

    def __deepcopy__(self, memo: dict[int, Any]) -> "Experiment":
        return self

    def _arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _FIELDS}

    @functools.cached_property
    def changes(self) -> tuple[Change, ...]:
        """In order of time."""
        return tuple(self._changes)

    @functools.cached_property
    def events(self) -> tuple[Event, ...]:
        """In order of time."""
        return tuple(self._events)

    @functools.cached_property
    def key(self) -> str:
        """A short name that equal experiments share."""
        return _digest(self._start_key, self.changes, self.events)

    @functools.cached_property
    def species_key(self) -> str:
        """A short name that experiments share if their cells grow alike, but for what their strains change."""
        return _digest(_of_growth(self._values))

    @functools.cached_property
    def seedless_key(self) -> str:
        """A short name that experiments share if only their luck differs."""
        return _digest(self._values, self.solver, self.tolerance, self.changes, self.scene, self.events)

    @functools.cached_property
    def _start_key(self) -> str:
        return _digest(self._values, self.seed, self.solver, self.tolerance, self.scene)

    @functools.cached_property
    def _values(self) -> Values:
        return self.parameters.to_dict()

    @functools.cached_property
    def _scene_pours(self) -> tuple[Event, ...]:
        return _pours_of(self.scene)

    @property
    def is_cohesive(self) -> bool:
        """At any time."""
        return self._changes.summary_at(math.inf).has_cohered

    @property
    def can_stall(self) -> bool:
        """In any strain, at any time."""
        return self._changes.summary_at(math.inf).could_stall

    @functools.cached_property
    def living_from(self) -> float:
        """When cells first follow chemicals, rules or `set_cells`; infinite if they never do."""
        if is_living(self.scene):
            return 0.0
        return self._events.time_when(lambda summary: "set_cells" in summary.kinds)

    @property
    def is_living(self) -> bool:
        """At any time."""
        return self.living_from < math.inf

    @functools.cached_property
    def all_events(self) -> tuple[Event, ...]:
        """The scene's own pouring of each chemical, and the events, in order of time."""
        return tuple(sorted([*self._scene_pours, *self.events], key=lambda event: event.time))

    @property
    def is_plain(self) -> bool:
        """One founder on an open plane, left alone but for the sliders."""
        return self.scene == COLONY and not self.events and all(name in STEERABLE for _, name, _ in self.changes)

    @functools.cached_property
    def laws(self) -> list[tuple[float, list[Values]]]:
        """Times, and how each strain's cells grow if they are born after that."""
        times = {time for time, name, _ in self.changes if split_name(name)[1] in GROWTH_LAWS} | {BEFORE_THE_START}
        return [(time, [_of_growth(values) for values in self.strains_at(time)]) for time in sorted(times)]

    def replace(self, **fields: Any) -> "Experiment":
        return Experiment(**self._arguments() | fields)

    def sliders(self, time: float) -> dict[str, float]:
        """The `STEERABLE` parameters as they are at this time, apart from what single strains have."""
        shared = self._changes.summary_at(time).shared()
        return {name: shared[name] for name in STEERABLE}

    def parameters_at(self, time: float) -> Parameters:
        return self.parameters.replace(**self.sliders(time))

    def strains_at(self, time: float) -> list[Values]:
        return self._changes.summary_at(time).strains()

    def differences_at(self, time: float) -> list[Values]:
        """What each strain has of its own."""
        return [dict(own) for own in self._changes.summary_at(time).differences]

    def fastest_growth(self, time: float = BEFORE_THE_START) -> float:
        """The highest mean rate that any strain has had until this time."""
        return self._changes.summary_at(time).fastest_growth()

    def next_laws(self, time: float) -> float:
        """When a strain's law of growth first changes after this time."""
        return self._changes.time_when(lambda summary: summary.laws_since > max(time, BEFORE_THE_START))

    def last_change(self) -> float:
        """When a parameter changes for the last time; minus infinity if none ever does."""
        return self._changes.last_time(math.inf)

    def next_event(self, time: float) -> float:
        """When the first of the `all_events` after this time happens."""
        return min([self._events.next_time(time), *(pour.time for pour in self._scene_pours if pour.time > time)])

    def next_intervention(self, time: float) -> float:
        """The same for changes and `all_events` together."""
        return min(self._changes.next_time(time), self.next_event(time))

    def last_intervention(self, time: float) -> float:
        """When the last of those until this time, or at it, happened; minus infinity if none has."""
        poured = (pour.time for pour in self._scene_pours if pour.time <= time)
        return max(self._changes.last_time(time), self._events.last_time(time), *poured)

    def all_events_at(self, time: float) -> list[Event]:
        return [pour for pour in self._scene_pours if pour.time == time] + self._events.at(time)

    def walls_at(self, time: float) -> Walls:
        return self._events.summary_at(time).walls

    def founders_at(self, time: float) -> int:
        """How many the scene and the events have brought by this time."""
        return self._events.summary_at(time).founders

    def edge_levels_at(self, time: float) -> dict[str, float]:
        """Of each chemical in the medium, the level that was last poured on the whole dish. Open edges keep that."""
        levels = dict.fromkeys(in_medium(self.scene.chemicals), 0.0)
        pours = [*self._scene_pours, *self._events.summary_at(time).last_pours.values()]
        for when, _, (name, level) in sorted(pours, key=lambda pour: pour.time):
            if when <= time:
                levels[name] = level
        return levels

    def first_wall(self) -> float:
        """When a hand first draws one; infinite if it never does."""
        return self._events.time_when(lambda summary: "add_wall" in summary.kinds)

    def steered(self, time: float, values: Mapping[str, float], events: Iterable[Event] = ()) -> "Experiment":
        """With these values and events from `time` on, and without whatever was planned beyond it."""
        changes, new = self._changes.until(time), [checked_change(time, name, value) for name, value in values.items()]
        if values and any(change.name in values for change in changes.at(time)):  # these take their place
            new = [change for change in changes.at(time) if change.name not in values] + new
            changes = changes.until(just_before(time))
        steered = Experiment.__new__(Experiment)
        vars(steered).update(
            {name: getattr(self, name) for name in _OF_THE_START},
            _changes=changes.extended(new),
            _events=self._events.until(time).extended(map(checked_event, events)),
        )
        return steered

    def regrown(self, time: float, **values: Any) -> "Experiment":
        """Unsteered: it starts with the parameters and strains of this time, and any other values given."""
        steerable = {name: value for name, value in values.items() if name not in self._values or name in STEERABLE}
        then = self.steered(time, steerable)
        shared = then.sliders(time) | {name: value for name, value in values.items() if name in self._values}
        scene = with_strains(self.scene, then.differences_at(time))
        return self.replace(parameters=self.parameters.replace(**shared), scene=scene, changes=())

    def as_lone_colony(self) -> "Experiment":
        """The same cells and sliders, from one founder on an open plane."""
        return self.replace(scene=COLONY, events=(), changes=[c for c in self.changes if c.name in STEERABLE])

    def agrees_until(self, other: "Experiment") -> float:
        """The last time at which both colonies are sure to be the same; negative if they differ from the start."""
        if self._start_key != other._start_key:
            return -math.inf
        event = self._events.first_difference(other._events)  # which shows at its own time already
        return min(self._changes.first_difference(other._changes), just_before(event) if event < math.inf else event)
