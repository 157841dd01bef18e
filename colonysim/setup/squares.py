"""The squares on which the medium's chemicals live."""

import math
from typing import NamedTuple

import numpy as np

SIDE = 2.0  # µm
USUAL_AGAR = 400.0
MAX_SQUARES = 1_000_000
MAX_OUTLINE = 4000.0  # µm, of the bounds: each square at an open edge is an unknown of a dense system


class Squares(NamedTuple):
    """A field is an array of `rows` × `columns`, which starts at the bottom left."""

    left: float
    bottom: float
    columns: int
    rows: int

    @classmethod
    def over(cls, left: float, bottom: float, right: float, top: float) -> "Squares":
        """As few as cover this box, with any excess shared by both sides."""
        columns, rows = (max(math.ceil(extent / SIDE - 1e-9), 1) for extent in (right - left, top - bottom))
        return cls((left + right - columns * SIDE) / 2, (bottom + top - rows * SIDE) / 2, columns, rows)

    def box(self) -> tuple[float, float, float, float]:
        return self.left, self.bottom, self.left + self.columns * SIDE, self.bottom + self.rows * SIDE

    def centres(self) -> tuple[np.ndarray, np.ndarray]:
        """x and y, as fields."""
        x, y = np.meshgrid(np.arange(self.columns) + 0.5, np.arange(self.rows) + 0.5)
        return self.left + SIDE * x, self.bottom + SIDE * y

    def within(self, x: float, y: float, radius: float) -> np.ndarray:
        """Whether each has its centre in this disc. A disc too small for that gets the square that it lies on."""
        across, up = self.centres()
        distance = np.hypot(across - x, up - y)
        if not (chosen := distance <= radius).any():
            chosen.flat[distance.argmin()] = True
        return chosen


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
