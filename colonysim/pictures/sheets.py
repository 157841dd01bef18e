"""What the page shows, as one figure: several colonies with their plots, or the map."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from colonysim.pictures.colours import palette
from colonysim.pictures.figure import INK, Bounds, draw_cells, draw_legend, draw_living_legend, wrapped
from colonysim.pictures.plotted import scene_plots
from colonysim.pictures.still import Still
from colonysim.quantifiers.shape import CURVES
from colonysim.setup.scene import Scene, is_lone

Line = dict[str, Any]  # as the page's: columns, `colour`, `width`, `alpha`, and a `label` if the key lists it
_DPI = 200
_DECIMALS = {"d2": 3, "living": 0, "surviving_founders": 0}
_SHAPES = {"area": "Colony area (µm²)", **CURVES}


def plot_labels(scene: Scene) -> dict[str, str]:
    """By column, with that of the x axis first."""
    if is_lone(scene):
        return _SHAPES
    labels = {name: ", ".join(filter(None, plot)) for name, plot in scene_plots(scene).items()}
    return {"time": "Time (min)", **labels} | ({"share": "Share of strain 1 (pink)"} if "share" in labels else {})


def common_bounds(colonies: Sequence[Bounds]) -> list[tuple[float, float, float, float]]:
    """One size for all, each about its own middle."""
    boxes = np.array(colonies)
    centres, half = (boxes[:, :2] + boxes[:, 2:]) / 2, (boxes[:, 2:] - boxes[:, :2]).max(axis=0) / 2
    return [(*(centre - half), *(centre + half)) for centre in centres]


def colony_sheet(
    stills: Sequence[Still],
    lines: Sequence[Line] = (),
    band: dict[str, list[float]] | None = None,
    plotted: Mapping[str, str] = _SHAPES,
) -> Figure:
    """Colonies at one scale; with `lines`, beside the three plots. `plotted` labels their columns, x first."""
    figure = Figure(figsize=(12 if lines else 8, 6 if len(stills) == 1 else 8), dpi=_DPI)
    parts: Any = figure.subfigures(1, 2, width_ratios=[2, 1]) if lines else [figure]
    stage, *plots = parts
    columns = 2 if len(stills) == 4 else 1
    rows, top = len(stills) // columns, 0.82 if columns == 2 else 1.0  # four panes leave the legend a strip of its own
    is_living = any(still.is_dead is not None for still in stills)
    height = (top - 0.09 * is_living) / rows  # and so do the wash's legend and the key of the dead
    tall = 0.7 if is_living else 0.76  # a wash fills its axes, which must keep clear of the words
    for place, (still, bounds) in enumerate(zip(stills, common_bounds([s.box() for s in stills]), strict=True)):
        left, bottom = place % columns / columns, top - (place // columns + 1) * height
        draw_cells(stage.add_axes((left, bottom + 0.03 * height, 1 / columns, tall * height)), still, bounds)
        caption = wrapped(still.caption, 75 if columns == 1 else 52)
        words = {"color": INK, "va": "top", "size": 10 if columns == 1 else 9, "parse_math": False}
        stage.text(left + 0.03, bottom + 0.965 * height, caption, **words)
    draw_legend(stage, stills[0])
    draw_living_legend(stage, max(stills, key=lambda still: 0 if still.is_dead is None else int(still.is_dead.sum())))
    if plots:
        _draw_curves(plots[0], lines, band, plotted)
    return figure


def _draw_curves(
    figure: Any, lines: Sequence[Line], band: dict[str, list[float]] | None, plotted: Mapping[str, str]
) -> None:
    (x, x_label), *curves = plotted.items()
    labelled = sum("label" in line for line in lines) + bool(band)
    room = {"left": 0.2, "right": 0.95, "top": 0.97, "bottom": 0.11 + 0.028 * labelled}
    panels = figure.subplots(len(curves), 1, sharex=True, gridspec_kw=room, squeeze=False)[:, 0]
    for axes, (name, label) in zip(panels, curves, strict=True):
        if band and name in band:
            mean, sd = np.array(band[name], float), np.array(band[f"{name}_sd"], float)
            axes.fill_between(band[x], mean - sd, mean + sd, alpha=0.2, lw=0, label="Model, other seeds: mean ± sd")
        for line in lines:
            style = {"color": line["colour"], "lw": 0.75 * line["width"], "alpha": line["alpha"]}
            values = np.array(line[name], float)
            known = np.pad(np.isfinite(values), 1)
            if (is_lone_point := known[1:-1] & ~known[:-2] & ~known[2:]).any():  # which makes no line
                style |= {"marker": "o", "markevery": is_lone_point.tolist(), "ms": 3 + line["width"], "mew": 0}
            axes.plot(line[x], values, label=wrapped(line.get("label", ""), 50), **style)
        axes.set(xscale="log" if x == "area" else "linear", yscale="log" if name == "living" else "linear")
        axes.set_ylabel(wrapped(label, 26), parse_math=False)
        axes.xaxis.set_major_formatter(ScalarFormatter())
        axes.spines[["top", "right"]].set_visible(False)
    panels[-1].set_xlabel(x_label)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="lower center", frameon=False, fontsize=8)


def map_sheet(layout: dict[str, Any], tiles: Sequence[Any], quantifier: tuple[str, str] | None) -> Figure:
    """`tiles` are None, or have a `still` and `values`. With a quantifier's name and label it is a heat map."""
    figure = Figure(figsize=(10, 7), dpi=_DPI)
    axes = figure.add_axes((0.13, 0.07, 0.85, 0.86))
    across, up = ([wrapped(label, 14) for label in layout[side]] for side in ("across", "up"))
    figure.text(0.02, 0.98, wrapped(layout["caption"], 130), color=INK, va="top", parse_math=False)
    if quantifier:
        values = np.array([tile and tile["values"][quantifier[0]] for tile in tiles], float).reshape(len(up), -1)
        image: Any = axes.imshow(values, ListedColormap(palette("order", safe=True)), aspect="auto")
        figure.colorbar(image).set_label(quantifier[1], parse_math=False)
        for (row, column), value in np.ndenumerate(values):
            text = f"{value:.{_DECIMALS.get(quantifier[0], 2)}f}" if np.isfinite(value) else "–"
            axes.text(
                column, row, text, ha="center", va="center", color="white" if image.norm(value) < 0.42 else "black"
            )
    else:
        grown = {place: tile["still"] for place, tile in enumerate(tiles) if tile}
        for (place, still), bounds in zip(
            grown.items(), common_bounds([still.box() for still in grown.values()]), strict=True
        ):
            row, column = divmod(place, len(across))
            box = (column / len(across), 1 - (row + 1) / len(up), 1 / len(across), 1 / len(up))
            draw_cells(axes.inset_axes(box), still, bounds, scale_bar=place == max(grown))
        axes.set(xlim=(-0.5, len(across) - 0.5), ylim=(len(up) - 0.5, -0.5))
    axes.set_xticks(range(len(across)), across, parse_math=False)
    axes.set_yticks(range(len(up)), up, parse_math=False)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return figure
