"""Running the paper's experiments, and reading means and their uncertainty off the runs."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from colonysim.engine.biology.foresight import Foresight
from colonysim.engine.state import Floats
from colonysim.setup.experiment import Experiment
from colonysim.studies.ensembles import Ensemble, at_areas
from colonysim.studies.published.printed import FINAL_TIMES, STUDIES, Setting
from colonysim.studies.runs import Task, curves, grow
from colonysim.support.pool import Pool
from colonysim.support.progress import Progress

UNIFORM_ROD = 1 / 3
BEND_RUNS_PER_SEED = 10  # two cells are cheap, and 1 - d2 is heavy-tailed


class Estimate(NamedTuple):
    """A mean over seeds, with its standard error."""

    mean: float
    error: float

    @classmethod
    def of(cls, values: Floats) -> "Estimate":
        error = np.std(values, ddof=1) / np.sqrt(len(values)) if len(values) > 1 else 0.0
        return cls(float(np.mean(values)), float(error))

    def exceeds(self, other: "Estimate") -> bool:
        """By more than two standard errors of the difference."""
        return self.mean - other.mean > 2 * float(np.hypot(self.error, other.error))

    def __str__(self) -> str:
        return f"{self.mean:.3g} ± {self.error:.1g}"


def read_at(histories: pd.DataFrame, by: str, name: str, area: float) -> Floats:
    """Each colony's quantifier at this area, or at its last if it stayed smaller."""
    measured = ((own["area"].to_numpy(), own[name].to_numpy()) for _, own in histories.groupby(by))
    return np.concatenate([at_areas(np.array([area]), areas, values, None) for areas, values in measured])


def _bends(job: tuple[Setting, float, int]) -> Floats:
    setting, kappa, count = job
    parameters = setting.parameters(kappa)
    colonies = (grow(Task(Experiment(parameters, seed), 3)) for seed in range(1, count + 1))
    return np.array([1 - (observer.d2(state) or 0.0) for observer, state in colonies])


def _usual_count(setting: Setting, time: float) -> int:
    return int(np.median([Foresight(Experiment(setting.parameters(), seed)).count_at(time) for seed in range(9)]))


class Results:
    """Our runs of every setting that the paper reports."""

    def __init__(self, seeds: int, pool: Pool, progress: Progress) -> None:
        self.seeds = seeds
        settings = list(dict.fromkeys(row.setting for study in STUDIES for row in study.rows))
        cells = {preset: _usual_count(Setting(preset), time) for preset, time in FINAL_TIMES.items()}
        tasks = [
            Task(Experiment(s.parameters(), seed), cells[s.preset]) for s in settings for seed in range(1, seeds + 1)
        ]
        jobs = [(setting, kappa, BEND_RUNS_PER_SEED * seeds) for setting in settings for kappa in (1.0, UNIFORM_ROD)]
        runs = []
        for run in pool.in_order(curves, tasks):
            runs.append(run)
            progress(len(runs), len(tasks) + len(jobs))
        self.ensembles = {
            s: Ensemble(dict(enumerate(runs[k * seeds : (k + 1) * seeds], 1))) for k, s in enumerate(settings)
        }
        self.bends: dict[tuple[Setting, float], Floats] = {}  # 1 - d2, by setting and κ
        for (setting, kappa, _), bends in zip(jobs, pool.in_order(_bends, jobs), strict=True):
            self.bends[setting, kappa] = bends
            progress(len(tasks) + len(self.bends), len(tasks) + len(jobs))

    def at(self, setting: Setting, name: str, area: float) -> Estimate:
        return Estimate.of(read_at(self.ensembles[setting].histories(), "seed", name, area))

    def bend(self, setting: Setting) -> Estimate:
        return Estimate.of(self.bends[setting, 1.0])

    def turn(self, setting: Setting) -> Estimate:
        """The mean size of the angle at division."""
        return Estimate.of(np.abs(self.ensembles[setting].division_angles))

    def likely_means(self, setting: Setting, runs: int, kappa: float = 1.0) -> tuple[float, float]:
        """Where the mean 1 - d2 of so few runs falls 99 times in 100, by resampling ours."""
        means = np.random.default_rng(0).choice(self.bends[setting, kappa], (10_000, runs)).mean(axis=1)
        low, high = np.quantile(means, [0.005, 0.995])
        return float(low), float(high)
