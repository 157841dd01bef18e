"""A table of cell cycles: any two of birth length, division length and increment; and a duration or a rate."""

import numpy as np
import pandas as pd

from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables.groups import find_groups, sort_out
from colonysim.measured.readers.tables.table import Table
from colonysim.measured.readers.units import FRAMES, time_unit
from colonysim.measured.recording import NeedsOption, Recording, only_of

_NAMES = {
    "birth_length": ("birth_length", "length_birth", "length_at_birth", "birth_size", "s_b_um_ss", "sb", "lb"),
    "division_length": (
        "division_length",
        "length_division",
        "length_at_division",
        "division_size",
        "s_d_um_ss",
        "sd",
        "ld",
    ),
    "increment": ("increment", "added_length", "length_added", "added_size", "dl", "delta", "delta_l", "delta_s_ss"),
    "duration": ("duration", "cycle_time", "generation_time", "interdivision_time", "gen_time_min_ss", "tau"),
    "width": ("width", "diameter"),
    "time_constant": ("time_constant", "growth_time_constant"),
    "doubling_time": ("doubling_time",),
}
_RATES = ("growth_rate", "elongation_rate", "elong_rate", "rate")  # their units may follow, in any words
_LENGTHS = ("birth_length", "division_length", "increment")
_PACES = ("duration", "time_constant", "doubling_time", "growth_rate")  # each gives the durations; the best is first
_RATE_UNITS = {
    "per minute": 1,
    "doublings per minute": np.log(2),
    "per hour": 1 / 60,
    "doublings per hour": np.log(2) / 60,
}
_FASTEST = 0.12  # per minute: a larger rate is per hour
KEYS = {*_RATES, *(name for names in _NAMES.values() for name in names)}


def _places(table: Table, reading: Reading) -> dict[str, int]:
    names = (*_NAMES, "growth_rate")
    mapped = {name: table.require(column) for name, column in reading.columns.items() if name in names}
    known = {name: table.find(*keys) for name, keys in _NAMES.items() if name not in mapped}
    known["growth_rate"] = next((place for name in _RATES if (place := table.starting(name)) is not None), None)
    return {name: place for name, place in known.items() if place is not None and place not in mapped.values()} | mapped


def matches(table: Table, reading: Reading) -> bool:
    if "length" in reading.columns and not reading.columns.keys() & set(_LENGTHS):
        return False  # the user means the cells of each frame, whatever else their rows carry along
    is_meant = bool(reading.columns.keys() & set(_LENGTHS)) and not reading.columns.keys() & only_of("cells")
    places = _places(table, reading)
    is_untimed = places.keys() <= {*_LENGTHS, "width"}
    has_frames = table.find("length") is not None  # of cells that carry those along
    return is_meant or (len(places.keys() & set(_LENGTHS)) >= 2 and not (is_untimed and has_frames))


def _best(names: tuple[str, ...], count: int, table: Table, places: dict[str, int], reading: Reading) -> list[str]:
    """So many of these columns, which can stand in for each other. What is mapped beats what is merely recognised."""
    present = [name for name in names if name in places]
    best = sorted(present, key=lambda name: name not in reading.columns)[:count]
    expected = [name for name in present if name in present[:count] or name in reading.columns]
    if passed_over := [name for name in expected if name not in best]:
        used, unused = (" and ".join(table.header[places[name]] for name in some) for some in (best, passed_over))
        reading.note(f"The cycles were taken from {used}, and not from {unused}.")
    return best


def read(table: Table, reading: Reading) -> Recording:
    places = _places(table, reading)
    if len(lacking := [name for name in _LENGTHS if name not in places]) > 1:
        message = f"{table.name} needs a column for {' or '.join(lacking)}. Say which (--columns {lacking[0]}=NAME)."
        raise NeedsOption(message, ("columns",), tuple(table.header), rows="cycles")
    groups = find_groups(table, reading, places.values())
    used = ["width", *_best(_LENGTHS, 2, table, places, reading), *_best(_PACES, 1, table, places, reading)]
    if "duration" in used:
        used.append("growth_rate")  # to check their unit
    places = {name: place for name, place in places.items() if name in used}
    columns = places | {column: group.place for column, group in groups.items()}
    cycles = sort_out(table.read(columns, columns, groups), groups, reading)[0].reset_index(drop=True)
    lengths = [name for name in (*_LENGTHS, "width") if name in places]
    stated = next(filter(None, (_stated_unit(table, places[name], "um") for name in lengths)), None)
    if stated is None:
        taken = "µm" if reading.pixel_size is None else "pixels"
        reading.note(f"{table.name} states no unit, so its lengths were read as {taken} (see --pixel-size).")
    for name in lengths:
        unit = _stated_unit(table, places[name], "um") or stated or ("um" if reading.pixel_size is None else None)
        cycles[name] *= reading.micrometres(unit, table.name)
    if "birth_length" not in cycles:
        cycles["birth_length"] = cycles["division_length"] - cycles["increment"]
    elif "division_length" not in cycles:
        cycles["division_length"] = cycles["birth_length"] + cycles["increment"]
    cycles["duration"] = _durations(table, places, cycles, reading)
    if "width" in cycles:
        cycles["width"] *= reading.width_scale
    kept = [name for name in ("birth_length", "division_length", "duration", "width") if name in cycles]
    return Recording("Table of cycles", cycles=cycles[kept])


