"""The medium at its edges and under a cell: nothing acts at a distance, and the squares do not show in the results."""

from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from colonysim import Parameters, Scene, Simulation
from colonysim.engine.medium.diffusion import Medium, spread
from colonysim.engine.medium.edges import edges_of
from colonysim.engine.medium.uptake import without_debts
from colonysim.setup.squares import Squares
from tests.engine.test_medium import EATS, dish, size
from tests.engine.test_scenes import STILL

CASES = Path(__file__).parents[1] / "cases"
ECOLI = Parameters.preset("ecoli")


def total(simulation, name):
    return simulation.history()[f"total_{name}"].iloc[-1]


def distances_from_every_cell_so_far(simulation, field):
    """To the nearest centre line in any frame."""
    lines = []
    for time in np.arange(0, simulation.time + 1, 3):
        cells = simulation.cells(time)
        centre, half = cells.x + 1j * cells.y, (cells.length - cells.width) / 2 * np.exp(1j * cells.angle)
        ends = np.column_stack([centre - half, centre + half])
        lines.extend(shapely.linestrings(ends.real, ends.imag))
    points = shapely.points(field.x, field.y)
    return shapely.STRtree(lines).query_nearest(points, return_distance=True, all_matches=False)[1]


def test_food_that_does_not_diffuse_is_eaten_only_under_cells():
    simulation = Simulation(ECOLI, 1, scene=Scene.load(CASES / "far_food.json")).run(until_time=402)
    field = simulation.chemical("food")
    assert (field.level[distances_from_every_cell_so_far(simulation, field) > 3.5] == 0.3).all()
    gained = size(simulation.cells()) - size(simulation.cells(0))
    assert 4 * (0.3 - field.level).sum() == pytest.approx(gained, rel=1e-9)
    assert gained > 10 and field.level.min() >= 0
    assert simulation.cells().food.median() < 0.01  # they have eaten what they could reach


@pytest.mark.parametrize("diffusion", [3, 30_000])
@pytest.mark.parametrize("length", [9.0, 20.01, 21.0, 22.0, 22.2, 23.9])
def test_an_open_edge_is_held_at_the_bounds(length, diffusion):
    walls, decay = Scene.load(CASES / "odd_bounds.json").walls, diffusion / 60 if diffusion < 10 else 100
    place = {"bounds": (-length / 2, -4, length / 2, 4), "walls": walls, "founders": [(0, 0, 1.57, 0)]}
    simulation = dish(level=1, diffusion=diffusion, decay=decay, **place)
    assert total(simulation, "c") == pytest.approx(8 * length)
    field, reach = simulation.run(until_time=150).chemical("c"), np.sqrt(diffusion / decay)
    np.testing.assert_allclose(field.level, np.cosh(field.x / reach) / np.cosh(length / 2 / reach), rtol=0.01)


@pytest.mark.parametrize("radius", [0.01, 0.5, 2, 3, 5, 29.9])
def test_a_drop_delivers_its_area(radius):
    simulation = Simulation(ECOLI, scene=Scene.load(CASES / "small_drop.json"))
    simulation.pour("drug", 1, x=0, y=0, radius=radius)
    assert total(simulation, "drug") == pytest.approx(np.pi * radius**2)


@given(st.floats(-9, 9), st.floats(-9, 9), st.floats(0.01, 12) | st.just(1e4))
def test_a_disc_covers_of_each_square_what_shapely_says(x, y, radius):
    squares = Squares.over(-4.5, -3, 4.4, 3.3)
    across, up = squares.centres()
    wide, high = squares.width / 2, squares.height / 2
    boxes = shapely.box(across - wide, up - high, across + wide, up + high)
    areas = shapely.area(shapely.intersection(boxes, shapely.Point(x, y).buffer(radius, 256)))
    np.testing.assert_allclose(squares.covered_by(x, y, radius) * squares.area, areas, atol=5e-4)


@settings(max_examples=25)
@given(
    st.sampled_from([0, 0.001, 0.02]),
    st.sampled_from([1e-4, 0.01, 0.3]),
    st.sampled_from([0.05, 0.3, 1]),
    st.sampled_from([0, 50]),
    st.integers(0, 99),
)
def test_nothing_changes_beyond_the_reach_of_diffusion(diffusion, half, level, destroying, seed):
    rules = [EATS | {"half": half}, {"does": "destroy", "what": "c", "rate": destroying}][: 1 + bool(destroying)]
    simulation = dish(ECOLI, rules, seed, level=level, diffusion=diffusion, agar=101.3).run(until_time=120)
    field = simulation.chemical("c")
    # A cell's squares lie within 2√2 µm, and it moves a little between two frames. A square's tail is not Gaussian.
    reach = 3.5 + (8 + 10 * np.sqrt(diffusion * 120) if diffusion else 0)
    far = field.level[distances_from_every_cell_so_far(simulation, field) > reach]
    assert len(far) > 500 and field.level.between(0, level * 1.00001).all() and field.level.min() < 0.9 * level
    np.testing.assert_allclose(far, level, rtol=1e-7 if diffusion else 0)


