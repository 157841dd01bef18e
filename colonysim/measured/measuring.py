"""The quantifiers of measured colonies, by the same code as for simulated ones."""

import numpy as np
import pandas as pd

from colonysim.measured.recording import TOUCH, Recording, in_a_row
from colonysim.quantifiers.rods import as_rods
from colonysim.quantifiers.shape import Shape, measure
from colonysim.quantifiers.sisters import alignment, angle_between


def divisions(cells: pd.DataFrame) -> pd.DataFrame:
    """A row for each pair of sisters first seen together: colony, time and the angle between them."""
    born = cells[cells["parent"] >= 0].drop_duplicates("cell")
    pairs = born[born.groupby("parent")["cell"].transform("size") == 2].sort_values("parent", kind="stable")
    first, second = pairs.iloc[0::2], pairs.iloc[1::2]
    between = angle_between(first["angle"].to_numpy(), second["angle"].to_numpy())
    angles = first[["colony", "time"]].assign(angle=between)
    return angles[first["frame"].to_numpy() == second["frame"].to_numpy()].reset_index(drop=True)


def measure_recording(recording: Recording) -> pd.DataFrame:
    """Measure the colonies of a recording, as `measure` does a simulated one.

    recording: cells, as `read` returns them. A table of curves is returned as it is.

    Returns a table with a row for each colony and frame, and these columns:

    colony, time, cells: which colony, the time in minutes, and how many cells it has.
    area, aspect_ratio, order, density: as `measure` gives them, with the area in µm².
    at_edge, touching: 1 if a cell touches the image's edge, and 1 if the colony has grown into another.
    d2: on the last frame of the two-cell stage, for known sisters.
    division_angle: the mean size, in radians, of the angles between the sisters that are new in that frame.
    widths: the width scale at which the cells were measured. If that is "touch", `lengths` says whether those were
        corrected too.
    field: the stage position, if there are several.
    """
    if recording.curves is not None:
        return recording.curves
    if recording.unplaced is not None:
        raise recording.unplaced
    if recording.cells is None:
        raise ValueError(
            "A table of cycles has no positions, so it can calibrate the model but has no shape to measure."
        )
    cells = recording.cells
    rods, parents, ids = as_rods(cells), cells["parent"].to_numpy(), cells["cell"].to_numpy()
    times, at_edge, touching = (cells[name].to_numpy() for name in ("time", "at_edge", "touching"))
    mothers, colonies = set(parents.tolist()), cells["colony"].to_numpy()
    groups = [members for _, members in sorted(cells.groupby(["colony", "frame"]).indices.items())]
    rows, with_d2 = [], set()
    for members, later in zip(groups, [*groups[1:], groups[-1]], strict=True):
        colony, next_colony = colonies[members[0]], colonies[later[0]]
        frame, d2 = rods.take(members), np.nan
        two_cell_stage_ends = len(members) == 2 and next_colony == colony and len(later) > 2 and colony not in with_d2
        are_sisters = two_cell_stage_ends and parents[members[0]] == parents[members[1]] >= 0
        if are_sisters and mothers & set(ids[members].tolist()):
            d2 = alignment(frame.x, frame.y, frame.angle)
            with_d2.add(colony)
        flags = int(at_edge[members].any()), int(touching[members].any())
        rows.append((colony, times[members[0]], len(members), *measure(frame), *flags, d2))
    table = pd.DataFrame(rows, columns=["colony", "time", "cells", *Shape._fields, "at_edge", "touching", "d2"])
    angles = divisions(cells).assign(division_angle=lambda found: found["angle"].abs())
    table = table.join(angles.groupby(["colony", "time"])["division_angle"].mean(), on=["colony", "time"])
    if recording.widths:
        table["widths"] = recording.widths
    if "field" in cells:
        table["field"] = table["colony"].map(cells.groupby("colony")["field"].first())
    if recording.widths == TOUCH:
        table["lengths"] = recording.lengths or "drawn"
    return table


def remarks(recording: Recording, table: pd.DataFrame) -> list[str]:
    """What a user should know of these curves."""
    lines = []
    for flag, text in (("at_edge", "Cut by the edge of the image"), ("touching", "Grown into another colony")):
        if flag in table and len(flagged := table["colony"][table[flag] > 0].unique()):
            lines.append(f"{text} in some frames: colony {in_a_row(list(map(str, flagged)))}.")
    if "d2" in table and len(d2 := table["d2"].dropna()):
        lines.append(f"d2: mean {d2.mean():.4g}, from {d2.min():.4g} to {d2.max():.4g} (n = {len(d2)}).")
    if recording.cells is not None:
        first = table.groupby("colony")["cells"].agg(["first", "max"])
        from_two = first.index[(first["first"] == 2) & (first["max"] > 2)]
        strangers = from_two.difference(table["colony"][table["d2"].notna()])
        if len(strangers) and (recording.cells["parent"] >= 0).any():
            names = in_a_row(list(map(str, strangers)))
            lines.append(f"No d2 for colony {names}: the first two cells are not known to be sisters.")
        if len(angles := divisions(recording.cells)["angle"]):
            lines.append(f"Angle at division: median size {angles.abs().median():.3f} rad (n = {len(angles):,}).")
        else:
            lines.append("No division is tracked with both daughters, so there is no d2 and no angle at division.")
    return lines
