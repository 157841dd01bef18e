"""TrackMate's XML, and its CSV exports of spots and edges."""

import math
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from colonysim.engine.state import Integers
from colonysim.experiments import rod_shapes
from colonysim.experiments.recording import MAX_ROWS, Reading, Recording
from colonysim.experiments.rows import open_text
from colonysim.experiments.table import Table, key
from colonysim.experiments.tracking import assemble, rows_of
from colonysim.parameters import brief

_SPOT = {"id": "ID", "frame": "FRAME", "x": "POSITION_X", "y": "POSITION_Y"}
_ELLIPSE = {"major": "ELLIPSE_MAJOR", "minor": "ELLIPSE_MINOR", "angle": "ELLIPSE_THETA"}
_EXTRA = {"time": "POSITION_T", "area": "AREA"}
_EDGE = {"source": "SPOT_SOURCE_ID", "target": "SPOT_TARGET_ID"}
KEYS = {key(name) for group in (_SPOT, _ELLIPSE, _EXTRA, _EDGE) for name in group.values()}


def is_spots(table: Table) -> bool:
    return "position_x" in table.keys and "frame" in table.keys


def is_edges(table: Table) -> bool:
    return "spot_source_id" in table.keys


def read_csv(table: Table, edge_table: Table | None, reading: Reading) -> Recording:
    required = {name: table.require(column) for name, column in (_SPOT | _ELLIPSE).items()}
    extra = {name: table.find(key(column)) for name, column in _EXTRA.items()}
    spots = table.read(required | extra, optional=[*_ELLIPSE, "area"])
    table.refuse(spots["id"].duplicated(), spots["id"], required["id"], "is the ID of an earlier spot too")
    edges = pd.DataFrame(columns=list(_EDGE))
    if edge_table is None:
        reading.note("No table of edges came with the spots, so there is no lineage.")
    else:
        edges = edge_table.read({name: edge_table.require(column) for name, column in _EDGE.items()})
    units = table.unit(required["x"]), None if extra["time"] is None else table.unit(extra["time"])
    return _finish("TrackMate CSV", table.name, spots, edges, units, None, reading)


def read_xml(path: Path, reading: Reading) -> Recording:
    spots: list[tuple[float, ...]] = []
    edges: list[tuple[float, ...]] = []
    found: dict[str, dict[str, str]] = {}
    try:
        with open_text(path) as file:
            open_elements: list[Any] = []
            for event, element in ElementTree.iterparse(_WithoutLeadingSpace(file), ("start", "end")):
                if event == "start":
                    if not open_elements and element.tag != "TrackMate":
                        raise ValueError(
                            f"{path.name} is XML, but not a TrackMate session: its root is {brief(element.tag)}."
                        )
                    if len(open_elements) > 100:
                        raise ValueError(f"{path.name} is nested deeper than a TrackMate session is.")
                    open_elements.append(element)
                    continue
                if element.tag == "Spot" and element.get("VISIBILITY") != "0":  # filtered out by the user
                    spots.append(_spot(element, path.name))
                elif element.tag == "Edge":
                    edges.append(tuple(_attribute(element, name, path.name) for name in _EDGE.values()))
                elif element.tag in ("Model", "ImageData"):
                    found[element.tag] = dict(element.attrib)
                if max(len(spots), len(edges)) > MAX_ROWS:
                    raise ValueError(f"{path.name} has over {MAX_ROWS:,} spots, which is the limit.")
                open_elements.pop()
                if open_elements:
                    del open_elements[-1][:]  # or the whole tree stays in memory
    except DefusedXmlException:
        raise ValueError(
            f"{path.name} declares XML entities, which TrackMate never writes, so it was not read."
        ) from None
    except ParseError as error:
        raise ValueError(f"{path.name} is truncated or damaged XML: {error}.") from None
    if not spots:
        raise ValueError(f"{path.name} holds no spots.")
    table = pd.DataFrame(spots, columns=[*_SPOT, *_ELLIPSE, *_EXTRA, "length"])
    if table["id"].duplicated().any():
        raise ValueError(f"{path.name}: two spots have the ID {table['id'][table['id'].duplicated()].iloc[0]:.0f}.")
    model, image = found.get("Model", {}), found.get("ImageData", {})
    try:
        pixel = float(image["pixelwidth"])
        size = (float(image["width"]) - 1) * pixel, (float(image["height"]) - 1) * float(image["pixelheight"]), pixel
    except (KeyError, ValueError):
        size = None
    units = model.get("spatialunits"), model.get("timeunits")
    return _finish("TrackMate XML", path.name, table, pd.DataFrame(edges, columns=list(_EDGE)), units, size, reading)


