"""The kernels against `engine/mechanics/equations.py`, and that against things known without either."""

import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from colonysim import Parameters, Scene, Simulation
from colonysim.engine.inputs import dish_at
from colonysim.engine.mechanics import equations
from colonysim.engine.mechanics.equations import Cells
from colonysim.engine.mechanics.forces.cohesion import find_pulls
from colonysim.engine.mechanics.forces.contact import new_block
from colonysim.engine.state import CHEBYSHEV, ROD, Physics
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import OURS
from tests import plain_model

STICKY = Parameters(cohesion=12)  # its σ / ζ is 1 µm² a minute
PHYSICS = Physics(1.4, 1.0, 0.03, CHEBYSHEV, 0.01, cohesion=1.0)


@njit
def _pulls(rods, walls, physics):
    return find_pulls(new_block(), rods, len(rods), walls, physics)


def compiled_cohesion(cells, walls=()):
    rods = np.zeros(len(cells.line), ROD)
    rods["x"], rods["y"], rods["half"] = cells.centre.real, cells.centre.imag, cells.line / 2
    rods["px"], rods["py"] = cells.axis.real, cells.axis.imag
    pulls = _pulls(rods, dish_at(Experiment(STICKY, scene=Scene([(999, 0, 0)], walls=walls)), 0).walls, PHYSICS)
    return equations.Loads(12_000 * (pulls["x"] + 1j * pulls["y"]), 12_000 * pulls["torque"])


def scattered(seed, count):
    random = np.random.default_rng(seed)
    x, y = random.uniform(-3, 3, (2, count)) * np.sqrt(count)
    return Cells(x + 1j * y, np.exp(1j * random.uniform(0, 7, count)), random.uniform(0.5, 9, count))


def energy(cells, p):
    """The integral of the law over the distance, with distances from a geometry library."""
    ends = cells.centre[:, None] + np.array([-0.5, 0, 0.5]) * (cells.line * cells.axis)[:, None]
    points = np.stack([ends.real, ends.imag], axis=-1)
    total = 0.0
    for i, j in itertools.permutations(range(len(points)), 2):
        distance = shapely.distance(shapely.points(points[i]), shapely.linestrings(points[j, ::2]))
        u = np.clip((distance - p.diameter) / (5 * p.diameter), 0, 1)
        total += p.cohesion * 1000 * (cells.line[i] + p.diameter) * (u**2 / 2 - u**3 / 3).sum()
    return total


@given(st.integers(0, 10**6), st.integers(1, 150), st.sampled_from([0, 1, 9]))
@pytest.mark.slow
def test_the_compiled_cohesion_is_the_plain_one_and_balances(seed, count, wall_count):
    cells, walls = scattered(seed, count), np.random.default_rng(seed + 1).uniform(-3, 3, (wall_count, 4)) * count**0.5
    loads = compiled_cohesion(cells, walls)
    np.testing.assert_allclose(loads, equations.cohesion(cells, STICKY, walls), atol=1e-6)
    moment = loads.torque + (cells.centre.conj() * loads.force).imag
    assert [abs(loads.force.sum()), moment.sum()] == pytest.approx([0, 0], abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_cohesion_is_the_gradient_of_an_energy(seed):
    cells, step = scattered(seed, 6), 1e-6
    loads = compiled_cohesion(cells)
    assert np.abs(loads.force).max() > 1000
    for k, one in enumerate(np.eye(6) * step):
        moves = (
            lambda sign, one=one: cells._replace(centre=cells.centre + sign * one),
            lambda sign, one=one: cells._replace(centre=cells.centre + sign * 1j * one),
            lambda sign, one=one: cells._replace(axis=cells.axis * np.exp(sign * 1j * one)),
        )
        downhill = [(energy(move(-1), STICKY) - energy(move(1), STICKY)) / (2 * step) for move in moves]
        assert downhill == pytest.approx([loads.force[k].real, loads.force[k].imag, loads.torque[k]], abs=0.01)


def test_two_parallel_cells_attract_as_in_closed_form():
    """Halfway out u (1 - u) is 1/4, for each of the six terms. There is no pull at touching, nor beyond the reach."""
    for gap, expected in ((2.5 * 1.4, 6 * 12_000 * (4 + 1.4) / 4 / 7), (0, 0), (-0.3, 0), (7.01, 0)):
        pair = Cells(np.array([0, 1j * (1.4 + gap)]), np.ones(2, complex), np.full(2, 4.0))
        assert compiled_cohesion(pair).force == pytest.approx([1j * expected, -1j * expected])


@pytest.mark.parametrize(
    ("wall", "terms"), [((-9, 2, 9, 2), 0), ((1, 2, 9, 2), 4), ((3, 2, 9, 2), 6), ((-9, 6, 9, 6), 6)]
)
def test_cohesion_does_not_pull_through_a_wall(wall, terms):
    pair = Cells(np.array([0, 4.9j]), np.ones(2, complex), np.full(2, 4.0))
    assert compiled_cohesion(pair, [wall]).force[0] == pytest.approx(1j * terms * 12_000 * (4 + 1.4) / 4 / 7)


def test_two_cells_with_a_wall_between_them_stay_where_they_are():
    scene = Scene([(0, -2, 0), (0, 2, 0)], walls=[(-20, 0, 20, 0)])
    assert list(Simulation(STICKY, scene=scene).run(until_time=10).cells().y) == [-2, 2]


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"cohesion": 16},
        {"A": 0.3, "alpha": 0.8, "t_alpha": np.inf, "kappa": 1 / 3, "Y": 2, "zeta": 150, "cohesion": 5},
    ],
)
def test_kernels_move_cells_as_the_packages_equations_say(values):
    parameters = Parameters.preset("dataset1", 4, **values)
    simulation = Simulation(parameters, 3, solver="euler").run(until_time=150)
    before, after = simulation.cells(), simulation.run(until_time=150 + 1e-7).cells()
    age, rate = before.age.to_numpy(), before.growth_rate.to_numpy()
    velocity, spin = equations.velocities(Cells.from_table(before), age, rate, parameters)
    moved = (after - before.astype(float)) / 1e-7
    np.testing.assert_allclose(moved.x + 1j * moved.y, velocity, atol=2e-6)
    np.testing.assert_allclose(moved.angle, spin, atol=2e-6)
    if values.keys().isdisjoint(OURS):  # and as a second statement of the paper's model does
        np.testing.assert_allclose(plain_model.velocities(before, parameters)[1], spin, atol=1e-9)
