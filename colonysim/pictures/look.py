"""How colonies are shown. The browser owns this; links and exports carry it."""

import math
from dataclasses import dataclass

from colonysim.setup.parameters import round_numbers
from colonysim.setup.scene import ALL_SCENES, Scene, origin

DEFAULT_SPEED = 15.0  # minutes a second
SPEEDS = round_numbers(1, 200)
OVERLAYS = {"hull": "Hull and ellipse", "envelope": "Envelope", "poles": "Old poles and centres of mass"}
_SECONDS_TO_SHOW = 30


@dataclass(frozen=True)
class Look:
    """Each field is also a key of the link."""

    colour: str = "orientation"  # or a chemical's name
    safe: bool = False
    hull: bool = False
    envelope: bool = False
    poles: bool = False
    growth: bool = False  # this and the next are further plots
    sisters: bool = False
    theme: str = "auto"
    bare: bool = False
    chemical: str | None = None  # under the cells: None for the first in the medium, and "" for none


def usual_speed(scene: Scene) -> float:
    """One at which a living preset shows its effect in about half a minute."""
    preset = ALL_SCENES.get(origin(scene)[0])
    if preset is None or preset.minutes is None:
        return DEFAULT_SPEED
    wanted = preset.minutes / _SECONDS_TO_SHOW
    return min(SPEEDS, key=lambda speed: abs(math.log(speed / wanted)))
