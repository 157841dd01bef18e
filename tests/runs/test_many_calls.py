"""A script that steers its colony again and again. Work is counted in calls of functions, and never timed."""

import copy
import cProfile
import functools
import itertools
import pstats
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from colonysim import Scene, Simulation
from tests.engine.test_scenes import ECOLI
from tests.runs.test_living_runs import EVERYTHING, assert_same, replayed

# So small that it holds two or three cells for ever, so that only the number of calls grows.
CHANNEL = Scene(
    strains=[{}, {}],
    bounds=(-5, -1, 5, 1),
    walls=[(-9, -1, 9, -1), (-9, 1, 9, 1)],
    chemicals={"drug": {"diffusion": 0}},
)
CALLS = {
    "pour": lambda simulation, k: simulation.pour("drug", k % 2),
    "set_cells": lambda simulation, k: simulation.set_cells(simulation._state.cells["id"], activity=1 - k % 2 / 2),
    "change": lambda simulation, k: simulation.change(A=1 - k % 2 / 2),
    "law": lambda simulation, k: simulation.change(strain=k % 2, increment_mean=3 + k % 3 / 10),
    "add_cell": lambda simulation, k: simulation.add_cell(0, 0),
}


def work_of(function, argument):
    with cProfile.Profile() as profile:
        function(argument)
    return pstats.Stats(profile).total_calls


def steered(call, count, minutes_between, start=0.0):
    simulation = Simulation(ECOLI, scene=CHANNEL)
    for k in range(count):
        simulation.run(until_time=start + k * minutes_between)
        CALLS[call](simulation, k)
    return simulation


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "minutes_between", "start"),
    [
        *((call, 1, 0) for call in CALLS),
        ("pour", 0.001, 0),  # all within one frame
        *((call, 0, start) for call in ("pour", "set_cells", "add_cell") for start in (0, 10.1)),
    ],
)
def test_four_times_the_calls_take_four_times_the_work_also_in_replay(call, minutes_between, start):
    """A little more is allowed for weighing the kept frames, whose number is bounded by their memory."""
    run = functools.partial(steered, call, minutes_between=minutes_between, start=start)
    few, many = run(60), run(240)
    assert work_of(run, 240) < 4.4 * work_of(run, 60)
    assert work_of(replayed, many) < 4.4 * work_of(replayed, few)


STEPS = {
    "wait": lambda simulation, share: simulation.run(until_time=simulation.time + 20 * share),
    "to a frame": lambda simulation, share: simulation.run(until_time=(simulation.time // 3 + 1) * 3),
    "look back": lambda simulation, share: simulation.cells(simulation.time * share),
    "pour": lambda simulation, share: simulation.scene.chemicals and simulation.pour("drug", share),
    "set": lambda simulation, share: simulation.set_cells(simulation.cells().id[:1], activity=share),
    "add": lambda simulation, share: simulation.add_cell(0, 9 * share),
    "cut": lambda simulation, share: simulation.remove_cells(0, 9 * share, 1),
    "wall": lambda simulation, share: simulation.add_wall(-5, -1 - share, 5, -1 - share),
    "gap": lambda simulation, share: simulation.remove_walls(0, -2, 3 * share),
    "change": lambda simulation, share: simulation.change(A=1 - share / 2),
}


@pytest.mark.filterwarnings("ignore:The colony has died out")
@settings(max_examples=25)
@given(
    st.sampled_from([EVERYTHING, {"founders": [(0, 0, 0, 0), (20, 0, 0, 0)]}]),
    st.lists(st.tuples(st.sampled_from(list(STEPS)), st.floats(0, 1)), min_size=6, max_size=16),
)
def test_calls_at_one_moment_give_what_their_replay_gives(parts, steps):
    simulation = Simulation(ECOLI, scene=Scene(**parts), events=[(30, "remove_cells", (0, 0, 1))])
    for step, share in steps:
        STEPS[step](simulation, share)
    assert_same(simulation, replayed(simulation))
    assert_same(simulation.run(until_time=simulation.time + 10), replayed(simulation))


@pytest.mark.slow
def test_a_limit_in_area_does_not_make_each_call_replay_its_frame():
    def steered_with_a_limit(count):
        simulation = Simulation(ECOLI, scene=CHANNEL)
        for k in range(count):
            simulation.run(until_time=k / 100, until_area=1000).pour("drug", k % 2)

    steered_with_a_limit(2)
    assert work_of(steered_with_a_limit, 80) < 4.4 * work_of(steered_with_a_limit, 20)


def is_interrupted(call, simulation, after_lines):
    """By Ctrl-C, once so many lines have run in the modules that hold a run's state."""
    lines = itertools.count()

    def trace(frame, event, _):
        if Path(frame.f_code.co_filename).stem not in ("simulation", "trajectory", "stepper", "periods", "observer"):
            return None
        if event == "line" and next(lines) == after_lines:
            raise KeyboardInterrupt
        return trace

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        CALLS[call](simulation, 1)
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(earlier)
    return False


@pytest.mark.slow
@pytest.mark.parametrize("time", [0, 6, 7])  # at the start, on a frame, and within a beat
@pytest.mark.parametrize(("call", "scene"), [("pour", CHANNEL), ("set_cells", None), ("change", None)])
def test_a_call_that_is_interrupted_anywhere_happens_whole_or_not_at_all(call, scene, time, tmp_path):
    start = Simulation(ECOLI, scene=scene).run(until_time=time)
    for after_lines in itertools.count(0, 2):
        if not is_interrupted(call, simulation := copy.deepcopy(start), after_lines):
            break
        simulation.save(tmp_path / "run.colony")
        loaded, right = Simulation.load(tmp_path / "run.colony"), replayed(simulation).run(until_time=10).cells()
        assert loaded.run(until_time=10).cells().equals(right) and simulation.run(until_time=10).cells().equals(right)
    assert after_lines > 10


def test_a_run_can_be_steered_from_its_progress(monkeypatch):
    monkeypatch.setattr("colonysim.runs.simulation.monotonic", itertools.count().__next__)  # so it is told every step
    simulation = Simulation(ECOLI, scene=CHANNEL)
    simulation.run(until_time=20, until_area=1000, progress=lambda run: run.pour("drug", run.time))
    assert len(simulation.events) > 5
    assert_same(simulation, replayed(simulation))


def test_a_simulation_whose_d2_was_read_can_be_copied(colony):
    d2, twin = colony.d2, copy.deepcopy(colony)
    assert twin.d2 == d2 and twin.run(70).cells().equals(colony.run(70).cells())
