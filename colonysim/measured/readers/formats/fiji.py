"""The results of Fiji's Analyze Particles. Its `Width` and `Height` are a bounding box's, and are not used."""

from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables import regions
from colonysim.measured.readers.tables.table import Table
from colonysim.measured.recording import Recording

LAYOUT = regions.Layout(
    "Fiji results",
    {
        "x": ("x", "xm"),
        "y": ("y", "ym"),
        "angle": ("angle", "feret_angle"),
        "area": ("area",),
        "length": ("feret",),
        "frame": ("frame", "slice"),
        "image": (*regions.SHARED_NAMES["image"], "label"),
    },
    ("x-away-from-y",),
    angle_unit="degrees",
    length_unit=None,
    has_equal_area=True,
    signs="major|minor|feret(angle|x|y)?|minferet|[xy]m|b[xy]|circ",
)
_SUMMARIES = ("Mean", "SD", "Min", "Max")


def matches(table: Table) -> bool:
    keys = set(table.keys)
    has_generic_names = {"length", "width"} <= keys and "height" not in keys
    return bool(keys & {"x", "xm"}) and ({"major", "minor"} <= keys or "feret" in keys) and not has_generic_names


def read(table: Table, reading: Reading) -> Recording:
    places, label = regions.locate(table, LAYOUT, reading), table.find("label")
    titles = {"title": places.get("image", 0) if label is None else label}
    rows, apart = regions.read_rows(table, LAYOUT, places | titles, reading, ("title",))
    if (is_summary := rows["title"].isin(_SUMMARIES)).any():
        reading.note("The rows of Fiji's summary were left out.")
        rows = rows[~is_summary].copy()
    if "image" in rows:  # in a label, the region's and the slice's names follow; a path may begin with a drive
        rows["image"] = rows["image"].str.replace(r":(?![\\/]).*", "", regex=True)
    first = rows["frame"].min() if "frame" in rows else 0
    if first == 1 or (first > 1 and "frame" not in reading.columns):  # Fiji counts from 1
        rows["frame"] -= 1
    regions.set_fields(rows, apart, reading)
    regions.finish_rows(table, LAYOUT, places, rows, reading)
    is_doubtful = len(rows) >= 10 or "angle" in reading.columns
    may_be_radians = "angle" in rows and is_doubtful and rows["angle"].abs().max() < 6.3  # then it is not Fiji's
    layout = LAYOUT._replace(angle_unit=None) if may_be_radians else LAYOUT
    return regions.as_recording(table, layout, places, rows, reading)
