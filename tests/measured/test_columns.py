"""A job asks only for the columns that it needs, and takes them under any name."""

import pickle
import re

import pandas as pd
import pytest

from colonysim import calibrate, fit, measure_recording, read
from colonysim.measured.recording import MAPPABLE, OF_CELLPROFILER, OF_TRACKMATE, POLE_COORDINATES, POLES, NeedsOption
from tests.measured.test_cases import CASES
from tests.measured.test_plausibility import CELLS, saved
from tests.serving import ROOT

LINEAGE = CASES / "lengths_only/lineage.csv"
TESTED_APART = {"image", *POLES, *POLE_COORDINATES, *OF_CELLPROFILER, *OF_TRACKMATE}  # in test_renaming and test_poles


def test_a_lineage_without_places_is_calibrated_and_not_measured():
    recording = pickle.loads(pickle.dumps(read(LINEAGE)))  # as the page's workers pass it
    found = calibrate(recording)
    figures = [found.doubling_time, found.parameters.increment_mean, found.parameters.growth_rate_mean]
    assert figures == pytest.approx([26.9, 4.07, 0.0341], rel=0.01)
    for job in (measure_recording, fit):
        with pytest.raises(NeedsOption, match="no column for x, y, angle"):
            job(recording)


def test_lengths_alone_will_do(tmp_path):
    recording = read(saved(pd.read_csv(LINEAGE).drop(columns="width"), tmp_path))
    assert "was assumed" in " ".join(calibrate(recording).notes)
    assert calibrate(recording, width=1.3).parameters.to_dict() == calibrate(read(LINEAGE)).parameters.to_dict()
    with pytest.raises(NeedsOption, match="length"):
        read(saved(pd.read_csv(LINEAGE).drop(columns="length"), tmp_path))


@pytest.mark.parametrize(
    ("files", "unneeded"),
    [
        (["ref_cp.csv"], "Center|Orientation"),
        (["skimage_with_lineage.csv"], "orientation"),
        (["tm_three_tables/m_spots.csv", "tm_three_tables/m_edges.csv"], "THETA"),
    ],
)
def test_a_programs_lineage_needs_no_angles(files, unneeded, tmp_path):
    paths, options = [CASES / name for name in files], {"pixel_size": 0.1, "frame_interval": 6}
    table = pd.read_csv(paths[0], dtype=str)
    fewer = saved(table.drop(columns=table.filter(regex=unneeded)), tmp_path)
    whole, found = (calibrate(read(first, *paths[1:], **options)) for first in (paths[0], fewer))
    assert (found.doubling_time, found.parameters.to_dict()) == (whole.doubling_time, whole.parameters.to_dict())


def test_a_column_of_doubling_times(tmp_path):
    table = pd.read_csv(CASES / "doubling_column/cycles.csv")
    for each in (table, table.assign(tau=1)):  # the user's choice beats a name that is known
        recording = read(saved(each, tmp_path), columns={"doubling_time": "tau_fit"})
        assert calibrate(recording).doubling_time == pytest.approx(39.6, abs=0.05)


def test_curves_with_their_own_names(tmp_path):
    path = CASES / "curves_own_names/curves.csv"
    names = {"colony": "experiment", "area": "colony_area", "order": "order_parameter", "density": "density_parameter"}
    recording = read(path, columns=names)
    assert recording.summary() == "Table of curves: 29 rows, 1 colony."
    assert recording.curves.to_numpy().tolist() == pd.read_csv(path).to_numpy().tolist()
    assert list(read(saved(recording.curves[["area", "density"]], tmp_path)).curves) == ["colony", "area", "density"]
    with pytest.raises(NeedsOption, match="no column for area"):
        read(path, columns={"density": "density_parameter"})


