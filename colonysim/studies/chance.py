"""How often the model's own colonies, as few as the data's, score as badly: a parametric bootstrap."""

import math
from typing import NamedTuple

import numpy as np

from colonysim.engine.state import Floats
from colonysim.studies.distance import Target

_MOST_TRIES = 200
_RARE, _BORDERLINE = 0.05, 0.1  # shares of the tries
_FEWEST_RUNS = 10  # fewer say too little of how the model's colonies differ from each other


class Chance(NamedTuple):
    """In `as_bad` of the `tries`, as many of the model's colonies as the data has scored at least as badly as it."""

    as_bad: int
    tries: int
    colonies: int  # in each try
    runs: int  # that all the tries were drawn from

    @property
    def is_rare(self) -> bool:
        return self._share <= _RARE

    @property
    def is_borderline(self) -> bool:
        return _RARE < self._share <= _BORDERLINE

    @property
    def _share(self) -> float:
        """The data counts as one more try, so that none of a few tries is not yet rare."""
        return (self.as_bad + 1) / (self.tries + 1)

    @property
    def can_tell(self) -> bool:
        return self.runs >= _FEWEST_RUNS and (self.as_bad > 0 or self.is_rare)

    @property
    def repeats_runs(self) -> bool:
        """Then a try has fewer different colonies than the data, and so scores worse than it should."""
        return self.colonies > self.runs // 2

    def __str__(self) -> str:
        return f"{self.as_bad or 'none'} of {self.tries}"


def by_chance(target: Target, features: Floats, as_data: Floats, seed: int) -> Chance:
    """Both arrays have a row for each run of one model: as it enters the model's mean, and as a real colony is read.

    Each try lets a few runs stand in for the data, and scores them against the mean of the other runs. The data is
    scored against that same mean, so that the mean's own error weighs on both alike.
    """
    runs, random = len(features), np.random.default_rng(seed)
    size = min(target.sample_size, runs // 2)
    tries = min(_MOST_TRIES, math.comb(runs, size))
    samples: dict[frozenset[int], np.ndarray] = {}
    while len(samples) < tries:  # no set of runs counts twice
        sample = random.choice(runs, size, replace=False)
        samples[frozenset(sample.tolist())] = sample
    as_bad = 0
    for sample in samples.values():
        mean = np.delete(features, sample, axis=0).mean(axis=0)
        stand_in = target.with_colonies(as_data[np.resize(sample, target.sample_size)])
        if stand_in.squared(mean) >= target.squared(mean):
            as_bad += 1
    return Chance(as_bad, tries, target.sample_size, runs)
