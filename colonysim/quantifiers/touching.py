"""The sizes at which neighbours touch, side by side and end to end, however a segmenter drew them.

Measured and simulated movies both go through `touch`, so that they compare like with like.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colonysim.engine.mechanics.neighbours import Grid, bin_points, rows_within, run_within
from colonysim.engine.state import Floats, Integers
from colonysim.quantifiers.rods import Rods
from colonysim.support.jit import helper, kernel

ENOUGH = 20  # distances, or gaps, for a median
_PARALLEL, _IN_LINE = math.sin(math.radians(10)), math.sin(math.radians(20))
_NEAREST, _NEXT_ROW, _FURTHEST, _OFF_AXIS = 0.5, 1.5, 2.0, 0.35  # in widths
_THINNEST = 4.0  # neighbours lie at most so many drawn widths apart
_FREAK = 4.0  # a region so many times the usual size is no neighbour; looking for it would slow the search of all


class Movie(NamedTuple):
    """The frames of one or more colonies, one after another. Frame k has the cells `starts[k]:starts[k + 1]`."""

    rods: Rods
    starts: Integers
    times: Floats  # of each frame
    colonies: Integers  # of each frame

    @classmethod
    def of(cls, frames: Sequence[Rods], times: Floats | None = None) -> "Movie":
        """Of one colony."""
        rods = Rods(*(np.concatenate(column).astype(float) for column in zip(*frames, strict=True)))
        starts = np.cumsum([0, *(len(frame.x) for frame in frames)])
        times = np.arange(len(frames), dtype=float) if times is None else times
        return cls(rods, starts, times, np.zeros(len(frames), np.int64))

    def frame(self, index: int) -> Rods:
        return self.rods.take(slice(self.starts[index], self.starts[index + 1]))

    def for_each_cell(self, of_frames: np.ndarray) -> np.ndarray:
        return np.repeat(of_frames, np.diff(self.starts))


class Touched(NamedTuple):
    """A movie whose cells were resized until neighbours touch, and by how much."""

    movie: Movie  # at touching sizes
    scales: Floats  # on the widths, for each frame
    offsets: Floats  # µm added to the lengths, for each frame; the same throughout a colony
    sides: int  # how many distances the scales rest on
    ends: int  # how many gaps the offsets rest on

    @property
    def has_offsets(self) -> bool:
        return self.ends >= ENOUGH or bool(self.offsets.any())


@helper
def _near(grid: Grid, x: float, y: float, reach: float) -> list[int]:
    """All points within reach of this one, and some beyond."""
    low, high = rows_within(grid, y, reach)
    found = []
    for row in range(low, high):
        first, last = run_within(grid, row, x, reach)
        for k in range(first, last):
            found.append(grid.order[k])
    return found


@helper
def _seen_from(frame: Rods, cell: int, x: float, y: float) -> tuple[float, float]:
    """How far a point lies along a cell's axis, and how far off it."""
    dx, dy, cos, sin = x - frame.x[cell], y - frame.y[cell], math.cos(frame.angle[cell]), math.sin(frame.angle[cell])
    return dx * cos + dy * sin, abs(dy * cos - dx * sin)


@helper
def _frame(rods: Rods, start: int, end: int) -> tuple[Rods, Grid, float]:
    """With a grid of its cells' centres, and the length of its longest cell."""
    x, y, angle, length, width = rods
    frame = Rods(x[start:end], y[start:end], angle[start:end], length[start:end], width[start:end])
    longest = min(frame.length.max(), _FREAK * frame.length.mean())
    return frame, bin_points(frame.x, frame.y, 2 * frame.width.mean()), longest


@helper
def _lies_between(frame: Rods, grid: Grid, longest: float, i: int, j: int) -> bool:
    """Whether a third cell covers the middle of the gap between two parallel ones."""
    along = _seen_from(frame, i, frame.x[j], frame.y[j])[0]
    x = (frame.x[i] + along * math.cos(frame.angle[i]) + frame.x[j]) / 2
    y = (frame.y[i] + along * math.sin(frame.angle[i]) + frame.y[j]) / 2
    for k in _near(grid, x, y, longest / 2):
        along, across = _seen_from(frame, k, x, y)
        if k != i and k != j and abs(along) < frame.length[k] / 2 + frame.width[k] and across < frame.width[k] / 2:
            return True
    return False


@kernel
def _side_distances(rods: Rods, starts: Integers, furthest: float) -> Floats:
    distances = np.full(len(rods.x), np.nan)
    for index in range(len(starts) - 1):
        frame, grid, longest = _frame(rods, starts[index], starts[index + 1])
        x, y, angle, length, width = frame
        widest = min(width.max(), _FREAK * width.mean())
        for i in range(len(x)):
            half, nearest, distance = max(length[i] - width[i], 0.0) / 2, -1, furthest
            for j in _near(grid, x[i], y[i], half + furthest * (width[i] + widest) / 2):
                along, across = _seen_from(frame, i, x[j], y[j])
                across /= (width[i] + width[j]) / 2
                is_alongside = abs(along) <= half and _NEAREST <= across <= distance
                if is_alongside and abs(math.sin(angle[j] - angle[i])) <= _PARALLEL:
                    nearest, distance = j, across
            # In a small colony of staggered cells, most of these may lie two rows away, which would double the width.
            if nearest >= 0 and not (distance > _NEXT_ROW and _lies_between(frame, grid, longest, i, nearest)):
                distances[starts[index] + i] = distance
    return distances


