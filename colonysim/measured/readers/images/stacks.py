"""TIFF, PNG and .npy files as planes that are read one at a time. Sizes are checked before anything is unpacked."""

import functools
import logging
import math
import struct
import tokenize
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tifffile
from defusedxml import ElementTree
from PIL.PngImagePlugin import PngImageFile

from colonysim.measured.readers.units import length_unit, time_unit
from colonysim.measured.recording import MAX_PIXELS
from colonysim.runs.ground_truth import MAX_FRAME_PIXELS

logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # a damaged file gets one message, ours
_STARTS = {
    b"II*\0": "TIFF",
    b"MM\0*": "TIFF",
    b"II+\0": "TIFF",
    b"MM\0+": "TIFF",
    b"\x89PNG": "PNG",
    b"\x93NUM": ".npy",
}
_DAMAGE = (
    ValueError,
    RuntimeError,
    LookupError,
    TypeError,
    ArithmeticError,
    SyntaxError,
    EOFError,
    struct.error,
    tokenize.TokenError,
)
_FEW_CHANNELS = 4


class Refusal(ValueError):
    """The file is whole, but cannot be used."""


class Plane(NamedTuple):
    """One image in a file, which is read only when it is needed."""

    read: Callable[[], np.ndarray]  # (y, x), or (y, x, colours)
    frame: int = 0
    channel: str = ""
    field: str = ""
    minutes: float | None = None  # as the microscope stamped it


class Stack(NamedTuple):
    """The images of one file, and the scales that the file states."""

    planes: list[Plane]
    shape: tuple[int, ...]  # of a plane
    pixel: tuple[float, float] | None = None  # its width and height in µm, if the file is calibrated
    interval: tuple[float, str] | None = None  # and its unit


def image_kind(start: bytes) -> str | None:
    return _STARTS.get(start[:4])


@contextmanager
def reading_of(path: Path) -> Iterator[None]:
    try:
        yield
    except Refusal as error:
        raise ValueError(f"{path.name} {error}.") from None
    except (*_DAMAGE, OSError) as error:
        if isinstance(error, OSError) and error.errno is not None:
            raise
        raise ValueError(f"{path.name} is a truncated or damaged image: {str(error).rstrip('.')}.") from None


@contextmanager
def opened(path: Path) -> Iterator[Stack]:
    """Its planes can be read until the block ends, inside `reading_of`."""
    with path.open("rb") as file:
        kind = image_kind(file.read(4))
        file.seek(0)
        with reading_of(path):
            stack = {"TIFF": _tiff, "PNG": _png, ".npy": _npy}[str(kind)](file)
        yield stack


def _check_size(shape: tuple[int, ...], planes: int) -> None:
    if math.prod(shape[:2]) > MAX_FRAME_PIXELS or math.prod(shape[:2]) * planes > MAX_PIXELS or planes > 10**6:
        raise Refusal(f"is over the limit of {MAX_FRAME_PIXELS:,} pixels a frame or {MAX_PIXELS:,} in all")
    if len(shape) < 2 or 0 in (*shape, planes) or math.prod(shape[2:]) > _FEW_CHANNELS:
        raise Refusal(f"holds an array of shape {shape}, which is no image")


def _png(file: Any) -> Stack:
    width, height = PngImageFile(file).size
    _check_size((height, width), 1)

    def read() -> np.ndarray:
        file.seek(0)
        return np.asarray(PngImageFile(file))  # with a palette, its indices

    return Stack([Plane(read)], (height, width))


def _npy(file: Any) -> Stack:
    is_first_version = np.lib.format.read_magic(file) == (1, 0)
    read_header = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    shape, is_fortran, dtype = read_header(file)
    if dtype.kind not in "buif":
        raise Refusal(
            "holds Python objects, as Cellpose's _seg.npy does. Unpacking those can run code, so it was not read: "
            "save the masks as PNG or TIFF"
        )
    sizes, start = tuple(size for size in shape if size != 1), file.tell()
    if len(sizes) not in (2, 3):
        raise Refusal(f"holds an array of shape {shape}: save one mask, or frames of (time, y, x)")
    is_stack = len(sizes) == 3 and sizes[2] > _FEW_CHANNELS
    plane, count = (sizes[1:], sizes[0]) if is_stack else (sizes, 1)
    _check_size(plane, count)

    def read(index: int) -> np.ndarray:
        whole = np.memmap(file, dtype, "r", start, sizes, "F" if is_fortran else "C")
        return np.array(whole[index] if is_stack else whole)

    return Stack([Plane(functools.partial(read, index), index) for index in range(count)], plane)


