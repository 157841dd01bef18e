"""Lines for the plots that do not follow the clock: real colonies, earlier runs and users' own."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from colonysim.engine.state import Floats
from colonysim.reference import real_columns
from colonysim.runs.series import series_against

Line = dict[str, Any]
Values = dict[str, float | None]  # of the series, by name, as JSON can hold them
ANGLE_EDGES = np.linspace(-0.625, 0.625, 26)


def with_gaps(column: Any) -> list[float | None]:
    """JSON has no NaN."""
    values = np.asarray(column, float).round(4)
    return np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]


def rounded(values: Mapping[str, float]) -> Values:
    return {name: None if math.isnan(value) else round(float(value), 4) for name, value in values.items()}


def line(table: Any, **style: Any) -> Line:
    """Against the area. A series that the table lacks is one long gap."""
    names = ["area", *(series.name for series in series_against("area"))]
    missing = np.full(len(table["area"]), np.nan)
    return {name: with_gaps(table.get(name, missing)) for name in names} | style


def columns_of(rows: Sequence[tuple[float, Values]]) -> dict[str, Floats]:
    """From times, each with its values. A gap is NaN."""
    columns = {name: np.array([values[name] for _, values in rows], float) for name in (rows[0][1] if rows else ())}
    return {"time": np.array([time for time, _ in rows]), **columns}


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
