"""Which regions of a mask are cells. A label need not be one cell, nor the background 0."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from colonysim.measured.readers.images.regions import NotAMask, find_regions

_SPECK = 0.1  # of a typical region's area
_GRAIN, _GRAINY = 5, 0.1  # a photograph has over this share of its area in regions of fewer pixels


class Found(NamedTuple):
    """The cells in one image of masks, and counts of what had to be mended in it."""

    cells: pd.DataFrame
    background: int
    split: int  # how many labels were several cells
    specks: int  # that were left out
    holes: int  # enclosed patches of background


def find_cells(image: np.ndarray) -> Found:
    regions = find_regions(image)
    background = _background(regions)
    is_background = regions["label"] == background
    cells, holes = regions[~is_background], regions[is_background & (regions["rim"] == 0) & (regions["area"] >= _GRAIN)]
    is_grainy = cells["area"][cells["area"] < _GRAIN].sum() > _GRAINY * cells["area"].sum()
    if is_grainy and cells["label"].nunique() > 8:
        raise NotAMask("its values change from pixel to pixel, as in a photograph")
    by_label = cells.groupby("label")["area"]
    is_shared = by_label.transform("size") > 1
    is_speck = is_shared & (cells["area"] < _SPECK * np.minimum(by_label.transform("max"), typical(cells, "area")))
    cells = cells[~is_speck]
    return Found(cells, background, int((cells["label"].value_counts() > 1).sum()), int(is_speck.sum()), len(holes))


def _background(regions: pd.DataFrame) -> int:
    """0, unless another value has both the largest region and most of the border, as with a pixel classifier's."""
    largest = regions["area"].idxmax()
    value = int(regions["label"][largest])
    has_border = regions["rim"][regions["label"] == value].sum() > regions["rim"].sum() / 2
    return value if has_border else 0


def typical(regions: pd.DataFrame, name: str) -> float:
    """The median by area, which specks do not move."""
    if regions.empty:
        return np.nan
    return float(np.quantile(regions[name], 0.5, weights=regions["area"], method="inverted_cdf"))
