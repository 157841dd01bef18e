"""The steps that all tables of cells share. A format is a `Layout`, and a user's mapping only adds to it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from colonysim.measured.readers import rod_shapes
from colonysim.measured.readers.angles import Angles
from colonysim.measured.readers.assembly import assemble
from colonysim.measured.readers.images.names import places_in_movies
from colonysim.measured.readers.lineage import link_by_id
from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables import axes, edges, poles
from colonysim.measured.readers.tables.clock import FRAME_NAMES, find_time, set_clock
from colonysim.measured.readers.tables.groups import field_names, find_groups, sort_out
from colonysim.measured.readers.tables.table import Table
from colonysim.measured.recording import AXES, CELL_COLUMNS, POLE_COORDINATES, POLES, NeedsOption, Recording

Places = dict[str, int]
_SIZES = ("length", "width", *AXES, "area")
_LABELS = ("colony", "id", "parent", "image", "at_edge", *POLES)
SHARED_NAMES = {
    "frame": FRAME_NAMES,
    "colony": ("colony", "colony_id"),
    "id": ("id", "cell_id", "cell", "cell_number", "track_id", "track", "particle"),
    "parent": ("parent", "parent_id", "mother", "mother_id", "parent_track_id", "parent_label"),
    "image": ("filename", "file", "image", "image_name"),
    **axes.NAMES,
    **{name: (name,) for name in ("at_edge", *POLES, *POLE_COORDINATES)},
}


class Layout(NamedTuple):
    """A format's names for its columns, and its conventions."""

    form: str
    names: Mapping[str, tuple[str, ...]]  # by our name for a column, the keys that it may have
    conventions: tuple[str, ...]  # of its angles
    angle_unit: str | None = None
    length_unit: str | None = "pixels"  # where a column states none; None if the user must say
    has_gaps: bool = True  # whether a row may lack its shape, as an object without pixels does
    has_equal_area: bool = False  # whether its ellipse is scaled to the region's area
    first_pixel: int | None = 0  # the coordinate of the image's corner; None if they need not be an image's
    has_poles: bool = False  # whether it always gives poles in place of an angle
    signs: str = ""  # a pattern of the names, as `bare` keys, that give the format away when others are changed


def mappable(table: Table, layout: Layout) -> set[str]:
    """Our names for the columns that `locate` and `read_rows` can use. Parents are of no use without ids."""
    names = {*CELL_COLUMNS, "area", "time", "field", "condition", *SHARED_NAMES, *layout.names}
    ids = layout.names.get("id", SHARED_NAMES["id"])
    has_ids = "id" in table.mapping or any(table.unmapped().find(name) is not None for name in (*ids, "label"))
    return names if has_ids else names - {"parent"}


def locate(table: Table, layout: Layout, reading: Reading, has_links: bool = False) -> Places:
    """`has_links` says that there is a lineage, though not in `id` and `parent`. A lineage needs only lengths."""
    names = dict.fromkeys((*CELL_COLUMNS, "area", "time"), ()) | SHARED_NAMES | dict(layout.names)
    found = {name: table.column(name, *keys) for name, keys in names.items()}
    if found["time"] is None and "time" not in layout.names:
        found["time"] = find_time(table.unmapped())
    if found["id"] is None and found["parent"] is not None:
        found["id"] = table.column("id", "label")
    places = {name: place for name, place in found.items() if place is not None}
    mapped = axes.as_what_they_are(table, {name: places[name] for name in table.mapping if name in places}, reading)
    places = {name: place for name, place in places.items() if name not in table.mapping} | mapped
    sizes = _best_sizes(places, mapped)
    axes.check_against_area(table, sizes, places.get("area"), reading)
    ends = poles.usable(table, places)
    if not ends and table.mapping.keys() & {*POLES, *POLE_COORDINATES} and (lacking := poles.lacking(places)):
        raise _needs_columns(table, layout, lacking)
    missing = [] if ends else [name for name in ("x", "y", "angle") if name not in places]
    if "angle" in missing:
        missing = poles.lacking(places) or missing
    missing += [name for name in ("length", "width") if len(sizes) < 2 and name not in sizes]
    if missing:
        has_links |= {"id", "parent"} <= places.keys() and bool(places.keys() & {"time", "frame", "image"})
        if not has_links or "length" in missing:
            raise _needs_columns(table, layout, missing)
        reading.unplaced = _needs_columns(table, layout, missing)
        reading.note(
            f"{table.name} has no column for {', '.join(missing)}, so its cells can be calibrated but not measured "
            "(see --columns)."
        )
    unused = {*_SIZES, *POLES, *POLE_COORDINATES} - set(ends)
    if missing or ends:
        unused.add("angle")
    if not places.keys() >= {"x", "y"}:
        unused |= {"x", "y"}
    return {name: place for name, place in places.items() if name not in unused} | sizes


