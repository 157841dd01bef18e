import contextlib
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from colonysim import OverlapError, Parameters, Scene, Simulation, measure
from colonysim.engine import stepper
from colonysim.runs import growing
from colonysim.setup.parameters import QUANTITIES

CLEAR_AND_SOW = (("remove_cells", 999), ("add_cell", 0))


def assert_same(a, b):
    assert (a.time, a.d2) == (b.time, b.d2)
    assert a.cells().equals(b.cells())
    assert a.history().equals(b.history())
    assert np.array_equal(a.division_angles(), b.division_angles())


@given(st.integers(0, 2**63 - 1), st.lists(st.floats(0, 190), max_size=10), st.integers(1, 30))
def test_cutting_a_run_changes_nothing(seed, times, cells):
    parameters = Parameters.preset("dataset1", 4)
    cut = Simulation(parameters, seed).run(cells, until_time=190)
    for time in sorted(times):
        cut.run(until_time=time).history()
        cut.cells(time / 2)
    assert_same(cut.run(until_time=190), Simulation(parameters, seed).run(until_time=190))


@pytest.mark.parametrize(("solver", "cells"), [("momentum", 600), ("chebyshev", 300), ("euler", 30)])
def test_frames_changes_and_saves_replay_bit_for_bit(case4, tmp_path, solver, cells):
    live, random = Simulation(case4, 3, solver=solver), np.random.default_rng(0)
    while len(live.cells()) < cells:
        live.run(until_time=live.time + random.choice([0.01, 0.4, 2.5]))
        if random.random() < 0.1:
            live.change(A=random.uniform(0.2, 1), t_alpha=random.choice([5, np.inf]))
        if random.random() < 0.1:
            live.save(tmp_path / "run.colony")
            live = Simulation.load(tmp_path / "run.colony")
    assert len(live.changes) > 4
    assert_same(
        live, Simulation(live.initial_parameters, 3, solver=solver, changes=live.changes).run(until_time=live.time)
    )


@pytest.mark.filterwarnings("ignore:The colony has died out")
def test_a_colony_of_dead_cells_keeps_its_shape():
    simulation = Simulation().run(until_time=90)
    simulation.set_cells(simulation.cells().id, alive=False)
    simulation.run(until_time=105)
    shape = measure(simulation.cells())._asdict()
    assert simulation.history().iloc[-1][list(shape)].to_dict() == pytest.approx(shape)


def test_a_change_acts_from_its_moment_and_is_recorded(case4):
    steered, plain = Simulation(case4).run(20), Simulation(case4).run(20)
    moment = steered.time
    steered.change(A=0.1)
    assert steered.changes == ((moment, "A", 0.1),)
    assert (steered.parameters.A, steered.initial_parameters.A) == (0.1, 0.5)
    narrow, wide = measure(steered.run(300).cells()), measure(plain.run(300).cells())
    assert narrow.aspect_ratio < wide.aspect_ratio
    assert narrow.order > wide.order
    assert steered.cells(moment).equals(plain.cells(moment))
    with pytest.raises(ValueError, match="diameter"):
        steered.change(A=0.9, diameter=1)
    with pytest.raises(AttributeError, match=r"simulation\.change"):
        steered.parameters.A = 1
    assert len(steered.changes) == 1


def test_limits_of_a_run(case4):
    assert len(Simulation(case4).run(until_cells=37).cells()) == 37
    assert Simulation(case4).run(until_cells=1000, until_time=50.5).time == 50.5
    by_area = Simulation(case4).run(until_area=300)
    assert 300 <= measure(by_area.cells()).area < 304
    assert Simulation(case4).run(until_time=100.3).run(until_area=300).time == by_area.time
    assert by_area.run(until_cells=2).time > 100


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({}, "Say when to stop"),
        ({"until_cells": 100_001}, "from 1 to 100,000"),
        ({"until_cells": 2.5}, "whole number"),
        ({"until_time": np.nan}, "until_time = nan"),
        ({"until_time": np.inf}, "limit of 100,000 cells"),
        ({"until_area": 1e9}, "limit of 100,000 cells"),
    ],
)
def test_bad_limits_are_refused_before_any_work(limits, message):
    simulation = Simulation()
    with pytest.raises(ValueError, match=message):
        simulation.run(**limits)
    assert simulation.time == 0


@pytest.mark.parametrize("limit", [{"until_time": 2000}, {"until_area": 1e9}])
@pytest.mark.parametrize(("event", "refused_at"), [(9000, 0), (1500, 0), (30, 30)])
@pytest.mark.slow
def test_an_event_to_come_delays_the_refusal_only_if_it_could_help(limit, event, refused_at):
    simulation = Simulation(events=[(event, "add_cell", (50, 0, 0))])
    with pytest.raises(ValueError, match="is not allowed: the limit of 100,000 cells"):
        simulation.run(**limit)
    assert simulation.time == refused_at


def test_events_that_keep_a_colony_small_let_it_run_long():
    events = [(time, kind, (0, 0, size)) for time in range(100, 1000, 100) for kind, size in CLEAR_AND_SOW]
    assert len(Simulation(events=events).run(until_time=1000).cells()) < 30


