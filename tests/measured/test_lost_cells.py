"""Cells that drop out of a recording must not slow its doubling."""

import numpy as np
import pandas as pd
import pytest

from colonysim import calibrate, read
from tests.measured.lineages import DOUBLING, INCREMENT, broken, filmed, in_channels, lives, missed, under_one_id
from tests.measured.test_plausibility import saved

pytestmark = pytest.mark.slow
SEEDS = range(3)


def calibrated(movies, folder):
    found = [calibrate(read(saved(tracks, folder))) for tracks in movies]
    assert np.mean([one.doubling_time for one in found]) == pytest.approx(DOUBLING, rel=0.03)
    assert np.mean([one.parameters.increment_mean for one in found]) == pytest.approx(INCREMENT, rel=0.03)
    return found


def test_the_true_doubling_time():
    cells = lives(0, 470, founders=4)
    early, late = (((cells.birth <= time) & (cells.end > time)).sum() for time in (319, 469))
    assert 150 / np.log2(late / early) == pytest.approx(DOUBLING, rel=0.005)


@pytest.mark.parametrize("percent", [2, 5, 20])
def test_cells_that_are_lost_with_their_descendants(percent, tmp_path):
    loss = -np.log(1 - percent / 100) / DOUBLING
    found = calibrated([filmed(lives(seed, 230, 12, loss=loss)) for seed in SEEDS], tmp_path)
    notes = [note for one in found for note in one.notes if "drop out" in note]
    stated = [int(note.split(": ")[1].split("%")[0]) for note in notes]
    assert (len(notes), np.mean(stated)) == (len(SEEDS), pytest.approx(percent, rel=0.3))
    assert "only if the lost cells grow as the others do" in notes[0]


def test_daughters_that_are_lost_at_birth(tmp_path):
    calibrated([filmed(lives(seed, 230, 12, both=0.9)) for seed in SEEDS], tmp_path)


def test_cells_that_are_missed_in_single_frames(tmp_path):
    found = calibrated([missed(filmed(lives(seed, 230, 12)), 0.05, seed) for seed in SEEDS], tmp_path)
    assert not any(one.details["poor"] for one in found)


def test_tracks_that_break_where_a_cell_is_missed(tmp_path):
    found = calibrated([broken(filmed(lives(seed, 230, 12)), 0.05, seed) for seed in SEEDS], tmp_path)
    assert all("without a division" in one.notes[0] and one.details["estimator"] == "mixed" for one in found)


def test_cells_that_come_into_the_picture(tmp_path):
    """Every fourth colony is seen only in the last frames, and is then counted with its neighbours."""
    movies = [filmed(lives(seed, 230, 12)).query("field % 4 > 0 or time > 180") for seed in SEEDS]
    found = calibrated([tracks.assign(field=0, colony=1) for tracks in movies], tmp_path)
    assert all("join the tracks" in " ".join(one.notes) for one in found)


def test_nothing_is_said_if_nothing_is_lost(tmp_path):
    found = calibrated([filmed(lives(seed, 230, 12)) for seed in SEEDS], tmp_path)
    assert not pd.Series([note for one in found for note in one.notes]).str.contains("each doubling").any()


@pytest.mark.parametrize("interval", [3, 8, 10])
@pytest.mark.parametrize("keeps_id", [False, True])
def test_cells_that_leave_a_channel(interval, keeps_id, tmp_path):
    """At its exit a lone daughter may be seen only once, which is a loss and no shrinking."""
    movies = [filmed(in_channels(seed, 400, 8), interval) for seed in SEEDS]
    calibrated(map(under_one_id, movies) if keeps_id else movies, tmp_path)
