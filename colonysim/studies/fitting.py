"""Searching A, α, T_α and Θ for the set that best matches measured colonies.

One colony is too noisy to rank two sets, so a smooth emulator is fitted to single runs at many sets,
in rounds that close in on the sets that fit. The winner's distance is then measured on fresh runs.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator
from scipy.spatial.distance import cdist
from scipy.stats import qmc

from colonysim.engine.experiment import Experiment
from colonysim.engine.state import Floats
from colonysim.experiments.calibration import calibrate, poor_first
from colonysim.experiments.cycles import counted_doubling_time
from colonysim.experiments.measuring import measure_recording
from colonysim.experiments.recording import Recording
from colonysim.observer import history_columns
from colonysim.parameters import (
    PRESETS,
    SLIDERS,
    Parameters,
    checked_integer,
    checked_number,
    describe,
    json_number,
    to_json,
)
from colonysim.pool import Pool, Progress, ignore_progress, open_pool
from colonysim.studies.distance import Target, cell_area
from colonysim.studies.ensembles import Ensemble
from colonysim.studies.runs import Task, curves, grow

DEFAULT_RUNS = 2000
_ROUNDS = (0.4, 0.3, 0.25)  # shares of the runs; the rest scores the winner
_NOISE_SCALE = PchipInterpolator([0, 0.15, 0.3, 0.45, 0.7, 1], np.log([1e-5, 3e-4, 5e-3, 0.03, 0.12, 0.3]))
_LONGEST_RELAXATION = 200.0  # minutes: several cycles, so as good as ∞


@dataclass
class Fit:
    parameters: Parameters
    distance: float  # root mean square, in scatters between colonies: under 1, the model's mean lies among them
    distances: dict[str, float]  # by quantifier
    ranges: dict[str, tuple[float, float]]  # that fit about as well
    undetermined: list[str]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """The contents of a parameter file."""
        ranges = {name: [json_number(end) for end in ends] for name, ends in self.ranges.items()}
        report = {
            "distance": self.distance,
            "distances": self.distances,
            "ranges": ranges,
            "undetermined": self.undetermined,
        }
        return {**to_json(self.parameters), "fit": {**report, "notes": self.notes}}

    def summary(self) -> list[str]:
        lines = []
        for name, ends in self.ranges.items():
            verdict = "the data cannot determine it" if name in self.undetermined else "about as good"
            span = " to ".join(f"{float(f'{end:.2g}'):g}" for end in ends).replace("inf", "∞")
            lines.append(f"{describe({name: getattr(self.parameters, name)})} ({span}: {verdict})")
        parts = ", ".join(f"{name.replace('_', ' ')} {value:.2f}" for name, value in self.distances.items())
        distance = f"Distance {self.distance:.2f} ({parts}), in scatters between colonies. {_meaning(self.distance)}"
        return poor_first([*lines, distance, *self.notes])


def _meaning(distance: float) -> str:
    if distance <= 1:
        return "The model's average colony is as close to these colonies as they are to each other: a good fit."
    verdict = "a fair fit, with differences that can be seen" if distance <= 2 else "the model misses something"
    return f"The model's average colony lies {distance:.1f} times as far from these as they scatter: {verdict}."


def sliders_at(point: Floats) -> dict[str, float]:
    """From the unit cube to the sliders' ranges, stretched so that the colonies change at a fairly even pace."""
    a, alpha, relaxation, noise = point.tolist()
    t_alpha = 2 * (_LONGEST_RELAXATION / 2) ** relaxation if relaxation < 0.98 else math.inf
    values = 0.1 + 0.9 * a, 0.5 + 0.45 * alpha, t_alpha, math.exp(_NOISE_SCALE(noise))
    return {name: float(f"{value:.3g}") for name, value in zip(SLIDERS, values, strict=True)}


def _features(job: tuple[Task, Target]) -> Floats:
    task, target = job
    observer, state = grow(task)
    history = history_columns(observer.history(state, target.areas[0] / cell_area(task.experiment.parameters) / 2))
    return target.features(history, observer.d2(state.time) or 0.0)


