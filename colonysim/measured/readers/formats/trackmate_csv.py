"""TrackMate's exports of spots, edges and tracks."""

import pandas as pd

from colonysim.measured.readers.formats.trackmate_xml import EDGE, in_kept_tracks, predecessors
from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables import regions
from colonysim.measured.readers.tables.table import Table, key
from colonysim.measured.recording import OF_TRACKMATE, Recording

LAYOUT = regions.Layout(
    "TrackMate CSV",
    {
        "x": ("position_x",),
        "y": ("position_y",),
        "angle": ("ellipse_theta",),
        "area": ("area",),
        "frame": ("frame",),
        "time": ("position_t",),
        "id": ("id",),
        "track": ("track_id",),
        "visible": ("visibility",),
    },
    ("x-to-y",),
    angle_unit="radians",
    length_unit=None,
    signs="position[xyt]|ellipse(theta|major|minor)",
)
KEYS = {"spot_source_id", "spot_target_id", "track_index", "number_spots"}


def matches(table: Table) -> bool:
    is_meant = bool(table.mapping.keys() & OF_TRACKMATE) and table.has("x", "position_x")
    return is_meant or {"position_x", "frame"} <= set(table.keys)


def is_edges(table: Table) -> bool:
    has_both = all(table.has(name, key(column)) for name, column in EDGE.items())
    return has_both or any(key(column) in table.keys for column in EDGE.values())


def is_tracks(table: Table) -> bool:
    return "number_spots" in table.keys and ("track_id" in table.keys or table.has("track"))


def _place(table: Table, ours: str, usual: str) -> int:
    """A column that is renamed in one of the tables may have its usual name in another."""
    place = table.column(ours) if table.has(ours) else table.find(key(usual))
    if place is None:
        raise regions.ask_for(table, ours, f"TrackMate's {usual}")
    return place


def read(
    table: Table, reading: Reading, edge_table: Table | None = None, track_table: Table | None = None
) -> Recording:
    places = regions.locate(table, LAYOUT, reading, has_links=edge_table is not None)
    if "parent" in table.mapping and edge_table is not None:
        reading.note(f"The lineage is that of the column mapped to parent, so {edge_table.name} was not used.")
        edge_table = None
    are_cells_ids = edge_table is None and ("id" in table.mapping or "parent" in places)
    if "id" in places and not are_cells_ids:
        places["spot"] = places.pop("id")
    spots, apart = regions.read_rows(table, LAYOUT, places, reading, ("track",))
    if "visible" in spots:
        spots = spots[spots["visible"] != 0]
    if "track" in spots and (spots["track"] != "").any():
        kept = spots["track"] != ""
        if track_table is not None:
            listed = track_table.read({"track": _place(track_table, "track", "TRACK_ID")}, labels=["track"])
            kept &= spots["track"].isin(listed["track"])
        spots = in_kept_tracks(spots, kept, table.name, reading)
    regions.set_fields(spots, apart, reading)
    layout = LAYOUT._replace(angle_unit=None) if "angle" in reading.columns else LAYOUT
    regions.finish_rows(table, layout, places, spots, reading)
    if edge_table is not None:
        place = _place(table, "id", "ID")
        table.refuse(spots["spot"].duplicated(), spots["spot"], place, "is the ID of an earlier spot too")
        edges = edge_table.read({name: _place(edge_table, name, column) for name, column in EDGE.items()})
        spots["previous"] = predecessors(pd.Index(spots["spot"]), spots["frame"].to_numpy(), edges, reading)
    elif "previous" not in spots:
        reading.note("No table of edges came with the spots, so there is no lineage.")
    return regions.as_recording(table, layout, places, spots, reading)
