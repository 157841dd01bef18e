"""The convex hull of the cells, caps included, and the ellipse with its second moments."""

import math

import numpy as np

from colonysim.engine.state import Floats
from colonysim.quantifiers.scanlines import Capsules
from colonysim.support.jit import kernel, non_allocating

_MAX_CORNERS = 4096
_SAG = 0.002  # the most that a side may cut off a cap, as a share of its radius


@non_allocating
def _furthest(capsules: Capsules, nx: float, ny: float) -> tuple[float, float, float]:
    """The point furthest along a unit vector, and the radius of its cap."""
    x, y, dx, dy, radius = capsules
    best, furthest = 0, -np.inf
    for i in range(len(x)):
        reach = x[i] * nx + y[i] * ny + abs(dx[i] * nx + dy[i] * ny) + radius[i]
        if reach > furthest:
            best, furthest = i, reach
    side, r = math.copysign(1.0, dx[best] * nx + dy[best] * ny), radius[best]
    return x[best] + side * dx[best] + r * nx, y[best] + side * dy[best] + r * ny, r


@kernel
def hull(capsules: Capsules) -> Floats:
    """Its corners, anticlockwise. As in Quickhull, a side is split for as long as something lies beyond it."""
    points, done, waiting = np.empty((_MAX_CORNERS, 2)), 0, _MAX_CORNERS - 2  # a list, and a stack from the far end
    points[0, 0], points[0, 1], _ = _furthest(capsules, 1.0, 0.0)
    points[waiting, 0], points[waiting, 1], _ = _furthest(capsules, -1.0, 0.0)
    points[waiting + 1, 0], points[waiting + 1, 1] = points[0, 0], points[0, 1]
    while waiting < _MAX_CORNERS:
        ax, ay, bx, by = points[done, 0], points[done, 1], points[waiting, 0], points[waiting, 1]
        size = math.sqrt((bx - ax) ** 2 + (by - ay) ** 2)
        nx, ny = (by - ay) / size, (ax - bx) / size
        x, y, radius = _furthest(capsules, nx, ny)
        if (x - ax) * nx + (y - ay) * ny > _SAG * radius and waiting > done + 1:
            waiting -= 1
            points[waiting, 0], points[waiting, 1] = x, y
        else:
            done, waiting = done + 1, waiting + 1
            points[done, 0], points[done, 1] = bx, by
    return points[:done]


@kernel
def moment_ellipse(polygon: Floats) -> tuple[float, float, float, float, float]:
    """Centre, semi-axes and angle of the ellipse with the second moments of a filled polygon."""
    area = sum_x = sum_y = sum_xx = sum_yy = sum_xy = 0.0
    left, bottom = polygon[0, 0], polygon[0, 1]
    for k in range(1, len(polygon) - 1):  # a fan of triangles from the first vertex
        ax, ay, bx, by = (
            polygon[k, 0] - left,
            polygon[k, 1] - bottom,
            polygon[k + 1, 0] - left,
            polygon[k + 1, 1] - bottom,
        )
        triangle = 0.5 * (ax * by - ay * bx)
        area += triangle
        sum_x += triangle * (ax + bx) / 3
        sum_y += triangle * (ay + by) / 3
        sum_xx += triangle * (ax * ax + ax * bx + bx * bx) / 6
        sum_yy += triangle * (ay * ay + ay * by + by * by) / 6
        sum_xy += triangle * (2 * ax * ay + ax * by + bx * ay + 2 * bx * by) / 12
    x, y = sum_x / area, sum_y / area
    xx, yy, xy = sum_xx / area - x * x, sum_yy / area - y * y, sum_xy / area - x * y
    mean, spread = 0.5 * (xx + yy), math.sqrt(0.25 * (xx - yy) ** 2 + xy * xy)
    angle = 0.5 * math.atan2(2 * xy, xx - yy)
    return left + x, bottom + y, 2 * math.sqrt(mean + spread), 2 * math.sqrt(max(mean - spread, 0.0)), angle
