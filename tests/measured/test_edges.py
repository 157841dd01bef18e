"""A cell at the image's edge is flagged wherever that can be known, and a note says where it cannot."""

import numpy as np
import pandas as pd
import pytest

from colonysim import Simulation, calibrate, measure_recording, read
from colonysim.measured.recording import ReadingWarning
from tests import formats
from tests.measured import lineages
from tests.measured.test_cases import CASES
from tests.measured.test_plausibility import CELLS, saved
from tests.measured.test_renaming import PIXELS, SAMPLES


def on_edges(recording):
    return " ".join(note for note in recording.notes if "edge" in note)


def test_cells_that_cross_x_0():
    recording = read(CASES / "table_edge/cells.csv", pixel_size=0.1, frame_interval=15)
    assert measure_recording(recording).at_edge.tolist() == [1] * 5
    assert "not the right and bottom" in on_edges(recording)


@pytest.mark.parametrize("axis", ["x", "y"])
@pytest.mark.parametrize("sample", ["cellprofiler", "scikit-image", "matlab", "fiji", "cells"])
def test_the_left_and_top_edges_of_every_table(sample, axis, tmp_path):
    (file,), options, ours = SAMPLES[sample]
    table, (column,) = pd.read_csv(CASES / file), [name for name in ours if ours[name] == axis]
    assert not read(CASES / file, **options).cells.at_edge.any()
    table[column] -= table[column].min() - 0.3 / options["pixel_size"]  # less than half a width
    recording = read(saved(table, tmp_path), **options)
    cells = recording.cells
    assert cells.at_edge[cells[axis].idxmin()]
    assert not cells.at_edge[cells[axis] > cells.length / 2 + 0.3].any()
    assert "only its left and top edges" in on_edges(recording)


def test_cellprofiler_may_give_the_images_size(tmp_path):
    objects = pd.read_csv(CASES / "ref_cp.csv")
    for right, expected in ((1000, False), (objects.AreaShape_Center_X.max() + 3, True)):
        recording = read(saved(objects.assign(Width_Phase=right, Height_Phase=1000), tmp_path), **PIXELS)
        assert (recording.cells.at_edge[recording.cells.x.idxmax()], on_edges(recording)) == (expected, "")


def test_a_cells_width_is_not_the_images(tmp_path):
    objects = pd.read_csv(CASES / "ref_cp.csv").assign(Width_mean=11, Height_mean=11)
    assert not read(saved(objects, tmp_path), **PIXELS).cells.at_edge.any()


def test_a_simulated_colony_is_never_at_an_edge(tmp_path):
    tracks = formats.tracks_of(Simulation(seed=1).run(8))
    for table, note in (
        (tracks, ""),
        (tracks[list(CELLS)], "no edge is checked"),
        (tracks[list(CELLS)][:1], "no edge"),
    ):
        recording = read(saved(table, tmp_path))
        assert not recording.cells.at_edge.any()
        assert note in on_edges(recording) if note else not on_edges(recording)


@pytest.mark.parametrize(
    ("clear", "cut"), [(0, 1), (0.0, 1.0), (False, True), ("", "-x+y"), ("no", "yes"), ("[]", "['Left', 'top']")]
)
def test_a_column_may_say_which_cells_are_cut(clear, cut, tmp_path):
    table = CELLS.assign(border=[cut if time == 126 else clear for time in CELLS.time])
    recording = read(saved(table, tmp_path), columns={"at_edge": "border"})
    assert (measure_recording(recording).at_edge.tolist(), on_edges(recording)) == ([0] * 21 + [1], "")


def test_a_lineage_without_places(tmp_path):
    table = pd.read_csv(CASES / "lengths_only/lineage.csv")
    assert "no edge is checked" in on_edges(read(saved(table, tmp_path)))
    found = calibrate(read(saved(table.assign(at_edge=table.id % 5 == 0), tmp_path)))
    assert found.details["dropped"]["cut by the edge of the image"] > 0


def test_curves_that_do_not_say(tmp_path):
    curves = measure_recording(read(CASES / "ref_cells.csv"))
    assert on_edges(read(saved(curves, tmp_path))) == ""
    assert "no column `at_edge`" in on_edges(read(saved(curves.drop(columns="at_edge"), tmp_path)))


def mother_machine(wall, end, noise=0.0):
    """Mothers in channels along y, whose sides and tips are so far from 0."""
    table = lineages.filmed(lineages.lives(1, 400, founders=6, both=0))
    errors = np.random.default_rng(0).normal(0, noise, (3, len(table)))
    x, y = wall + table.width / 2 + errors[0], end + table.length / 2 + errors[1]
    return table.assign(x=x, y=y, angle=np.pi / 2 + errors[2] / 2)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize(("wall", "end", "line"), [(0.05, 5, "x = 0"), (5, 0, "y = 0"), (5, -0.3, "y = 0")])
def test_a_channels_wall_costs_no_cycle(wall, end, line, noise, tmp_path):
    expected = calibrate(read(saved(mother_machine(5, 5, noise), tmp_path))).cycles
    recording = read(saved(mother_machine(wall, end, noise), tmp_path))
    assert f"{line} throughout, so it was taken for a wall" in on_edges(recording)
    assert len(expected) > 40
    assert sorted(calibrate(recording).cycles.increment) == pytest.approx(sorted(expected.increment))


def test_a_wall_can_be_overruled(tmp_path):
    table = mother_machine(5, 0)
    assert "add a column `at_edge`" in on_edges(read(saved(table, tmp_path)))
    assert read(saved(table.assign(at_edge=1), tmp_path)).cells.at_edge.all()


@pytest.mark.parametrize(("gap", "is_cut"), [(0.3, False), (0.0, True), (-0.4, True)])
def test_a_plain_tables_outline_must_reach_0(gap, is_cut, tmp_path):
    """What a segmenter finds of a cut cell ends at the edge, and need not cross it."""
    table = pd.DataFrame({"time": range(5), "x": [5, 5, 5, 5, 2 + gap], "y": 9, "angle": 0, "length": 4, "width": 1})
    recording = read(saved(table, tmp_path))
    assert recording.cells.at_edge.tolist() == [False] * 4 + [is_cut]
    assert ("add a column `at_edge`" in on_edges(recording)) == is_cut


@pytest.mark.parametrize("word", ["FALSCH", 5])
def test_unknown_values_mark_no_cell(word, tmp_path):
    path = saved(CELLS.assign(at_edge=word), tmp_path)
    with pytest.raises(ValueError, match=f"row 2, column 'at_edge': '{word}' is not 0 or 1"):
        read(path, columns={"at_edge": "at_edge"})
    with pytest.warns(ReadingWarning, match="at_edge was not used"):
        pd.testing.assert_frame_equal(read(path).cells, read(CASES / "ref_cells.csv").cells)


@pytest.mark.parametrize(
    ("places", "share_cut"),
    [
        ([1.6, 6, 10, 14], 0),  # the first cell ends at a closed end
        ([0.1], 0),  # the places are those of the mother's pole
        ([0.1, 6, 10, 14], 0.25),  # half of the first cell is beyond the line
    ],
)
def test_a_wall_is_told_from_an_edge(places, share_cut, tmp_path):
    table = pd.DataFrame([(time, 9, y, np.pi / 2, 4, 1) for time in range(5) for y in places])
    table.columns = ["time", "x", "y", "angle", "length", "width"]
    assert read(saved(table, tmp_path)).cells.at_edge.mean() == share_cut
