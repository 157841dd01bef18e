"""Looking at a colony never changes it, however the readers take turns."""

import pytest

from colonysim import Scene
from colonysim.engine import stepper
from colonysim.engine.trajectory import Cursor, Trajectory
from colonysim.setup.experiment import Experiment
from colonysim.support.deadlines import at_once
from tests.engine.test_scenes import ECOLI
from tests.runs.test_living_runs import EVERYTHING

# Each reader's times: on frames and between them, a moment apart, and back again.
WISHES = [(100.7, 100.69, 100.71, 102), (40.2, 99, 101.9, 10.1), (104.5, 3, 104.4, 104.5)]


def contents(state):
    life = state.life_or_empty()
    arrays = state.cells, life.physiology, *life.fields
    return state.time, state.step, state.born, [array.tobytes() for array in arrays]


@pytest.mark.parametrize(
    "experiment",
    [Experiment(ECOLI), Experiment(ECOLI.replace(stall_pressure=0.5)), Experiment(ECOLI, scene=Scene(**EVERYTHING))],
    ids=["lone", "stalling", "living"],
)
def test_readers_who_take_turns_see_what_each_would_see_alone(experiment, monkeypatch):
    alone = {time: contents(Trajectory(experiment).at(time)) for times in WISHES for time in times}
    monkeypatch.setattr(stepper, "_CELL_EVALUATIONS_PER_CALL", 1)
    shared, readers = Trajectory(experiment), [(Cursor(), list(times)) for times in WISHES]
    while readers := [(cursor, times) for cursor, times in readers if times]:
        for cursor, times in readers:
            state = shared.at(times[0], at_once, cursor)
            assert state.time <= times[0] and state.life_or_empty().time >= state.time  # never in mid-beat
            if state.time == times[0]:
                assert contents(state) == alone[times.pop(0)]
                shared.thin(recent=1, most_bytes=0)
