import io
import re

import numpy as np
import pandas as pd
import pytest
import shapely
import tifffile

from colonysim import Parameters, Simulation, calibrate, measure, measure_recording, read
from colonysim.cli import main
from colonysim.measured.model_cycles import model_doubling_time
from colonysim.measured.recording import ReadingWarning
from colonysim.quantifiers.rods import Rods, as_rods
from colonysim.quantifiers.touching import Movie, borrowed_medians, end_gaps, side_distances
from colonysim.reference import real_curves
from colonysim.studies.fitting import prepare
from tests import formats
from tests.formats import tracks_of
from tests.measured.test_cases import CASES
from tests.measured.test_plausibility import saved

pytestmark = pytest.mark.filterwarnings("ignore::colonysim.measured.recording.ReadingWarning")


def around_a_cell(*others, lengths=2.1, widths=2.0):
    """A cell of 8 by 2 µm, and others at (along, across, degrees); all turned as a whole."""
    along, across, degrees = np.array([(0, 0, 0), *others], float).T
    place = (along + 1j * across) * np.exp(0.7j)
    sizes = (np.append(own, np.broadcast_to(size, len(others))) for own, size in ((8.0, lengths), (2.0, widths)))
    return Movie.of([Rods(place.real, place.imag, 0.7 + np.radians(degrees), *sizes)])


def test_which_neighbours_lie_side_by_side():
    counted = [side_distances(around_a_cell(other))[0] for other in [(2.9, 2.6, 0), (-1, -2.6, 189)]]
    assert counted == pytest.approx([1.3, 1.3])
    for other in [(3.1, 2.6, 0), (1, 2.6, 11), (1, 0.9, 0), (1, 4.1, 0)]:
        assert np.isnan(side_distances(around_a_cell(other))[0])
    assert side_distances(around_a_cell((0, 1.8, 0), widths=1.0))[0] == pytest.approx(1.2)


def test_a_cell_two_rows_away_is_no_neighbour():
    assert side_distances(around_a_cell((0, 3.9, 0), lengths=8))[0] == pytest.approx(1.95)
    assert np.isnan(side_distances(around_a_cell((0, 3.9, 0), (3.5, 1.95, 0), lengths=8))[0])


def test_which_neighbours_lie_end_to_end():
    gaps = end_gaps(around_a_cell((6.5, 0.6, 19), (-5.4, 0, 180), lengths=4))[0]
    assert gaps.tolist() == pytest.approx([-0.6, 0.5])
    for other in [(6.5, 0.8, 0), (6.5, 0, 21), (8.1, 0, 0), (3.9, 0, 0)]:
        assert np.isnan(end_gaps(around_a_cell(other, lengths=4))[0]).all()


def test_a_frame_borrows_from_the_nearest_until_it_has_twenty():
    distances = [np.empty(0), np.full(5, 1.5), np.full(16, 1.2), np.full(40, 1.1)]
    assert borrowed_medians(np.array([0, 1, 2, 2.5]), distances).tolist() == [1.2, 1.2, 1.1, 1.1]
    assert borrowed_medians(np.zeros(1), distances[:1]).tolist() == [1]


def test_the_median_gap_is_zero_when_cells_differ_in_width(tmp_path):
    """Fifteen pairs, drawn narrower than the cells that lie alone."""
    random = np.random.default_rng(0)
    first, second = random.uniform(0.8, 1.2, (2, 15))
    apart = (first + second) / 2 * random.uniform(1.1, 1.3, 15)
    cells = {"x": np.tile(20.0 * np.arange(15), 3), "y": [*[0] * 15, *apart, *[30] * 15]}
    table = pd.DataFrame(cells).assign(angle=0, length=6, width=[*first, *second, *[1.6] * 15], colony=1)
    pairs = read(saved(table, tmp_path), width_scale="touch", angles="x-to-y").cells.query("y < 30")
    lines, widths = shapely.linestrings(as_rods(pairs).poles()), pairs.width.to_numpy()
    gaps = shapely.distance(lines[::2], lines[1::2]) - (widths[::2] + widths[1::2]) / 2
    assert np.median(gaps) == pytest.approx(0, abs=1e-9)


DRAWINGS = {
    "too long": (0.6, 1),
    "too short": (-0.5, 1),
    "too thin": (0, 0.6),
    "eroded": (-0.75, 0.42),
    "wide": (0.9, 1.2),
}


@pytest.fixture(scope="module", params=["ecoli", "ecoli_cohesive"])
def filmed(request):
    return formats.filmed(Simulation(Parameters.preset(request.param, Y=20), 2).run(90))


