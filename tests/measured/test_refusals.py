"""What no option can mend is refused at once, before the user is asked for a pixel size."""

import shutil

import numpy as np
import pytest
import tifffile
from PIL import Image

from colonysim import read
from colonysim.measured.recording import NeedsOption
from tests.measured.test_cases import CASES

MOVIE = tifffile.imread(CASES / "ref_masks.tif")[-3:]
PHOTOGRAPH = np.random.default_rng(0).integers(90, 140, MOVIE.shape[1:]).astype(MOVIE.dtype)


def refusal(*paths):
    with pytest.raises(ValueError) as raised:
        read(*paths)
    assert not isinstance(raised.value, NeedsOption), raised.value
    return str(raised.value)


@pytest.mark.parametrize("name", ["phase.tif", "phase.png"])
def test_a_photograph(name, tmp_path):
    Image.fromarray(PHOTOGRAPH.astype(np.uint8)).save(tmp_path / name)
    assert "as in a photograph" in refusal(tmp_path / name)


def test_an_empty_image(tmp_path):
    tifffile.imwrite(tmp_path / "dark.tif", np.zeros_like(PHOTOGRAPH))
    assert "holds no cells" in refusal(tmp_path / "dark.tif")


def test_a_photograph_in_a_later_position(tmp_path):
    for position, image in (("first", MOVIE[0]), ("second", PHOTOGRAPH)):
        (tmp_path / position).mkdir()
        tifffile.imwrite(tmp_path / position / "mask.tif", image)
    assert "as in a photograph" in refusal(tmp_path)


def test_a_damaged_later_frame(tmp_path):
    for frame, image in enumerate(MOVIE):
        Image.fromarray(image).save(tmp_path / f"mask_t{frame}.png")
    whole = (tmp_path / "mask_t2.png").read_bytes()
    (tmp_path / "mask_t2.png").write_bytes(whole[: len(whole) // 2])
    assert "mask_t2.png is a truncated or damaged image" in refusal(tmp_path)


def test_the_lineage_of_another_movie(tmp_path):
    shutil.copy(CASES / "ref_masks.tif", tmp_path)
    (tmp_path / "man_track.txt").write_text("901 0 3 0\n902 4 9 901\n903 4 9 901\n")
    assert "does not list for that frame" in refusal(tmp_path)


def test_sound_masks_are_still_asked_for_all_that_they_lack():
    with pytest.raises(NeedsOption) as raised:
        read(CASES / "ref_masks.tif")
    assert raised.value.options == ("pixel_size", "frame_interval")
