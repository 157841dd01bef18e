"""A picture of what was read, in which a misreading shows at a glance."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from colonysim.measured.recording import OUR_EXPORT, Backdrop, Recording, fields_of, pictured_frames
from colonysim.pictures.colours import DISTINCT_COLOURS
from colonysim.pictures.figure import INK, outlines
from colonysim.quantifiers.rods import as_rods
from colonysim.support.checks import counted

_COLOURS = np.array([DISTINCT_COLOURS[k] for k in (1, 0, 2, 3, 4, 5)])
_MOST_CURVES, _MOST_CELLS = 60, 30_000
_WARNING_INK = "#a33a00"


def overview(recording: Recording, warnings: list[str]) -> Figure:
    """Up to three frames, each over its mask if there is one; and each colony's growth."""
    cells, table = recording.cells, recording.curves if recording.cells is None else recording.cells
    assert table is not None
    shown = [] if cells is None else pictured_frames(cells)
    has_course = cells is None or cells["frame"].nunique() > 1
    panels = len(shown) + has_course
    lines = [line for warning in warnings for line in textwrap.wrap(warning, 115)]
    figure = Figure(figsize=(9, (7 if panels != 2 else 4) + 0.2 * len(lines)), dpi=110, layout="constrained")
    figure.suptitle(_as_text(recording.summary()), color=INK, size=11)
    if lines:
        figure.supxlabel(_as_text("\n".join(lines)), color=_WARNING_INK, size=9.5, x=0.01, ha="left")
    axes = [figure.add_subplot(1 + (panels > 2), min(panels, 2), place + 1) for place in range(panels)]
    colours = pd.Series(_COLOURS[pd.factorize(table["colony"])[0] % len(_COLOURS)], table.index)
    for panel, (field, frame) in zip(axes, shown, strict=False):
        rows = table[(fields_of(table) == field) & (table["frame"] == frame)]
        _draw_frame(panel, rows, colours[rows.index], recording.backdrops.get((field, frame)))
        title = [field[:40], f"{rows['time'].iloc[0]:.4g} min", counted(len(rows), "cell")]
        panel.set_title(_as_text(" · ".join(filter(None, title))), size=10)
        panel.yaxis.set_inverted(recording.format != OUR_EXPORT)
    if has_course:
        _draw_course(axes[-1], table, colours)
    return figure


def _as_text(text: str) -> str:
    return text.replace("$", r"\$")  # or a user's label would be set as a formula


def _draw_frame(axes: Any, cells: pd.DataFrame, colours: pd.Series, backdrop: Backdrop | None) -> None:
    rods, cells, colours = as_rods(cells[:_MOST_CELLS]), cells[:_MOST_CELLS], colours[:_MOST_CELLS]
    if backdrop is not None:
        shades = np.ma.masked_equal(backdrop.shades, 0)
        axes.imshow(shades, cmap="Greys", vmin=-6, vmax=28, extent=backdrop.extent, interpolation="nearest")
    line = float(np.clip(14 / np.sqrt(len(cells)), 0.15, 1.2))
    fill = "none" if backdrop is not None else [f"{colour}33" for colour in colours]  # crossings show darker
    axes.add_collection(PolyCollection(outlines(rods), facecolors=fill, edgecolors=list(colours), linewidths=line))
    left, bottom, right, top = rods.bounds()
    margin = 0.04 * max(right - left, top - bottom) + rods.width.mean()
    axes.update_datalim([(left - margin, bottom - margin), (right + margin, top + margin)])
    axes.use_sticky_edges = False
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()
    axes.set(xlabel="x (µm)", ylabel="y (µm)")


def _draw_course(axes: Any, table: pd.DataFrame, colours: pd.Series) -> None:
    is_counted = "frame" in table
    for name in table["colony"].value_counts().index[:_MOST_CURVES]:
        own = table[table["colony"] == name]
        course = own.groupby("time").size() if is_counted else own.set_index(own.get("time", own.index))["area"]
        axes.plot(course.index, course, ".-", color=colours[own.index[0]], lw=1.2, ms=4)
    axes.set(yscale="log", xlabel="Time (min)" if "time" in table else "Row")
    axes.set_ylabel("Cells in each colony" if is_counted else "Area of each colony (µm²)")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.yaxis.set_minor_formatter("")
    axes.spines[["top", "right"]].set_visible(False)