def _stated_unit(table: Table, place: int, usual: str) -> str | None:
    return usual if usual in table.keys[place].split("_") else table.unit(place)


def _in_minutes(table: Table, place: int, values: pd.Series, reading: Reading) -> pd.Series:
    unit, column = _stated_unit(table, place, "min"), table.header[place]
    if known := time_unit(unit):
        return values * known
    if unit in FRAMES or (reading.frame_interval is not None and (values.dropna() % 1 == 0).all()):
        interval = reading.minutes(np.array([0, 1]), table.name)[1]
        reading.note(f"{column} was taken as a number of frames, of {interval:g} min each.")
        return values * interval
    if reading.frame_interval is None:
        reading.note(f"{table.name} states no unit, so its times were read as minutes (see --frame-interval).")
    else:
        reading.note(f"{column} has fractions, so it was read as minutes, not frames: the frame interval was not used.")
    return values


def _durations(table: Table, places: dict[str, int], cycles: pd.DataFrame, reading: Reading) -> pd.Series:
    lengths = cycles[["birth_length", "division_length"]].where(lambda values: values > 0)
    growth = np.log(lengths["division_length"] / lengths["birth_length"])  # of exponential growth, from tip to tip
    if "duration" in cycles:
        durations = _in_minutes(table, places["duration"], cycles["duration"], reading)
        if "growth_rate" in cycles:
            _check_rates(cycles["growth_rate"], growth / durations, table.header[places["growth_rate"]], reading)
        return durations
    for name, factor in (("time_constant", 1), ("doubling_time", 1 / np.log(2))):
        if name in cycles:
            reading.note(f"The durations were worked out from the lengths and {table.header[places[name]]}.")
            return growth * factor * _in_minutes(table, places[name], cycles[name], reading)
    if "growth_rate" not in cycles:
        message = (
            f"{table.name} has no column for the duration of a cycle, nor for a rate or a time constant. "
            "Say which it is (--columns duration=NAME)."
        )
        raise NeedsOption(message, ("columns",), tuple(table.header), rows="cycles")
    return growth / _per_minute(
        table, places["growth_rate"], cycles["growth_rate"].where(cycles["growth_rate"] > 0), reading
    )


def _per_minute(table: Table, place: int, rates: pd.Series, reading: Reading) -> pd.Series:
    """Without durations there is nothing to test the unit against: it comes from the name, or else from the size."""
    words, column = table.keys[place].split("_"), table.header[place]
    stated = next(filter(None, (time_unit(word.removesuffix("1")) for word in words)), None)
    minutes = stated or (60 if rates.median() > _FASTEST else 1)
    are_doublings = any(word.startswith(("dbl", "doub", "db", "log2")) for word in words)
    per = "hour" if minutes == 60 else "minute" if minutes == 1 else "second"
    unit = f"{'doublings' if are_doublings else 'a natural-log rate'} per {per}"
    said = f"The durations were worked out from the lengths and {column}, taken as {unit}."
    if are_doublings:
        reading.note(said)
    else:
        reading.note(f"{said} If it counts doublings, they are 31 % too short: put `doublings` in its name.")
    return rates / minutes * (np.log(2) if are_doublings else 1)


def _check_rates(rates: pd.Series, implied: pd.Series, column: str, reading: Reading) -> None:
    """Rates are recomputed for the centre line; the file's own serve to check the unit of its durations."""
    rates, implied = rates.where(rates > 0), implied.where((implied > 0) & np.isfinite(implied))
    if not (rates * implied).notna().any():
        return
    ratios = {unit: (rates * factor / implied).median() for unit, factor in _RATE_UNITS.items()}
    ratios["minutes, as a time constant"] = (1 / rates / implied).median()
    if matching := [unit for unit, ratio in ratios.items() if 0.85 < ratio < 1.15]:
        reading.note(f"{column} agrees with the lengths and durations if it is in {matching[0]}.")
    else:
        reading.note(
            f"{column} agrees with the lengths and durations in no usual unit. Check that the durations are minutes."
        )
