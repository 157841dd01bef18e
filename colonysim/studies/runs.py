"""One run of a study: what is asked, and what comes back from whichever worker did it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from colonysim.engine.state import Floats, State
from colonysim.engine.trajectory import Trajectory
from colonysim.quantifiers.outline import edge_alignment, oldest_pole_radius
from colonysim.quantifiers.rods import Rods
from colonysim.quantifiers.shape import measure
from colonysim.quantifiers.touching import Movie, touch
from colonysim.runs.endings import remarks, surprises
from colonysim.runs.growing import Until, states_until
from colonysim.runs.kinds import kind_of
from colonysim.runs.observer import Observer, history_names
from colonysim.setup.experiment import MAX_SEED, Experiment
from colonysim.setup.parameters import Parameters
from colonysim.support.checks import checked_integer

MAX_RUNS = 1_000_000


class FinalMeasure(NamedTuple):
    """What is measured only at the end of a run, for a sweep or a map. A `RunKind` names those that it has."""

    label: str
    measure: Callable[[Observer, State], float]
    decimals: int = 2


def _d2(observer: Observer, state: State) -> float:
    d2 = observer.d2(state)
    return np.nan if d2 is None else d2


FINAL_MEASURES = {
    "d2": FinalMeasure("d2", _d2, decimals=3),
    "edge_alignment": FinalMeasure(
        "Alignment with the edge", lambda observer, state: edge_alignment(observer.rods(state))
    ),
    "oldest_pole_radius": FinalMeasure(
        "Radius of the oldest poles", lambda observer, state: oldest_pole_radius(observer.table(state))
    ),
}


class Task(NamedTuple):
    """One experiment, and the number of cells or the time at which it stops."""

    experiment: Experiment
    cells: int | None
    time: float | None = None


class Curves(NamedTuple):
    """What an ensemble keeps of one run."""

    history: Floats  # rows of `history_names`
    d2: float
    division_angles: Floats
    surprises: Sequence[str] = ()


def checked_seeds(seeds: int | Iterable[int]) -> list[int]:
    """A count means seeds 1 to that count."""
    if not isinstance(seeds, Iterable):
        return list(range(1, checked_integer("seeds", seeds, 1, MAX_RUNS) + 1))
    listed = [checked_integer("seed", seed, 0, MAX_SEED) for seed in seeds]
    if not listed or len(set(listed)) < len(listed):
        raise ValueError("seeds must list at least one seed, and none twice.")
    return listed


def summary_columns(experiment: Experiment) -> tuple[str, ...]:
    remark = ["remark"] if experiment.is_living else []
    return (*history_names(experiment), *kind_of(experiment.scene).final_measures, "overlap", *remark)


def grow(task: Task) -> tuple[Observer, State]:
    observer = Observer(Trajectory(task.experiment))
    state = observer.trajectory.frames[0]
    for later in states_until(observer, state, Until(task.cells, task.time)):
        state = later
    return observer, state


def curves(task: Task) -> Curves:
    observer, state = grow(task)
    history, angles = np.array(observer.history(state)), observer.division_angles(state.time)
    return Curves(history, _d2(observer, state), angles, surprises(observer.trajectory, state))


def touching_history(observer: Observer, state: State, fewest_cells: float = 0) -> list[tuple[float, ...]]:
    """Every third row of the history, as `measure --width-scale touch` would give it of a movie."""
    frames = [frame for frame in observer.trajectory.frames if len(frame.cells) > 1 and frame.time < state.time]
    frames.append(state)
    times = np.array([frame.time for frame in frames])
    movie = touch(Movie.of([observer.rods(frame) for frame in frames], times)).movie
    measured = [k for k in range(len(frames) - 1, -1, -3) if len(frames[k].cells) >= fewest_cells][::-1]
    return [(times[k], len(frames[k].cells), *measure(movie.frame(k))) for k in measured]


def summary(task: Task) -> tuple[dict[str, Any], Rods]:
    """The final colony's `summary_columns`, and its cells."""
    observer, state = grow(task)
    values: dict[str, Any] = dict(zip(history_names(task.experiment), observer.row(state), strict=True))
    values |= final_measures_of(observer, state)
    values["overlap"] = observer.trajectory.squeeze(state)[1]
    values["remark"] = " ".join(remarks(observer.trajectory, state))
    return {name: values[name] for name in summary_columns(task.experiment)}, observer.rods(state)


def final_measures_of(observer: Observer, state: State) -> dict[str, float]:
    return {name: FINAL_MEASURES[name].measure(observer, state) for name in observer.kind.final_measures}


def load_kernels() -> None:
    """For a new worker, so that its first task is as quick as the others."""
    summary(Task(Experiment(Parameters()), 3))
