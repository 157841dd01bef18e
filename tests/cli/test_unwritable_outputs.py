"""An output that cannot be written is refused before the computing, with its cause."""

import os
from pathlib import Path

import pytest

from colonysim import Parameters, Simulation, sweep
from colonysim.cli import main
from colonysim.runs.exports import write_table
from colonysim.runs.ground_truth import write_masks

# Their inputs do not exist, so the right message shows that the output was checked even before those were read.
TO_A_FILE = ["figure none.colony --out", "movie none.colony --out"]
TO_A_FILE += ["measure none.csv --out", "measure none.csv --plot", "calibrate none.csv --plot"]
TO_A_FOLDER = ["run --out", "sweep --vary A=0.5,1 --out", "paper --out", "published --out"]


@pytest.fixture(autouse=True)
def obstacles(tmp_path, monkeypatch):
    """Permissions are refused in `os.open`, since tests may run as root."""
    create = os.open

    def refuse(path, *arguments, **options):
        if Path(path).parent.name == "locked":
            raise PermissionError(13, "Permission denied", str(path))
        return create(path, *arguments, **options)

    monkeypatch.chdir(tmp_path)
    for name in ("locked", "folder.png", "folder.gif", "sweep/results.csv"):
        Path(name).mkdir(parents=True)
    Path("file").write_text("mine")
    monkeypatch.setattr(os, "open", refuse)
    monkeypatch.setattr("colonysim.engine.stepper.advance", lambda *_: pytest.fail("it began to compute"))
    monkeypatch.setattr("colonysim.studies.sweeps.open_pool", lambda *_: pytest.fail("it began to compute"))


@pytest.mark.parametrize("command", TO_A_FILE)
@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ("missing/a", "there is no folder missing"),
        ("file/a", "file is a file, not a folder"),
        ("folder", "it is a folder"),
        ("locked/a", "Permission denied"),
    ],
)
def test_a_file(capsys, command, place, cause):
    assert main([*command.split(), place + (".gif" if "movie" in command else ".png")]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("command", TO_A_FOLDER)
@pytest.mark.parametrize(
    ("place", "cause"),
    [("file", "file is a file, not a folder"), ("file/a/b", "file is a file, not"), ("locked", "Permission denied")],
)
def test_a_folder(capsys, command, place, cause):
    assert main([*command.split(), place]) == 2
    assert cause in capsys.readouterr().err and Path("file").read_text() == "mine"


def test_a_folder_in_the_place_of_a_sweeps_table():
    with pytest.raises(IsADirectoryError, match=r"results\.csv"):
        sweep(Parameters(), {"A": [0.5, 1]}, out="sweep")


def test_tables_and_masks_are_refused_before_any_frame_is_computed():
    simulation = Simulation()
    later = simulation._state._replace(time=60.0)
    with pytest.raises(PermissionError):
        write_table("tracks", simulation._observer, later, Path("locked/tracks.csv"))
    with pytest.raises(PermissionError):
        write_masks(simulation._observer, later, Path("locked/masks"), 0.1)
