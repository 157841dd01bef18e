"""The colonies that Compare adds differ from each other, and from those on show."""

import json

import pytest

from colonysim import Simulation
from colonysim.setup.scene import ALL_SCENES
from colonysim.ui.limits import LIMITS
from colonysim.ui.visitor.link import read_link
from tests.ui.driver import Browser

OWN_RULES = [
    {"chemicals": {"food": {"level": 0.5, "diffusion": 3}}, "rules": [{"does": "eat", "what": "food", "half": 0.2}]},
    {"chemicals": {"dye": {"diffusion": 3}}},
    {"rules": [{"does": "grow", "unless": 0}]},  # which has no slider
]
DISHES = [*(f"scene={name}" for name in ALL_SCENES), *(f"chemistry={json.dumps(each)}" for each in OWN_RULES)]


def experiments(browser):
    return [colony.experiment for colony in read_link(browser.link).content.colonies]


def four_unlike(browser):
    browser.do("colonies", 4)
    assert len(set(experiments(browser))) == 4 and browser.notices == [], browser.link


@pytest.mark.parametrize("dish", DISHES)
def test_four_never_repeats_a_colony(dish):
    browser = Browser(f"{dish}&paused=1")
    browser.do("tab", "compare")
    assert len(set(experiments(browser))) == 2
    four_unlike(browser)
    browser.do("colonies", 1)
    four_unlike(browser)
    for scene_slider in browser.state["scene_sliders"]:
        for stop in scene_slider["stops"]:
            browser.do("colonies", 2)
            browser.do("size", scene_slider["name"], str(stop))
            if len(set(experiments(browser))) == 2:  # the visitor may make two alike
                four_unlike(browser)


@pytest.mark.parametrize(
    "sliders",
    ["case=1", "case=2", "case=3", "theta=0.3", "alpha=0.9&t_alpha=inf&theta=0.3", "changes=0:theta:0.3", "A=0.6"],
)
def test_four_never_repeats_a_colony_wherever_the_papers_sliders_stand(sliders):
    browser = Browser(f"{sliders}&paused=1")
    browser.do("tab", "compare")
    for selected in (1, 0):
        browser.do("colonies", 2)
        browser.do("select", selected)
        browser.do("colonies", 4)
        assert len({str(each.sliders(0)) for each in experiments(browser)}) == 4


@pytest.mark.slow
def test_all_four_antibiotic_dishes_regrow_before_one_is_too_full():
    browser = Browser("scene=antibiotic&paused=1")
    browser.do("tab", "compare")
    browser.do("colonies", 4)
    for experiment in experiments(browser):
        history = Simulation(experiment.parameters, scene=experiment.scene).run(until_time=480).history()
        after = history[history.time > experiment.scene.chemicals["drug"]["poured_at"]].living
        assert history.cells.max() <= LIMITS.cells / 4
        assert after.min() < after.iloc[0] / 3 and after.iloc[-1] > 3 * after.min() > 0
