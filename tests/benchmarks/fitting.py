"""How well the fit does, in about ten minutes: python -m tests.benchmarks.fitting

It recovers hidden values of A from simulated colonies, then is scored on real colonies that it has not seen.
"""

import time

import numpy as np
import pandas as pd

from colonysim import Parameters, Simulation, fit
from colonysim.experiments.recording import Recording
from colonysim.pool import ignore_progress, open_pool
from colonysim.reference import ECOLI_D2, real_curves
from colonysim.studies.distance import Target, cell_area
from colonysim.studies.fitting import simulate


def simulated(parameters, first_seed, cells=100):
    runs = [Simulation(parameters, seed).run(cells) for seed in range(first_seed, first_seed + 7)]
    tables = [run.history().assign(colony=run.seed, d2=pd.Series([run.d2])) for run in runs]
    return Recording("Table of curves", curves=pd.concat(tables, ignore_index=True))


def score(curves, parameters):
    target = Target(curves, cell_area(Parameters.preset("ecoli")))  # d2 is not known colony by colony
    with open_pool() as pool:
        features = simulate(target, [parameters] * 200, 1, pool, ignore_progress)
    return np.sqrt(target.squared(features.mean(axis=0)))


def main():
    print("| case | hidden A | found | range | seconds |\n" + "|---" * 5 + "|")
    for index, (case, hidden) in enumerate([(4, 0.3), (4, 0.5), (4, 0.8), (1, 0.4), (2, 0.2), (2, 0.7), (3, 0.95)]):
        recording, start = simulated(Parameters.preset("dataset1", case, A=hidden), 10 * index + 1), time.perf_counter()
        result = fit(recording)
        low, high = result.ranges["A"]
        print(
            f"| {case} | {hidden} | {result.parameters.A:.2f} | {low:.2f} to {high:.2f} | "
            f"{time.perf_counter() - start:.0f} |",
            flush=True,
        )

    real, growth = real_curves(1), Parameters.preset("ecoli")
    paper = Parameters.preset("dataset1", 4)
    print(
        "\n| fitted on colonies | scored on | A, α, T_α, "
        "Θ | the fit | the paper's case 4 | case 4 with `ecoli` growth |\n" + "|---" * 6 + "|"
    )
    for seen in ([1, 3, 5, 7], [2, 4, 6]):
        unseen = real[~real.colony.isin(seen)]
        best = fit(Recording("Table of curves", curves=real[real.colony.isin(seen)]), growth, d2=ECOLI_D2).parameters
        scores = " | ".join(f"{score(unseen, p):.2f}" for p in (best, paper, growth.replace(**paper.sliders())))
        print(
            f"| {seen} | {unseen.colony.unique().tolist()} | {list(best.sliders().values())} | {scores} |", flush=True
        )


if __name__ == "__main__":
    main()
