"""The default solver where it is not Chebyshev's: in colonies of a hundred cells and more."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from colonysim import Parameters, Scene, Simulation
from colonysim.engine.trajectory import Trajectory


def test_small_colonies_are_chebyshevs_bit_for_bit(case4):
    ours, theirs = (Simulation(case4, 3, solver=solver).run(99).cells() for solver in ("momentum", "chebyshev"))
    assert ours.equals(theirs)


@pytest.mark.parametrize(("modulus", "A"), [(40, 1), (100, 0.2)])
def test_a_file_of_cells_spreads_as_scipy_integrates_it(modulus, A):
    parameters = Parameters(A=A, Y=modulus, theta=0, increment_cv=0, growth_rate_cv=0)
    start = 5.85 * np.arange(120)

    def velocities(time, x):
        line = 4.45 * np.exp(0.0285 * time)
        force = modulus * 1e6 / 12000 * np.sqrt(1.4) * np.maximum(line + 1.4 - np.diff(x), 0) ** 1.5
        return -np.diff(force, prepend=0, append=0) / (A * line)

    exact = solve_ivp(velocities, (0, 12), start, "LSODA", rtol=1e-9, atol=1e-9, lband=1, uband=1).y[:, -1]
    cells = Simulation(parameters, scene=Scene([(x, 0, 0) for x in start])).run(until_time=12).cells()
    assert np.abs(np.diff(cells.x) - np.diff(exact)).max() < 0.01 * 1.4  # the tolerance, in diameters
    assert cells.x[0] == pytest.approx(exact[0], rel=0.002)


def test_it_converges_to_eulers_colony():
    """From scattered founders, which meet and turn each other but have no time to become chaotic."""
    parameters, scene = Parameters.preset("dataset1", 4), Scene.preset("drop", founders=120)

    def poles(**options):
        cells = Simulation(parameters, scene=scene, **options).run(until_time=22).cells()
        return (cells.x + 1j * cells.y + 2 * np.exp(1j * cells.angle)).to_numpy()

    exact = poles(solver="euler", tolerance=1e-3)
    errors = [np.abs(poles(tolerance=tolerance) - exact).mean() for tolerance in (1e-2, 1e-3, 1e-4)]
    assert errors[2] < errors[1] / 2 < errors[0] / 4
    assert errors[0] < 0.05 * parameters.diameter


def test_stiff_cells_take_under_half_of_chebyshevs_force_evaluations():
    parameters = Parameters.preset("dataset1", 4, Y=20)
    ours, theirs = (Simulation(parameters, solver=solver).run(1000) for solver in ("momentum", "chebyshev"))
    assert ours._trajectory.stepper.cell_evaluations < theirs._trajectory.stepper.cell_evaluations / 2
    assert ours.overlap < 0.09


@pytest.mark.parametrize("solver", ["momentum", "chebyshev"])
def test_a_saved_run_goes_on_with_the_solver_that_it_names(case4, tmp_path, solver):
    Simulation(case4, 2, solver=solver).run(150).save(tmp_path / "run.colony")
    resumed = Simulation.load(tmp_path / "run.colony").run(250).cells()
    matches = {
        each: resumed.equals(Simulation(case4, 2, solver=each).run(250).cells()) for each in ("momentum", "chebyshev")
    }
    assert [each for each, is_equal in matches.items() if is_equal] == [solver]


def pressures_beside_converged(parameters, seed, cells, minutes=0.7):
    """Both go on from one frame, for too short a time to become different colonies."""
    simulation = Simulation(parameters, seed).run(cells)
    ours, frame = simulation._trajectory, simulation._trajectory.frame_before(simulation.time)
    converged = Trajectory(ours.experiment.replace(solver="chebyshev", tolerance=1e-4))
    converged.resume([ours.frames[0], frame], frame)
    states = [(each, each.at(frame.time + minutes)) for each in (ours, converged)]
    return [each.squeeze(state)[0][np.argsort(state.cells["id"])] for each, state in states]


@pytest.mark.slow
@pytest.mark.parametrize("modulus", [4, 20, 100])
def test_each_cells_pressure_is_that_of_a_converged_run(modulus):
    pairs = [pressures_beside_converged(Parameters.preset("dataset1", 4, Y=modulus), seed, 400) for seed in range(5)]
    assert np.median([np.corrcoef(*pair)[0, 1] for pair in pairs]) >= 0.95
    assert np.median([ours.max() / converged.max() for ours, converged in pairs]) == pytest.approx(1, abs=0.15)
