"""A line of one point has no length, so an exported figure must mark it."""

import io

import numpy as np
import pytest
from PIL import Image, ImageColor

from colonysim.ui.server.data.measured import MEASURED_COLOUR
from tests.ui.driver import Browser


@pytest.mark.slow
def test_a_colony_of_one_frame_shows_on_each_exported_plot():
    browser = Browser("tab=data&paused=1")
    browser.upload("cells.csv", b"x,y,angle,length,width\n0,0,0,4,1\n0,1,0,4,1\n")
    pixels = np.asarray(Image.open(io.BytesIO(browser.download("figure.png", True))).convert("RGB"))
    plots = pixels[:, 2 * pixels.shape[1] // 3 :]
    has_colour = (plots == ImageColor.getrgb(MEASURED_COLOUR)).all(axis=2).any(axis=1)
    assert (np.diff(has_colour.astype(int)) == 1).sum() >= 3