class _WithoutLeadingSpace:
    """Editors leave blank lines above the XML declaration, where a parser allows none."""

    def __init__(self, file: Any) -> None:
        self._file, self._started = file, False

    def read(self, size: int) -> str:
        text: str = self._file.read(size)
        text, self._started = text if self._started else text.lstrip(), True
        return text


def _attribute(element: Any, name: str, source: str, required: bool = True) -> float:
    try:
        value = float(element.get(name, "nan"))
    except ValueError:
        value = math.inf
    if math.isinf(value) or (required and math.isnan(value)):
        which = f"{element.tag} {brief(element.get('ID', element.get('SPOT_SOURCE_ID')))}"
        raise ValueError(f"{source}, {which}: {name} = {brief(element.get(name))} is not a number.")
    return value


def _spot(element: Any, source: str) -> tuple[float, ...]:
    spot_id, frame, x, y = (_attribute(element, name, source) for name in _SPOT.values())
    major, minor, angle, time, area = (
        _attribute(element, name, source, False) for name in (_ELLIPSE | _EXTRA).values()
    )
    length = math.nan
    if outline := (element.text or "").split():
        try:
            points = np.array(outline, dtype=float).reshape(-1, 2)
        except ValueError:
            raise ValueError(f"{source}, Spot {spot_id:.0f}: its outline is not a list of x and y.") from None
        dx, dy, angle, length, area = rod_shapes.from_outline(points)
        x, y = x + dx, y + dy
    return spot_id, frame, x, y, major, minor, angle, time, area, length


def _predecessors(spots: pd.DataFrame, edges: pd.DataFrame, reading: Reading) -> Integers:
    ids, frames = pd.Index(spots["id"]), spots["frame"].to_numpy()
    ends = np.column_stack([rows_of(ids, pd.Index(edges[name], dtype=float)) for name in _EDGE])
    known = (ends >= 0).all(axis=1)
    if len(edges) and not known.any():
        raise ValueError("None of the edges joins two of these spots. Are the two tables from the same movie?")
    if not known.all():
        reading.note(f"Ignored {(~known).sum():,} edges to spots that are missing.")
    ends = ends[known]
    ends = np.unique(np.where((frames[ends[:, 0]] > frames[ends[:, 1]])[:, None], ends[:, ::-1], ends), axis=0)
    sources = np.bincount(ends[:, 1], minlength=len(spots))
    if merged := (sources > 1).sum():
        reading.note(f"{merged:,} spots have two predecessors; cells do not merge, so those links were cut.")
    previous = np.full(len(spots), -1)
    previous[ends[:, 1]] = ends[:, 0]
    return np.where(sources > 1, -1, previous)


def _finish(
    form: str,
    source: str,
    spots: pd.DataFrame,
    edges: pd.DataFrame,
    units: tuple[str | None, str | None],
    image: tuple[float, float, float] | None,
    reading: Reading,
) -> Recording:
    scale = reading.micrometres(units[0], source)
    times = spots["time"].to_numpy() if "time" in spots and spots["time"].notna().all() else None
    spots["time"] = reading.minutes(spots["frame"].to_numpy(), source, times, units[1])
    # The axes are semi-axes, and a spot without an outline has both equal to its radius.
    shaped = spots[(spots["major"] > spots["minor"]) & (spots["minor"] > 0) & spots["angle"].notna()]
    area = shaped["area"].to_numpy() if "area" in spots and (shaped["area"] > 0).all() else None
    length, width = rod_shapes.from_axes(2 * shaped["major"].to_numpy(), 2 * shaped["minor"].to_numpy(), area)
    outlined = spots[spots["length"] > 0] if "length" in spots else None
    spots.loc[shaped.index, "length"], spots.loc[shaped.index, "width"] = length, width
    if outlined is not None:
        spots.loc[outlined.index, "length"] = outlined["length"]
        spots.loc[outlined.index, "width"] = rod_shapes.width_from_area(
            outlined["length"].to_numpy(), outlined["area"].to_numpy()
        )
    spots[["x", "y", "length", "width"]] *= scale
    spots["previous"] = _predecessors(spots, edges, reading)
    if image is None:
        reading.note(f"{source} does not give the image's size, so only its left and top edges are checked.")
    field = (math.inf, math.inf, 0.1) if image is None else (image[0] * scale, image[1] * scale, image[2] * scale)
    return assemble(form, spots, reading, field)
