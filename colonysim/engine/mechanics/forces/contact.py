"""Contact, as `equations.contact` states it: closest points and Hertz forces, a block of pairs at a time.

A block is one flat array whose rows start at constant offsets. The compiler can then prove that
they do not overlap, and turns the branch-free loops of `resolve` into vector instructions.
"""

import math

import numpy as np

from colonysim.engine.state import EULER, Floats, Physics, Records
from colonysim.support.jit import helper, non_allocating

BLOCK = 128
_ROW = BLOCK + 8  # padded, so that rows do not share cache sets
# In: rod j seen from rod i, and both half lengths.
U, V, COS, SIN, HALF_I, HALF_J = (row * _ROW for row in range(6))
# Out: the overlap, each rod's load in its own frame, the force's size, and half the length of a side-by-side contact.
OVERLAP, ALONG_I, ACROSS_I, TORQUE_I, ALONG_J, ACROSS_J, TORQUE_J, FORCE, SPAN = (row * _ROW for row in range(6, 15))
# Between passes, some of those rows hold the closest points and the vector from j's to i's.
_S, _T, _WX, _WY, _DISTANCE = TORQUE_I, TORQUE_J, ALONG_I, ACROSS_I, OVERLAP
_TINY = 1e-200
PRELOAD = 0.005  # in diameters: a contact's stiffness is bounded as if it were this much deeper


@helper
def new_block() -> Floats:
    return np.zeros(SPAN + _ROW)


@non_allocating
def _larger(a: float, b: float) -> float:
    return a if a > b else b


@non_allocating
def clamp(value: float, limit: float) -> float:
    value = value if value < limit else limit
    return value if value > -limit else -limit


@non_allocating
def hertz_force(overlap: float, hertz: float) -> float:
    """`Y √d0 h^1.5 / ζ`, and nothing without an overlap."""
    depth = _larger(overlap, 0.0)
    return hertz * depth * math.sqrt(depth)


@non_allocating
def hertz_stiffness(overlap: float, hertz: float) -> float:
    """The slope of `hertz_force`."""
    return 1.5 * hertz * math.sqrt(overlap)


@non_allocating
def response(body: np.record, along: float, across: float, torque: float, rocking: float) -> float:
    """How fast a contact opens under a unit force on this body."""
    arm = torque - body.offset * across
    return (
        along * along * body.along_mobility
        + across * across * body.across_mobility
        + (arm * arm + rocking) * body.turn_mobility
    )


@non_allocating
def smoothing(physics: Physics) -> float:
    """The tilt, as a share of their overlap, over which parallel rods move their contact to an end.

    In the model it jumps there, which would stall error control. It vanishes with the tolerance.
    """
    return 0.0 if physics.method == EULER else min(0.5, 5.0 * math.sqrt(physics.tolerance))


@non_allocating
def gather(block: Floats, rods: Records, pairs: Records, start: int, count: int) -> None:
    """Fill the block's first rows: each rod j as its rod i sees it."""
    for k in range(count):
        pair = pairs[np.uint64(start + k)]
        i, j = rods[pair.i], rods[pair.j]
        dx, dy, ix, iy, jx, jy, half_i, half_j = j.x - i.x, j.y - i.y, i.px, i.py, j.px, j.py, i.half, j.half
        block[U + k] = dx * ix + dy * iy
        block[V + k] = dy * ix - dx * iy
        block[COS + k] = jx * ix + jy * iy
        block[SIN + k] = jy * ix - jx * iy
        block[HALF_I + k] = half_i
        block[HALF_J + k] = half_j


@non_allocating
def _aim(block: Floats, count: int, diameter: float, softness: float) -> None:
    """A first point on rod i: from the middle of j's shadow on it, towards where their lines meet."""
    for k in range(count):
        u, v, cos, sin, half_i = block[U + k], block[V + k], block[COS + k], block[SIN + k], block[HALF_I + k]
        shadow = block[HALF_J + k] * abs(cos)
        low, high = clamp(u - shadow, half_i), clamp(u + shadow, half_i)
        middle, span = 0.5 * (low + high), 0.5 * (high - low)
        gap = (u - middle) * sin - v * cos
        tilt, blur = span * sin, softness * (diameter - abs(gap))
        block[_S + k] = middle + gap * tilt * span / (_larger(tilt * tilt, abs(gap) * blur) + _TINY)
        block[SPAN + k] = span if abs(tilt) < 2.0 * blur else 0.0


@non_allocating
def _project(block: Floats, count: int) -> None:
    """The closest points: project that point on rod j, and back."""
    for k in range(count):
        u, v, cos, sin, half_i = block[U + k], block[V + k], block[COS + k], block[SIN + k], block[HALF_I + k]
        t = clamp((clamp(block[_S + k], half_i) - u) * cos - v * sin, block[HALF_J + k])
        s = clamp(u + t * cos, half_i)
        wx, wy = s - u - t * cos, -v - t * sin
        block[_S + k], block[_T + k], block[_WX + k], block[_WY + k] = s, t, wx, wy
        block[_DISTANCE + k] = math.sqrt(wx * wx + wy * wy)


@non_allocating
def _push(block: Floats, count: int, diameter: float, hertz: float, unit: np.bool_) -> None:
    for k in range(count):
        s, t, cos, sin, distance = block[_S + k], block[_T + k], block[COS + k], block[SIN + k], block[_DISTANCE + k]
        overlap = diameter - distance
        force = 1.0 if unit else hertz_force(overlap, hertz)
        scale = force / (distance + _TINY)
        fx, fy = scale * block[_WX + k], scale * block[_WY + k]
        across_j = fx * sin - fy * cos
        block[OVERLAP + k], block[FORCE + k] = overlap, force
        block[ALONG_I + k], block[ACROSS_I + k], block[TORQUE_I + k] = fx, fy, s * fy
        block[ALONG_J + k], block[ACROSS_J + k], block[TORQUE_J + k] = -fx * cos - fy * sin, across_j, t * across_j


@non_allocating
def resolve(
    block: Floats, rods: Records, pairs: Records, start: int, count: int, physics: Physics, unit: np.bool_
) -> None:
    """Fill the block for `count` pairs. With `unit`, every pair pushes with force 1, touching or not.

    `unit` is a NumPy bool because Numba compiles a copy for each literal True or False.
    Three short loops overlap their divisions and roots better than one long one.
    """
    gather(block, rods, pairs, start, count)
    lanes = (count + 7) // 8 * 8  # whole vectors: the extra lanes hold old pairs, and are ignored
    _aim(block, lanes, physics.diameter, smoothing(physics))
    _project(block, lanes)
    _push(block, lanes, physics.diameter, physics.hertz, unit)


@non_allocating
def add_loads(block: Floats, rods: Records, pairs: Records, pair_count: int, physics: Physics) -> None:
    """Add `Y √d0 h^1.5 / ζ` and its torque about the geometric centre to both rods of each pair."""
    for start in range(0, pair_count, BLOCK):
        count = min(BLOCK, pair_count - start)
        resolve(block, rods, pairs, start, count, physics, np.bool_(False))
        for k in range(count):
            pair = pairs[np.uint64(start + k)]
            i, j = rods[pair.i], rods[pair.j]
            i.along += block[ALONG_I + k]
            i.across += block[ACROSS_I + k]
            i.torque += block[TORQUE_I + k]
            i.press += block[FORCE + k]
            j.along += block[ALONG_J + k]
            j.across += block[ACROSS_J + k]
            j.torque += block[TORQUE_J + k]
            j.press += block[FORCE + k]
