"""Searching the sliders for the set that best matches a `Target`.

One colony is too noisy to rank two sets, so a smooth emulator is fitted to single runs at many sets,
in rounds that close in on the sets that fit. The winner's distance is then measured on fresh runs.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.spatial.distance import cdist
from scipy.stats import qmc

from colonysim.engine.state import Floats
from colonysim.runs.observer import history_columns
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import Parameters, stiffness_for
from colonysim.studies.chance import Chance, by_chance
from colonysim.studies.distance import Target, cell_area
from colonysim.studies.runs import Task, grow, touching_history
from colonysim.support.pool import Pool
from colonysim.support.progress import Progress

MOST_OVERLAP = 0.2  # diameters, at the largest size compared: more would raise the density for the wrong reason
AS_GOOD = 4  # a smaller rise in the misfit tells two sets nothing
_PAIRS = 3  # of first sisters for each run: d2 is the noisiest feature, and the cheapest
_ROUNDS = (0.4, 0.3, 0.25)  # shares of the runs; the rest scores the winner
_NOISE_SCALE = PchipInterpolator([0, 0.15, 0.3, 0.45, 0.7, 1], np.log([1e-5, 3e-4, 5e-3, 0.03, 0.12, 0.3]))
_LONGEST_RELAXATION = 200.0  # minutes: several cycles, so as good as ∞

# From 0..1 to each slider's range, stretched so that the colonies change at a fairly even pace.
_SCALES: dict[str, Callable[[float], float]] = {
    "A": lambda share: 0.1 + 0.9 * share,
    "alpha": lambda share: 0.5 + 0.45 * share,
    "t_alpha": lambda share: 2 * (_LONGEST_RELAXATION / 2) ** share if share < 0.98 else math.inf,
    "theta": lambda share: math.exp(_NOISE_SCALE(share)),
    "cohesion": lambda share: 1 + 24 * share,  # 0 is a search of its own
}


class Space(NamedTuple):
    """The sets that a search may try."""

    base: Parameters
    free: tuple[str, ...]
    stiffens: bool  # whether Y rises with the cohesion

    def values_at(self, point: Floats) -> dict[str, float]:
        shares = zip(self.free, point.tolist(), strict=True)
        return {name: float(f"{_SCALES[name](share):.3g}") for name, share in shares}

    def at(self, point: Floats) -> Parameters:
        values = self.values_at(point)
        if self.stiffens and (cohesion := values.get("cohesion", self.base.cohesion)):
            values["Y"] = max(self.base.Y, stiffness_for(cohesion, self.base.diameter))
        return self.base.replace(**values)


class Best(NamedTuple):
    """What a search found."""

    parameters: Parameters
    distance: float  # root mean square, in scatters between colonies
    distances: dict[str, float]  # by quantifier
    overlap: float  # the worst, in diameters, at the largest size compared
    ranges: dict[str, tuple[float, float]]  # that fit about as well
    undetermined: list[str]
    chance: Chance | None = None  # how often the model's own colonies score as badly


def _features(job: tuple[Task, Target]) -> tuple[Floats, Floats]:
    """A simulated colony, read as the data was, with its overlap last; and with only its own d2, as a real one has."""
    task, target = job
    observer, state = grow(task)
    fewest_cells = target.areas[0] / cell_area(task.experiment.parameters) / 2
    rows = (
        touching_history(observer, state, fewest_cells) if target.is_touching else observer.history(state, fewest_cells)
    )
    d2 = [observer.camera_d2(state)]
    for extra in range(1, _PAIRS if "d2" in target.groups else 0):
        other, three_cells = grow(Task(task.experiment.replace(seed=task.experiment.seed + extra * 10**6), 3))
        d2.append(other.camera_d2(three_cells))
    history, overlap = history_columns(rows), observer.trajectory.squeeze(state)[1]
    return np.append(target.features(history, d2), overlap), target.features(history, d2[:1])


def simulate(
    target: Target, sets: list[Parameters], first_seed: int, pool: Pool, progress: Progress
) -> tuple[Floats, Floats]:
    """Both `_features` of one colony for each set, each with a seed of its own. NaN where the run failed."""
    cells = math.ceil(1.15 * target.areas[-1] / cell_area(sets[0])) + 3
    jobs = [(Task(Experiment(parameters, seed), cells), target) for seed, parameters in enumerate(sets, first_seed)]
    features, failure = np.full((len(jobs), len(target.mean) + 1), np.nan), None
    as_data = np.full((len(jobs), len(target.mean)), np.nan)
    for done, (index, future) in enumerate(pool.as_finished(_features, jobs), 1):
        if future.exception() is None:
            features[index], as_data[index] = future.result()
        failure = future.exception() or failure
        progress(done, len(jobs))
    if np.isnan(features[:, 0]).mean() > 0.5:
        raise RuntimeError(f"Most of the fit's runs failed: {failure}")
    return features, as_data


def score(
    target: Target, parameters: Parameters, runs: int, pool: Pool, progress: Progress, first_seed: int = 1
) -> Best:
    """One set, on fresh runs."""
    simulated, as_data = simulate(target, [parameters] * runs, first_seed, pool, progress)
    sound = np.isfinite(simulated).all(axis=1)
    *features, overlap = np.nanmean(simulated, axis=0)
    distances = {name: round(float(value), 3) for name, value in target.by_quantifier(np.array(features)).items()}
    distance = float(np.sqrt(target.squared(np.array(features))))
    return Best(
        parameters=parameters,
        distance=round(distance, 3),
        distances=distances,
        overlap=round(float(overlap), 3),
        ranges={},
        undetermined=[],
        chance=by_chance(target, simulated[sound, :-1], as_data[sound], first_seed),
    )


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


def _excess(target: Target, emulated: Floats) -> Floats:
    """Each candidate's misfit above the best. Those that overlap too much are out, unless all do."""
    misfit, overlap = target.misfit(target.by_quantifier(emulated[:, :-1])), emulated[:, -1]
    misfit = np.where(overlap <= max(MOST_OVERLAP, np.quantile(overlap, 0.05)), misfit, np.inf)
    return misfit - misfit.min()


