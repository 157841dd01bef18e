import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from colonysim import Parameters, Scene, Simulation
from colonysim.engine.state import CELL
from colonysim.runs import storage
from colonysim.setup.events import MAX_SETTINGS, checked_event

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture
def saved(colony, tmp_path):
    colony.save(tmp_path / "run.colony")
    return tmp_path / "run.colony"


def rewrite(path, cells=lambda raw: raw, **fields):
    with zipfile.ZipFile(path) as archive:
        header, raw = json.loads(archive.read("run.json")), archive.read("cells.bin")
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("run.json", json.dumps(header | fields))
        archive.writestr("cells.bin", cells(raw))


def test_format_1_still_opens_whole_and_runs_on():
    simulation = Simulation.load(SAMPLES / "run-v1.colony")
    pd.testing.assert_frame_equal(
        simulation.cells().drop(columns=["strain", "founder", "activity", "alive"]),
        pd.read_csv(SAMPLES / "run-v1-cells.csv"),
    )
    assert simulation.changes == ((60.5, "A", 0.3), (60.5, "t_alpha", np.inf))
    assert simulation.history().cells.iloc[[0, -1]].tolist() == [1, 12]
    assert len(simulation.run(30).cells()) == 30


def test_format_2_still_opens_whole_and_runs_on():
    simulation = Simulation.load(SAMPLES / "run-v2.colony")
    pd.testing.assert_frame_equal(
        simulation.cells(), pd.read_csv(SAMPLES / "run-v2-cells.csv").assign(activity=1.0, alive=True)
    )
    assert simulation.scene == Scene.load(SAMPLES / "scene-v1.json")
    assert simulation.scene == Scene.preset(
        "channel", [{}, {"A": 0.4, "t_alpha": np.inf}], width=4, length=14, founders=2
    )
    assert simulation.changes == ((20.0, "strain1.increment_mean", 3.0),)
    assert [kind for _, kind, _ in simulation.events] == ["remove_cells", "add_cell", "add_wall"]
    assert len(simulation.run(until_time=200).cells()) > 4


def test_format_3_still_opens_whole_and_runs_on():
    simulation = Simulation.load(SAMPLES / "run-v3.colony")
    pd.testing.assert_frame_equal(simulation.cells(), pd.read_csv(SAMPLES / "run-v3-cells.csv").assign(alive=True))
    assert simulation.scene.strains[1] == {"stall_pressure": 5}
    assert simulation.changes == ((20.0, "Y", 8.0), (20.0, "strain0.stall_pressure", 2.0))
    assert len(simulation.run(12).cells()) == 12


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_old_run_is_saved_anew_with_all_its_past(version, tmp_path):
    old = Simulation.load(SAMPLES / f"run-v{version}.colony")
    old.save(tmp_path / "run.colony")
    new = Simulation.load(tmp_path / "run.colony")
    assert new.history().equals(old.history()) and new.cells(31.7).equals(old.cells(31.7))
    assert new.run(until_time=new.time + 40).cells().equals(old.run(until_time=new.time).cells())


@pytest.mark.parametrize("edit", [{"seed": 99}, {"cells": lambda raw: raw[:-64] + b"\x7f" * 64}])
def test_an_edited_run_of_format_1_is_refused(edit, tmp_path):
    rewrite(path := Path(shutil.copy(SAMPLES / "run-v1.colony", tmp_path)), **edit)
    with pytest.raises(ValueError, match="damaged"):
        Simulation.load(path)


@pytest.mark.parametrize(
    ("field", "value"),
    [("strain", 3), ("division", 0), ("length", 0), ("key", 7), ("activity", 2), ("activity", 0), ("final_length", 3)]
    + [(name, np.nan) for name in CELL.names if CELL[name].kind == "f"],
)
def test_impossible_cells_are_refused(tmp_path, field, value):
    def spoilt(raw):
        cells = np.frombuffer(raw, CELL).copy()
        cells[field][-2:] = value
        return cells.tobytes()

    path = tmp_path / "run.colony"
    Simulation(Parameters(), scene=Scene.preset("channel")).run(until_time=10).save(path)
    rewrite(path, spoilt)
    with pytest.raises(ValueError, match="damaged"):
        Simulation.load(path)


