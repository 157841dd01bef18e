"""Scenes against closed forms, symmetries and the channel of the independent implementation."""

import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from colonysim import OverlapError, Parameters, Scene, Simulation, calibrate, read
from colonysim.cli import main
from colonysim.engine.integrator import FEWEST_FOR_MOMENTUM
from colonysim.engine.mechanics import equations
from tests import plain_model

ECOLI = Parameters(l_ini=3.1, diameter=1.3, increment_mean=4.12, increment_cv=0.216, growth_rate_mean=0.037, theta=0.1)
STILL = Parameters(theta=0, growth_rate_mean=0.0005, growth_rate_cv=0)
HERTZ = 4e6 * np.sqrt(1.4)


def box(x, y):
    return [(-x, -y, x, -y), (x, -y, x, y), (x, y, -x, y), (-x, y, -x, -y)]


def crossings(cells, walls):
    lines = shapely.linestrings(plain_model.segments(cells))
    return shapely.intersects(lines[:, None], shapely.linestrings(np.reshape(walls, (-1, 2, 2)))).sum()


@pytest.mark.slow
def test_the_channel_agrees_with_the_reference():
    scene = Scene(
        founders=[(-6, -3, 1, 0), (6, 3, 2, 1), (-6, 3, 0.5, 1), (6, -3, 2.5, 0)],
        walls=[(-32, -6, 32, -6), (-32, 6, 32, 6)],
        bounds=(-22, -11, 22, 11),
    )
    ends = [Simulation(ECOLI, seed, scene=scene).run(until_time=400).cells() for seed in range(1, 21)]
    ours = np.array([(len(cells), np.cos(2 * cells.angle).mean(), cells.strain.mean()) for cells in ends])
    means, sds = np.array([80.4, 0.9996, 0.24]), np.array([2.7, 0.001, 0.09])  # of 30 seeds
    error = np.sqrt(sds**2 / 30 + ours.var(axis=0, ddof=1) / len(ours))
    assert (np.abs(ours.mean(axis=0) - means) < 4 * error).all()


@pytest.mark.parametrize("solver", ["chebyshev", "euler"])  # under 100 cells, `momentum` is the first
def test_a_cell_pressed_between_two_walls(solver):
    sideways = Scene([(0, 0.03, 0.01)], walls=[(-9, y, 9, y) for y in (-0.6, 0.6)])
    cell = Simulation(STILL, solver=solver, scene=sideways).run(until_time=2).cells().iloc[0]
    assert [cell.y, cell.angle] == pytest.approx([0, 0], abs=1e-6)
    assert cell.pressure == pytest.approx(4 * HERTZ * 0.1**1.5 / (cell.length * 1.4) / 1000)  # each end on each wall

    endways = Scene([(0.1, 0, 0)], walls=[(x, -9, x, 9) for x in (-3.1, 3.1)])
    cell = Simulation(Parameters(theta=0), solver=solver, scene=endways).run(until_time=6).cells().iloc[0]
    assert cell.x == pytest.approx(0, abs=1e-4)
    assert cell.pressure == pytest.approx(2 * HERTZ * (cell.length / 2 - 3.1) ** 1.5 / (cell.length * 1.4) / 1000)


@pytest.mark.parametrize("offset", [0, 1.5, 2.2249, 2.2251])
def test_a_walls_free_end_pushes_on_a_cells_side_as_one_contact(offset):
    scene = Scene([(0, 0, 0)], walls=[(offset, 0.6, offset, 9)])
    cell = Simulation(STILL, scene=scene).cells().iloc[0]
    assert cell.pressure == pytest.approx(HERTZ * 0.1**1.5 / (5.85 * 1.4) / 1000, rel=1e-4)
    later = Simulation(STILL, scene=scene, solver="euler").run(until_time=1e-7).cells().iloc[0]
    speed = HERTZ * 0.1**1.5 / (12_000 * 4.45)
    assert [later.y / 1e-7, later.angle / 1e-7] == pytest.approx([-speed, -speed * offset / (4.45**2 / 4)], rel=1e-3)


