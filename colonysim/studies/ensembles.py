"""Many seeds of one set of parameters."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from colonysim.engine.experiment import Experiment
from colonysim.engine.state import Floats
from colonysim.observer import HISTORY_COLUMNS, history_columns
from colonysim.parameters import Parameters
from colonysim.pool import open_pool
from colonysim.quantifiers.shape import CURVES
from colonysim.studies.runs import Curves, Task, checked_cells, checked_seeds, curves


def at_areas(areas: Floats, area: Floats, values: Floats, outside: float | None = np.nan) -> Floats:
    """A curve read at other areas, linearly in log area. Beyond its ends: `outside`, or the end's value for None."""
    order = np.argsort(area, kind="stable")
    return np.interp(np.log(areas), np.log(area[order]), values[order], left=outside, right=outside)


class Ensemble:
    """The runs of `ensemble`, by seed."""

    def __init__(self, runs: dict[int, Curves]) -> None:
        self._runs = runs

    @property
    def d2(self) -> Floats:
        """One for each seed."""
        return np.array([run.d2 for run in self._runs.values()])

    @property
    def division_angles(self) -> Floats:
        """Of all runs together, as a camera with a frame every 3 minutes sees them."""
        return np.concatenate([run.division_angles for run in self._runs.values()])

    def histories(self) -> pd.DataFrame:
        """Every run's history, with its seed."""
        tables = {seed: pd.DataFrame(run.history, columns=HISTORY_COLUMNS) for seed, run in self._runs.items()}
        return pd.concat(tables, names=["seed"]).reset_index("seed").reset_index(drop=True).astype({"cells": int})

    def bands(self) -> pd.DataFrame:
        """Each quantifier's mean and standard deviation (`_sd`) between seeds, at areas that every run reached."""
        histories = [history_columns(run.history) for run in self._runs.values()]
        low, high = max(h["area"].min() for h in histories), min(h["area"].max() for h in histories)
        columns = {"area": np.geomspace(low, high, 48)}
        for name in CURVES:
            values = np.array([at_areas(columns["area"], h["area"], h[name], None) for h in histories])
            columns[name], columns[f"{name}_sd"] = values.mean(axis=0), values.std(axis=0, ddof=min(1, len(values) - 1))
        return pd.DataFrame(columns)

    def plot(self, path: str | Path) -> None:
        """Write the bands, the angle at division and the spread of d2 as PNG or SVG."""
        from colonysim.pictures.charts import ensemble_chart
        from colonysim.pictures.figure import write_figure

        write_figure(ensemble_chart({f"mean ± sd of {len(self._runs)} seeds": self}), Path(path))


def ensemble(
    parameters: Parameters,
    seeds: int | Iterable[int] = 20,
    until_cells: int = 200,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Ensemble:
    """Grow one colony for each seed; a number means seeds 1 to that number."""
    tasks = [Task(Experiment(parameters, seed), checked_cells(until_cells)) for seed in checked_seeds(seeds)]
    with open_pool(workers, scheduler) as pool:
        runs = zip(tasks, pool.in_order(curves, tasks), strict=True)
        return Ensemble({task.experiment.seed: run for task, run in runs})
