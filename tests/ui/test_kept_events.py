"""What a visitor did by hand outlasts a change of the dish, or a notice says what did not."""

import json

import pytest

from colonysim import Parameters, Scene, Simulation
from colonysim.setup.scene import ALL_SCENES
from colonysim.ui.visitor.link import read_link
from tests.ui.driver import Browser

CASE4 = Parameters.preset("dataset1", 4)
WALL_AND_CUT = "10:add_wall:-9:3:9:3,20:remove_cells:0:0:2"
TWO_DYES = json.dumps({"chemicals": {"red": {"diffusion": 1}, "blue": {"diffusion": 1}}})


def events(browser, pane=0):
    return [tuple(event) for event in read_link(browser.link).content.colonies[pane].experiment.events]


def rules_with(browser, names):
    """The chemicals and rules on show, with these names in place of the old."""
    text = json.dumps(browser.state["chemistry"])
    for old, new in names.items():
        text = text.replace(f'"{old}"', f'"{new}"')
    return json.loads(text)


def test_moving_founders_keeps_the_walls_and_cuts():
    browser = Browser(f"scene=drop&events={WALL_AND_CUT}&t=30&paused=1")
    browser.do("size", "founders", "8")
    twin = Simulation(CASE4, scene=Scene.preset("drop", founders=8))
    twin.run(until_time=10).add_wall(-9, 3, 9, 3)
    twin.run(until_time=20).remove_cells(0, 0, 2)
    assert browser.shows(twin.run(until_time=browser.time)) and browser.time >= 20 and browser.notices == []


@pytest.mark.parametrize("name", [name for name in ALL_SCENES if name != "colony"])
def test_no_slider_of_any_scene_loses_a_wall_or_a_cut_in_any_pane(name):
    browser = Browser(f"scene={name}&colonies=2&events={WALL_AND_CUT}&events.2=5:remove_walls:1:1:1&paused=1")
    before = [events(browser, pane) for pane in (0, 1)]
    for scene_slider in browser.state["scene_sliders"]:
        browser.do(
            "size",
            scene_slider["name"],
            str(next(stop for stop in scene_slider["stops"] if stop != scene_slider["value"])),
        )
        assert [events(browser, pane) for pane in (0, 1)] == before
    assert [len(each) for each in before] == [2, 1] and browser.notices == []


def test_a_narrower_channel_names_the_cells_that_it_has_no_place_for():
    drops = "5:add_cell:0:4:0:1,6:add_cell:0:0:0:1,7:add_cell:0:2:0:0"  # beyond the new wall, clear of it, and in it
    browser = Browser(f"scene=channel&events={drops}&paused=1")
    browser.do("size", "width", "4")
    assert events(browser) == [(6, "add_cell", (0, 0, 0, 1))]
    assert browser.notices == [
        "The changed dish has no place for the cell dropped at 5 min and the cell dropped at 7 min. "
        "Undo brings them back."
    ]


def test_a_notice_counts_what_it_does_not_name():
    pours = ",".join(f"{time}:pour:food:1:60:0:5" for time in range(1, 7))
    browser = Browser(f"scene=growth_curve&events={pours},9:pour:food:1&paused=1")
    browser.do("size", "agar", "40")
    assert events(browser) == [(9, "pour", ("food", 1))]
    assert "the food poured at 3 min and 3 more." in browser.notices[0]


def test_larger_cells_widen_a_channel_and_keep_what_still_fits():
    narrow = "preset=dataset2&scene=mother_machine&sizes=width:1,channels:1"
    browser = Browser(
        f"{narrow}&events=5:remove_cells:0:20:2,6:add_cell:0:15:1.5708:0,7:add_cell:0:1.9:1.5708:0&paused=1"
    )
    before = events(browser)
    browser.do("set", "preset", "dataset1")
    assert "width:1," not in browser.link and events(browser) == before[:2] and len(before) == 3
    assert browser.notices == ["The changed dish has no place for the cell dropped at 7 min. Undo brings it back."]


def test_a_parameter_file_keeps_the_events():
    browser = Browser(f"events={WALL_AND_CUT}&paused=1")
    before = events(browser)
    browser.upload("parameters.json", b'{"A": 0.3}', "run")
    assert "A=0.3" in browser.link and events(browser) == before != [] and browser.notices == []


def test_a_renamed_chemical_keeps_its_pours():
    browser = Browser("scene=antibiotic&events=20:pour:drug:3:1:2:9&paused=1")
    browser.do("rules", rules_with(browser, {"drug": "penicillin"}), False, [["drug", "penicillin"]])
    assert events(browser) == [(20, "pour", ("penicillin", 3, 1, 2, 9))] and browser.notices == []


def test_pours_follow_their_chemical_when_names_are_swapped_or_taken_over():
    browser = Browser(f"chemistry={TWO_DYES}&events=5:pour:red:1,5:pour:blue:2&paused=1")
    browser.do("rules", browser.state["chemistry"], False, [["red", "blue"], ["blue", "red"]])
    assert events(browser) == [(5, "pour", ("blue", 1)), (5, "pour", ("red", 2))] and browser.notices == []
    only_red = browser.state["chemistry"] | {"chemicals": [["red", {"diffusion": 1}]]}
    browser.do("rules", only_red, False, [["blue", "red"]])
    assert events(browser) == [(5, "pour", ("red", 1))] and "the red poured at 5 min." in browser.notices[0]


def test_a_chemical_that_moves_inside_the_cells_cannot_be_poured():
    browser = Browser(f"chemistry={TWO_DYES}&events=5:pour:red:1,{WALL_AND_CUT}&paused=1")
    browser.do("rules", browser.state["chemistry"] | {"chemicals": [["red", {"inside": True}]]}, False)
    assert [kind for _, kind, _ in events(browser)] == ["add_wall", "remove_cells"]
    assert "the red poured at 5 min." in browser.notices[0]


def test_a_dropped_cell_keeps_its_strain_when_no_rule_names_that_any_more():
    browser = Browser("scene=antibiotic&events=5:add_cell:9:9:0:1&paused=1")
    assert browser.state["sown_strains"] == [0, 1] and Browser("scene=antibiotic").state["sown_strains"] == [0]
    browser.do("rules", browser.state["chemistry"] | {"rules": []}, False)
    assert events(browser) == [(5, "add_cell", (9, 9, 0, 1))] and browser.notices == []


@pytest.mark.parametrize("renamed", [[["drug"]], "drug", [7]])
def test_a_garbled_renaming_changes_nothing(renamed):
    browser = Browser("scene=antibiotic&events=20:pour:drug:3&paused=1")
    link = browser.link
    browser.do("rules", rules_with(browser, {"drug": "other"}), False, renamed)
    assert browser.link == link and "(old name, new name)" in browser.notices[0]
