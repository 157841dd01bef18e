"""The counts and figures that come with the real files."""

import numpy as np
import pytest

from colonysim import Simulation, calibrate, measure_recording, read
from colonysim.measured.model_cycles import model_doubling_time
from colonysim.measured.recording import ReadingWarning


def doubling_time(parameters):
    """Timed on whole simulations, mechanics included."""
    times = []
    for seed in range(6):
        simulation = Simulation(parameters.replace(Y=20), seed)
        times.append(-simulation.run(100).time + simulation.run(400).time)
    return np.mean(times) / 2


def test_trackmate_xml(real_data):
    with pytest.warns(ReadingWarning, match="6.% as wide as they lie apart"):
        recording = read(real_data / "trackmate_xml" / "Ecoli_growth_on_agar_pad.xml")
    assert recording.summary() == "TrackMate XML: 526 detections in 23 frames, 3 → 73 cells, 2 colonies, 72 divisions."
    assert any(note.startswith("In 1 division only one daughter") for note in recording.notes)  # 71 tracks branch
    assert round(recording.cells.length.max()) == 24
    table = measure_recording(recording)
    assert sorted(table.groupby("colony").at_edge.max()) == [0, 1]
    assert set(table.time.diff().dropna()[lambda step: step > 0]) == {5}
    assert doubling_time(calibrate(recording).parameters) == pytest.approx(110 / np.log2(73 / 3), rel=0.05)


def test_its_track_table_is_recognised(real_data):
    # Its 99 lines hold only part of the XML's lineage: 345 of the 526 detections.
    with pytest.raises(ValueError, match="99 tracks and 45 divisions"):
        read(real_data / "trackmate_xml" / "Ecoli_growth_on_agar_pad_TMtoCTC.txt")


def test_trackmate_csv(real_data):
    with pytest.warns(ReadingWarning, match="not one colony"):
        recording = read(real_data / "trackmate_csv" / "20251212_WT_WT_s7_spots.csv")
    cells = recording.cells
    assert (len(cells), cells.frame.nunique(), cells.time.max()) == (8269, 75, 148)
    assert len(cells) - cells[cells.parent < 0].cell.nunique() == 8194  # every edge is one link
    calibration = calibrate(recording)
    daughters = cells[cells.parent >= 0].groupby("parent").cell.nunique()
    assert ((daughters == 2).sum(), (daughters == 1).sum()) == (199, 154)
    # If lone daughters were taken to be their mothers, the cycles would grow at a quarter of the data's pace.
    assert calibration.details["growth_rate_scale"] == pytest.approx(1, abs=0.2)
    assert "The data is poor" in calibration.notes[0]
    assert "leave the picture" not in " ".join(calibration.notes)
    assert model_doubling_time(calibration.parameters) == pytest.approx(69, rel=0.1)  # as its summed area does


def test_cellprofiler(real_data):
    paths = [real_data / "cellprofiler" / name for name in ("FilterObjects.csv", "Object relationships.csv")]
    recording = read(*paths, pixel_size=0.144, frame_interval=3)
    assert "183 detections in 26 frames, 2 → 24 cells, 1 colony" in recording.summary()
    assert any(note.startswith("1 split into three") for note in recording.notes)
    last = recording.cells[recording.cells.frame == recording.cells.frame.max()]
    covered = (last.length * last.width - (1 - np.pi / 4) * last.width**2).sum()
    shape = measure_recording(recording).iloc[-1]
    assert shape.area * shape.density > 0.93 * covered  # with a wrong angle the cells would cross


@pytest.mark.parametrize(
    ("name", "cycles", "increment", "cv", "minutes", "unit"),
    [
        ("glucose.txt", 12_592, 2.19, 0.17, 37, "doublings per minute"),
        ("TSB.txt", 11_112, 3.93, 0.28, 17.5, "doublings per minute"),
        ("20171225_fs104_delta.csv", 8944, 1.97, 0.19, 55, "in per hour"),
    ],
)
def test_cycles(real_data, name, cycles, increment, cv, minutes, unit):
    recording = read(real_data / "cycles" / name)
    calibration = calibrate(recording)
    assert len(recording.cycles) == cycles
    assert unit in recording.notes[-1]
    assert calibration.parameters.increment_mean == pytest.approx(increment, abs=0.01)
    assert calibration.parameters.increment_cv == pytest.approx(cv, abs=0.01)
    assert "was assumed" in calibration.notes[0]
    assert calibration.details["estimator"] == "plain"
    assert doubling_time(calibration.parameters) == pytest.approx(minutes, rel=0.05)


def test_omnipose_colony(real_data):
    (path,) = (real_data / "omnipose").glob("ec_5I*.tif")
    recording = read(path, pixel_size=0.065)
    (row,) = measure_recording(recording).itertuples()
    assert (row.cells, round(row.density, 2), recording.warnings) == (159, 0.94, [])


def test_curved_caulobacter_cells_are_counted_and_flagged(real_data):
    (path,) = (real_data / "omnipose").glob("caulo*.tif")
    with pytest.warns(ReadingWarning, match="not straight rods"):
        assert len(read(path, pixel_size=0.065).cells) == 21


def test_supersegger(real_data):
    recording = read(real_data / "supersegger" / "clist.mat", pixel_size=0.065, frame_interval=5)
    cycles = recording.cycles
    assert "87 of 466 cells" in recording.notes[0]
    assert (cycles.division_length - cycles.birth_length).mean() / 0.065 == pytest.approx(22.0, abs=0.05)
    assert cycles.duration.mean() / 5 == pytest.approx(8.3, abs=0.05)
    # Its lengths are a frame apart from the whole cycle's, which adds one part in 8.3, and more for exponential growth.
    assert 1.1 < calibrate(recording).parameters.increment_mean / (22.0 * 0.065) < 1.2
