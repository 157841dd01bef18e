"""What is measured in a scene, where the colony's shape means nothing: alignment, deaths and chemicals."""

from collections.abc import Sequence

import numpy as np

from colonysim.engine.state import Floats, Records, State
from colonysim.setup.chemistry import in_order
from colonysim.setup.scene import Scene, Wall, squares_of


def aligned_with(scene: Scene) -> str:
    """What `alignment` refers to in this scene."""
    return "the walls" if scene.walls else "the long side" if scene.bounds else "the radius"


def mean_alignment(cells: Records, scene: Scene, walls: Sequence[Wall]) -> float:
    """The mean cos 2θ: 1 along the reference, -1 across it, 0 at random."""
    cosines = ((cells["px"] + 1j * cells["py"]) / _reference(cells["x"] + 1j * cells["y"], scene, walls)).real
    return float(np.mean(2 * cosines**2 - 1))


def tally_columns(scene: Scene) -> tuple[str, ...]:
    return ("living", "dead", *(f"total_{name}" for name in scene.chemicals))


def tally(state: State, scene: Scene, diameter: float) -> dict[str, float]:
    """The `tally_columns`. A total is the sum of level × area, over the squares or over the living cells."""
    living, life, totals = state.living(), state.life_or_empty(), {}
    for number, name in enumerate(in_order(scene.chemicals)):
        if number < len(life.fields):
            amounts = life.fields[number] * squares_of(scene).area
        else:
            amounts = life.physiology["levels"][living["row"], number] * ((living["length"] + diameter) * diameter)
        totals[f"total_{name}"] = float(amounts.sum())
    return {"living": len(living), "dead": len(state.cells) - len(living), **totals}


def _reference(places: np.ndarray, scene: Scene, walls: Sequence[Wall]) -> np.ndarray | complex:
    """Unit vectors: along the nearest wall; or the long side of the bounds; or away from the founders' middle."""
    if scene.walls:  # with all of them erased, it is the x axis
        return _along_nearest(places, walls)
    if scene.bounds:
        left, bottom, right, top = scene.bounds
        return 1 if right - left >= top - bottom else 1j
    middle = sum(complex(x, y) for x, y, _, _ in scene.founders) / len(scene.founders)
    return np.exp(1j * np.angle(places - middle))


def _along_nearest(places: np.ndarray, walls: Sequence[Wall]) -> np.ndarray:
    nearest: Floats = np.full(len(places), np.inf)
    directions = np.ones(len(places), complex)
    for x0, y0, x1, y1 in walls:
        start, span = complex(x0, y0), complex(x1 - x0, y1 - y0)
        distance = np.abs(places - start - np.clip(((places - start) / span).real, 0, 1) * span)
        directions[distance < nearest] = span / abs(span)
        nearest = np.minimum(nearest, distance)
    return directions
