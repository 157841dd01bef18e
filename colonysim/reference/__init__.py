"""Published figures on real colonies."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

CREDIT = "Duvernoy et al. 2018, doi:10.1038/s41467-018-03446-y"
ECOLI_D2 = 0.725  # the mean of the six colonies that start with one or two cells
_IN_WORDS = ("widths", "lengths")  # columns


def _rows(dataset: int | None, touching: bool) -> np.ndarray:
    path = Path(__file__).with_name("experiment_curves_touching.csv" if touching else "experiment_curves.csv")
    rows = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    return rows[rows["dataset"] == dataset]


def real_curves(dataset: int | None, touching: bool = False) -> "pd.DataFrame":
    """Quantifiers frame by frame: dataset 1 is seven E. coli colonies, dataset 2 one of Pseudomonas.

    The widths are the paper's, 0.8 times those segmented; or widths and lengths are `touching`, and there is d2 too.
    """
    import pandas as pd

    return pd.DataFrame(_rows(dataset, touching)).drop(columns="dataset")


@functools.cache
def real_columns(dataset: int | None, touching: bool = False) -> list[dict[str, np.ndarray]]:
    """The numbers of `real_curves`, without pandas: for each colony, its columns by name."""
    rows = _rows(dataset, touching)
    names = [name for name in rows.dtype.names or () if name not in _IN_WORDS]
    colonies = (rows[rows["colony"] == colony] for colony in sorted(set(rows["colony"])))
    return [{name: colony[name].astype(float) for name in names} for colony in colonies]


def real_at(name: str, area: float, touching: bool = False) -> np.ndarray:
    """A quantifier of each real E. coli colony at this area, or at its last if it stayed smaller."""
    values = []
    for colony in real_columns(1, touching):
        order = np.argsort(colony["area"])
        values.append(np.interp(np.log(area), np.log(colony["area"][order]), colony[name][order]))
    return np.array(values)
