"""The capsule that matches a measured region. The axes of its ellipse would overstate it by a quarter in area."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from colonysim.engine.state import Floats

# Capsules of width 1, by the length of their centre line: area, and variances along and across.
_LINE = np.concatenate([[0.0], np.geomspace(1e-3, 1e3, 1500)])
_AREA = _LINE + np.pi / 4
_ALONG = (_LINE**3 / 12 + np.pi * _LINE**2 / 16 + _LINE / 6 + np.pi / 64) / _AREA
_ACROSS = (_LINE / 12 + np.pi / 64) / _AREA
# Their sizes, each as a length. The axes are the full ones of the ellipse with equal second moments.
_SIZES = {
    "length": _LINE + 1,
    "major": 4 * np.sqrt(_ALONG),
    "area": np.sqrt(_AREA),
    "minor": 4 * np.sqrt(_ACROSS),
    "width": np.ones_like(_LINE),
}
# The pairs that fix a rod, best first. A bend in the cell hardly changes its major axis, but swells its minor one.
PAIRS = (
    *(("length", "width"), ("length", "area"), ("major", "area"), ("major", "minor")),
    *(("major", "width"), ("length", "minor"), ("area", "width")),
)


def rod(sizes: Mapping[str, Floats], scale_by_area: Floats | None = None) -> tuple[Floats, Floats]:
    """Length and width from one of `PAIRS`. With `scale_by_area`, only the pair's ratio is used.

    A region rounder than a disc becomes a disc.
    """
    as_lengths = {name: np.sqrt(size) if name == "area" else size for name, size in sizes.items()}
    (first, larger), (second, smaller) = as_lengths.items()
    line = np.interp(larger / smaller, _SIZES[first] / _SIZES[second], _LINE)
    if scale_by_area is not None or (first, second) == ("major", "area"):
        first, larger = "area", smaller if scale_by_area is None else np.sqrt(scale_by_area)
    width = larger / np.interp(line, _LINE, _SIZES[first])
    return (line + 1) * width, width


def from_sizes(rows: pd.DataFrame, has_equal_area: bool = False) -> tuple[Floats, Floats]:
    """Length and width from the best of a table's sizes; NaN for a row without a shape.

    Semi-axes are of an ellipse fitted to the outline, and are equal for a spot that has none. Fiji's ellipse
    `has_equal_area`. Neither has the region's moments, so only their proportions count, if the area is known.
    """
    names = (*_SIZES, "semi_major", "semi_minor")
    size = {name: np.where(rows[name] > 0, rows[name], np.nan) for name in names if name in rows}
    is_fitted = "semi_major" in size
    size |= {axis: 2 * size[f"semi_{axis}"] for axis in ("major", "minor") if f"semi_{axis}" in size}
    pair = next((pair for pair in PAIRS if set(pair) <= size.keys()), None)
    if pair in (None, ("length", "width")):
        return size["length"], size.get("width", np.full(len(rows), np.nan))
    if "length" not in size and "minor" in size and (is_fitted or has_equal_area):
        major, minor, area = size["major"], size["minor"], size.get("area")
        major = np.where(major > minor, major, np.nan) if is_fitted else major
        if area is None or not np.isfinite(area[np.isfinite(major)]).all():
            area = np.pi / 4 * major * minor if has_equal_area else None
        return rod({"major": major, "minor": minor}, area)
    length, width = rod({name: size[name] for name in pair})
    return size.get("length", length), width


def from_outline(points: Floats) -> tuple[float, float, float, float, float]:
    """Centre, angle, length and area of a polygon: its extent along the axis of its second moments."""
    z = points[:, 0] + 1j * points[:, 1]
    following = np.roll(z, -1)
    triangles = (z.conj() * following).imag / 2
    area = triangles.sum()
    if abs(area) < 1e-12:
        return 0.0, 0.0, 0.0, 0.0, 0.0
    centre = (triangles * (z + following)).sum() / (3 * area)
    angle = np.angle((triangles * (z * z + z * following + following * following)).sum() / (6 * area) - centre**2) / 2
    return centre.real, centre.imag, float(angle), float(np.ptp((z * np.exp(-1j * angle)).real)), abs(area)
