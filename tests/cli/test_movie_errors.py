"""When ffmpeg fails, its own complaint is the error, and nothing is left behind."""

import pytest

from colonysim import Simulation
from colonysim.pictures import movie
from colonysim.pictures.look import Look
from colonysim.support.pool import open_pool


@pytest.mark.parametrize("name", ["colony.gif", "colony.mp4"])
def test_a_failed_encoding_gives_ffmpegs_own_message(name, monkeypatch, tmp_path):
    stills = movie.movie_stills(Simulation().run(until_time=10)._trajectory, 10, Look())[:3]
    monkeypatch.setattr(movie, "_HOLD", "nosuchfilter")
    with open_pool(1) as pool, pytest.raises(OSError, match=rf"(?s)ffmpeg could not write {name}: .*nosuchfilter"):
        movie.write_movie(stills, tmp_path / name, pool)
    assert list(tmp_path.iterdir()) == []
