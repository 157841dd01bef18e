"""Divisions of which only one daughter is tracked, and the correction for sampling that goes with them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat, savemat

from colonysim import Parameters, Simulation, calibrate, read
from colonysim.measured.readers.lineage import lives
from colonysim.measured.readers.options import Reading
from colonysim.measured.recording import ReadingWarning
from colonysim.measured.sampling import bias_of_tracks
from tests import formats
from tests.measured import lineages
from tests.measured.test_cases import CASES
from tests.measured.test_plausibility import saved


@pytest.mark.parametrize("name", ["half.csv", "mothers_only.csv"])
@pytest.mark.parametrize("ids", ["new", "kept"])
def test_a_mother_machine(name, ids, tmp_path):
    tracks = pd.read_csv(CASES / "lone_daughter" / name)
    line = pd.read_csv(CASES / "lone_daughter/mothers_only.csv")
    # The mothers were drawn around a rate of 0.025. They grow without noise, and their own rates average 0.0242.
    by_cell = line.groupby(["field", "id"])
    rates = np.log((by_cell.length.last() - 1) / (by_cell.length.first() - 1)) / by_cell.time.agg(np.ptp)
    if ids == "kept":
        is_mother = tracks.merge(line.assign(is_mother=True), "left", ["field", "time", "length"]).is_mother.notna()
        is_mother = is_mother.groupby([tracks.field, tracks.id]).transform("all")
        tracks = tracks.assign(id=tracks.id.mask(is_mother, 0), parent=np.where(is_mother, np.nan, 0))
    found = calibrate(read(saved(tracks, tmp_path)))
    assert found.parameters.growth_rate_mean == pytest.approx(rates.mean(), rel=0.01)
    assert found.parameters.growth_rate_cv == pytest.approx(0.10, abs=0.01)
    assert found.parameters.increment_mean == pytest.approx(3.0, rel=0.02)
    assert (found.details["estimator"], found.details["poor"], found.details["dropped"]) == ("plain", False, {})
    assert "as in a mother machine" in " ".join(found.notes)


@pytest.mark.parametrize("keeps_id", [False, True])
@pytest.mark.slow
def test_every_format_with_a_lineage(keeps_id, tmp_path):
    cells = formats.filmed(Simulation(Parameters.preset("ecoli"), 2).run(20))
    rows = [cells[cells.frame == cells.frame.max()].id.idxmin()]
    while cells.previous[rows[0]] >= 0:  # its ancestors
        rows.insert(0, cells.previous[rows[0]])
    cells = cells.loc[rows].reset_index(drop=True).assign(previous=lambda line: line.index - 1)
    generations = cells.generation.to_numpy()
    assert generations[-2] == generations[-1] >= 3
    if keeps_id:
        cells = cells.assign(id=0, parent=-1)
    files = formats.write_all(cells, tmp_path)
    for form in ("export", "ctc", "cellprofiler", "database", "xlsx", "trackmate_csv", "trackmate_xml"):
        names, options = files[form]
        recording = read(*(tmp_path / name for name in names), **options)
        assert pd.factorize(recording.cells.cell)[0].tolist() == generations.tolist(), form
        assert f", {generations[-1]} divisions" in recording.summary()


def cells_of(lengths, frames=None):
    """One chain of links, beside another that shows the usual growth: 6 % a frame."""
    count = len(lengths)
    time = [*(frames or range(count)), *range(30)]
    previous = [*range(-1, count - 1), -1, *range(count, count + 29)]
    cells = pd.DataFrame({"time": time, "length": [*lengths, *1.06 ** np.arange(30)], "previous": previous})
    return pd.factorize(lives(cells, Reading())[0][:count])[0].tolist()


@pytest.mark.parametrize(
    ("lengths", "frames", "cells"),
    [
        pytest.param([5.6, 6, 3.2, 3.4], None, [0, 0, 1, 1], id="halves"),
        pytest.param([5.6, 6, 2.3, 2.4], None, [0, 0, 1, 1], id="the smaller daughter"),
        pytest.param([5.6, 6, 4.5, 4.8], [0, 1, 8, 9], [0, 0, 1, 1], id="halves in a gap"),
        pytest.param([3, 3.2, 4.8, 5.1], [0, 1, 8, 9], [0] * 4, id="grows in a gap"),
        pytest.param([3, 3.2, 3.2, 3.4], [0, 1, 12, 13], [0] * 4, id="rests in a gap"),
        pytest.param([4, 4.2, 2.2, 2.4, 5, 5.3], None, [0] * 6, id="is cut short for a while"),
        pytest.param([4, 4.2, 8.5, 9, 5, 5.3], None, [0] * 6, id="is merged for a while"),
        pytest.param([6, 3.2, 3.4, 3.6, 7.5, 4, 4.2], None, [0] + [1] * 6, id="divides, and is merged later"),
        pytest.param([5.6, 6, 3.2, 3.4, 2.7, 3.8, 4], None, [0, 0] + [1] * 5, id="divides, and has a bad frame"),
        pytest.param([5.6, 6, 3.2, 3.4, 2.7, 2.9, 4, 4.3], None, [0, 0] + [1] * 6, id="divides, and has two"),
        pytest.param([5.3, 5.6, 4.3, 3.2, 3.4], None, [0, 0, 0, 1, 1], id="has a bad frame, and divides"),
        pytest.param([5.3, 5.6, 12, 3.2, 3.4], None, [0, 0, 0, 1, 1], id="is merged, and divides"),
        pytest.param([6, 3.2, 3.4, 4.8, 5.1], None, [0, 1, 1, 1, 1], id="divides, and jumps by less"),
        pytest.param([6, 3.2, 3.4, 11.5, 12], [0, 1, 2, 11, 12], [0, 1, 1, 1, 1], id="divides, and jumps much later"),
        pytest.param([6, 4.8, 3.8, 4], [0, 8, 16, 17], [0, 1, 2, 2], id="divides between any two frames"),
        pytest.param([5, 5.3, 3, 1.5], None, [0] * 4, id="slides out of the picture"),
    ],
)
def test_only_a_lasting_halving_is_a_division(lengths, frames, cells):
    assert cells_of(lengths, frames) == cells


@given(st.lists(st.tuples(st.integers(3, 12), st.floats(0.35, 0.6)), min_size=1, max_size=6))
def test_a_chain_falls_into_the_lives_that_made_it(cycles):
    lengths, cells = [3.0], [0]
    for cell, (frames, share) in enumerate(cycles):
        start = lengths[-1] * (share if cell else 1)
        lengths += (start * 1.06 ** np.arange(1, frames + 1)).tolist()
        cells += [cell] * frames
    assert cells_of(lengths) == cells


def mothers(ids, interval=3.0):
    """Their tracks, and the mean of the cycles that those show whole."""
    cells = lineages.lives(0, 600, founders=12, both=0)
    tracks = lineages.filmed(cells, interval)
    whole = cells[(cells.birth > 0) & (cells.end <= tracks.time.max())]
    return lineages.under_one_id(tracks) if ids == "kept" else tracks, (whole.end - whole.birth).mean()


@pytest.mark.parametrize("ids", ["new", "kept"])
@pytest.mark.parametrize(
    ("noise", "share", "factor"), [(0, 0.03, 0.75), (0.02, 0.02, 0.55), (0.02, 0.02, 1.9), (0.07, 0, 1)]
)
@pytest.mark.slow
def test_bad_frames_erase_no_division(ids, noise, share, factor, tmp_path):
    (tracks, cycle), random = mothers(ids), np.random.default_rng(0)
    errors = random.lognormal(0, noise, len(tracks)) * np.where(random.random(len(tracks)) < share, factor, 1)
    found = calibrate(read(saved(tracks.assign(length=tracks.length * errors), tmp_path)))
    assert found.doubling_time == pytest.approx(cycle, rel=0.02)
    assert found.parameters.growth_rate_mean == pytest.approx(lineages.RATE, rel=0.05)


@pytest.mark.parametrize(("ids", "interval"), [("new", 10), ("new", 18), ("new", 20), ("kept", 10), ("kept", 15)])
@pytest.mark.slow
def test_mothers_in_frames_that_are_far_apart(ids, interval, tmp_path):
    tracks, cycle = mothers(ids, interval)
    found = calibrate(read(saved(tracks, tmp_path)))
    assert found.doubling_time == pytest.approx(cycle, rel=0.03)
    assert ("a cycle lasts only" in found.notes[0]) == (interval > 12)


def test_ids_that_last_one_frame_mark_no_division(tmp_path):
    lengths = [4, 4.2, 4.5, 3.4, 5, 5.3, 5.6]
    tracks = pd.DataFrame({"time": range(7), "id": range(1, 8), "parent": range(7), "length": lengths, "width": 1})
    assert read(saved(tracks, tmp_path)).tracks.cell.nunique() == 1


@pytest.mark.slow
def test_filaments_do_not_speed_up_a_mother_machine(tmp_path):
    cells = lineages.lives(0, 800, founders=20, both=0, filaments=0.1)
    whole = cells[(cells.birth > 0) & (cells.end < 798)]
    found = calibrate(read(saved(lineages.filmed(cells), tmp_path)))
    assert found.details["dropped"]["with an increment over 3 times the median"] > 20
    assert found.doubling_time == pytest.approx((whole.end - whole.birth).mean(), rel=0.02)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda tracks: tracks.query("time == 30"), "a single frame"),
        (lambda tracks: tracks.assign(id=tracks.index, parent=-1), "No cell is linked"),
        (lambda tracks: tracks.query("parent < 0"), "No division was found.*too short"),
        (lambda tracks: lineages.under_one_id(tracks).assign(at_edge=1), "edge of the image, which 100%"),
        (lambda tracks: tracks[tracks.groupby("field").id.rank("dense") <= 2], "3 divisions, but no daughter"),
    ],
)
def test_without_a_cycle_the_cause_is_named(change, cause, tmp_path):
    tracks = lineages.filmed(lineages.lives(0, 200, founders=3, both=0))
    with pytest.raises(ValueError, match=cause):
        calibrate(read(saved(change(tracks), tmp_path)))


def test_a_new_id_after_a_gap_is_the_same_cell(tmp_path):
    tracks = lineages.filmed(lineages.lives(0, 400, founders=2, both=0))
    age = tracks.groupby("id").cumcount()
    tracks = tracks[(age != 3) | (tracks.groupby("id").time.transform("size") < 6)]
    is_renamed = (age[tracks.index] > 3) & (tracks.groupby("id").time.transform("size") >= 5)
    renamed = tracks.assign(
        id=tracks.id + 1000 * is_renamed,
        parent=(tracks.parent + 1000 * tracks.parent.isin(tracks.id[is_renamed])).mask(is_renamed, tracks.id),
    )
    pd.testing.assert_frame_equal(read(saved(renamed, tmp_path)).tracks, read(saved(tracks, tmp_path)).tracks)


def test_a_daughter_that_is_seen_late_was_born_with_her_sister(tmp_path):
    tracks = lineages.filmed(lineages.lives(0, 200))
    is_second = tracks.id == tracks.groupby("parent").id.transform("max")
    is_late = is_second & (tracks.groupby("id").cumcount() < 2) & tracks.id.isin(tracks.parent) & (tracks.parent >= 0)
    is_late &= tracks.groupby("parent").id.transform("nunique") == 2
    whole, late = (calibrate(read(saved(table, tmp_path))).cycles for table in (tracks, tracks[~is_late]))
    for name in ("duration", "increment"):
        assert np.sort(late[name]) == pytest.approx(np.sort(whole[name]))


@pytest.mark.parametrize(
    ("both", "minutes", "founders", "estimator", "words"),
    [
        (0, 1500, 60, "plain", "as in a mother machine"),
        (0.5, 400, 16, "mixed", "Only some of the daughters"),
        (1, 300, 12, "general", "as in a colony"),
    ],
)
@pytest.mark.slow
def test_the_correction_follows_the_sampling(both, minutes, founders, estimator, words, tmp_path):
    recording = read(saved(lineages.filmed(lineages.lives(0, minutes, founders, both)), tmp_path))
    assert bias_of_tracks(recording.tracks) == pytest.approx(both, abs=0.05)
    found = calibrate(recording)
    assert (found.details["estimator"], words in " ".join(found.notes)) == (estimator, True)
    standard_error = lineages.INCREMENT_CV / np.sqrt(len(found.cycles))
    assert found.parameters.increment_mean == pytest.approx(lineages.INCREMENT, rel=3 * standard_error)
    assert found.parameters.growth_rate_mean == pytest.approx(lineages.RATE, rel=0.01)


def test_a_tracker_that_knows_no_divisions_still_films_a_colony(tmp_path):
    """One daughter keeps the id, and her sister begins a track without a mother."""
    cells = lineages.lives(0, 260, founders=2)
    ids = {}
    for cell in cells.assign(is_first=~cells.parent.duplicated()).itertuples():
        ids[cell.id] = ids[cell.parent] if cell.is_first and cell.parent >= 0 else cell.id
    tracks = lineages.filmed(cells)
    found = calibrate(read(saved(tracks.assign(id=tracks.id.map(ids), parent=-1), tmp_path)))
    assert "as in a colony" in " ".join(found.notes)
    assert found.doubling_time == pytest.approx(lineages.DOUBLING, rel=0.05)


@pytest.mark.parametrize("is_gated", [False, True])
@pytest.mark.filterwarnings("ignore::colonysim.measured.recording.ReadingWarning")
def test_supersegger_in_a_mother_machine(is_gated, tmp_path):
    """Each sister leaves after two frames, and one track runs through a division."""
    rows = []
    for k in range(20):
        frames, fall = (23, -30) if k == 5 else (11, 1)
        first = 1 + 12 * k + 12 * (k > 5)
        rows.append([2, frames, 31 + k % 3, 60, 280, first, max(2 * k - 1, 0), 2 * k + 3, fall, 2 * k + 1])
        rows.append([1, 1, 31, 33, 280, first, max(2 * k - 1, 0), np.nan, 1, 2 * k + 2])
    names = ["stat0", "Cell age", "Long axis (L) birth", "Long axis (L) death", "Area birth", "Cell birth time"]
    names += ["Mother ID", "Daughter1 ID", "dL min", "Cell ID"]
    rows = [row for row in rows if row[0] == 2 or not is_gated]
    savemat(tmp_path / "clist.mat", {"def": np.array(names, object), "data": np.array(rows)})
    found = calibrate(read(tmp_path / "clist.mat", pixel_size=0.1, frame_interval=3))
    assert (found.details["estimator"], found.doubling_time) == ("plain", 36)
    assert found.details["dropped"] == {"that hide a division with one daughter": 1}


def test_a_colony_that_was_gated_to_its_complete_cycles(real_data, tmp_path):
    path, options = real_data / "supersegger/clist.mat", {"pixel_size": 0.065, "frame_interval": 5}
    clist = loadmat(path)
    status = clist["data"][:, [name.item() for name in clist["def"].ravel()].index("stat0")]
    savemat(tmp_path / "gated.mat", {"def": clist["def"], "data": clist["data"][status == 2]})
    with pytest.warns(ReadingWarning, match="only some of its cells.*a colony"):
        gated = read(tmp_path / "gated.mat", **options)
    whole = read(path, **options)
    assert (calibrate(gated).doubling_time, whole.warnings) == (calibrate(whole).doubling_time, [])
