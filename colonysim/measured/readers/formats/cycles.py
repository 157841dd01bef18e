"""A table of cell cycles: any two of birth length, division length and increment; and a duration or a rate."""

from typing import NamedTuple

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
_TIME_NAMES = {1: "minute", 60: "hour", 1 / 60: "second"}  # by their minutes
_AGREES = (0.85, 1.15)  # the median ratio of two columns' rates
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
    pace = next((name for name in _PACES if name in used), None)
    # A pace that is passed over still shows the unit of the one that is used, if it holds numbers.
    spare = [name for name in _PACES if name in places and name != pace]
    used += [name for name in spare if np.isfinite(table.first_numbers(places[name])).mean() > 0.5]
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
    cycles["duration"] = _durations(table, places, pace, cycles, reading)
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


class _RateUnit(NamedTuple):
    """What a column of growth rates counts, and in how many minutes."""

    minutes: float
    are_doublings: bool

    def __str__(self) -> str:
        per = f"per {_TIME_NAMES.get(self.minutes, f'{self.minutes:g} min')}"
        return f"doublings {per}" if self.are_doublings else per

    def per_minute(self, rates: pd.Series) -> pd.Series:
        """As a natural-log rate."""
        return rates.where(rates > 0) / self.minutes * (np.log(2) if self.are_doublings else 1)


_RATE_UNITS = [_RateUnit(minutes, are_doublings) for minutes in (1, 60) for are_doublings in (False, True)]


def _durations(
    table: Table, places: dict[str, int], pace: str | None, cycles: pd.DataFrame, reading: Reading
) -> pd.Series:
    """From the column of that `pace`. Any other in `cycles` serves to settle or check the units."""
    if pace is None:
        message = (
            f"{table.name} has no column for the duration of a cycle, nor for a rate or a time constant. "
            "Say which it is (--columns duration=NAME)."
        )
        raise NeedsOption(message, ("columns",), tuple(table.header), rows="cycles")
    lengths = cycles[["birth_length", "division_length"]].where(lambda values: values > 0)
    growth = np.log(lengths["division_length"] / lengths["birth_length"])  # of exponential growth, from tip to tip
    in_a_cycle = {"duration": 1, "time_constant": growth, "doubling_time": growth / np.log(2)}

    def durations_by(name: str, reading: Reading) -> pd.Series:
        return in_a_cycle[name] * _in_minutes(table, places[name], cycles[name], reading)

    # What is passed over gets no notes, and nothing is asked for its sake.
    aside = Reading(frame_interval=reading.frame_interval)
    others = {
        table.header[places[name]]: growth / durations_by(name, aside)
        for name in in_a_cycle
        if name in cycles and name != pace
    }
    if pace == "growth_rate":
        return growth / _per_minute(table, places[pace], cycles[pace], others, reading)
    durations, column = durations_by(pace, reading), table.header[places[pace]]
    if pace != "duration":
        reading.note(f"The durations were worked out from the lengths and {column}.")
        if others and not any(_agree(growth / durations, implied) for implied in others.values()):
            reading.warn(f"{column} does not agree with the lengths and {' or '.join(others)}. Check their units.")
    elif "growth_rate" in cycles:
        _check_rates(cycles["growth_rate"], growth / durations, table.header[places["growth_rate"]], reading)
    return durations


def _agree(rates: pd.Series, implied: pd.Series) -> bool:
    ratios = (rates / implied).where(lambda ratio: (ratio > 0) & np.isfinite(ratio)).dropna()
    return not ratios.empty and _AGREES[0] < ratios.median() < _AGREES[1]


def _per_minute(
    table: Table, place: int, rates: pd.Series, others: dict[str, pd.Series], reading: Reading
) -> pd.Series:
    """`others` has the rates that other columns imply. They settle the unit; or else the name does, or the size."""
    words, column = table.keys[place].split("_"), table.header[place]
    minutes = next(filter(None, (time_unit(word.removesuffix("1")) for word in words)), None)
    are_doublings = any(word.startswith(("dbl", "doub", "db", "log2")) for word in words)
    is_log_stated = are_doublings or "ln" in words
    possible = [_RateUnit(minutes, False), _RateUnit(minutes, True)] if minutes else _RATE_UNITS
    if is_log_stated:
        possible = [unit for unit in possible if unit.are_doublings == are_doublings]
    said = f"The durations were worked out from the lengths and {column}, taken as"
    for other, implied in others.items():
        for unit in possible:
            if _agree(unit.per_minute(rates), implied):
                reading.note(f"{said} {unit}, in which it agrees with {other}.")
                return unit.per_minute(rates)
    unit = _RateUnit(minutes or (60 if rates[rates > 0].median() > _FASTEST else 1), are_doublings)
    if others:
        reading.warn(f"{column} agrees with the lengths and {' or '.join(others)} in no usual unit. Check both.")
    if is_log_stated:
        reading.note(f"{said} {unit}.")
    else:
        reading.warn(
            f"{said} a natural-log rate {unit}. If it counts doublings, they are 31 % too short. "
            "Put `doublings` or `ln` in its name to say which."
        )
    return unit.per_minute(rates)


def _check_rates(rates: pd.Series, implied: pd.Series, column: str, reading: Reading) -> None:
    """Rates are recomputed for the centre line; the file's own serve to check the unit of its durations."""
    if not ((rates > 0) & (implied > 0) & np.isfinite(implied)).any():
        return
    readings = {str(unit): unit.per_minute(rates) for unit in _RATE_UNITS}
    readings["minutes, as a time constant"] = 1 / rates
    if matching := [unit for unit, values in readings.items() if _agree(values, implied)]:
        reading.note(f"{column} agrees with the lengths and durations if it is in {matching[0]}.")
    else:
        reading.note(
            f"{column} agrees with the lengths and durations in no usual unit. Check that the durations are minutes."
        )
