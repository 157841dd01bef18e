"""Many calls that steer one run, and the size of saved runs: python -m tests.benchmarks.steering"""

import tempfile
from pathlib import Path
from time import process_time

from colonysim import Parameters, Scene, Simulation

ECOLI = Parameters.preset("ecoli")
EATING = [{"does": "eat", "what": "food", "half": 0.1}]
CHANNEL = Scene(  # of about 14 cells
    bounds=(-8, -3, 8, 3),
    walls=[(-8, -3, 8, -3), (-8, 3, 8, 3)],
    chemicals={"food": {"level": 1, "diffusion": 10}},
    rules=EATING,
)
CALLS = {
    "none": lambda simulation, minute: None,
    "pour": lambda simulation, minute: simulation.pour("food", 1 + minute % 2),
    "set_cells": lambda simulation, minute: simulation.set_cells(simulation.cells().id, activity=0.9),
    "change": lambda simulation, minute: simulation.change(A=1 - minute % 2 / 4),
}


def seconds(call, minutes):
    """Of a run with one call a minute, and of its replay."""
    start, simulation = process_time(), Simulation(ECOLI, scene=CHANNEL)
    for minute in range(1, minutes + 1):
        call(simulation.run(until_time=minute), minute)
    ran = process_time()
    Simulation(ECOLI, scene=CHANNEL, changes=simulation.changes, events=simulation.events).run(until_time=minutes)
    return ran - start, process_time() - ran


def saved_megabytes():
    """Of four cells on the widest agar, with food, a signal that they make, and a drug that was never poured."""
    chemicals = {
        "food": {"level": 0.5, "diffusion": 100},
        "signal": {"diffusion": 100, "decay": 0.05},
        "drug": {"diffusion": 10},
    }
    scene = Scene(agar=2000, chemicals=chemicals, rules=[*EATING, {"does": "make", "what": "signal", "rate": 0.1}])
    with tempfile.TemporaryDirectory() as folder:
        Simulation(ECOLI, scene=scene).run(4).save(path := Path(folder) / "run.colony")
        return path.stat().st_size / 1e6


def main():
    seconds(CALLS["set_cells"], 100)  # loads the kernels
    for name, call in CALLS.items():
        for minutes in (1000, 2000, 4000, 8000):
            run, replay = seconds(call, minutes)
            print(f"{name}, {minutes:,} minutes: {run:.1f} CPU s, and {replay:.1f} in replay", flush=True)
    print(f"Four cells on 2,000 µm of agar are saved in {saved_megabytes():.1f} MB")


if __name__ == "__main__":
    main()