def test_kernels_move_cells_at_walls_as_the_packages_equations_say():
    walls = [*box(9, 7)[:3], (-2, 2, 3, 4), (-4, -2, -4.5, -4), (5, -3, 5.2, -3)]
    parameters = Parameters.preset("dataset1", 4)
    simulation = Simulation(parameters, 3, solver="euler", scene=Scene(walls=walls)).run(until_time=174)
    before, after = simulation.cells(), simulation.run(until_time=174 + 1e-7).cells()
    cells, life = equations.Cells.from_table(before), (before.age.to_numpy(), before.growth_rate.to_numpy())
    assert all(np.abs(equations.wall_contact(cells, parameters, [wall]).force).max() > 0 for wall in walls[3:])
    velocity, spin = equations.velocities(cells, *life, parameters, walls)
    moved = (after - before.astype(float)) / 1e-7
    np.testing.assert_allclose(moved.x + 1j * moved.y, velocity, atol=1e-4)
    np.testing.assert_allclose(moved.angle, spin, atol=1e-4)


@pytest.fixture(scope="module")
def full_channel():
    simulation = Simulation(ECOLI, 1, scene=Scene.preset("channel", length=60)).run(until_time=800)
    return [simulation.cells(time).set_index("id") for time in np.arange(300, 800.5, 1.0)]


@pytest.mark.slow
def test_the_flow_carries_all_that_grows_behind_it(full_channel):
    """A full lane gains length at Λ = Σ g l / Σ L for each µm, so the flow at x is Λ x."""
    places, speeds, rates = [], [], []
    for before, after in itertools.pairwise(full_channel):
        stay = before.index.intersection(after.index)
        places += list((before.x[stay] + after.x[stay]) / 2)
        speeds += list(after.x[stay] - before.x[stay])
        rates.append((before.growth_rate * (before.length - before.width)).sum() / before.length.sum())
    assert np.polyfit(places, speeds, 1)[0] == pytest.approx(np.mean(rates), rel=0.03)


@pytest.mark.slow
def test_outflow_equals_births(full_channel):
    births = washed = 0
    for before, after in itertools.pairwise(full_channel):
        mothers = set(after.parent[after.index.difference(before.index)])
        gone = before.loc[before.index.difference(after.index).difference(list(mothers))]
        assert (gone.x.abs() > 28).all() and (after.x.abs() <= 30).all()
        births += len(mothers)
        washed += len(gone) + sum((after.parent == mother).sum() == 1 for mother in mothers)
    assert births > 1000 and washed == pytest.approx(births, rel=0.02)


@pytest.mark.slow
def test_equal_strains_each_win_half_of_the_time():
    scene = Scene.preset("trap", width=6, length=12, founders=2, walls=0)
    shares = np.array(
        [Simulation(ECOLI, seed, scene=scene).run(until_time=300).cells().strain.mean() for seed in range(80)]
    )
    decided = shares[(shares < 0.2) | (shares > 0.8)]
    assert len(decided) > 50 and stats.binomtest(int((decided > 0.5).sum()), len(decided)).pvalue > 0.001


@pytest.mark.slow
def test_calibration_recovers_the_increment_from_a_mother_machine(tmp_path):
    flags = "--l-ini 3.1 --diameter 1.3 --increment-mean 4.12 --increment-cv 0.216 --growth-rate-mean 0.037"
    assert (
        main(["run", "--scene", "mother_machine", "--until-time", "1500", "--out", str(tmp_path), *flags.split()]) == 0
    )
    found = calibrate(read(tmp_path / "tracks.csv"))
    assert [found.parameters.increment_mean, found.parameters.growth_rate_mean] == pytest.approx(
        [4.12, 0.037], rel=0.02
    )
    assert found.parameters.increment_cv == pytest.approx(0.216, abs=0.03)


def test_a_strain_has_its_own_laws_and_mechanics():
    own = {"growth_rate_mean": 0.04, "increment_mean": 2.5, "A": 0.3, "alpha": 0.8, "theta": 0.2}
    both = Simulation(Parameters(), 4, scene=Scene([(0, 0, 0, 1), (900, 0, 0, 0)], [{}, own]), tolerance=1e-4)
    alone = Simulation(Parameters(**own), 4, tolerance=1e-4).run(until_time=70).cells()
    cells = both.run(until_time=70).cells().query("strain == 1")
    assert list(cells.length) == list(alone.length) and set(cells.founder) == {0}
    np.testing.assert_allclose(cells[["x", "y"]], alone[["x", "y"]], atol=0.05)


