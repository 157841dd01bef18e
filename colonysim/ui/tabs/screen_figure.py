"""The screen as a figure. Its plots come from the same curve points as the browser's."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from colonysim.engine.trajectory import Cursor
from colonysim.pictures.captions import marks_of
from colonysim.pictures.colours import SERIES, STRAINS, shades
from colonysim.pictures.plots import Growth, Plots, Point, Sisters, plot_labels
from colonysim.pictures.plotted import by_column, scene_plots, strain_shares
from colonysim.pictures.sheets import colony_sheet
from colonysim.pictures.still import Still, lit, still_of
from colonysim.player.curves import ANGLE_EDGES, PLOTTED, Line, angle_shares
from colonysim.player.keyframes import Keyframe, d2_text
from colonysim.player.playback import Playback
from colonysim.player.roles import role_timeline, with_roles
from colonysim.runs.observer import Observer
from colonysim.setup.scene import is_lone
from colonysim.support.deadlines import never
from colonysim.ui.tabs.screen import Screen

_FEWEST_TO_TIME = 8  # cells, for a doubling time
_FORMATS = {"living": ",.0f", "surviving_founders": ".0f", "chemical": ".3g"}


def screen_figure(screen: Screen, with_plots: bool) -> Figure:
    return colony_sheet(screen_stills(screen), screen_plots(screen) if with_plots else None)


def screen_stills(screen: Screen) -> list[Still]:
    stills, is_alone = [], len(screen.trajectories) + len(screen.measured) == 1
    for name, trajectory in zip(screen.names, screen.trajectories, strict=True):
        observer, state = Observer(trajectory), trajectory.at(screen.time)
        still = still_of(observer, state, screen.look, name, screen.scales())
        still = with_roles(still, role_timeline(trajectory.experiment), screen.time)
        if not is_alone and (d2 := d2_text(observer.d2(state))):
            still = still._replace(caption=f"{still.caption}\nfirst sisters: d2 {d2}")
        if screen.family:
            still = lit(still, state, screen.family, screen.family.members(trajectory, state))
        stills.append(still)
    for rods, label, _ in screen.measured:
        stills.append(Still(rods, shades(screen.look.colour, rods._asdict()), label, screen.look))
    return stills


def screen_plots(screen: Screen) -> Plots:
    playbacks, band = [Playback(trajectory) for trajectory in screen.trajectories], screen.view["band"]
    scene, is_alone = playbacks[screen.selected].experiment.scene, len(playbacks) == 1
    labels, lines, now, marks = plot_labels(scene, is_alone), _lines_behind(screen), [], []
    for playback, name, colour in zip(playbacks, screen.names, SERIES, strict=False):
        playback.extend_curves(screen.front, never, Cursor())
        curves = _curves(playback, screen.front)
        if scene_plots(playback.experiment.scene).get("chemical") != scene_plots(scene).get("chemical"):
            curves["chemical"] = np.full(len(curves["time"]), np.nan)  # the plot is of another chemical
        own = [curves | {"colour": colour, "width": 2.5, "alpha": 1, "label": name}]
        marks += [
            _point(own[0], time) | {"label": words} for time, words in marks_of(playback.experiment, screen.front)
        ]
        if is_alone and "share" in labels:
            del own[0]["share"]
            own += _strain_lines(curves)
        now += [_point(line, screen.time) for line in own]
        lines += own
    sisters = _sisters(playbacks[screen.selected], screen) if is_lone(scene) and screen.look.sisters else None
    growth = _growth(playbacks, screen) if is_lone(scene) and screen.look.growth else None
    values = _keyframe(playbacks[screen.selected], screen.time)["values"]
    readouts = _readouts(values, is_lone(scene), is_alone)
    if values and (own := [line for line in screen.view["measured"] if "whose" in line]):
        point = _measured_point(screen, own, values[0])
        now.append(point | {"colour": own[0]["colour"]})
        for name in readouts:
            theirs = f"{own[0]['whose']} {point[name]:.2f} · " if np.isfinite(point[name]) else ""
            readouts[name] = f"{theirs}model {readouts[name]}"
    whose = "" if is_alone else f"Model {screen.selected + 1}"
    note = "Earlier runs show pink's share." if screen.view["earlier_runs"] and is_alone and "share" in labels else ""
    return Plots(labels, lines, now, marks, readouts, band and band["curves"], sisters, growth, whose, note)


def _lines_behind(screen: Screen) -> list[Line]:
    view = screen.view
    earlier_runs = [run | {"label": f"Model, earlier: {run['label']}"} for run in view["earlier_runs"]]
    if not is_lone(screen.trajectories[screen.selected].experiment.scene):
        return earlier_runs
    first, *others = view["real"]["lines"]
    real = first | {"label": "Real {name}, {widths}, Duvernoy et al. 2018".format(**view["real"])}
    return [real, *others, *earlier_runs, *view["measured"]]


def _keyframe(playback: Playback, time: float) -> Keyframe:
    frame = playback.keyframe(time, never, Cursor())
    assert frame is not None  # it has no deadline
    return frame


def _curves(playback: Playback, until: float) -> dict[str, Any]:
    """By column, with the `time`; in a scene also the `shares` of all strains."""
    last = _keyframe(playback, until)
    rows = [(time, values) for time, values, _, _ in playback.curves.points if time < last["time"]]
    measured = [(time, values) for time, values in (*rows, (last["time"], last["values"])) if values]
    if not measured:  # the dish was emptied at once
        return {"time": [0.0], **{name: [math.nan] for name in PLOTTED}}
    columns = np.array([row for _, row in measured], float).T
    if is_lone(playback.experiment.scene):
        return {"time": [time for time, _ in measured], **dict(zip(PLOTTED, columns, strict=True))}
    curves = by_column(columns)
    curves["living"] = np.where(curves["living"] > 0, curves["living"], np.nan)  # on a log scale
    return {"time": [time for time, _ in measured], **curves, "shares": strain_shares(columns)}


def _strain_lines(curves: dict[str, Any]) -> list[Line]:
    return [
        {"time": curves["time"], "share": share, "colour": colour, "width": 2.5, "alpha": 1, "label": f"{name} strain"}
        for (name, colour), share in zip(STRAINS.items(), curves["shares"], strict=False)
    ]


def _point(line: Line, time: float) -> Point:
    columns = {name: values for name, values in line.items() if np.ndim(values) == 1}
    point = {name: float(np.interp(time, line["time"], values)) for name, values in columns.items()}
    return point | {"colour": line["colour"]}


def _readouts(values: list[float | None] | None, is_lone_colony: bool, is_alone: bool) -> dict[str, str]:
    if values is None:
        return {}
    numbers = np.array(values, float)
    named = dict(zip(PLOTTED, numbers, strict=True)) if is_lone_colony else by_column(numbers)
    texts = {name: f"{value:{_FORMATS.get(name, '.2f')}}" for name, value in named.items() if np.isfinite(value)}
    if "share" in texts:
        shares = strain_shares(numbers) if is_alone else [named["share"]]
        texts["share"] = " : ".join(f"{100 * share:.0f}" for share in shares) + " %"
    return texts


def _measured_point(screen: Screen, lines: list[Line], model_area: float) -> Point:
    """The measured frame on screen; or else, as in `beside.js`, the curves' mean nearest to the model's area."""
    if screen.measured:
        return dict(zip(PLOTTED, np.array(screen.measured[0][2], float), strict=True))
    nearest = (max(line["area"][0], min(model_area, max(line["area"]))) for line in lines)
    area = min(nearest, key=lambda each: abs(each - model_area))
    rows = [_first_reaching(line, area) for line in lines if line["area"][0] <= area <= max(line["area"])]
    return dict(zip(PLOTTED, np.ma.masked_invalid(rows).mean(axis=0).filled(np.nan), strict=True)) | {"area": area}


def _first_reaching(line: Line, area: float) -> np.ndarray:
    """A curve's `PLOTTED` values where it first has this area."""
    rows = np.array([line[name] for name in PLOTTED], float).T
    later = int(np.argmax(rows[:, 0] >= area))
    before, after = rows[later - 1], rows[later]
    if after[0] == area:
        return after
    return before + (after - before) * math.log(area / before[0]) / math.log(after[0] / before[0])