def test_every_truncation_is_reported(saved):
    whole = saved.read_bytes()
    for size in [0, 3, 35, 200, len(whole) // 2, len(whole) - 1]:
        saved.write_bytes(whole[:size])
        with pytest.raises(ValueError, match="truncated"):
            Simulation.load(saved)


def test_foreign_files(tmp_path):
    (tmp_path / "table.csv").write_text("x,y\n1,2\n")
    np.savez(tmp_path / "arrays.npz", a=np.array([{}], dtype=object))
    for name in ("table.csv", "arrays.npz"):
        with pytest.raises(ValueError, match=f"{name} is not a saved colonysim run"):
            Simulation.load(tmp_path / name)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"version": 5}, "newer"),
        ({"seed": 99}, "damaged"),
        ({"states": []}, "damaged"),
        ({"changes": [[1, "A", 7]]}, "A = 7"),
        ({"cells": lambda raw: raw[:-64] + b"\x7f" * 64}, "damaged"),
    ],
)
def test_edited_files(saved, edit, message):
    rewrite(saved, **edit)
    with pytest.raises(ValueError, match=message):
        Simulation.load(saved)


def test_a_failed_save_keeps_the_old_file(colony, saved, monkeypatch):
    def disk_full(*_):
        raise OSError("No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(zipfile.ZipFile, "writestr", disk_full)
    with pytest.raises(OSError, match="No space"):
        colony.run(80).save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_the_limit_on_a_file_has_room_for_the_longest_settings_that_a_run_may_hold(tmp_path):
    """Each is a call of its own, with all three values and as many digits as a number can have."""
    longest = (1.2345678901234567e-100, "set_cells", ([2**53], [1.2345678901234567e-100], [0], [False]))
    sizes = []
    for count in (1, 101):
        Simulation(events=[longest] * count).save(tmp_path / "run.colony")
        with zipfile.ZipFile(tmp_path / "run.colony") as archive:
            sizes.append(archive.getinfo("run.json").file_size)
    assert sizes[0] + (sizes[1] - sizes[0]) / 100 * MAX_SETTINGS < 0.8 * storage._MOST_HEADER_BYTES


@pytest.mark.slow
def test_a_run_with_all_the_settings_that_are_allowed_opens(tmp_path):
    ids, activity = np.arange(MAX_SETTINGS // 50) + 10**12, np.full(MAX_SETTINGS // 50, 0.01 / 3)
    event = checked_event((5, "set_cells", (ids, activity, 0 * ids, ids < 0)))
    full = Simulation(events=[event] * 50)
    full.save(tmp_path / "run.colony")
    assert Simulation.load(tmp_path / "run.colony").events == full.events
    with pytest.raises(ValueError, match=r"holds 2\d\d.\d MB of events and changes; the limit here is 20 MB"):
        storage.load(tmp_path / "run.colony", max_cells=5000)
    with pytest.raises(ValueError, match="name 5,000,001 cells in all"):
        full.run(until_time=5).set_cells([0], alive=True)


@pytest.mark.parametrize(("limit", "cause"), [("_MOST_HEADER_BYTES", "MB of events"), ("_MOST_CELLS", "60 cells")])
def test_what_would_not_open_is_not_saved_over_what_does(colony, saved, monkeypatch, limit, cause):
    before = saved.read_bytes()
    monkeypatch.setattr(storage, limit, 50)
    with pytest.raises(ValueError, match=f"would never open again.*{cause}"):
        colony.save(saved)
    assert saved.read_bytes() == before


@pytest.mark.parametrize("most_compressed", [0, 1e9])
def test_a_wide_and_nearly_untouched_medium_is_compressed_without_loss(tmp_path, monkeypatch, most_compressed):
    monkeypatch.setattr(storage, "_MOST_COMPRESSED_BYTES", most_compressed)
    scene = Scene.preset("growth_curve", agar=1000)
    simulation = Simulation(scene=scene).run(until_time=10)
    simulation.save(tmp_path / "run.colony")
    with zipfile.ZipFile(tmp_path / "run.colony") as archive:
        plain = archive.getinfo("fields.bin").file_size
    share = (tmp_path / "run.colony").stat().st_size / plain
    assert share < 0.5 if most_compressed else share > 1
    assert Simulation.load(tmp_path / "run.colony").chemical("food").equals(simulation.chemical("food"))
