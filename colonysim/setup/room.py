"""Which sizes of a preset scene leave room for its founders."""

import functools

import numpy as np

from colonysim.setup.scene import ALL_SCENES, COLONY
from colonysim.setup.segments import centre_lines, close_pairs

Sizes = tuple[tuple[str, float], ...]
Cell = tuple[float, float]  # a founder's centre line and diameter

_STEPS_A_MICRON = 10
_SLACK = 0.999  # a cell may just touch


def _fits(preset: str, sizes: dict[str, float], cell: Cell) -> bool:
    geometry, (line, diameter) = ALL_SCENES[preset].build(**sizes), cell
    x, y, angle, _ = np.array(geometry.get("founders", COLONY.founders)).T
    lines = centre_lines(x, y, angle, line)
    if any(i != j for i, j in close_pairs(lines, lines, _SLACK * diameter)):
        return False
    return not any(close_pairs(geometry.get("walls", ()), lines, _SLACK * diameter / 2))


@functools.lru_cache(maxsize=1024)
def nearest_that_fits(preset: str, sizes: Sizes, cell: Cell, name: str, wanted: float) -> float:
    """That value of one size; or, if it leaves no room, one on the way there that does. At worst, its present one."""
    present = dict(sizes)
    if _fits(preset, present | {name: wanted}, cell):
        return wanted
    steps = _STEPS_A_MICRON if ALL_SCENES[preset].sizes[name].unit else 1
    best, good, bad = present[name], round(present[name] * steps), round(wanted * steps)
    while abs(good - bad) > 1:
        middle = (good + bad) // 2
        value = middle / steps if steps > 1 else middle
        if _fits(preset, present | {name: value}, cell):
            best, good = value, middle
        else:
            bad = middle
    return best


def ranges_that_fit(preset: str, sizes: Sizes, cell: Cell) -> dict[str, list[float]]:
    """Of each size, while the others stay."""
    return {
        name: [nearest_that_fits(preset, sizes, cell, name, end) for end in (size.low, size.high)]
        for name, size in (ALL_SCENES[preset].sizes.items() if sizes else ())
    }


def sizes_that_fit(preset: str, sizes: dict[str, float], cell: Cell) -> dict[str, float]:
    """These; or else each as near as it can get from its default, where every species fits."""
    if _fits(preset, sizes, cell):
        return sizes
    found = {name: size.default for name, size in ALL_SCENES[preset].sizes.items()}
    for name, wanted in sizes.items():
        found[name] = nearest_that_fits(preset, tuple(found.items()), cell, name, wanted)
    return found