def _sisters(playback: Playback, screen: Screen) -> Sisters:
    angles = [angle for reading in playback.curves.points if reading.time <= screen.time for angle in reading.angles]
    band = screen.view["band"] or {"angles": None, "d2": ""}
    d2 = f"First sisters, d2 {_keyframe(playback, screen.time)['d2'] or '–'}\n{band['d2']}".strip()
    return Sisters(ANGLE_EDGES.tolist(), angle_shares(np.array(angles)), band["angles"], SERIES[screen.selected], d2)


def _growth(playbacks: list[Playback], screen: Screen) -> Growth:
    lines: list[Line] = []
    for playback, colour in zip(playbacks, SERIES, strict=False):
        counts = [(reading.time, reading.cells) for reading in playback.curves.points if reading.time < screen.time]
        times, cells = np.transpose([*counts, (screen.time, len(_keyframe(playback, screen.time)["id"]))])
        lines.append(
            {"time": times, "cells": np.where(cells, cells, np.nan), "colour": colour, "width": 2.5, "alpha": 1}
        )
    times, cells = (lines[screen.selected][name] for name in ("time", "cells"))
    first = int(np.argmax(cells > 1))
    lines.append(lines.pop(screen.selected))  # on top, as the plot is titled for it
    if playbacks[screen.selected].experiment.events or not cells[-1] >= _FEWEST_TO_TIME or cells[-1] == cells[first]:
        return Growth(lines, "")
    doubling = (times[-1] - times[first]) / math.log2(cells[-1] / cells[first])
    return Growth(lines, f"Doubles in {doubling:.0f} min")
