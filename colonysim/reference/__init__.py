"""Published figures on real colonies."""

import csv
import functools
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

CREDIT = "Duvernoy et al. 2018, doi:10.1038/s41467-018-03446-y"
ECOLI_D2 = 0.725  # the mean of the six colonies that start with one or two cells
_IN_WORDS = ("widths", "lengths")  # columns


def _path(touching: bool) -> Path:
    return Path(__file__).with_name("experiment_curves_touching.csv" if touching else "experiment_curves.csv")


def real_curves(dataset: int | None, touching: bool = False) -> "pd.DataFrame":
    """Quantifiers frame by frame: dataset 1 is seven E. coli colonies, dataset 2 one of Pseudomonas.

    The widths are the paper's, 0.8 times those segmented; or widths and lengths are `touching`, and there is d2 too.
    """
    import pandas as pd

    curves = pd.read_csv(_path(touching))
    return curves[curves["dataset"] == dataset].drop(columns="dataset").reset_index(drop=True)


@functools.cache
def real_columns(dataset: int | None, touching: bool = False) -> list[dict[str, np.ndarray]]:
    """The numbers of `real_curves`, without pandas: for each colony, its columns by name."""
    colonies: dict[int, list[dict[str, str]]] = {}
    for row in csv.DictReader(_path(touching).read_text("utf-8").splitlines()):
        if int(row["dataset"]) == dataset:
            colonies.setdefault(int(row["colony"]), []).append(row)
    return [
        {name: np.array([float(row[name] or "nan") for row in rows]) for name in rows[0] if name not in _IN_WORDS}
        for _, rows in sorted(colonies.items())
    ]


def real_at(name: str, area: float, touching: bool = False) -> np.ndarray:
    """A quantifier of each real E. coli colony at this area, or at its last if it stayed smaller."""
    values = []
    for colony in real_columns(1, touching):
        order = np.argsort(colony["area"])
        values.append(np.interp(np.log(area), np.log(colony["area"][order]), colony[name][order]))
    return np.array(values)