@settings(max_examples=25)
@given(st.floats(-2, 2), st.floats(-2, 2), st.floats(-0.3, 0.3), st.sampled_from([1, 10, 5000]), st.booleans())
def test_a_fraction_of_a_square_changes_results_only_a_little(x, y, longer, diffusion, is_open):
    """The cell and the drop move over the squares, in a dish whose size crosses a whole number of them."""

    def results(x, y, longer):
        side = 60 + longer
        place = {"bounds": (-side / 2, -side / 2, side / 2, side / 2)} if is_open else {"agar": side}
        simulation = dish(ECOLI, [EATS], level=0.1, diffusion=diffusion, founders=[(x, y, 0.3, 0)], **place)
        simulation.pour("c", 1, x=x + 4, y=y, radius=3.3)
        simulation.run(until_time=30)
        return size(simulation.cells()), total(simulation, "c") / side**2

    np.testing.assert_allclose(results(x, y, longer), results(0, 0, 0), rtol=0.02)


@pytest.mark.parametrize("diffusion", [0, 0.4, 8, 60, 900, 1e6])
@pytest.mark.parametrize(("width", "height"), [(13.1, 9.3), (16, 21.7), (1.2, 14), (0.5, 0.5)])
def test_one_span_in_a_closed_box_is_that_of_a_plain_matrix(width, height, diffusion):
    squares = Squares.over(0, 0, width, height)
    field, added = np.random.default_rng(1).random((2, squares.rows, squares.columns))

    def along(count, side):
        differences = np.diff(np.eye(count), axis=0)
        return -diffusion * differences.T @ differences / side**2

    rates = np.kron(along(squares.rows, squares.height), np.eye(squares.columns)) - 0.05 * np.eye(field.size)
    rates += np.kron(np.eye(squares.rows), along(squares.columns, squares.width))
    kept = expm(2 * rates)
    exact = kept @ field.ravel() + np.linalg.solve(rates, (kept - np.eye(field.size)) @ added.ravel() / 2)
    after = spread(Medium(squares, edges_of(squares, None, ()), diffusion, 0.05), field, added, 0.0, 2.0)
    np.testing.assert_allclose(after.ravel(), exact, atol=5e-6)
    assert after.sum() == pytest.approx(exact.sum(), rel=1e-7)


@given(st.integers(0, 999))
def test_a_debt_is_paid_by_the_nearest_squares(seed):
    random = np.random.default_rng(seed)
    field, (row, column) = random.uniform(1, 2, (20, 30)), random.integers(20, size=2)
    field[row, column] = -2.5
    paid = without_debts(field.copy())
    assert paid.min() == 0 and paid.sum() == pytest.approx(field.sum(), rel=1e-12)
    assert np.abs(np.argwhere(paid != field) - [row, column]).max() == 1


@pytest.mark.parametrize("height", [1e-200, 0.3])
def test_a_dish_may_be_thinner_than_a_square(height):
    simulation = dish(STILL, level=1, diffusion=5, bounds=(-9, -height, 9, height)).run(until_time=6)
    np.testing.assert_allclose(simulation.chemical("c").level, 1)


def test_the_medium_needs_no_scipy():
    medium = Path(__file__).parents[2] / "colonysim" / "engine" / "medium"
    assert not [path.name for path in medium.glob("*.py") if "scipy" in path.read_text()]


def test_rationing_does_not_starve_cells_with_a_sharp_threshold():
    def grown(tolerance):
        chemicals, rules = {"c": {"level": 0.05, "diffusion": 10}}, [EATS | {"half": 0.001, "rate": 5}]
        scene = Scene(bounds=(-20, -20, 20, 20), chemicals=chemicals, rules=rules)
        return size(Simulation(ECOLI, 1, scene=scene, tolerance=tolerance).run(until_time=60).cells())

    assert grown(0.01) == pytest.approx(grown(0.001), rel=0.05)


def test_a_stored_pour_may_miss_the_corner_of_odd_bounds():
    """It touched the medium while the squares reached beyond the bounds."""
    simulation = dish(diffusion=1, bounds=(-11.1, -8.3, 11.1, 8.3))
    simulation.pour("c", 2, x=15.4, y=12.5, radius=5)
    assert total(simulation, "c") == 0
