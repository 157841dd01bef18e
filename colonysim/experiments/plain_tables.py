"""Tables with ordinary or mapped column names: of cells, of cell cycles, and of curves."""

import numpy as np
import pandas as pd

from colonysim.experiments import rod_shapes
from colonysim.experiments.recording import (
    CELL_COLUMNS,
    TOUCH,
    NeedsOption,
    Reading,
    Recording,
    checked_width_scale,
    time_unit,
)
from colonysim.experiments.table import Table
from colonysim.experiments.tracking import assemble, link_by_id
from colonysim.quantifiers.shape import CURVES

_CYCLE = {
    "birth_length": ("birth_length", "length_birth", "length_at_birth", "s_b_um_ss", "sb", "lb", "s_b", "l_b"),
    "division_length": (
        "division_length",
        "length_division",
        "length_at_division",
        "s_d_um_ss",
        "sd",
        "ld",
        "s_d",
        "l_d",
    ),
    "duration": ("duration", "cycle_time", "generation_time", "interdivision_time", "gen_time_min_ss", "tau"),
    "width": ("width", "diameter"),
}
_RATES = ("growth_rate", "elongation_rate", "elongation_rate_ss", "elong_rate")
_RATE_UNITS = {
    "per minute": 1,
    "doublings per minute": np.log(2),
    "per hour": 1 / 60,
    "doublings per hour": np.log(2) / 60,
}
_CELL = (*CELL_COLUMNS, "area", "time", "frame", "colony", "id", "parent")
_CURVE = ("dataset", "colony", "time", "cells", "area", *CURVES, "d2", "at_edge", "touching", "widths")
KEYS = {*_CELL, *_CURVE, *_RATES, *(name for names in _CYCLE.values() for name in names)}


def _place(table: Table, reading: Reading, name: str, *aliases: str) -> int | None:
    return table.require(reading.columns[name]) if name in reading.columns else table.find(*(aliases or (name,)))


def is_cycles(table: Table, reading: Reading) -> bool:
    return all(_place(table, reading, name, *_CYCLE[name]) is not None for name in ("birth_length", "division_length"))


def is_curves(table: Table) -> bool:
    return table.find("area") is not None and table.find("aspect_ratio") is not None and table.find("x") is None


def _is_ours(table: Table) -> bool:
    return {"pole_age", "generation", "mass_share"} <= set(table.keys)


def _unit(table: Table, place: int, reading: Reading, name: str, usual: str) -> str | None:
    """A column's stated unit. One that has our own name, and no option against it, has our own unit."""
    if stated := table.unit(place):
        return stated
    if _is_ours(table):
        return usual
    if name in reading.columns or (reading.pixel_size if usual == "um" else reading.frame_interval) is not None:
        return None
    what = "lengths were read as µm (see --pixel-size)" if usual == "um" else "times were read as minutes"
    reading.note(f"{table.name} states no unit, so its {what}.")
    return usual


def read_cells(table: Table, reading: Reading) -> Recording:
    places = {name: place for name in _CELL if (place := _place(table, reading, name)) is not None}
    if missing := [name for name in CELL_COLUMNS if name not in places and not (name == "width" and "area" in places)]:
        raise NeedsOption(
            f"{table.name} has no column for {', '.join(missing)}, and is no format that colonysim knows. "
            "Say which is which "
            f"(--columns {missing[0]}=NAME,...). Unless they state their units, "
            "also give the pixel size in µm (--pixel-size) and the minutes between frames (--frame-interval). "
            "Its columns are: "
            f"{', '.join(name[:40] for name in table.header[:40])}.",
            ("columns", "pixel_size", "frame_interval"),
            tuple(table.header),
        )
    if "width" in places:
        places.pop("area", None)
    rows = table.read(places, optional=["parent"], labels=["colony", "id", "parent"])
    for name in ("length", "width", "area"):
        if name in places:
            table.refuse(rows[name] <= 0, rows[name], places[name], "is not above 0")
    stated = next((unit for name in ("length", "x", "y") if (unit := table.unit(places[name]))), None)
    scales = {}
    for name in ("x", "y", "length", "width"):
        if name in places:
            unit = table.unit(places[name]) or stated or _unit(table, places[name], reading, name, "um")
            scales[name] = reading.micrometres(unit, table.name)
            rows[name] *= scales[name]
    if "area" in places:
        area_unit = table.unit(places["area"])
        scale = reading.micrometres(area_unit.rstrip("2"), table.name) if area_unit else scales["length"]
        rows["width"] = rod_shapes.width_from_area(rows["length"].to_numpy(), rows["area"].to_numpy() * scale**2)
    if (rows["width"] > rows["length"]).mean() > 0.5:
        raise ValueError(f"{table.name}: most cells are wider than they are long. Are length and width swapped?")
    rows["angle"] = _radians(table, rows["angle"], places["angle"], reading)
    _set_clock(table, rows, places, reading)

    if "colony" in rows and rows["colony"].str.fullmatch(r"0|[1-9]\d{0,14}").all():
        rows["colony"] = rows["colony"].astype(np.int64)
    if _is_ours(table) and "colony" not in rows:
        rows["colony"] = 1
    if "id" in rows:
        prefix = rows["colony"].astype(str) + "/" if "colony" in rows else ""
        ids, parents = prefix + rows["id"], (prefix + rows["parent"]).to_numpy() if "parent" in rows else None
        twice = pd.concat([ids, rows["frame"]], axis=1).duplicated()
        table.refuse(
            twice, rows["id"], places["id"], "occurs twice in one frame; is a column of times or colonies missing?"
        )
        if parents is not None:  # without them, ids may be mere numbers within each frame
            rows["previous"] = link_by_id(rows["frame"].to_numpy(), ids.to_numpy(), parents)
    return assemble("colonysim export" if _is_ours(table) else "Table of cells", rows, reading)


