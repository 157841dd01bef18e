"""What the canvas shows: colonies laid out at one scale, their colours and overlays, and the cell under the pointer."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from colonysim.engine.state import Floats, Records
from colonysim.pictures.colours import COLOURINGS, SERIES, Table, ancestors, palette, shades
from colonysim.quantifiers.hull import hull, moment_ellipse
from colonysim.quantifiers.outline import envelope
from colonysim.quantifiers.rods import Rods
from colonysim.ui.link import Look

COLUMNS = (*Rods._fields, "shade", "alpha")
_FAMILY_DEPTH = 3  # generations up to the ancestor whose descendants light up
_ENVELOPE_CELLS = 600  # beyond this, the outline is too slow to follow a playing colony


class Pane(NamedTuple):
    cells: Table
    lives: Records | None  # None for measured cells


def _rods(cells: Table) -> Rods:
    return Rods(*(cells[name] for name in Rods._fields))


def _rounded(points: Floats) -> list[list[float]]:
    return points.T.round(2).tolist()


class Stage:
    def __init__(self) -> None:
        self.aspect = 1.2  # of the canvas
        self.pointer: tuple[float, float] | None = None
        self.tapped: int | None = None  # a cell's id
        self._panes: list[Pane] = []
        self._offsets: Floats = np.zeros((0, 2))

    def draw(self, panes: list[Pane], look: Look, playing: bool) -> tuple[bytes, dict[str, Any]]:
        """The cells as `COLUMNS` of float32, and the rest of the picture."""
        rods = [_rods(pane.cells) for pane in panes]
        boxes = np.array([colony.bounds() for colony in rods])
        size = np.maximum((boxes[:, 2:] - boxes[:, :2]).max(axis=0), 9 * rods[0].width[0])
        size *= 1.12 if look.hull else 1  # the ellipse reaches beyond the cells
        columns = 2 if len(panes) == 4 else 1
        rows = len(panes) // columns
        shape = self.aspect * rows / columns
        width = max(size[0] * 1.08, size[1] * shape * (1.18 if len(panes) == 1 else 1.4))
        places = np.array(
            [((k % columns + 0.5) * width, -(k // columns + 0.5) * width / shape) for k in range(len(panes))]
        )
        centres = (boxes[:, :2] + boxes[:, 2:]) / 2
        # A single colony keeps its own coordinates, so that it holds still under a zoomed camera.
        middle = centres[0] if len(panes) == 1 else np.zeros(2)
        self._panes, self._offsets = panes, places - places.mean(axis=0) + middle - centres
        self._offsets[:, 1] -= 0.07 * width / shape * (len(panes) > 1)  # room for the labels
        blocks, lines, dots = [], [], []
        for pane, colony, (dx, dy) in zip(panes, rods, self._offsets, strict=True):
            moved = colony._replace(x=colony.x + dx, y=colony.y + dy)
            blocks.append(np.array([*moved, shades(look.colour, pane.cells, pane.lives), self._highlight(pane)], "<f4"))
            lines += _outlines(moved, look, playing)
            if look.poles and pane.lives is not None:
                dots.append(_pole_marks(moved, pane.cells["mass_share"]))
        picture = {
            "camera": [*middle.round(2).tolist(), round(width * columns, 2), round(width / shape * rows, 2)],
            "outlines": lines,
            "dots": _rounded(np.vstack(dots)) if dots else [[], [], [], []],
        }
        return np.hstack(blocks).tobytes(), picture

    def tap(self) -> None:
        found = self._under_pointer()
        chosen = int(found[0].cells["id"][found[1]]) if found and found[0].lives is not None else None
        self.tapped = None if chosen == self.tapped else chosen

    def inspect(self) -> str:
        """The cell under the pointer, in words."""
        if (found := self._under_pointer()) is None:
            return ""
        cell = {name: column[found[1]] for name, column in found[0].cells.items()}
        size = f"{cell['length']:.2f} × {cell['width']:.2f} µm, at {np.degrees(cell['angle']) % 180:.0f}°"
        if found[0].lives is None:
            return f"Measured cell\n{size}"
        return (
            f"Cell {cell['id']}, generation {cell['generation']}\n{size}\n"
            f"{cell['age']:.0f} min old, pole age {cell['pole_age']}\nContact pressure {cell['pressure']:.1f} kPa"
        )

    def _under_pointer(self) -> tuple[Pane, int] | None:
        for pane, offset in zip(self._panes, self._offsets, strict=True) if self.pointer else ():
            rods, (x, y) = _rods(pane.cells), self.pointer - offset
            local = (x - rods.x + 1j * (y - rods.y)) * np.exp(-1j * rods.angle)
            outside = np.hypot(np.maximum(np.abs(local.real) - rods.centre_line / 2, 0), local.imag) - rods.width / 2
            if outside.min() < 0:
                return pane, int(outside.argmin())
        return None

    def _highlight(self, pane: Pane) -> Floats:
        """Opacity: the tapped cell's line and its closest relatives stay bright, and the others fade."""
        if self.tapped is None or pane.lives is None or self.tapped >= len(pane.lives):
            return np.ones(len(pane.cells["x"]))
        ancestor = self.tapped
        for _ in range(min(_FAMILY_DEPTH, max(pane.lives["generation"][ancestor] - 1, 0))):
            ancestor = pane.lives["parent"][ancestor]
        related = ancestors(pane.cells["id"], pane.lives, ancestor) == ancestor
        return np.where(related, 1.0, 0.15) if related.any() else np.ones(len(related))


def _outlines(rods: Rods, look: Look, playing: bool) -> list[dict[str, Any]]:
    lines = []
    if look.hull:
        corners = hull(rods.capsules())
        x, y, major, minor, angle = moment_ellipse(corners)
        turn = np.linspace(0, 2 * np.pi, 61)
        ellipse = complex(x, y) + (major * np.cos(turn) + 1j * minor * np.sin(turn)) * np.exp(1j * angle)
        lines += [
            (np.vstack([corners, corners[:1]]), SERIES[7]),
            (np.column_stack([ellipse.real, ellipse.imag]), SERIES[1]),
        ]
    if look.envelope and (len(rods.x) <= _ENVELOPE_CELLS or not playing):
        rings = shapely.get_rings(shapely.get_parts(envelope(rods, segments=3).simplify(0.03)))
        lines += [(shapely.get_coordinates(ring), SERIES[0]) for ring in rings]
    return [{"points": _rounded(points), "colour": colour} for points, colour in lines]


def _pole_marks(rods: Rods, mass_share: Floats) -> Floats:
    new, old = rods.poles().transpose(1, 0, 2)
    return np.hstack([old, new + mass_share[:, None] * (old - new)])


def legend(look: Look) -> dict[str, Any]:
    colouring = COLOURINGS[look.colour]
    return {"kind": colouring.legend, "ticks": colouring.ticks, "palette": palette(look.colour, look.safe)}
