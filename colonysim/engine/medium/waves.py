"""What is left of a steady source after a span, however far it spreads meanwhile.

In a closed box each cosine wave fades at its own rate, so this is exact. An open edge is then a second steady source on
the outermost squares, as strong as the outflow at the span's end. So it lags, which `diffusion.spread` corrects.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from colonysim.engine.medium.span import Span, share_left
from colonysim.engine.state import Floats, Integers
from colonysim.support.jit import kernel, non_allocating


class _Waves(NamedTuple):
    """Makhoul's cosine transform: a real Fourier transform of the values in another order, and a turn of each."""

    order: Integers
    back: Integers  # undoes the `order`
    turns: np.ndarray
    waves: Integers  # the number of the wave that each real and imaginary part then holds


def by_waves(span: Span, source: Floats) -> Floats:
    left = _in_a_closed_box(span, source)
    if not span.edges.is_open:
        return left
    places, factor = _outflow_system(span)
    outflow = np.zeros_like(source)
    outflow.flat[places] = _solved(factor, left.flat[places])
    return left - _in_a_closed_box(span, outflow)


def _in_a_closed_box(span: Span, source: Floats) -> Floats:
    up, across = map(_axis, source.shape)
    along_rows = np.fft.rfft(source.take(across.order, axis=1))
    along_rows *= across.turns
    waves = np.fft.rfft(along_rows.view(np.float64).take(up.order, axis=0), axis=0)
    waves *= up.turns[:, None]
    waves.view(np.float64)[:] *= _shares_by_part(span)
    waves *= up.turns.conj()[:, None]
    along_rows = np.fft.irfft(waves, len(up.order), axis=0).take(up.back, axis=0).view(np.complex128)
    along_rows *= across.turns.conj()
    return np.fft.irfft(along_rows, len(across.order)).take(across.back, axis=1)


@functools.lru_cache(maxsize=16)
def _axis(count: int) -> _Waves:
    order = np.concatenate([np.arange(0, count, 2), np.arange(1, count, 2)[::-1]])
    numbers = np.arange(count // 2 + 1)
    turns = np.exp(-0.5j * np.pi * numbers / count)
    return _Waves(order, np.argsort(order), turns, np.column_stack([numbers, count - numbers]).ravel())


def _shares(span: Span) -> Floats:
    """By a wave's numbers up and across. Each goes one further than the box has waves."""
    counts = span.edges.left_and_right.shape[1], span.edges.bottom_and_top.shape[1]
    up, across = (4 * np.sin(np.pi / 2 * np.arange(count + 1) / count) ** 2 for count in counts)
    return share_left(span.loss + span.up * up[:, None] + span.across * across)


@functools.lru_cache(maxsize=12)
def _shares_by_part(span: Span) -> Floats:
    """The same, as `_in_a_closed_box` holds the waves: each row has a real and an imaginary part for each column."""
    shares = _shares(span)
    up, across = (_axis(count - 1).waves for count in shares.shape)
    return shares[up.reshape(-1, 1, 2), across.reshape(1, -1, 1)].reshape(len(up) // 2, -1)


@functools.lru_cache(maxsize=12)
def _outflow_system(span: Span) -> tuple[Integers, Floats]:
    """The open squares' places in a flat field, and what takes their levels in a closed box to their outflows.

    An outflow is the conductance times the level that remains, so that is the inverse of `1 / conductance + response`.
    """
    shares, edges = _shares(span), span.edges
    rows, columns = shares.shape[0] - 1, shares.shape[1] - 1
    conductance = np.zeros((rows, columns))
    for side, line in enumerate((0, -1)):  # an edge is half a square away
        conductance[line, :] += 2 * span.up * edges.bottom_and_top[side]
        conductance[:, line] += 2 * span.across * edges.left_and_right[side]
    places = np.flatnonzero(conductance)
    response = np.fft.irfft(np.fft.irfft(shares, axis=0), axis=1)
    return places, _factored(np.ascontiguousarray(response), places, 1 / conductance.flat[places])


@kernel
def _factored(response: Floats, places: Integers, resistances: Floats) -> Floats:
    """Cholesky's upper factor, row after row. LAPACK's would have other last bits with another number of threads.

    `response` is by the distance up and across, in a plane that repeats after twice the box. In the box, a square
    responds to another and to its three mirror images.
    """
    count, columns = len(places), response.shape[1] // 2
    factor, start = np.empty(count * (count + 1) // 2), 0
    for i in range(count):
        row, y, x = factor[start : start + count - i], places[i] // columns, places[i] % columns
        for j in range(len(row)):
            other_y, other_x = places[i + j] // columns, places[i + j] % columns
            direct, mirrored = response[abs(y - other_y)], response[y + other_y + 1]
            near, far = abs(x - other_x), x + other_x + 1
            row[j] = direct[near] + direct[far] + mirrored[near] + mirrored[far]
        row[0] += resistances[i]
        above = i
        for k in range(i):
            earlier, weight = factor[above:], factor[above]
            for j in range(len(row)):
                row[j] -= weight * earlier[j]
            above += count - k - 1
        scale = 1.0 / math.sqrt(row[0])
        for j in range(len(row)):
            row[j] *= scale
        start += len(row)
    return factor


@kernel
def _solved(factor: Floats, values: Floats) -> Floats:
    """In place: forwards through the factor's transpose, and back through the factor."""
    count, start = len(values), 0
    for i in range(count):
        values[i] /= factor[start]
        row, later, value = factor[start + 1 :], values[i + 1 :], values[i]
        for j in range(len(later)):
            later[j] -= value * row[j]
        start += count - i
    for i in range(count - 1, -1, -1):
        start -= count - i
        values[i] = (values[i] - _dot(factor[start + 1 :], values[i + 1 :])) / factor[start]
    return values


@non_allocating
def _dot(long: Floats, short: Floats) -> float:
    """In four sums, so that no addition waits for the one before."""
    a = b = c = d = 0.0
    for four in range(len(short) // 4):
        k = 4 * four
        a, b = a + long[k] * short[k], b + long[k + 1] * short[k + 1]
        c, d = c + long[k + 2] * short[k + 2], d + long[k + 3] * short[k + 3]
    for k in range(len(short) // 4 * 4, len(short)):
        a += long[k] * short[k]
    return a + b + c + d
