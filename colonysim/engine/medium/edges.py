"""Where the medium is open. The edges of a scene's bounds are, but for the stretches along which a wall lies."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from colonysim.engine.state import Floats
from colonysim.setup.scene import Bounds, Wall
from colonysim.setup.squares import Squares

_ALONG = 0.01  # µm: a wall with both ends this near an edge lies along it
_SAMPLES = (np.arange(16) + 0.5) / 16  # along one side of a square


@dataclass(frozen=True, eq=False)  # compared by identity, so that it can be a key of a cache
class Edges:
    """The share that is open, of the outer side of each outermost square."""

    bottom_and_top: Floats  # shape (2, columns)
    left_and_right: Floats  # shape (2, rows)
    is_open: bool  # anywhere


@functools.lru_cache(maxsize=16)
def edges_of(squares: Squares, bounds: Bounds | None, walls: Sequence[Wall]) -> Edges:
    """Without bounds, the medium is a closed square of agar."""
    if bounds is None:
        return Edges(np.zeros((2, squares.columns)), np.zeros((2, squares.rows)), is_open=False)
    ends = np.reshape(walls, (-1, 2, 2))
    along_x = _open_shares(bounds, ends, axis=0, count=squares.columns)
    along_y = _open_shares(bounds, ends, axis=1, count=squares.rows)
    return Edges(along_x, along_y, is_open=bool(along_x.any() or along_y.any()))


def _open_shares(bounds: Bounds, ends: Floats, axis: int, count: int) -> Floats:
    """Of the two edges that run along this axis. `ends` is by wall, end and axis."""
    low, high = bounds[axis], bounds[axis + 2]
    points = np.clip(low + (high - low) / count * (np.arange(count)[:, None] + _SAMPLES), low + _ALONG, high - _ALONG)
    shares = []
    for edge in (bounds[1 - axis], bounds[3 - axis]):
        is_open = np.ones(points.shape, bool)
        for wall in ends[(np.abs(ends[:, :, 1 - axis] - edge) <= _ALONG).all(axis=1), :, axis]:
            is_open &= (points < wall.min()) | (points > wall.max())
        shares.append(is_open.mean(axis=1))
    return np.array(shares)
