"""Area, aspect ratio, order and density of a colony."""

import math
from typing import Any, NamedTuple

import numpy as np

from colonysim.engine.state import Floats
from colonysim.quantifiers.hull import hull, moment_ellipse
from colonysim.quantifiers.order import local_order
from colonysim.quantifiers.rods import as_rods
from colonysim.quantifiers.scanlines import Capsules, areas
from colonysim.support.jit import kernel

_MAX_INTERVALS = 30_000_000
CURVES = {"aspect_ratio": "Aspect ratio", "order": "Order λ", "density": "Density δ"}


class Shape(NamedTuple):
    """The paper's four quantifiers of one colony.

    area: of the envelope around the cells, in µm².
    aspect_ratio: 1 is round, and near 0 is a line.
    order: 1 where neighbours are parallel, and about 0.65 at random angles.
    density: the share of the envelope that cells cover.
    """

    area: float
    aspect_ratio: float
    order: float
    density: float


def measure(cells: Any) -> Shape:
    """Measure one colony at one moment.

    cells: a DataFrame such as `Simulation.cells()`, or a dict of columns, with a row for each cell. It needs `x` and
        `y` (the centre), `length` (tip to tip) and `width`, all in µm, and `angle` in radians.

    Returns a `Shape`: a named tuple of `area` in µm², `aspect_ratio`, `order` and `density`.
    """
    rods = as_rods(cells)
    count = len(rods.x)
    if rods.length.sum() / _scan_lines(count, float(rods.width.sum()))[0] > _MAX_INTERVALS:
        raise ValueError("These cells are too many, or too long for their width, to measure. Check their units.")
    return Shape(*shape_and_order(*rods.for_kernels())[0])


@kernel
def _scan_lines(count: int, summed_width: float) -> tuple[float, int]:
    """Their spacing, and how many make a quarter of a width. Errors arise at the outline, so few cells need more."""
    closing = min(max(round(30 / math.sqrt(count)), 2), 7)
    return summed_width / count / 4 / closing, closing


@kernel
def shape_and_order(
    x: Floats, y: Floats, angle: Floats, length: Floats, width: Floats
) -> tuple[tuple[float, float, float, float], Floats]:
    """The fields of `Shape`, and each cell's local order. It is one kernel, because each call must wait for the GIL."""
    count = len(x)
    centre_line, dx, dy, radius = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        centre_line[i], radius[i] = max(length[i] - width[i], 0.0), width[i] / 2
        dx[i], dy[i] = centre_line[i] / 2 * math.cos(angle[i]), centre_line[i] / 2 * math.sin(angle[i])
    capsules = Capsules(x, y, dx, dy, radius)
    spacing, closing = _scan_lines(count, width.sum())
    covered, envelope = areas(capsules, spacing, closing)
    _, _, major, minor, _ = moment_ellipse(hull(capsules))
    order = local_order(x, y, angle, centre_line)
    return (envelope, minor / major, order.sum() / count, min(1.0, covered / envelope)), order
