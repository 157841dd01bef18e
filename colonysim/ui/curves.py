"""What the plots show: live curves, ghosts, marks, real colonies, the ensemble's band, d2 and the angle at division."""

import functools
from typing import Any

import numpy as np
import pandas as pd

from colonysim.engine.state import Floats
from colonysim.observer import history_columns
from colonysim.parameters import LAWS, PRESETS, QUANTITIES, describe
from colonysim.pictures.colours import SERIES
from colonysim.quantifiers.shape import CURVES
from colonysim.reference import real_curves
from colonysim.studies.ensembles import Ensemble
from colonysim.ui.player import Ghost, Player, Run

Line = dict[str, Any]
PLOTTED = ("area", *CURVES)
UNKNOWN = "–"
ANGLE_EDGES = np.linspace(-0.625, 0.625, 26)
_GHOST_COLOURS = (SERIES[4], SERIES[3], SERIES[2], SERIES[5])


def _line(table: Any, **style: Any) -> Line:
    return {name: np.asarray(table[name]).round(4).tolist() if name in table else [] for name in PLOTTED} | style


def colony_lines(curves: pd.DataFrame, **style: Any) -> list[Line]:
    return [_line(colony, **style) for _, colony in curves.groupby("colony")]


@functools.cache
def real_lines(preset: str) -> list[Line]:
    return colony_lines(real_curves(PRESETS[preset].real_dataset), colour="#8b949e", width=1, alpha=0.5)


def _ghost_label(ghost: Ghost, player: Player) -> str:
    now = {**player.run.trajectory.parameters.to_dict(), **player.run.sliders()}
    changed = {
        name: ghost.values[name] for name in QUANTITIES if ghost.values[name] != now[name] and name not in ghost.steered
    }
    parts = [describe(dict(list(changed.items())[:3])) + "…" * (len(changed) > 3)] if changed else []
    parts += [
        f"{describe({name: ghost.values[name]})} → {value:.3g}".replace("inf", "∞")
        for name, value in ghost.steered.items()
    ]
    if ghost.values["seed"] != player.seed:
        parts.append(f"seed {ghost.values['seed']}")
    return " · ".join(parts) or ("other laws" if any(ghost.values[law] != now[law] for law in LAWS) else "as now")


def ghost_lines(player: Player) -> list[Line]:
    return [
        _line(
            history_columns(ghost.history),
            colour=_GHOST_COLOURS[ghost.number % 4],
            width=2,
            alpha=0.55,
            label=_ghost_label(ghost, player),
        )
        for ghost in player.ghosts
    ]


def _change_marks(run: Run, history: dict[str, Floats], colour: str) -> list[Line]:
    """A drag is many changes in a row: only where it ended is marked."""
    changes = [change for change in run.trajectory.changes if change.time <= run.front.time]
    marks: dict[float, dict[str, float]] = {}
    for index, change in enumerate(changes):
        if not any(
            later.name == change.name and later.time < change.time + 12 for later in changes[index + 1 : index + 5]
        ):
            marks.setdefault(change.time, {})[change.name] = change.value
    return [
        {name: round(float(np.interp(time, history["time"], history[name])), 4) for name in PLOTTED}
        | {"colour": colour, "label": describe(values) if len(values) == 1 else "case"}
        for time, values in marks.items()
    ]


def histogram(angles: Floats) -> list[float]:
    """The share of the angles in each bin."""
    return (np.histogram(angles, ANGLE_EDGES)[0] / max(len(angles), 1)).round(4).tolist()


def d2_text(d2: float | None) -> str:
    if d2 is None or np.isnan(d2):
        return UNKNOWN
    return "1" if d2 == 1 else f"{d2:.3f}" if d2 < 0.9995 else f"1 − {1 - d2:.0e}".replace("e-0", "e-")


def live(player: Player) -> dict[str, Any]:
    lines, marks, markers = [], [], []
    for run, colour in zip(player.runs, SERIES, strict=False):
        history = history_columns(run.observer.history(run.front))
        lines.append(_line(history, colour=colour, width=2.5, alpha=1))
        marks += _change_marks(run, history, colour)
        now = (
            {name: history[name][-1] for name in PLOTTED}
            if run.state is run.front
            else run.observer.shape(run.state)._asdict()
        )
        markers.append({name: round(float(now[name]), 4) for name in PLOTTED} | {"colour": colour})
    run, shown = player.run, markers[player.selected]
    return {
        "lines": lines,
        "marks": marks,
        "markers": markers,
        "angles": histogram(run.observer.division_angles(run.state.time)),
        "d2": d2_text(run.observer.d2(run.state.time)),
        **{f"now_{name}": f"{shown[name]:.2f}" for name in CURVES},
    }


def band(ensemble: Ensemble) -> dict[str, Any]:
    d2 = ensemble.d2
    return {
        "band": {name: column.round(4).tolist() for name, column in ensemble.bands().items()},
        "band_angles": histogram(ensemble.division_angles),
        "band_d2": f"{len(d2)} seeds: {d2_text(d2.min())} to {d2_text(d2.max())}",
    }


NO_BAND = {"band": None, "band_angles": None, "band_d2": ""}