def drawn(cells, name):
    longer, wider = DRAWINGS[name]
    return cells.assign(length=cells.length + longer, width=cells.width * wider)


def assert_the_truth(recording, cells, folder):
    """Frame by frame, that is the same rule on the cells as they are: not even simulated neighbours just touch."""
    found, truth = (measure_recording(each) for each in (recording, read(saved(cells, folder), width_scale="touch")))
    assert (found.colony.nunique(), recording.warnings) == (1, [])
    np.testing.assert_allclose(found.area, truth.area, rtol=0.03)
    np.testing.assert_allclose(found.aspect_ratio, truth.aspect_ratio, atol=0.015)
    assert (found.density - truth.density).abs().mean() < 0.015  # it jumps in a frame where a bay just closes
    assert found.area.iloc[-1] == pytest.approx(measure(cells[cells.time == cells.time.max()]).area, rel=0.03)


@pytest.mark.parametrize("name", DRAWINGS)
def test_the_truth_comes_back_from_a_table_however_its_cells_are_drawn(filmed, name, tmp_path):
    table = drawn(filmed, name)[["time", "id", "parent", "x", "y", "angle", "length", "width"]]
    recording = read(saved(table, tmp_path), width_scale="touch")
    assert_the_truth(recording, filmed, tmp_path)
    offset = float(re.search(r"an offset of (\S+) µm", " ".join(recording.notes))[1])
    assert offset == pytest.approx(-DRAWINGS[name][0], abs=0.06)


@pytest.mark.parametrize("name", ["too long", "too short", "too thin", "eroded"])
def test_the_truth_comes_back_from_masks(filmed, name, tmp_path):
    """A mask cannot draw two cells in one pixel: where those that are too long meet, each gets its own half."""
    cells = filmed[filmed.frame > filmed.frame.max() - 3].eval("frame = frame - frame.min()")
    tifffile.imwrite(tmp_path / "masks.tif", formats.label_images(drawn(cells, name)), photometric="minisblack")
    recording = read(tmp_path / "masks.tif", pixel_size=formats.PIXEL, frame_interval=3, width_scale="touch")
    assert_the_truth(recording, cells, tmp_path)


@pytest.mark.parametrize("name", ["too long", "too short", "eroded"])
def test_an_offset_changes_neither_the_calibration_nor_the_doubling_time(filmed, name, tmp_path):
    truth = calibrate(read(saved(filmed, tmp_path), width_scale="touch"))
    found = calibrate(read(saved(drawn(filmed, name), tmp_path), width_scale="touch"))
    for value in ("l_ini", "diameter", "increment_mean", "growth_rate_mean"):
        assert getattr(found.parameters, value) == pytest.approx(getattr(truth.parameters, value), rel=0.03)
    assert found.doubling_time == truth.doubling_time
    assert model_doubling_time(found.parameters) == pytest.approx(found.doubling_time, rel=0.031)


@pytest.mark.parametrize(("width", "longer"), [(0.55, -0.6), (0.55, 0), (0.3, -0.9)])
def test_one_thin_frame_is_found(filmed, width, longer, tmp_path):
    is_bad = filmed.frame == filmed.frame.max() - 1
    table = filmed.assign(width=filmed.width * np.where(is_bad, width, 1), length=filmed.length + longer * is_bad)
    with pytest.warns(ReadingWarning, match=r"In 1 of \d+ measured frames the envelope falls.*--width-scale touch"):
        assert len(read(saved(table, tmp_path)).warnings) == 1


def test_a_density_that_only_overlap_can_give():
    with pytest.warns(ReadingWarning, match="only by overlap.*--width-scale touch"):
        read(CASES / "ellipse_axes/regionprops.csv", pixel_size=0.08, width_scale=1.3)


def test_a_mask_of_thin_cells(capsys, tmp_path):
    line = ["measure", str(CASES / "thin_cells/mask.tif"), "--pixel-size", "0.08"]
    assert main(line) == 0
    table, said = capsys.readouterr()
    assert re.search(r"Warning: .*falls apart.*5.% as wide.*--width-scale touch\)\.\n$", said)
    (tmp_path / "curves.csv").write_text(table)
    assert "density of 1" in read(tmp_path / "curves.csv").warnings[0]
    assert main([*line, "--width-scale", "touch"]) == 0
    table, said = capsys.readouterr()
    assert (pd.read_csv(io.StringIO(table)).area.item(), "Warning" in said) == (pytest.approx(526, rel=0.02), False)


