"""The model in plain NumPy, written from its equations and sharing no code with the kernels."""

from itertools import combinations

import numpy as np


def cross(a, b):
    return a[0] * b[1] - a[1] * b[0]


def nearest_on(segment, point):
    along = segment[1] - segment[0]
    return segment[0] + np.clip((point - segment[0]) @ along / (along @ along), 0, 1) * along


def closest_points(first, second):
    """Of two segments that do not cross, one of the closest points is an end."""
    pairs = [(end, nearest_on(second, end)) for end in first] + [(nearest_on(first, end), end) for end in second]
    return min(pairs, key=lambda pair: np.linalg.norm(pair[0] - pair[1]))


def axes(cells):
    return np.column_stack([np.cos(cells.angle), np.sin(cells.angle)])


def segments(cells):
    half = axes(cells) * (cells.length - cells.width).to_numpy()[:, None] / 2
    centres = cells[["x", "y"]].to_numpy()
    return np.stack([centres - half, centres + half], axis=1)


def velocities(cells, p):
    """dc/dt and d(angle)/dt of each cell of a table."""
    axis, lines, mass = axes(cells), segments(cells), (cells.length - cells.width).to_numpy()
    normal = axis @ [[0, 1], [-1, 0]]
    share = 0.5 + (p.alpha - 0.5) * np.maximum(0, 1 - cells.age.to_numpy() / p.t_alpha)
    offset = (share - 0.5) * mass
    centre_of_mass = cells[["x", "y"]].to_numpy() + offset[:, None] * axis
    force, torque = np.zeros((len(cells), 2)), np.zeros(len(cells))
    for i, j in combinations(range(len(cells)), 2):
        on_i, on_j = closest_points(lines[i], lines[j])
        distance = np.linalg.norm(on_i - on_j)
        push = p.Y * 1e6 * np.sqrt(p.diameter) * max(p.diameter - distance, 0) ** 1.5 * (on_i - on_j) / distance
        for k, point, sign in ((i, on_i, 1), (j, on_j, -1)):
            force[k] += sign * push
            torque[k] += sign * cross(point - centre_of_mass[k], push)
    zeta = p.zeta * 60
    along = (force * axis).sum(axis=1) / (p.A * zeta * mass)
    across = (force * normal).sum(axis=1) / (zeta / p.A * mass)
    spin = torque / (zeta / p.A * p.kappa * share * (1 - share) * mass**3)
    # The geometric centre swings about the centre of mass, and growth carries it away from there.
    along, across = along - offset * cells.growth_rate.to_numpy(), across - offset * spin
    return along[:, None] * axis + across[:, None] * normal, spin
