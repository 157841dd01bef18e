"""An experiment: all that decides how a colony grows, as one immutable value.

A link, a saved run, a pane of Compare and a cache key are this value in other forms.
"""

import dataclasses
import functools
import hashlib
import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from colonysim.setup.chemistry import in_medium, strain_range
from colonysim.setup.events import Event, check_living_events, check_places, checked_event
from colonysim.setup.parameters import GROWTH_LAWS, LAWS, OF_A_STRAIN, OF_GROWTH, STEERABLE, Parameters, checked, frozen
from colonysim.setup.scene import COLONY, Scene, is_living, split_name, with_strains
from colonysim.setup.walls import Walls, walls_after
from colonysim.support.checks import brief, checked_integer, checked_number, unknown

SOLVERS = ("momentum", "chebyshev", "euler")
DEFAULT_TOLERANCE = 0.01
MAX_SEED = 2**63 - 1

Values = dict[str, Any]  # every parameter, by name


class Change(NamedTuple):
    """From `time` on, the parameter `name` has this value: in all strains, or in one for a name like `strain1.A`."""

    time: float
    name: str
    value: float


def checked_change(time: float, name: str, value: float) -> Change:
    strain, parameter = split_name(name)
    if strain is None and parameter not in STEERABLE:
        raise unknown("parameter to change during a run", name, STEERABLE)
    if strain is not None and parameter not in OF_A_STRAIN:
        raise unknown("parameter to change in one strain", parameter, OF_A_STRAIN)
    return Change(checked_number("the time of a change", time, 0, unit="min"), name, checked(parameter, value))


def _first_difference(ours: Iterable[Any], theirs: Iterable[Any]) -> float:
    for pair in itertools.zip_longest(ours, theirs):
        if pair[0] != pair[1]:
            return min(entry.time for entry in pair if entry is not None)
    return math.inf


def _of_growth(values: Values) -> Values:
    return {name: values[name] for name in (*OF_GROWTH, *LAWS)}


def _digest(*parts: Any) -> str:
    return hashlib.blake2b(repr(parts).encode(), digest_size=9).hexdigest()


