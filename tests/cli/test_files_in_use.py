"""Windows lets no one rename or replace a file that Excel has open, nor a folder with such a file in it."""

import os
from pathlib import Path

import pandas as pd
import pytest

from colonysim import Simulation
from colonysim.cli import keeping, main
from colonysim.support.files import room_for_report
from tests.cli.test_keeping_work import cells_in, contents, run


@pytest.fixture
def opened(monkeypatch):
    """The files that another program holds."""
    held = []

    def as_on_windows(move):
        def guarded(source, target):
            if any(file.is_relative_to(path) for file in held for path in (source, target)):
                raise PermissionError(13, "The file is being used by another process", str(source))
            move(source, target)

        return guarded

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    return held


@pytest.mark.parametrize("checkpoint_seconds", [60, 0])
def test_another_runs_open_table_costs_neither_run_anything(tmp_path, opened, capsys, monkeypatch, checkpoint_seconds):
    assert run(tmp_path, "--until-cells", 3) == 0
    before = contents(tmp_path)
    opened.append(tmp_path / "tracks.csv")  # other tables have been renamed by the time that this one refuses
    monkeypatch.setattr(keeping, "CHECKPOINT_SECONDS", checkpoint_seconds)
    assert run(tmp_path, "--until-cells", 5, "--seed", 2) == 1
    said, elsewhere = capsys.readouterr().err, tmp_path / "run-new-1"
    assert f"{opened[0]} is open in another program" in said and f"written to {elsewhere}." in said
    assert {name: content for name, content in contents(tmp_path).items() if "run-new-1" not in name} == before
    assert contents(elsewhere).keys() == before.keys()
    assert cells_in(elsewhere / "run.colony") == len(pd.read_csv(elsewhere / "cells.csv")) == 5


def test_a_resumed_run_writes_all_else_and_keeps_the_open_table_beside_it(tmp_path, opened, capsys):
    assert run(tmp_path, "--until-cells", 3) == 0
    opened.append(tmp_path / "cells.csv")
    assert run(tmp_path, "--resume", tmp_path / "run.colony", "--until-cells", 5) == 1
    assert "kept as cells-new-1.csv" in capsys.readouterr().err
    assert [len(pd.read_csv(tmp_path / name)) for name in ("cells.csv", "cells-new-1.csv")] == [3, 5]
    assert cells_in(tmp_path / "run.colony") == pd.read_csv(tmp_path / "tracks.csv").groupby("time").size().max() == 5


def test_masks_that_are_open_stay_and_the_new_ones_go_beside_them(tmp_path, opened):
    assert run(tmp_path, "--until-cells", 2, "--masks") == 0
    before = contents(tmp_path / "masks")
    opened.append(next((tmp_path / "masks").iterdir()))
    assert run(tmp_path, "--until-cells", 2, "--masks", "--pixel-size", 0.2) == 1
    assert contents(tmp_path / "masks") == before
    assert contents(tmp_path / "masks-new-1").keys() == before.keys()


def test_a_sweep_keeps_its_table_too(tmp_path, opened, capsys):
    opened.append(tmp_path / "results.csv")
    words = "--vary", "A=0.5,1", "--seeds", "1", "--until-cells", "3", "--workers", "1", "--out", str(tmp_path)
    assert main(["sweep", *words]) == 1
    assert "kept as results-new-1.csv" in capsys.readouterr().err
    assert list(pd.read_csv(tmp_path / "results-new-1.csv").A) == [0.5, 1]


def test_a_report_that_is_open_stays_and_the_new_one_goes_beside_it(tmp_path, opened):
    for name in ("figure.png", "verdicts.md"):
        (tmp_path / name).write_text("earlier")
    before = contents(tmp_path)
    opened.append(tmp_path / "verdicts.md")
    with pytest.warns(UserWarning, match="open in another program.*report-new-1"):
        assert room_for_report(tmp_path, ("figure.png", "verdicts.md")) == tmp_path / "report-new-1"
    assert (tmp_path / "report-new-1").is_dir() and contents(tmp_path) == before


def test_measure_writes_its_table_though_its_plot_is_open(tmp_path, opened, colony):
    colony.cells().to_csv(tmp_path / "cells.csv", index=False)
    opened.append(tmp_path / "plot.png")
    words = str(tmp_path / "cells.csv"), "--plot", str(opened[0]), "--out", str(tmp_path / "table.csv")
    assert main(["measure", *words]) == 1
    assert (tmp_path / "plot-new-1.png").exists() and pd.read_csv(tmp_path / "table.csv").cells.tolist() == [60]


def test_a_virus_scanner_that_holds_a_file_for_a_moment_goes_unnoticed(tmp_path, opened, monkeypatch, colony):
    opened.append(tmp_path / "run.colony")
    monkeypatch.setattr("time.sleep", lambda seconds: opened.clear())
    colony.save(tmp_path / "run.colony")
    assert list(contents(tmp_path)) == ["run.colony"]


def test_a_folder_that_may_not_be_written_is_refused_before_the_colony_grows(tmp_path, monkeypatch, capsys):
    create = os.open

    def refuse(path, *arguments, **options):
        if Path(path).parent == tmp_path:
            raise PermissionError(13, "Access is denied", str(path))
        return create(path, *arguments, **options)

    monkeypatch.setattr(os, "open", refuse)
    monkeypatch.setattr(Simulation, "run", lambda *_, **__: pytest.fail("it grew a colony that it cannot save"))
    assert run(tmp_path) == 2
    assert f"{tmp_path}: Access is denied." in capsys.readouterr().err
