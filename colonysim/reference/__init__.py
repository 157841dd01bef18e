"""Published figures on real colonies."""

import functools
from pathlib import Path

import numpy as np
import pandas as pd

CREDIT = "Duvernoy et al. 2018, doi:10.1038/s41467-018-03446-y"
# The paper prints only the least, mean and largest d2 of the seven E. coli colonies; they stand in for the sample.
ECOLI_D2 = (0.491, 0.749, 0.976)


@functools.cache
def _all_curves() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("experiment_curves.csv"))


def real_curves(dataset: int | None) -> pd.DataFrame:
    """Quantifiers frame by frame: dataset 1 is seven E. coli colonies, dataset 2 one of Pseudomonas."""
    curves = _all_curves()
    return curves[curves["dataset"] == dataset].drop(columns="dataset").reset_index(drop=True)


def real_at(name: str, area: float) -> np.ndarray:
    """A quantifier of each real E. coli colony at this area, or at its last if it stayed smaller."""
    colonies = (colony.sort_values("area") for _, colony in real_curves(1).groupby("colony"))
    return np.array([np.interp(np.log(area), np.log(colony["area"]), colony[name]) for colony in colonies])
