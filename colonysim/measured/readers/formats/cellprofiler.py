"""CellProfiler's tables of objects: of one kind or of several, with a spreadsheet's names or a database's."""

import re

import numpy as np
import pandas as pd

from colonysim.measured.readers.lineage import rows_of
from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables import regions
from colonysim.measured.readers.tables.groups import field_names
from colonysim.measured.readers.tables.table import Table, bare, key
from colonysim.measured.recording import OF_CELLPROFILER, Recording

LAYOUT = regions.Layout(
    "CellProfiler objects",
    {
        "x": ("areashape_center_x", "location_center_x"),
        "y": ("areashape_center_y", "location_center_y"),
        "angle": ("areashape_orientation",),
        "area": ("areashape_area",),
        "length": ("areashape_maxferetdiameter",),
        "frame": (),
        "image": (),
        "image_number": ("imagenumber",),
        "object_number": ("number_object_number", "objectnumber"),
    },
    ("y-to-x", "x-to-y"),  # from version 4 on, and before it
    signs="imagenumber|.*(objectnumber|trackobjects|locationcenter).*",
)
_LINKS = {  # their names end in the distance that was searched
    "parent_image_number": "trackobjects_parentimagenumber",
    "parent_object_number": "trackobjects_parentobjectnumber",
}
_MEASUREMENT = re.compile(r"(?:(.+?)_)??((?:area_?shape|location|number|track_?objects)_.*)")
_OF_VERSION_4 = ("areashape_boundingbox", "areashape_equivalentdiameter", "areashape_convexarea")
_MOST_GAPS = 0.25  # the share of links that may skip an image
_CLOCKS = ("t", "time", "timepoint", "frame", "framenumber", "timeindex")


def matches(table: Table) -> bool:
    is_meant = bool(table.mapping.keys() & OF_CELLPROFILER) and table.has("x")
    return is_meant or any("areashape" in bare(name) for name in table.keys)


def _objects_above(table: Table) -> list[str]:
    """CellProfiler repeats an object's name above each of its columns. Any other row there is a title."""
    above = [key(name) for name in table.above]
    named = [name for name in above if name]
    is_of_objects = len(above) == len(table.keys) and len(named) > len(above) / 2 and len(set(named)) <= len(named) / 2
    return above if is_of_objects else [""] * len(table.keys)


def _of_one_object(table: Table, reading: Reading) -> Table:
    """The object's name stands above each of its columns, or before its name. Those of other objects are hidden."""
    columns = []
    for owner, name in zip(_objects_above(table), table.keys, strict=True):
        match = None if name.startswith(("image_", "mean_", "median_", "stdev_")) else _MEASUREMENT.fullmatch(name)
        columns.append((match[1] or owner, match[2]) if match else ("" if owner == "image" else owner, name))
    owners = [owner for owner, name in columns if bare(name) == "areashapeorientation"]
    if not owners:  # then the object is the one that has mapped columns, or else shapes
        headed = zip(columns, table.header, strict=True)
        mapped = [owner for (owner, _), name in headed if name in table.mapping.values()]
        shaped = [owner for owner, name in columns if "areashape" in bare(name)]
        owners = [next(filter(None, [*mapped, *shaped, *(owner for owner, _ in columns)]), "")]
    if len(owners) > 1:
        reading.select = {name: key(value) if name == "object" else value for name, value in reading.select.items()}
    chosen = reading.one_of("object", owners, table.name) if len(owners) > 1 else owners[0]
    return table.with_keys([name if owner in ("", chosen) else "" for owner, name in columns])