def ask_for(table: Table, name: str, purpose: str) -> NeedsOption:
    message = f"{table.name} has no column for {purpose}. Say which it is (--columns {name}=NAME)."
    return NeedsOption(message, ("columns",), tuple(table.header))


def _best_sizes(places: Places, mapped: Places) -> Places:
    """The pair that has most of the user's own choice; of an ellipse, all that can help to convert it."""
    by_size = {name.removeprefix("semi_"): name for name in (*reversed(_SIZES), *mapped) if name in places}
    pairs = [[by_size[size] for size in pair] for pair in rod_shapes.PAIRS if set(pair) <= by_size.keys()]
    names = max(pairs, key=lambda pair: len(mapped.keys() & pair), default=["length"] if "length" in places else [])
    if not {"length", "width"} & set(names) and names:
        names = [by_size[size] for size in ("major", "minor", "area") if size in by_size]
    return {name: places[name] for name in names}


def _needs_columns(table: Table, layout: Layout, missing: list[str]) -> NeedsOption:
    usual = [layout.names[name][0] for name in missing if name in layout.names and layout.names[name][0] != name]
    why = f" ({layout.form} usually have {', '.join(usual)})" if usual else ""
    if not layout.signs:
        why = ", and is no format that colonysim knows"
    return NeedsOption(
        f"{table.name} has no column for {', '.join(missing)}{why}. Say which is which "
        f"(--columns {missing[0]}=NAME,...). Unless they state their units, "
        "also give the pixel size in µm (--pixel-size) and the minutes between frames (--frame-interval). "
        f"Its columns are: {', '.join(name[:40] for name in table.header[:40])}.",
        ("columns", "pixel_size", "frame_interval"),
        tuple(table.header),
    )


def read_rows(
    table: Table, layout: Layout, places: Places, reading: Reading, labels: tuple[str, ...] = ()
) -> tuple[pd.DataFrame, list[str]]:
    """The selected rows, and the columns that tell their fields apart. `labels` are further places to keep as text."""
    groups = find_groups(table, reading, places.values())
    columns = places | {column: group.place for column, group in groups.items()}
    strict = ("frame", "time", "colony", *(() if layout.has_gaps else ("x", "y", "angle", "id", *_SIZES)))
    rows = table.read(columns, [name for name in columns if name not in strict], [*_LABELS, *labels, *groups])
    for name in places.keys() & set(_SIZES):
        is_bad, problem = (rows[name] < 0, "is negative") if layout.has_gaps else (rows[name] <= 0, "is not above 0")
        table.refuse(is_bad, rows[name], places[name], problem)
    if "at_edge" in places:
        edges.set_flags(table, places["at_edge"], rows, reading)
    if places.keys() >= set(POLES):
        poles.split_points(table, places, rows)
    return sort_out(rows, groups, reading)


