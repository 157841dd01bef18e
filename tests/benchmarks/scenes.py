"""What a trap costs, by the hour and over days: python -m tests.benchmarks.scenes"""

import resource
import time
from statistics import median

from colonysim import Parameters, Scene, Simulation

TRAPS = {
    "the page's `trap`": (Parameters.preset("dataset1", 4), Scene.preset("trap")),
    "120 × 42 µm, no walls, `ecoli`": (
        Parameters.preset("ecoli"),
        Scene.preset("trap", length=120, width=42, founders=32, walls=0),
    ),
    "200 × 25 µm, three walls, `ecoli` at Y = 20": (
        Parameters.preset("ecoli", Y=20),
        Scene.preset("trap", length=200, width=25, founders=32),
    ),
}


def seconds_to(simulation, hours):
    start = time.process_time()
    simulation.run(until_time=60 * hours)
    return time.process_time() - start


def main():
    Simulation().run(20)
    print("| scene | cells | 10 hours, CPU s | overlap |\n|---|---|---|---|")
    for label, (parameters, scene) in TRAPS.items():
        runs = [Simulation(parameters, seed, scene=scene) for seed in (1, 2, 3)]
        seconds = median(seconds_to(run, 10) for run in runs)
        cells, overlap = median(len(run.cells()) for run in runs), median(run.overlap for run in runs)
        print(f"| {label} | {cells} | {seconds:.2f} | {overlap:.2f} |", flush=True)
    parameters, scene = list(TRAPS.values())[1]
    simulation = Simulation(parameters, scene=scene)
    for day in range(1, 5):
        hourly = seconds_to(simulation, 24 * day) / 24
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"Day {day}: {hourly:.2f} CPU s an hour, peak {peak:.0f} MB")


if __name__ == "__main__":
    main()
