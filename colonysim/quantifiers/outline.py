"""The colony's edge as a polygon, and the two quantifiers that refer to it.

Shapely is imported on use, since the page grows a colony without it.
"""

from typing import Any

import numpy as np

from colonysim.quantifiers.hull import hull, moment_ellipse
from colonysim.quantifiers.rods import Rods, as_rods


def bodies(rods: Rods, thickening: float = 0.0, segments: int = 4) -> Any:
    import shapely

    return shapely.buffer(shapely.linestrings(rods.poles()), rods.width / 2 + thickening, quad_segs=segments)


def envelope(rods: Rods, closing: float | None = None, segments: int = 4) -> Any:
    """Thicken by `closing` (a quarter of the mean width), fill the holes, and shrink back."""
    import shapely

    closing = float(rods.width.mean()) / 4 if closing is None else closing
    thick = shapely.get_parts(shapely.union_all(bodies(rods, closing, segments)))
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(thick))).buffer(-closing, quad_segs=segments)


def edge_alignment(cells: Any) -> float:
    """How well the cells at a colony's edge lie along it.

    cells: a table with `x`, `y`, `length` and `width` in µm, and `angle` in radians, as for `measure`.

    Returns the mean cos² of the angle between boundary cells and the edge: 1 along it, 0 across it, 0.5 at random.

    The edge is the envelope closed over one mean cell length, so that it follows the colony and not
    single cells; its direction is averaged over that length each way. Boundary cells come within a quarter
    of their width of it.
    """
    import shapely

    rods = as_rods(cells)
    scale = float(rods.length.mean())
    rings = shapely.get_exterior_ring(shapely.get_parts(envelope(rods, scale, segments=8)))
    axes, squares = shapely.linestrings(rods.poles()), list[float]()
    for ring in rings:
        touching = np.flatnonzero(shapely.distance(axes, ring) < 0.75 * rods.width)
        nearest = shapely.line_locate_point(ring, shapely.points(rods.x[touching], rods.y[touching]))
        chord = np.zeros((len(touching), 2))
        for shift in np.linspace(-scale, scale, 16):
            points = shapely.line_interpolate_point(ring, (nearest + shift) % ring.length)
            chord += np.sign(shift) * shapely.get_coordinates(points)
        squares.extend(np.cos(rods.angle[touching] - np.arctan2(chord[:, 1], chord[:, 0])) ** 2)
    return float(np.mean(squares)) if squares else float("nan")


def oldest_pole_radius(cells: Any) -> float:
    """How far out the oldest poles lie.

    cells: a table with `x`, `y`, `length` and `width` in µm, as for `measure`. It also needs `pole_age`, and an `angle`
        in radians that points to the old pole, as `Simulation.cells` gives them.

    Returns their mean: 0 at the centroid of the convex hull, and 1 on the hull, each along its own ray.
    """
    rods = as_rods(cells)
    if "pole_age" not in cells:
        raise ValueError("The cells have no column 'pole_age', which says where the oldest poles are.")
    ages = np.asarray(cells["pole_age"])
    oldest = ages == ages.max()
    tips = (rods.x + 1j * rods.y + rods.length / 2 * np.exp(1j * rods.angle))[oldest]
    polygon = hull(rods.capsules())
    centre = complex(*moment_ellipse(polygon)[:2])
    corners = polygon @ np.array([1, 1j]) - centre
    sides = (np.roll(corners, -1) - corners).conj()
    # A convex polygon's gauge: the largest share of the way to any side's line.
    shares = (np.outer(tips - centre, sides).imag / (corners * sides).imag).max(axis=1)
    return float(np.minimum(shares, 1.0).mean())
