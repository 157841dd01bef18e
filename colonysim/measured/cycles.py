"""Cell cycles, from tracks and from tables; and the doubling times that go with them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_OUTLYING = 3.0  # times the median, or its inverse


def lives(cells: pd.DataFrame, width: float) -> pd.DataFrame:
    """A row for each tracked cell whose birth was seen; `complete` if its division was seen too.

    A birth or division falls between two frames, on average halfway, so lengths are grown or shrunk to there.
    """
    by_cell = cells.groupby("cell")
    first, last = by_cell[["time", "length", "parent"]].first(), by_cell[["time", "length"]].last()
    daughters = first.groupby("parent")["time"].agg(["size", "min"]).query("size <= 2").drop(-1, errors="ignore")
    born = first["parent"].isin(daughters.index)
    division_gap = (daughters["min"].reindex(first.index) - last["time"]) / 2
    birth_gap = first["time"] - first["parent"].map(last["time"] + division_gap)  # her sister may have been seen first
    first_line, last_line = (frame["length"].where(frame["length"] > width) - width for frame in (first, last))
    seen_for = last["time"] - first["time"]
    rate = np.log(last_line / first_line) / seen_for.where(seen_for > 0)
    assumed = rate.fillna(rate.median())
    table = {
        "birth_length": first_line * np.exp(-assumed * birth_gap) + width,
        "division_length": last_line * np.exp(assumed * division_gap) + width,
        "duration": seen_for + birth_gap + division_gap,
        "rate": assumed,
        "frames": by_cell.size(),
        "grew": (last["length"] > first["length"]) | (seen_for == 0),  # one frame cannot tell
        "too_short": first_line.isna() | last_line.isna(),
        "at_edge": by_cell["at_edge"].any(),
        "complete": division_gap.notna(),
    }
    return pd.DataFrame(table)[born]


def whole_cycles(cycles: pd.DataFrame, width: float) -> pd.DataFrame:
    """Cycles that were measured on their first and last frames, grown by half a frame at each end as in `lives`."""
    if "frame_gap" not in cycles:
        return cycles
    first, last = (cycles[name].where(cycles[name] > width) - width for name in ("birth_length", "division_length"))
    half_gap = np.exp(np.log(last / first) / cycles["duration"].where(cycles["duration"] > 0) * cycles["frame_gap"] / 2)
    whole = {"birth_length": first / half_gap + width, "division_length": last * half_gap + width}
    return cycles.assign(**whole, duration=cycles["duration"] + cycles["frame_gap"])


class Sifted(NamedTuple):
    """Cycles with `increment` and `growth_rate`."""

    kept: pd.DataFrame
    timed: pd.DataFrame  # with the filaments too, whose long cycles make up for their daughters' short ones
    dropped: dict[str, int]  # how many, for each reason


def sift(cycles: pd.DataFrame, width: float) -> Sifted:
    dropped: dict[str, int] = {}

    def drop(reason: str, bad: pd.Series) -> pd.DataFrame:
        if bad.any():
            dropped[reason] = int(bad.sum())
        return cycles[~bad]

    cycles = cycles.assign(increment=cycles["division_length"] - cycles["birth_length"])
    if "frames" in cycles:
        cycles = drop("seen in only one or two frames", cycles["frames"] < min(3, cycles["frames"].median() / 2))
    if "halves" in cycles:
        cycles = drop("that hide a division with one daughter", cycles["halves"])
    cycles = drop("with an increment of 0 or less", ~cycles["grew"] if "grew" in cycles else cycles["increment"] <= 0)
    cycles = drop("no longer than they are wide", cycles.get("too_short", cycles["birth_length"] <= width))
    cycles = drop("with a missing value", cycles[["increment", "duration"]].isna().any(axis=1))
    cycles = drop("with a duration of 0 or less", cycles["duration"] <= 0)
    if "at_edge" in cycles:
        cycles = drop("cut by the edge of the image", cycles["at_edge"])
    lines = (cycles["division_length"] - width) / (cycles["birth_length"] - width)
    cycles = cycles.assign(growth_rate=np.log(lines) / cycles["duration"])
    outlying = f"over {_OUTLYING:g} times the median"
    cycles = drop(f"with a growth rate {outlying}", cycles["growth_rate"] > _OUTLYING * cycles["growth_rate"].median())
    cycles = drop("with almost no growth", cycles["growth_rate"] < cycles["growth_rate"].median() / _OUTLYING)
    kept = drop(f"with an increment {outlying}", cycles["increment"] > _OUTLYING * cycles["increment"].median())
    return Sifted(kept, cycles, dropped)


def is_settled(counts: pd.DataFrame) -> pd.Series:
    """Which rows, each with a colony and its number of cells, tell of the doubling time.

    The first doublings depend on the founder's size, so of a large colony only the last three count.
    A small one has too few divisions to spare any.
    """
    final = counts.groupby("colony")["cells"].transform("max")
    return (final < 64) | (counts["cells"] >= final / 8)


def counted_doubling_time(counts: pd.DataFrame, loss: float = 0.0) -> float:
    """ln 2 over the rate of a pure birth process: cells gained for each minute lived. NaN if none were gained.

    `counts` has colony, time and cells, in order of time. `loss` is the share that drops out of them in a minute.
    """
    counts = counts[is_settled(counts)]
    steps = counts.groupby("colony")[["time", "cells"]].diff()
    lived = (steps["time"] * (counts["cells"] - steps["cells"] / 2)).sum()
    gained = steps["cells"].sum() + loss * lived
    return float(np.log(2) * lived / gained) if gained > 0 else np.nan
