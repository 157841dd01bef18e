"""Chemicals in the medium, against closed forms and a plain matrix."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.special import k0

from colonysim import Parameters, Scene, Simulation
from tests.engine.test_scenes import ECOLI, STILL

EATS = {"does": "eat", "what": "c", "half": 0.2}


def dish(parameters=STILL, rules=(), seed=1, **values):
    place = {name: values.pop(name) for name in ("agar", "bounds", "walls", "founders") if name in values}
    return Simulation(parameters, seed, scene=Scene(chemicals={"c": values}, rules=rules, **place))


def total(simulation, time=None):
    return 4 * simulation.chemical("c", time).level.sum()


def size(cells):
    return (cells.length * cells.width).sum()


@pytest.mark.parametrize(("diffusion", "time"), [(1, 200), (100, 2), (50_000, 0.004)])
def test_a_drop_spreads_as_a_gaussian(diffusion, time):
    simulation = dish(diffusion=diffusion, decay=0.002)
    simulation.pour("c", 5, x=1, y=1, radius=0)
    field = simulation.run(until_time=time).chemical("c")
    spread = 4 * diffusion * time
    exact = 20 * np.exp(-0.002 * time - ((field.x - 1) ** 2 + (field.y - 1) ** 2) / spread) / (np.pi * spread)
    np.testing.assert_allclose(field.level, exact, atol=0.004 * exact.max())


@pytest.mark.parametrize(("diffusion", "decay"), [(10, 0.05), (40_000, 100)])
def test_a_steady_source_falls_off_as_a_bessel_function(diffusion, decay):
    simulation = dish(rules=[{"does": "make", "what": "c", "rate": 0.3}], diffusion=diffusion, decay=decay, agar=300)
    field = simulation.run(until_time=400 * 0.05 / decay + 2).chemical("c").query("abs(x) < 2 and 12 < y < 60")
    made, reach = 0.3 * size(simulation.cells()), np.sqrt(diffusion / decay)
    exact = made / (2 * np.pi * diffusion) * k0(np.hypot(field.x, field.y) / reach)
    np.testing.assert_allclose(field.level, exact, rtol=0.025)


@pytest.mark.filterwarnings("ignore:The colony has outgrown")
@settings(max_examples=20)
@given(
    st.sampled_from([0, 0.3, 3, 100, 50_000]),
    st.sampled_from([1e-6, 0.02, 1]),
    st.sampled_from([0.2, 1, 5]),
    st.sampled_from([4, 30]),
    st.integers(0, 99),
)
def test_food_lost_is_size_gained_and_no_level_is_negative(diffusion, half, rate, agar, seed):
    simulation = dish(ECOLI, [EATS | {"half": half, "rate": rate}], seed, level=0.4, diffusion=diffusion, agar=agar)
    simulation.run(until_time=160)
    for time in (31.3, 160):
        gained = size(simulation.cells(time)) - size(simulation.cells(0))
        assert total(simulation, 0) - total(simulation, time) == pytest.approx(rate * gained, rel=1e-9)
        assert gained > 0 and simulation.chemical("c", time).level.min() >= 0


def test_a_well_stirred_dish_follows_monod():
    simulation = dish(Parameters(growth_rate_cv=0, increment_mean=20), [EATS], level=0.3, diffusion=50_000, agar=10)
    line = simulation.run(until_time=80).cells().length[0] - 1.4
    # dl/dt = g l c / (c + half) with c = k (end − l), by partial fractions
    k, end = 1.4 / 100, 4.45 + 0.3 * 100 / 1.4
    time = (np.log(line / 4.45) + 0.2 / (k * end) * np.log(line * (end - 4.45) / (4.45 * (end - line)))) / 0.0285
    assert time == pytest.approx(80, rel=0.005)


@pytest.mark.parametrize(("diffusion", "accuracy"), [(0.5, 1e-5), (5, 1e-5), (50_000, 1e-4)])
def test_edges_are_held_but_where_a_wall_lies_along_them(diffusion, accuracy):
    """A box of 8 × 6 squares, walled at the bottom, and at the lower half of its left. A wall inside stops nothing."""
    walls = [(-20, -6, 20, -6), (-8, -6, -8, 0), (5, -5, 5, 5)]
    simulation = dish(level=1, diffusion=diffusion, decay=0.02, bounds=(-8, -6, 8, 6), walls=walls)
    simulation.pour("c", 0, x=0, y=0, radius=99)
    rates, inflow = -0.02 * np.eye(48), np.zeros(48)
    for square, (row, column) in enumerate(np.ndindex(6, 8)):
        for up, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            if 0 <= row + up < 6 and 0 <= column + across < 8:
                rates[square, [square, square + 8 * up + across]] += [-diffusion / 4, diffusion / 4]
            elif up != -1 and not (across == -1 and row < 3):
                rates[square, square] -= diffusion / 2
                inflow[square] += diffusion / 2
    exact = (np.eye(48) - expm(12 * rates)) @ np.linalg.solve(-rates, inflow)
    np.testing.assert_allclose(simulation.run(until_time=12).chemical("c").level, exact, atol=accuracy)


@pytest.mark.parametrize("diffusion", [10, 1000, 40_000])
@pytest.mark.parametrize(("level", "radius"), [(1000, 5), (0, 99)])
def test_levels_stay_between_those_poured_and_held(diffusion, level, radius):
    simulation = dish(level=0.5, diffusion=diffusion, bounds=(-20, -20, 20, 20))
    simulation.pour("c", level, 0, 0, radius)
    for time in (0.1, 0.7, 1.5, 3):
        levels = simulation.run(until_time=time).chemical("c").level
        assert levels.between(0.999 * min(level, 0.5), 1.001 * max(level, 0.5)).all()


def test_a_pour_on_the_whole_dish_holds_at_open_edges_and_one_on_a_spot_does_not():
    simulation = dish(diffusion=50, bounds=(-8, -6, 8, 6))
    simulation.pour("c", 2)
    simulation.run(until_time=5).pour("c", 9, x=3, y=1, radius=2.1)
    assert total(simulation) == pytest.approx(2 * 16 * 12 + 7 * np.pi * 2.1**2)
    np.testing.assert_allclose(simulation.run(until_time=100).chemical("c").level, 2)


def test_a_cell_senses_at_its_ends_and_middle_and_beyond_the_squares_as_on_them():
    founders = [(0.4, 0.3, 0.7, 0), (9.5, -3, 0, 0)]
    simulation = dish(diffusion=2, agar=20, founders=founders)
    simulation.pour("c", 1, x=5, y=0, radius=4)
    field = simulation.run(until_time=3).chemical("c").pivot(index="y", columns="x", values="level")

    def level(x, y):
        return np.interp(y, field.index, [np.interp(x, field.columns, row) for row in field.to_numpy()])

    for cell in simulation.cells().itertuples():
        steps = np.array([-0.5, 0, 0.5]) * (cell.length - cell.width)
        points = zip(cell.x + steps * np.cos(cell.angle), cell.y + steps * np.sin(cell.angle), strict=True)
        assert cell.c == pytest.approx(np.mean([level(*point) for point in points]))


@pytest.mark.parametrize("rate", [0.05, 1, 300])
def test_destroying_a_stirred_chemical_is_exponential_and_never_overshoots(rate):
    simulation = dish(rules=[{"does": "destroy", "what": "c", "rate": rate}], level=1, diffusion=1e6, agar=10)
    left = total(simulation.run(until_time=12)) / 100
    assert left >= 0 and left == pytest.approx(np.exp(-rate * size(simulation.cells(6)) / 100 * 12), abs=0.002)
