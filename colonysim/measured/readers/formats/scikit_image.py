"""scikit-image's `regionprops_table`. Before version 0.16 its angles ran as Fiji's do, which the cells will show."""

from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables import regions
from colonysim.measured.readers.tables.table import Table
from colonysim.measured.recording import NeedsOption, Recording

LAYOUT = regions.Layout(
    "scikit-image regions",
    {
        "x": ("centroid_1",),
        "y": ("centroid_0",),
        "angle": ("orientation",),
        "area": ("area",),
        "length": ("feret_diameter_max",),
    },
    ("y-to-x",),
    signs="axis(major|minor)length|feretdiametermax",
)


def matches(table: Table) -> bool:
    return "centroid_0" in table.keys


def read(table: Table, reading: Reading) -> Recording:
    if {"centroid_0", "centroid_2"} <= set(table.keys) and not {"x", "y"} <= reading.columns.keys():
        raise ValueError(f"{table.name} has regions in three dimensions. Measure each frame as an image of its own.")
    places, label = regions.locate(table, LAYOUT, reading), table.find("label")
    labels = {} if label is None else {"label": label}
    rows, apart = regions.read_rows(table, LAYOUT, places | labels, reading, ("label",))
    regions.set_fields(rows, apart, reading)
    identifying = [name for name in ("field", "colony", "frame", "time", "label") if name in rows]
    if "label" in rows and rows.duplicated(identifying).any():
        raise NeedsOption(
            f"{table.name} repeats a label in one frame, so it holds several images. "
            "Say which column holds the frame, or the field (--columns frame=NAME).",
            ("columns",),
            tuple(table.header),
        )
    is_own_angle = "angle" in places and table.keys[places["angle"]] == "orientation"
    layout = LAYOUT._replace(angle_unit="radians" if is_own_angle and rows["angle"].abs().max() < 1.571 else None)
    regions.finish_rows(table, layout, places, rows, reading)
    return regions.as_recording(table, layout, places, rows, reading)
