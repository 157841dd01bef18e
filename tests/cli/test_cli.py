import io
import json
import signal
import subprocess
import sys

import imageio_ffmpeg
import pandas as pd
import pytest
from PIL import Image

from colonysim import Parameters, Simulation
from colonysim.cli import main
from tests.serving import ROOT


def run(*words):
    return main([str(word) for word in words])


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    assert (
        run(
            *[
                "run",
                "--preset",
                "dataset1",
                "--case",
                "4",
                "--seed",
                "2",
                "--A",
                "0.4",
                "--until-cells",
                "120",
                "--out",
            ],
            folder,
        )
        == 0
    )
    return folder


def test_run_writes_what_the_api_gives(out):
    expected = Simulation(Parameters.preset("dataset1", 4, A=0.4), 2).run(120)
    pd.testing.assert_frame_equal(pd.read_csv(out / "cells.csv").drop(columns="time"), expected.cells())
    pd.testing.assert_frame_equal(pd.read_csv(out / "history.csv"), expected.history())
    assert len(Image.open(out / "colony.png").getcolors(10**6)) > 500


@pytest.mark.slow
def test_figure_and_movie(out, tmp_path):
    assert run("figure", out / "run.colony", "--out", tmp_path / "f.svg", "--colour", "lineage4") == 0
    assert "10 µm" in (tmp_path / "f.svg").read_text()
    assert run("movie", out / "run.colony", "--out", tmp_path / "m.mp4") == 0
    assert imageio_ffmpeg.count_frames_and_secs(tmp_path / "m.mp4")[0] >= 100


def test_measure_calibrate_and_run_again(out, tmp_path, capsys):
    assert run("measure", out / "tracks.csv") == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("colony,time,cells,area,aspect_ratio,order,density,")
    assert "d2: mean" in printed.err
    merged = pd.read_csv(io.StringIO(printed.out), dtype={"time": float}).merge(
        pd.read_csv(out / "history.csv"), on="time"
    )
    assert merged.area_x.tolist() == pytest.approx(merged.area_y.tolist(), rel=1e-3)

    assert run("calibrate", out / "tracks.csv", "--plot", tmp_path / "c.png") == 0
    text = capsys.readouterr().out
    assert {"increment_mean", "increment_cv", "growth_rate_mean", "growth_rate_cv", "diameter", "doubling_time"} <= set(
        json.loads(text)
    )
    (tmp_path / "p.json").write_text(text)
    assert run("run", "--parameters", tmp_path / "p.json", "--case", 4, "--until-cells", 8, "--out", tmp_path) == 0
    used = Simulation.load(tmp_path / "run.colony").parameters
    assert (used.A, list(used.increment_law)) == (0.5, json.loads(text)["increment_law"])


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run --A nan", "A = nan is not allowed"),
        ("run --preset dataset9", "Did you mean"),
        ("run --until-cells 1000000", "100,000"),
        ("run --resume nothing.colony", "nothing.colony: No such file"),
        ("sweep --vary alpha=0.5:0.9", "FROM:TO:COUNT"),
        ("sweep --vary beta=1,2", "Unknown parameter 'beta'"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, capsys, command, message):
    assert run(*command.split(), "--out", tmp_path / "new") == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "new").exists()


@pytest.mark.slow
def test_overlap_warns_and_then_stops_with_its_files(tmp_path, capsys):
    assert run("run", "--Y", 0.05, "--until-cells", 200, "--out", tmp_path) == 0
    assert "second layer" in capsys.readouterr().err
    assert run("run", "--resume", tmp_path / "run.colony", "--until-cells", 3000, "--out", tmp_path) == 1
    assert "larger Y" in capsys.readouterr().err
    assert 200 < len(pd.read_csv(tmp_path / "cells.csv")) < 3000


@pytest.mark.slow
def test_ctrl_c_saves_the_colony(tmp_path):
    command = [sys.executable, "-m", "colonysim", "run", "--until-cells", "9000", "--out", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, cwd=ROOT) as process:
        while process.stderr.read(1) not in (b"%", b""):  # the progress bar
            pass
        process.send_signal(signal.SIGINT)
        assert b"--resume" in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert 0 < Simulation.load(tmp_path / "run.colony").time < 400  # 9,000 cells take about 430 min


def test_mappings_add_up_and_none_is_dropped_in_silence(tmp_path, capsys):
    (table := tmp_path / "cells.csv").write_text("across,up,angle,length,width\n10,10,0,4,1\n10,11,0,4,1\n")
    assert main(["measure", str(table), "--pixel-size", "1", "--columns", "x=across", "--columns", "y=up"]) == 0
    assert main(["measure", str(table), "--columns", "x=across,y=up,x=up"]) == 2
    assert "In --columns, 'x' is given twice, as 'across' and 'up'." in capsys.readouterr().err