@kernel
def _end_gaps(rods: Rods, starts: Integers) -> Floats:
    gaps = np.full((len(rods.x), 2), np.nan)
    for index in range(len(starts) - 1):
        frame, grid, longest = _frame(rods, starts[index], starts[index + 1])
        x, y, angle, length, _ = frame
        width, own = frame.width.mean(), gaps[starts[index] :]
        for i in range(len(x)):
            for j in _near(grid, x[i], y[i], (length[i] + longest) / 2 + 2 * width):
                along, across = _seen_from(frame, i, x[j], y[j])
                gap, tip = abs(along) - (length[i] + length[j]) / 2, int(along > 0)
                is_in_line = j != i and across <= _OFF_AXIS * width and abs(math.sin(angle[j] - angle[i])) <= _IN_LINE
                if is_in_line and abs(gap) < width and (math.isnan(own[i, tip]) or abs(gap) < abs(own[i, tip])):
                    own[i, tip] = gap
    return gaps


def side_distances(movie: Movie, furthest: float = _FURTHEST) -> Floats:
    """From each cell to its nearest parallel neighbour alongside, in the mean width of that pair; NaN if none."""
    return _side_distances(movie.rods.for_kernels(), movie.starts, furthest)


def end_gaps(movie: Movie) -> Floats:
    """From both tips of each cell to that of the next cell in line, in µm; negative if they overlap, NaN if none."""
    return _end_gaps(movie.rods.for_kernels(), movie.starts)


def usual_spacing(movie: Movie) -> float:
    """Roughly how many drawn widths apart side-by-side neighbours lie; 1 if there are none.

    It looks further than the rule does, for cells drawn under half as wide as they are. But cells that lie half a
    length apart are no thin neighbours, as in the channels of a mother machine.
    """
    slenderness = float(np.median(movie.rods.length / movie.rods.width))
    distances = _found(side_distances(movie, min(max(slenderness / 2, _FURTHEST), _THINNEST)))
    is_usual = len(distances) >= len(movie.rods.x) / 5  # or these are cells that happen to be parallel
    distances = distances if is_usual else distances[distances <= _FURTHEST]
    return float(np.median(distances)) if len(distances) else 1.0


def touch(movie: Movie) -> Touched:
    """Widths first, then lengths. A colony with too few neighbours of its own takes those of all colonies."""
    scales, sides = width_scales(movie)
    rods, offsets, ends = widened(movie.rods, movie.for_each_cell(scales)), np.zeros(len(scales)), 0
    touched = rods
    for _ in range(2):  # which gaps count depends on the lengths, so the first median falls short
        more, ends = _median_gaps(movie._replace(rods=touched))
        offsets += more
        touched = rods._replace(length=np.maximum(rods.length + movie.for_each_cell(offsets), rods.width))
    return Touched(movie._replace(rods=touched), scales, offsets, sides, ends)


def width_scales(movie: Movie) -> tuple[Floats, int]:
    """For each frame, the factor at which its side-by-side neighbours touch; and how many such were found."""
    rough = usual_spacing(movie)  # which neighbours count depends on the widths, so those are first put roughly right
    of_cells = rough * side_distances(movie._replace(rods=widened(movie.rods, rough)))
    distances = [_found(each) for each in np.split(of_cells, movie.starts[1:-1])]
    scales, of_all = np.empty(len(distances)), None
    for frames in _alike(movie.colonies):
        own = [distances[k] for k in frames]
        if sum(map(len, own)) >= ENOUGH:
            scales[frames] = borrowed_medians(movie.times[frames], own)
            continue
        if of_all is None:
            pooled = [np.concatenate([distances[k] for k in at_once]) for at_once in _alike(movie.times)]
            times, place = np.unique(movie.times, return_inverse=True)
            of_all = borrowed_medians(times, pooled)[place]
        scales[frames] = of_all[frames]
    return scales, len(_found(of_cells))


def borrowed_medians(times: Floats, distances: Sequence[Floats]) -> Floats:
    """The median of each frame's distances, with those of the frames nearest in time until there are `ENOUGH`."""
    counts, medians = np.array([len(each) for each in distances]), np.ones(len(times))
    for index, time in enumerate(times if counts.any() else ()):
        nearest = np.argsort(np.abs(times - time), kind="stable")
        taken = nearest[: np.searchsorted(np.cumsum(counts[nearest]), ENOUGH) + 1]
        medians[index] = np.median(np.concatenate([distances[k] for k in taken]))
    return medians


def _median_gaps(movie: Movie) -> tuple[Floats, int]:
    """For each frame, that of its colony's whole movie; and how many gaps were found."""
    gaps = end_gaps(movie)
    of_all, by_frame = _found(gaps), np.split(gaps, movie.starts[1:-1])
    medians = np.full(len(by_frame), np.median(of_all) if len(of_all) >= ENOUGH else 0.0)
    for frames in _alike(movie.colonies):
        if len(own := _found(np.concatenate([by_frame[k] for k in frames]))) >= ENOUGH:
            medians[frames] = np.median(own)
    return medians, len(of_all)


def _found(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _alike(labels: np.ndarray) -> list[Integers]:
    """The places of each label, in rising order of label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def widened(rods: Rods, scale: float | Floats) -> Rods:
    """A cell keeps its tip-to-tip length, and is never wider than that."""
    return rods._replace(width=np.minimum(rods.width * scale, rods.length))