def test_a_draw_does_not_depend_on_who_else_is_there(case4):
    free = Simulation(case4, 9).run(until_time=200).cells()
    held = Simulation(case4, 9, scene=Scene(bounds=(-8, -8, 8, 8))).run(until_time=200).cells()
    assert 10 < len(held) < len(free) / 2 and set(held.length) <= set(free.length)


def test_a_changed_law_holds_for_cells_born_later():
    simulation = Simulation(Parameters(growth_rate_cv=0), scene=Scene.preset("collision")).run(until_time=50)
    simulation.change(strain=1, growth_rate_mean=0.05)
    cells = simulation.run(until_time=85).cells()
    is_new = (cells.strain == 1) & (cells.age < 35)
    assert 0 < is_new.sum() < len(cells) and list(cells.growth_rate) == list(np.where(is_new, 0.05, 0.0285))


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([0.5, 1.4]), st.sampled_from(["chebyshev", "euler"]))
def test_no_cell_passes_through_a_wall_and_a_closed_box_ends_in_the_overlap_stop(seed, diameter, solver):
    random = np.random.default_rng(seed)
    walls = [*box(6, 4), *((x, 1, x + dx, y) for x, dx, y in random.uniform((-5, -2, 2), (5, 2, 4), (2, 3)))]
    parameters = Parameters(theta=0.3, diameter=diameter, A=random.uniform(0.1, 1), Y=0.5)
    simulation = Simulation(parameters, seed, solver=solver, tolerance=0.02, scene=Scene(walls=walls))
    with pytest.raises(OverlapError, match=r"would pass through\. Give them a way out"):
        simulation.run(until_cells=2000)
    for time in np.linspace(0, simulation.time, 40):
        cells = simulation.cells(time)
        assert (cells.x.abs() < 6).all() and (cells.y.abs() < 4).all() and crossings(cells, walls) == 0


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([2, 20]))
@pytest.mark.slow
def test_nor_does_one_with_momentum_which_takes_over_from_100_cells(seed, modulus):
    random = np.random.default_rng(seed)
    walls = [*box(20, 13), *((x, 3, x + dx, y) for x, dx, y in random.uniform((-17, -2, 5), (17, 2, 13), (4, 3)))]
    parameters = Parameters(theta=0.3, diameter=1, A=random.uniform(0.3, 1), Y=modulus)
    simulation = Simulation(parameters, seed, solver="momentum", tolerance=0.02, scene=Scene(walls=walls))
    with pytest.raises(OverlapError, match=r"would pass through\. Give them a way out"):
        simulation.run(until_cells=2000)
    assert len(simulation.cells(simulation.time - 15)) > FEWEST_FOR_MOMENTUM
    for time in np.linspace(simulation.time - 30, simulation.time, 30):
        cells = simulation.cells(time)
        assert (cells.x.abs() < 20).all() and (cells.y.abs() < 13).all() and crossings(cells, walls) == 0


def test_what_a_hand_does(case4):
    simulation = Simulation(case4, scene=Scene(strains=[{}, {}])).run(100)
    before = simulation.cells()
    simulation.remove_cells(3, 0, 6)
    assert list(simulation.cells().id) == list(before.id[np.hypot(before.x - 3, before.y) > 6])
    simulation.add_wall(-30, 3, 30, 3)
    simulation.add_cell(-10, -2, 1.0, strain=1)
    added = simulation.cells().iloc[-1]
    assert list(added[["id", "parent", "x", "y", "age", "strain", "founder"]]) == [199, -1, -10, -2, 0, 1, 1]
    assert crossings(simulation.cells(), [(-30, 3, 30, 3)]) == 0 and simulation.overlap < 0.25
    assert simulation.cells(simulation.time - 1e-9).id.max() < 199
    assert len(simulation.run(150).cells()) == 150 and (simulation.cells().founder == 1).sum() > 1


steps = st.lists(
    st.tuples(
        st.sampled_from([0, 0.7, 3, 20, 41.5]),
        st.sampled_from(["look", "save", "steer", "strain", "cut", "drop", "wall", "count"]),
    ),
    max_size=7,
)


