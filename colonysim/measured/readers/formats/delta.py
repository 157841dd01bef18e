"""DeLTA's cells, flattened to a row for each cell and frame. DeLTA writes no table itself, so the names vary.

With its own `id` and `mother`, a mother passes her id on to one daughter. Van Vliet's script gives both a new
`id_cell`. Its `id_colony` names a founder, and is -1 for all cells that came later, so it is not used.
"""

from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables import poles, regions
from colonysim.measured.readers.tables.table import Table
from colonysim.measured.recording import POLES, Recording

LAYOUT = regions.Layout(
    "DeLTA cells",
    {
        "x": ("x", "x_pos"),
        "y": ("y", "y_pos"),
        "angle": ("angle",),
        "length": ("length",),  # with the width, the sides of the smallest box around the cell
        "width": ("width",),
        "area": ("area",),
        "id": ("id_cell", *regions.SHARED_NAMES["id"]),
        "parent": ("id_par", *regions.SHARED_NAMES["parent"]),
        "at_edge": ("edges", "at_edge"),
    },
    ("x-to-y",),
    has_poles=True,
    signs="idcell|idpar|idseg|edges|[xy]pos",
)


def matches(table: Table) -> bool:
    has_points = any(poles.holds_points(table, table.keys.index(pole)) for pole in POLES if pole in table.keys)
    return has_points and ("angle" not in table.keys or "id_cell" in table.keys)


def read(table: Table, reading: Reading) -> Recording:
    places = regions.locate(table, LAYOUT, reading)
    rows, apart = regions.read_rows(table, LAYOUT, places, reading)
    regions.set_fields(rows, apart, reading)
    regions.finish_rows(table, LAYOUT, places, rows, reading)
    return regions.as_recording(table, LAYOUT, places, rows, reading)
