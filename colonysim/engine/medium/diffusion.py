"""One chemical in the medium: `∂c/∂t = D ∇²c − decay · c + what cells add`, on the squares.

The equation is linear. So over any span, a field changes by what is left of a steady source that is as strong as the
field's rate of change at the start. `series.py` finds that for a slow chemical, and `waves.py` for a fast one.
"""

import math
from typing import NamedTuple

import numpy as np

from colonysim.engine.medium.edges import Edges
from colonysim.engine.medium.power_series import by_series
from colonysim.engine.medium.span import Span
from colonysim.engine.medium.waves import by_waves
from colonysim.engine.state import Floats
from colonysim.setup.squares import Squares
from colonysim.support.jit import kernel

# The `mixing` up to which the series is the quicker way. Open edges cost the waves six times as much.
_SERIES_IF_CLOSED, _SERIES_IF_OPEN = 50.0, 2000.0
_ERROR, _ROUGH_ERROR = 3e-6, 1e-2  # of the series


class Medium(NamedTuple):
    """One chemical's law of spreading: its squares, their open edges, and its rates of diffusion and decay."""

    squares: Squares
    edges: Edges
    diffusion: float
    decay: float

    def over(self, duration: float) -> Span:
        area = self.diffusion * duration
        return Span(self.edges, area / self.squares.width**2, area / self.squares.height**2, self.decay * duration)


def spread(medium: Medium, field: Floats, added: Floats, held: float, duration: float) -> Floats:
    """The field after this long, if `added` comes in evenly meanwhile. Where too much is taken, it is negative.

    Open edges are `held` at that level.
    """
    span = medium.over(duration)
    if not (span.edges.is_open or np.ptp(field) or added.any()):
        return field * math.exp(-span.loss)
    if not span.edges.is_open or _suits_series(span):
        after = _left_of(span, _change_over(span, field, added, held), _ERROR)
        after += field
        return after

    def by_waves_after(span: Span, start: Floats, added: Floats) -> Floats:
        return start + by_waves(span, _change_over(span, start, added, held))

    # The waves' edges lag. Richardson's extrapolation from two half spans cancels most of that.
    whole, half = by_waves_after(span, field, added), medium.over(duration / 2)
    finer = by_waves_after(half, by_waves_after(half, field, added / 2), added / 2)
    return np.clip(2 * finer - whole, min(finer.min(), held), max(finer.max(), held))  # at a large D it would overshoot


def left_of(medium: Medium, source: Floats, duration: float) -> Floats:
    """What `spread` would make of this source alone, in an empty medium."""
    span = medium.over(duration)
    if span.edges.is_open and not _suits_series(span):
        return spread(medium, np.zeros_like(source), source, 0.0, duration)
    return _left_of(span, source, _ERROR)


def roughly_left_of(medium: Medium, source: Floats, duration: float) -> Floats:
    """The same with less work: a shorter series, or edges that lag."""
    return _left_of(medium.over(duration), source, _ROUGH_ERROR)


def _suits_series(span: Span) -> bool:
    return span.mixing <= (_SERIES_IF_OPEN if span.edges.is_open else _SERIES_IF_CLOSED)


def _left_of(span: Span, source: Floats, error: float) -> Floats:
    return by_series(span, source, error) if _suits_series(span) else by_waves(span, source)


def _change_over(span: Span, field: Floats, added: Floats, held: float) -> Floats:
    edges = span.edges
    return _change(field, added, held, span.across, span.up, span.loss, edges.bottom_and_top, edges.left_and_right)


@kernel
def _change(
    field: Floats,
    added: Floats,
    held: float,
    across: float,
    up: float,
    loss: float,
    bottom_and_top: Floats,
    left_and_right: Floats,
) -> Floats:
    """Over a span, if the rates of its start were to last. An open edge is half a square away."""
    rows, columns = field.shape
    change = np.empty((rows, columns))
    for row in range(rows):
        here, below, above, out = field[row], field[max(row - 1, 0)], field[min(row + 1, rows - 1)], change[row]
        for k in range(columns):
            out[k] = added[row, k] - loss * here[k] + up * ((below[k] - here[k]) + (above[k] - here[k]))
        right, right_out = here[1:], out[1:]
        for k in range(columns - 1):
            out[k] += across * (right[k] - here[k])
        for k in range(columns - 1):
            right_out[k] += across * (here[k] - right[k])
        out[0] += 2.0 * across * left_and_right[0, row] * (held - here[0])
        out[-1] += 2.0 * across * left_and_right[1, row] * (held - here[-1])
    for k in range(columns):
        change[0, k] += 2.0 * up * bottom_and_top[0, k] * (held - field[0, k])
        change[-1, k] += 2.0 * up * bottom_and_top[1, k] * (held - field[-1, k])
    return change
