"""A table of cells with ordinary or mapped column names, such as our own exports."""

from colonysim.measured.readers.assembly import assemble
from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables import regions
from colonysim.measured.readers.tables.table import Table, bare, split_unit
from colonysim.measured.recording import AXES, CELL_COLUMNS, OUR_EXPORT, Recording

LAYOUT = regions.Layout(
    "Table of cells", {name: (name,) for name in (*CELL_COLUMNS, "area")}, ("x-to-y",), has_gaps=False, first_pixel=None
)


def read(table: Table, reading: Reading) -> Recording:
    places = regions.locate(table, LAYOUT, reading)
    is_ours = {"pole_age", "generation", "mass_share"} <= set(table.keys)
    rows, apart = regions.read_rows(table, LAYOUT, places, reading)
    regions.set_fields(rows, apart, reading)
    # A column that has our own name, and no option against it, has our own unit.
    in_use = places.keys() & {"x", "y", "length", "width", *AXES}
    has_our_names = all(bare(split_unit(table.keys[places[name]])[0]) == bare(name) for name in in_use)
    has_our_lengths = has_our_names and reading.pixel_size is None
    if has_our_lengths and not is_ours and not any(table.unit(places[name]) for name in in_use - {"width"}):
        reading.note(f"{table.name} states no unit, so its lengths were read as µm (see --pixel-size).")
    layout = LAYOUT._replace(length_unit="um" if is_ours or has_our_lengths else None)
    time_unit = "min" if is_ours else own_time_unit(table, places, reading)
    regions.finish_rows(table, layout, places, rows, reading, time_unit)
    if is_ours:  # a simulation has no image, and so no edge
        return assemble(OUR_EXPORT, rows.assign(colony=rows.get("colony", 1)), reading)
    return regions.as_recording(table, layout, places, rows, reading)


def own_time_unit(table: Table, places: regions.Places, reading: Reading) -> str | None:
    if reading.frame_interval is not None or "time" not in places or table.keys[places["time"]] != "time":
        return None
    if not table.unit(places["time"]):
        reading.note(f"{table.name} states no unit, so its times were read as minutes (see --frame-interval).")
    return "min"
