"""The plain data that the kernels work on. Units: µm, minutes, radians."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from colonysim.setup.chemistry import MAX_IN_MEDIUM, MAX_INSIDE
from colonysim.setup.parameters import QUANTITIES
from colonysim.support.jit import helper

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Records = np.ndarray  # a structured array of one of the layouts below

MAX_CELLS = 100_000
LONGEST_FRAME = 0.12  # in units of 1/g; no step goes beyond a frame
FIRST_STEP, AT_REST = 1e-3, 0.0
MOMENTUM, CHEBYSHEV, EULER = range(3)  # the methods of `steps`, in the order of `experiment.SOLVERS`


def _fields(kind: str, names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names.split()]


# All of a cell that outlives a step. Saved runs hold these very bytes, so a new field needs a new version of them.
CELL = np.dtype(
    _fields("<i8", "id parent")
    + _fields("<u8", "key")  # a hash of the seed and its place in the family, which gives its draws
    + _fields("<f8", "x y px py")  # the geometric centre, and the unit vector to the old pole
    + _fields("<f8", "vx vy spin pressure")  # over the last step; the pressure is in kPa
    + _fields("<f8", "length activity")  # of the centre line now, and the share of its `rate` at which that grows
    + _fields("<f8", "since length_since division")  # when that activity began, and when it will lead to a division
    + _fields("<f8", "birth birth_length final_length rate")  # fixed at birth
    + _fields("<u4", "generation pole_age founder")
    + _fields("<u2", "strain path")  # bit k of the path is set if its line took the new pole in generation k
    # What a living dish has decided for this beat. In any other the vigour is 1, and no death ever comes.
    + _fields("<f8", "vigour death")  # its activity if nothing presses on it, and when it dies or died
    + _fields("<u2", "first_heir second_heir")  # its daughters' strains
    + _fields("<u4", "row")  # in `Life`, which daughters inherit
)

# What only the biology needs of a cell, so that other scenes need not carry it. Saved runs hold these bytes too.
CHEMICALS = MAX_IN_MEDIUM + MAX_INSIDE
PHYSIOLOGY = np.dtype(
    [
        ("levels", "<f8", CHEMICALS),  # at it or inside it
        *_fields("<f8", "factor gone"),  # the activity from `set_cells`, and when its body goes
        *_fields("<f8", "death_hazard change_hazard"),  # summed over its life, and since its last change of strain
        *_fields("<u4", "changes touching"),  # how many of those it has had, and a bit for each strain that it touches
    ]
)

# A cell inside a step: its pose, its half centre line, the load on it in its own frame, and its contact forces' sum.
ROD = np.dtype(_fields("<f8", "x y px py half along across torque press"))

# What is held fixed over a step, the last stage's motion, and the bounds that steer the step.
BODY = np.dtype(
    _fields("<f8", "growth offset drift along_mobility across_mobility turn_mobility momentum dx dy turn")
    + _fields("<f8", "age speed travel stiffness")
)

# A slow force on a cell, in the dish's frame, and its torque about the geometric centre.
PULL = np.dtype(_fields("<f8", "x y torque"))

PAIR = np.dtype(_fields("<u4", "i j"))

# Every parameter, by its own name. A measured law is a stretch of `Dish.scores`, which is empty for a gamma law.
STRAIN = np.dtype(
    _fields("<f8", " ".join(QUANTITIES)) + _fields("<i8", "increment_from increment_to growth_rate_from growth_rate_to")
)

# As a rod: its middle, its direction and half its length.
WALL = np.dtype(_fields("<f8", "x y px py half"))


class Physics(NamedTuple):
    """What all strains share, as the solver needs it. Its forces are over ζ."""

    diameter: float
    hertz: float  # (Y / ζ) √d0, per minute and √µm
    growth_rate: float  # of the fastest strain
    method: int
    tolerance: float
    cohesion: float = 0.0  # σ / ζ, in µm² per minute
    to_kilopascals: float = 1.0  # from a force over ζ, for each µm²
    tick: float = np.inf  # cells respond at each multiple of this
    is_held_back: bool = False  # by stalling or by rules


class Dish(NamedTuple):
    """The scene at one time, as the kernels need it."""

    strains: Records
    scores: Floats  # the quantiles of measured laws, in standard deviations from their means
    walls: Records
    bounds: tuple[float, float, float, float]  # left, bottom, right and top; infinite without outflow


class Life(NamedTuple):
    """A living dish at the start of its present beat. The arrays are never changed, so states may share them."""

    time: float
    cells: Records
    physiology: Records  # by a cell's `row`, as are those cells
    fields: tuple[Floats, ...]  # of the chemicals in the medium


_EMPTY_LIFE = Life(np.inf, np.zeros(0, CELL), np.zeros(0, PHYSIOLOGY), ())


class State(NamedTuple):
    """The population at one instant. It holds all that is needed to go on, and nothing of the cells that are gone."""

    time: float
    step: float  # that the solver will try next, or `AT_REST`
    cells: Records
    born: int  # how many ids have been given out, which happens in order of birth
    life: Life | None = None

    def by_id(self) -> Records:
        return self.cells.take(np.argsort(self.cells["id"]))

    def without_life(self) -> "State":
        """As the kernels take it: with a `life` it would be of another type, and they would be compiled again."""
        return State(self.time, self.step, self.cells, self.born)

    def life_or_empty(self) -> Life:
        """A dish without one has no chemicals and no physiology, and its first beat never comes."""
        return _EMPTY_LIFE if self.life is None else self.life

    def is_at_rest(self) -> bool:
        """Whether only a change or an event can move it again. Chemicals and rules never rest."""
        return self.step == AT_REST and self.life is None

    def is_alive(self) -> NDArray[np.bool_]:
        return self.cells["death"] > self.time

    def living(self) -> Records:
        is_alive = self.is_alive()
        return self.cells if is_alive.all() else self.cells.take(np.flatnonzero(is_alive))

    def size_in_bytes(self) -> int:
        life = self.life_or_empty()
        return self.cells.nbytes + life.physiology.nbytes + sum(field.nbytes for field in life.fields)


def copied(records: Records) -> Records:
    return joined(records)


def without_rules(cells: Records) -> Records:
    """Give these cells the vigour, death and heirs of a dish without rules."""
    cells["vigour"], cells["death"] = 1.0, np.inf
    cells["first_heir"] = cells["second_heir"] = cells["strain"]
    return cells


def joined(*parts: Records) -> Records:
    """As bytes, which is many times faster than field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


@helper
def resized(cells: Records, count: int, size: int) -> Records:
    """A new array of this size, which starts with so many of these cells."""
    copy = np.empty(size, CELL)
    for i in range(count):
        copy[i] = cells[i]
    return copy


@helper
def rows_by_id(cells: Records) -> Integers:
    ids = np.empty(len(cells))  # as floats, whose sort is compiled anyway
    for row in range(len(cells)):
        ids[row] = cells[row].id
    return np.argsort(ids)
