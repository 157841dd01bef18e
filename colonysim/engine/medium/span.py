"""The rates of diffusion and decay over one span of time, which both ways of solving them start from."""

from typing import NamedTuple

import numpy as np

from colonysim.engine.medium.edges import Edges
from colonysim.engine.state import Floats


class Span(NamedTuple):
    """Each number is a rate times the span's duration."""

    edges: Edges
    across: float  # of exchange with the square to the left or right: D t / width²
    up: float  # and with that below or above: D t / height²
    loss: float  # by decay

    @property
    def mixing(self) -> float:
        """With all four neighbours. A chemical spreads over about its square root in squares."""
        return 2 * (self.across + self.up)


def share_left(fading: Floats) -> Floats:
    """Of what comes in evenly, over a span in which a level alone would fall by the factor exp(−fading)."""
    fading = np.maximum(fading, 1e-300)
    return -np.expm1(-fading) / fading
