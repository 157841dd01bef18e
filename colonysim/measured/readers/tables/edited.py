"""Telling a program's table with renamed columns from a plain table that has a column with a like name."""

import re

from colonysim.measured.readers.tables import axes, poles
from colonysim.measured.readers.tables.clock import FRAME_NAMES, TIME_NAMES
from colonysim.measured.readers.tables.regions import Layout
from colonysim.measured.readers.tables.table import Table, bare, split_unit
from colonysim.measured.recording import CELL_COLUMNS

_PLAIN = {**{name: (name,) for name in CELL_COLUMNS}, "time": TIME_NAMES, "frame": FRAME_NAMES, **axes.NAMES}
_PLACE = {"x", "y", "angle"}
_NEEDS = ({"x"}, {"y"}, {"angle"}, {"length", "major", "semi_major"}, {"time", "frame"})  # one of each


def is_edited(table: Table, layout: Layout) -> bool:
    """It takes two of the format's signs, or one without which the table cannot be read.

    A sign does not count if another column does its job, and the format must pass over no column with our own name.
    """
    if not table.mapping or (layout.has_poles and not poles.are_given(table)):
        return False
    stems = {bare(split_unit(name)[0]) for name in table.unmapped().keys if name}
    if _passes_over_ours(stems, table, layout):
        return False
    plain = {name for name, keys in _PLAIN.items() if name in table.mapping or stems & set(map(bare, keys))}
    spare = [key for name in plain for key in layout.names.get(name, ())]
    if "length" in plain:
        spare += [key for keys in axes.NAMES.values() for key in keys]
    signs = {stem for stem in stems - set(map(bare, spare)) if re.fullmatch(layout.signs, stem)}
    gained = {name for name, keys in layout.names.items() if signs & set(map(bare, keys))}
    is_needed = any(need & gained and not need & plain for need in _NEEDS) and plain | gained >= _PLACE
    return len(signs) >= (1 if is_needed or layout.has_poles else 2)


def _passes_over_ours(stems: set[str], table: Table, layout: Layout) -> bool:
    ours = stems & {*CELL_COLUMNS, *(["time"] if "time" in layout.names else [])}
    if "height" in stems:  # then the width is a bounding box's
        ours.discard("width")
    return any(name not in layout.names.get(name, ()) and name not in table.mapping for name in ours)
