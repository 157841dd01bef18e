"""The local order λ."""

import math

import numpy as np

from colonysim.engine.mechanics.neighbours import bin_points, rows_within, run_within
from colonysim.engine.state import Floats
from colonysim.support.jit import kernel


@kernel
def local_order(x: Floats, y: Floats, angle: Floats, centre_line: Floats) -> Floats:
    """Per cell, the largest eigenvalue of the mean of p pᵀ within 1.5 centre lines: (1 + |mean e^2iθ|) / 2."""
    count, total = len(x), 0.0
    cos, sin, order = np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        cos[i], sin[i] = math.cos(2.0 * angle[i]), math.sin(2.0 * angle[i])
        total += centre_line[i]
    grid = bin_points(x, y, max(total / count, 1e-6))
    for i in range(count):
        reach, sum_cos, sum_sin, neighbours = 1.5 * centre_line[i], 0.0, 0.0, 0
        low, high = rows_within(grid, y[i], reach)
        for row in range(low, high):
            first, last = run_within(grid, row, x[i], reach)
            for k in range(first, last):
                j = np.uint64(grid.order[k])
                inside = (x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2 <= reach * reach
                sum_cos += cos[j] if inside else 0.0
                sum_sin += sin[j] if inside else 0.0
                neighbours += 1 if inside else 0
        order[i] = min(1.0, 0.5 + 0.5 * math.sqrt(sum_cos * sum_cos + sum_sin * sum_sin) / neighbours)
    return order
