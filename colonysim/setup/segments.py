"""Which line segments lie near each other. Segments are the rows (x0, y0, x1, y1) of an array."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

_BLOCK = 64  # segments that are compared with all the others at once
_ROUNDING = 1e-9  # µm: more than rounding can move a point


def centre_lines(x: ArrayLike, y: ArrayLike, angle: ArrayLike, length: ArrayLike) -> np.ndarray:
    """The segments with these middles, directions and lengths."""
    x, y, half = np.asarray(x), np.asarray(y), np.asarray(length) / 2
    dx, dy = half * np.cos(angle), half * np.sin(angle)
    return np.column_stack([x - dx, y - dy, x + dx, y + dy])


def close_pairs(first: ArrayLike, second: ArrayLike, distance: float) -> Iterator[tuple[int, int]]:
    """The rows i of `first` and j of `second` that are at most this far apart, in order and only as they are needed."""
    first, second = np.reshape(first, (-1, 4)), np.reshape(second, (-1, 4))
    left, bottom, right, top = _boxes(second, 0.0)
    for start in range(0, len(first), _BLOCK):
        block = first[start : start + _BLOCK]
        x0, y0, x1, y1 = (side[:, None] for side in _boxes(block, distance + _ROUNDING))
        boxes_meet = (x0 <= right) & (left <= x1) & (y0 <= top) & (bottom <= y1)
        i, j = np.divmod(np.flatnonzero(boxes_meet), len(second))  # faster than `nonzero` in two dimensions
        if len(i):
            is_close = _distances(block[i], second[j]) <= distance
            yield from zip((start + i[is_close]).tolist(), j[is_close].tolist(), strict=True)


def _boxes(segments: np.ndarray, margin: float) -> tuple[np.ndarray, ...]:
    x0, y0, x1, y1 = segments.T
    left, bottom, right, top = np.minimum(x0, x1), np.minimum(y0, y1), np.maximum(x0, x1), np.maximum(y0, y1)
    return left - margin, bottom - margin, right + margin, top + margin


def _distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Row by row. Unless two segments cross, one of their closest points is an end."""
    (one_way, first_straddles), (other_way, second_straddles) = _from_ends(first, second), _from_ends(second, first)
    return np.where(first_straddles & second_straddles, 0.0, np.minimum(one_way, other_way))


def _from_ends(segments: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far the nearer end of each segment is from the other one, and whether its ends lie on both sides of that."""
    x, y = np.array([segments[:, 0], segments[:, 2]]), np.array([segments[:, 1], segments[:, 3]])
    x0, y0, x1, y1 = others.T
    dx, dy = x1 - x0, y1 - y0
    squared_length = dx * dx + dy * dy
    along = ((x - x0) * dx + (y - y0) * dy) / squared_length  # 0 at the other's start, and 1 at its end
    aside = ((x - x0) * dy - (y - y0) * dx) / squared_length * np.sqrt(squared_length)
    to_an_end = np.sqrt(np.minimum((x - x0) ** 2 + (y - y0) ** 2, (x - x1) ** 2 + (y - y1) ** 2))
    distances = np.where((along > 0) & (along < 1), np.abs(aside), to_an_end)
    return distances.min(axis=0), (aside.min(axis=0) < -_ROUNDING) & (aside.max(axis=0) > _ROUNDING)