def _radians(table: Table, angles: pd.Series, place: int, reading: Reading) -> pd.Series:
    unit = "radians" if _is_ours(table) else reading.angle_unit or table.unit(place)
    if unit is None:
        unit = "degrees" if angles.abs().max() > 2 * np.pi + 0.01 else "radians"
        reading.note(f"By their size, the angles were read as {unit} (see --angle-unit).")
    return angles * (np.pi / 180 if unit.startswith("deg") else 1)


def _set_clock(table: Table, rows: pd.DataFrame, places: dict[str, int], reading: Reading) -> None:
    if "time" not in rows:
        rows["frame"] = rows.get("frame", 0)
        rows["time"] = reading.minutes(rows["frame"].to_numpy(), table.name)
        return
    times, unit = rows["time"].to_numpy(), _unit(table, places["time"], reading, "time", "min")
    steps = np.diff(np.unique(times))
    if time_unit(unit) is None and reading.frame_interval is None and len(steps):
        request = "Give the minutes between frames (--frame-interval)."
        reading.need("frame_interval", f"{table.name} does not say what unit its times are in. {request}")
    frames = rows["frame"].to_numpy() if "frame" in rows else times / (np.median(steps) if len(steps) else 1)
    rows["time"] = reading.minutes(frames, table.name, times, unit)
    rows["frame"] = np.unique(rows["time"], return_inverse=True)[1]


def read_cycles(table: Table, reading: Reading) -> Recording:
    places = {
        name: place for name, names in _CYCLE.items() if (place := _place(table, reading, name, *names)) is not None
    }
    if "duration" not in places:
        message = f"{table.name} has no column for the duration of a cycle. Say which it is (--columns duration=NAME)."
        raise NeedsOption(message, ("columns",), tuple(table.header))
    rate = table.find(*_RATES)
    cycles = table.read(places | {"rate": rate}, optional=[*places, "rate"]).reset_index(drop=True)
    for name, place in places.items():
        words = table.keys[place].split("_")
        if name == "duration":
            unit = "min" if "min" in words else _unit(table, place, reading, "", "min")
            cycles[name] *= time_unit(unit) or reading.minutes(np.array([0, 1]), table.name)[1]
        else:
            cycles[name] *= reading.micrometres(
                "um" if "um" in words else _unit(table, place, reading, "", "um"), table.name
            )
    if "width" in cycles:
        cycles["width"] *= reading.width_scale
    if rate is not None:
        _check_rates(cycles, table.header[rate], reading)
    return Recording("Table of cycles", reading.notes, cycles=cycles.drop(columns="rate", errors="ignore"))


def _check_rates(cycles: pd.DataFrame, column: str, reading: Reading) -> None:
    """Rates are recomputed for the centre line; the file's own serve to check the unit of its durations."""
    sound = cycles[
        (cycles[["birth_length", "duration", "rate"]] > 0).all(axis=1)
        & (cycles["division_length"] > cycles["birth_length"])
    ]
    implied = np.log(sound["division_length"] / sound["birth_length"]) / sound["duration"]
    ratios = {unit: (sound["rate"] * factor / implied).median() for unit, factor in _RATE_UNITS.items()}
    ratios["minutes, as a time constant"] = (1 / sound["rate"] / implied).median()
    if matches := [unit for unit, ratio in ratios.items() if 0.85 < ratio < 1.15]:
        reading.note(f"{column} agrees with the lengths and durations if it is in {matches[0]}.")
    else:
        reading.note(
            f"{column} agrees with the lengths and durations in no usual unit. Check that the durations are minutes."
        )


def read_curves(table: Table, reading: Reading) -> Recording:
    places = {name: place for name in _CURVE if (place := table.find(name)) is not None}
    curves = table.read(places, optional=["d2"], labels=["dataset", "colony", "widths"])
    table.refuse(curves["area"] <= 0, curves["area"], places["area"], "is not above 0")
    for name in (*CURVES, "d2"):
        if name in places:
            table.refuse((curves[name] < 0) | (curves[name] > 1.001), curves[name], places[name], "is not from 0 to 1")
    curves["area"] *= reading.micrometres((table.unit(places["area"]) or "um").rstrip("2"), table.name) ** 2
    if "time" in curves:
        curves["time"] *= time_unit(table.unit(places["time"])) or 1
    curves["colony"] = curves.get("colony", "1")
    if "dataset" in curves and curves["dataset"].nunique() > 1:
        curves["colony"] = curves["dataset"] + "/" + curves["colony"]
    first = [name for name in ("colony", "time", "cells", "area", *CURVES) if name in curves]
    curves = curves[[*first, *(name for name in curves if name not in first)]]
    widths = _stated_widths(table, curves, reading)
    return Recording("Table of curves", reading.notes, curves=curves.reset_index(drop=True), widths=widths)


def _stated_widths(table: Table, curves: pd.DataFrame, reading: Reading) -> str:
    if "widths" not in curves:
        reading.note(f"{table.name} has no column `widths`, so it does not say at which widths it was measured.")
        return ""
    stated = sorted({text.lower() if text.lower() == TOUCH else text.replace(",", ".") for text in curves["widths"]})
    try:
        scales = {checked_width_scale(text) for text in stated}
    except ValueError:
        raise ValueError(f"{table.name}: its column `widths` must hold a number, or touch.") from None
    if len(scales) > 1:
        raise ValueError(
            f"{table.name} mixes curves at different widths ({', '.join(stated[:4])}), which do not compare."
        )
    (scale,) = scales
    return scale if isinstance(scale, str) else f"{scale:g}"
