"""What each lesson says is so: with its own seed, 1, and with others."""

import functools
import itertools
import math
import re

import numpy as np
import pytest

from colonysim import Scene, Simulation, measure
from colonysim.reference import ECOLI_D2, real_curves
from colonysim.studies.paper.results import read_at
from colonysim.ui.tabs.lessons import LESSONS
from tests.ui.driver import Browser

seeds = pytest.mark.parametrize("seed", [1, 2, 3])


@functools.cache
def grown(number, seed):
    lesson = LESSONS[number - 1]
    limit = {"until_time": lesson.minutes} if lesson.minutes else {"until_cells": lesson.cells}
    return [Simulation(each.parameters, seed, scene=each.scene).run(**limit) for each in lesson.experiments()]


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


def as_filmed(simulation):
    """d2 from the middles of the first two sisters, just before one divides."""
    two = simulation.cells(Simulation(simulation.parameters, simulation.seed).run(3).time - 1e-9)
    return abs(np.cos(two.angle - np.arctan2(two.y[1] - two.y[0], two.x[1] - two.x[0]))).mean()


def real_colonies_at(name, area):
    return read_at(real_curves(1, touching=True), "colony", name, area)


@seeds
def test_both_models_match_real_shapes_and_cohesion_mends_most_of_the_density(seed):
    papers, ours = (measure(simulation.cells()) for simulation in grown(5, seed))
    for shape, name in itertools.product((papers, ours), ("aspect_ratio", "order")):
        assert (
            real_colonies_at(name, shape.area).min() < getattr(shape, name) < real_colonies_at(name, shape.area).max()
        )
    real = real_colonies_at("density", ours.area).min()
    assert 0 < real - ours.density < (real - papers.density) / 3


def test_cohesion_gives_the_four_cell_array_and_mass_does_not():
    """On average, as the real figure is a mean too: sisters that divide again early have no time to slide."""
    heavy, sticky = np.mean([[as_filmed(colony) for colony in grown(6, seed)] for seed in range(1, 41)], axis=0)
    assert heavy > 0.95 and abs(sticky - ECOLI_D2) < real_curves(1, touching=True).d2.std()
    assert real_curves(1, touching=True).d2.mean() == pytest.approx(ECOLI_D2)


def along_x(cells):
    return np.cos(2 * cells.angle).mean()


@seeds
def test_cells_line_up_once_the_channel_is_full(seed):
    (channel,) = grown(7, seed)
    assert abs(along_x(channel.cells(0))) < 0.3 and along_x(channel.cells(60)) < 0.4 and along_x(channel.cells()) > 0.95


@seeds
def test_a_few_founders_from_the_middle_fill_the_dish(seed):
    (dish,) = grown(8, seed)
    first, survivors = dish.cells(0), dish.cells().founder.unique()
    radius = np.hypot(first.x, first.y)
    assert len(survivors) <= len(first) / 4 and radius[survivors].mean() < radius.median()


def test_the_faster_strain_is_likely_to_win_a_walled_trap_and_the_shorter_does_better_without_walls():
    shares = np.array([[colony.cells().strain.mean() for colony in grown(9, seed)] for seed in (1, 2, 3)])
    assert shares[0, 0] > 0.5 > shares[0, 1] and shares[:, 0].mean() > 0.6 and shares[:, 1].mean() < 0.4
    shorter = grown(9, 1)[1]
    unwalled = Scene.preset("trap", shorter.scene.strains, width=24, length=60, walls=0)
    runs = [Simulation(shorter.parameters, seed, scene=unwalled).run(until_time=720) for seed in (1, 2, 3)]
    assert np.mean([run.cells().strain.mean() for run in runs]) > 0.5


@pytest.mark.parametrize(("pane", "pace", "size"), [(0, 1.5, 1), (1, 1, 0.7)])
def test_a_strain_is_as_much_faster_and_shorter_as_is_said(pane, pace, size):
    def doubling_and_length(parameters):
        history = (colony := Simulation(parameters).run(600)).history().query("cells >= 40")
        return 1 / np.polyfit(history.time, np.log2(history.cells), 1)[0], colony.cells().length.mean()

    experiment = LESSONS[8].experiments()[pane]
    species, strain = (doubling_and_length(experiment.parameters.replace(**own)) for own in experiment.scene.strains)
    assert [species[0] / strain[0], strain[1] / species[1]] == pytest.approx([pace, size], rel=0.05)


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
    if number == 7:
        return [along_x(last.cells(0)), along_x(last.cells())]
    if number == 8:
        return [last.cells().founder.nunique()]
    if number == 9:
        return [round(100 * colony.cells().strain.mean()) for colony in colonies]
    if number == 1:
        return [round(colonies[0].cells().pressure.max()), math.ceil(last.cells().pressure.max())]
    if number == 2:
        return [shapes[1].aspect_ratio, shapes[0].aspect_ratio]
    if number == 3:
        return [1, 0, colonies[0].d2, last.d2, as_filmed(last), ECOLI_D2]
    if number == 4:
        angles = np.random.default_rng(5).uniform(0, np.pi, (20, 800))
        return [shapes[0].order, np.mean([measure(last.cells().assign(angle=each)).order for each in angles]), 1]
    if number == 5:
        real = real_colonies_at("density", shapes[1].area)
        return [shapes[0].density, real.min(), real.max(), shapes[1].density]
    return [ECOLI_D2, 1, 0, as_filmed(colonies[0]), as_filmed(last)]


@pytest.mark.parametrize("number", range(1, len(LESSONS) + 1))
def test_every_number_in_an_explanation_is_the_measured_one(number):
    assert numbers_in(explanation(number).state["explanation"]) == pytest.approx(expected_numbers(number), abs=0.0075)


def test_every_number_in_a_question_is_true():
    first, second, third, fourth, fifth, _, channel, luck, race = LESSONS
    assert [numbers_in(lesson.question) for lesson in LESSONS] == [
        [first.cells],
        [25],
        [],
        [fourth.cells],
        [fifth.cells],
        [],
        [channel.minutes / 60],
        [len(luck.scene.founders), luck.minutes / 60],
        [round(100 * abs(factor - 1)) for traits in race.traits for factor in traits.values()],
    ]
    assert math.degrees(first.parameters()[1].theta) < 1e-3
    assert pytest.approx(25) == second.parameters()[1].A ** -2  # ζ⊥ over ζ∥
    assert real_curves(1).colony.nunique() == 7
    assert 1 - as_filmed(grown(3, 1)[1]) < (1 - ECOLI_D2) / 2 and third.choices[third.answer] == "A little"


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
    5: {"cohesion": "4"},
    6: {"cohesion": "11"},
    7: {"A": "0.1"},
    8: {"A": "1"},
    9: {"strain1.size": "1.4"},
}


@pytest.mark.parametrize("number", range(1, len(LESSONS) + 1))
def test_a_challenge_is_not_met_at_first_and_can_be_with_its_sliders(number):
    browser, lesson = explanation(number), LESSONS[number - 1]
    told = browser.state["explanation"]
    assert not browser.state["challenge"]["is_met"]
    for name, value in SOLUTIONS[number].items():
        assert name.removeprefix("strain1.") in lesson.sliders
        browser.do("set", name, value)
    assert browser.state["challenge"] is None
    browser.do("judge")
    assert (browser.state["challenge"]["is_met"], browser.state["explanation"]) == (True, told)
