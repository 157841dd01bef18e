"""A cell's random numbers: hashes of the seed and its place in its family, so that none depends on other cells."""

import numpy as np

from colonysim.engine.biology.gamma import gamma_quantile
from colonysim.engine.state import Floats
from colonysim.support.jit import non_allocating

INCREMENT, RATE, TURN, OLD_POLE, NEW_POLE = (np.uint64(stream) for stream in range(1, 6))
DEATH, CAUSE, CHANGE, MUTATION = (np.uint64(stream) for stream in range(6, 10))
_SMALLEST_DRAW = 0.02  # of the mean: a cell must grow, and take some time to divide


@non_allocating
def mix(key: np.uint64, stream: np.uint64) -> np.uint64:
    """Output number `stream` of SplitMix64 (Steele, Lea and Flood 2014) started at this key."""
    z = key + stream * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@non_allocating
def uniform(key: np.uint64, stream: np.uint64) -> float:
    return (float(mix(key, stream) >> np.uint64(12)) + 0.5) / 2.0**52


@non_allocating
def draw(share: float, mean: float, cv: float, scores: Floats) -> float:
    """That quantile of a gamma law; or of a measured law, given by evenly spaced `scores`, at this mean and CV."""
    if cv < 1e-6:
        return mean
    if len(scores):
        place = min(max(share * len(scores) - 0.5, 0.0), len(scores) - 1.0)
        below = min(int(place), len(scores) - 2)
        relative = 1.0 + cv * (scores[below] + (place - below) * (scores[below + 1] - scores[below]))
    else:
        relative = gamma_quantile(share, cv)
    return mean * max(relative, _SMALLEST_DRAW)
