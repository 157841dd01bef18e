"""Who divides when, and at what length.

Growth ignores mechanics, so the family tree follows in closed form from the seed alone. Each
cell's draws are a hash of the seed and its path from the founder. Ids follow the order of birth:
division k makes cells 2k + 1, which keeps the mother's old pole, and 2k + 2.
"""

import bisect

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from colonysim.engine.state import LIFE, Floats, Integers, Records
from colonysim.parameters import Parameters

MAX_CELLS = 100_000

Keys = NDArray[np.uint64]
_INCREMENT, _RATE, _TURN, _OLD_POLE, _NEW_POLE = range(1, 6)
_SMALLEST_DRAW = 0.02  # of the mean: a cell must grow, and take some time to divide


def _mix(keys: Keys, stream: int) -> Keys:
    """Output number `stream` of SplitMix64 (Steele, Lea and Flood 2014) started at each key."""
    z = keys + np.uint64(stream * 0x9E3779B97F4A7C15 % 2**64)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def _uniform(keys: Keys, stream: int) -> Floats:
    return ((_mix(keys, stream) >> np.uint64(12)) + 0.5) / 2.0**52


def draw(uniform: Floats, mean: float, cv: float, law: tuple[float, ...]) -> Floats:
    """Invert a gamma law, or a measured law (evenly spaced quantiles) moved to this mean and CV."""
    if cv < 1e-6:
        return np.full(len(uniform), mean)
    if law:
        quantiles = np.array(law)
        scores = (quantiles - quantiles.mean()) / quantiles.std()
        relative = 1 + cv * np.interp(uniform, (np.arange(len(law)) + 0.5) / len(law), scores)
    else:
        relative = gammaincinv(cv**-2, uniform) * cv**2
    return mean * np.maximum(relative, _SMALLEST_DRAW)


class Lineage:
    """The family tree, extended on demand."""

    lives: Records  # LIFE, by id
    mothers: Integers  # who divides, in order of time
    times: Floats  # and when

    def __init__(self, parameters: Parameters, seed: int) -> None:
        self._parameters = parameters
        self._keys = _mix(np.array([seed], np.uint64), 1)
        self._drawn = np.zeros(1, LIFE)  # in order of drawing; `parent` indexes this array
        self._drawn["parent"] = -1
        self._drawn["length"] = parameters.l_ini
        self._horizon = 0.0
        self._draw_lives(self._drawn, self._keys)
        self._number()

    def time_of(self, cells: int) -> float:
        """When the colony first has this many cells."""
        self._extend(np.inf, cells)
        return float(self.times[cells - 2]) if cells > 1 else 0.0

    def reach(self, time: float) -> None:
        """Draw the lives of all cells that are born by this time."""
        self._extend(time, MAX_CELLS + 1)

    def count_at(self, time: float) -> int:
        """How many cells there are at this time; exact up to `MAX_CELLS`, and above it otherwise."""
        self.reach(time)
        return 1 + bisect.bisect_right(self.times, time)  # NumPy's search would give up the GIL

    def centre_lines(self, ids: Integers, time: float) -> Floats:
        lives = self.lives[ids]
        return lives["length"] * np.exp(lives["rate"] * (time - lives["birth"]))

    def _draw_lives(self, lives: Records, keys: Keys) -> None:
        p = self._parameters
        increment = draw(_uniform(keys, _INCREMENT), p.increment_mean, p.increment_cv, p.increment_law)
        lives["rate"] = draw(_uniform(keys, _RATE), p.growth_rate_mean, p.growth_rate_cv, p.growth_rate_law)
        lives["turn"] = 2 * _uniform(keys, _TURN) - 1
        final = np.maximum(lives["length"] + increment, 2 * p.diameter)
        lives["division"] = lives["birth"] + np.log(final / lives["length"]) / lives["rate"]

    def _extend(self, time: float, cells: int) -> None:
        if self._horizon >= time or len(self.times) + 1 >= cells:
            return
        drawn, keys, horizon = self._drawn, self._keys, self._horizon
        while horizon < time and (len(drawn) + 1) // 2 < cells:
            waiting = np.flatnonzero(drawn["division"] > horizon)
            horizon += 0.7 / self._parameters.growth_rate_mean
            while len(due := waiting[drawn["division"][waiting] <= horizon]):
                daughters, daughter_keys = self._daughters(drawn[due], keys[due], due)
                waiting = len(drawn) + np.arange(len(daughters))
                drawn = np.concatenate([drawn.view(np.uint8), daughters.view(np.uint8)]).view(LIFE)
                keys = np.concatenate([keys, daughter_keys])
        self._drawn, self._keys = drawn, keys
        self._number()
        self._horizon = horizon

    def _daughters(self, mothers: Records, keys: Keys, rows: Integers) -> tuple[Records, Keys]:
        daughters = np.repeat(mothers, 2)
        final = daughters["length"] * np.exp(daughters["rate"] * (daughters["division"] - daughters["birth"]))
        daughters["length"] = (final - self._parameters.diameter) / 2
        daughters["birth"] = daughters["division"]
        daughters["parent"] = np.repeat(rows, 2)
        daughters["generation"] += 1
        daughters["pole_age"][0::2] += 1
        daughters["pole_age"][1::2] = 1
        daughter_keys = np.column_stack([_mix(keys, _OLD_POLE), _mix(keys, _NEW_POLE)]).ravel()
        self._draw_lives(daughters, daughter_keys)
        return daughters, daughter_keys

    def _number(self) -> None:
        order = np.argsort(self._drawn["birth"], kind="stable")
        lives = self._drawn[order]
        lives["parent"][1:] = np.argsort(order)[lives["parent"][1:]]
        self.lives, self.mothers, self.times = lives, lives["parent"][1::2].copy(), lives["birth"][1::2].copy()
