"""The model's mechanics in plain NumPy, to be read and tried out. Nothing here is fast, and no simulation calls it.

The kernels compute the same; tests/engine/test_equations.py holds them to it. Points and vectors in the plane are
complex numbers. Units: µm, minutes, radians, and Pa·µm² for forces.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from colonysim.engine.state import Floats
from colonysim.setup.parameters import Parameters
from colonysim.setup.scene import Wall

Points = np.ndarray  # complex


class Cells(NamedTuple):
    """Arrays of shape (n,)."""

    centre: Points
    axis: Points  # the unit vector p, towards the old pole
    line: Floats  # the length l of the centre line

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> "Cells":
        x, y, angle, length, width = (np.asarray(table[name]) for name in ("x", "y", "angle", "length", "width"))
        return cls(x + 1j * y, np.exp(1j * angle), length - width)


class Loads(NamedTuple):
    """On each cell, shape (n,)."""

    force: Points
    torque: Floats  # about the geometric centre


def _cross(a: Points, b: Points) -> Floats:
    return (a.conj() * b).imag


def _towards_lines(cells: Cells, places: tuple[float, ...]) -> tuple[Points, Points]:
    """Points of each cell i, at these shares of its length, and the nearest point of each other centre line j.

    Both have shape (places, i, j). Where i is j they coincide.
    """
    points = (cells.centre + np.array(places)[:, None] * cells.line * cells.axis)[:, :, None]
    along = np.clip(((points - cells.centre) / cells.axis).real, -cells.line / 2, cells.line / 2)
    nearest = cells.centre + along * cells.axis
    return np.broadcast_to(points, nearest.shape), np.where(np.eye(len(cells.line), dtype=bool), points, nearest)


def _loads(cells: Cells, points: Points, nearest: Points, attraction: Floats) -> Loads:
    """Each term draws a point of i and its nearest of j together, with equal and opposite forces."""
    force = np.where(nearest != points, attraction * np.exp(1j * np.angle(nearest - points)), 0)
    on_i, on_j = _cross(points - cells.centre[:, None], force), _cross(nearest - cells.centre, -force)
    return Loads(force.sum(axis=(0, 2)) - force.sum(axis=(0, 1)), on_i.sum(axis=(0, 2)) + on_j.sum(axis=(0, 1)))


def contact(cells: Cells, p: Parameters) -> Loads:
    """Hertz repulsion `Y √d0 h^1.5` for an overlap `h = d0 − r`, at the closest points of two centre lines.

    Doumic, Hecht and Peurichard 2020. Of two lines that do not cross, one of those points is an end.
    """
    ends, nearest = _towards_lines(cells, (-0.5, 0.5))
    distance = np.abs(nearest - ends)
    both_ways = np.concatenate([distance, distance.transpose(0, 2, 1)])  # the four ends of each pair
    is_closest = (np.arange(4)[:, None, None] == both_ways.argmin(axis=0)) & np.tri(len(cells.line), k=-1, dtype=bool)
    counts = is_closest[:2] | is_closest[2:].transpose(0, 2, 1)  # each pair once
    repulsion = p.Y * 1e6 * np.sqrt(p.diameter) * np.maximum(p.diameter - distance, 0) ** 1.5
    return _loads(cells, ends, nearest, np.where(counts, -repulsion, 0))


def cohesion(cells: Cells, p: Parameters, walls: Sequence[Wall] = ()) -> Loads:
    """Both ends and the centre of each cell are drawn to every other centre line by `σ (l + d0) u (1 − u) / R`.

    Here `R = 5 d0` and `u = (r − d0) / R`, from 0 to 1. A term is dropped if a wall lies between its two points.
    This force is ours, and not the paper's.
    """
    points, nearest = _towards_lines(cells, (-0.5, 0, 0.5))
    reach = 5 * p.diameter
    u = np.clip((np.abs(nearest - points) - p.diameter) / reach, 0, 1)
    attraction = p.cohesion * 1000 * (cells.line[:, None] + p.diameter) * u * (1 - u) / reach  # σ is in nN
    for x0, y0, x1, y1 in walls:
        ends = complex(x0, y0), complex(x1, y1)
        attraction[_are_apart(points, nearest, *ends) & _are_apart(*ends, points, nearest)] = 0
    return _loads(cells, points, nearest, attraction)


def _are_apart(a: Any, b: Any, start: Any, end: Any) -> np.ndarray:
    """Whether a and b lie on different sides of the line through the other two."""
    return _cross(np.asarray(end - start), a - start) * _cross(np.asarray(end - start), b - start) < 0


def wall_contact(cells: Cells, p: Parameters, walls: Sequence[Wall]) -> Loads:
    """The same Hertz law for an overlap `h = d0/2 − r` with a wall, which is frictionless. It is ours, too.

    Both ends of a centre line press on the wall, so that a cell can lie flat, and both ends of the wall press on the
    centre line. Where an end meets an end, both of those terms count that one contact, so it is taken off once.
    """
    force, torque = np.zeros(len(cells.line), complex), np.zeros(len(cells.line))
    poles = [cells.centre + side * cells.line * cells.axis for side in (-0.5, 0.5)]
    for x0, y0, x1, y1 in walls:
        ends = [complex(x0, y0), complex(x1, y1)]
        terms: list[tuple[int, Any, Any]] = [(1, pole, _nearest(pole, *ends)) for pole in poles]
        terms += [(1, _nearest(end, *poles), end) for end in ends]
        terms += [(-1, pole, end) for pole in poles for end in ends]
        for sign, on_cell, on_wall in terms:
            overlap = np.maximum(p.diameter / 2 - np.abs(on_cell - on_wall), 0)
            push = sign * p.Y * 1e6 * np.sqrt(p.diameter) * overlap**1.5 * np.exp(1j * np.angle(on_cell - on_wall))
            force, torque = force + push, torque + _cross(on_cell - cells.centre, push)
    return Loads(force, torque)


def _nearest(point: Any, start: Any, end: Any) -> Points:
    return start + np.clip(((point - start) / (end - start)).real, 0, 1) * (end - start)


def velocities(
    cells: Cells, age: Floats, growth_rate: Floats, p: Parameters, walls: Sequence[Wall] = ()
) -> tuple[Points, Floats]:
    """dc/dt and d(angle)/dt. Friction balances the loads: `A ζ` along a cell and `ζ / A` across it, for each µm.

    `growth_rate` is a cell's own times its activity.
    """
    loads = [
        contact(cells, p),
        cohesion(cells, p, walls),
        wall_contact(cells, p, walls),
    ]
    force, torque = map(sum, zip(*loads, strict=True))
    zeta, mass, in_own_frame = p.zeta * 60, cells.line, force / cells.axis
    share = 0.5 + (p.alpha - 0.5) * np.maximum(0, 1 - age / p.t_alpha)  # of the mass, at the old pole
    offset = (share - 0.5) * cells.line  # of the centre of mass, from the geometric centre
    inertia = p.kappa * share * (1 - share) * mass * cells.line**2
    spin = (torque - offset * in_own_frame.imag) / (zeta / p.A * inertia)
    along, across = in_own_frame.real / (p.A * zeta * mass), in_own_frame.imag / (zeta / p.A * mass)
    # That is how the centre of mass moves. The geometric centre swings about it, and growth carries it away.
    return (along - offset * growth_rate + 1j * (across - offset * spin)) * cells.axis, spin
