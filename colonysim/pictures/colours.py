"""What a cell's colour can show: a value from 0 to 1, a palette and a legend."""

from collections.abc import Mapping
from typing import NamedTuple

import colorcet
import numpy as np

from colonysim.engine.state import Floats, Integers, Records
from colonysim.parameters import unknown
from colonysim.quantifiers.order import local_order

Table = Mapping[str, np.ndarray]

# Okabe and Ito's colours, which stay apart for colour-blind readers; grey replaces their black.
SERIES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#F0E442", "#8A8A8A")
# Turned so that the commonest direction, the founder's, is blue.
_WHEEL, _SAFE_WHEEL = (
    np.roll(colorcet.palette["CET_C6"], -150).tolist(),
    np.roll(colorcet.palette["CET_CBC1"], 0).tolist(),
)
_RAMP, _SAFE_RAMP = colorcet.palette["CET_L20"], colorcet.palette["CET_CBL2"]
_OLDEST_POLE = 8


class Colouring(NamedTuple):
    label: str
    legend: str  # "wheel", "ramp" or "keys"
    ticks: tuple[str, ...]


COLOURINGS = {
    "orientation": Colouring("Orientation", "wheel", ()),
    **{f"lineage{n}": Colouring(f"Lineage of {n}", "keys", tuple(str(k + 1) for k in range(n))) for n in (2, 4, 8)},
    "pole_age": Colouring("Pole age, divisions", "ramp", ("1", f"{_OLDEST_POLE}+")),
    "pressure": Colouring("Contact pressure, kPa", "ramp", ("1", "10", "100", "1000")),
    "order": Colouring("Local order", "ramp", ("0.5", "0.75", "1")),
}


def checked_colouring(name: str) -> str:
    if name not in COLOURINGS:
        raise unknown("colouring", name, COLOURINGS)
    return name


def palette(colouring: str, safe: bool = False) -> list[str]:
    """Kovesi's perceptually uniform maps; `safe` picks those made for red-green colour blindness."""
    legend, ticks = COLOURINGS[colouring][1:]
    if legend == "keys":
        return list(SERIES[: len(ticks)])
    if legend == "wheel":
        return list((_SAFE_WHEEL if safe else _WHEEL)[::4])
    return list((_SAFE_RAMP if safe else _RAMP)[32::4])


def shades(colouring: str, cells: Table, lives: Records | None = None) -> Floats:
    """Each cell's place in the palette. NaN where the table cannot tell, as for measured cells' pressure."""
    if checked_colouring(colouring) == "orientation":
        return cells["angle"] / np.pi % 1.0
    if colouring == "order":
        centre_line = np.maximum(cells["length"] - cells["width"], 0.0)
        return 2 * local_order(cells["x"], cells["y"], cells["angle"], centre_line) - 1
    if lives is None:
        return np.full(len(cells["x"]), np.nan)
    if colouring == "pole_age":
        return np.clip((cells["pole_age"] - 1) / (_OLDEST_POLE - 1), 0, 1)
    if colouring == "pressure":
        return np.log10(np.clip(cells["pressure"], 1, 1000)) / 3
    founders = len(COLOURINGS[colouring].ticks)
    ids = ancestors(cells["id"], lives, 2 * founders - 2)
    # At each early division the first daughter keeps her mother's colour and the second takes a new one.
    while (keeps := ids % 2 == 1).any():
        ids = np.where(keeps, lives["parent"][ids], ids)
    return (ids // 2 + 0.5) / founders


def ancestors(ids: Integers, lives: Records, latest: int) -> Integers:
    """Each cell's nearest ancestor, itself included, whose id is at most `latest`."""
    while (later := ids > latest).any():
        ids = np.where(later, lives["parent"][ids], ids)
    return ids


def paint(values: Floats, colours: list[str]) -> list[str]:
    return [colours[k] for k in np.clip(values * len(colours), 0, len(colours) - 1).astype(int)]
