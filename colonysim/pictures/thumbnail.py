"""A small SVG of a colony, cheap enough to make for every tile of a map."""

from typing import Any

import numpy as np

from colonysim.pictures.colours import DEAD
from colonysim.pictures.still import Still


def thumbnail(still: Still, size: float, aspect: float = 1.0) -> str:
    """The cells and any walls, in the middle of a picture that is `size` µm wide."""
    rods, dish, (left, bottom, right, top) = still.rods, still.dish, still.box()
    faces = still._replace(is_stalled=None).faces()  # so small, faded cells would be lost
    colours = [DEAD[1] if face == DEAD[0] else face for face in faces]  # a grey that shows on any page
    x, y, height = (left + right) / 2, (bottom + top) / 2, size / aspect

    def steps(segments: Any) -> str:
        """In tenths of a µm, with y pointing down."""
        ends = np.round(10 * (np.reshape(segments, (-1, 2, 2)) - (x, y)) * (1, -1)).astype(int).tolist()
        return "".join(f"M{x0} {y0}l{x1 - x0} {y1 - y0}" for (x0, y0), (x1, y1) in ends).replace(" -", "-")

    poles, ink = rods.poles(), f'stroke="#7d8896" stroke-width="{size / 13:.1f}"'
    paths = [f'<path d="{steps(poles[np.equal(colours, c)])}" stroke="{c}"/>' for c in dict.fromkeys(colours)]
    if dish.walls:
        paths.append(f'<path d="{steps(dish.walls)}" {ink}/>')
    if dish.outlets:
        paths.append(f'<path d="{steps(dish.outlets)}" {ink} stroke-dasharray="0 {size / 5:.1f}"/>')
    box = f"{-5 * size:.0f} {-5 * height:.0f} {10 * size:.0f} {10 * height:.0f}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" fill="none" '
        f'stroke-linecap="round" stroke-width="{9.2 * rods.width.max(initial=0):.1f}">{"".join(paths)}</svg>'
    )
