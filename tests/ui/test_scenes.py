"""Scenes on the page, without a browser."""

import json

import numpy as np
import pytest

from colonysim import Parameters, Scene, Simulation
from colonysim.setup.scene_presets import SCENES
from colonysim.ui.visitor import tab_state
from colonysim.ui.visitor.link import read_link
from tests.ui.driver import Browser

CASE4 = Parameters.preset("dataset1", 4)


def test_each_scene_can_be_chosen_and_its_link_brings_it_back():
    browser = Browser()
    for name in SCENES:
        browser.do("scene", name, False)
        browser.time = 45
        parameters = CASE4 if name == "colony" else CASE4.replace(stall_pressure=70)
        simulation = Simulation(parameters, scene=Scene.preset(name)).run(until_time=45)
        assert browser.shows(simulation) and Browser(browser.link).shows(simulation)
    assert browser.notices == []


def test_the_tools_are_in_undo_the_link_and_the_saved_run(tmp_path):
    browser = Browser("scene=channel&sizes=width:9&t=100&paused=1")
    simulation, steps = Simulation(CASE4, scene=Scene.preset("channel", width=9)).run(until_time=100), []
    for kind, values in (("remove_cells", [0, 0, 6]), ("add_cell", [0, 0, 0.5, 1]), ("add_wall", [8, -5, 8, 0])):
        steps.append((browser.state["step"], browser.link, browser.angles()))
        browser.do("use_tool", 0, kind, values)
        simulation.change(**{"stall_pressure": 70} if kind == "add_wall" else {})
        getattr(simulation, kind)(*values)
        assert browser.shows(simulation)
        browser.time += 10.5
        simulation.run(until_time=browser.time)
    assert browser.shows(simulation) and Browser(browser.link).shows(simulation)
    (tmp_path / "run.colony").write_bytes(browser.download("run.colony"))
    assert Simulation.load(tmp_path / "run.colony").cells().equals(simulation.cells())
    other = Browser()
    other.upload("run.colony", (tmp_path / "run.colony").read_bytes(), "run")
    assert other.shows(simulation) and other.state["link"] == browser.state["link"]
    for step, link, angles in reversed(steps):
        browser.do("revisit", step, link)
        assert browser.angles() == angles
    browser.do("use_tool", 0, "add_cell", [0, 4.4, 0, 0])
    assert "inside the wall" in browser.notices[0] and browser.angles() == steps[0][2]


def test_sliders_act_on_one_strain_or_on_both():
    browser = Browser("scene=collision&t=30")
    browser.do("set", "strain1.A", "0.2")
    browser.do("set", "strain1.pace", "1.2")
    assert browser.state["traits"][1][-1] == [30, {"pace": 1.2, "size": 1}]
    simulation = Simulation(CASE4, scene=Scene.preset("collision")).run(until_time=30)
    simulation.change(strain=1, A=0.2, growth_rate_mean=0.0342)
    browser.time, browser.playing = 90, False
    assert browser.shows(simulation.run(until_time=90))
    browser.do("set", "A", "0.5")  # as the first strain has it already
    assert read_link(browser.link).content.experiment.strains_at(0)[1]["A"] == 0.5
    browser.do("set", "preset", "ecoli")
    assert browser.state["traits"][1] == [[-1, {"pace": 1.2, "size": 1}]] and browser.notices == []


def test_a_users_own_scene_opens_and_fits_in_the_link(tmp_path):
    scene = Scene([(0, 0, 1, 2), (9, 0, 0)], [{}, {}, {"increment_law": [1, 2, 4]}], [(-9, 5, 9, 5)], (-20, -9, 20, 9))
    scene.save(tmp_path / "scene.json")
    browser = Browser()
    browser.upload("scene.json", (tmp_path / "scene.json").read_bytes(), "run")
    assert read_link(browser.link).content.experiment.scene == scene
    stored = json.loads((tmp_path / "scene.json").read_text())
    stored["strains"] = [{"stall_pressure": "inf"} | own for own in stored["strains"]]  # as the page has it
    assert json.loads(browser.download("scene.json")) == stored


@pytest.mark.parametrize(
    ("query", "notice"),
    [
        ("scene=trap&sizes=walls:9", "walls = 9"),
        ("scene=channel&l_ini=20", "overlap"),
        ("strains=1:A:0.5", "only strain 0"),
        ("events=5:explode:1", "Unknown kind of event"),
        ("scene={", "cut short"),
        ("scene=ring&colonies=2&l_ini.2=20", "overlap"),
        ("scene=ring&tab=data", "left to Live"),
    ],
)
def test_a_bad_part_of_a_link_gets_a_notice_and_a_colony(query, notice):
    browser = Browser(f"{query}&paused=1&seed=4", jobs=False)
    assert notice in browser.notices[0] and "seed=4" in browser.link and len(browser.on_show(jobs=False)[0]["id"]) == 1
    browser.visit.close()


def test_a_scene_stops_at_a_time_and_never_outgrows_the_servers_limit(monkeypatch):
    browser = Browser("scene=mother_machine&minutes=60&paused=1")
    browser.do("grow_on")
    assert browser.state["end"] == 120 and browser.state["time_stops"][-1] == 2880
    monkeypatch.setattr(tab_state, "LIMITS", tab_state.LIMITS._replace(cells=60))
    browser = Browser("events=5:add_cell:20:0:0:0&minutes=2880&t=2000&paused=1")
    assert 60 <= len(browser.on_show()[0]["id"]) < 75 and "as many cells" in browser.state["limit"]


def test_an_emptied_dish_says_so_and_takes_a_new_cell():
    browser = Browser("t=100&paused=1&envelope=1")
    browser.do("use_tool", 0, "remove_cells", [0, 0, 99])
    browser.time = 130
    assert "The dish is empty" in browser.on_show()[0]["warning"]
    assert browser.download("figure.png", True).startswith(b"\x89PNG")
    browser.do("use_tool", 0, "add_cell", [3, 4, 0, 0])
    assert list(browser.on_show()[0]["x"]) == [3] and browser.notices == []


def test_the_plots_count_what_the_cells_show_and_other_tabs_leave_the_scene_alone():
    browser = Browser("scene=channel&sizes=width:5,length:20,founders:2&minutes=120&t=120&paused=1")
    cells = Simulation(CASE4, scene=Scene.preset("channel", width=5, length=20, founders=2)).run(until_time=120).cells()
    counted = {"living": len(cells), "surviving_founders": cells.founder.nunique(), "chemical": None}
    counted |= {"share": cells.strain.mean(), "share_0": 1 - cells.strain.mean(), "share_1": cells.strain.mean()}
    counted["alignment"] = np.cos(2 * cells.angle).mean()
    values = browser.on_show()[0]["values"]
    assert {name: values[name] for name in counted} == pytest.approx(counted, abs=1e-4)
    browser.do("band")
    assert browser.state["band"]["curves"]["share"][0] == 0.5
    assert b"Surviving founders" in browser.download("figure.svg", True)
    link = browser.link
    for tab in ("compare", "data", "learn", "live"):
        browser.do("tab", tab)
        assert ("scene=" in browser.link) == (tab in ("compare", "live"))
    assert browser.link == link and browser.notices == []
