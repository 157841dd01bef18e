"""Chemicals and rules: python -m tests.benchmarks.living

Name the parts that you want, of `diffusion`, `presets` and `reference`. `against.py` times the presets.
"""

import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from colonysim import Parameters, Scene, Simulation
from colonysim.setup.living_presets import LIVING_SCENES
from colonysim.setup.parameters import PRESETS
from tests import effects
from tests.engine.test_living_reference import HALVED, ROWS, WITH_RULES, shares_of_the_margin


def warm():
    for name in ("sectors", "duel"):
        Simulation(scene=Scene.preset(name)).run(until_time=3)


def diffusion():
    """One cell that hardly grows, so that the medium is all that there is to compute."""
    for place in ({"agar": 400}, {"bounds": (-60, -20, 60, 20)}):
        for value in (1, 100, 50_000):
            chemicals, rules = {"c": {"diffusion": value}}, [{"does": "make", "what": "c", "rate": 1}]
            scene = Scene(**place, chemicals=chemicals, rules=rules)
            simulation = Simulation(Parameters(growth_rate_mean=0.0005), scene=scene).run(until_time=3)
            start = time.process_time()
            simulation.run(until_time=603)
            print(f"{place}, D {value:,}: {100 * (time.process_time() - start):.0f} ms an hour", flush=True)


def judged(name, species, seed):
    with warnings.catch_warnings(record=True) as said, tempfile.TemporaryDirectory() as folder:
        warnings.simplefilter("always")
        simulation = effects.grown(name, seed, species)
        simulation.save(path := Path(folder) / "run.colony")
        is_plain = species == "ecoli" and effects.is_plain(name, simulation)
        return is_plain, len(simulation.cells()), path.stat().st_size / 1e6, [str(each.message)[:50] for each in said]


def presets():
    print("| preset | plain, of 20 | cells | largest file, MB | warnings |\n" + "|---" * 5 + "|")
    runs = [("ecoli", seed) for seed in range(1, 21)] + [(species, 1) for species in PRESETS if species != "ecoli"]
    with ProcessPoolExecutor() as pool:
        for name in LIVING_SCENES:
            plain, cells, sizes, said = zip(
                *pool.map(judged, [name] * len(runs), *zip(*runs, strict=True)), strict=True
            )
            warned = {run: words for run, words in zip(runs, said, strict=True) if words}
            print(f"| {name} | {sum(plain)} | {np.median(cells[:20]):,.0f} | {max(sizes):.1f} | {warned} |", flush=True)


def reference():
    print("| row | tolerance | largest share of the margin, over 30 seeds |\n" + "|---" * 3 + "|")
    for name, row in ROWS.items():
        for tolerance in (0.01, HALVED)[: 1 + (name in WITH_RULES)]:
            share, figure = max((v, k) for k, v in shares_of_the_margin(row, 30, tolerance=tolerance).items())
            print(f"| {name} | {tolerance} | {share:.2f}, in {figure} |", flush=True)


if __name__ == "__main__":
    warm()
    for part in (diffusion, presets, reference):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