def test_curves_in_pixels_and_frames_or_of_unnamed_colonies(tmp_path):
    table = pd.DataFrame({"pad": [1, 1, 2, 2], "k": [0, 20] * 2, "A": [2000, 8000] * 2, "density": 0.9})
    path, names = saved(table, tmp_path), {"time": "k", "area": "A"}
    recording = read(path, columns=names | {"colony": "pad"}, pixel_size=0.1, frame_interval=3)
    assert recording.curves[["time", "area"]].iloc[-1].tolist() == pytest.approx([60, 80])
    assert ("pixels of 0.1" in recording.notes[0], "frames of 3" in recording.notes[1]) == (True, True)
    with pytest.warns(UserWarning, match="several colonies"):
        read(path, columns=names)


def test_tracked_cells_may_carry_their_cycles_lengths(tmp_path):
    assert len(read(saved(CELLS.assign(birth_length=4, division_length=8), tmp_path)).cells) == len(CELLS)


def test_single_cells_with_an_aspect_ratio_are_no_curves(tmp_path):
    table = CELLS[["time", "x", "y", "angle", "length", "width"]].assign(area=5, aspect_ratio=0.3)
    path = saved(table.rename(columns={"x": "u", "y": "v"}), tmp_path)
    assert len(read(path, columns={"x": "u", "y": "v"}, pixel_size=1).cells) == len(CELLS)
    with pytest.raises(NeedsOption, match="no column for x, y"):
        read(path)


def tables():
    """Between them, they need every column but those of `TESTED_APART`."""
    cells = CELLS[["time", "id", "parent", "x", "y", "angle", "length", "width"]].assign(colony=7)
    cycles = pd.read_csv(CASES / "ref_cycles.csv")[["birth_length", "division_length", "duration"]].assign(width=0.9)
    spots = pd.read_csv(CASES / "ellipse_axes/spots.csv").iloc[:, :5]
    yield cells
    yield cells.rename(columns={"time": "frame"}).drop(columns="width").assign(area=cells.length * 1.2)
    yield pd.concat([cells.assign(field=1, condition="a"), cells.assign(field=2, condition="b")])
    yield spots.set_axis(["x", "y", "angle", "semi_major", "semi_minor"], axis=1)
    yield (spots * [1, 1, 1, 2, 2]).set_axis(["x", "y", "angle", "major", "minor"], axis=1)
    yield cycles
    lengths = cycles[["birth_length"]].assign(increment=cycles.division_length - cycles.birth_length)
    for name, value in {"growth_rate": 0.02, "doubling_time": 31.5, "time_constant": 45.5}.items():
        yield lengths.assign(**{name: value})
    yield measure_recording(read(CASES / "ref_cells.csv", width_scale="touch")).assign(dataset="a")


def test_every_column_in_the_manual_can_be_mapped(tmp_path):
    manual = (ROOT / "docs/data.md").read_text()
    listed = " ".join(line for line in manual.splitlines() if line.startswith("| Table of"))
    listed += manual[manual.index("### Tables") : manual.index("### Angles")]
    listed += manual[manual.index("## Measure") : manual.index("## Touching")]
    assert set(re.findall(r"`([a-z_2]+)`", listed)) - {"doublings", "measure", "touch", "drawn"} == set(MAPPABLE)
    tested, options = set(), {"pixel_size": 1, "frame_interval": 1}
    for table in tables():
        plain = read(saved(table, tmp_path), **options)
        names = {name: f"column {place}" for place, name in enumerate(table)}
        mapped = read(saved(table.rename(columns=names), tmp_path), columns=names, **options)
        for kind in ("cells", "cycles", "curves"):
            if getattr(plain, kind) is not None:  # Fiji has `major` and `minor` too, with an ellipse 1 % smaller
                own = getattr(plain, kind).drop(columns="at_edge", errors="ignore")
                pd.testing.assert_frame_equal(getattr(mapped, kind)[list(own)], own, rtol=0.02 * ("major" in table))
        assert len(mapped.mixed) == len(plain.mixed)
        tested |= set(table)
    assert tested == set(MAPPABLE) - TESTED_APART


def test_rate_is_still_a_name_for_the_growth_rate(tmp_path):
    path = saved(pd.DataFrame({"lb": [2.0], "ld": [4.0], "k": [0.693147 / 30]}), tmp_path)
    assert read(path, columns={"rate": "k"}).cycles.duration.item() == pytest.approx(30)
