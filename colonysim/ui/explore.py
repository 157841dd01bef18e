"""Many colonies for one visitor: the map of two parameters, and the band behind the live curves."""

import functools
import itertools
import math
from typing import Any

from colonysim.parameters import Parameters, describe, unknown
from colonysim.pictures.thumbnail import thumbnail
from colonysim.quantifiers.shape import CURVES
from colonysim.studies import runs
from colonysim.studies.ensembles import Ensemble
from colonysim.ui import curves
from colonysim.ui.jobs import POOL, Job, Jobs
from colonysim.ui.player import Player

AXES = {
    "A": (0.2, 0.3, 0.45, 0.6, 0.8, 1.0),
    "alpha": (0.5, 0.6, 0.7, 0.8, 0.9, 0.95),
    "t_alpha": (3.0, 6.0, 12.0, 25.0, 50.0, math.inf),
    "theta": (1e-5, 1e-3, 0.01, 0.03, 0.1, 0.3),
}
SHOWS = {
    "pictures": "Pictures",
    **CURVES,
    "d2": "d2",
    "edge_alignment": "Alignment with the edge",
    "oldest_pole_radius": "Radius of the oldest poles",
}
MAP_CELLS, BAND_SEEDS, _BAND_CELLS = 100, 20, 1000


def _tile(job: tuple[runs.Task, bool]) -> dict[str, Any]:
    values, rods = runs.summary(job[0])
    left, bottom, right, top = rods.bounds()
    size = 1.04 * max(right - left, top - bottom)
    return {
        "svg": thumbnail(rods, size, job[1]),
        "size": size,
        "height": 1.04 * (top - bottom),
        "values": {name: values[name] for name in SHOWS if name in values},
    }


class Map:
    def __init__(self, jobs: Jobs) -> None:
        self.across, self.up = "A", "alpha"
        self._jobs = jobs
        self._tasks: list[runs.Task] = []
        self._safe = False
        self.state: dict[str, Any] = {"map": None}

    def set_axis(self, axis: str, name: str) -> None:
        if name not in AXES:
            raise unknown("axis", name, AXES)
        across, up = (name, self.up) if axis == "across" else (self.across, name)
        self.across, self.up = (self.up, self.across) if across == up else (across, up)

    def fill(self, player: Player, safe: bool, again: bool = False) -> None:
        """Map around the selected colony's parameters, unless that map is on show already."""
        base, rows = player.run.parameters(), AXES[self.up][::-1]
        points = [{self.across: x, self.up: y} for y, x in itertools.product(rows, AXES[self.across])]
        tasks = [runs.Task(base.replace(**point), player.seed, MAP_CELLS) for point in points]
        if (tasks, safe) == (self._tasks, self._safe) and not again:
            return

        def work(job: Job) -> None:
            for done, (index, future) in enumerate(POOL.as_finished(_tile, [(task, safe) for task in tasks]), 1):
                tile = {"error": str(future.exception())} if future.exception() else future.result()
                job.then(functools.partial(self.state.__setitem__, f"tile{index}", tile))
                job.progress(done, len(tasks))

        self.state = {**self.state, **{f"tile{index}": None for index in range(len(tasks))}}
        self._jobs.start("map", "Growing the map", work)
        self._tasks, self._safe = tasks, safe
        fixed = {name: value for name, value in base.sliders().items() if name not in points[0]}
        self.state["map"] = {
            "across": [describe({self.across: value}) for value in AXES[self.across]],
            "up": [describe({self.up: value}) for value in rows],
            "labels": [describe(point) for point in points],
        }
        self.state["map_caption"] = f"{MAP_CELLS} cells each, at one scale · {describe(fixed)} · seed {player.seed}"

    def parameters_of(self, index: int) -> Parameters:
        return self._tasks[index].parameters


class Band:
    """Other seeds of the selected colony. It is cleared when that colony's parameters change."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._subject: Any = None
        self.state: dict[str, Any] = dict(curves.NO_BAND)

    def toggle(self, player: Player) -> None:
        if self._subject is not None:
            self.clear()
            return
        trajectory, cells = player.run.trajectory, max(3, min(player.stop_cells, _BAND_CELLS))
        tasks = [
            runs.Task(trajectory.parameters, seed, cells, tuple(trajectory.changes))
            for seed in range(101, 101 + BAND_SEEDS)
        ]

        def work(job: Job) -> None:
            finished = {}
            for index, future in POOL.as_finished(runs.curves, tasks):
                finished[index] = future.result()
                job.then(functools.partial(self.state.update, curves.band(Ensemble(finished))))
                job.progress(len(finished), len(tasks))

        self._jobs.start("band", f"Growing {BAND_SEEDS} more seeds", work)
        self._subject = _subject_of(player)

    def follow(self, player: Player) -> None:
        if self._subject is not None and (
            self._subject != _subject_of(player) or not (self.state["band"] or "band" in self._jobs.running)
        ):
            self.clear()

    def clear(self) -> None:
        self._jobs.cancel("band")
        self._subject = None
        self.state.update(curves.NO_BAND)


def _subject_of(player: Player) -> Any:
    return player.run.trajectory.parameters.to_dict(), list(player.run.trajectory.changes)
