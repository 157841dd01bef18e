"""What is left of a steady source after a span, if it spreads over few squares meanwhile.

That is a smooth function of one operation, taking the mean of each square's four neighbours. So it is a short series
of Chebyshev polynomials in that operation. Each term reaches one square further, and nothing goes beyond the last.
"""

import functools

import numpy as np

from colonysim.engine.medium.span import Span, share_left
from colonysim.engine.state import Floats
from colonysim.support.jit import kernel, non_allocating

_SAMPLES = 1024  # enough for a `mixing` of 2,000, which takes about 300 terms


def by_series(span: Span, source: Floats, error: float) -> Floats:
    """The `error` is at most that share of the sharpest step between two neighbours' levels."""
    across = span.across / span.mixing if span.mixing else 0.25
    edges, terms = span.edges, _terms(span.mixing, span.loss, error)
    return _summed(source, terms, across, 0.5 - across, edges.bottom_and_top, edges.left_and_right)


@functools.lru_cache(maxsize=64)
def _terms(mixing: float, loss: float, error: float) -> Floats:
    """Taking the neighbours' mean multiplies a wave by some cos θ. The terms are the Fourier series in that θ."""
    cosines = np.cos(2 * np.pi * np.arange(_SAMPLES) / _SAMPLES)
    shares = share_left(loss + mixing * (1 - cosines))
    terms = np.fft.rfft(shares).real * (2 / _SAMPLES)
    rest = terms[::-1].cumsum()[::-1]  # a sharp step is a source `mixing` times its size, so that counts against this
    terms = terms[: np.flatnonzero(rest > error / (1 + mixing + loss) ** 1.5).max(initial=0) + 1].copy()
    terms[0] = shares[0] - terms[1:].sum()  # they add up to the share of an even field, so totals are exact
    return terms


@kernel
def _summed(
    source: Floats, terms: Floats, across: float, up: float, bottom_and_top: Floats, left_and_right: Floats
) -> Floats:
    """By Clenshaw's recurrence. `across` and `up` are the weights of one neighbour each, so they add up to a half.

    The three arrays that it works on have a frame of one square, and are flat, so that a pass is one long loop.
    """
    rows, columns = source.shape
    stride = columns + 2
    framed, new, old = np.zeros((rows + 2) * stride), np.zeros((rows + 2) * stride), np.zeros((rows + 2) * stride)
    first, last = rows, 0  # the rows from `first` up to `last` hold all that is not zero
    for row in range(rows):
        if _copy(source[row], framed[(row + 1) * stride + 1 :], columns):
            first, last = min(first, row), row + 1
    for number in range(len(terms) - 1, -1, -1):
        new, old = old, new
        factor = 2.0 if number else 1.0
        _pass(new, old, framed, first, last, stride, factor * across, factor * up, terms[number])
        _mirror(new, first, last, bottom_and_top, left_and_right)
        first, last = max(first - 1, 0), min(last + 1, rows)
    result = np.empty((rows, columns))
    for row in range(rows):
        _copy(new[(row + 1) * stride + 1 :], result[row], columns)
    return result


@non_allocating
def _copy(origin: Floats, target: Floats, count: int) -> bool:
    """Returns whether any is not zero."""
    is_any = False
    for k in range(count):
        target[k] = origin[k]
        is_any |= origin[k] != 0.0
    return is_any


@non_allocating
def _pass(
    new: Floats, old: Floats, source: Floats, first: int, last: int, stride: int, across: float, up: float, term: float
) -> None:
    one, row = np.uint64(1), np.uint64(stride)  # a signed index might be negative, which rules out vector instructions
    for k in range(np.uint64((first + 1) * stride), np.uint64((last + 1) * stride)):
        neighbours = across * (old[k - one] + old[k + one]) + up * (old[k - row] + old[k + row])
        new[k] = neighbours - new[k] + term * source[k]


@non_allocating
def _mirror(values: Floats, first: int, last: int, bottom_and_top: Floats, left_and_right: Floats) -> None:
    """Fill the frame. Beyond a closed edge lies the same value, and beyond an open one its opposite."""
    rows, columns = left_and_right.shape[1], bottom_and_top.shape[1]
    stride = columns + 2
    for row in range(first, last):
        left, right = (row + 1) * stride + 1, (row + 1) * stride + columns
        values[left - 1] = (1.0 - 2.0 * left_and_right[0, row]) * values[left]
        values[right + 1] = (1.0 - 2.0 * left_and_right[1, row]) * values[right]
    for column in range(columns):
        bottom, top = stride + column + 1, rows * stride + column + 1
        values[bottom - stride] = (1.0 - 2.0 * bottom_and_top[0, column]) * values[bottom]
        values[top + stride] = (1.0 - 2.0 * bottom_and_top[1, column]) * values[top]
