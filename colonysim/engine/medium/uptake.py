"""Eating, such that a cell takes only what lies under it, totals are exact, and no level is negative.

At the start of a beat a cell plans on no more than its squares can give (`affordable`). At the end it takes what it has
used from those same squares, in the same proportions (`uptake`), wherever it has moved meanwhile.
"""

import numpy as np

from colonysim.engine.medium.diffusion import Medium, roughly_left_of
from colonysim.engine.medium.footprints import UNDER, Footprints
from colonysim.engine.state import Floats
from colonysim.support.jit import kernel, non_allocating

# The most that cells may plan to eat, of the food on a square and of all of it. Their daughters may be faster.
_RATION, _TOTAL_RATION = 0.8, 0.5
_ROUNDING = 1e-14  # of the highest level: so small a debt is none


@kernel
def uptake(places: np.ndarray, weights: Floats, amounts: Floats, field: Floats) -> Floats:
    """How each square of this field changes, when cells eat these amounts. No change is positive.

    A square that is poorer than the level which its cell senses gives less than its weight, and an empty one nothing.
    """
    levels, change, under = field.reshape(field.size), np.zeros(field.size), np.empty(UNDER)
    for i in range(len(places)):
        if amounts[i] <= 0.0:
            continue
        sensed = total = 0.0
        for k in range(UNDER):
            under[k] = levels[places[i, k]]
            sensed += weights[i, k] * under[k]
        if sensed < 1e-300:  # it has gained only by rounding
            continue
        for k in range(UNDER):
            under[k] = weights[i, k] * min(under[k], sensed)
            total += under[k]
        scale = amounts[i] / total
        for k in range(UNDER):
            change[places[i, k]] -= scale * under[k]
    return change.reshape(field.shape)


def affordable(
    medium: Medium, footprints: Footprints, appetites: Floats, field: Floats, held: float, beat: float
) -> Floats | float:
    """The share of its appetite that each cell may plan on."""
    wanted = uptake(*footprints, appetites, field)
    shares: Floats | float = 1.0
    if _is_any_short(wanted, field):
        drawn_down = roughly_left_of(medium, wanted, beat)  # far less than is wanted, if food comes quickly
        shares = _shares(*footprints, appetites, field, drawn_down)
    if medium.edges.is_open and medium.diffusion and held:
        return shares
    planned, most = (shares * appetites).sum(), _TOTAL_RATION * field.sum()
    return shares if planned <= most else shares * np.where(appetites > 0, most / planned, 1.0)


@kernel
def _is_any_short(change: Floats, field: Floats) -> bool:
    changes, levels, is_short = change.reshape(change.size), field.reshape(field.size), False
    for k in range(len(levels)):
        is_short |= -changes[k] > _RATION * levels[k]
    return is_short


@kernel
def _shares(places: np.ndarray, weights: Floats, appetites: Floats, field: Floats, change: Floats) -> Floats:
    """Each cell is held to the tightest ration among the squares that it eats from, so none of them is overdrawn."""
    shares, levels, changes = np.ones(len(places)), field.reshape(field.size), change.reshape(change.size)
    for i in range(len(places)):
        for k in range(UNDER):
            ration, draw = _RATION * levels[places[i, k]], -changes[places[i, k]]
            if ration < shares[i] * draw and min(ration, weights[i, k], appetites[i]) > 0.0:
                shares[i] = ration / draw
    return shares


def without_debts(field: Floats) -> Floats:
    """In place. A fast daughter, or food that spreads away, may still overdraw a square. The nearest ones then pay."""
    if field.min() < 0:
        _repay_debts(field, _ROUNDING * field.max())
    return field


@kernel
def _repay_debts(field: Floats, rounding: float) -> None:
    rows, columns = field.shape
    for row in range(rows):
        for column in range(columns):
            if -rounding < field[row, column] < 0.0:
                field[row, column] = 0.0
            reach = 1
            while field[row, column] < 0.0:
                bottom, top = max(row - reach, 0), min(row + reach + 1, rows)
                left, right = max(column - reach, 0), min(column + reach + 1, columns)
                _share_out(field, bottom, top, left, right, reach >= max(rows, columns))
                reach *= 2


@non_allocating
def _share_out(field: Floats, bottom: int, top: int, left: int, right: int, is_whole: bool) -> None:
    """If this block holds enough to pay its debts, all of its squares pay the same share of what they hold."""
    held = owed = 0.0
    for row in range(bottom, top):
        for column in range(left, right):
            held, owed = held + max(field[row, column], 0.0), owed + max(-field[row, column], 0.0)
    if held > owed or is_whole:
        kept = 1.0 - owed / held if held > owed else 0.0
        for row in range(bottom, top):
            for column in range(left, right):
                field[row, column] = kept * max(field[row, column], 0.0)
