"""The page's column of plots, in a figure."""

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter, StrMethodFormatter
from matplotlib.transforms import Bbox

from colonysim.pictures.colours import DISTINCT_COLOURS
from colonysim.pictures.figure import INK, wrapped
from colonysim.runs.series import AXIS_LABELS, Series

Line = dict[str, Any]  # as the page's: columns, `colour`, `width`, `alpha`, and a `label` if the key lists it
Point = dict[str, Any]  # a number for each column, a `colour`, and a `label` if it has words
_KEY_WIDTH, _KEY_LINE = 58, 0.17  # characters, and inches
_TITLE: dict[str, Any] = {"color": INK, "size": 9.5}


class Sisters(NamedTuple):
    """The histogram of the angle at division, and d2."""

    edges: Sequence[float]
    shares: Sequence[float]
    band: Sequence[float] | None  # the shares in other seeds
    colour: str
    d2: str


class Growth(NamedTuple):
    """The number of cells against time."""

    lines: Sequence[Line]
    note: str


class Plots(NamedTuple):
    """All that the plots beside the colonies show."""

    across: str  # the column on the x axis
    series: Sequence[Series]
    lines: Sequence[Line]
    now: Sequence[Point]  # where each colony stands on its curves
    marks: Sequence[Point]  # and where it was steered or touched
    readouts: Mapping[str, str]  # by column: the selected colony's values now
    band: dict[str, list[float]] | None
    sisters: Sisters | None
    growth: Growth | None
    whose: str = ""  # among several colonies, the selected one: it has the readouts, the band and the further plots
    note: str = ""  # under the key

    def further(self) -> int:
        """How many plots there are beside the curves."""
        return sum(plot is not None for plot in (self.sisters, self.growth))


def key_height(plots: Plots) -> float:
    """In inches."""
    labels = [line["label"] for line in plots.lines if "label" in line]
    lines = sum(len(textwrap.wrap(label, _KEY_WIDTH)) for label in labels) + bool(plots.band) + bool(plots.marks)
    lines += bool(plots.note)
    return _KEY_LINE * lines + 0.15


def draw_curves(figure: SubFigure, plots: Plots) -> None:
    """One above the other, over their key."""
    x, height = plots.across, figure.bbox.height / figure.dpi
    room = {"left": 0.16, "right": 0.95, "top": 1 - 0.5 / height, "bottom": (0.55 + key_height(plots)) / height}
    panels = figure.subplots(len(plots.series), sharex=True, gridspec_kw=room | {"hspace": 0.36}, squeeze=False)[:, 0]
    key: dict[str, Any] = {}
    for axes, series in zip(panels, plots.series, strict=True):
        _draw_column(axes, plots, x, series.name)
        note = series.note if x == "time" else ""  # the paper's three need none
        title = ", ".join(filter(None, (series.label, series.unit or note)))
        axes.set_title(textwrap.shorten(title, 40, placeholder="…"), loc="left", parse_math=False, **_TITLE)
        axes.set_title(plots.readouts.get(series.name, ""), loc="right", weight="bold", **_TITLE)
        if not series.is_log:
            axes.set_ylim(series.axis_range(axes.dataLim.intervaly))
        _tidy(axes, is_log_x=x == "area", is_log_y=series.is_log)
        key |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    _name_marks(panels[0], plots.marks, x, plots.series[0].name)
    panels[-1].set_xlabel(AXIS_LABELS[x])
    if plots.whose and plots.readouts:
        figure.text(room["right"], 1 - 0.22 / height, f"In bold: {plots.whose}", ha="right", weight="bold", **_TITLE)
    if plots.note:
        key[plots.note] = Line2D([], [], ls="")
    legend = figure.legend(key.values(), key.keys(), loc="lower center", frameon=False, fontsize=8, labelspacing=0.4)
    for text in legend.get_texts():
        text.set_parse_math(False)


def draw_further(figure: SubFigure, plots: Plots) -> None:
    """The plots that *View* adds."""
    room = {"left": 0.22, "right": 0.92, "top": 0.88, "bottom": 0.12, "hspace": 0.55}
    grid = figure.add_gridspec(2, 1, **room)
    if plots.sisters:
        _draw_sisters(figure.add_subplot(grid[0]), plots.sisters, plots.whose)
    if plots.growth:
        _draw_growth(figure.add_subplot(grid[plots.further() - 1]), plots.growth, plots.whose)


def _draw_column(axes: Any, plots: Plots, x: str, name: str) -> None:
    if plots.band and name in plots.band:
        mean, sd = np.array(plots.band[name], float), np.array(plots.band[f"{name}_sd"], float)
        label = f"{plots.whose or 'Model'}, other seeds: mean ± sd"
        axes.fill_between(plots.band[x], mean - sd, mean + sd, color=DISTINCT_COLOURS[0], alpha=0.2, lw=0, label=label)
        axes.plot(plots.band[x], mean, ":", color=DISTINCT_COLOURS[0], alpha=0.7, lw=1.1)
    for line in plots.lines:
        if name in line:
            _draw_line(axes, line, x, name)
    for point in plots.marks:
        style = {"mfc": "white", "mec": point["colour"], "mew": 1.4, "ms": 6, "zorder": 3, "gid": "mark"}
        axes.plot(point[x], point.get(name, np.nan), "D", label="Steering, a tool or a pour", **style)
    for point in plots.now:
        if name in point:
            axes.plot(point[x], point[name], "o", color=point["colour"], mec="white", ms=7, zorder=4)


