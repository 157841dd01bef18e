"""Cells that stall, and the pressure that they stall by: python -m tests.benchmarks.stalling

The colony of 100,000 cells takes some minutes; name the parts that you want, of `colonies`, `dish` and `pressure`.
"""

import contextlib
import resource
import sys
import time

import numpy as np

from colonysim import Parameters, Scene, Simulation
from tests.engine.test_momentum import pressures_beside_converged
from tests.engine.test_scenes import box

STALLING = Parameters.preset("dataset1", 4, stall_pressure=100)


def timed(simulation, **limit):
    start = time.process_time()
    with contextlib.suppress(ValueError):  # a closed dish never gets there
        simulation.run(**limit)
    return time.process_time() - start


def colonies():
    print("| cells | seed | minutes | CPU s | overlap | peak MB |\n" + "|---" * 6 + "|")
    for cells, seed in ((10_000, 1), (100_000, 1)):
        simulation = Simulation(STALLING, seed)
        seconds, peak = timed(simulation, until_cells=cells), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"| {cells:,} | {seed} | {simulation.time:.0f} | {seconds:.1f} | {simulation.overlap:.2f} | {peak:.0f} |")


def dish():
    for seed in (1, 2, 3):
        simulation = Simulation(STALLING, seed, scene=Scene(walls=box(40, 30)))
        filling, hours = timed(simulation, until_cells=100_000), simulation.time / 60
        resting = timed(simulation, until_time=simulation.time + 6000) / 100
        count = len(simulation.cells())
        print(f"{count} cells rest after {hours:.0f} h and {filling:.1f} CPU s; then {resting:.4f} an hour")


def pressure():
    print("| Y | cells | correlation, median and least | largest pressure, over the converged |\n" + "|---" * 4 + "|")
    for modulus in (4, 20, 100):
        for cells in (150, 400, 1000):
            parameters = Parameters.preset("dataset1", 4, Y=modulus)
            pairs = [pressures_beside_converged(parameters, seed, cells) for seed in range(1, 10)]
            correlations, ratios = np.transpose([(np.corrcoef(a, b)[0, 1], a.max() / b.max()) for a, b in pairs])
            figures = f"{np.median(correlations):.3f}, {correlations.min():.2f} | {np.median(ratios):.2f}"
            print(f"| {modulus} | {cells:,} | {figures} |")


if __name__ == "__main__":
    Simulation().run(20).cells()
    for part in (dish, pressure, colonies):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
