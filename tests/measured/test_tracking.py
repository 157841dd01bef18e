"""Errors of tracking must not pass for biology."""

import numpy as np
import pandas as pd
import pytest

from colonysim import Parameters, Scene, Simulation, calibrate, read
from colonysim.measured.model_cycles import model_doubling_time
from colonysim.measured.recording import ReadingWarning
from tests.formats import tracks_of
from tests.measured.test_cases import CASES
from tests.measured.test_plausibility import saved

COLUMNS = ["time", "id", "parent", "x", "y", "angle", "length", "width"]
DOUBLING = 24.8  # minutes, of the preset


@pytest.fixture(scope="module")
def tracks():
    return tracks_of(Simulation(Parameters.preset("ecoli"), 3).run(130))[COLUMNS]


@pytest.fixture(scope="module")
def truth(tracks, tmp_path_factory):
    return calibrate(read(saved(tracks, tmp_path_factory.mktemp("truth"))))


def cut_in_two(tracks, frames, afterwards):
    """Every second long life is cut for so many frames. The whole cell comes back under the id of `afterwards`."""
    tracks, parts = tracks.copy(), []
    lives = tracks.groupby("id").size()
    for cell in lives.index[lives >= frames + 3][::2]:
        rows = tracks.index[tracks.id == cell]
        cut, later, mother = tracks.loc[rows[2 : 2 + frames]], rows[2 + frames :], tracks.parent[rows[0]]
        if afterwards == "host":  # which keeps its id throughout, beside a piece that is linked to nothing
            step = cut.length / 4 * np.exp(1j * cut.angle)
            halves = [
                cut.assign(x=cut.x + s.real, y=cut.y + s.imag, length=cut.length / 2)
                for s in (step.values, -step.values)
            ]
            tracks.loc[cut.index] = halves[0]
            parts.append(halves[1].assign(id=10_000 + cell, parent=-1))
            continue
        ids = {"piece": (10_000 + cell, cell), "stranger": (30_000 + cell, -1), "mother": (cell, mother)}
        tracks.loc[later, ["id", "parent"]] = ids[afterwards]
        tracks.loc[tracks.parent.eq(cell) & ~tracks.index.isin(later), "parent"] = ids[afterwards][0]
        for side, first_id in ((1, 10_000), (-1, 20_000)):
            step = side * cut.length / 4
            piece = cut.assign(x=cut.x + step * np.cos(cut.angle), y=cut.y + step * np.sin(cut.angle))
            parts.append(piece.assign(id=first_id + cell, parent=cell, length=cut.length / 2))
        tracks = tracks.drop(cut.index)
    return pd.concat([tracks, *parts])


@pytest.mark.parametrize("afterwards", ["piece", "stranger", "mother", "host"])
@pytest.mark.parametrize(("frames", "dropped"), [(1, []), (3, ["x", "y", "angle"])])
def test_false_splits_are_mended(tracks, truth, frames, dropped, afterwards, tmp_path):
    with pytest.warns(ReadingWarning, match="false splits"):
        recording = read(saved(cut_in_two(tracks, frames, afterwards).drop(columns=dropped), tmp_path))
    found = calibrate(recording)
    assert (truth.details["false_splits"], truth.details["poor"], found.details["poor"]) == (0, False, False)
    assert found.doubling_time == pytest.approx(truth.doubling_time, rel=0.01)
    assert found.parameters.increment_mean == pytest.approx(truth.parameters.increment_mean, rel=0.02)


def test_eight_colonies_with_false_splits():
    with pytest.warns(ReadingWarning, match="133 false splits beside 56 true"):
        recording = read(CASES / "false_splits/tracks.csv")
    found = calibrate(recording)
    assert "leave" not in " ".join(found.notes)
    assert [found.doubling_time, model_doubling_time(found.parameters)] == pytest.approx([59, 59], rel=0.15)
    assert found.to_dict()["calibration"]["warnings"] == recording.warnings
    assert recording.notes[-1].startswith("Warning: ")


