"""Whether 0 is the image's edge in a plain table. It may as well be a channel's wall, which cuts no cell."""

import numpy as np
import pandas as pd

from colonysim.measured.readers.options import Reading
from colonysim.measured.recording import fields_of
from colonysim.quantifiers.rods import Rods

_REACHING = 0.1  # widths from 0; an image has no pixels beyond its edge, so a cell that it cuts may only end there
_ALONG = (-1.0, 0.5)  # widths from 0 between which an outline lies along it, given the errors of lengths and angles
_THROUGHOUT = 0.8  # of a field's frames, or of its detections
_FEWEST_FRAMES = 3  # that can show a wall
_OVERRULE = "To overrule that, add a column `at_edge`, with 1 for each cell that the edge cuts and 0 for the others."


def reach_an_edge(rods: Rods, cells: pd.DataFrame, reading: Reading) -> np.ndarray:
    """Which outlines reach x = 0 or y = 0, in the fields where that line is no wall."""
    clearances = rods.poles().min(axis=1) / rods.width[:, None] - 0.5  # in widths, along x and y
    frames, at_edge = cells["frame"].to_numpy(), np.zeros(len(cells), bool)
    for rows in cells.groupby(fields_of(cells)).indices.values():
        for axis, clearance in zip("xy", clearances[rows].T, strict=True):
            if _is_wall(pd.Series(clearance, frames[rows])):
                reading.note(
                    f"Cells lie along {axis} = 0 throughout, so it was taken for a wall, and not for the image's edge. "
                    + _OVERRULE
                )
            else:
                at_edge[rows] |= clearance < _REACHING
    if at_edge.any():
        reading.note(f"{at_edge.sum():,} detections reach x = 0 or y = 0, and count as cut by the edge. {_OVERRULE}")
    return at_edge


def _is_wall(clearance: pd.Series) -> bool:
    """Cells end at a closed end in nearly every frame, and nearly all touch a side wall. The index is the frame."""
    nearest = clearance.groupby(level=0).min()
    share = max(nearest.between(*_ALONG).mean(), (clearance < _ALONG[1]).mean())
    return len(nearest) >= _FEWEST_FRAMES and bool(share >= _THROUGHOUT)
