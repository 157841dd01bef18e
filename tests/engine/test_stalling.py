"""Growth that responds to pressure, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from colonysim import Parameters, Scene, Simulation, sweep
from colonysim.setup.parameters import PRESETS
from tests.engine.test_scenes import ECOLI, box

STALLING, CLOSED = ECOLI.replace(stall_pressure=100), Scene(walls=box(9, 7))


@pytest.mark.parametrize("solver", ["chebyshev", "euler"])
@pytest.mark.parametrize(("modulus", "stall"), [(4, 100), (4, 10), (100, 100)])
def test_a_cell_between_two_walls_stalls_as_scipy_integrates_it(solver, modulus, stall):
    def growth(time, line):
        force = modulus * 1e3 * np.sqrt(1.4) * np.maximum(line / 2 + 0.7 - 3.1, 0) ** 1.5
        return 0.0285 * line * np.maximum(0, 1 - 2 * force / ((line + 1.4) * 1.4) / stall)

    exact = solve_ivp(growth, (0, 30), [4.45], "LSODA", [3, 4, 6, 30], rtol=1e-9, max_step=0.1)
    parameters = Parameters(growth_rate_cv=0, Y=modulus, stall_pressure=stall)
    scene, depth = Scene(walls=[(x, -9, x, 9) for x in (-3.1, 3.1)]), exact.y[0, -1] + 1.4 - 6.2
    simulation = Simulation(parameters, solver=solver, tolerance=1e-4, scene=scene).run(until_time=30)
    lines = [simulation.cells(time).length[0] - 1.4 for time in exact.t]
    np.testing.assert_allclose(lines, exact.y[0], atol=0.03 * depth)
    assert simulation.cells().pressure[0] == pytest.approx(stall, rel=0.03)
    usual = Simulation(parameters, solver=solver, scene=scene).run(until_time=30).cells()
    assert usual.activity[0] == 0 and usual.pressure[0] == pytest.approx(stall, rel=0.2)


def test_the_activity_follows_the_pressure_that_is_shown():
    cells = Simulation(ECOLI.replace(stall_pressure=10)).run(until_time=240).cells()
    assert len(cells) > 100 and cells.activity.min() < 0.1 and cells.activity.max() > 0.8
    np.testing.assert_allclose(cells.activity, np.maximum(0, 1 - cells.pressure / 10))


def test_it_is_off_in_every_preset_and_then_changes_nothing(case4):
    assert {Parameters.preset(name).stall_pressure for name in PRESETS} == {np.inf}
    free, barely = (Simulation(case4.replace(stall_pressure=stall)).run(30) for stall in (np.inf, 1e12))
    assert set(free.cells().activity) == {1}
    np.testing.assert_allclose(barely.cells()[["id", "length"]], free.cells()[["id", "length"]], atol=1e-8)


def test_a_stalled_cell_still_divides_on_adding_its_increment():
    parameters = ECOLI.replace(increment_cv=0, l_ini=2.82, stall_pressure=3)  # born at 2.82, it divides at 6.94
    simulation = Simulation(parameters).run(25)
    assert simulation.time > 1.1 * Simulation(parameters.replace(stall_pressure=np.inf)).run(25).time
    assert list(simulation.cells().length[-2:]) == pytest.approx([4.12, 4.12])


def test_a_strain_has_its_own_and_it_can_change():
    scene = Scene.preset("collision", [{}, {"stall_pressure": 3}], distance=200)
    simulation = Simulation(ECOLI, scene=scene).run(until_time=150)
    by_strain = simulation.cells().groupby("strain").activity
    assert by_strain.min()[0] == 1 and by_strain.mean()[1] < 0.7 and by_strain.size()[1] < by_strain.size()[0]
    simulation.change(strain=1, stall_pressure=np.inf)
    assert set(simulation.run(until_time=150.01).cells().activity) == {1}


def test_a_closed_dish_comes_to_rest_costs_nothing_and_wakes_when_it_is_given_room(tmp_path):
    simulation = Simulation(STALLING, scene=CLOSED)
    with pytest.raises(ValueError, match=r"until_cells = 500 is out of reach: growth has stalled at \d\d cells"):
        simulation.run(500)
    before, spent = simulation.cells(), simulation._trajectory.stepper.evaluations
    after = simulation.run(until_time=simulation.time + 24 * 60).cells()
    assert simulation._trajectory.stepper.evaluations == spent and set(after.activity) == {0}
    assert after.drop(columns="age").equals(before.drop(columns="age")) and simulation.overlap < 0.5
    simulation.save(tmp_path / "run.colony")
    for wake in (lambda run: run.remove_cells(0, 0, 5), lambda run: run.change(stall_pressure=150)):
        woken = Simulation.load(tmp_path / "run.colony")
        wake(woken)
        assert woken.run(until_time=woken.time + 60).cells().id.max() > after.id.max()
        twin = Simulation(STALLING, scene=CLOSED, changes=woken.changes, events=woken.events)
        assert twin.run(until_time=woken.time).cells().equals(woken.cells())


def test_cells_that_only_their_friction_holds_back_are_not_at_rest():
    simulation = Simulation(ECOLI.replace(stall_pressure=0.1, zeta=10_000)).run(until_time=100)
    early = simulation.cells().length.sum()
    assert simulation.run(until_time=400).cells().length.sum() > early + 0.1


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from(["colony", "trap"]), st.lists(st.floats(0, 150), max_size=5), st.booleans())
def test_cutting_a_stalling_run_changes_nothing(tmp_path_factory, seed, scene, times, saves):
    def fresh():
        return Simulation(ECOLI.replace(stall_pressure=20), seed, scene=Scene.preset(scene))

    cut, path, whole = fresh(), tmp_path_factory.mktemp("runs") / "run.colony", fresh().run(150)
    for time in sorted(times):
        cut.run(150, time).cells(cut.time / 2)
        if saves:
            cut.save(path)
            cut = Simulation.load(path)
    assert (cut.run(150).time, cut.d2, len(cut.cells())) == (whole.time, whole.d2, 150)
    assert cut.cells().equals(whole.cells()) and len(whole.cells(whole.time - 1e-9)) == 149


def test_a_cell_has_one_id_and_birth_whenever_it_is_looked_at():
    simulation, births = Simulation(ECOLI.replace(stall_pressure=10)).run(500), {}
    for time in np.arange(simulation.time - 10, simulation.time, 0.07):
        cells = simulation.cells(time)
        for cell, life in zip(cells.id, zip(cells.parent, (time - cells.age).round(8), strict=True), strict=True):
            assert births.setdefault(cell, life) == life
    assert len(births) > len(cells) + 20  # mothers, too


def test_it_can_be_swept_for_all_cells_or_for_a_strain():
    grid = {"stall_pressure": [3, np.inf], "strain1.stall_pressure": [3, np.inf]}
    table = sweep(ECOLI, grid, 1, until_time=130, scene=Scene.preset("collision"), workers=1)
    assert table.cells[0] < table.cells[1:3].min() and table.cells[1:3].max() < table.cells[3]
    assert table.share_1[2] < table.share_1[3] < table.share_1[1]
