"""Scenes as values, as files, and in commands and studies."""

import json
import pickle
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from colonysim import Parameters, Scene, Simulation, ensemble, sweep
from colonysim.cli import main
from colonysim.pictures.colours import STRAINS
from colonysim.setup.parameters import PRESETS
from colonysim.setup.scene import MAX_STRAINS
from colonysim.setup.scene_presets import SCENES
from tests.serving import ROOT

SAMPLES = Path(__file__).parents[1] / "samples"
SMALL = Scene.preset("channel", width=4, length=14, founders=2)


@pytest.mark.parametrize("name", SCENES)
def test_every_preset_takes_every_species_and_survives_a_file(name, tmp_path):
    scene = Scene.preset(name)
    for preset in PRESETS:
        assert Simulation(Parameters.preset(preset), scene=scene).overlap == 0
    scene.save(tmp_path / "scene.json")
    assert len({scene, Scene.load(tmp_path / "scene.json"), pickle.loads(pickle.dumps(scene))}) == 1


def test_presets_keep_the_geometry_that_links_rely_on():
    released = json.loads((SAMPLES / "scene-presets.json").read_text())
    assert {name: repr(Scene.preset(name)) for name in released} == released


def test_each_strain_has_a_colour():
    assert len(STRAINS) == MAX_STRAINS, "give each a name and a colour in pictures/colours.py"
    shades = (ROOT / "colonysim/player/browser/shades.js").read_text("utf-8")
    assert f"STRAINS, FOUNDER_COLOURS] = [8, {MAX_STRAINS}, " in shades, "set STRAINS in player/browser/shades.js"


def test_pictures_say_at_once_if_a_strain_lacks_a_colour(monkeypatch):
    monkeypatch.setattr("colonysim.setup.scene.MAX_STRAINS", len(STRAINS) + 1)
    with pytest.raises(RuntimeError, match=r"give each a name and a colour in STRAINS of .*colours\.py"):
        runpy.run_path(str(ROOT / "colonysim/pictures/colours.py"))


@pytest.mark.parametrize("name", ["collision", "channel", "trap"])
def test_neither_strain_of_a_preset_has_the_better_places(name):
    founders = Scene.preset(name).founders
    mirrored = [(-x, y, np.cos(2 * angle), -np.sin(2 * angle), 1 - strain) for x, y, angle, strain in founders]
    placed = [(x, y, np.cos(2 * angle), np.sin(2 * angle), strain) for x, y, angle, strain in founders]
    np.testing.assert_allclose(sorted(mirrored), sorted(placed), atol=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"founders": []}, "The dish is empty"),
        ({"founders": [(0, 0, 0), (1, 0.5, 1)]}, "Founders 0 and 1 overlap"),
        ({"walls": [(0, -3, 0, 3)]}, r"Founder 0, at \(0, 0\), is inside the wall"),
        ({"walls": [(0, k, 1, k) for k in range(5, 506)]}, "too many walls: 501, and the limit is 500"),
        ({"founders": [(k, 0, 0) for k in range(2001)]}, "too many founders"),
        ({"strains": [{}] * 5}, "too many strains"),
        ({"founders": [(0, 0, 0, 1)], "strains": [{}]}, "only strain 0"),
        ({"founders": [(0, 0, 0, 0.5)]}, "the strain of founder 0 = 0.5"),
        ({"founders": [(0, np.nan, 0)]}, "y of founder 0 = nan"),
        ({"founders": (0, 0, 0, 0)}, r"founder 0 = 0 is not allowed: give \(x, y, angle, strain\)"),
        ({"strains": [{"diameter": 1}]}, "Unknown parameter of a strain 'diameter'"),
        ({"strains": [{"A": 3}]}, "In strain 0, A = 3"),
        ({"walls": [(5, 5, 5, 5)]}, "a wall needs a length"),
        ({"bounds": (1, 1, 5, 5)}, "outside the bounds"),
        ({"bounds": (5, -5, -5, 5)}, "left < right"),
    ],
)
def test_a_bad_scene_is_refused_with_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        Simulation(scene=Scene(**arguments))


def test_a_refused_deed_changes_nothing():
    simulation = Simulation(scene=SMALL).run(until_time=30)
    before = simulation.cells()
    for deed, message in (
        (lambda: simulation.add_cell(0, 1.9), "inside the wall"),
        (lambda: simulation.add_cell(50, 0), "outside the bounds"),
        (lambda: simulation.add_cell(0, 0, strain=2), "strains 0 to 1"),
        (lambda: simulation.remove_cells(0, 0, -1), "radius = -1"),
        (lambda: simulation.change(strain=3, A=0.5), "strains 0 to 1"),
        (lambda: simulation.change(strain=1, cohesion=3), "in one strain"),
        (lambda: simulation.run(until_time=np.inf), "until_time = inf"),
    ):
        with pytest.raises(ValueError, match=message):
            deed()
    assert simulation.cells().equals(before) and simulation.events == simulation.changes == ()


