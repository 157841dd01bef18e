"""Columns that tell apart what must not be pooled: positions, conditions and channels."""

from collections.abc import Collection
from typing import NamedTuple

import pandas as pd

from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables.table import Table, key
from colonysim.measured.recording import in_a_row

FIELD, CONDITION, STRAIN = "field", "condition", "strain"  # strains may share a field; other conditions do not
_KINDS = {
    **dict.fromkeys(("position", "pos", "stage", "stage_position", "xy", "site", "field", "fov"), FIELD),
    **dict.fromkeys(("field_of_view", "well", "plate", "series", "scene", "movie", "experiment"), FIELD),
    **dict.fromkeys(("replicate", "group_number"), FIELD),
    **dict.fromkeys(("condition", "medium", "media", "treatment", "drug", "dose", "concentration"), CONDITION),
    **dict.fromkeys(("sample", "dataset", "temperature", "channel", "ch", "carbon", "carbon_source"), CONDITION),
    **dict.fromkeys(("strain", "genotype", "species"), STRAIN),
}
_ENDINGS = ("", "_id", "_name", "_number", "_index", "_i", "_no")
_MOST_CONDITIONS = 50  # a column with more values is a measurement


class Group(NamedTuple):
    """A column that sorts a table's rows into sets, such as positions or strains."""

    name: str  # as the user selects it
    place: int
    kind: str


def find_groups(table: Table, reading: Reading, taken: Collection[int | None] = ()) -> dict[str, Group]:
    """By the name under which to read each as labels. Any column that the user maps or selects by is one."""
    kinds = {stem + ending: kind for stem, kind in _KINDS.items() for ending in _ENDINGS}
    mapped = {table.require(reading.columns[kind]): kind for kind in (FIELD, CONDITION) if kind in reading.columns}
    groups = {}
    for place, whole in enumerate(table.keys):
        name = whole.removeprefix("image_").removeprefix("metadata_")
        selected = next((given for given in reading.select if key(given) in (name, whole)), None)
        if kind := mapped.get(place) or (kinds.get(name) if place not in taken else None) or (selected and CONDITION):
            groups[f"group {place}"] = Group(selected or name, place, kind)
    return groups


def sort_out(rows: pd.DataFrame, groups: dict[str, Group], reading: Reading) -> tuple[pd.DataFrame, list[str]]:
    """The selected rows, and the columns by which those still lie in different images."""
    for column, group in groups.items():
        if (values := _values(rows[column])) and (len(values) > 1 or group.name in reading.select):
            chosen = reading.selected(group.name, values)
            rows = rows[rows[column] == chosen] if chosen in values else rows
    apart = []
    for column, (name, _, kind) in groups.items():
        values = _values(rows[column])
        is_measurement = (
            len(values) > _MOST_CONDITIONS if kind != FIELD else "." in "".join(values) and len(values) > len(rows) / 2
        )
        if name not in reading.select and is_measurement:
            reading.choices.pop(name, None)
        elif len(values) > 1:
            if kind != STRAIN:
                apart.append(column)
            if kind != FIELD and name not in reading.select:
                reading.mixed.append(name)
                reading.note(
                    f"The rows differ in {name}: {in_a_row(values)}. You can choose one (--select {name}=VALUE)."
                )
    return rows, apart


def field_names(rows: pd.DataFrame, columns: list[str]) -> pd.Series:
    names = rows[columns[0]]
    for column in columns[1:]:
        names = names + " " + rows[column]
    return names


def _values(labels: pd.Series) -> list[str]:
    return [value for value in labels.unique().tolist() if value]
