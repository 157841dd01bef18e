"""What each lesson says to look for is there: with its own seed, 1, and with others."""

import numpy as np
import pytest

from colonysim import Simulation, measure
from colonysim.reference import real_curves
from colonysim.studies.paper.results import read_at
from colonysim.ui.tabs.lessons import LESSONS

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