def simulate(target: Target, sets: list[Parameters], first_seed: int, pool: Pool, progress: Progress) -> Floats:
    """The features of one colony for each set, each with a seed of its own. NaN where the run failed."""
    cells = math.ceil(1.15 * target.areas[-1] / cell_area(sets[0])) + 3
    jobs = [(Task(Experiment(parameters, seed), cells), target) for seed, parameters in enumerate(sets, first_seed)]
    features, failure = np.full((len(jobs), len(target.mean)), np.nan), None
    for done, (index, future) in enumerate(pool.as_finished(_features, jobs), 1):
        if future.exception() is None:
            features[index] = future.result()
        failure = future.exception() or failure
        progress(done, len(jobs))
    if np.isnan(features[:, 0]).mean() > 0.5:
        raise RuntimeError(f"Most of the fit's runs failed: {failure}")
    return features


def _emulate(points: Floats, features: Floats, candidates: Floats) -> Floats:
    """Gaussian-process regression of each feature, with the smoothness and noise that leave-one-out errors prefer."""
    sound = np.isfinite(features[:, 0])
    points, features = points[sound], features[sound]
    centres = points[:: max(1, len(points) // 300)]
    mean, best_error = features.mean(axis=0), np.full(features.shape[1], np.inf)
    predictions = np.empty((len(candidates), features.shape[1]))
    for scale in (0.35, 0.7):
        basis = np.exp(-cdist(points, centres, "sqeuclidean") / (2 * scale**2))
        values, vectors = np.linalg.eigh(np.exp(-cdist(centres, centres, "sqeuclidean") / (2 * scale**2)))
        whiten = vectors[:, values > 1e-8] / np.sqrt(values[values > 1e-8])
        left, singular, right = np.linalg.svd(basis @ whiten, full_matrices=False)
        projected, weights = left.T @ (features - mean), np.zeros((len(singular), features.shape[1]))
        improved = np.zeros(features.shape[1], bool)
        for noise in np.geomspace(1e-3, 10, 9):
            shrink = singular**2 / (singular**2 + noise)
            residuals = (features - mean - left @ (shrink[:, None] * projected)) / (1 - left**2 @ shrink)[:, None]
            better = (error := (residuals**2).mean(axis=0)) < best_error
            best_error[better], improved[better] = error[better], True
            weights[:, better] = (singular / (singular**2 + noise))[:, None] * projected[:, better]
        at_candidates = np.exp(-cdist(candidates, centres, "sqeuclidean") / (2 * scale**2))
        predictions[:, improved] = (mean + at_candidates @ (whiten @ right.T @ weights))[:, improved]
    return predictions


def search(
    target: Target, base: Parameters, notes: list[str], runs: int, pool: Pool, progress: Progress = ignore_progress
) -> Fit:
    random = np.random.default_rng(0)
    # Stretched a little beyond the cube, so that its faces, where the paper's cases lie, are sampled too.
    candidates = np.clip(qmc.Sobol(4, rng=random).random_base2(14) * 1.1 - 0.05, 0, 1)
    points, features = np.empty((0, 4)), np.empty((0, len(target.mean)))
    chosen = candidates[: int(_ROUNDS[0] * runs)]

    def report(done: int, _: int) -> None:
        progress(len(points) + done, runs)

    for next_share in (*_ROUNDS[1:], 0):
        sets = [base.replace(**sliders_at(point)) for point in chosen]
        features = np.vstack([features, simulate(target, sets, 1000 + len(points), pool, report)])
        points = np.vstack([points, chosen])
        squared = target.squared(_emulate(points, features, candidates))
        # Like a chi-square, with one degree of freedom for each quantifier and colony.
        excess = (squared - squared.min()) * target.colonies * len(set(target.groups))
        promising = np.argsort(excess)[: max(int((excess < 16).sum()), 600)]
        chosen = candidates[random.choice(promising, int(next_share * runs))]

    plausible = candidates[np.argsort(excess)[: max(int((excess < 4).sum()), 8)]]
    low, high = plausible.min(axis=0), plausible.max(axis=0)
    # The other three can make up for A along a flat valley, whose middle is a steadier answer than its lowest point.
    middle = np.average(candidates[:, 0], weights=np.exp(-excess / 2))
    best = base.replace(**sliders_at(candidates[(excess + ((candidates[:, 0] - middle) / 0.01) ** 2).argmin()]))
    scored = np.nanmean(simulate(target, [best] * (runs - len(points)), 1000 + runs, pool, report), axis=0)
    return Fit(
        best,
        round(float(np.sqrt(target.squared(scored))), 3),
        {name: round(value, 3) for name, value in target.by_quantifier(scored).items()},
        {name: (sliders_at(low)[name], sliders_at(high)[name]) for name in SLIDERS},
        [name for name, span in zip(SLIDERS, high - low, strict=True) if span > 0.6],
        [
            f"Fitted to {target.colonies} of the colonies, from {target.areas[0]:.0f} to {target.areas[-1]:.0f} µm².",
            *notes,
        ],
    )


def prepare(
    recording: Recording, parameters: Parameters | None, d2: Iterable[float] | None
) -> tuple[Target, Parameters, list[str]]:
    """What to match, the growth parameters to hold fixed, and notes on both."""
    table, notes = measure_recording(recording), []
    if "dataset" in table and table["dataset"].nunique() > 1:
        commonest = table.groupby("dataset")["colony"].nunique().idxmax()
        table = table[table["dataset"] == commonest]
        notes.append(f"The table holds several datasets; fitted dataset {commonest}, which has most colonies.")
    spoilt = table.reindex(columns=["at_edge", "touching"], fill_value=0).any(axis=1)
    if spoilt.any():
        notes.append(f"Left out {spoilt.sum():,} frames of colonies that are cut by the edge or touch another.")
    table = table[~spoilt]
    if parameters is None:
        parameters = _growth_of(recording, table, notes)
    measured = table["d2"].dropna() if "d2" in table else ()
    values = [checked_number("d2", value, 0, 1) for value in (measured if d2 is None else d2)]
    if not values:
        notes.append("There is no d2 to match, which leaves α, T_α and Θ less well determined.")
    return Target(table, cell_area(parameters), values), parameters, notes


def _growth_of(recording: Recording, table: pd.DataFrame, notes: list[str]) -> Parameters:
    if recording.cells is not None:
        try:
            calibration = calibrate(recording)
            notes += ["Growth and division were calibrated on the same data.", *calibration.notes]
            return calibration.parameters
        except ValueError as error:
            notes.append(str(error))
    name = _nearest_preset(table[table["cells"] >= 4]) if "cells" in table and table["cells"].max() >= 8 else None
    notes.append(
        f"Growth and division are those of the preset {name or 'ecoli'}"
        + ", whose cells are most like these" * bool(name)
        + "."
    )
    return Parameters.preset(name or "ecoli")


def _nearest_preset(table: pd.DataFrame) -> str:
    """By area for each cell and, if there are times, by doubling time."""

    def traits(grown: pd.DataFrame) -> Floats:
        doubling_time = counted_doubling_time(grown) if "time" in grown else np.nan
        return np.log([(grown["area"] / grown["cells"]).median(), doubling_time])

    def mismatch(preset: str) -> float:
        parameters, cells = Parameters.preset(preset, 4), int(min(table["cells"].max(), 100))
        runs = {seed: curves(Task(Experiment(parameters, seed), cells)) for seed in range(4)}
        simulated = Ensemble(runs).histories().rename(columns={"seed": "colony"})
        return float(np.nansum((traits(simulated[simulated["cells"] >= 4]) - traits(table)) ** 2))

    return min(PRESETS, key=mismatch)


def fit(
    recording: Recording,
    parameters: Parameters | None = None,
    *,
    d2: Iterable[float] | None = None,
    runs: int = DEFAULT_RUNS,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = ignore_progress,
) -> Fit:
    """Fit A, α, T_α and Θ. The rest comes from `parameters`, else from calibration, else from the nearest preset.

    `d2` gives the colonies' values where the recording has none.
    """
    runs, problem = checked_integer("runs", runs, 100, 20_000), prepare(recording, parameters, d2)
    with open_pool(workers, scheduler) as pool:
        return search(*problem, runs, pool, progress)