@dataclasses.dataclass(frozen=True, init=False)
class Experiment:
    parameters: Parameters  # at the start, and read-only
    seed: int
    solver: str
    tolerance: float
    changes: tuple[Change, ...]  # in order of time
    scene: Scene
    events: tuple[Event, ...]  # likewise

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
        vars(self).update(  # the one way into a frozen dataclass
            parameters=frozen(parameters),
            seed=checked_integer("seed", seed, 0, MAX_SEED),
            solver=solver,
            tolerance=checked_number("tolerance", tolerance, 1e-7, 0.02),
            changes=tuple(sorted((checked_change(*change) for change in changes), key=lambda change: change.time)),
            scene=scene,
            events=tuple(sorted(map(checked_event, events), key=lambda event: event.time)),
        )
        check_places(scene, self.events, parameters.l_ini, parameters.diameter)
        check_living_events(scene, self.events)
        for change in self.changes:
            if (split_name(change.name)[0] or 0) >= len(scene.strains):
                raise ValueError(f"{change.name} cannot be changed: the scene has {strain_range(len(scene.strains))}.")

    def __hash__(self) -> int:
        return hash(self.key)

    def __reduce__(self) -> tuple[Any, ...]:
        return Experiment, tuple(getattr(self, field.name) for field in dataclasses.fields(self))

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

    @property
    def is_cohesive(self) -> bool:
        """At any time."""
        return self._values["cohesion"] > 0 or any(name == "cohesion" and value for _, name, value in self.changes)

    @functools.cached_property
    def can_stall(self) -> bool:
        """In any strain, at any time."""
        first = (values["stall_pressure"] for values in self.strains_at(-1))
        later = (value for _, name, value in self.changes if split_name(name)[1] == "stall_pressure")
        return min([*first, *later]) < math.inf

    @functools.cached_property
    def living_from(self) -> float:
        """When cells first follow chemicals, rules or `set_cells`; infinite if they never do."""
        if is_living(self.scene):
            return 0.0
        return next((event.time for event in self.events if event.kind == "set_cells"), math.inf)

    @property
    def is_living(self) -> bool:
        """At any time."""
        return self.living_from < math.inf

    @functools.cached_property
    def deeds(self) -> tuple[Event, ...]:
        """The scene's own pouring of each chemical, and the events, in order of time."""
        chemicals = {name: self.scene.chemicals[name] for name in in_medium(self.scene.chemicals)}
        pours = [
            Event(chemical["poured_at"], "pour", (name, chemical["level"]))
            for name, chemical in chemicals.items()
            if chemical["level"] or not chemical["poured_at"]  # a later dose of nothing would wash a hand's away
        ]
        return tuple(sorted([*pours, *self.events], key=lambda event: event.time))

    @property
    def is_plain(self) -> bool:
        """One founder on an open plane, left alone but for the sliders."""
        return self.scene == COLONY and not self.events and all(name in STEERABLE for _, name, _ in self.changes)

    @functools.cached_property
    def laws(self) -> list[tuple[float, list[Values]]]:
        """Times, and how each strain's cells grow if they are born after that."""
        times = sorted({-1.0, *(time for time, name, _ in self.changes if split_name(name)[1] in GROWTH_LAWS)})
        return [(time, [_of_growth(values) for values in self.strains_at(time)]) for time in times]

    def replace(self, **fields: Any) -> "Experiment":
        return dataclasses.replace(self, **fields)

    def sliders(self, time: float) -> dict[str, float]:
        """The `STEERABLE` parameters as they are at this time, apart from what single strains have."""
        first = {name: self._values[name] for name in STEERABLE}
        return first | {name: value for when, name, value in self.changes if when <= time and name in first}

    def parameters_at(self, time: float) -> Parameters:
        return self.parameters.replace(**self.sliders(time))

    def strains_at(self, time: float) -> list[Values]:
        shared = self._values | self.sliders(time)
        return [shared | own for own in self.differences_at(time)]

    def differences_at(self, time: float) -> list[Values]:
        """What each strain has of its own. A change for all strains ends that for its parameter."""
        strains = [dict(strain) for strain in self.scene.strains]
        for _, key, value in itertools.takewhile(lambda change: change.time <= time, self.changes):
            strain, name = split_name(key)
            if strain is not None:
                strains[strain][name] = value
            else:
                strains = [{other: kept for other, kept in own.items() if other != name} for own in strains]
        return strains

    def fastest_growth(self, time: float = -1.0) -> float:
        """The highest mean rate that any strain has had until this time."""
        return max(values["growth_rate_mean"] for since, strains in self.laws if since <= time for values in strains)

    def next_event(self, time: float) -> float:
        """When a hand first acts after this time."""
        return next((event.time for event in self.deeds if event.time > time), math.inf)

    def walls_at(self, time: float) -> Walls:
        return next((walls for since, walls in reversed(self._later_walls) if since <= time), self.scene.walls)

    @functools.cached_property
    def _later_walls(self) -> list[tuple[float, Walls]]:
        """The time of each event, and the walls from then on."""
        later, walls = [], self.scene.walls
        for time, kind, values in self.events:
            walls = walls_after(walls, kind, values)
            later.append((time, walls))
        return later

    def first_wall(self) -> float:
        """When a hand first draws one; infinite if it never does."""
        return next((event.time for event in self.events if event.kind == "add_wall"), math.inf)

    def steered(self, time: float, values: Mapping[str, float], events: Iterable[Event] = ()) -> "Experiment":
        """With these values and events from `time` on, and without whatever was planned beyond it."""
        new = [checked_change(time, name, value) for name, value in values.items()]
        kept = [c for c in self.changes if c.time < time or (c.time == time and c.name not in values)]
        return self.replace(changes=kept + new, events=[*(e for e in self.events if e.time <= time), *events])

    def regrown(self, time: float, **values: Any) -> "Experiment":
        """Unsteered: it starts with the parameters and strains of this time, and any other values given."""
        then = self.steered(
            time, {name: value for name, value in values.items() if name not in self._values or name in STEERABLE}
        )
        shared = then.sliders(time) | {name: value for name, value in values.items() if name in self._values}
        scene = with_strains(self.scene, then.differences_at(time))
        return self.replace(parameters=self.parameters.replace(**shared), scene=scene, changes=())

    def as_lone_colony(self) -> "Experiment":
        """The same cells and sliders, from one founder on an open plane."""
        if self.is_plain:
            return self
        return self.replace(scene=COLONY, events=(), changes=[c for c in self.changes if c.name in STEERABLE])

    def agrees_until(self, other: "Experiment") -> float:
        """The last time at which both colonies are sure to be the same; negative if they differ from the start."""
        if self._start_key != other._start_key:
            return -math.inf
        event = _first_difference(self.events, other.events)  # which shows at its own time already
        return min(
            _first_difference(self.changes, other.changes), math.nextafter(event, -1) if event < math.inf else event
        )
