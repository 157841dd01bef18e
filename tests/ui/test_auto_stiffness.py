"""Nothing within reach of the page can be crushed."""

import math
import os
import random

import pytest

from colonysim import Parameters, Scene, Simulation
from colonysim.setup.parameters import PRESETS, QUANTITIES, SLIDERS
from colonysim.setup.scene_presets import SCENES
from colonysim.ui.visitor import tab_state
from colonysim.ui.visitor.link import read_link
from tests.engine.test_scenes import box
from tests.ui.driver import Browser

WALKS = int(os.environ.get("COLONYSIM_TEST_WALKS", "12"))


def now(browser, name):
    return read_link(browser.link).content.experiment.sliders(browser.time)[name]


def to_the_end(browser):
    """The end moves while the colony is computed."""
    while browser.time < browser.state["end"]:
        browser.time = browser.state["end"]
        browser.on_show()
    return browser.on_show()[0]


def test_a_new_scene_turns_stalling_on_and_the_papers_colony_stays_the_papers():
    browser, first = Browser(), Browser().link
    browser.do("scene", "trap", False)
    assert now(browser, "stall_pressure") == 70 and browser.state["may_be_crowded"]
    browser.do("set", "preset", "dataset2")
    assert now(browser, "stall_pressure") == 70
    browser.do("set", "preset", "dataset1")
    browser.do("tab", "data")
    assert "stall" not in browser.link
    browser.do("tab", "live")
    browser.do("scene", "colony", False)
    assert browser.link == first and not browser.state["may_be_crowded"] and browser.notices == []


def test_a_link_without_the_key_keeps_its_meaning_and_a_chosen_pressure_stays():
    browser = Browser("scene=trap&t=90&paused=1")
    assert browser.shows(Simulation(Parameters.preset("dataset1", 4), scene=Scene.preset("trap")).run(until_time=90))
    browser.do("set", "stall_pressure", "20")
    browser.do("scene", "colony", False)
    browser.do("set", "cohesion", "5")
    assert now(browser, "stall_pressure") == 20
    browser.do("set", "stall_pressure", "")
    assert now(browser, "stall_pressure") == math.inf and browser.notices == []


def test_a_drawn_enclosure_fills_comes_to_rest_says_so_and_can_be_opened_up():
    browser = Browser("t=60&paused=1")
    before = browser.angles()
    for wall in box(16, 9):
        browser.do("use_tool", 0, "add_wall", list(wall))
    assert browser.angles() == before and "changes=60:stall_pressure:70&" in browser.link
    full = to_the_end(browser)
    assert "growth has stalled" in browser.state["limit"] and not browser.state["can_grow"]
    assert "warning" not in full and not full["activity"].any()
    assert Browser(browser.link).angles() == browser.angles()
    browser.do("use_tool", 0, "remove_cells", [0, 0, 6])
    assert to_the_end(browser)["id"].max() > full["id"].max()
    browser.do("restart")
    assert browser.link == Browser().link and browser.notices == []


@pytest.mark.parametrize(
    "action",
    [("set", "A", "0.4"), ("set", "preset", "ecoli"), ("set", "seed", "2"), ("set", "Y", "5"), ("tab", "compare")],
)
def test_a_wall_that_is_repeated_brings_its_stalling(action):
    browser = Browser("t=60&paused=1")
    browser.do("use_tool", 0, "add_wall", [-20, 9, 20, 9])
    browser.time = 30
    browser.do(*action)
    for experiment, _ in read_link(browser.link).content.colonies:
        assert len(experiment.walls_at(60)) == 1 and experiment.sliders(60)["stall_pressure"] == 70


def test_a_first_wall_also_protects_the_strain_that_did_not_stall():
    browser = Browser("scene=collision&strains=0:stall_pressure:20&t=30&paused=1")
    browser.do("use_tool", 0, "add_wall", [-20, 9, 20, 9])
    strains = read_link(browser.link).content.experiment.strains_at(30)
    assert [values["stall_pressure"] for values in strains] == [20, 70]


@pytest.mark.parametrize(("scene", "name", "value"), [("trap", "founders", "1000"), ("mother_machine", "width", "0.2")])
def test_a_larger_species_gets_the_room_that_it_needs(scene, name, value):
    browser, large = Browser(f"preset=dataset2&scene={scene}&paused=1"), Browser(f"scene={scene}&paused=1")
    for each in (browser, large):
        each.do("size", name, value)
    assert browser.state["sizes"] != large.state["sizes"]
    browser.do("set", "preset", "dataset1")
    assert (browser.state["sizes"], browser.notices) == (large.state["sizes"], [])


