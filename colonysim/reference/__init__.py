"""Published figures on real colonies."""

import functools
from pathlib import Path

import numpy as np
import pandas as pd

CREDIT = "Duvernoy et al. 2018, doi:10.1038/s41467-018-03446-y"
ECOLI_D2 = 0.725  # the mean of the six colonies that start with one or two cells


@functools.cache
def _all_curves(touching: bool) -> pd.DataFrame:
    name = "experiment_curves_touching.csv" if touching else "experiment_curves.csv"
    return pd.read_csv(Path(__file__).with_name(name))


def real_curves(dataset: int | None, touching: bool = False) -> pd.DataFrame:
    """Quantifiers frame by frame: dataset 1 is seven E. coli colonies, dataset 2 one of Pseudomonas.

    The widths are the paper's, 0.8 times those segmented; or widths and lengths are `touching`, and there is d2 too.
    """
    curves = _all_curves(touching)
    return curves[curves["dataset"] == dataset].drop(columns="dataset").reset_index(drop=True)


def real_at(name: str, area: float, touching: bool = False) -> np.ndarray:
    """A quantifier of each real E. coli colony at this area, or at its last if it stayed smaller."""
    colonies = (colony.sort_values("area") for _, colony in real_curves(1, touching).groupby("colony"))
    return np.array([np.interp(np.log(area), np.log(colony["area"]), colony[name]) for colony in colonies])
