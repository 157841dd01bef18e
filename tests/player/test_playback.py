import gc
import pickle
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from colonysim import Parameters, Scene, Simulation, measure
from colonysim.engine.trajectory import Cursor
from colonysim.pictures.colours import shades
from colonysim.player import cache
from colonysim.player.keyframes import d2_text
from colonysim.player.playback import Playback
from colonysim.player.registry import PlaybackRegistry
from colonysim.player.sender import KeyframeSender
from colonysim.quantifiers.shape import Shape
from colonysim.setup.experiment import Experiment
from colonysim.support.deadlines import at_once, never

CASE4 = Parameters.preset("dataset1", 4)
changes = st.lists(
    st.tuples(
        st.sampled_from([0, 30, 31.5, 60, 77.7, 90]), st.sampled_from(["A", "alpha"]), st.sampled_from([0.6, 0.9])
    ),
    max_size=3,
)

playback_of = PlaybackRegistry(threading.Lock).playback_of


def whole(playback, time):
    return playback.keyframe(time, never, Cursor())


def test_an_experiment_is_a_value():
    parameters = CASE4.replace()
    experiment = Experiment(parameters, 3, changes=[(9, "A", 0.2), (4, "theta", 0)])
    parameters.A = 1
    twin = pickle.loads(pickle.dumps(Experiment(CASE4, 3.0, changes=[(4.0, "theta", 0.0), (9, "A", 0.2)])))
    assert len({experiment, twin}) == 1
    others = [
        experiment.replace(**{name: value}) for name, value in (("seed", 4), ("solver", "euler"), ("tolerance", 0.002))
    ]
    assert len({experiment.key, experiment.steered(9, {"A": 0.3}).key, *(other.key for other in others)}) == 5
    for target, name in ((experiment, "seed"), (experiment.parameters, "A"), (twin.parameters, "A")):
        with pytest.raises(AttributeError):
            setattr(target, name, 1)


def test_a_keyframe_holds_what_the_simulation_reports(colony):
    frame, cells = whole(playback_of(Experiment(CASE4)), colony.time), colony.cells()
    for name in ("id", "x", "y", "angle", "pressure"):
        np.testing.assert_allclose(frame[name], cells[name], rtol=1e-6)
    np.testing.assert_allclose(frame["order"] / 255, shades("order", colony._observer.table(colony._state)), atol=0.002)
    assert [frame["values"][name] for name in Shape._fields] == pytest.approx(list(measure(cells)), abs=1e-4)


@given(changes, changes)
def test_a_branch_is_the_colony_grown_from_scratch(first, second):
    base = playback_of(Experiment(CASE4, 2, changes=first))
    base.extend_curves(100, never, Cursor())
    branch = playback_of(Experiment(CASE4, 2, changes=second), [base])
    branch.extend_curves(100, never, Cursor())
    alone = Simulation(CASE4, 2, changes=second).run(until_time=100)
    assert np.array_equal(whole(branch, 100.0)["y"], alone.cells().y.to_numpy("f4"))
    np.testing.assert_allclose(
        [[point.values[name] for name in Shape._fields] for point in branch.curves.points if point.values],
        alone.history()[list(Shape._fields)][:-1],
        atol=1e-4,
    )


def test_watchers_who_take_turns_in_one_interval_all_arrive():
    stiff = CASE4.replace(Y=1000)
    playback, times = playback_of(Experiment(stiff)), (232.9, 231.4, 232.1)

    def watch(time):
        cursor = Cursor()
        for _ in range(2000):
            if frame := playback.keyframe(time, at_once, cursor):  # the shortest slices
                return frame["x"]

    alone = Simulation(stiff).run(until_time=233)
    with ThreadPoolExecutor(3) as threads:
        for time, x in zip(times, threads.map(watch, times), strict=True):
            assert np.array_equal(x, alone.cells(time).x.to_numpy("f4"))


def test_the_servers_buffers_are_bounded(monkeypatch):
    monkeypatch.setattr(cache, "_MOST_KEYFRAME_BYTES", 64_000)
    playback, sender = playback_of(Experiment(CASE4, 55)), KeyframeSender()
    sender.show([playback])
    sender.want({playback.key: np.arange(200, 260, 0.5).tolist()})
    sizes = []
    while sender.busy:
        sizes.append(sum(len(frame["id"]) for frame in sender.packet(never).get("frames", [])))
    assert sum(sizes) > 12_000 and max(sizes) < 3500
    assert sum(len(frame["id"]) for frame in playback.cache.keyframes.values()) < 1500
    unwatched = weakref.ref(playback)
    del playback, sender
    gc.collect()
    assert unwatched() is None


def test_d2_is_written_in_plain_digits():
    values = (None, 0.75, 0.9993, 1 - 3e-7, 1.0)
    assert [d2_text(d2) for d2 in values] == ["", "0.750", "0.9993", "0.9999997", "1"]


def test_a_files_frames_stay_however_long_the_run_goes_on():
    scene = Scene.preset("channel", width=4, length=14, founders=2)
    trajectory = Simulation(scene=scene).run(until_time=90)._trajectory
    stored, playback = list(trajectory.frames), Playback(trajectory)
    playback.keyframe(3000.0, never, Cursor())
    for kept in (trajectory, exported := playback.trajectory(3000)):
        exported.at(4500)
        assert len(kept.frames) < 1000 and all(a is b for a, b in zip(stored[1:], kept.frames[1:], strict=False))
