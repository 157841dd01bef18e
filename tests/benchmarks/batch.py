"""Sweeps on one and two cores, and reading large files: python -m tests.benchmarks.batch"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import tifffile

from colonysim import Parameters, Simulation
from tests.formats import tracks_of
from tests.interrupting import SLOW, assert_all_end, busy_children, interrupt_busy, start
from tests.serving import ROOT, Server


def command(*words):
    """Wall seconds and peak MB of one call of the command."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "colonysim", *map(str, words)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, words
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def write_spots(folder, tracks, rows):
    """Copies of one movie across a field, as TrackMate's spots and edges; colonies must be told apart."""
    frame = (tracks.time / 3).astype(int)
    spot = {key: row for row, key in enumerate(zip(frame, tracks.id, strict=True))}
    previous = np.array(
        [
            spot.get((f - 1, i), spot.get((f - 1, p), -1))
            for f, i, p in zip(frame, tracks.id, tracks.parent, strict=True)
        ]
    )
    for copy in range(-(-rows // len(tracks))):
        ids, options = copy * len(tracks) + np.arange(len(tracks)), {"index": False, "mode": "a", "header": copy == 0}
        spots = {
            "ID": ids,
            "POSITION_X": tracks.x + 150 * (1 + copy % 20),
            "POSITION_Y": tracks.y + 150 * (1 + copy // 20),
            "FRAME": frame,
        }
        spots |= {"ELLIPSE_MAJOR": tracks.length * 0.54, "ELLIPSE_MINOR": 0.78, "ELLIPSE_THETA": tracks.angle}
        pd.DataFrame(spots).to_csv(folder / f"{rows}_spots.csv", **options)
        edges = pd.DataFrame({"SPOT_SOURCE_ID": ids[0] + previous, "SPOT_TARGET_ID": ids})
        edges[previous >= 0].to_csv(folder / f"{rows}_edges.csv", **options)


def largest_masks(folder):
    """Three frames at the limit of size, each with 90,000 cells."""
    frame = np.tile(tifffile.imread(ROOT / "tests/cases/dense_4000.tif"), (3, 3))
    for number in range(3):
        tifffile.imwrite(folder / f"t{number}.tif", frame, compression="zlib")
    code = "import sys, colonysim; colonysim.read(*sys.argv[1:], pixel_size=0.1, frame_interval=3)"
    code += "; print(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) // 1024)"
    began = time.perf_counter()
    memory = int(subprocess.check_output([sys.executable, "-c", code, *folder.glob("t?.tif")]))
    print(f"Three masks of {frame.nbytes / 2**20:.0f} MB: {time.perf_counter() - began:.0f} s, {memory} MB")


def seconds_to_end(*words):
    """From Ctrl-C, with the workers busy, until the command and all its processes are gone."""
    process = start(*words)
    children = busy_children(process)
    began = time.perf_counter()
    assert_all_end(process, children)
    return time.perf_counter() - began


def interruptions(folder):
    studies = (
        ["sweep", "--vary", "A=0.2:1:50", "--until-cells", "5000", *SLOW, "--out", folder / "slow"],
        ["fit", ROOT / "colonysim/reference/experiment_curves.csv", *SLOW],
        ["paper", "--out", folder / "paper"],
    )
    for words in studies:
        print(f"Ctrl-C ends {words[0]} in {seconds_to_end(*words):.1f} s", flush=True)
    with Server(command=(sys.executable, "-m", "colonysim", "serve")) as server:
        print(f"Ctrl-C ends serve in {interrupt_busy(server):.1f} s", flush=True)


def main():
    tracks = tracks_of(Simulation(Parameters.preset("dataset1", 4)).run(300))
    with tempfile.TemporaryDirectory() as name:
        folder, sweep = (
            Path(name),
            [
                "sweep",
                "--case",
                "4",
                "--vary",
                "A=0.2:1:6",
                "--vary",
                "alpha=0.5:0.9:6",
                "--seeds",
                "20",
                "--until-cells",
                "300",
            ],
        )
        interruptions(folder)
        largest_masks(folder)
        one, two = (command(*sweep, "--workers", workers, "--out", folder / str(workers))[0] for workers in (1, 2))
        print(f"720 runs of 300 cells: {one:.1f} s on one core, {two:.1f} s on two, {one / two:.2f} times faster")
        for rows in (250_000, 500_000, 1_000_000):
            write_spots(folder, tracks, rows)
            seconds, memory = command("measure", folder / f"{rows}_spots.csv", "--pixel-size", 1, "--frame-interval", 3)
            print(f"colonysim measure, {rows:,} spots and their edges: {seconds:.0f} s, {memory:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
