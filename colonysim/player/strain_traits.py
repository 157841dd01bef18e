"""How much faster and longer than its species a strain is.

The rate g is that of the centre line, and the caps do not grow. At equal g a shorter cell therefore doubles more
slowly, so a strain's `pace` is that of its doubling, and not of its g.
"""

import functools
import math

import numpy as np

from colonysim.measured.model_cycles import model_doubling_time
from colonysim.setup.changes import Values
from colonysim.setup.parameters import QUANTITIES, Parameters

SIZES = [k / 100 for k in range(60, 161, 10)]  # as factors: the stops of the page's slider
_FURTHER_SIZES = (0, 0.4, 2.5, math.inf)  # the first and last stand for the ends of the increment's range
_WORDS = {"pace": ("slower", "faster"), "size": ("shorter", "longer")}


@functools.lru_cache(maxsize=256)
def _cycle(diameter: float, increment: float, spread: float) -> float:
    """The doubling time in units of 1/g. A little noise in g keeps the cells from dividing in step."""
    line = min(max(increment - diameter, 0.2), 30)
    cells = Parameters(diameter=diameter, l_ini=line, increment_mean=increment, increment_cv=spread)
    return model_doubling_time(cells, 2000) * cells.growth_rate_mean


def scaled(species: Parameters, name: str, factor: float) -> float:
    """One of its parameters times this factor, within the parameter's range."""
    (low, high), value = QUANTITIES[name].bounds, getattr(species, name)
    return value if factor == 1 else min(max(float(f"{value * factor:.4g}"), low), high)


def slowing(species: Parameters, increment: float) -> float:
    """How many times longer cells with this increment would take to double.

    Each `_cycle` grows four families, and a link can hold hundreds of increments. So it is found only at the slider's
    stops and a few sizes beyond, and interpolated between those.
    """
    if increment == species.increment_mean:
        return 1.0
    known = [scaled(species, "increment_mean", size) for size in (*SIZES, *_FURTHER_SIZES)]
    around = max(each for each in known if each <= increment), min(each for each in known if each >= increment)
    *cycles, own = (_cycle(species.diameter, each, species.increment_cv) for each in (*around, species.increment_mean))
    return float(np.interp(math.log(increment), np.log(around), cycles)) / own


def traits_of(species: Parameters, strain: Values) -> dict[str, float]:
    """Its `pace` and `size`, as factors."""
    increment = strain["increment_mean"]
    pace = strain["growth_rate_mean"] / species.growth_rate_mean / slowing(species, increment)
    return {"pace": round(pace, 2), "size": round(increment / species.increment_mean, 2)}


def traits_in_words(traits: dict[str, float]) -> list[str]:
    """Such as "20 % faster"."""
    changed = {name: factor for name, factor in traits.items() if factor != 1}
    return [f"{abs(factor - 1) * 100:.0f} % {_WORDS[name][factor > 1]}" for name, factor in changed.items()]
