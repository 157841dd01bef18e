"""How large a recording's cells are drawn: changing that, and noticing when it makes the density meaningless."""

import dataclasses

import numpy as np
import pandas as pd

from colonysim.measured.recording import TOUCH, Recording, as_warning
from colonysim.quantifiers.rods import Rods, as_rods
from colonysim.quantifiers.shape import measure
from colonysim.quantifiers.touching import ENOUGH, Movie, Touched, touch, widened, width_scales
from colonysim.support.checks import counted

_BRIDGED = 1.5  # the envelope joins cells whose axes lie up to so many widths apart
_GAPLESS, _SEVERAL = 0.998, 3  # round ends leave gaps, so no group of so many cells has this density
_PACKED, _MANY, _TWICE = 0.975, 16, 0.1  # so many cells have this density if that share of them is counted twice
_CROSSING = 0.5  # with more, cells lie across each other, which has other causes and a warning of its own


def at_sizes(recording: Recording, scale: float | str) -> Recording:
    """A copy of a recording of cells, with its widths multiplied by a number, or with both sizes at `TOUCH`."""
    assert recording.cells is not None
    if scale == 1:
        return recording
    cells, notes, lengths = recording.cells, recording.plain_notes, ""
    if scale == TOUCH:
        movie, rows = _movie_of(cells)
        touched, back = touch(movie), np.argsort(rows)
        cells = cells.assign(length=touched.movie.rods.length[back], width=touched.movie.rods.width[back])
        notes += [_on_widths(touched), _on_lengths(touched)]
        widths, lengths = TOUCH, TOUCH if touched.has_offsets else ""
    else:
        cells = cells.assign(width=widened(as_rods(cells), float(scale)).width)
        widths = f"{float(scale) * float(recording.widths):g}" if recording.widths not in ("", TOUCH) else ""
    resized = dataclasses.replace(recording, cells=cells, notes=notes, warnings=[], widths=widths, lengths=lengths)
    resized.warn([warning for warning in recording.warnings if warning not in recording.misdrawn])
    check_drawing(resized)
    return resized


def check_drawing(recording: Recording) -> None:
    """Warn of the frames whose density says more of the segmenter than of the colony."""
    if recording.cells is not None:
        recording.misdrawn = _misdrawn_cells(recording.cells, is_touching=recording.widths == TOUCH)
    elif recording.curves is not None:
        recording.misdrawn = _misdrawn_curves(recording.curves)
    recording.warn(recording.misdrawn)


def _movie_of(cells: pd.DataFrame) -> tuple[Movie, np.ndarray]:
    """Also returns the row of each of its cells."""
    colonies, frames = pd.factorize(cells["colony"])[0], cells["frame"].to_numpy(float)
    rows = np.lexsort((frames, colonies))
    colonies, frames = colonies[rows], frames[rows]
    firsts = np.flatnonzero(np.append(True, (np.diff(colonies) != 0) | (np.diff(frames) != 0)))
    return Movie(as_rods(cells).take(rows), np.append(firsts, len(rows)), frames[firsts], colonies[firsts]), rows


def _span(values: np.ndarray, form: str) -> str:
    return " to ".join(dict.fromkeys(format(value, form) for value in (values.min(), values.max())))


def _on_widths(touched: Touched) -> str:
    if not touched.sides:
        return "No two cells lie side by side, so there is no touching width: the widths stay as they were."
    rough = f" Only {touched.sides} such neighbours were found, so this is rough." if touched.sides < ENOUGH else ""
    return f"Widths were scaled until side-by-side neighbours touch, by {_span(touched.scales, '.2f')}.{rough}"


def _on_lengths(touched: Touched) -> str:
    if not touched.has_offsets:
        return f"Too few tips face another to find an offset ({touched.ends} of {ENOUGH}): the lengths stay as drawn."
    span, usual = _span(touched.offsets, "+.2f"), np.median(touched.movie.for_each_cell(touched.offsets))
    offset = f"{usual:+.2f} µm ({span}, by colony)" if " to " in span else f"{usual:+.2f} µm"
    return f"Lengths were corrected until end-to-end neighbours touch, by an offset of {offset}."


def _misdrawn_cells(cells: pd.DataFrame, is_touching: bool) -> list[str]:
    movie, _ = _movie_of(cells)
    counts, (scales, sides) = np.diff(movie.starts), width_scales(movie)
    density, covered_twice = np.zeros((2, len(counts)))
    for index in np.flatnonzero(counts >= _SEVERAL).tolist():
        density[index], covered_twice[index] = _cover(movie.frame(index))
    is_thin = (scales > _BRIDGED) & (counts > 1) & (sides >= ENOUGH)
    is_apart = is_thin | ((density > _GAPLESS) & (covered_twice < 0.02))
    is_heaped = (density > _PACKED) & (counts >= _MANY) & (covered_twice > _TWICE) & (covered_twice < _CROSSING)
    cure, found = "" if is_touching else " Make neighbours touch (--width-scale touch).", []
    if is_apart.any():
        cause = "The cells are drawn too thin, or are not one colony."
        if is_thin.any():
            cause = f"The cells are drawn about {1 / np.median(scales[is_thin]):.0%} as wide as they lie apart."
        found.append(
            f"{_where(is_apart)} the envelope falls apart, so the area is too small and the density means nothing. "
            f"{cause}{cure}"
        )
    if is_heaped.any():
        found.append(
            f"{_where(is_heaped)} the density nears 1 only by overlap: {np.median(covered_twice[is_heaped]):.0%} of "
            f"the area is covered twice. The cells are drawn too wide or too long.{cure}"
        )
    return [as_warning(text) for text in found]


def _cover(frame: Rods) -> tuple[float, float]:
    """The density, and the share of the cells' area that lies on another cell."""
    try:
        shape = measure(frame)
    except ValueError:  # measuring will say why
        return 0.0, 0.0
    return shape.density, 1 - shape.area * shape.density / frame.areas.sum()


def _where(flagged: np.ndarray) -> str:
    return "Here" if len(flagged) == 1 else f"In {flagged.sum():,} of {len(flagged):,} measured frames"


def _misdrawn_curves(curves: pd.DataFrame) -> list[str]:
    if "density" not in curves:
        return []
    is_grown = curves["cells"] >= _MANY if "cells" in curves else curves["area"] > 10 * _MANY  # µm²
    if not (count := int((is_grown & (curves["density"] > _GAPLESS)).sum())):
        return []
    return [
        as_warning(
            f"A grown colony has a density of 1 in {counted(count, 'row')}, which rods cannot reach: its cells were "
            "drawn too thin or too wide. Measure them again, so that neighbours touch (--width-scale touch)."
        )
    ]
