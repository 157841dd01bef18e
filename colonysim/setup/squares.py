"""The squares on which the medium's chemicals live."""

import math
from typing import NamedTuple

import numpy as np

SIDE = 2.0  # µm, at most
_THINNEST = 0.01  # µm: the rate of exchange goes as one over its square, and must stay a number
USUAL_AGAR = 400.0
MAX_SQUARES = 1_000_000
MAX_OUTLINE = 4000.0  # µm, of the bounds: each square at an open edge is an unknown of a dense system


class Squares(NamedTuple):
    """A field is an array of `rows` × `columns`, which starts at the bottom left."""

    left: float
    bottom: float
    columns: int
    rows: int
    width: float  # of one square: `SIDE`, or a little less so that a whole number of them fits
    height: float

    @classmethod
    def over(cls, left: float, bottom: float, right: float, top: float) -> "Squares":
        """As few as fill this box exactly."""
        columns, rows = (max(math.ceil(extent / SIDE - 1e-9), 1) for extent in (right - left, top - bottom))
        width, height = max((right - left) / columns, _THINNEST), max((top - bottom) / rows, _THINNEST)
        return cls(float(left), float(bottom), columns, rows, width, height)

    @property
    def area(self) -> float:
        """Of one square."""
        return self.width * self.height

    def box(self) -> tuple[float, float, float, float]:
        return self.left, self.bottom, self.left + self.columns * self.width, self.bottom + self.rows * self.height

    def centres(self) -> tuple[np.ndarray, np.ndarray]:
        """x and y, as fields."""
        x, y = np.meshgrid(np.arange(self.columns) + 0.5, np.arange(self.rows) + 0.5)
        return self.left + self.width * x, self.bottom + self.height * y

    def covered_by(self, x: float, y: float, radius: float) -> np.ndarray:
        """The share of each square that lies in this disc. A radius of 0 stands for the one square at that point."""
        across = self.left + self.width * np.arange(self.columns + 1) - x  # the squares' sides, from the disc's centre
        up = self.bottom + self.height * np.arange(self.rows + 1) - y
        shares = np.zeros((self.rows, self.columns))
        if radius == 0:
            shares[np.abs(up[:-1] + up[1:]).argmin(), np.abs(across[:-1] + across[1:]).argmin()] = 1.0
            return shares
        rows, columns = _reached(up, radius), _reached(across, radius)
        up, across = up[rows.start : rows.stop + 1, None], across[columns.start : columns.stop + 1]
        areas = np.diff(np.diff(_area_towards(across, up, radius), axis=0), axis=1)
        # Rounding must leave no trace on the squares that lie wholly outside the disc, or wholly inside.
        nearest = np.hypot(np.clip(0, across[:-1], across[1:]), np.clip(0, up[:-1], up[1:]))
        farthest = np.hypot(np.maximum(-across[:-1], across[1:]), np.maximum(-up[:-1], up[1:]))
        partly = (areas / self.area).clip(0, 1)
        shares[rows, columns] = np.select([nearest >= radius, farthest <= radius], [0, 1], partly)
        return shares


def _reached(sides: np.ndarray, radius: float) -> slice:
    """The squares between these sides that come within `radius` of 0."""
    return slice(int((sides[1:] <= -radius).sum()), int((sides[:-1] < radius).sum()))


def _area_towards(x: np.ndarray, y: np.ndarray, radius: float) -> np.ndarray:
    """Of the part of a disc that lies in the rectangle from its centre to (x, y). It has the sign of x · y."""

    def under_the_arc(until: np.ndarray) -> np.ndarray:
        height = np.sqrt((radius - until) * (radius + until))
        return 0.5 * (until * height + radius**2 * np.arctan2(until, height))

    wide, high = np.minimum(np.abs(x), radius), np.minimum(np.abs(y), radius)
    flat = np.minimum(wide, np.sqrt((radius - high) * (radius + high)))  # so far, the rectangle's top is in the disc
    return np.sign(x) * np.sign(y) * (flat * high + under_the_arc(wide) - under_the_arc(flat))


def check_size(squares: Squares, has_bounds: bool) -> None:
    width, height = squares.columns * SIDE, squares.rows * SIDE
    field = f"The chemicals' field is too large: {'the bounds are' if has_bounds else 'the agar is'} "
    if squares.columns * squares.rows > MAX_SQUARES:
        raise ValueError(
            f"{field}{width:,g} × {height:,g} µm, or {squares.columns * squares.rows:,} squares of {SIDE:g} µm. "
            f"The limit is {MAX_SQUARES:,}, which is {SIDE * math.sqrt(MAX_SQUARES):,g} µm a side."
        )
    if has_bounds and 2 * (width + height) > MAX_OUTLINE:
        raise ValueError(f"{field}{2 * (width + height):,g} µm around, and the limit is {MAX_OUTLINE:,g}.")
