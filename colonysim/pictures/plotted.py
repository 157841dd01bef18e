"""What is plotted of a scene against time, on the page and in its exports."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from colonysim.engine.state import State
from colonysim.quantifiers.census import CENSUS, aligned_with
from colonysim.runs.observer import Observer
from colonysim.setup.chemistry import in_order
from colonysim.setup.scene import Scene, is_living, squares_of

COLUMNS = ("living", *CENSUS, "chemical")  # a figure each, of which a scene shows two or three


class Plot(NamedTuple):
    """A plot's title, and the small print beside it."""

    label: str
    note: str = ""


def scene_plots(scene: Scene) -> dict[str, Plot]:
    """By column, in the order of `COLUMNS`."""
    plots = {}
    if is_living(scene):
        plots["living"] = Plot("Living cells", "log scale")
    elif not scene.bounds or len(scene.strains) == 1:
        plots["living"] = Plot("Cells", "log scale")
    if len(scene.strains) > 1:
        plots["share"] = Plot(CENSUS["share"])
    if not is_living(scene):
        plots["alignment"] = Plot(CENSUS["alignment"], f"1 = along {aligned_with(scene)}")
    if not is_living(scene) and scene.bounds:
        plots["surviving_founders"] = Plot(CENSUS["surviving_founders"])
    if food := _food(scene):
        plots["chemical"] = Plot(f"{_capital(food)} left", "%")
    elif scene.chemicals:
        plots["chemical"] = Plot(_capital(in_order(scene.chemicals)[0]), "mean level at the cells")
    return plots


def scene_values(observer: Observer, state: State) -> list[float]:
    """The living cells, the chemical, and then the census. NaN where there is nothing to measure."""
    scene, living = observer.trajectory.experiment.scene, len(state.cells)
    chemical = math.nan
    if state.life is not None:
        rows = state.cells["row"][state.is_alive()]
        living = len(rows)
        if food := _food(scene):
            field = state.life.fields[in_order(scene.chemicals).index(food)]
            chemical = 100 * float(field.mean()) / scene.chemicals[food]["level"]
        elif scene.chemicals and living:
            chemical = float(state.life.physiology["levels"][rows, 0].mean())
    return [living, chemical, *observer.census(state)]


def by_column(values: Any) -> dict[str, Any]:
    """The `scene_values`, or columns of them. Where a scene has one line of shares, that is the second strain's."""
    living, chemical, alignment, founders, _, *shares = values
    named = {"living": living, "chemical": chemical, "alignment": alignment, "surviving_founders": founders}
    return named | ({"share": shares[0]} if shares else {})


def strain_shares(values: Any) -> Any:
    """Each strain's share, from the `scene_values` or columns of them."""
    _living, _chemical, _alignment, _founders, *shares = values
    return shares


def band_columns(bands: Mapping[str, Any], scene: Scene) -> dict[str, Any]:
    """Those of the `COLUMNS` that an ensemble's bands hold, with their `_sd`."""
    sources = {name: (name, 1.0) for name in CENSUS} | {"share": ("share_1", 1.0)}
    sources["living"] = "living" if "living" in bands else "cells", 1.0
    if food := _food(scene):
        squares = squares_of(scene)
        whole = squares.rows * squares.columns * squares.area * scene.chemicals[food]["level"]
        sources["chemical"] = f"total_{food}", 100 / whole
    columns = {"time": bands["time"]}
    for name, (source, factor) in sources.items():
        if source in bands:
            columns |= {name: factor * bands[source], f"{name}_sd": factor * bands[f"{source}_sd"]}
    return columns


def _food(scene: Scene) -> str:
    """The first chemical that the dish is given and that cells eat, if there is one."""
    eaten = (rule["what"] for rule in scene.rules if rule["does"] == "eat")
    return next((name for name in eaten if scene.chemicals[name]["level"] > 0), "")


def _capital(name: str) -> str:
    return name[0].upper() + name[1:]