def _tiff(file: Any) -> Stack:
    tiff = tifffile.TiffFile(file, _multifile=False)  # other files that its metadata names are not the user's choice
    first = tiff.pages.first
    shape = first.imagelength, first.imagewidth
    _check_size(shape, 1)
    pixels = _ome_pixels(tiff)
    planes: list[Plane] = []
    for number, series in enumerate(tiff.series):
        if (series.keyframe.imagelength, series.keyframe.imagewidth) != shape:
            raise Refusal("has frames of different sizes")
        own = _series_planes(tiff, series, pixels[number] if number < len(pixels) else None)
        if pixels and len(tiff.series) > 1:  # each image of an OME file is a position
            planes += [plane._replace(field=f"series {number + 1}") for plane in own]
        else:  # written one frame after another
            start = planes[-1].frame + 1 if planes else 0
            planes += [plane._replace(frame=start + plane.frame) for plane in own]
        _check_size(shape, max(len(planes), 1))
    if len(planes) < (tiff.imagej_metadata or {}).get("images", 1) or not planes or _is_cut_short(tiff):
        raise Refusal("is truncated: some of its frames are missing")
    return Stack(planes, shape, *_calibration(tiff, pixels[0].attrib if pixels else None))


def _is_cut_short(tiff: Any) -> bool:
    """tifffile stops quietly at the last page that is there. In a whole file, that points to no other."""
    tiff.filehandle.seek(tiff.pages.next_page_offset)
    return tiff.filehandle.read(tiff.tiff.offsetsize) != bytes(tiff.tiff.offsetsize)


def _series_planes(tiff: Any, series: Any, ome: Any) -> list[Plane]:
    depth = 3 if series.axes.endswith("YXS") else 2
    plane, sizes, axes = series.shape[-depth:], series.shape[:-depth], series.axes[:-depth]
    in_a_page = series.keyframe.size // math.prod(plane)
    _check_size(plane, math.prod(sizes))
    if in_a_page > _FEW_CHANNELS and series.keyframe.size > MAX_FRAME_PIXELS:
        raise Refusal("holds all its frames in one block, which is over the limit. Save it as a plain stack")

    def read(index: int) -> np.ndarray:
        if series.is_truncated:  # ImageJ writes one directory for a large stack, with the frames behind each other
            tiff.filehandle.seek(series.dataoffset + index * math.prod(plane) * series.dtype.itemsize)
            return tiff.filehandle.read_array(tiff.byteorder + series.dtype.char, math.prod(plane)).reshape(plane)
        return series[index // in_a_page].asarray().reshape(-1, *plane)[index % in_a_page]

    clock = _time_axis(axes, sizes)
    stamps, planes = _ome_stamps(ome), []
    for index, place in enumerate(np.ndindex(*sizes)):
        if ome is not None and series[index // in_a_page] is None:
            if any(True for _ in ome.iterfind(".//{*}UUID")):  # it is in another file of the set
                continue
            raise Refusal("is truncated: some of its frames are missing")
        others = [(axes[k], at) for k, at in enumerate(place) if k != clock]
        field = " ".join(f"position {at + 1}" for axis, at in others if axis in "PRM")
        channel = " ".join(f"z{at + 1}" if axis == "Z" else str(at + 1) for axis, at in others if axis not in "PRM")
        frame = 0 if clock is None else place[clock]
        planes.append(Plane(functools.partial(read, index), frame, channel, field, stamps.get(frame)))
    return planes


def _time_axis(axes: str, sizes: tuple[int, ...]) -> int | None:
    """Stacks are often saved without saying that their planes are times: as slices, or even as channels."""
    for axis in "TQIZSC":
        if axis in axes and (axis != "C" or sizes[axes.index(axis)] > _FEW_CHANNELS):
            return axes.index(axis)
    return None


def _ome_pixels(tiff: Any) -> list[Any]:
    return ElementTree.fromstring(tiff.ome_metadata).findall(".//{*}Pixels") if tiff.is_ome else []


def _ome_stamps(pixels: Any) -> dict[int, float]:
    stamps: dict[int, float] = {}
    for plane in () if pixels is None else pixels.iterfind("{*}Plane"):
        if "DeltaT" in plane.attrib and (unit := time_unit(plane.get("DeltaTUnit", "s"))):
            stamps.setdefault(int(plane.get("TheT", 0)), float(plane.get("DeltaT")) * unit)
    return stamps


def _calibration(tiff: Any, ome: dict[str, str] | None) -> tuple[tuple[float, float] | None, tuple[float, str] | None]:
    if ome is not None:
        sizes = [
            float(ome.get(f"PhysicalSize{axis}", 0)) * (length_unit(ome.get(f"PhysicalSize{axis}Unit", "um")) or 0)
            for axis in "XY"
        ]
        interval = (float(ome["TimeIncrement"]), ome.get("TimeIncrementUnit", "s")) if "TimeIncrement" in ome else None
    else:
        about, first = tiff.imagej_metadata or {}, tiff.pages.first
        unit = length_unit(str(about.get("unit", {2: "inch", 3: "cm"}.get(first.resolutionunit)))) or 0
        sizes = [unit / dots if dots and "XResolution" in first.tags else 0 for dots in first.resolution]
        interval = (float(about["finterval"]), str(about.get("tunit", "sec"))) if "finterval" in about else None
    return (sizes[0], sizes[1] or sizes[0]) if sizes[0] > 0 else None, interval
