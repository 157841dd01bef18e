"""The Bokeh figures. They are built once, empty; the browser fills their named sources as it plays."""

from typing import Any

from bokeh.core.properties import value
from bokeh.models import BasicTickFormatter, ColumnDataSource, FixedTicker, Range1d
from bokeh.plotting import figure

from colonysim.player.curves import ANGLE_EDGES
from colonysim.quantifiers.rods import Rods
from colonysim.runs.series import series_against

_FONT = "system-ui, sans-serif"
PREFIXES = {"area": "", "time": "scene_"}  # of the names of the plots against each, and of their sources
_LABELS = {"text_font": value(_FONT), "text_font_size": "11px", "text_align": "center", "text_baseline": "middle"}
_BORDERS = {"min_border_left": 36, "min_border_right": 12, "min_border_top": 7, "min_border_bottom": 0}


def _source(name: str, *columns: str) -> ColumnDataSource:
    return ColumnDataSource({column: [] for column in columns}, name=name)


def _figure(name: str, **options: Any) -> Any:
    plot: Any = figure(name=name, sizing_mode="stretch_both", toolbar_location=None, tools="", **options)
    plot.update(background_fill_color=None, border_fill_color=None, outline_line_color=None)
    for axis in plot.axis:
        axis.update(
            axis_line_color=None, major_tick_line_color=None, minor_tick_line_color=None, major_label_standoff=0
        )
        axis.update(major_label_text_font=_FONT, major_label_text_font_size="12px")
    plot.grid.grid_line_color, plot.grid.grid_line_alpha = "#8b949e", 0.2
    return plot


def _canvas() -> Any:
    """It has no tools: `browser/camera.js` moves its ranges."""
    plot = _figure("canvas", min_border=0, x_range=Range1d(start=-10, end=10), y_range=Range1d(start=-10, end=10))
    plot.axis.visible = plot.grid.visible = False
    cells = _source("cells", *Rods._fields, "shade", "alpha", "activity")
    plot.rect("x", "y", "length", "width", "angle", source=cells, name="capsules")  # `browser/capsules.js` paints it
    plot.multi_line("x", "y", line_color="colour", line_width=2.5, source=_source("outlines", "x", "y", "colour"))
    dots = _source("dots", "pole_x", "pole_y", "mass_x", "mass_y")
    plot.circle("pole_x", "pole_y", radius=0.27, color="#16202b", source=dots)
    plot.circle("mass_x", "mass_y", radius=0.2, fill_color="white", line_color="#16202b", source=dots)
    return plot


def _counting(name: str, **options: Any) -> Any:
    """With a number of cells on a log scale."""
    plot = _figure(name, y_axis_type="log", y_range=Range1d(start=0.8, end=400), **options, **_BORDERS)
    plot.yaxis.formatter = BasicTickFormatter(use_scientific=False)
    plot.yaxis.ticker = plot.ygrid.ticker = FixedTicker(ticks=[10**power for power in range(6)])
    return plot


def _curves(x: str) -> list[Any]:
    """A plot of each series against the area, or against the time."""
    prefix, all_series = PREFIXES[x], series_against(x)
    names = [series.name for series in all_series]
    columns = x, *names
    lines = _source(f"{prefix}lines", *columns, "colour", "width", "alpha")
    parts = ("label", "right", "down", "ink", "leader")
    places = [f"{series.name}_{part}" for series in all_series if series.names_marks for part in parts]
    marks = _source(f"{prefix}marks", *columns, "colour", "label", *places)
    markers = _source(f"{prefix}markers", *columns, "colour", "size", "alpha")
    band = _source(f"{prefix}band", *columns, *(f"{name}_{edge}" for name in names for edge in ("low", "high")))
    axes = {"x_axis_type": "log" if x == "area" else "linear", "x_range": Range1d(start=5, end=3000, name=x)}
    plots: list[Any] = []
    for name, series in zip(names, all_series, strict=True):
        if series.is_log:
            plot = _counting(prefix + name, **axes)
        else:
            plot = _figure(prefix + name, y_range=Range1d(start=0, end=1), **axes, **_BORDERS)
            plot.yaxis.ticker.desired_num_ticks = 3
        plot.xaxis.formatter = BasicTickFormatter(use_scientific=False)
        if x == "area":
            plot.xaxis.ticker = plot.xgrid.ticker = FixedTicker(ticks=[10**power for power in range(7)])
        else:
            plot.xaxis.ticker.desired_num_ticks = 4
        plot.varea(x, f"{name}_low", f"{name}_high", source=band, color="#0072B2", alpha=0.2)
        plot.line(x, name, source=band, color="#0072B2", alpha=0.7, line_dash="dotted", line_width=1.5)
        plot.multi_line(
            x, name, source=lines, line_color="colour", line_width="width", line_alpha="alpha", line_join="round"
        )
        if series.names_marks:
            plot.segment(x, name, x, f"{name}_leader", source=marks, line_color=f"{name}_ink", line_alpha=0.6)
        plot.scatter(
            x, name, source=marks, marker="diamond", size=12, fill_color="white", line_color="colour", line_width=2
        )
        if series.names_marks:  # `browser/marks.js` places them
            offsets = {"x_offset": f"{name}_right", "y_offset": f"{name}_down"}
            plot.text(x, name, f"{name}_label", source=marks, text_color=f"{name}_ink", **_LABELS, **offsets)
        plot.scatter(x, name, source=markers, size="size", fill_color="colour", alpha="alpha", line_color="white")
        plots.append(plot)
    return plots


def _angles() -> Any:
    x_range = Range1d(start=ANGLE_EDGES[0], end=ANGLE_EDGES[-1])
    plot = _figure("angles", x_range=x_range, y_range=Range1d(start=0, end=1), min_border=2)
    plot.yaxis.visible = plot.ygrid.visible = False
    plot.xaxis.ticker = plot.xgrid.ticker = FixedTicker(ticks=[-0.5, 0, 0.5])
    centres, none = ((ANGLE_EDGES[1:] + ANGLE_EDGES[:-1]) / 2).tolist(), [0.0] * (len(ANGLE_EDGES) - 1)
    source = ColumnDataSource({"angle": centres, "share": none, "band": none}, name="histogram")
    plot.vbar("angle", 0.05, "band", source=source, color="#0072B2", alpha=0.2, line_color=None)
    plot.vbar("angle", 0.032, "share", source=source, color="#0072B2", line_color=None, name="bars")
    return plot


def _growth() -> Any:
    plot = _counting("growth", x_range=Range1d(start=0, end=300))
    plot.xaxis.ticker.desired_num_ticks = 4
    source = _source("counts", "time", "cells", "colour")
    plot.multi_line("time", "cells", source=source, line_color="colour", line_width=2.5, line_join="round")
    return plot


def build_figures() -> dict[str, Any]:
    plots = (_canvas(), *_curves("area"), *_curves("time"), _angles(), _growth())
    for renderer in (renderer for plot in plots for renderer in plot.renderers):
        renderer.update(nonselection_glyph=None, muted_glyph=None)  # never shown, and a third of the figures' bytes
    return {plot.name: plot for plot in plots}
