"""Time, memory and force evaluations of the solvers: python -m tests.benchmarks.engine

Each figure comes from a fresh, warm process. `scenes.py` has the traps.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from statistics import median

BOTH = ("momentum", "chebyshev")
PLAN = [  # solver, cells, seeds, Y and preset
    ("momentum", 100, 21, 4, "dataset1"),
    ("momentum", 300, 11, 4, "dataset1"),
    ("euler", 1000, 1, 4, "dataset1"),
    *((solver, 1000, 15, modulus, "dataset1") for modulus in (4, 20, 40) for solver in BOTH),
    *((solver, 10_000, 1, modulus, "dataset1") for modulus in (4, 40) for solver in BOTH),
    ("momentum", 300, 11, 16, "ecoli_cohesive"),
    *((solver, 1000, 7, 16, "ecoli_cohesive") for solver in BOTH),
]


def one(solver, cells, seeds, modulus, preset):
    from colonysim import Parameters, Simulation, measure

    warnings.simplefilter("ignore")
    parameters, rows = Parameters.preset(preset, 4, Y=float(modulus)), []
    Simulation(parameters).run(20).history()
    for seed in range(1, int(seeds) + 1):
        start = time.process_time()
        simulation = Simulation(parameters, seed, solver=solver).run(int(cells))
        grown = time.process_time()
        simulation.history()
        trajectory, whole = simulation._trajectory, time.process_time() - start
        rows.append(
            (
                grown - start,
                whole,
                trajectory.stepper.evaluations,
                (grown - start) / trajectory.stepper.cell_evaluations * 1e9,
                simulation.overlap,
            )
        )
    table = simulation.cells()
    measuring = min(timeit.repeat(lambda: measure(table), number=1, repeat=5)) * 1e3
    print(
        json.dumps(
            [
                *map(median, zip(*rows, strict=True)),
                resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
                measuring,
            ]
        )
    )


def first_colony(**environment):
    code = "from colonysim import Simulation; Simulation().run(100).history()"
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | environment)
    return time.perf_counter() - start


def main():
    with tempfile.TemporaryDirectory() as empty:
        print(
            f"Import to first colony: cold {first_colony(NUMBA_CACHE_DIR=empty):.1f} s, "
            f"warm {first_colony(NUMBA_CACHE_DIR=empty):.2f} s\n"
        )
    print(
        "| preset | solver | cells | Y | seeds | run, CPU s | with history | force evaluations | ns per cell and "
        "evaluation | overlap | peak MB | `measure`, ms |"
    )
    print("|---" * 12 + "|")
    for solver, cells, seeds, modulus, preset in PLAN:
        command = [sys.executable, "-m", __spec__.name, "--one", *map(str, (solver, cells, seeds, modulus, preset))]
        run, whole, evaluations, each, overlap, memory, measuring = json.loads(
            subprocess.check_output(command, timeout=3600)
        )
        figures = (
            f"{run:.3g} | {whole:.3g} | {evaluations:,.0f} | {each:.0f} | {overlap:.2f} | {memory:.0f} | "
            f"{measuring:.2g}"
        )
        print(f"| {preset} | {solver} | {cells:,} | {modulus} | {seeds} | {figures} |", flush=True)


if __name__ == "__main__":
    one(*sys.argv[2:]) if "--one" in sys.argv else main()