@settings(max_examples=25)
@given(st.sampled_from(["colony", "collision", "channel", "mother_machine"]), steps)
def test_any_run_is_repeated_bit_for_bit(tmp_path_factory, name, steps):
    scene, path = Scene.preset(name), tmp_path_factory.mktemp("runs") / "run.colony"
    simulation, (x, y, angle, _) = Simulation(ECOLI, 5, scene=scene).run(until_time=60), scene.founders[0]
    for wait, step in steps:
        simulation.run(until_time=simulation.time + wait)
        if step == "save":
            simulation.save(path)
            simulation = Simulation.load(path)
        elif step == "count":
            simulation.run(len(simulation.cells()) + 1, simulation.time + 10)
        else:
            {
                "look": lambda s: s.cells(s.time / 2),
                "steer": lambda s: s.change(A=0.4),
                "strain": lambda s: s.change(strain=0, theta=0.2, increment_mean=3),
                "cut": lambda s: s.remove_cells(x + 3, y, 1.5),
                "drop": lambda s: s.add_cell(x, y, angle),
                "wall": lambda s: s.add_wall(x + 4, y + 3, x + 5, y + 3),
            }[step](simulation)
    simulation.run(until_time=simulation.time + 7)
    twin = Simulation(ECOLI, 5, scene=scene, changes=simulation.changes, events=simulation.events)
    assert twin.run(until_time=simulation.time).cells().equals(simulation.cells())


def test_an_endless_run_keeps_few_frames_and_still_shows_any_time(tmp_path):
    scene = Scene.preset("mother_machine", channels=1, length=10)
    simulation = Simulation(ECOLI, scene=scene).run(until_time=1000)
    early = simulation.cells()
    simulation.run(until_time=3 * 24 * 60).save(tmp_path / "run.colony")
    loaded = Simulation.load(tmp_path / "run.colony")
    assert len(simulation._trajectory.frames) <= 256 + 32 + 8
    assert loaded.cells(1000).equals(early) and loaded.history().equals(simulation.history())
    assert loaded.cells().pole_age.max() > 150  # the mother is still there


def test_a_limit_in_cells_is_met_at_the_first_such_moment():
    def channel():
        return Simulation(ECOLI, scene=Scene.preset("channel", width=5, length=20, founders=2))

    direct, in_parts = channel().run(15), channel().run(until_time=33.3).run(9).run(15)
    assert direct.time == in_parts.time and len(direct.cells()) == 15
    assert max(len(direct.cells(time)) for time in np.arange(60, direct.time, 0.25)) < 15


@pytest.mark.parametrize("limit", [{"until_cells": 100_000}, {"until_cells": 120}, {"until_area": 5000}])
def test_a_limit_that_outflow_forbids_is_reported(limit):
    simulation = Simulation(ECOLI, scene=Scene.preset("channel"))
    with pytest.raises(ValueError, match=r"out of reach: outflow holds this scene at about \d\d cells"):
        simulation.run(**limit)
    assert len(simulation.run(until_time=simulation.time + 5).cells()) > 60


def test_an_empty_dish_says_so_and_can_be_filled_again(tmp_path):
    simulation = Simulation().run(5)
    simulation.remove_cells(0, 0, 100)
    for limit in ({"until_time": 1e6}, {"until_cells": 3}, {"until_area": 10}):
        with pytest.raises(ValueError, match="The dish is empty"):
            simulation.run(**limit)
    assert simulation.cells().empty and simulation.history().cells.iloc[-1] == 0 and simulation.overlap == 0
    simulation.save(tmp_path / "run.colony")
    simulation.replay().save(tmp_path / "colony.html")
    simulation = Simulation.load(tmp_path / "run.colony")
    simulation.add_cell(0, 0)
    assert len(simulation.run(4).cells()) == 4


def test_cells_at_rest_in_a_box_leave_it_by_a_gap_and_only_there():
    box = Scene(walls=[(-9, -7, 9, -7), (9, -7, 9, 7), (9, 7, -9, 7), (-9, 7, -9, -7)])
    simulation = Simulation(Parameters.preset("ecoli", stall_pressure=20), scene=box).run(until_time=600)
    full = len(simulation.cells())
    simulation.remove_walls(9, 0, 5)
    cells = simulation.run(until_time=680).cells()
    outside = cells[(cells.x.abs() > 9) | (cells.y.abs() > 7)]
    assert len(cells) > full + 5 and len(outside) > 5 and outside.x.min() > 0
