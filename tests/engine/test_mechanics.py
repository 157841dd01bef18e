import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st
from numba import njit

from colonysim import Parameters, Scene, Simulation
from colonysim.engine.mechanics.forces import contact
from colonysim.engine.mechanics.rod_system import arrange
from colonysim.engine.state import CHEBYSHEV, EULER, PAIR, ROD, Physics
from tests import plain_model

EXACT = Physics(1.0, 1.0, 0.03, EULER, 0.008)


@njit
def push(rods, pairs, physics):
    block = contact.new_block()
    contact.add_loads(block, rods, pairs, 1, physics)
    return block[contact.OVERLAP]


@njit
def listed_pairs(state, dish, physics):
    colony, count = arrange(state, dish, physics)
    return colony.cells, colony.pairs[:count]


def two_rods(x, y, first, second, half_i, half_j, physics=EXACT):
    rods = np.zeros(2, ROD)
    rods["x"][1], rods["y"][1], rods["half"] = x, y, (half_i, half_j)
    rods["px"], rods["py"] = np.cos([first, second]), np.sin([first, second])
    ends = [[(r["x"] + s * r["half"] * r["px"], r["y"] + s * r["half"] * r["py"]) for s in (-1, 1)] for r in rods]
    return rods, shapely.distance(*shapely.linestrings(ends)), push(rods, np.array([(0, 1)], PAIR), physics)


@pytest.mark.slow
def test_closest_points_against_an_independent_geometry_library():
    random = np.random.default_rng(0)
    for trial in range(4000):
        first = random.uniform(-4, 4)
        turn = random.choice([0, np.pi, np.pi / 2, 1e-9, random.normal(0, 0.02), random.uniform(-3, 3)])
        arguments = *random.uniform(-3, 3, 2), first, first + turn, *random.uniform(0.05, 3, 2)
        _, distance, overlap = two_rods(*arguments)
        assert 1 - overlap == pytest.approx(distance, abs=1e-8), trial
        if 0.3 < distance < 1:  # smoothing may only lose a small share of the overlap
            assert 0.8 * overlap - 1e-9 <= two_rods(*arguments, EXACT._replace(method=CHEBYSHEV))[2] <= overlap + 1e-9


place, angle, half = st.floats(-2, 2), st.floats(-4, 4), st.floats(0.2, 3)


@given(place, place, angle, angle, half, half, st.booleans())
def test_action_equals_reaction_in_force_and_torque(x, y, first, second, half_i, half_j, euler):
    rods, distance, _ = two_rods(
        x, y, first, second, half_i, half_j, EXACT._replace(method=EULER if euler else CHEBYSHEV)
    )
    assume(distance > 0.05)
    fx = rods["along"] * rods["px"] - rods["across"] * rods["py"]
    fy = rods["along"] * rods["py"] + rods["across"] * rods["px"]
    moment = rods["torque"] + rods["x"] * fy - rods["y"] * fx
    assert [fx.sum(), fy.sum(), moment.sum()] == pytest.approx([0, 0, 0], abs=1e-12)


@pytest.mark.slow
def test_neighbour_list_holds_every_close_pair_once(case4):
    simulation = Simulation(case4, 2).run(400)
    trajectory, cells = simulation._trajectory, simulation.cells()
    ordered, pairs = listed_pairs(*trajectory.contact_arguments(simulation._state))
    found = sorted(tuple(sorted(ids)) for ids in zip(ordered["id"][pairs["i"]], ordered["id"][pairs["j"]], strict=True))
    lines = shapely.linestrings(plain_model.segments(cells))
    reach = 2 * case4.diameter  # with a skin of one diameter
    i, j = np.nonzero(np.triu(shapely.distance(lines[:, None], lines) < reach, 1))
    assert found == sorted(zip(cells.id[i], cells.id[j], strict=True))


@pytest.mark.parametrize(
    "values", [{}, {"A": 0.3, "alpha": 0.8, "t_alpha": np.inf, "kappa": 1 / 3, "Y": 2, "zeta": 150}]
)
def test_kernels_move_cells_as_the_plain_equations_say(values):
    parameters = Parameters.preset("dataset1", 4, **values)
    simulation = Simulation(parameters, 3, solver="euler").run(until_time=150)
    before, after = simulation.cells(), simulation.run(until_time=150 + 1e-6).cells()
    velocity, spin = plain_model.velocities(before, parameters)
    assert np.abs(spin).max() > 1e-3
    np.testing.assert_allclose((after[["x", "y"]] - before[["x", "y"]]) / 1e-6, velocity, atol=1e-6)
    np.testing.assert_allclose((after.angle - before.angle) / 1e-6, spin, atol=1e-6)


@pytest.mark.parametrize("solver", ["euler", "chebyshev"])
@pytest.mark.parametrize("A", [1, 0.4])
def test_two_collinear_cells_overlap_as_in_closed_form(solver, A):
    parameters = Parameters(A=A, theta=0, increment_cv=0, growth_rate_cv=0)
    cells = Simulation(parameters, solver=solver).run(until_time=40).cells()
    line = cells.length[0] - 1.4
    # Each centre retreats at g l / 2, so Y √d0 h^1.5 = A ζ l · g l / 2.
    expected = (A * line**2 * 0.0285 / 2 / (4e6 / 12000 * np.sqrt(1.4))) ** (2 / 3)
    assert line + 1.4 - abs(cells.x[0] - cells.x[1]) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("solver", ["euler", "chebyshev"])
def test_turning_the_founder_turns_the_colony(case4, solver):
    plain, turned = Simulation(case4, 5, solver=solver), Simulation(case4, 5, solver=solver, scene=Scene([(0, 0, 1)]))
    a, b = plain.run(8).cells(), turned.run(8).cells()
    np.testing.assert_allclose((a.x + 1j * a.y) * np.exp(1j), b.x + 1j * b.y, atol=1e-4)
    np.testing.assert_allclose(np.exp(1j * (a.angle + 1)), np.exp(1j * b.angle), atol=1e-4)


def test_a_lone_cell_grows_about_its_centre_of_mass():
    cell = Simulation(Parameters(alpha=0.9)).run(until_time=10).cells().iloc[0]
    line = 4.45 * np.exp(10 * cell.growth_rate)
    assert cell.length == pytest.approx(line + 1.4)
    assert cell.x + 0.4 * line == pytest.approx(0.4 * 4.45, abs=1e-3)


def test_daughters_fill_their_mother_with_old_poles_outwards():
    simulation = Simulation(Parameters(theta=0.3), 4).run(2)
    daughters, mother = simulation.cells(), simulation.cells(simulation.time - 1e-9).iloc[0]
    np.testing.assert_allclose(daughters.length, mother.length / 2)
    np.testing.assert_allclose(daughters.x, [mother.length / 4, -mother.length / 4])
    assert list(daughters.y) == [0, 0]
    assert (np.cos(daughters.angle) * np.sign(daughters.x) > np.cos(0.3)).all()
    assert list(daughters.parent) == [0, 0]


@pytest.mark.parametrize("preset", ["dataset1", "dataset2"])
def test_default_solver_converges_to_euler(preset):
    def poles(**options):
        simulation = Simulation(Parameters.preset(preset, 4, theta=0.1), 1, **options)
        return plain_model.segments(simulation.run(6).cells())

    exact = poles(solver="euler", tolerance=2e-4)
    errors = [np.abs(poles(tolerance=tolerance) - exact).max() for tolerance in (8e-3, 8e-4, 8e-5)]
    assert errors[0] > 2 * errors[1] > 4 * errors[2]
    assert errors[2] < 0.005
