"""How two sisters lie: d2 and the angle at division."""

import numpy as np

from colonysim.engine.state import Floats


def alignment(x: Floats, y: Floats, angle: Floats) -> float:
    """d2 of two cells with these centres of mass: 1 end to end, 0 side by side."""
    return float(np.abs(np.cos(angle - np.arctan2(y[1] - y[0], x[1] - x[0]))).mean())


def angle_between(first: Floats, second: Floats) -> Floats:
    """The signed angle from one axis to another, modulo π, in [-π/2, π/2)."""
    return (second - first + np.pi / 2) % np.pi - np.pi / 2


def log_bend(d2: Floats) -> Floats:
    """log10(1 - d2), the scale on which d2 varies; a perfect line counts as the rounding error of a double."""
    return np.log10(np.maximum(1 - np.asarray(d2, dtype=float), 1e-16))
