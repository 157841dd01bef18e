"""DeLTA's tables, and poles in place of an angle in any table."""

import numpy as np
import pandas as pd
import pytest
import shapely

from colonysim import calibrate, measure_recording, read
from colonysim.measured.recording import POLE_COORDINATES, NeedsOption, ReadingWarning
from tests.measured.test_cases import CASES
from tests.measured.test_plausibility import CELLS, saved
from tests.measured.test_renaming import PIXELS

DELTA = pd.read_csv(CASES / "delta/cells.csv", index_col=0)
TRUTH = measure_recording(read(CASES / "ref_cells.csv"))
SHAPE = ["cells", "area", "aspect_ratio", "order", "density"]


def assert_the_colony(recording):
    """The poles are whole pixels."""
    assert recording.summary().endswith("179 detections in 22 frames, 1 → 31 cells, 1 colony, 30 divisions.")
    np.testing.assert_allclose(measure_recording(recording)[SHAPE], TRUTH[SHAPE], rtol=0.02, atol=0.01)


def test_the_sample():
    recording = read(CASES / "delta/cells.csv", **PIXELS)
    assert (recording.format, recording.notes) == ("DeLTA cells", [])
    assert_the_colony(recording)
    assert recording.cells.at_edge.sum() == DELTA.edges.notna().sum() > 0


@pytest.mark.parametrize("form", ["[{} {}]", "[ {}  {}]", "({}, {})", "[{}. {}.]", "(np.int16({}), np.int16({}))"])
def test_poles_without_centres_as_python_prints_them(form, tmp_path):
    texts = {
        pole: [form.format(*text.strip("[]").split()) for text in DELTA[pole]] for pole in ("old_pole", "new_pole")
    }
    recording = read(saved(DELTA.assign(**texts).drop(columns=["x_pos", "y_pos"]), tmp_path), **PIXELS)
    assert_the_colony(recording)
    assert [recording.cells.x.mean(), recording.cells.y.mean()] == pytest.approx([CELLS.x.mean(), CELLS.y.mean()], 0.01)


def test_deltas_own_names_with_the_first_coordinate_called_x(tmp_path):
    """There a mother keeps her id, and a first cell has no mother."""
    table, heirs = DELTA.rename(columns={"x_pos": "y", "y_pos": "x"}), {}
    for cell, mother in table.groupby("id_cell").id_par.first().items():
        is_first = mother >= 0 and cell == table.id_cell[table.id_par == mother].min()
        heirs[cell] = heirs[mother] if is_first else (cell, heirs[mother][0] if mother >= 0 else None)
    table[["id", "mother"]] = pd.DataFrame([heirs[cell] for cell in table.id_cell])
    recording = read(saved(table.drop(columns=["id_cell", "id_par"]), tmp_path), **PIXELS)
    assert_the_colony(recording)
    assert "swapped" in recording.notes[0]


@pytest.mark.parametrize("others", [[], ["x", "y"], ["x", "y", "angle"]])
def test_poles_in_four_columns_of_any_table(others, tmp_path):
    dx, dy = CELLS.length / 2 * np.cos(CELLS.angle), CELLS.length / 2 * np.sin(CELLS.angle)
    table = CELLS.assign(x1=CELLS.x - dx, y1=CELLS.y - dy, x2=CELLS.x + dx, y2=CELLS.y + dy, angle=1.0)
    path = saved(table.drop(columns=[name for name in ("x", "y", "angle") if name not in others]), tmp_path)
    recording = read(path, columns=dict(zip(POLE_COORDINATES, ("x1", "y1", "x2", "y2"), strict=True)))
    np.testing.assert_allclose(measure_recording(recording)[SHAPE], TRUTH[SHAPE], rtol=1e-6)


def test_poles_ages_are_no_points(tmp_path):
    table = CELLS.assign(old_pole=3, new_pole=0)
    assert read(saved(table, tmp_path)).format == "Table of cells"
    assert read(saved(table.drop(columns="angle"), tmp_path)).lineage is not None


def test_bad_poles(tmp_path):
    with pytest.raises(ValueError, match=r"row 7, column 'old_pole': '\[1 2 3\]' is not a point"):
        read(saved(DELTA.assign(old_pole=DELTA.old_pole.mask(DELTA.index == 5, "[1 2 3]")), tmp_path), **PIXELS)
    with pytest.raises(ValueError, match="do not lie between their poles"):
        read(saved(DELTA.assign(x_pos=DELTA.x_pos / 10, y_pos=DELTA.y_pos / 10), tmp_path), **PIXELS)
    with pytest.raises(NeedsOption, match="no column for length"):
        read(saved(DELTA.drop(columns=["length", "area"]), tmp_path), **PIXELS)
    assert "no column for new_pole" in read(saved(DELTA.drop(columns="new_pole"), tmp_path), **PIXELS).notes[0]
    poles = DELTA.old_pole.mask(DELTA.index == 2, "").mask(DELTA.index == 3, DELTA.new_pole)
    assert "Left out 2 of 179" in read(saved(DELTA.assign(old_pole=poles), tmp_path), **PIXELS).notes[0]


def crossings(cells, sign):
    """How many cells of one frame have a centre line that crosses another's."""
    half = ((cells.length - cells.width) / 2 * np.exp(1j * sign * cells.angle)).to_numpy()
    ends = (cells.x + 1j * cells.y).to_numpy()[:, None] + half[:, None] * [-1, 1]
    lines = shapely.linestrings(ends.real, ends.imag)
    return (shapely.intersects(lines[:, None], lines).sum(axis=1) > 1).sum()


@pytest.mark.slow
def test_the_real_pseudomonas(real_data):
    (path,) = (real_data / "delta").glob("*.csv")
    with pytest.warns(ReadingWarning, match="as wide as they lie apart"):
        recording = read(path, pixel_size=0.065, frame_interval=5)
    assert (
        recording.summary() == "DeLTA cells: 3,642 detections in 71 frames, 3 → 214 cells, 3 colonies, 220 divisions."
    )
    assert any("In 2 divisions only one daughter" in note for note in recording.notes)  # 218 tracks branch
    assert "sides of a box" in recording.notes[0]
    cells = recording.cells
    assert cells.at_edge.sum() == pd.read_csv(path).edges.notna().sum() == 233
    as_read, mirrored = (sum(crossings(frame, sign) for _, frame in cells.groupby("frame")) for sign in (1, -1))
    assert (as_read, mirrored > 100) == (0, True)
    assert calibrate(recording).doubling_time == pytest.approx(12 * 5, rel=0.05)
