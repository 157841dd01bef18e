"""Area, aspect ratio, order and density of a colony."""

import math
from typing import Any, NamedTuple

from colonysim.quantifiers.hull import hull, moment_ellipse
from colonysim.quantifiers.order import local_order
from colonysim.quantifiers.rods import as_rods
from colonysim.quantifiers.scanlines import areas

_MAX_INTERVALS = 30_000_000
CURVES = {"aspect_ratio": "Aspect ratio", "order": "Order λ", "density": "Density δ"}


class Shape(NamedTuple):
    area: float  # of the envelope, µm²
    aspect_ratio: float  # 1 is round, near 0 is a line
    order: float  # 1 where neighbours are parallel, near 0.5 where they are not
    density: float  # the share of the envelope that cells cover


def measure(cells: Any) -> Shape:
    """The quantifiers of a table with columns x, y, angle, length (tip to tip) and width."""
    rods = as_rods(cells)
    count, capsules = len(rods.x), rods.capsules()
    # Errors arise at the outline, so a small colony needs closer lines.
    closing = min(max(round(30 / math.sqrt(count)), 2), 7)
    spacing = float(rods.width.sum()) / count / 4 / closing
    if rods.length.sum() / spacing > _MAX_INTERVALS:
        raise ValueError("These cells are too many, or too long for their width, to measure. Check their units.")
    covered, envelope = areas(capsules, spacing, closing)
    _, _, major, minor, _ = moment_ellipse(hull(capsules))
    order = float(local_order(rods.x, rods.y, rods.angle, rods.centre_line).sum()) / count
    return Shape(envelope, minor / major, order, min(1.0, covered / envelope))