@pytest.mark.parametrize("dropped", [[], ["x", "y", "angle"]])
def test_broken_tracks_are_not_cells_that_leave(tracks, dropped, tmp_path):
    is_renamed = (tracks.id % 2 == 0) & (tracks.groupby("id").cumcount() >= 4)
    broken = tracks.assign(id=tracks.id + 10_000 * is_renamed, parent=tracks.parent.mask(is_renamed, -1))
    broken.loc[broken.parent.isin(tracks.id[is_renamed]), "parent"] += 10_000
    found = calibrate(read(saved(broken.drop(columns=dropped), tmp_path)))
    assert "without a division" in found.notes[0] and "leave" not in " ".join(found.notes)
    assert model_doubling_time(found.parameters) == pytest.approx(DOUBLING, rel=0.12)


def test_a_few_cells_that_are_lost_for_good_do_not_slow_the_rest(tracks, tmp_path):
    gone = set(tracks.id[(tracks.id % 7 == 0) & (tracks.id > 7)])
    kept = tracks[~(tracks.id.isin(gone) & (tracks.groupby("id").cumcount() >= 4))]
    while (orphans := kept.parent.isin(gone)).any():
        gone, kept = gone | set(kept.id[orphans]), kept[~orphans]
    found = calibrate(read(saved(kept, tmp_path)))
    assert found.doubling_time == pytest.approx(DOUBLING, rel=0.04)
    assert "leave the picture" not in " ".join(found.notes)


def test_a_colony_that_outgrows_the_picture(tracks, tmp_path):
    found = calibrate(read(saved(tracks.query("abs(x) < 17 and abs(y) < 17"), tmp_path)))
    assert found.doubling_time == pytest.approx(DOUBLING, rel=0.04)
    assert "leave the picture" in " ".join(found.notes)


def test_debris_and_families_that_are_filmed_less_long_change_nothing(tracks, truth, tmp_path):
    blob = pd.DataFrame({"time": tracks.time.unique(), "id": 9000, "parent": -1, "length": 40, "width": 2.6})
    shorter = tracks.assign(id=tracks.id + 1000, parent=tracks.parent.mask(tracks.parent >= 0, tracks.parent + 1000))
    lineage = pd.concat([tracks, shorter.assign(time=shorter.time - 45), blob]).drop(columns=["x", "y", "angle"])
    found = calibrate(read(saved(lineage, tmp_path)))
    assert (found.doubling_time, found.details["poor"]) == (truth.doubling_time, False)


def test_a_count_that_outruns_the_area_is_overruled(tracks, tmp_path):
    """More and more debris is taken for cells."""
    share = (tracks.time / tracks.time.max()) ** 4
    debris = tracks.loc[tracks.index.repeat((3 * share).round())].assign(length=0.4, width=0.3, parent=-1)
    debris["id"] = 1000 + np.arange(len(debris))
    lineage = pd.concat([tracks, debris]).drop(columns=["x", "y", "angle"]).assign(colony=1)
    found = calibrate(read(saved(lineage, tmp_path)), width=1.12)
    assert "The area was trusted" in " ".join(found.notes)
    assert found.doubling_time == pytest.approx(DOUBLING, rel=0.08)


def test_cycles_that_do_not_double_their_cells_are_overruled(tmp_path):
    random = np.random.default_rng(0)
    births, minutes = random.uniform(2.5, 3.5, 200), random.uniform(20, 34, 200)
    cycles = {"birth_length": births, "division_length": births * 2 ** (minutes / 59), "duration": minutes}
    found = calibrate(read(saved(pd.DataFrame(cycles), tmp_path)))
    assert (found.doubling_time, found.details["poor"], "false splits" in " ".join(found.notes)) == (59, True, True)


@pytest.mark.parametrize(
    ("dropped", "words"), [([], "Cells leave the picture"), (["x", "y"], "Cells drop out of the tracks")]
)
def test_cells_that_leave_a_channel(dropped, words, tmp_path):
    channel = Simulation(Parameters.preset("ecoli"), 1, scene=Scene.preset("channel", width=8, length=40))
    tracks = tracks_of(channel.run(until_time=240))[COLUMNS]
    found = calibrate(read(saved(tracks.drop(columns=dropped).assign(colony=1), tmp_path)))
    assert words in " ".join(found.notes)
    assert ("leave" in " ".join(found.notes), found.details["false_splits"]) == (not dropped, 0)
    assert found.doubling_time == pytest.approx(DOUBLING, rel=0.04)
