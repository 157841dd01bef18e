"""The capsule that matches a measured region. The axes of its ellipse would overstate it by a quarter in area."""

import numpy as np
import pandas as pd

from colonysim.engine.state import Floats

# Capsules of width 1, by the length of their centre line: area, and variances along and across.
_LINE = np.concatenate([[0.0], np.geomspace(1e-3, 1e3, 1500)])
_AREA = _LINE + np.pi / 4
_ALONG = (_LINE**3 / 12 + np.pi * _LINE**2 / 16 + _LINE / 6 + np.pi / 64) / _AREA
_ACROSS = (_LINE / 12 + np.pi / 64) / _AREA


def width_from_area(length: Floats, area: Floats) -> Floats:
    """Solve area = (length - w) w + π w² / 4; a region rounder than a disc gets its length."""
    corner = 1 - np.pi / 4
    return np.minimum((length - np.sqrt(np.maximum(length**2 - 4 * corner * area, 0))) / (2 * corner), length)


def from_major_axis(major: Floats, area: Floats) -> tuple[Floats, Floats]:
    """Length and width from the moment ellipse's full major axis, which a bend in the cell hardly changes."""
    line = np.interp((major / 4) ** 2 / area, _ALONG / _AREA, _LINE)
    width = np.sqrt(area / (line + np.pi / 4))
    return (line + 1) * width, width


def from_axes(major: Floats, minor: Floats, area: Floats | None = None) -> tuple[Floats, Floats]:
    """Length and width from an ellipse's full axes. Given the area, only their ratio is used."""
    line = np.interp((major / minor) ** 2, _ALONG / _ACROSS, _LINE)
    width = minor / 4 / np.sqrt(np.interp(line, _LINE, _ACROSS)) if area is None else np.sqrt(area / (line + np.pi / 4))
    return (line + 1) * width, width


def from_sizes(rows: pd.DataFrame, has_semi_axes: bool = False) -> tuple[Floats, Floats]:
    """Length and width from the best of a table's length, width, area, major and minor; NaN for a row without a shape.

    Semi-axes are those of an ellipse fitted to the outline, which are equal for a spot that has none.
    """
    size = {
        name: np.where(rows[name] > 0, rows[name], np.nan)
        for name in ("length", "width", "area", "major", "minor")
        if name in rows
    }
    if "length" in size:
        return size["length"], size["width"] if "width" in size else width_from_area(size["length"], size["area"])
    if has_semi_axes:
        major, minor = 2 * np.where(size["major"] > size["minor"], size["major"], np.nan), 2 * size["minor"]
        has_areas = "area" in size and np.isfinite(size["area"][np.isfinite(major)]).all()
        return from_axes(major, minor, size["area"] if has_areas else None)
    return from_major_axis(size["major"], size["area"]) if "area" in size else from_axes(size["major"], size["minor"])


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
