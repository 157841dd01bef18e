"""The five columns that describe cells, checked once."""

from typing import Any, NamedTuple

import numpy as np

from colonysim.engine.state import Floats, Records
from colonysim.quantifiers.scanlines import Capsules
from colonysim.setup.segments import centre_lines

_LIMIT = 1e9


def rod_area(length: Any, width: Any) -> Any:
    """Of a rectangle with two round ends, from its tip-to-tip length."""
    return (length - (1 - np.pi / 4) * width) * width


class Rods(NamedTuple):
    """Geometric centres, long-axis angles, tip-to-tip lengths and widths."""

    x: Floats
    y: Floats
    angle: Floats
    length: Floats
    width: Floats

    @property
    def centre_line(self) -> Floats:
        return np.maximum(self.length - self.width, 0.0)

    @property
    def areas(self) -> Floats:
        return rod_area(self.length, self.width)

    def take(self, rows: np.ndarray | slice) -> "Rods":
        return Rods(*(column[rows] for column in self))

    def for_kernels(self) -> "Rods":
        """With columns of one type and layout, so that a kernel is compiled only once."""
        return Rods(*(np.require(column, float, ["C", "W"]) for column in self))

    def capsules(self) -> Capsules:
        half = self.centre_line / 2
        return Capsules(self.x, self.y, half * np.cos(self.angle), half * np.sin(self.angle), self.width / 2)

    def poles(self) -> Floats:
        """The ends of each centre line, shape (cells, 2, 2); the angle points to the second."""
        return centre_lines(self.x, self.y, self.angle, self.centre_line).reshape(-1, 2, 2)

    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top of the cells, caps included."""
        poles, radius = self.poles(), self.width[:, None, None] / 2
        (left, bottom), (right, top) = (poles - radius).min(axis=(0, 1)), (poles + radius).max(axis=(0, 1))
        return float(left), float(bottom), float(right), float(top)


def as_rods(cells: Any) -> Rods:
    """From a DataFrame or a mapping of columns; a `ValueError` names the first bad entry."""
    if isinstance(cells, Rods):
        return cells
    columns: list[Floats] = []
    for name in Rods._fields:
        try:
            column = np.array(cells[name], dtype=float, ndmin=1)
        except (KeyError, IndexError):
            raise ValueError(f"The cells have no column {name!r}; they need {', '.join(Rods._fields)}.") from None
        except (TypeError, ValueError) as error:
            raise ValueError(f"Column {name!r} of the cells must hold numbers: {error}.") from None
        if column.ndim != 1 or (columns and len(column) != len(columns[0])):
            raise ValueError(f"Column {name!r} of the cells must hold one number for each cell.")
        low = 1 / _LIMIT if name in ("length", "width") else -_LIMIT
        if (bad := ~((column >= low) & (column <= _LIMIT))).any():
            row = int(bad.argmax())
            allowed = f"a number from {low:g} to {_LIMIT:g}"
            raise ValueError(f"{name} = {column[row]} in row {row} is not allowed: give {allowed}.")
        columns.append(column)
    if not len(columns[0]):
        raise ValueError("There are no cells to measure.")
    return Rods(*columns)


def rods_of(cells: Records, diameter: float) -> Rods:
    """From the engine's records, in their order."""
    angle, width = np.arctan2(cells["py"], cells["px"]), np.full(len(cells), diameter)
    return Rods(cells["x"].copy(), cells["y"].copy(), angle, cells["length"] + width, width)
