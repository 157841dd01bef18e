"""What a cell's colour can show: a value from 0 to 1, a palette and a legend."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from colonysim.engine.biology.foresight import Foresight
from colonysim.engine.state import Floats
from colonysim.pictures.look import Look
from colonysim.quantifiers.order import local_order
from colonysim.setup.chemistry import in_medium
from colonysim.setup.scene import MAX_STRAINS, Scene
from colonysim.support.checks import unknown

CellColumns = Mapping[str, np.ndarray]
Branch = tuple[int, int, int]  # the founder, path and generation of the cell that starts a line

# Okabe and Ito's colours, which stay apart for colour-blind readers; grey replaces their black.
DISTINCT_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#F0E442", "#8A8A8A")
STRAINS = {"Green": "#009E73", "Pink": "#CC79A7", "Amber": "#E69F00", "Sky": "#56B4E9"}  # from the same set
DEAD = ("#e4e6e9", "#9aa1a9")  # face and edge
UNKNOWN = "#9aa4b1"  # for a cell that lacks what the colour shows
STALLED_FADE = 0.4
_OLDEST_POLE = 8
_PALETTE_LINES = Path(__file__).with_name("palettes.txt").read_text("utf-8").splitlines()
_PALETTES = {name: colours for name, *colours in map(str.split, _PALETTE_LINES) if name != "#"}
REPORTER = _PALETTES["reporter"]  # for a chemical at or in the cells: dark, and then glowing green

if len(STRAINS) < MAX_STRAINS:
    raise RuntimeError(f"MAX_STRAINS is {MAX_STRAINS}: give each a name and a colour in STRAINS of {__file__}.")


class Colouring(NamedTuple):
    """What the cells' colours can show, with its legend."""

    label: str
    legend: str  # "wheel", "ramp" or "keys"
    ticks: tuple[str, ...]


COLOURINGS = {
    "orientation": Colouring("Orientation", "wheel", ()),
    **{f"lineage{n}": Colouring(f"Lineage of {n}", "keys", tuple(str(k + 1) for k in range(n))) for n in (2, 4, 8)},
    "pole_age": Colouring("Pole age, divisions", "ramp", ("1", f"{_OLDEST_POLE}+")),
    "pressure": Colouring("Contact pressure, kPa", "ramp", ("1", "10", "100", "1000")),
    "activity": Colouring("Activity", "ramp", ("stalled", "full")),
    "order": Colouring("Local order", "ramp", ("0.5", "0.75", "1")),
    "strain": Colouring("Strain", "keys", tuple(STRAINS)),
    "founder": Colouring("Founder", "keys", ()),
}


def checked_colouring(name: str, chemicals: Iterable[str] = ()) -> str:
    """Cells can also be coloured by a chemical."""
    if name not in (known := [*COLOURINGS, *chemicals]):
        raise unknown("colouring", name, known)
    return name


def palette(colouring: str, safe: bool = False) -> list[str]:
    """Kovesi's perceptually uniform maps; `safe` picks those made for red-green colour blindness."""
    legend, ticks = COLOURINGS[colouring][1:]
    if colouring == "strain":
        return list(STRAINS.values())
    if colouring == "founder":
        colours = _PALETTES["founders"]  # with more founders, they repeat
        return [DISTINCT_COLOURS[k % len(DISTINCT_COLOURS)] for k in range(len(colours))] if safe else list(colours)
    if legend == "keys":
        return list(DISTINCT_COLOURS[: len(ticks)])
    return list(_PALETTES[f"safe_{legend}" if safe else legend])


def shades(colouring: str, cells: CellColumns, branches: Sequence[Branch] | None = None) -> Floats:
    """Each cell's place in the palette. NaN where the table cannot tell, as for measured cells' pressure.

    Simulated cells come with their run's `first_branches`, and with their `path` as a column.
    """
    if checked_colouring(colouring) == "orientation":
        return cells["angle"] / np.pi % 1.0
    if colouring == "order" and len(cells["x"]):
        centre_line = np.maximum(cells["length"] - cells["width"], 0.0)
        return 2 * local_order(cells["x"], cells["y"], cells["angle"], centre_line) - 1
    if branches is None or not len(cells["x"]):
        return np.full(len(cells["x"]), np.nan)
    if colouring == "pole_age":
        return np.clip((cells["pole_age"] - 1) / (_OLDEST_POLE - 1), 0, 1)
    if colouring == "activity":
        return cells["activity"]
    if colouring == "pressure":
        return np.log10(np.clip(cells["pressure"], 1, 1000)) / 3
    if colouring in ("strain", "founder"):
        count = len(palette(colouring))
        return (cells[colouring] % count + 0.5) / count
    count = len(COLOURINGS[colouring].ticks)
    lines = cells["founder"] % count
    for line, (founder, path, generation) in enumerate(branches[:count]):
        lines = np.where((cells["founder"] == founder) & (cells["path"] % 2**generation == path), line, lines)
    return (lines + 0.5) / count


def first_branches(foresight: Foresight) -> list[Branch]:
    """The first eight lines. At a division the first daughter keeps her mother's, and the second starts a new one."""
    foresight.time_of(8)
    lives = foresight.lives[:15]
    founders = int((lives["generation"] == 0).sum())
    starts = [*lives[:founders], *lives[founders + 1 :: 2]][:8]
    return [(int(life["founder"]), int(life["path"]), int(life["generation"])) for life in starts]


def usual_colouring(scene: Scene) -> str:
    inside = (name for name, chemical in scene.chemicals.items() if chemical["inside"])
    return "strain" if len(scene.strains) > 1 else next(inside, "orientation")


def fitted(look: Look, scene: Scene) -> Look:
    """With the usual choice in place of any chemical that this scene lacks."""
    colour = look.colour if look.colour in (*COLOURINGS, *scene.chemicals) else usual_colouring(scene)
    chemical = look.chemical if look.chemical in ("", *in_medium(scene.chemicals)) else None
    return dataclasses.replace(look, colour=colour, chemical=chemical)


def paint(values: Floats, colours: list[str]) -> list[str]:
    """Grey for NaN."""
    places = np.clip(values * len(colours), 0, len(colours) - 1)
    return [UNKNOWN if math.isnan(place) else colours[int(place)] for place in places.tolist()]


def faded(colour: str, share: float = STALLED_FADE) -> str:
    """This much of the way to white."""
    return "#" + "".join(f"{round((1 - share) * int(colour[at : at + 2], 16) + share * 255):02x}" for at in (1, 3, 5))
