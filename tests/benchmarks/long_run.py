"""The command `run` on a large living dish: python -m tests.benchmarks.long_run [FOLDER]

With the folder of another clone, it times that one's command instead.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from tests.serving import ROOT

DISH = ["--scene", "growth_curve", "--preset", "ecoli", "--set", "agar=320"]
MINUTES = 1440
CPU_SECONDS_BEFORE_SIGTERM = 20
ALONE = f"""
from colonysim import Parameters, Scene, Simulation
Simulation(Parameters.preset("ecoli"), scene=Scene.preset("growth_curve", agar=320)).run(until_time={MINUTES})
"""


def start(clone, *words):
    environment = os.environ | {"PYTHONPATH": "."}
    return subprocess.Popen([sys.executable, *map(str, words)], cwd=clone, env=environment, stderr=subprocess.DEVNULL)


def cpu_seconds(process):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    process.wait()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(clone=ROOT):
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)

        def run(out, minutes, *words):
            return start(clone, "-m", "colonysim", "run", "--out", folder / out, "--until-time", minutes, *words)

        def report(what, process):
            seconds = cpu_seconds(process)
            print(f"{what}: {seconds:.1f} CPU s" if process.returncode == 0 else f"{what}: failed", flush=True)

        run("warm", 9, *DISH).wait()
        report("The simulation alone", start(clone, "-c", ALONE))
        report("run", run("whole", MINUTES, *DISH))
        print(f"tracks.csv: {(folder / 'whole/tracks.csv').stat().st_size / 1e6:.0f} MB")
        report("--resume for another hour", run("whole", MINUTES + 60, "--resume", folder / "whole/run.colony"))
        report("--no-tracks", run("bare", MINUTES, *DISH, "--no-tracks"))

        process = run("stopped", 100 * MINUTES, *DISH)
        while (used := sum(psutil.Process(process.pid).cpu_times()[:2])) < CPU_SECONDS_BEFORE_SIGTERM:
            time.sleep(0.05)
        process.terminate()
        began, seconds = time.perf_counter(), cpu_seconds(process) - used
        print(f"SIGTERM to the end: {seconds:.1f} CPU s, {time.perf_counter() - began:.1f} s by the clock")


if __name__ == "__main__":
    main(*sys.argv[1:])
