"""A distance between colonies and the model, in units of the scatter between those colonies."""

import copy
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from colonysim.engine.state import Floats
from colonysim.quantifiers.shape import CURVES
from colonysim.quantifiers.sisters import log_bend
from colonysim.setup.parameters import Parameters
from colonysim.studies.ensembles import at_areas

_AREAS = 8
LARGEST_CELLS = 150  # larger colonies add time, and little that tells the parameters apart
# The usual scatter between seeds counts as two more colonies, so that one colony, or a chance agreement, has a scale.
_USUAL_SCATTER = {"aspect_ratio": 0.04, "order": 0.025, "density": 0.012, "d2": 0.5}
_USUAL_WEIGHT = 2


def cell_area(parameters: Parameters) -> float:
    """The usual envelope area for each cell of a colony: cells are 1.35 increments long and cover 87 % of it."""
    width = parameters.diameter
    return (max(1.35 * parameters.increment_mean, 2.1 * width) - (1 - math.pi / 4) * width) * width / 0.87


class Target:
    """Each colony's curves read at the same few areas, and log10(1 - d2): their means and scatter."""

    def __init__(
        self, curves: pd.DataFrame, cell_area: float, d2: Iterable[float] = (), is_touching: bool = False
    ) -> None:
        self.is_touching = is_touching  # whether the curves were measured at touching sizes
        colonies = [colony for _, colony in curves.groupby("colony") if len(colony) > 1]
        if not colonies:
            raise ValueError(
                "A fit needs a colony measured at several times, clear of the image's edge and of other colonies."
            )
        reached = np.array([(colony["area"].min(), colony["area"].max()) for colony in colonies])
        low = max(float(np.median(reached[:, 0])), 3 * cell_area)
        high = min(float(np.sort(reached[:, 1])[-min(3, len(colonies) // 2 + 1)]), LARGEST_CELLS * cell_area)
        if high < 1.5 * low:
            raise ValueError(
                f"These colonies span too little growth to fit: they must pass {1.5 * low:.0f} µm², "
                f"and reach {high:.0f}."
            )
        self.areas, self.colonies = np.geomspace(low, high, _AREAS), len(colonies)
        self.names = [name for name in CURVES if name in curves]
        samples = [np.column_stack([self._read(colony, name) for colony in colonies]) for name in self.names]
        bends = log_bend(np.array(list(d2)))
        self.groups = np.repeat(self.names, _AREAS)
        if len(bends):
            self.groups = np.append(self.groups, "d2")
        readings = [*np.concatenate(samples), bends][: len(self.groups)]
        self.sample_size = max(self.colonies, len(bends))  # d2 may be known of colonies that have no curve
        self._sources = [np.flatnonzero(np.isfinite(values)) for values in readings]  # the colonies, by feature
        self._summarise([values[sources] for values, sources in zip(readings, self._sources, strict=True)])

    def _read(self, colony: pd.DataFrame, name: str) -> Floats:
        return at_areas(self.areas, colony["area"].to_numpy(), colony[name].to_numpy())

    def with_colonies(self, features: Floats) -> "Target":
        """This target, from `sample_size` other colonies: each has the gaps of the real one in its place."""
        other = copy.copy(self)
        other._summarise([values[sources] for values, sources in zip(features.T, self._sources, strict=True)])
        return other

    def _summarise(self, seen: list[Floats]) -> None:
        usual = np.array([_USUAL_SCATTER[name] for name in self.groups])
        counts = np.array([len(values) for values in seen])
        self.mean = np.array([values.mean() if len(values) else 0.0 for values in seen])
        squares = np.array([((values - mean) ** 2).sum() for values, mean in zip(seen, self.mean, strict=True)])
        self.scatter = np.sqrt((squares + _USUAL_WEIGHT * usual**2) / (np.maximum(counts - 1, 0) + _USUAL_WEIGHT))
        # Each quantifier counts once, shared among its areas by how many colonies reached them.
        totals = {name: counts[self.groups == name].sum() for name in set(self.groups)}
        self.weights = counts / np.array([totals[name] for name in self.groups]) / len(totals)

    def features(self, history: dict[str, Floats], d2: list[float]) -> Floats:
        """A simulated colony, read as the data was."""
        values = [at_areas(self.areas, history["area"], history[name], None) for name in self.names]
        return np.concatenate([*values, [log_bend(np.array(d2)).mean()]])[: len(self.groups)]

    def squared(self, features: Floats) -> Floats:
        """The squared distance of mean features, along their last axis."""
        return ((features - self.mean) / self.scatter) ** 2 @ self.weights

    def by_quantifier(self, features: Floats) -> dict[str, Any]:
        """The distance in each, of mean features along their last axis."""
        terms = ((features - self.mean) / self.scatter) ** 2
        weights = {name: np.where(self.groups == name, self.weights, 0) for name in dict.fromkeys(self.groups.tolist())}
        return {name: np.sqrt(terms @ own / own.sum()) for name, own in weights.items()}

    def misfit(self, distances: dict[str, Any]) -> Any:
        """What a search lowers: like a chi-square, with a degree of freedom for each quantifier and colony.

        Beyond one scatter a distance counts linearly (Huber's loss). Squared, one quantifier that the model cannot
        match would drag all the others away for a small gain.
        """
        return self.colonies * sum(np.where(each <= 1, each**2, 2 * each - 1) for each in distances.values())
