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

from colonysim.parameters import STEERABLE, Parameters, brief, checked, checked_integer, checked_number, frozen, unknown

SOLVERS = ("chebyshev", "euler")
DEFAULT_TOLERANCE = 0.01
MAX_SEED = 2**63 - 1
_MECHANICS = (*STEERABLE, "Y", "zeta", "kappa")  # these move cells, but change no division


class Change(NamedTuple):
    """From `time` on, the parameter `name` has this value."""

    time: float
    name: str
    value: float


def checked_change(time: float, name: str, value: float) -> Change:
    if name not in STEERABLE:
        raise unknown("parameter to change during a run", name, STEERABLE)
    return Change(checked_number("the time of a change", time, 0, unit="min"), name, checked(name, value))


def _digest(*parts: Any) -> str:
    return hashlib.blake2b(repr(parts).encode(), digest_size=9).hexdigest()


@dataclasses.dataclass(frozen=True, init=False)
class Experiment:
    parameters: Parameters  # at the start, and read-only
    seed: int
    solver: str
    tolerance: float
    changes: tuple[Change, ...]  # in order of time

    def __init__(
        self,
        parameters: Parameters,
        seed: int = 1,
        solver: str = SOLVERS[0],
        tolerance: float = DEFAULT_TOLERANCE,
        changes: Iterable[tuple[float, str, float]] = (),
    ) -> None:
        if not isinstance(parameters, Parameters):
            raise ValueError(f"parameters = {brief(parameters)} is not allowed: give a Parameters object.")
        if solver not in SOLVERS:
            raise unknown("solver", solver, SOLVERS)
        vars(self).update(  # the one way into a frozen dataclass
            parameters=frozen(parameters),
            seed=checked_integer("seed", seed, 0, MAX_SEED),
            solver=solver,
            tolerance=checked_number("tolerance", tolerance, 1e-7, 0.02),
            changes=tuple(sorted((checked_change(*change) for change in changes), key=lambda change: change.time)),
        )

    def __hash__(self) -> int:
        return hash(self.key)

    def __reduce__(self) -> tuple[Any, ...]:
        return Experiment, (self.parameters, self.seed, self.solver, self.tolerance, self.changes)

    @functools.cached_property
    def key(self) -> str:
        """A short name that equal experiments share."""
        return _digest(self._start_key, self.changes)

    @functools.cached_property
    def family_key(self) -> str:
        """A short name that experiments with the same family tree share."""
        return _digest(self.seed, [value for name, value in self._values.items() if name not in _MECHANICS])

    @functools.cached_property
    def seedless_key(self) -> str:
        """A short name that experiments share if only their luck differs."""
        return _digest(self._values, self.solver, self.tolerance, self.changes)

    @functools.cached_property
    def _start_key(self) -> str:
        return _digest(self._values, self.seed, self.solver, self.tolerance)

    @functools.cached_property
    def _values(self) -> dict[str, Any]:
        return self.parameters.to_dict()

    @property
    def is_cohesive(self) -> bool:
        """At any time."""
        return self._values["cohesion"] > 0 or any(name == "cohesion" and value for _, name, value in self.changes)

    def replace(self, **fields: Any) -> "Experiment":
        return dataclasses.replace(self, **fields)

    def sliders(self, time: float) -> dict[str, float]:
        """A, α, T_α, Θ and the cohesion as they are at this time."""
        first = {name: self._values[name] for name in STEERABLE}
        return first | {change.name: change.value for change in self.changes if change.time <= time}

    def parameters_at(self, time: float) -> Parameters:
        return self.parameters.replace(**self.sliders(time))

    def steered(self, time: float, values: Mapping[str, float]) -> "Experiment":
        """With these values from `time` on, and without whatever was planned beyond it."""
        new = [checked_change(time, name, value) for name, value in values.items()]
        kept = [c for c in self.changes if c.time < time or (c.time == time and c.name not in values)]
        return self.replace(changes=kept + new)

    def regrown(self, time: float, **values: Any) -> "Experiment":
        """Unsteered: it starts with the parameters of this time, and any other values given."""
        return self.replace(parameters=self.parameters.replace(**self.sliders(time) | values), changes=())

    def agrees_until(self, other: "Experiment") -> float:
        """The last time at which both colonies are sure to be the same; -inf if they differ from the start."""
        if self._start_key != other._start_key:
            return -math.inf
        for ours, theirs in itertools.zip_longest(self.changes, other.changes):
            if ours != theirs:
                return min(change.time for change in (ours, theirs) if change is not None)
        return math.inf