def search(target: Target, space: Space, runs: int, pool: Pool, progress: Progress) -> Best:
    if not space.free:
        return score(target, space.at(np.empty(0)), max(runs // 20, 20), pool, progress)
    random, size = np.random.default_rng(0), len(space.free)
    # Stretched a little beyond the cube, so that its faces, where the paper's cases lie, are sampled too.
    candidates = np.clip(qmc.Sobol(size, rng=random).random_base2(14) * 1.1 - 0.05, 0, 1)
    points, features = np.empty((0, size)), np.empty((0, len(target.mean) + 1))
    chosen = candidates[: int(_ROUNDS[0] * runs)]

    def report(done: int, _: int) -> None:
        progress(len(points) + done, runs)

    for next_share in (*_ROUNDS[1:], 0):
        sets = [space.at(point) for point in chosen]
        simulated, _ = simulate(target, sets, 1000 + len(points), pool, report)
        features = np.vstack([features, simulated])
        points = np.vstack([points, chosen])
        excess = _excess(target, _emulate(points, features, candidates))
        promising = np.argsort(excess)[: max(int((excess < 4 * AS_GOOD).sum()), 600)]
        chosen = candidates[random.choice(promising, int(next_share * runs))]

    plausible = candidates[np.argsort(excess)[: max(int((excess < AS_GOOD).sum()), 8)]]
    # The others can make up for these two along a flat valley, whose middle is a steadier answer than its lowest point.
    steadied = [k for k, name in enumerate(space.free) if name in ("A", "cohesion")]
    middle = np.average(candidates, axis=0, weights=np.exp(-excess / 2))
    off_middle = (((candidates - middle)[:, steadied] / (0.01 if len(steadied) == 1 else 0.03)) ** 2).sum(axis=1)
    winner = candidates[(excess + off_middle).argmin()]
    best = score(target, space.at(winner), runs - len(points), pool, report, 1000 + runs)
    low, high = np.minimum(plausible.min(axis=0), winner), np.maximum(plausible.max(axis=0), winner)
    return best._replace(
        ranges={name: (space.values_at(low)[name], space.values_at(high)[name]) for name in space.free},
        undetermined=[name for name, span in zip(space.free, high - low, strict=True) if span > 0.6],
    )
