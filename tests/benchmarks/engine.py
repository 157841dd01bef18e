"""Time, memory and force evaluations of both solvers: python -m tests.benchmarks.engine

Each figure comes from a fresh, warm process. Euler takes about ten minutes to 10,000 cells; --quick leaves that out.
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
                trajectory.evaluations,
                (grown - start) / trajectory.cell_evaluations * 1e9,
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
    plan = [
        ("chebyshev", 100, 21, 4),
        ("euler", 100, 5, 4),
        ("chebyshev", 300, 11, 4),
        ("chebyshev", 1000, 11, 4),
        ("euler", 1000, 1, 4),
        ("chebyshev", 10_000, 3, 4),
    ]
    if "--quick" not in sys.argv:
        plan += [("euler", 10_000, 1, 4), ("chebyshev", 30_000, 1, 20)]
    cohesive = [("chebyshev", cells, seeds, 16, "ecoli_cohesive") for cells, seeds in ((300, 11), (1000, 7), (3000, 3))]
    for solver, cells, seeds, modulus, preset in [*((*row, "dataset1") for row in plan), *cohesive]:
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
