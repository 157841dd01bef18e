"""A small SVG of a colony, cheap enough to make for every tile of a map."""

from collections.abc import Sequence

from colonysim.pictures.dish import DishLines
from colonysim.quantifiers.rods import Rods


def thumbnail(rods: Rods, colours: list[str], size: float, dish: DishLines | None = None, aspect: float = 1.0) -> str:
    """The cells and any walls, in the middle of a picture that is `size` µm wide."""
    dish = dish or DishLines()
    left, bottom, right, top = dish.box(rods)
    x, y, height = (left + right) / 2, (bottom + top) / 2, size / aspect

    def path(segment: Sequence[float], style: str) -> str:
        x0, y0, x1, y1 = segment
        return f'<path d="M{x0 - x:.1f} {y - y0:.1f}L{x1 - x:.1f} {y - y1:.1f}" {style}/>'

    poles, ink = rods.poles().reshape(-1, 4).tolist(), f'stroke="#7d8896" stroke-width="{size / 130:.2f}"'
    strokes = [path(line, f'stroke="{colour}"') for line, colour in zip(poles, colours, strict=True)]
    strokes += [path(wall, ink) for wall in dish.walls]
    strokes += [path(outlet, f'{ink} stroke-dasharray="0 {size / 50:.2f}"') for outlet in dish.outlets]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{-size / 2:.1f} {-height / 2:.1f} {size:.1f} {height:.1f}" '
        f'stroke-linecap="round" stroke-width="{0.92 * rods.width.mean():.2f}">{"".join(strokes)}</svg>'
    )
