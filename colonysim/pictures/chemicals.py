"""Chemicals in a figure: one of the medium as a wash under the cells, and any as the cells' own colour."""

from typing import NamedTuple

import numpy as np

from colonysim.engine.state import State
from colonysim.pictures.dish import Box
from colonysim.setup.chemistry import in_medium
from colonysim.setup.scene import Scene, squares_of


class Scale(NamedTuple):
    """A chemical's levels, from 0 to `top`."""

    name: str
    top: float

    @classmethod
    def of(cls, name: str, levels: np.ndarray, scene: Scene) -> "Scale":
        """The medium's own level counts too, so that food which is all but gone looks so."""
        chemical = scene.chemicals[name]
        return cls(name, float(levels.max(initial=0.0 if chemical["inside"] else chemical["level"])))

    def shades(self, levels: np.ndarray) -> np.ndarray:
        return levels / (self.top or 1.0)

    def ticks(self) -> tuple[str, str]:
        return "0", f"{self.top or 1.0:.3g}"


class Wash(NamedTuple):
    scale: Scale
    levels: np.ndarray
    box: Box


def wash_of(scene: Scene, state: State, name: str | None) -> Wash | None:
    """Of that chemical; by default of the first in the medium, and of none for an empty name."""
    names = in_medium(scene.chemicals)
    if name == "" or (name is None and not names):
        return None
    name = name or names[0]
    assert state.life is not None
    levels = state.life.fields[names.index(name)].astype(np.float32)
    return Wash(Scale.of(name, levels, scene), levels, squares_of(scene).box())