def test_a_number_of_cells_is_found_by_running_and_a_link_keeps_a_later_moment():
    browser = Browser("stall_pressure=5&until=100&paused=1")
    assert len(to_the_end(browser)["id"]) == 100
    assert browser.time == Simulation(Parameters.preset("dataset1", 4, stall_pressure=5)).run(100).time
    later = Browser("stall_pressure=5&until=100&t=420&paused=1")
    assert later.on_show()[0]["time"] == 420 and later.state["can_grow"] and later.notices == []
    later.do("set", "until", "50")
    assert len(later.on_show()[0]["id"]) == 50


def test_cells_stiffen_with_the_cohesion_and_soften_again():
    browser = Browser("preset=dataset2&t=100")
    assert (browser.state["most_cohesion"], Browser().state["most_cohesion"]) == (12, 25)
    browser.do("set", "cohesion", "12")
    assert now(browser, "Y") == browser.state["values"]["Y"] == 14.2
    browser.do("set", "cohesion", "0")
    assert now(browser, "Y") == 4
    browser.do("set", "Y", "50")
    browser.do("set", "cohesion", "12")
    assert now(browser, "Y") == 50


def sizes(browser):
    return {size["name"]: size for size in browser.state["sizes"]}


@pytest.mark.parametrize("scene", [name for name, preset in SCENES.items() if preset.sizes])
def test_every_size_on_offer_fits_and_others_become_the_nearest_that_does(scene):
    for name, size in SCENES[scene].sizes.items():
        for end, declared in enumerate((size.low, size.high)):
            browser = Browser(f"scene={scene}&paused=1")
            offered = sizes(browser)[name][("min", "max")[end]]
            browser.do("size", name, str(declared))
            assert (sizes(browser)[name]["value"], browser.notices) == (offered, [])
            assert Simulation(scene=Scene.preset(scene, **{name: offered})).overlap < 0.002
            if offered != declared:
                further = offered + (0.1 if size.unit else 1) * (1 if end else -1)
                browser.do("size", name, str(further))
                assert sizes(browser)[name]["value"] == offered


def something(draw, browser):
    """What a visitor can do with the pickers, the main sliders and the tools. It likes the ends of sliders."""
    kind = draw.choice(
        ["preset", "scene", "size", "slider", "slider", "cohesion", "stall", "pen", "pen", "cut", "drop", "seed"]
    )
    x, y = draw.uniform(-8, 8), draw.uniform(-8, 8)
    if kind == "preset":
        return [("set", "preset", draw.choice(list(PRESETS)))]
    if kind == "seed":
        return [("set", "seed", str(draw.randrange(99)))]
    if kind == "scene":
        return [("scene", draw.choice(list(SCENES)), True)]
    if kind == "size" and browser.state["sizes"]:
        size = draw.choice(browser.state["sizes"])
        return [("size", size["name"], str(draw.choice([size["min"], min(size["max"], 2 * size["value"])])))]
    if kind == "pen":
        walls = box(draw.uniform(3, 25), draw.uniform(3, 25))[: draw.choice([1, 3, 4, 4])]
        return [("use_tool", 0, "add_wall", [x0 + x, y0 + y, x1 + x, y1 + y]) for x0, y0, x1, y1 in walls]
    if kind in ("cut", "drop"):
        return [("use_tool", 0, *(("remove_cells", [x, y, 5]) if kind == "cut" else ("add_cell", [x, y, x, 0])))]
    name = {"cohesion": "cohesion", "stall": "stall_pressure"}.get(kind) or draw.choice(SLIDERS)
    stops = QUANTITIES[name].stops[: {"cohesion": browser.state["most_cohesion"] + 1, "stall_pressure": -1}.get(name)]
    return [("set", name, str(draw.choice([stops[0], stops[-1], stops[-1], draw.choice(stops)])))]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(WALKS))
def test_no_walk_over_the_page_ends_in_the_overlap_stop(seed, monkeypatch):
    cells = int(os.environ.get("COLONYSIM_MAX_CELLS", "400"))
    monkeypatch.setattr(tab_state, "LIMITS", tab_state.LIMITS._replace(cells=cells))
    draw, browser = random.Random(seed), Browser(f"seed={seed}")
    for _ in range(8):
        for action in something(draw, browser):
            browser.do(*action)
        browser.time = min(max(browser.time + draw.uniform(-60, 120), 0), browser.state["end"])
        browser.playing = draw.random() < 0.7
        assert "Stopped" not in browser.on_show()[0].get("warning", ""), browser.link
    assert "Stopped" not in to_the_end(browser).get("warning", ""), browser.link
    assert [notice for notice in browser.notices if "Something went wrong" in notice] == []
