"""Four published experiments in scenes, each with a criterion that was set before it was run.

The set-ups are taken from abstracts and captions. All have the plainest mechanics (A 1, α 0.5, Θ 0.1), and nothing is
fitted. Y is 20 MPa, so that crowded cells stay in one layer.
"""

import math

import numpy as np
import pandas as pd

from colonysim.measured.model_cycles import model_doubling_time
from colonysim.setup.parameters import Parameters
from colonysim.setup.scene import Scene
from colonysim.studies.published.findings import ECOLI, Run, SetUps, Verdict, observed, picture, spread

_LANES, _LANE_HOURS = 3, 48
_INDUCTION, _TRAP_END = 300.0, 1200.0  # minutes
_RING_RADIUS = 36


def _wide_channel(seed: int) -> Run:
    observer = observed(ECOLI, seed, Scene.preset("channel", width=30, length=100, founders=60))
    first, last = observer.trajectory.at(0), observer.trajectory.at(600)
    values = {"start": observer.values(first)["alignment"], "end": observer.values(last)["alignment"]}
    return values, picture(observer, last, "Wide channel", "orientation")


def _judge_wide_channel(runs: pd.DataFrame) -> list[Verdict]:
    evidence = f"Alignment goes from {runs['start'].mean():.2f} to {spread(runs['end'])} in 10 h (criterion: over 0.8)."
    finding = "In an open channel 30 µm wide, disordered cells end aligned with the flow"
    return [Verdict("Volfson et al. 2008", finding, runs["end"].mean() > 0.8, evidence)]


def _narrow_channel(seed: int) -> Run:
    """Three lanes, 30 µm long, that start full of different founders."""
    pitch, side = 1.05 * ECOLI.diameter, 1.05 * ECOLI.diameter * _LANES / 2
    founders = [(5.0 * (k - 2.5), pitch * lane, 0, 0) for lane in (-1, 0, 1) for k in range(6)]
    scene = Scene(founders, walls=[(-19, y, 19, y) for y in (-side, side)], bounds=(-15, -side, 15, side))
    observer, values = observed(ECOLI, seed, scene), {"lanes": math.inf, "channel": math.inf}
    for time in np.arange(0, 60 * _LANE_HOURS + 1, 6.0).tolist():
        state = observer.trajectory.at(time)
        lanes, lines = np.round(state.cells["y"] / pitch).tolist(), state.cells["founder"].tolist()
        if len(set(zip(lanes, lines, strict=True))) == len(set(lanes)):
            values["lanes"] = min(values["lanes"], time)
        if len(set(lines)) == 1:
            values["channel"] = min(values["channel"], time)
    return values, picture(observer, state, "Narrow channel", "founder")


def _judge_narrow_channel(runs: pd.DataFrame) -> list[Verdict]:
    lanes, channel = runs["lanes"].median(), runs["channel"].median()
    evidence = (
        f"Each lane has one founder after {lanes / 60:.1f} h (median). One takes the whole channel within "
        f"{_LANE_HOURS} h in {np.isfinite(runs['channel']).sum()} of {len(runs)} runs (criterion: five times slower)."
    )
    finding = "In a narrow channel one lineage soon takes each lane; lanes replace each other far more slowly"
    return [Verdict("Koldaeva et al. 2022", finding, 5 * lanes < min(channel, 60 * _LANE_HOURS), evidence)]


def _doubling_in_20_minutes(division_length: float) -> dict[str, float]:
    cells = Parameters(diameter=1, l_ini=1.1, increment_mean=division_length / 2, increment_cv=0.1)
    rate = cells.growth_rate_mean * model_doubling_time(cells) / 20
    return {"increment_mean": cells.increment_mean, "growth_rate_mean": round(rate, 4)}


def _trap(seed: int) -> Run:
    """The same run twice: left alone, and with one strain's increment cut to 0.6 at five hours."""
    parameters = ECOLI.replace(diameter=1, l_ini=1.1, increment_cv=0.1, **_doubling_in_20_minutes(4.2))
    scene = Scene.preset("trap", width=20, length=100, founders=32, walls=0)
    shorter = [(_INDUCTION, f"strain1.{name}", value) for name, value in _doubling_in_20_minutes(0.6 * 4.2).items()]
    equal, induced = observed(parameters, seed, scene), observed(parameters, seed, scene, shorter)
    before, after = (equal.values(equal.trajectory.at(time)) for time in (_INDUCTION, 2 * _INDUCTION))
    last = induced.trajectory.at(_TRAP_END)
    values = {
        "alignment": after["alignment"],
        "drift": abs(after["share"] - before["share"]),
        "before": before["share"],
    }
    return values | {"share": induced.values(last)["share"]}, picture(induced, last, "Trap, pink shorter", "strain")


def _judge_trap(runs: pd.DataFrame) -> list[Verdict]:
    source, taken = "Winkle et al. 2021", int((runs["share"] == 1).sum())
    columns = (
        f"Alignment with the long side is {spread(runs['alignment'])} at 10 h (criterion: under −0.5), and a "
        f"strain's share has moved by {spread(runs['drift'])} since 5 h (criterion: under 0.1)."
    )
    takeover = (
        f"From 5 h to {_TRAP_END / 60:g} h its share goes from {spread(runs['before'])} to {spread(runs['share'])}; "
        f"it takes the whole trap in {taken} of {len(runs)} runs (criterion: all)."
    )
    always_wins = taken == len(runs)
    are_stable = runs["alignment"].mean() < -0.5 and runs["drift"].mean() < 0.1
    return [
        Verdict(source, "In an open trap of 20 × 100 µm, equal strains form stable columns", are_stable, columns),
        Verdict(source, "A strain whose division length is cut to 0.6 displaces the other", always_wins, takeover),
    ]


def _ring(seed: int) -> Run:
    """At the moment when the hole closes."""
    observer, time = observed(ECOLI, seed, Scene.preset("ring", radius=_RING_RADIUS, founders=36)), 0.0
    while np.hypot((state := observer.trajectory.at(time)).cells["x"], state.cells["y"]).min() > 3:
        time += observer.trajectory.spacing
    rods = observer.rods(state)
    radial, is_inside = np.cos(2 * (rods.angle - np.arctan2(rods.y, rods.x))), np.hypot(rods.x, rods.y) < _RING_RADIUS
    values = {"inside": radial[is_inside].mean(), "outside": radial[~is_inside].mean()}
    return values, picture(observer, state, "Ring", "orientation")


def _judge_ring(runs: pd.DataFrame) -> list[Verdict]:
    evidence = (
        f"As the hole closes, alignment with the radius is {spread(runs['inside'])} inside the ring of founders "
        f"(criterion: over 0.2), and {spread(runs['outside'])} outside it."
    )
    finding = "Cells that grow inwards from a ring point radially"
    return [Verdict("Başaran et al. 2022", finding, runs["inside"].mean() > 0.2, evidence)]


SET_UPS: SetUps = {
    _wide_channel: _judge_wide_channel,
    _narrow_channel: _judge_narrow_channel,
    _trap: _judge_trap,
    _ring: _judge_ring,
}
