"""An ellipse's axes, from any program and under any name, give the rod that they were measured on."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from colonysim import calibrate, measure, read
from colonysim.measured.readers.rod_shapes import PAIRS, rod
from colonysim.measured.recording import ReadingWarning
from tests.measured.test_cases import CASES
from tests.measured.test_plausibility import saved

SPOTS, REGIONS = CASES / "ellipse_axes/spots.csv", CASES / "ellipse_axes/regionprops.csv"
PLACES = {"x": "cell_x", "y": "cell_y", "angle": "ELLIPSE_THETA"}


def assert_the_truth(recording):
    cells = recording.cells
    assert [cells.length.median(), cells.width.median()] == pytest.approx([6.07, 1.30], rel=0.03)
    assert measure(cells).density == pytest.approx(0.94, abs=0.01)


def spots(folder, **sizes):
    """With sizes that are worked out from the semi-axes `a` and `b` and the area `s`."""
    table = pd.read_csv(SPOTS).set_axis([*PLACES.values(), "a", "b", "s"], axis=1)
    return saved(table[list(PLACES.values())].assign(**{name: table.eval(sizes[name]) for name in sizes}), folder)


@given(st.floats(1.2, 15), st.floats(0.3, 3), st.sampled_from(PAIRS))
def test_any_two_sizes_give_the_rod(slenderness, width, pair):
    length = slenderness * width
    along = (np.arange(4000) + 0.5) / 4000 * length / 2
    half = np.sqrt((width / 2) ** 2 - np.maximum(along - (length - width) / 2, 0) ** 2)
    sizes = {"length": length, "width": width, "area": 2 * length * half.mean()}
    sizes |= {"major": 4 * np.sqrt(np.average(along**2, weights=half))}
    sizes |= {"minor": 4 * np.sqrt(np.average(half**2 / 3, weights=half))}
    assert np.ravel(rod({name: np.array([sizes[name]]) for name in pair})) == pytest.approx([length, width], rel=0.002)


@pytest.mark.parametrize("centroid", [("Centroid_x", "Centroid_y"), ("Centroid_1", "Centroid_2")])
def test_matlabs_names_need_no_mapping(centroid, tmp_path):
    table = pd.read_csv(REGIONS).rename(columns=dict(zip(("Centroid_x", "Centroid_y"), centroid, strict=True)))
    recording = read(saved(table, tmp_path), pixel_size=0.08)
    assert (recording.format, len(recording.notes)) == ("MATLAB regions", 1)
    assert "left and top edges" in recording.notes[0]
    assert_the_truth(recording)


@pytest.mark.parametrize(
    ("sizes", "columns"),
    [
        ({"ELLIPSE_MAJOR": "a", "ELLIPSE_MINOR": "b", "AREA": "s"}, {"length": "ELLIPSE_MAJOR"}),
        ({"ELLIPSE_MAJOR": "a", "ELLIPSE_MINOR": "b"}, {"length": "ELLIPSE_MAJOR", "width": "ELLIPSE_MINOR"}),
        ({"ELLIPSE_MAJOR": "a", "ELLIPSE_MINOR": "b"}, {"major": "ELLIPSE_MAJOR"}),
        ({"axis_major_length": "2 * a", "axis_minor_length": "2 * b"}, {"length": "axis_major_length"}),
        ({"MajorAxisLength": "2 * a", "w": "0 * a + 1.3"}, {"length": "MajorAxisLength", "width": "w"}),
        ({"Major": "2 * a", "Minor": "2 * b"}, {"length": "Major", "width": "Minor"}),
    ],
)
def test_a_programs_axis_stays_one_when_it_is_mapped_to_a_length(sizes, columns, tmp_path):
    with pytest.warns(ReadingWarning, match="is an ellipse's .* axis, and was read as that"):
        assert_the_truth(read(spots(tmp_path, **sizes), pixel_size=1, columns=PLACES | columns))


@pytest.mark.parametrize(
    ("sizes", "columns"),
    [
        ({"p": "a", "q": "b"}, {"semi_major": "p", "semi_minor": "q"}),
        ({"p": "a", "area": "s"}, {"semi_major": "p"}),
        ({"p": "2 * a", "q": "2 * b", "length": "a", "width": "a"}, {"major": "p", "minor": "q"}),
        ({"major": "2 * a", "minor": "2 * b", "area": "s"}, {}),
        ({"ellipse_major": "2 * a", "ellipse_minor": "2 * b"}, {"major": "ellipse_major", "minor": "ellipse_minor"}),
    ],
)
def test_our_names_for_axes(sizes, columns, tmp_path):
    recording = read(spots(tmp_path, **sizes), pixel_size=1, columns=PLACES | columns)
    assert recording.warnings == []
    assert_the_truth(recording)


@pytest.mark.parametrize(
    ("sizes", "columns", "words"),
    [
        ({"major_len": "2 * a", "q": "2 * b"}, {"length": "major_len", "width": "q"}, "named like an ellipse's axis"),
        ({"p": "2 * a", "q": "2 * b", "area": "s"}, {"length": "p", "width": "q"}, "Map them to major and minor"),
        ({"p": "a", "q": "b", "area": "s"}, {"length": "p", "width": "q"}, "Map them to semi_major"),
        ({"p": "a", "q": "b", "area": "s"}, {"major": "p", "minor": "q"}, "Map them to semi_major"),
        ({"p": "a", "area": "s"}, {"length": "p"}, "nearly round"),
    ],
)
def test_columns_that_only_look_like_axes_get_a_warning(sizes, columns, words, tmp_path):
    with pytest.warns(ReadingWarning) as caught:
        read(spots(tmp_path, **sizes), pixel_size=1, columns=PLACES | columns)
    assert words in str(caught[0].message)


def test_the_sides_of_a_box_are_no_axes():
    recording = read(CASES / "box_sides/cells.csv")
    assert (recording.warnings, "ellipse" in " ".join(recording.notes)) == ([], False)
    assert calibrate(recording).parameters.increment_mean == pytest.approx(3.0, rel=0.02)


def test_real_axes_are_noticed_under_any_name(real_data, tmp_path):
    objects = pd.read_csv(real_data / "cellprofiler/FilterObjects.csv").query("ImageNumber < 21")
    names = {"Center_X": "x", "Center_Y": "y", "Orientation": "angle", "Area": "area"}
    names |= {"MajorAxisLength": "length", "MinorAxisLength": "width"}
    table = pd.DataFrame({ours: objects[f"AreaShape_{name}"] for name, ours in names.items()})
    with pytest.warns(ReadingWarning, match="an ellipse's axes"):
        read(saved(table.assign(frame=objects.ImageNumber), tmp_path), pixel_size=0.144, frame_interval=3)


def test_fijis_axes_are_noticed_though_they_are_rounded(tmp_path):
    table = pd.read_csv(CASES / "fiji_results.csv").rename(columns={"Major": "length", "Minor": "width"})
    with pytest.warns(ReadingWarning, match="an ellipse's axes"):
        read(saved(table.drop(columns="Feret"), tmp_path))


def test_swapped_axes_are_refused(tmp_path):
    with pytest.raises(ValueError, match="Are major and minor swapped"):
        read(spots(tmp_path, p="a", q="b"), pixel_size=1, columns=PLACES | {"major": "q", "minor": "p"})


@pytest.mark.parametrize("columns", [{}, {"angle": "Orientation"}])
def test_radians_under_matlabs_names(columns, tmp_path):
    table = pd.read_csv(REGIONS)
    table["Orientation"] = np.radians(-table.Orientation) % np.pi
    assert_the_truth(read(saved(table, tmp_path), pixel_size=0.08, columns=columns))


def test_fijis_ellipse_has_the_cells_area(tmp_path):
    results = pd.read_csv(CASES / "fiji_results.csv")
    truth = read(CASES / "fiji_results.csv", pixel_size=1).cells
    for dropped in (["Feret"], ["Feret", "Area"]):
        cells = read(saved(results.drop(columns=dropped), tmp_path), pixel_size=1).cells
        assert (cells.length * cells.width).sum() == pytest.approx((truth.length * truth.width).sum(), rel=0.005)
        assert cells.length.mean() == pytest.approx(truth.length.mean(), rel=0.015)


@pytest.mark.parametrize("first", [0, 1])
def test_a_table_that_looks_like_fijis_starts_at_minute_0(first, tmp_path):
    table = pd.DataFrame({"frame": [first, first + 1], "x": 9, "y": 9, "angle": 30, "major": 4, "minor": 1})
    assert read(saved(table, tmp_path), pixel_size=1, frame_interval=5).cells.time.tolist() == [0, 5]
