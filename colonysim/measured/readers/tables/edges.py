"""What a table can tell of its image's edges. Whatever cannot be checked is noted."""

import numpy as np
import pandas as pd

from colonysim.measured.readers.assembly import Image
from colonysim.measured.readers.options import Reading
from colonysim.measured.readers.tables.table import Table
from colonysim.support.checks import brief

_USUAL_PIXEL, _LARGEST_PIXEL = 0.1, 0.5  # µm; a larger pixel size only says what unit a table is in
_CLEAR = r"|0|false|no|f|n|\[\]"
_CUT = r"1|true|yes|t|y|[\[('\" ]*(([-+][xy]|left|right|top|bottom)[\])'\",; ]*)+"


def set_flags(table: Table, place: int, rows: pd.DataFrame, reading: Reading) -> None:
    """From a column of 0 and 1, of true and false, or of the names of the edges that each cell touches.

    A column that holds anything else is refused if the user mapped it, and otherwise left out.
    """
    texts = rows.pop("at_edge")
    is_cut = texts.str.fullmatch(_CUT, case=False)
    is_unknown = ~is_cut & ~texts.str.fullmatch(_CLEAR, case=False)
    problem = "is not 0 or 1, true or false, or an edge's name such as -x or left"
    if "at_edge" in table.mapping:
        table.refuse(is_unknown, texts, place, problem)
    if is_unknown.any():
        word = brief(texts[is_unknown].iloc[0])
        reading.warn(f"The column {table.header[place]} was not used to mark cut cells, as {word} {problem}.")
    else:
        rows["at_edge"] = is_cut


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
    return Image(np.inf, np.inf, pixel * (1 + (first_pixel or 0)), is_guessed=first_pixel is None)