def _draw_line(axes: Any, line: Line, x: str, name: str) -> None:
    values = np.array(line[name], float)
    style = {"color": line["colour"], "lw": 0.75 * line["width"], "alpha": line["alpha"]}
    known = np.pad(np.isfinite(values), 1)
    if (is_isolated := known[1:-1] & ~known[:-2] & ~known[2:]).any():  # which makes no line
        style |= {"marker": "o", "markevery": is_isolated.tolist(), "ms": 3 + line["width"], "mew": 0}
    axes.plot(np.array(line[x], float), values, label=wrapped(line.get("label", ""), _KEY_WIDTH), **style)


def _name_marks(axes: Any, marks: Sequence[Point], x: str, name: str) -> None:
    """Each on the nearest free row, above or below its mark, wherever the plot has more room.

    What was done to several colonies at once is said once, in no colony's colour.
    """
    axes.autoscale_view()
    to_shares = axes.transData + axes.transAxes.inverted()
    points = axes.figure.dpi / 72
    centres = axes.transData.transform([(point[x], point.get(name, np.nan)) for point in marks]) if marks else []
    taken = [Bbox([centre, centre]).padded(3 * points) for centre in centres if np.isfinite(centre).all()]
    unsaid = Counter((point["time"], point["label"]) for point in marks)
    for point in sorted(marks, key=lambda point: point[x]):
        mark, place = (point["time"], point["label"]), (point[x], point.get(name, np.nan))
        if mark not in unsaid or not np.isfinite(place).all():
            continue
        colour = INK if unsaid.pop(mark) > 1 else point["colour"]
        across, up = to_shares.transform(place)
        words = {"ha": "right" if across > 0.6 else "center", "va": "center", "size": 8, "parse_math": False}
        label = axes.annotate(wrapped(point["label"], 30), place, (0, 0), textcoords="offset points", **words)
        label.set(color=colour, bbox={"fc": "white", "lw": 0, "alpha": 0.75, "pad": 0.6}, zorder=5)
        for row in range(1, 7):
            label.xyann = (0, 11 * row if up < 0.6 else -11 * row)
            if not any(label.get_window_extent().overlaps(box) for box in taken):
                taken.append(label.get_window_extent().padded(points))
                leader = {"arrowstyle": "-", "color": colour, "lw": 0.5, "shrinkA": 4, "shrinkB": 4}
                axes.annotate("", label.xy, label.xyann, textcoords="offset points", arrowprops=leader)
                break
        else:  # the caption still lists it
            label.remove()


def _draw_sisters(axes: Any, sisters: Sisters, whose: str) -> None:
    edges = np.array(sisters.edges)
    centres, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    if sisters.band:
        axes.bar(centres, sisters.band, width, color=DISTINCT_COLOURS[0], alpha=0.2, lw=0)
    axes.bar(centres, sisters.shares, 0.64 * width, color=sisters.colour, lw=0)
    axes.set(xlabel="Angle at division (rad)", ylabel="Share of divisions", xlim=(edges[0], edges[-1]), ylim=(0, None))
    axes.set_title(f"{whose}\n{sisters.d2}".strip(), loc="left", **_TITLE)
    axes.set_xticks([-0.5, 0, 0.5])
    _tidy(axes)


def _draw_growth(axes: Any, growth: Growth, whose: str) -> None:
    for line in growth.lines:
        _draw_line(axes, line, "time", "cells")
    axes.set(xlabel="Time (min)", ylabel="Cells, log scale")
    if growth.note:
        axes.set_title(f"{whose}\n{growth.note}".strip(), loc="left", **_TITLE)
    _tidy(axes, is_log_y=True)


def _tidy(axes: Any, is_log_x: bool = False, is_log_y: bool = False) -> None:
    """A log scale has plain numbers, and spans a factor of ten at least, so that it has any."""
    for axis, side, is_log in ((axes.xaxis, "x", is_log_x), (axes.yaxis, "y", is_log_y)):
        if is_log:
            low, high = np.clip(axis.get_data_interval(), 1, 1e9)
            limits = 0.8 * min(low, high), 1.25 * max(high, 10 * min(low, high))
            axes.set(**{f"{side}lim": limits})
            axes.set(**{f"{side}scale": "log"})
            axis.set(major_formatter=StrMethodFormatter("{x:.0f}"), minor_formatter=NullFormatter())
    axes.spines[["top", "right"]].set_visible(False)
