import numpy as np
import pytest
from scipy import stats

from colonysim import Parameters, Simulation
from colonysim.engine.experiment import Experiment
from colonysim.engine.lineage import Lineage, draw


def drawn(parameters, cells=5000):
    lineage = Lineage(Experiment(parameters, 1))
    lineage.time_of(cells)
    lives = lineage.lives  # every cell born, divided or not: no selection
    return lives, lives["length"] * np.expm1(lives["rate"] * (lives["division"] - lives["birth"]))


def test_draws_follow_their_laws_and_ignore_the_mother():
    lives, increments = drawn(Parameters())
    assert stats.kstest(increments, stats.gamma(0.24**-2, scale=3.65 * 0.24**2).cdf).pvalue > 0.001
    assert stats.kstest(lives["rate"], stats.gamma(0.09**-2, scale=0.0285 * 0.09**2).cdf).pvalue > 0.001
    assert stats.kstest(lives["turn"], stats.uniform(-1, 2).cdf).pvalue > 0.001
    assert abs(np.corrcoef(increments[1:], increments[lives["parent"][1:]])[0, 1]) < 0.04


def test_no_cell_divides_under_two_diameters():
    lives, increments = drawn(Parameters(increment_mean=0.5), 500)
    assert (lives["length"] + increments).min() == pytest.approx(2.8)


def test_a_measured_law_keeps_its_shape():
    law = (2.0,) * 30 + (5.0,) * 10
    values = draw(np.linspace(0.001, 0.999, 999), np.mean(law), np.std(law) / np.mean(law), law)
    assert np.isclose(values, 2).mean() == pytest.approx(0.75, abs=0.02)
    assert np.isclose(values, 5).mean() == pytest.approx(0.25, abs=0.02)


def test_mechanics_do_not_move_divisions(case4):
    a, b = (Simulation(p, 7).run(80) for p in (case4, case4.replace(A=1, alpha=0.6, theta=0.3)))
    same = ["id", "parent", "length", "age", "generation", "pole_age"]
    assert a.time == b.time
    assert a.cells()[same].equals(b.cells()[same])
    assert not np.allclose(a.cells().x, b.cells().x)


def test_cells_without_noise_divide_together():
    simulation = Simulation(Parameters(increment_cv=0, growth_rate_cv=0, theta=0.1)).run(100)
    assert len(simulation.cells()) == 128
    assert set(simulation.cells().generation) == {7}
