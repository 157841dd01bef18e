"""MATLAB's `regionprops`, as `writetable` saves it, or with the centroid's columns named x and y."""

from colonysim.measured.readers.formats import cells
from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables import regions
from colonysim.measured.readers.tables.table import Table
from colonysim.measured.recording import Recording

LAYOUT = regions.Layout(
    "MATLAB regions",
    {
        "x": ("centroid_x", "centroid_1"),  # scikit-image's centroid-1 is x too, but it begins at centroid-0
        "y": ("centroid_y", "centroid_2"),
        "angle": ("orientation",),
        "area": ("area",),
        "length": ("max_feret_diameter",),
    },
    ("x-away-from-y",),
    angle_unit="degrees",
    first_pixel=1,
    signs="centroid[12xy]|orientation|(major|minor)axislength|maxferetdiameter",
)


def matches(table: Table) -> bool:
    has_size = table.find("major_axis_length", "max_feret_diameter") is not None
    has_generic_names = table.find("x") is not None or table.find("length") is not None
    return table.find(*LAYOUT.names["x"]) is not None and has_size and not has_generic_names


def read(table: Table, reading: Reading) -> Recording:
    places = regions.locate(table, LAYOUT, reading)
    rows, apart = regions.read_rows(table, LAYOUT, places, reading)
    regions.set_fields(rows, apart, reading)
    layout = LAYOUT
    if "angle" in rows and not rows["angle"].abs().max() > 6.3:  # scripts save other programs' radians here too
        others = cells.LAYOUT.conventions if "angle" in reading.columns else ("y-to-x", *LAYOUT.conventions)
        layout = LAYOUT._replace(conventions=others, angle_unit=None)
    regions.finish_rows(table, layout, places, rows, reading, cells.own_time_unit(table, places, reading))
    return regions.as_recording(table, layout, places, rows, reading)