def test_the_limit_holds_while_an_event_is_to_come(monkeypatch):
    monkeypatch.setattr(growing, "MAX_CELLS", 50)
    simulation = Simulation(scene=Scene(bounds=(-999, -999, 999, 999)), events=[(900, "remove_cells", (0, 0, 1))])
    with pytest.raises(ValueError, match="at the limit of 50 cells"):
        simulation.run(until_time=1000)
    assert len(simulation.cells()) < 120


STIFF = {"Y": 1000, "zeta": 10, "growth_rate_mean": 0.005}


@pytest.mark.parametrize(
    "options",
    [
        {"parameters": Parameters(**STIFF), "scene": Scene([(0, 0, 0), (6.3, 0.2, 0)])},
        {
            "parameters": Parameters(growth_rate_mean=0.0005, Y=40),
            "scene": Scene(strains=[{"increment_mean": 0.2, "increment_cv": 0}], bounds=(-20, -20, 20, 20)),
            "changes": [(1, "strain0.growth_rate_mean", 0.2), (1, "strain0.increment_mean", 3)],
        },
    ],
    ids=["a last step that is rejected", "a surge within a frame"],
)
def test_pausing_the_kernel_after_every_epoch_changes_nothing(options, monkeypatch, tmp_path):
    whole = Simulation(**options).run(until_time=140)
    monkeypatch.setattr(stepper, "_CELL_EVALUATIONS_PER_CALL", 1)
    cut = Simulation(**options)
    for time in np.arange(7, 140, 7.3):
        cut.run(until_time=time).save(tmp_path / "run.colony")
        assert cut.cells().equals(whole.cells(time))
    assert Simulation.load(tmp_path / "run.colony").run(until_time=140).cells().equals(whole.cells())


def test_a_colony_that_slows_down_keeps_few_frames_and_still_saves_and_shows_any_time(tmp_path):
    slowed = Simulation(Parameters(growth_rate_mean=0.2), changes=[(9, "strain0.growth_rate_mean", 0.0005)])
    early = slowed.run(until_time=50.25).cells()
    slowed.run(until_time=900).save(tmp_path / "run.colony")
    frames, loaded = slowed._trajectory.frames, Simulation.load(tmp_path / "run.colony")
    assert sum(len(frame.cells) for frame in frames) <= 288 * len(slowed.cells()) and len(frames) < 900 / 0.375 / 4
    assert loaded.cells(50.25).equals(early)
    assert loaded.run(until_time=1200).history().equals(slowed.run(until_time=1200).history())


def test_d2_waits_for_the_end_of_the_two_cell_stage(case4):
    simulation = Simulation(case4).run(2)
    assert simulation.d2 is None
    assert 0.5 < simulation.run(3).d2 < 1


def test_angles_at_division_seen_at_once_are_the_sum_of_two_uniform_turns():
    angles = Simulation(Parameters(theta=0.1, Y=0.1)).run(120).division_angles(frame_interval=0.01)
    assert np.abs(angles).max() <= 0.2
    assert angles.std() == pytest.approx(0.1 * np.sqrt(2 / 3), rel=0.2)


def test_history_is_even_in_log_area(colony, case4):
    history = colony.history()
    assert list(history) == ["time", "cells", "area", "aspect_ratio", "order", "density"]
    assert tuple(history.iloc[-1]) == (colony.time, 60, *measure(colony.cells()))
    areas = [Simulation(case4, seed).run(60).history().area for seed in range(12)]
    low, high = np.percentile(np.concatenate([np.log(area).diff()[1:-1] for area in areas]), [2, 98])
    assert 0.08 < low < high < 0.18  # beyond those, a gap has just closed into a hole, or opened


@pytest.mark.slow
def test_crushed_cells_stop_the_run_cleanly(case4, tmp_path):
    overlaps = []
    for seed in range(40):
        simulation = Simulation(case4.replace(Y=0.02), seed)
        with pytest.raises(OverlapError, match="larger Y"):
            simulation.run(2000)
        overlaps.append(simulation.overlap)
    assert min(overlaps) >= 0.9 and np.mean(overlaps) < 0.97
    assert np.isfinite(simulation.history()).all(axis=None)
    simulation.save(tmp_path / "run.colony")
    loaded = Simulation.load(tmp_path / "run.colony")
    with pytest.raises(OverlapError):
        loaded.run(2000)
    assert_same(loaded, simulation)


def test_ctrl_c_leaves_a_usable_simulation(case4):
    simulation = Simulation(case4).run(10)
    threading.Timer(0.25, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        simulation.run(9000)
    simulation.run(until_time=simulation.time + 1)
    assert_same(simulation, Simulation(case4).run(until_time=simulation.time))


def test_growing_a_colony_loads_no_page_and_no_tables():
    code = "import colonysim, colonysim.runs.recorder, sys; colonysim.Simulation().run(10); "
    code += "print({'panel', 'bokeh', 'matplotlib', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.filterwarnings("ignore::colonysim.OverlapWarning")
@given(
    st.fixed_dictionaries(
        {}, optional={name: st.floats(*q.bounds) for name, q in QUANTITIES.items() if name not in ("Y", "zeta")}
    )
)
def test_any_allowed_parameters_run_or_stop_cleanly(values):
    simulation = Simulation(Parameters(**values))
    with contextlib.suppress(OverlapError, growing.OutOfReach):
        simulation.run(24)
    assert np.isfinite(simulation.cells()).all(axis=None)
    assert simulation.history().density.between(0, 1).all()
