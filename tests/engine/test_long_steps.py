"""The long steps of colonies that stall or follow rules: what they must not cost."""

import numpy as np
import pytest

from colonysim import Parameters, Scene, Simulation
from colonysim.engine.inputs import beat_at
from colonysim.setup.experiment import Experiment

ECOLI = Parameters.preset("ecoli")


def worst_overlap(simulation):
    trajectory = simulation._trajectory
    times = np.arange(1, simulation.time, 7.3)  # between frames too
    return max(trajectory.squeeze(state)[1] for state in (*trajectory.frames, *map(trajectory.at, times)))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_newborns_have_made_room_whenever_one_looks(seed):
    simulation = Simulation(ECOLI, seed, scene=Scene.preset("sectors")).run(until_time=500)
    assert len(simulation.cells()) > 1000 and worst_overlap(simulation) < 0.2


def test_the_widest_turn_at_birth_is_not_taken_for_a_crush():
    simulation = Simulation(Parameters.preset("ecoli", theta=0.3), 1, scene=Scene.preset("sectors"))
    assert simulation.run(until_time=400).time == 400


def test_they_take_fewer_evaluations_and_give_the_same_pressure():
    def grown(seed, **options):
        stalling = Parameters.preset("dataset1", 4, stall_pressure=30)
        simulation = Simulation(stalling, seed, **options).run(until_cells=1200)
        trajectory = simulation._trajectory
        # The pressure that cells stall by. In `cells()`, one solver shows a step's mean and the other an instant.
        pressure = np.mean([frame.cells["pressure"].mean() for frame in trajectory.frames[-5:]])
        return trajectory.stepper.cell_evaluations, simulation.time, pressure

    ours, exact = (
        np.mean([grown(seed, solver=name) for seed in range(4)], axis=0) for name in ("momentum", "chebyshev")
    )
    assert ours[0] < exact[0] / 3
    np.testing.assert_allclose(ours[1:], exact[1:], rtol=0.04)


def test_a_clock_inside_cells_shortens_the_beat_only_if_it_steers_something_else():
    rings = Scene.preset("rings")
    slowed = [*rings.rules, {"does": "grow", "when": "gene_a", "half": 1}]
    steering = Scene(chemicals=rings.chemicals, rules=slowed)
    assert [beat_at(Experiment(ECOLI, scene=scene), 0) for scene in (rings, steering)] == [3, 0.375]


@pytest.mark.parametrize("seed", [1, 2])
def test_a_look_just_after_a_beat_changes_nothing(seed):
    """The beats are hardly longer than the short last step, and so fast a colony lists its neighbours within one."""
    scene = Scene(strains=[{}, {}], rules=[{"does": "become", "what": 1, "rate": 0.3, "strain": 0}])
    looked, left = (Simulation(ECOLI, seed, scene=scene).run(until_time=291) for _ in range(2))
    assert looked.run(until_time=291.25).run(until_time=297).cells().equals(left.run(until_time=297).cells())
