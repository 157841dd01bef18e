"""TrackMate's XML session."""

import math
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from colonysim.engine.state import Integers
from colonysim.measured.readers import rod_shapes
from colonysim.measured.readers.angles import Angles
from colonysim.measured.readers.assembly import Image, assemble
from colonysim.measured.readers.lineage import rows_of
from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables.edges import image_of
from colonysim.measured.readers.tables.rows import open_text
from colonysim.measured.readers.units import OF_PRINTERS, plain
from colonysim.measured.recording import MAX_ROWS, Recording
from colonysim.support.checks import brief

_SPOT = {"id": "ID", "frame": "FRAME", "x": "POSITION_X", "y": "POSITION_Y"}
_ELLIPSE = {"major": "ELLIPSE_MAJOR", "minor": "ELLIPSE_MINOR", "angle": "ELLIPSE_THETA"}
_EXTRA = {"time": "POSITION_T", "area": "AREA"}
EDGE = {"source": "SPOT_SOURCE_ID", "target": "SPOT_TARGET_ID"}


class _Contents(NamedTuple):
    """What a TrackMate file holds, gathered while it is parsed."""

    spots: pd.DataFrame
    edges: pd.DataFrame  # with their `track`
    kept_tracks: list[str] | None  # those that passed the user's filters, if the file says
    attributes: dict[str, dict[str, str]]  # of Model and ImageData


def read(path: Path, reading: Reading) -> Recording:
    spots, edges, kept_tracks, attributes = _parse(path)
    if len(edges) and kept_tracks is not None:
        edges = edges[edges["track"].isin(kept_tracks)]
        spots = in_kept_tracks(spots, spots["id"].isin(edges[list(EDGE)].to_numpy().ravel()), path.name, reading)
    model, about = attributes.get("Model", {}), attributes.get("ImageData", {})
    try:
        pixel = float(about["pixelwidth"])
        size = (float(about["width"]) - 1) * pixel, (float(about["height"]) - 1) * float(about["pixelheight"]), pixel
    except (KeyError, ValueError):
        size = None
    scale = reading.micrometres(model.get("spatialunits"), path.name)
    if reading.pixel_size and size and size[2] > 0 and plain(model.get("spatialunits")) in OF_PRINTERS:
        scale /= size[2]
    times = spots["time"].to_numpy() if spots["time"].notna().all() else None
    spots["time"] = reading.minutes(spots["frame"].to_numpy(), path.name, times, model.get("timeunits"))
    outlined, is_outlined = rod_shapes.from_sizes(spots[["length", "area"]]), spots["length"] > 0
    of_ellipses = rod_shapes.from_sizes(spots.drop(columns="length"), has_equal_area=True)
    spots["length"], spots["width"] = np.where(is_outlined, outlined, of_ellipses)
    spots[["x", "y", "length", "width"]] *= scale
    spots["previous"] = predecessors(pd.Index(spots["id"]), spots["frame"].to_numpy(), edges, reading)
    if size is None:
        image = image_of(spots, path.name, reading)
    else:
        image = Image(scale * size[0], scale * size[1], scale * size[2])
    angles = None if is_outlined.any() else Angles(("x-to-y",), "radians", path.name)
    return assemble("TrackMate XML", spots, reading, image, angles)


def in_kept_tracks(spots: pd.DataFrame, kept: pd.Series, source: str, reading: Reading) -> pd.DataFrame:
    if not kept.any():
        raise ValueError(f"Every track in {source} is filtered out. Loosen the filters on tracks, and save it again.")
    if not kept.all():
        reading.note(f"Left out {(~kept).sum():,} spots that are in no track, or in one that was filtered out.")
    return spots[kept].copy()


def _check_root(tag: str, source: str) -> None:
    if tag == "Tracks":
        raise ValueError(
            f"{source} is TrackMate's simple export of tracks, which has neither shapes nor divisions. "
            "Give the session itself, as the Save button writes it, or its tables of spots and edges."
        )
    if tag != "TrackMate":
        raise ValueError(f"{source} is XML, but not a TrackMate session: its root is {brief(tag)}.")


def _parse(path: Path) -> _Contents:
    spots: list[tuple[float, ...]] = []
    edges: list[tuple[Any, ...]] = []
    kept: list[str] = []
    found: dict[str, dict[str, str]] = {}
    try:
        with open_text(path) as file:
            open_elements: list[Any] = []
            for event, element in ElementTree.iterparse(_WithoutLeadingSpace(file), ("start", "end")):
                if event == "start":
                    if not open_elements:
                        _check_root(element.tag, path.name)
                    if len(open_elements) > 100:
                        raise ValueError(f"{path.name} is nested deeper than a TrackMate session is.")
                    open_elements.append(element)
                    continue
                if element.tag == "Spot" and element.get("VISIBILITY") != "0":  # filtered out by the user
                    spots.append(_spot(element, path.name))
                elif element.tag == "Edge":
                    ends = (_attribute(element, name, path.name) for name in EDGE.values())
                    edges.append((*ends, open_elements[-2].get("TRACK_ID")))
                elif element.tag == "TrackID":
                    kept.append(element.get("TRACK_ID"))
                elif element.tag in ("Model", "ImageData", "FilteredTracks"):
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
    links = pd.DataFrame(edges, columns=[*EDGE, "track"])
    return _Contents(table, links, kept if "FilteredTracks" in found else None, found)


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
    major, minor, angle = (_attribute(element, name, source, required=False) for name in _ELLIPSE.values())
    time, area = (_attribute(element, name, source, required=False) for name in _EXTRA.values())
    length = math.nan
    if outline := (element.text or "").split():
        try:
            points = np.array(outline, dtype=float).reshape(-1, 2)
        except ValueError:
            raise ValueError(f"{source}, Spot {spot_id:.0f}: its outline is not a list of x and y.") from None
        dx, dy, angle, length, area = rod_shapes.from_outline(points)
        x, y = x + dx, y + dy
    return spot_id, frame, x, y, major, minor, angle, time, area, length


def predecessors(ids: pd.Index, frames: np.ndarray, edges: pd.DataFrame, reading: Reading) -> Integers:
    ends = np.column_stack([rows_of(ids, pd.Index(edges[name], dtype=float)) for name in EDGE])
    known = (ends >= 0).all(axis=1)
    if len(edges) and not known.any():
        raise ValueError("None of the edges joins two of these spots. Are the two tables from the same movie?")
    if not known.all():
        reading.note(f"Ignored {(~known).sum():,} edges to spots that are missing or left out.")
    ends = ends[known]
    ends = np.unique(np.where((frames[ends[:, 0]] > frames[ends[:, 1]])[:, None], ends[:, ::-1], ends), axis=0)
    sources = np.bincount(ends[:, 1], minlength=len(ids))
    if merged := (sources > 1).sum():
        reading.note(f"{merged:,} spots have two predecessors; cells do not merge, so those links were cut.")
    previous = np.full(len(ids), -1)
    previous[ends[:, 1]] = ends[:, 0]
    return np.where(sources > 1, -1, previous)
