"""Changing the widths of a recording: by a factor, or until neighbours touch."""

import dataclasses

import numpy as np
import pandas as pd

from colonysim.engine.state import Floats
from colonysim.experiments.recording import TOUCH, Recording
from colonysim.quantifiers.rods import Rods, as_rods
from colonysim.quantifiers.touching import ENOUGH, side_distances, touching_scales, widened


def at_widths(recording: Recording, scale: float | str) -> Recording:
    """A copy of a recording of cells, with its widths multiplied by a number or by `TOUCH`."""
    cells, notes = recording.cells, list(recording.notes)
    assert cells is not None
    factors: float | Floats
    if scale != TOUCH:
        factors, widths = float(scale), recording.widths
        if scale != 1:
            widths = f"{float(scale) * float(widths):g}" if widths not in ("", TOUCH) else ""
    else:
        factors, widths = _touching_factors(cells, notes), TOUCH
    scaled = cells.assign(width=widened(as_rods(cells), factors).width)
    return dataclasses.replace(recording, cells=scaled, notes=notes, widths=widths)


def _touching_factors(cells: pd.DataFrame, notes: list[str]) -> Floats:
    """Each colony has its own, unless it has too few cells side by side: then it takes those of all colonies."""
    rods, frames = as_rods(cells), cells.groupby(["colony", "frame"]).indices
    by_frame = [Rods(*(column[rows] for column in rods)) for rows in frames.values()]
    # Which neighbours count depends on the width too, so the widths are first put roughly right as a whole.
    first = np.concatenate([side_distances(each) for each in by_frame])
    rough = float(np.median(first)) if len(first) else 1.0
    distances = [rough * side_distances(widened(each, rough)) for each in by_frame]
    found = pd.DataFrame(list(frames), columns=["colony", "frame"]).assign(distances=distances)
    pooled = found.groupby("frame")["distances"].agg(list).map(np.concatenate)
    of_all = pd.Series(touching_scales(pooled.index.to_numpy(float), pooled.tolist()), pooled.index)
    factors = np.empty(len(cells))
    for colony, own in found.groupby("colony"):
        has_enough = own["distances"].map(len).sum() >= ENOUGH
        numbers = own["frame"].to_numpy()
        scales = touching_scales(numbers.astype(float), own["distances"].tolist()) if has_enough else of_all[numbers]
        for frame, scale in zip(numbers, scales, strict=True):
            factors[frames[colony, frame]] = scale
    count = sum(map(len, distances))
    if not count:
        notes.append("No two cells lie side by side, so there is no touching width: the widths stay as they were.")
    else:
        notes.append(
            f"Widths were scaled until side-by-side neighbours touch, by {factors.min():.2f} to {factors.max():.2f}."
            + f" Only {count} such neighbours were found, so this is rough." * (count < ENOUGH)
        )
    return factors
