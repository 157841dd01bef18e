"""A grid of parameters, run with several seeds, into a tidy table that survives a kill."""

import itertools
import json
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from colonysim.engine.experiment import Experiment
from colonysim.files import naming, write_text
from colonysim.growing import Until, usual_limit
from colonysim.parameters import QUANTITIES, Parameters, checked, json_number, to_json, unknown
from colonysim.pool import Progress, ignore_progress, open_pool
from colonysim.scene import COLONY, Scene, checked_size, origin, scene_to_json, split_name, varied
from colonysim.studies.runs import MAX_RUNS, Task, checked_seeds, summary, summary_columns
from colonysim.version import __version__

FORMAT = "colonysim sweep"


def _checked_value(scene: Scene, name: str, value: float) -> float:
    (strain, parameter), (preset, sizes) = split_name(name), origin(scene)
    if name in sizes:
        return checked_size(preset, name, value)
    if parameter not in QUANTITIES:
        raise unknown("parameter", name, (*QUANTITIES, *sizes))
    if strain is not None:
        varied(scene, {name: value})
    return checked(parameter, value)


def grid_points(grid: Mapping[str, Iterable[float]], scene: Scene) -> dict[str, list[float]]:
    if not 1 <= len(grid) <= 2:
        raise ValueError(f"A sweep varies one or two parameters, not {len(grid)}.")
    axes = {}
    for name, values in grid.items():
        axes[name] = [_checked_value(scene, name, value) for value in values] if isinstance(values, Iterable) else []
        if not axes[name] or len(set(axes[name])) < len(axes[name]):
            raise ValueError(f"The values of {name} must be a list of at least one number, with none twice.")
    return axes


def _at_point(base: Experiment, point: Mapping[str, float]) -> Experiment:
    shared = {name: value for name, value in point.items() if name in QUANTITIES}
    of_scene = {name: value for name, value in point.items() if name not in QUANTITIES}
    return base.replace(parameters=base.parameters.replace(**shared), scene=varied(base.scene, of_scene))


class Journal:
    """A sweep's folder: `sweep.json` says what it is, and `runs.jsonl` gains a line for each finished run."""

    def __init__(self, folder: Path, description: dict[str, Any]) -> None:
        self._path, manifest = folder / "runs.jsonl", folder / "sweep.json"
        wanted = json.loads(json.dumps({"format": FORMAT, "version": 1, **description}))
        folder.mkdir(parents=True, exist_ok=True)
        if not manifest.exists():
            if self._path.exists() or (folder / "results.csv").exists():
                raise ValueError(f"{folder} holds results that are not from this sweep. Choose another folder.")
            write_text(manifest, json.dumps(wanted, indent=1))
        try:
            found = json.loads(manifest.read_bytes())
            differences = [key for key in wanted | found if json.dumps(found.get(key)) != json.dumps(wanted.get(key))]
        except (ValueError, TypeError):
            differences = ["format"]
        if differences:
            raise ValueError(
                f"{folder} holds a different sweep (another {', '.join(differences)}). Choose another folder."
            )

    def finished(self) -> dict[int, dict[str, Any]]:
        """By run number. A line that a kill cut short is skipped, and that run is done again."""
        rows = {}
        for line in self._path.read_bytes().splitlines() if self._path.exists() else ():
            try:
                row = json.loads(line)
                rows[row.pop("run")] = row
            except (ValueError, KeyError, AttributeError):
                continue
        return rows

    def add(self, run: int, row: dict[str, Any]) -> None:
        with naming(self._path), self._path.open("a") as file:
            file.write("\n" + json.dumps({"run": run, **row}))  # the newline first ends any broken line


def _row(task: Task) -> dict[str, Any]:
    return {**summary(task)[0], "version": __version__}


def sweep(
    parameters: Parameters,
    grid: Mapping[str, Iterable[float]],
    seeds: int | Iterable[int] = 5,
    until_cells: int | None = None,
    *,
    until_time: float | None = None,
    scene: Scene | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = ignore_progress,
) -> pd.DataFrame:
    """A row for each point of the grid and seed: parameters, seed, version, final quantifiers, and any `error`.

    The grid may also name a size of a preset `scene`, or a strain's parameter as `strain1.A`.
    The usual limit is 100 cells.

    With `out`, the table is also written there as `results.csv`, and the same call resumes an interrupted sweep.
    """
    base = Experiment(parameters, scene=COLONY if scene is None else scene)
    axes, seed_list = grid_points(grid, base.scene), checked_seeds(seeds)
    cells, time, _ = usual_limit(base.scene, Until(until_cells, until_time), 100)
    total = math.prod(map(len, axes.values())) * len(seed_list)
    if total > MAX_RUNS:
        raise ValueError(f"This sweep has {total:,} runs; the limit is {MAX_RUNS:,}.")
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    described = {name: [json_number(value) for value in values] for name, values in axes.items()}
    description: dict[str, Any] = {
        "parameters": to_json(parameters),
        "grid": described,
        "seeds": seed_list,
        "until_cells": cells,
    }
    if not base.is_plain or time is not None:
        description |= {"version": 2, "scene": scene_to_json(base.scene), "until_time": time}
    for point in points if not base.is_plain else ():
        _at_point(base, point)  # so that founders without room are refused before anything is written
    journal = None if out is None else Journal(Path(out), description)
    rows = journal.finished() if journal else {}
    missing = [run for run in range(total) if run not in rows]

    def tasks() -> Iterator[Task]:
        for run in missing:
            point, seed = divmod(run, len(seed_list))
            yield Task(_at_point(base, points[point]).replace(seed=seed_list[seed]), cells, time)

    progress(len(rows), total)
    with open_pool(workers, scheduler) as pool:
        for index, future in pool.as_finished(_row, tasks()):
            run = missing[index]
            if (error := future.exception()) is not None:
                rows[run] = {"version": __version__, "error": f"{type(error).__name__}: {error}"}
            else:
                rows[run] = future.result()
                if journal:
                    journal.add(run, rows[run])
            progress(len(rows), total)

    fixed = {name: getattr(parameters, name) for name in QUANTITIES} | origin(base.scene)[1]
    runs = enumerate(itertools.product(points, seed_list))
    table = pd.DataFrame(
        [{**fixed, **point, "seed": seed, "error": "", **rows[run]} for run, (point, seed) in runs],
        columns=[*(fixed | axes), "seed", "version", *summary_columns(base.scene), "error"],
    ).astype({"cells": "Int64"})
    if out is not None:
        write_text(Path(out) / "results.csv", table.to_csv(index=False))
    if len(failed := table["error"][table["error"] != ""]):
        warnings.warn(
            f"{len(failed)} of {total} runs failed; see the column `error`. The first: {failed.iloc[0]}", stacklevel=2
        )
    return table
