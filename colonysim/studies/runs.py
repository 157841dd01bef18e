"""One run of a study: what is asked, and what comes back from whichever worker did it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from colonysim.engine.experiment import MAX_SEED, Experiment
from colonysim.engine.integrator import CRUSHING_OVERLAP
from colonysim.engine.lineage import MAX_CELLS
from colonysim.engine.state import Floats, State
from colonysim.engine.trajectory import Trajectory
from colonysim.observer import HISTORY_COLUMNS, Observer
from colonysim.parameters import Parameters, checked_integer
from colonysim.quantifiers.outline import edge_alignment, oldest_pole_radius
from colonysim.quantifiers.rods import Rods
from colonysim.simulation import OverlapError, overlap_message

MAX_RUNS = 1_000_000
SUMMARY_COLUMNS = (*HISTORY_COLUMNS, "d2", "edge_alignment", "oldest_pole_radius", "overlap")


class Task(NamedTuple):
    experiment: Experiment
    cells: int


class Curves(NamedTuple):
    history: Floats  # rows of HISTORY_COLUMNS
    d2: float
    division_angles: Floats


def checked_seeds(seeds: int | Iterable[int]) -> list[int]:
    """A count means seeds 1 to that count."""
    if not isinstance(seeds, Iterable):
        return list(range(1, checked_integer("seeds", seeds, 1, MAX_RUNS) + 1))
    listed = [checked_integer("seed", seed, 0, MAX_SEED) for seed in seeds]
    if not listed or len(set(listed)) < len(listed):
        raise ValueError("seeds must list at least one seed, and none twice.")
    return listed


def checked_cells(cells: int) -> int:
    return checked_integer("until_cells", cells, 1, MAX_CELLS)


def grow(task: Task) -> tuple[Observer, State]:
    trajectory = Trajectory(task.experiment)
    state = trajectory.at(trajectory.lineage.time_of(task.cells))
    if state is trajectory.end:
        raise OverlapError(overlap_message(CRUSHING_OVERLAP, trajectory, state))
    return Observer(trajectory), state


def curves(task: Task) -> Curves:
    observer, state = grow(task)
    return Curves(np.array(observer.history(state)), _d2(observer, state), observer.division_angles(state.time))


def summary(task: Task) -> tuple[dict[str, float], Rods]:
    """The final colony's `SUMMARY_COLUMNS`, and its cells."""
    observer, state = grow(task)
    cells, overlap = observer.table(state), observer.trajectory.squeeze(state)[1]
    values = state.time, len(state.cells), *observer.shape(state), _d2(observer, state)
    further = edge_alignment(cells), oldest_pole_radius(cells), overlap
    return dict(zip(SUMMARY_COLUMNS, (*values, *further), strict=True)), observer.rods(state)


def load_kernels() -> None:
    """For a new worker, so that its first task is as quick as the others."""
    summary(Task(Experiment(Parameters()), 3))


def _d2(observer: Observer, state: State) -> float:
    d2 = observer.d2(state.time)
    return np.nan if d2 is None else d2
