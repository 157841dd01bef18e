"""This clone and another, timed in turns: python -m tests.benchmarks.against FOLDER

The machine's speed drifts, so only times that were taken side by side can be compared. After the folder, name the parts
that you want, of `paper`, `living`, `sugar` and `large`.
"""

import json
import os
import subprocess
import sys
from statistics import median

from colonysim.setup.living_presets import LIVING_SCENES
from tests.serving import ROOT

WORKER = """
import json, resource, sys, time, warnings
from colonysim import Parameters, Scene, Simulation
from colonysim.setup.variations import varied
warnings.simplefilter("ignore")
for line in sys.stdin:
    (preset, values, scene, sizes, limit), seed = json.loads(line)
    scene = varied(Scene.preset(scene), sizes) if scene else Scene()
    start = time.process_time()
    simulation = Simulation(Parameters.preset(*preset, **values), seed, scene=scene).run(**limit)
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps([seconds, peak, simulation.overlap]), flush=True)
    del simulation
"""


def colony(cells, **values):
    return ("dataset1", 4), values, None, {}, {"until_cells": cells}


def dish(name, limit=None, **sizes):
    return ("ecoli",), {}, name, sizes, limit or {"until_time": LIVING_SCENES[name].minutes}


PAPER = ((100, 4, 61), (300, 4, 41), (1000, 4, 21), (5000, 4, 3), (1000, 20, 11), (1000, 100, 7))  # cells, Y, seeds
PARTS = {  # by title: what to grow, and with how many seeds
    "paper": {f"{cells:,} cells at Y = {Y}": (colony(cells, Y=Y), seeds) for cells, Y, seeds in PAPER},
    "living": {name: (dish(name), 5) for name in LIVING_SCENES},
    "sugar": {
        f"{name} at a diffusion of 40,000": (dish(name, {"until_cells": 2000}, diffusion=40_000), 5)
        for name in ("sectors", "partners", "quorum")
    },
    "large": {
        "10,000 cells that stall at 100 kPa": (colony(10_000, stall_pressure=100), 3),
        "sectors to 20,000 cells": (dish("sectors", {"until_cells": 20_000}, agar=720), 1),
    },
}


def grown(worker, task, seed):
    print(json.dumps([task, seed]), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def main(other, *parts):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    here, there = (
        subprocess.Popen([sys.executable, "-c", WORKER], cwd=folder, env=os.environ | {"PYTHONPATH": "."}, **pipes)
        for folder in (ROOT, other)
    )
    with here, there:
        print("| | here, CPU s | times as fast | overlap at the end | peak MB so far |\n" + "|---" * 5 + "|")
        for part in parts or PARTS:
            for title, (task, seeds) in PARTS[part].items():
                for worker in (here, there):  # which loads the kernels
                    grown(worker, (*task[:-1], {"until_time": 10}), 0)
                runs = [[grown(worker, task, seed) for worker in (here, there)] for seed in range(1, seeds + 1)]
                seconds, peaks, overlaps = zip(*(ours for ours, _ in runs), strict=True)
                ratio = median(theirs[0] / ours[0] for ours, theirs in runs)
                figures = f"{median(seconds):.3g} | {ratio:.2f} | {max(overlaps):.2f} | {max(peaks):.0f}"
                print(f"| {title} | {figures} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
