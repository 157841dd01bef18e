"""Lines for the plots that do not follow the clock: real colonies, earlier runs and users' own."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from colonysim.pictures.plotted import COLUMNS, by_column
from colonysim.quantifiers.shape import CURVES
from colonysim.reference import real_columns

Line = dict[str, Any]
PLOTTED = ("area", *CURVES)  # also the order of a lone colony's `values`
PLOTTED_IN_SCENES = ("time", *COLUMNS)
ANGLE_EDGES = np.linspace(-0.625, 0.625, 26)


def with_gaps(column: Any) -> list[float | None]:
    """JSON has no NaN."""
    values = np.asarray(column, float).round(4)
    return np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]


def line(table: Any, **style: Any) -> Line:
    """A quantifier that the table lacks is one long gap."""
    names = PLOTTED if "area" in table else PLOTTED_IN_SCENES
    missing = np.full(len(table[names[0]]), np.nan)
    return {name: with_gaps(table.get(name, missing)) for name in names} | style


def line_through(times: Sequence[float], values: Sequence[Any], is_lone: bool, **style: Any) -> Line:
    """From keyframes' `values`."""
    columns = np.array(values, float).T
    return line(dict(zip(PLOTTED, columns, strict=True)) if is_lone else by_column(columns) | {"time": times}, **style)


def angle_shares(angles: np.ndarray) -> list[float]:
    """The share of the angles in each bin."""
    return (np.histogram(angles, ANGLE_EDGES)[0] / max(len(angles), 1)).round(4).tolist()


def colony_lines(curves: Any, **style: Any) -> list[Line]:
    """From a pandas table."""
    return [line(colony, **style) for _, colony in curves.groupby("colony")]


@functools.cache
def real_colonies(dataset: int | None, touching: bool) -> dict[str, Any]:
    lines = [line(colony, colour="#8b949e", width=1, alpha=0.5) for colony in real_columns(dataset, touching)]
    return {
        "name": "E. coli" if dataset == 1 else "Pseudomonas",
        "widths": "touching sizes" if touching else "widths × 0.8",
        "lines": lines,
    }