def set_fields(rows: pd.DataFrame, apart: list[str], reading: Reading) -> None:
    """Groups that never share a frame are stages of one movie, as after a change of medium."""
    clock = next((name for name in ("frame", "time") if name in rows), None)
    if "image" in rows and rows["image"].nunique() > 1:
        if clock is None:
            found = places_in_movies(dict.fromkeys(rows["image"].unique(), 1), reading)
            rows["frame"], clock = rows["image"].map({name: place.frame for name, place in found.items()}), "frame"
            movies = {name: f"{place.field} {place.channel}".strip() for name, place in found.items()}
            rows["image"] = rows["image"].map(movies)
        apart = [*apart, "image"]
    at_once = {name: rows.groupby(clock)[name].nunique().max() if clock else rows[name].nunique() for name in apart}
    if shared := [name for name in apart if at_once[name] > 1]:
        rows["field"] = field_names(rows, shared)


def in_microns(table: Table, layout: Layout, places: Places, rows: pd.DataFrame, reading: Reading) -> None:
    """Scale the places, and make a length and a width of whatever sizes there are."""
    with_units = [name for name in ("length", "major", "semi_major", "x", "y") if name in places]
    stated = next(filter(None, (table.unit(places[name]) for name in with_units)), None)
    scaled = ("x", "y", *_SIZES, *POLE_COORDINATES, "image_width", "image_height")
    for name in [name for name in scaled if name in rows]:
        place = places[name] if name in places else places[name.removesuffix("_x").removesuffix("_y")]  # of a point
        unit = (table.unit(place) or "").rstrip("2") or stated or layout.length_unit
        rows[name] *= reading.micrometres(unit, table.name) ** (2 if name == "area" else 1)
    for long, short in (("length", "width"), ("major", "minor"), ("semi_major", "semi_minor")):
        if long in rows and short in rows and (rows[short] > rows[long]).mean() > 0.5:
            raise ValueError(f"{table.name}: most cells are wider than they are long. Are {long} and {short} swapped?")
    rows["length"], rows["width"] = rod_shapes.from_sizes(rows, layout.has_equal_area)


def link_rows(table: Table, places: Places, rows: pd.DataFrame) -> None:
    """By `id` and `parent`. Without parents, ids may be mere numbers within each frame, and link nothing."""
    if "colony" in rows and rows["colony"].str.fullmatch(r"0|[1-9]\d{0,14}").all():
        rows["colony"] = rows["colony"].astype(np.int64)
    if "id" not in rows:
        return
    owners = (rows[name].astype(str) + "/" for name in ("field", "colony") if name in rows)
    prefix = sum(owners, start=pd.Series("", rows.index))
    ids = prefix + rows["id"].where(rows["id"] != "", "row " + rows.index.astype(str))
    if "parent" in rows or table.keys[places["id"]] == "id":
        twice = pd.concat([ids, rows["frame"]], axis=1).duplicated()
        problem = "occurs twice in one frame; is a column of times, positions or colonies missing?"
        table.refuse(twice, rows["id"], places["id"], problem)
    if "parent" in rows:
        rows["previous"] = link_by_id(rows["frame"].to_numpy(), ids.to_numpy(), (prefix + rows["parent"]).to_numpy())
        rows["tracker_id"] = rows["id"]


def finish_rows(
    table: Table, layout: Layout, places: Places, rows: pd.DataFrame, reading: Reading, time_unit: str | None = None
) -> None:
    """Sizes, directions, times and links, for rows that have their fields. `time_unit` is for times that state none."""
    in_microns(table, layout, places, rows, reading)
    if POLE_COORDINATES[0] in rows:
        poles.set_directions(rows, table.name, reading)
    unit = (table.unit(places["time"]) or time_unit) if "time" in places else None
    set_clock(rows, unit, table.name, reading)
    link_rows(table, places, rows)


def as_recording(table: Table, layout: Layout, places: Places, rows: pd.DataFrame, reading: Reading) -> Recording:
    """Of rows that are finished."""
    angles = None
    if "angle" in places:
        stated = {"deg": "degrees", "rad": "radians"}.get((table.unit(places["angle"]) or "")[:3])
        angles = Angles(layout.conventions, stated or layout.angle_unit, table.name, stated is not None)
    return assemble(layout.form, rows, reading, edges.image_of(rows, table.name, reading, layout.first_pixel), angles)
