"""Tables of measured regions in pixels: CellProfiler's objects and scikit-image's `regionprops_table`."""

import math

import numpy as np
import pandas as pd

from colonysim.experiments import rod_shapes
from colonysim.experiments.recording import Reading, Recording
from colonysim.experiments.table import Table
from colonysim.experiments.tracking import assemble, rows_of

_CELLPROFILER = {
    "frame": ("imagenumber",),
    "object": ("objectnumber", "number_object_number"),
    "x": ("areashape_center_x", "location_center_x"),
    "y": ("areashape_center_y", "location_center_y"),
    "orientation": ("areashape_orientation",),
    "area": ("areashape_area",),
    "feret": ("areashape_maxferetdiameter",),
    "major": ("areashape_majoraxislength",),
    "minor": ("areashape_minoraxislength",),
}
_SKIMAGE = {
    "frame": ("frame", "t", "timepoint"),
    "x": ("centroid_1",),
    "y": ("centroid_0",),
    "orientation": ("orientation",),
    "area": ("area",),
    "feret": ("feret_diameter_max",),
    "major": ("axis_major_length", "major_axis_length"),
    "minor": ("axis_minor_length", "minor_axis_length"),
}
KEYS = {name for names in (*_CELLPROFILER.values(), *_SKIMAGE.values()) for name in names}


def is_cellprofiler(table: Table) -> bool:
    return table.starting("areashape_") is not None


def is_skimage(table: Table) -> bool:
    return "centroid_0" in table.keys


def _places(table: Table, layout: dict[str, tuple[str, ...]], *required: str) -> dict[str, int | None]:
    places = {name: table.find(*names) for name, names in layout.items()}
    for name in ("x", "y", "orientation", *required):
        if places[name] is None:
            table.require(layout[name][0])
    sizes = {name for name in ("area", "feret", "major", "minor") if places[name] is not None}
    if not any(pair <= sizes for pair in ({"area", "feret"}, {"area", "major"}, {"major", "minor"})):
        raise ValueError(
            f"{table.name} does not give the cells' sizes. Export {layout['area'][0]} and {layout['major'][0]} too."
        )
    return places


def _finish(form: str, table: Table, rows: pd.DataFrame, places: dict[str, int | None], reading: Reading) -> Recording:
    scale = reading.micrometres("pixels", table.name)
    for name in ("area", "feret", "major", "minor"):
        if (place := places[name]) is not None:
            table.refuse(rows[name] < 0, rows[name], place, "is negative")
    size = {
        name: np.where(rows[name] > 0, rows[name], np.nan)
        for name in ("area", "feret", "major", "minor")
        if name in rows
    }
    if "feret" in size and "area" in size:
        length, width = size["feret"], rod_shapes.width_from_area(size["feret"], size["area"])
    elif "area" in size:
        length, width = rod_shapes.from_major_axis(size["major"], size["area"])
    else:
        length, width = rod_shapes.from_axes(size["major"], size["minor"])
    rows = rows.assign(x=rows["x"] * scale, y=rows["y"] * scale, length=length * scale, width=width * scale)
    rows["angle"] = np.pi / 2 - rows["orientation"]
    reading.note(f"{table.name} does not give the image's size, so only its left and top edges are checked.")
    return assemble(form, rows, reading, (math.inf, math.inf, scale))


def read_cellprofiler(table: Table, reading: Reading) -> Recording:
    places = _places(table, _CELLPROFILER, "frame", "object")
    links = {
        "parent_frame": table.starting("trackobjects_parentimagenumber"),
        "parent_object": table.starting("trackobjects_parentobjectnumber"),
    }
    reading.micrometres("pixels", table.name)
    rows = table.read(places | links, optional=links)
    spots = pd.MultiIndex.from_frame(rows[["frame", "object"]])
    table.refuse(
        pd.Series(spots.duplicated(), rows.index), rows["object"], places["object"] or 0, "occurs twice in its image"
    )
    if None not in links.values():
        rows["previous"] = rows_of(spots, pd.MultiIndex.from_frame(rows[list(links)]))
    unit = reading.angle_unit or ("degrees" if rows["orientation"].abs().max() > 1.571 else "radians")
    if unit == "degrees":
        rows["orientation"] = np.radians(rows["orientation"])
    elif reading.angle_unit is None:
        reading.note(
            "No orientation exceeds π/2, so they were read as radians, as older exports have them (see --angle-unit)."
        )
    rows["time"] = reading.minutes(rows["frame"].to_numpy() - 1, table.name)
    return _finish("CellProfiler objects", table, rows, places, reading)


def read_skimage(table: Table, reading: Reading) -> Recording:
    places = _places(table, _SKIMAGE)
    reading.micrometres("pixels", table.name)
    clock = table.find("time")
    rows = table.read(places | {"time": clock, "label": table.find("label")})
    times, unit = (None, None) if clock is None else (rows["time"].to_numpy(), table.unit(clock))
    if "frame" not in rows:
        if times is None and "label" in rows and rows["label"].duplicated().any():
            raise ValueError(f"{table.name} repeats labels, so it holds several images, but it has no column `frame`.")
        rows["frame"] = 0 if times is None else times
    rows["time"] = reading.minutes(rows["frame"].to_numpy(), table.name, times, unit)
    return _finish("scikit-image regions", table, rows, places, reading)
