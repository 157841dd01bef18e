"""How colonies are shown. The browser owns this; links and exports carry it."""

from dataclasses import dataclass

DEFAULT_SPEED = 15.0  # minutes a second
OVERLAYS = {"hull": "Hull and ellipse", "envelope": "Envelope", "poles": "Old poles and centres of mass"}


@dataclass(frozen=True)
class Look:
    """Each field is also a key of the link."""

    colour: str = "orientation"
    safe: bool = False
    hull: bool = False
    envelope: bool = False
    poles: bool = False
    growth: bool = False
    theme: str = "auto"
    bare: bool = False
