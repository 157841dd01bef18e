"""What a table can tell of its image's edges. Whatever cannot be checked is noted."""

import numpy as np
import pandas as pd

from colonysim.measured.readers.assembly import Image
from colonysim.measured.readers.options import Reading

_USUAL_PIXEL, _LARGEST_PIXEL = 0.1, 0.5  # µm; a larger pixel size only says what unit a table is in
_CLEAR = ("", "0", "false", "no", "f", "n", "[]")


def as_flags(texts: pd.Series) -> pd.Series:
    """A column of 0 and 1, of true and false, or of the names of the edges that each cell touches."""
    return ~texts.str.lower().isin(_CLEAR)


def image_of(rows: pd.DataFrame, source: str, reading: Reading, first_pixel: int | None = 0) -> Image | None:
    """None if the rows say themselves which are `at_edge`, or if no edge can be found.

    `first_pixel` is the coordinate of the image's corner; None if the coordinates need not be an image's at all.
    The rows may have an `image_width` and an `image_height`, in µm.
    """
    if "at_edge" in rows:
        return None
    if reading.unplaced:
        reading.note(f"{source} does not show which cells the image's edge cuts, so no edge is checked.")
        return None
    if first_pixel is None and (rows[["x", "y"]] <= 0).any(axis=None):
        reading.note(f"{source} has centres at or below 0, so 0 is not the image's edge, and no edge is checked.")
        return None
    pixel = reading.pixel_size if reading.pixel_size and reading.pixel_size < _LARGEST_PIXEL else _USUAL_PIXEL
    if "image_width" in rows:
        return Image(rows["image_width"] - pixel, rows["image_height"] - pixel, pixel)
    reading.note(
        f"{source} does not give the image's size, so only its left and top edges are checked, "
        "and not the right and bottom ones."
    )
    return Image(np.inf, np.inf, pixel * (1 + (first_pixel or 0)))
