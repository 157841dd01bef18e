"""A run as label masks with a Cell Tracking Challenge table, to test segmenters and trackers against."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tifffile

from colonysim.engine.state import State
from colonysim.quantifiers.rods import Rods
from colonysim.runs.observer import Observer
from colonysim.runs.old_runs import TrackLabels
from colonysim.support.files import new_folder

MAX_FRAME_PIXELS = 12_000**2  # of one mask, written or read
TABLE = "man_track.txt"
_MARGIN = 3.0  # diameters
_LARGEST_LABEL = 2**16 - 1  # in the Challenge's images, which have 16 bits


class PixelGrid(NamedTuple):
    """Row r and column c are at x = left + c × pixel and y = top − r × pixel, so that y points up as in figures."""

    left: float
    top: float
    pixel: float
    shape: tuple[int, int]


def _pixel_grid(observer: Observer, states: Iterable[State], pixel: float) -> PixelGrid:
    boxes = [observer.rods(state).bounds() for state in states if len(state.cells)] or [(0, 0, 0, 0)]
    margin = _MARGIN * observer.trajectory.parameters.diameter
    (left, bottom), (right, top) = np.min(boxes, axis=0)[:2] - margin, np.max(boxes, axis=0)[2:] + margin
    shape = math.ceil((top - bottom) / pixel), math.ceil((right - left) / pixel)
    if math.prod(shape) > MAX_FRAME_PIXELS:
        raise ValueError(
            f"Masks of {shape[1]:,} × {shape[0]:,} pixels are over the limit of {MAX_FRAME_PIXELS:,}. "
            "The run is saved. Repeat the command with a larger --pixel-size."
        )
    return PixelGrid(left, top, pixel, shape)


def paint_labels(rods: Rods, labels: np.ndarray, grid: PixelGrid) -> np.ndarray:
    """Where cells overlap, a pixel goes to the nearest centre line."""
    image, depths = np.zeros(grid.shape, labels.dtype), np.zeros(grid.shape, np.float32)
    columns, rows = (rods.x - grid.left) / grid.pixel, (grid.top - rods.y) / grid.pixel
    for k, label in enumerate(labels):
        reach, half = rods.length[k] / 2 / grid.pixel + 1, (rods.length[k] - rods.width[k]) / 2
        box = tuple(
            slice(max(int(at - reach), 0), max(min(int(at + reach) + 1, size), 0))
            for at, size in zip((rows[k], columns[k]), grid.shape, strict=True)
        )
        row, column = np.ogrid[box]
        own = (column - columns[k] + 1j * (rows[k] - row)) * grid.pixel * np.exp(-1j * rods.angle[k])
        depth = rods.width[k] / 2 - np.hypot(np.maximum(np.abs(own.real) - half, 0), own.imag)
        is_nearest = depth > depths[box]
        image[box][is_nearest], depths[box][is_nearest] = label, depth[is_nearest]
    return image


class Tracks:
    """The Challenge's table. It asks that a label be in every frame from its first to its last."""

    def __init__(self, new_label: Callable[[int], int]) -> None:
        self.rows: dict[int, list[int]] = {}  # by label: first frame, last frame and parent
        self.missed: set[int] = set()  # the labels that some frame lacks
        self._new_label = new_label
        self._present: dict[int, tuple[int, int]] = {}  # by id: a cell's label and its mother's

    def next_labels(self, state: State) -> list[int]:
        """Of the next frame's cells, by id. A mother's is 0 if she was not in the frame before her daughter's first."""
        before, cells = self._present, state.by_id()
        self._present = {
            cell: before.get(cell) or (self._new_label(cell), before.get(mother, (0, 0))[0])
            for cell, mother in zip(cells["id"].tolist(), cells["parent"].tolist(), strict=True)
        }
        return [label for label, _ in self._present.values()]

    def add(self, frame: int, image: np.ndarray) -> None:
        """The image that was painted with those labels."""
        seen = set(np.flatnonzero(np.bincount(image[image > 0])).tolist())
        for label, mother in self._present.values():
            if label in seen:
                self.rows.setdefault(label, [frame, frame, mother if mother in self.rows else 0])[1] = frame
            else:
                self.missed.add(label)

    def text(self) -> str:
        return "".join(f"{label} {first} {last} {parent}\n" for label, (first, last, parent) in self.rows.items())


def write_masks(
    observer: Observer, state: State, folder: Path, pixel: float, progress: Callable[[int, int], None] = lambda *_: None
) -> None:
    """An image for each frame until this state, in which a label is a cell's id + 1. The folder must be new."""
    trajectory = observer.trajectory
    kept, count = trajectory.frames_until(state.time), int(state.time // trajectory.spacing) + 1
    # A living colony may have been largest between two of the few frames that it keeps, so all are looked at first.
    looked_at = math.ceil(state.time / trajectory.spacing) + 1 if trajectory.experiment.is_living else 0

    def every_frame() -> Iterator[State]:
        for done, frame in enumerate(trajectory.every_frame(state), 1):
            yield frame
            progress(done, looked_at + count)

    about = {
        "axes": "YX",
        "PhysicalSizeX": pixel,
        "PhysicalSizeY": pixel,
        "TimeIncrement": trajectory.spacing,
        "TimeIncrementUnit": "min",
    }
    with new_folder(folder) as temporary:
        names = TrackLabels(max(kept[-1].born, trajectory.at((count - 1) * trajectory.spacing).born))
        tracks, grid = Tracks(names.new), _pixel_grid(observer, every_frame() if looked_at else kept, pixel)
        for number, frame in zip(range(count), trajectory.every_frame(state), strict=False):
            labels = np.array(tracks.next_labels(frame), np.uint16 if names.largest <= _LARGEST_LABEL else np.uint32)
            image = paint_labels(observer.rods(frame), labels, grid)
            path = temporary / f"man_track{number:0{max(3, len(str(count - 1)))}}.tif"
            tifffile.imwrite(path, image, compression="zlib", ome=True, metadata=about)
            tracks.add(number, image)
            progress(looked_at + number + 1, looked_at + count)
        (temporary / TABLE).write_bytes(tracks.text().encode())
    if tracks.missed:
        warnings.warn(
            f"At {pixel:g} µm a pixel, {len(tracks.missed):,} of {len(tracks.missed | tracks.rows.keys()):,} cells are "
            f"missing from one or more masks, so their tracks in {TABLE} are short, broken or absent. Repeat the "
            f"command with a --pixel-size of {min(trajectory.parameters.diameter / 3, pixel / 2):.2g} or less.",
            stacklevel=2,
        )
    if names.largest > _LARGEST_LABEL:
        fitting = max(frame.time for frame in kept if frame.born <= _LARGEST_LABEL)
        warnings.warn(
            f"The masks have 32 bits, as their labels reach {names.largest:,}. The Cell Tracking Challenge asks for "
            f"16, so its tools may misread them. A run with --until-time {fitting:g} fits.",
            stacklevel=2,
        )
