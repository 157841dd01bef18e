"""Saved runs: a zip of `run.json` and `cells.bin`, described in docs/python.md. Nothing in it is executed."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from colonysim.engine.experiment import Experiment
from colonysim.engine.lineage import MAX_CELLS
from colonysim.engine.state import CELL, State
from colonysim.engine.trajectory import Trajectory
from colonysim.files import replacing
from colonysim.parameters import brief, checked_integer, checked_number, from_json, json_number, to_json

FORMAT, VERSION = "colonysim run", 1
_MAX_HEADER_BYTES = 20_000_000
_MOST_CELLS = 2 * MAX_CELLS  # cells without noise all divide at once, and overshoot the limit
_BYTES_PER_CELL = 100 * CELL.itemsize  # the frames of a run hold at most about 70 times its cells
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, LookupError, TypeError, ValueError)


def save(trajectory: Trajectory, now: State, path: Path) -> None:
    states = [*trajectory.frames[: trajectory.frame_index(now.time) + 1], now]
    experiment = trajectory.experiment
    header = {
        "format": FORMAT,
        "version": VERSION,
        "parameters": to_json(trajectory.parameters),
        "seed": experiment.seed,
        "solver": experiment.solver,
        "tolerance": experiment.tolerance,
        "changes": [[time, name, json_number(value)] for time, name, value in experiment.changes],
        "states": [{"time": state.time, "step": state.step, "cells": len(state.cells)} for state in states],
    }
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.writestr("run.json", json.dumps(header), zipfile.ZIP_DEFLATED)
        archive.writestr("cells.bin", b"".join(state.cells.tobytes() for state in states))


def load(path: Path, max_cells: int = _MOST_CELLS) -> tuple[Trajectory, State]:
    foreign = ValueError(f"{path.name} is not a saved colonysim run.")
    with path.open("rb") as file:
        start = file.read(38)
        if not start:
            raise ValueError(f"{path.name} is empty: it was truncated, or never written.")
        if start[:4] != b"PK\x03\x04"[: len(start)] or start[30:] != b"run.json"[: max(0, len(start) - 30)]:
            raise foreign
        try:
            with zipfile.ZipFile(file) as archive:
                header = json.loads(_read(archive, "run.json", _MAX_HEADER_BYTES))
                ours = isinstance(header, dict) and header.get("format") == FORMAT
                if ours and header["version"] == VERSION and header["states"][-1]["cells"] <= max_cells:
                    limit = _BYTES_PER_CELL * max(max_cells, 1000)
                    return _restore(header, _read(archive, "cells.bin", limit))
        except _DAMAGE as error:
            raise ValueError(f"{path.name} is truncated or damaged: {str(error).rstrip('.')}.") from None
    if not ours:
        raise foreign
    if header["version"] != VERSION:
        raise ValueError(
            f"{path.name} has format {brief(header['version'])}, newer than this colonysim reads ({VERSION}). "
            "Upgrade colonysim."
        )
    raise ValueError(f"{path.name} holds {header['states'][-1]['cells']:,} cells; the limit here is {max_cells:,}.")


def _read(archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    if archive.getinfo(name).file_size > limit:
        raise ValueError(f"{name} is larger than any run makes it")
    with archive.open(name) as member:
        return member.read(limit + 1)


def peek(path: Path) -> tuple[Experiment, float] | None:
    """A saved run's experiment and time, without its cells; None if the file is no run that can be read."""
    try:
        with zipfile.ZipFile(path) as archive:
            header = json.loads(_read(archive, "run.json", _MAX_HEADER_BYTES))
        return _experiment_of(header), float(header["states"][-1]["time"])
    except _DAMAGE:
        return None


def _experiment_of(header: dict[str, Any]) -> Experiment:
    changes = [(time, name, np.inf if value == "inf" else value) for time, name, value in header["changes"]]
    return Experiment(from_json(header["parameters"]), header["seed"], header["solver"], header["tolerance"], changes)


def _restore(header: dict[str, Any], raw: bytes) -> tuple[Trajectory, State]:
    """Each check costs at most what the file's own size allows, whatever times it claims."""
    trajectory = Trajectory(_experiment_of(header))
    cells, states, start = np.frombuffer(raw, CELL), [], 0
    for entry in header["states"]:
        count = checked_integer("cells", entry["cells"], 1, _MOST_CELLS)
        time, step = checked_number("time", entry["time"], 0, 1e7), checked_number("step", entry["step"], 1e-15, 1e4)
        states.append(State(time, step, cells[start : start + count].copy()))
        start += count
    *frames, now = states
    on_time = len(frames) == int(now.time / trajectory.spacing) + 1 and all(
        frame.time == k * trajectory.spacing for k, frame in enumerate(frames)
    )
    if start != len(cells) or not on_time or not all(_is_sound(trajectory, state) for state in states):
        raise ValueError("its cells do not match its seed and parameters")
    trajectory.resume(frames, now)
    return trajectory, now


def _is_sound(trajectory: Trajectory, state: State) -> bool:
    """The kernels check no index, so a file's cells must be the ones that its lineage implies."""
    lineage, cells, count = trajectory.lineage, state.cells, len(state.cells)
    # Another machine may round a division time differently.
    if not lineage.count_at(state.time * (1 - 1e-9)) <= count <= lineage.count_at(state.time * (1 + 1e-9)):
        return False
    alive = np.setdiff1d(np.arange(2 * count - 1), lineage.mothers[: count - 1], assume_unique=True)
    bounded = all((np.abs(cells[name]) < 1e7).all() for name in ("x", "y", "px", "py", "vx", "vy", "spin"))
    return (
        bounded and np.array_equal(np.sort(cells["id"]), alive) and np.allclose(np.hypot(cells["px"], cells["py"]), 1)
    )
