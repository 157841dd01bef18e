"""What each lesson says is so: with its own seed, 1, and with others."""

import math
import re

import numpy as np
import pytest

from colonysim import Simulation, measure
from colonysim.reference import ECOLI_D2, real_curves
from colonysim.studies.paper.results import read_at
from colonysim.ui.tabs.lessons import LESSONS
from tests.ui.driver import Browser

seeds = pytest.mark.parametrize("seed", [1, 2, 3])


def grown(number, seed):
    lesson = LESSONS[number - 1]
    return [Simulation(parameters, seed).run(lesson.cells) for parameters in lesson.parameters()]


@seeds
def test_a_line_buckles_only_with_noise(seed):
    straight, noisy = grown(1, seed)
    assert (straight.cells().y == 0).all()
    assert straight.cells().pressure.max() > 3 * straight.cells(60).pressure.max()
    assert np.ptp(noisy.cells().y) > 2 * 1.4


@seeds
def test_friction_makes_colonies_long_and_aligned(seed):
    even, uneven = (measure(simulation.cells()) for simulation in grown(2, seed))
    assert uneven.aspect_ratio < even.aspect_ratio / 2
    assert uneven.order > even.order


@seeds
def test_uneven_mass_makes_sisters_slide(seed):
    even, uneven = grown(3, seed)
    assert even.d2 > 0.9995 > 0.995 > uneven.d2
    assert np.ptp(uneven.cells().y) > 1.4


@seeds
def test_order_is_local_and_not_global(seed):
    cells = grown(4, seed)[0].cells()
    assert measure(cells).order == pytest.approx(0.8, abs=0.05)
    assert (1 + abs(np.exp(2j * cells.angle).mean())) / 2 < 0.7


def test_the_model_matches_real_shapes_but_not_density_or_d2():
    (simulation,) = grown(5, 1)
    shape = measure(simulation.cells())
    real = {name: read_at(real_curves(1), "colony", name, shape.area) for name in ("aspect_ratio", "order", "density")}
    assert real["aspect_ratio"].min() < shape.aspect_ratio < real["aspect_ratio"].max()
    assert real["order"].min() < shape.order < real["order"].max()
    assert shape.density < real["density"].min()
    assert simulation.d2 > 0.9


def explanation(number):
    browser = Browser(f"tab=learn&lesson={number}")
    assert (browser.time, browser.playing, browser.state["explanation"]) == (0, False, "")
    browser.time = browser.state["end"]
    assert all(browser.shows(simulation, pane) for pane, simulation in enumerate(grown(number, 1)))
    browser.do("judge")
    return browser


def numbers_in(text):
    names = r"[Mm]odel \d|d2|E\. coli"
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", re.sub(names, "", text))]


def expected_numbers(number):
    colonies = grown(number, 1)
    shapes, last = [measure(colony.cells()) for colony in colonies], colonies[-1]
    if number == 1:
        return [round(colonies[0].cells().pressure.max()), math.ceil(last.cells().pressure.max())]
    if number == 2:
        return [shapes[1].aspect_ratio, shapes[0].aspect_ratio]
    if number == 3:
        return [1, 0, colonies[0].d2, last.d2, ECOLI_D2[1]]
    if number == 4:
        angles = np.random.default_rng(5).uniform(0, np.pi, (20, 800))
        return [shapes[0].order, np.mean([measure(last.cells().assign(angle=each)).order for each in angles]), 1]
    real = {
        name: read_at(real_curves(1), "colony", name, shapes[0].area) for name in ("aspect_ratio", "order", "density")
    }
    spans = [value for name, each in real.items() for value in (getattr(shapes[0], name), each.min(), each.max())]
    return [*spans, last.d2, ECOLI_D2[1]]


@pytest.mark.parametrize("number", range(1, len(LESSONS) + 1))
def test_every_number_in_an_explanation_is_the_measured_one(number):
    assert numbers_in(explanation(number).state["explanation"]) == pytest.approx(expected_numbers(number), abs=0.0075)


def test_every_number_in_a_question_is_true():
    first, second, third, fourth, fifth = LESSONS
    assert [numbers_in(lesson.question) for lesson in LESSONS] == [
        [first.cells],
        [25],
        [],
        [fourth.cells],
        [fifth.cells],
    ]
    assert math.degrees(first.parameters()[1].theta) < 1e-3
    assert pytest.approx(25) == second.parameters()[1].A ** -2  # ζ⊥ over ζ∥
    assert real_curves(1).colony.nunique() == 7
    assert 1 - grown(3, 1)[1].d2 < (1 - ECOLI_D2[1]) / 10 and third.choices[third.answer] == "A little"


def test_the_order_at_random_angles_is_that_of_a_random_walk():
    """The mean of n random unit vectors is about √(π / 4n) long."""
    cells = grown(4, 1)[0].cells()
    places = (cells.x + 1j * cells.y).to_numpy()
    neighbours = (abs(places - places[:, None]) <= 1.5 * (cells.length - cells.width).to_numpy()[:, None]).sum(axis=1)
    told = numbers_in(explanation(4).state["explanation"])[1]
    assert told == pytest.approx(np.mean(0.5 + 0.5 * np.sqrt(np.pi / 4 / neighbours)), abs=0.01)


SOLUTIONS = {
    1: {"theta": "0.1"},
    2: {"A": "0.7"},
    3: {"alpha": "0.95", "t_alpha": "30"},
    4: {"A": "0.1"},
    5: {"A": "0.6", "alpha": "0.5", "theta": "0.001"},
}


@pytest.mark.parametrize("number", range(1, len(LESSONS) + 1))
def test_a_challenge_is_not_met_at_first_and_can_be_with_its_sliders(number):
    browser, lesson = explanation(number), LESSONS[number - 1]
    told = browser.state["explanation"]
    assert not browser.state["challenge"]["is_met"]
    for name, value in SOLUTIONS[number].items():
        assert name in lesson.sliders
        browser.do("set", name, value)
    assert browser.state["challenge"] is None
    browser.do("judge")
    assert (browser.state["challenge"]["is_met"], browser.state["explanation"]) == (True, told)
