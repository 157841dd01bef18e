"""Timelines, and what an experiment reads off them, against plain lists."""

import math
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from colonysim import Parameters, Scene
from colonysim.setup.experiment import Experiment
from colonysim.setup.timeline import Timeline

TIMES = st.integers(0, 6).map(float)
LOOKS = [-1, *(half / 2 for half in range(14))]


class Payment(NamedTuple):
    time: float
    amount: int


@given(st.lists(st.tuples(st.integers(0, 99), TIMES, st.lists(st.integers(1, 2), max_size=3)), max_size=12))
def test_timelines_that_branch_from_each_other_stay_what_they_were(branchings):
    timelines, lists = [Timeline(0, lambda total, payment: total + payment.amount)], [[]]
    for which, time, amounts in branchings:
        base, added = which % len(lists), [Payment(time, amount) for amount in amounts]
        timelines.append(timelines[base].until(time).extended(added))
        lists.append([payment for payment in lists[base] if payment.time <= time] + added)
    for timeline, plain in zip(timelines, lists, strict=True):
        assert list(timeline) == plain
        for time in LOOKS:
            assert timeline.at(time) == [payment for payment in plain if payment.time == time]
            assert timeline.summary_at(time) == sum(amount for when, amount in plain if when <= time)
            assert timeline.next_time(time) == min((when for when, _ in plain if when > time), default=math.inf)
            assert timeline.last_time(time) == max((when for when, _ in plain if when <= time), default=-math.inf)
        rich = (when for count, (when, _) in enumerate(plain, 1) if sum(amount for _, amount in plain[:count]) > 3)
        assert timeline.time_when(lambda total: total > 3) == next(rich, math.inf)
        for other, theirs in zip(timelines, lists, strict=True):
            differ = (t for t in LOOKS if [p for p in plain if p.time <= t] != [p for p in theirs if p.time <= t])
            assert timeline.first_difference(other) == next(differ, math.inf)


@given(st.lists(st.tuples(TIMES, st.integers(0, 1), st.sampled_from([0.01, 0.04, 0.08])), max_size=8))
def test_the_fastest_growth_counts_only_rates_that_held_for_a_while(steps):
    changes = [(time, f"strain{strain}.growth_rate_mean", rate) for time, strain, rate in steps]
    experiment = Experiment(Parameters(growth_rate_mean=0.02), changes=changes, scene=Scene(strains=[{}, {}]))
    rates, fastest = [0.02, 0.02], 0.02
    for time in LOOKS:
        for when, strain, rate in steps:
            if when == time:
                rates[strain] = rate
        fastest = max(fastest, *rates)
        assert [values["growth_rate_mean"] for values in experiment.strains_at(time)] == rates
        assert experiment.fastest_growth(time) == fastest
        assert experiment.next_laws(time) == min((when for when, _, _ in steps if when > time), default=math.inf)


def test_open_edges_keep_the_last_level_that_the_scene_or_a_hand_poured_everywhere():
    scene = Scene(bounds=(-9, -9, 9, 9), chemicals={"drug": {"level": 5, "diffusion": 1, "poured_at": 20}})
    pours = [(10, "pour", ("drug", 1)), (30, "pour", ("drug", 9, 0, 0, 2)), (40, "pour", ("drug", 2))]
    experiment = Experiment(Parameters(), scene=scene, events=pours)
    assert [experiment.edge_levels_at(time)["drug"] for time in (9, 10, 20, 30, 40)] == [0, 1, 5, 5, 2]
    assert experiment.replace(events=[(20, "pour", ("drug", 3))]).edge_levels_at(20) == {"drug": 3}


def test_steering_gives_the_experiment_that_the_constructor_would():
    planned = Experiment(Parameters(), changes=[(5, "A", 0.5), (5, "Y", 8), (9, "A", 0.2)])
    steered = planned.steered(5, {"A": 0.7}, [(5, "remove_cells", (0, 0, 1))])
    built = planned.replace(changes=[(5, "Y", 8), (5, "A", 0.7)], events=[(5, "remove_cells", (0, 0, 1))])
    assert (steered, steered.key) == (built, built.key) and len(planned.changes) == 3
    with pytest.raises(AttributeError, match="immutable"):
        steered.seed = 2


def test_two_threads_may_extend_one_timeline_at_once():
    """The other thread's whole turn comes between this one's look at the list's end and its appending."""
    shared, others = Timeline(0, lambda total, payment: total + payment.amount), []

    class Interrupted(list):
        def extend(self, added):
            if added[0][1].amount == 1:
                others.append(shared.extended([Payment(1, 2), Payment(2, 3)]))
            super().extend(added)

    shared._entries = Interrupted()
    mine = shared.extended([Payment(1, 1)])
    later = [each.extended([Payment(3, 4)]) for each in (shared, mine, *others)]
    assert [[payment.amount for payment in each] for each in later] == [[4], [1, 4], [2, 3, 4]]
