"""How strongly a recording over-represents short cycles, which depends on the cells that were followed.

A long cycle is seen whole less often than a short one if births become more frequent as the filming goes on, or if
cells are lost at the ages at which they divide. The chance falls as exp(-(growth of the count + rate of loss) × age).
"""

import numpy as np
import pandas as pd

from colonysim.measured.tracking import with_steps

_ALIKE = 0.2  # a bias so near 0 or 1 is taken for that: a few lost cells make no mixture
_MOST_BIAS = 3.0
_EARLY = 0.1  # the quantile of the cycles' durations from which cells count as old enough to divide


def bias_of_spans(spans: pd.DataFrame) -> float:
    """The exponent of that chance, as a multiple of a whole colony's. It is 0 for the mothers of a mother machine.

    `spans` has a row for each cell: its `age` when last seen, whether it `appears` after the first frame, whether it
    `ends` before the filming does, whether it `is_born` of a known mother, and whether it `divides`.
    """
    born = spans[spans["is_born"]]
    # Sisters that are washed out while too young to divide favour no cycle over another.
    ripe_for = (born["age"] - born["age"][born["divides"]].quantile(_EARLY)).clip(lower=0)
    lost = ((ripe_for > 0) & born["ends"] & ~born["divides"]).sum()
    loss_rate = lost / ripe_for.sum() if lost else 0.0
    gained = spans["appears"].sum() - spans["ends"].sum()
    # A whole colony gains one cell at each division.
    bias = (gained + loss_rate * spans["age"].sum()) / max(spans["divides"].sum(), 1)
    if bias < _ALIKE:
        return 0.0
    return 1.0 if abs(bias - 1) < _ALIKE else float(min(bias, _MOST_BIAS))


def bias_of_tracks(cells: pd.DataFrame) -> float:
    by_cell = with_steps(cells).groupby("cell")
    first, last = by_cell[["step", "parent"]].first(), by_cell[["step", "is_final"]].last()
    spans = {
        "age": last["step"] - first["step"] + 1,
        "appears": first["step"] > 1,
        "ends": ~last["is_final"],
        "is_born": first["parent"] >= 0,
        "divides": np.isin(first.index, first["parent"]),
    }
    return bias_of_spans(pd.DataFrame(spans))


def in_words(bias: float) -> str:
    """Which correction is taken for this bias, and why."""
    if bias == 0:
        return "One line of descent is followed at a time, as in a mother machine, so the cycles need no correction"
    if bias == 1:
        return "Both daughters are followed, as in a colony, which over-represents short cycles; that was corrected"
    cause = "Only some of the daughters are followed" if bias < 1 else "Many tracks break off before their cells divide"
    return f"{cause}, so the excess of short cycles was corrected {bias:.1f} times as strongly as in a colony"
