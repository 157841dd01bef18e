"""The last step of every reader of cells: from detections to a `Recording`."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from colonysim.measured.graphs import components
from colonysim.measured.readers.angles import Angles, settle_angles
from colonysim.measured.readers.colonies import find_colonies
from colonysim.measured.readers.lineage import bridge, lives
from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.origin import reach_an_edge
from colonysim.measured.recording import CELL_COLUMNS, Recording, fields_of, in_a_row
from colonysim.quantifiers.rods import Rods, as_rods


class Image(NamedTuple):
    """In µm, as one number or one for each detection."""

    width: Any  # infinite if unknown
    height: Any
    margin: Any  # the distance that counts as touching its edge
    is_guessed: bool = False  # whether the coordinates may have another origin than its corner


def assemble(
    form: str, spots: pd.DataFrame, reading: Reading, image: Image | None = None, angles: Angles | None = None
) -> Recording:
    """`spots` has frame, time and the cell columns; perhaps `previous` (a row position), `colony` and `field`.

    Without an `image`, they may say themselves which are `at_edge`.
    """
    if image is not None:
        spots = spots.assign(right=image.width, bottom=image.height, margin=image.margin)
    cells = _in_order(spots.reset_index(drop=True), reading)
    cells["width"] = np.minimum(cells["width"], cells["length"])
    cells["at_edge"] = cells.get("at_edge", False)
    if reading.unplaced:
        return _lineage(form, cells, reading)
    if angles is not None:
        cells["angle"] = settle_angles(cells, angles, reading)
    elif reading.angles or reading.angle_unit:
        reading.note("These cells bring their own directions, so the options on angles were not used.")
    rods = as_rods(cells)
    if image is not None:
        cells["at_edge"] = reach_an_edge(rods, cells, reading) if image.is_guessed else _at_edge(rods, cells)
    cells["cell"], cells["parent"] = lives(cells, reading)
    _set_colonies(cells, rods, reading)
    cells["width"] = np.minimum(cells["width"] * reading.width_scale, cells["length"])
    columns = ["colony", "frame", "time", *CELL_COLUMNS, "cell", "parent", "at_edge", "touching"]
    if len(fields := fields_of(cells).unique().tolist()) > 1:
        reading.note(f"{len(fields):,} fields were kept apart: {in_a_row(fields)}.")
        columns.append("field")
    return Recording(form, cells=cells[columns], widths=f"{reading.width_scale:g}")


def _lineage(form: str, cells: pd.DataFrame, reading: Reading) -> Recording:
    """Without shapes colonies cannot be found, so unless they are named, each family counts as one."""
    cells["cell"], cells["parent"] = lives(cells, reading)
    born = cells[cells["parent"] >= 0]
    families = components(len(cells), born["cell"].to_numpy(), born["parent"].to_numpy())[cells["cell"]]
    colony = cells.groupby([fields_of(cells), cells.get("colony", families)]).ngroup() + 1
    cells = cells.assign(colony=colony, width=cells["width"] * reading.width_scale)
    columns = ("colony", "frame", "time", "x", "y", "length", "width", "cell", "parent", "at_edge", "field")
    lineage = cells[[name for name in columns if name in cells and cells[name].notna().any()]]
    return Recording(form, lineage=lineage, unplaced=reading.unplaced, widths=f"{reading.width_scale:g}")


def _in_order(spots: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Those with a rod's shape, by field and frame, so that the order of a file's rows is immaterial."""
    previous = spots["previous"].to_numpy() if "previous" in spots else np.full(len(spots), -1)
    needed = spots[["length"] if reading.unplaced else list(CELL_COLUMNS)]
    usable = (needed.notna().all(axis=1) & (needed.filter(["length", "width"]) > 0).all(axis=1)).to_numpy()
    if not usable.any():
        raise ValueError(
            "No detection has a rod's shape. Segment the cells, so that each has an outline, and export again."
        )
    if not usable.all():
        reading.note(f"Left out {(~usable).sum():,} of {len(spots):,} detections that have no rod shape.")
        previous = bridge(previous, usable, spots["frame"].to_numpy())
    fields = pd.factorize(fields_of(spots))[0]
    order = np.lexsort((*(spots.get(name, spots["length"]) for name in ("y", "x", "frame")), fields))
    order = order[usable[order]]
    place = np.full(len(spots) + 1, -1)
    place[order] = np.arange(len(order))
    cells, previous, fields = spots.iloc[order].reset_index(drop=True), place[previous[order]], fields[order]
    frames = cells["frame"].to_numpy()
    if (backward := (previous >= 0) & ((frames[previous] >= frames) | (fields[previous] != fields))).any():
        reading.note(f"Ignored {backward.sum():,} links that do not lead to a later frame of the same field.")
        previous[backward] = -1
    return cells.assign(previous=previous)


def _at_edge(rods: Rods, cells: pd.DataFrame) -> np.ndarray:
    poles, reach = rods.poles(), (rods.width / 2 + cells["margin"].to_numpy())[:, None]
    far = cells[["right", "bottom"]].to_numpy()
    return ((poles.min(axis=1) - reach <= 0) | (poles.max(axis=1) + reach >= far)).any(axis=1)


def _set_colonies(cells: pd.DataFrame, rods: Rods, reading: Reading) -> None:
    fields = fields_of(cells)
    if "colony" in cells:
        if fields.groupby(cells["colony"]).nunique().max() > 1:  # each field numbers its own
            cells["colony"] = fields + "/" + cells["colony"].astype(str)
        cells["touching"] = False
        return
    colony, touching = np.zeros(len(cells), int), np.zeros(len(cells), bool)
    frames, previous = cells["frame"].to_numpy(), cells["previous"].to_numpy()
    for rows in cells.groupby(fields, sort=False).indices.values():  # a field's rows follow each other
        links = np.where(previous[rows] >= 0, previous[rows] - rows[0], -1)
        own, touching[rows] = find_colonies(rods.take(rows), frames[rows], links, reading)
        colony[rows] = colony.max() + own
    cells["colony"], cells["touching"] = colony, touching
