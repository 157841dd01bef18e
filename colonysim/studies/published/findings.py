"""What the published experiments share: the cells, a verdict, and how a set-up is run and pictured."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from colonysim.engine.state import State
from colonysim.engine.trajectory import Trajectory
from colonysim.pictures.look import Look
from colonysim.pictures.still import Still, still_of
from colonysim.runs.observer import Observer
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import Parameters
from colonysim.setup.scene import Scene

ECOLI = Parameters(
    l_ini=3.1, diameter=1.3, increment_mean=4.12, increment_cv=0.216, growth_rate_mean=0.037, theta=0.1, Y=20
)


class Verdict(NamedTuple):
    """Whether a published finding is reproduced, and the evidence."""

    source: str
    finding: str
    is_reproduced: bool
    evidence: str


Run = tuple[dict[str, float], Still]  # what was measured, and a picture of the end
SetUps = dict[Callable[[int], Run], Callable[[pd.DataFrame], list[Verdict]]]  # each with its judge


def observed(parameters: Parameters, seed: int, scene: Scene, changes: Any = ()) -> Observer:
    return Observer(Trajectory(Experiment(parameters, seed, changes=changes, scene=scene)))


def picture(observer: Observer, state: State, title: str, colour: str) -> Still:
    return still_of(observer, state, Look(colour))._replace(caption=f"{title}, {state.time / 60:.0f} h")


def spread(values: pd.Series, digits: int = 2) -> str:
    return f"{values.mean():.{digits}f} ± {values.std(ddof=min(1, len(values) - 1)):.{digits}f}".replace("-", "−")
