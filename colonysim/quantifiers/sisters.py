"""How two sisters lie: d2 and the angle at division."""

import math

import numpy as np

from colonysim.engine.state import Floats, Records
from colonysim.jit import kernel


def alignment(x: Floats, y: Floats, angle: Floats) -> float:
    """d2 of two cells with these centres of mass: 1 end to end, 0 side by side."""
    return float(np.abs(np.cos(angle - np.arctan2(y[1] - y[0], x[1] - x[0]))).mean())


def angle_between(first: Floats, second: Floats) -> Floats:
    """The signed angle from one axis to another, modulo π, in [-π/2, π/2)."""
    return (second - first + np.pi / 2) % np.pi - np.pi / 2


@kernel
def new_sisters(cells: Records, division_times: Floats, now: float, interval: float) -> tuple[Floats, Floats]:
    """The directions of the first and second of each pair of sisters that a camera first sees now.

    Division k makes cells 2k + 1 and 2k + 2. A pair is left out if one of them has divided again.
    """
    divisions = len(cells) - 1
    by_id, first, second, found = np.full(2 * divisions + 1, np.nan), np.empty(divisions), np.empty(divisions), 0
    for cell in cells:
        by_id[cell.id] = math.atan2(cell.py, cell.px)
    for k in range(divisions):
        first[found], second[found] = by_id[2 * k + 1], by_id[2 * k + 2]
        if math.ceil(division_times[k] / interval) * interval == now and math.isfinite(first[found] + second[found]):
            found += 1
    return first[:found], second[:found]


def log_bend(d2: Floats) -> Floats:
    """log10(1 - d2), the scale on which d2 varies; a perfect line counts as the rounding error of a double."""
    return np.log10(np.maximum(1 - np.asarray(d2, dtype=float), 1e-16))
