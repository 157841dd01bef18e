"""The connected regions of equal value in one image, with their moments.

The image is taken a strip at a time, so that the memory needed beyond the image itself does not grow with its size.
"""

import numpy as np
import pandas as pd

from colonysim.measured.graphs import components
from colonysim.measured.readers import rod_shapes

_STRIP_PIXELS = 2**19
_MOST_PIECES = 3_000_000


class NotAMask(ValueError):
    """The image is a photograph, or otherwise holds no labels."""


def labels_in(pixels: np.ndarray) -> np.ndarray:
    """Whole numbers, with each colour of a colour image as one."""
    if pixels.ndim == 3:
        colours = pixels[..., : 3 if pixels.shape[2] > 2 else 1]
        return (
            labels_in(colours[..., 0])
            if (colours == colours[..., :1]).all()
            else colours.astype(np.int64) @ [1 << 32, 1 << 16, 1]
        )
    if pixels.dtype.kind not in "buif" or (
        pixels.dtype.kind == "f" and not ((pixels % 1 == 0) & (abs(pixels) < 2**53)).all()
    ):
        raise NotAMask("its values are not whole numbers")
    return pixels


def _pieces(strip: np.ndarray, top: int, is_last: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pieces of regions in a strip: their values, their sums, and the piece at each pixel of its two outer rows.

    A run is a stretch of equal pixels in one row; a piece is runs that lie on each other. The sums are of 1, x, y,
    x², y² and xy over its pixels, and of those on the image's border.
    """
    height, width = strip.shape
    starts = np.ones(strip.shape, bool)
    starts[:, 1:] = strip[:, 1:] != strip[:, :-1]
    run = (np.cumsum(starts, dtype=np.int32) - 1).reshape(strip.shape)
    lies_on = (strip[1:] == strip[:-1]) & (starts[1:] | starts[:-1])
    first = np.flatnonzero(starts)
    piece = components(len(first), run[1:][lies_on], run[:-1][lies_on])
    size, (row, left) = np.diff(first, append=strip.size).astype(float), np.divmod(first, width)
    x, y = left + (size - 1) / 2, (top + row).astype(float)
    rim = np.where(
        (y == 0) | (is_last & (row == height - 1)), size, np.add(left == 0, left + size == width, dtype=float)
    )
    terms = (size, size * x, size * y, size * (x * x + (size * size - 1) / 12), size * y * y, size * x * y, rim)
    values = np.empty(piece.max() + 1, np.int64)
    values[piece] = strip.ravel()[first]
    return values, np.column_stack([np.bincount(piece, term) for term in terms]), piece[run[[0, -1]]]


def find_regions(image: np.ndarray) -> pd.DataFrame:
    """A row for each region, the background's too: label, area, rim, centre, angle, length and width, in pixels.

    `spread` is the width that its extent across the axis would give; for a straight rod that is its width.
    """
    rows = max(_STRIP_PIXELS // image.shape[1], 1)
    values, sums, joins, count = [], [], [np.empty((2, 0), int)], 0
    above: tuple[np.ndarray, np.ndarray] | None = None  # the last row's labels and pieces
    for top in range(0, len(image), rows):
        strip = labels_in(image[top : top + rows])
        labels, piece_sums, (first_row, last_row) = _pieces(strip, top, top + rows >= len(image))
        if above is not None:
            joins.append(np.unique(np.stack([above[1], count + first_row])[:, above[0] == strip[0]], axis=1))
        values.append(labels)
        sums.append(piece_sums)
        above, count = (strip[-1], count + last_row), count + len(labels)
        if count > _MOST_PIECES or len(labels) > max(strip.size / 4, 1000):
            raise NotAMask("its values change from pixel to pixel, as in a photograph")
    region, whole = components(count, *np.hstack(joins)), np.vstack(sums)
    area, x, y, xx, yy, xy, rim = (np.bincount(region, column).astype(float) for column in whole.T)
    label = np.empty(len(area), np.int64)
    label[region] = np.concatenate(values)
    x, y = x / area, y / area
    xx, yy, xy = xx / area - x * x, yy / area - y * y, xy / area - x * y
    mean, half_gap = (xx + yy) / 2 + 1 / 12, np.hypot((xx - yy) / 2, xy)  # a pixel has a variance of its own
    major, minor = 4 * np.sqrt(mean + half_gap), 4 * np.sqrt(np.maximum(mean - half_gap, 1 / 24))
    length, width = rod_shapes.rod({"major": major, "area": area})
    shapes = {"angle": np.arctan2(2 * xy, xx - yy) / 2, "length": length, "width": width}
    spread = rod_shapes.rod({"major": major, "minor": minor})[1]
    return pd.DataFrame({"label": label, "area": area, "rim": rim, "x": x, "y": y, **shapes, "spread": spread})