def read(table: Table, reading: Reading) -> Recording:
    table = _of_one_object(table, reading)
    links = _links(table, reading)
    places = regions.locate(table, LAYOUT, reading, has_links=bool(links))
    has_frames_instead = "image_number" not in places and "frame" in places  # the user mapped it by what it means
    if has_frames_instead:
        places["image_number"] = places.pop("frame")
    if "image_number" not in places and (links or "time" not in places):
        raise regions.ask_for(table, "image_number", "CellProfiler's ImageNumber")
    if "object_number" not in places and links:
        raise regions.ask_for(table, "object_number", "CellProfiler's ObjectNumber, which its lineage needs")
    found = (table.find(f"{prefix}metadata_{name}") for prefix in ("", "image_") for name in _CLOCKS)
    clocks = {f"clock {place}": place for place in found if place is not None}
    places |= _image_size(table, places)
    rows, apart = regions.read_rows(table, LAYOUT, places | links | clocks, reading, tuple(clocks))
    numbers = [name for name in ("image_number", "object_number") if name in rows]
    rows = rows.dropna(subset=numbers)  # where another kind of object has more rows
    if apart:  # image numbers run on from one position to the next
        rows["field"] = field_names(rows, apart)
    if has_frames_instead:
        rows["image_number"], clocks = _as_image_numbers(table, rows), {}
    if len(numbers) == 2:
        # Frames that are mapped in place of image numbers may start again in each field.
        field = [] if links or "field" not in rows else ["field"]
        twice = rows.duplicated([*field, *numbers])
        table.refuse(twice, rows["object_number"], places["object_number"], "occurs twice in its image")
    if links:
        rows["previous"] = rows_of(pd.MultiIndex.from_frame(rows[numbers]), pd.MultiIndex.from_frame(rows[list(links)]))
    if "frame" not in rows and "image_number" in rows:
        rows["frame"] = _frames(rows, list(clocks))

    is_version_4 = any(table.starting(prefix) is not None for prefix in _OF_VERSION_4)
    # Early releases of version 4 gave radians.
    unit = "degrees" if "angle" in rows and rows["angle"].abs().max() > 1.571 else None
    layout = LAYOUT._replace(conventions=LAYOUT.conventions[: 1 if is_version_4 else 2], angle_unit=unit)
    regions.finish_rows(table, layout, places, rows, reading)
    return regions.as_recording(table, layout, places, rows, reading)


def _links(table: Table, reading: Reading) -> regions.Places:
    """The two columns that name each object's predecessor, or none."""
    rest = table.unmapped()
    found = {
        name: table.column(name) if name in table.mapping else rest.starting(start) for name, start in _LINKS.items()
    }
    links = {name: place for name, place in found.items() if place is not None}
    if len(links) == 1 and "parent" not in table.mapping:
        (lacking,) = _LINKS.keys() - links.keys()
        reading.note(f"{table.name} has only half of a lineage. Say which is the other (--columns {lacking}=NAME).")
    return links if len(links) == 2 else {}


def _as_image_numbers(table: Table, rows: pd.DataFrame) -> pd.Series:
    """Frames may count from 0 or from 1. A lineage shows whether they are the numbers that it refers to."""
    numbers = rows["image_number"] + 1 if rows["image_number"].min() == 0 else rows["image_number"]
    if "parent_image_number" in rows:
        steps = (numbers - rows["parent_image_number"])[rows["parent_image_number"] > 0]
        if (steps != 1).mean() > _MOST_GAPS:
            raise regions.ask_for(table, "image_number", "CellProfiler's ImageNumber, which its lineage needs")
    return numbers


def _image_size(table: Table, places: regions.Places) -> regions.Places:
    """An export that includes the image's own measurements has `Width_` and `Height_`, each with the image's name."""
    keys = [name.removeprefix("image_") for name in table.unmapped().keys]
    for place, name in enumerate(keys):
        if "x" in places and name.startswith("width_") and (height := name.replace("width", "height", 1)) in keys:
            widths, centres = table.first_numbers(place), table.first_numbers(places["x"])
            if (widths > centres).any() and not (widths < centres).any():  # or else it is a cell's width
                return {"image_width": place, "image_height": keys.index(height)}
    return {}


def _frames(rows: pd.DataFrame, clocks: list[str]) -> pd.Series:
    """From metadata that counts the frames, or else from the image numbers."""
    fields = rows.get("field", pd.Series(0, rows.index))
    pictures = rows.groupby(fields)["image_number"].nunique()
    for clock in clocks:
        numbers = pd.to_numeric(rows[clock].str.extract(r"^\D*(\d{1,15})$")[0])
        if numbers.notna().all() and pictures.max() > 1 and numbers.groupby(fields).nunique().equals(pictures):
            return _in_steps(numbers - numbers.min())
    if "field" not in rows:
        return rows["image_number"] - 1
    return _in_steps(rows["image_number"] - rows.groupby(fields)["image_number"].transform("min"))


def _in_steps(numbers: pd.Series) -> pd.Series:
    return numbers / max(np.gcd.reduce(numbers.unique().astype(np.int64)), 1)