def test_a_file_may_name_a_preset_and_an_edited_geometry_holds(tmp_path):
    path = tmp_path / "scene.json"
    path.write_text('{"preset": "channel", "sizes": {"width": 9}, "strains": [{}, {"t_alpha": "inf"}]}', "utf-8-sig")
    assert Scene.load(path) == Scene.preset("channel", [{}, {"t_alpha": np.inf}], width=9)
    SMALL.save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"bounds": None}))
    assert Scene.load(path) == Scene(SMALL.founders, walls=SMALL.walls)
    path.write_text('{"wall": []}')
    with pytest.raises(ValueError, match=r"scene.json: Unknown key of a scene 'wall'. Did you mean 'walls'"):
        Scene.load(path)


def test_the_commands_take_a_scene(tmp_path, capsys):
    SMALL.save(tmp_path / "scene.json")
    run = [
        "run",
        "--scene",
        str(tmp_path / "scene.json"),
        "--set",
        "strain1.growth_rate_mean=0.05",
        "--out",
        str(tmp_path),
    ]
    assert main([*run, "--until-cells", "50"]) == 1
    assert "out of reach" in capsys.readouterr().err
    assert main(["run", "--resume", str(tmp_path / "run.colony"), "--until-time", "900", "--out", str(tmp_path)]) == 0
    history, cells = pd.read_csv(tmp_path / "history.csv"), pd.read_csv(tmp_path / "cells.csv")
    last = [900, len(cells), np.cos(2 * cells.angle).mean(), cells.founder.nunique(), cells.strain.mean()]
    assert list(history.iloc[-1][["time", "cells", "alignment", "surviving_founders", "share_1"]]) == pytest.approx(
        last
    )
    assert main(["figure", str(tmp_path / "run.colony"), "--out", str(tmp_path / "figure.svg")]) == 0
    assert (tmp_path / "figure.svg").read_text().count("stroke-dasharray") == 2  # its two outlets
    assert main(["run", "--scene", "chanel", "--out", str(tmp_path)]) == 2
    assert "Did you mean 'channel'" in capsys.readouterr().err


def test_a_sweep_varies_a_size_and_a_strain_and_an_ensemble_runs_against_time(tmp_path):
    grid = {"width": [3, 6], "strain1.growth_rate_mean": [0.01, 0.06]}
    table = sweep(Parameters(theta=0.1), grid, 1, until_time=200, scene=SMALL, workers=1)
    assert list(table.width) == [3, 3, 6, 6] and list(table.time) == [200] * 4
    last = Scene.preset("channel", [{}, {"growth_rate_mean": 0.06}], width=6, length=14, founders=2)
    cells = Simulation(Parameters(theta=0.1), scene=last).run(until_time=200).cells()
    assert [table.cells[3], table.share_1[3]] == [len(cells), cells.strain.mean()]
    with pytest.raises(ValueError, match="inside the wall"):
        sweep(Parameters(), {"width": [4, 0.5]}, scene=SMALL, out=tmp_path / "refused")
    assert not (tmp_path / "refused").exists()

    runs = ensemble(Parameters(theta=0.1), 3, scene=SMALL, until_time=120, workers=1)
    ends = runs.histories().query("time == 120")
    assert list(runs.bands().iloc[-1][["time", "share_1", "cells_sd"]]) == pytest.approx(
        [120, ends.share_1.mean(), ends.cells.std()]
    )
    runs.plot(tmp_path / "ensemble.png")
    assert Image.open(tmp_path / "ensemble.png").width > 900


def test_a_sweep_folder_of_version_2_still_resumes_and_refuses_other_sweeps(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-v2", tmp_path / "sweep")
    before = (folder / "runs.jsonl").read_text()
    with pytest.warns(UserWarning, match="does not say which solver"):
        table = sweep(Parameters(), {"A": [0.5, 1]}, 1, until_time=60, scene=SMALL, out=folder, workers=1)
    assert list(table.error) == ["", ""] and (folder / "runs.jsonl").read_text() == before
    with pytest.raises(ValueError, match="different sweep"):
        sweep(Parameters(), {"A": [0.5, 1]}, 1, out=folder)


@pytest.mark.parametrize(
    ("load", "text", "key"),
    [
        (Scene.load, '{"agar": 100, "agar": 200}', "agar"),
        (Scene.load, '{"chemicals": {"food": {"diffusion": 1}, "food": {"diffusion": 2}}}', "food"),
        (Scene.load, '{"rules": [{"does": "die", "rate": 0.1, "rate": 0.2}]}', "rate"),
        (Parameters.load, '{"format_version": 1, "A": 0.5, "A": 0.6}', "A"),
    ],
)
def test_a_key_with_two_values_is_refused_at_any_depth(tmp_path, load, text, key):
    (tmp_path / "twice.json").write_text(text)
    with pytest.raises(ValueError, match=f"twice.json: the key '{key}' is given twice, as .* and .*. Keep one."):
        load(tmp_path / "twice.json")


def test_a_key_that_only_repeats_its_value_is_no_fault(tmp_path):
    (tmp_path / "twice.json").write_text('{"agar": 100, "agar": 100}')
    assert Scene.load(tmp_path / "twice.json").agar == 100