def test_curves_from_when_only_widths_touched_open_with_a_note(tmp_path):
    sample = CASES.parent / "samples/curves-v1-touch.csv"
    old = read(sample)
    assert "lengths were not corrected" in old.notes[0]
    assert "lengths were not corrected" in " ".join(prepare(old, Parameters()).notes)
    assert (old.widths, old.curves.density.tolist()) == ("touch", pd.read_csv(sample).density.tolist())
    new = read(saved(measure_recording(read(CASES / "ref_cells.csv", width_scale="touch")), tmp_path))
    assert (new.widths, new.notes) == ("touch", [])


def test_lengths_that_could_not_be_corrected_are_marked_so(tmp_path):
    few = pd.read_csv(CASES / "ref_cells.csv").query("time == 72")
    table = measure_recording(read(saved(few, tmp_path), width_scale="touch"))
    assert (table.lengths.item(), "not corrected" in read(saved(table, tmp_path)).notes[0]) == ("drawn", True)


def test_notes_are_a_plain_list_with_the_warnings_in_it():
    recording = read(CASES / "thin_cells/mask.tif", pixel_size=0.08)
    recording.notes.append("mine")
    assert recording.notes[-2:] == [*recording.warnings, "mine"]


def test_the_shipped_curves_are_those_of_the_reference(real_data):
    reference = pd.read_csv(real_data.parent / "reference/experiment_curves_touching.csv").query("dataset == 1")
    pd.testing.assert_frame_equal(real_curves(1, touching=True)[list(reference)[1:]], reference.iloc[:, 1:])


def test_a_table_of_curves_keeps_its_widths(colony, tmp_path, capsys):
    tracks_of(colony).to_csv(tmp_path / "tracks.csv", index=False)
    for flags, widths in (([], "1"), (["--width-scale", "0.8"], "0.8"), (["--width-scale", "touch"], "touch")):
        assert main(["measure", str(tmp_path / "tracks.csv"), *flags]) == 0
        (tmp_path / "curves.csv").write_text(text := capsys.readouterr().out)
        assert read(tmp_path / "curves.csv").widths == widths
    mixed = pd.read_csv(io.StringIO(text))
    mixed.loc[3, "widths"] = "0.8"
    mixed.to_csv(tmp_path / "curves.csv", index=False)
    with pytest.raises(ValueError, match="mixes curves at different widths"):
        read(tmp_path / "curves.csv")
    with pytest.raises(ValueError, match="row 2, column 'widths': 'wide' is neither"):
        read(saved(mixed.assign(widths="wide"), tmp_path))
    assert main(["measure", str(tmp_path / "tracks.csv"), "--width-scale", "wide"]) == 2
    assert "a number from 0.1 to 10, or touch" in capsys.readouterr().err


def test_cells_that_never_lie_side_by_side_keep_their_widths(tmp_path):
    tracks_of(Simulation(Parameters(theta=0)).run(6)).to_csv(tmp_path / "line.csv", index=False)
    recording = read(tmp_path / "line.csv", width_scale="touch")
    assert (set(recording.cells.width), "no touching width" in " ".join(recording.notes)) == ({1.4}, True)


def test_a_real_colony_against_all_pairs(real_data):
    (path,) = (real_data / "omnipose").glob("ec_5I*.tif")
    plain, touching = (read(path, pixel_size=0.065, width_scale=scale).cells for scale in (1, "touch"))
    centres, angles, widths = (plain.x + 1j * plain.y).to_numpy(), plain.angle.to_numpy(), plain.width.to_numpy()
    seen = (centres - centres[:, None]) * np.exp(-1j * angles)[:, None]
    across = abs(seen.imag) / ((widths + widths[:, None]) / 2)
    counts = (abs(seen.real) <= (plain.length.to_numpy() - widths)[:, None] / 2) & (across >= 0.5) & (across <= 2)
    counts &= abs(np.sin(angles - angles[:, None])) <= np.sin(np.radians(10))
    nearest = np.where(counts, across, np.inf).min(axis=1)
    assert (touching.width / widths).tolist() == pytest.approx([np.median(nearest[nearest < 9])] * 159, abs=0.01)
    assert (touching.length - plain.length).median() == pytest.approx(-0.05, abs=0.01)
    assert [measure(plain).density, measure(touching).density] == pytest.approx([0.94, 0.91], abs=0.005)


def test_real_cells_that_are_drawn_too_short(real_data):
    path = real_data / "trackmate_xml/Ecoli_growth_on_agar_pad.xml"
    plain, touching = (read(path, width_scale=scale) for scale in (1, "touch"))
    assert (touching.cells.length - plain.cells.length).mean() == pytest.approx(0.29, abs=0.02)
    assert (len(plain.warnings), touching.warnings) == (1, [])
