"""A small SVG of a colony, cheap enough to make for every tile of a map."""

from colonysim.pictures.colours import paint, palette, shades
from colonysim.quantifiers.rods import Rods


def thumbnail(rods: Rods, size: float, safe: bool = False) -> str:
    """The colony in the middle of a square that is `size` µm wide."""
    left, bottom, right, top = rods.bounds()
    poles = (rods.poles() - [(left + right) / 2, (bottom + top) / 2]) * [1, -1]
    colours = paint(shades("orientation", rods._asdict()), palette("orientation", safe))
    strokes = "".join(
        f'<path d="M{x0:.1f} {y0:.1f}L{x1:.1f} {y1:.1f}" stroke="{colour}"/>'
        for (x0, y0, x1, y1), colour in zip(poles.reshape(-1, 4).tolist(), colours, strict=True)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{-size / 2:.1f} {-size / 2:.1f} {size:.1f} {size:.1f}" '
        f'stroke-linecap="round" stroke-width="{0.92 * rods.width.mean():.2f}">{strokes}</svg>'
    )
