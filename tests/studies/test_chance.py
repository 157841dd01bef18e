"""How often the model's own colonies score as badly: held to closed forms, and to data whose source is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from colonysim import Parameters, fit
from colonysim.studies.chance import Chance, by_chance
from colonysim.studies.distance import Target
from colonysim.studies.fitting import Fit, prepare
from colonysim.studies.search import simulate
from colonysim.support.pool import open_pool
from colonysim.support.progress import ignore_progress
from tests.benchmarks.fitting import simulated

MEAN, SD = 0.5, 0.04  # of a made-up model, in which each colony keeps one aspect ratio


def target_of(shapes, d2=(), ends=500):
    """Colonies with these aspect ratios, from 20 µm² to their `ends`."""
    ends = np.broadcast_to(ends, len(shapes))
    rows = [(k, area, shape) for k, shape in enumerate(shapes) for area in (20, ends[k])]
    return Target(pd.DataFrame(rows, columns=["colony", "area", "aspect_ratio"]), cell_area=7, d2=d2)


def judged(target, runs, random, seed=0):
    features = np.repeat(random.normal(MEAN, SD, (runs, 1)), 8, axis=1)
    return by_chance(target, features, features, seed)


@given(st.integers(0, 2**32), st.integers(1, 8), st.integers(0, 9))
def test_stand_ins_are_read_as_real_colonies_with_the_same_gaps_would_be(seed, colonies, with_d2):
    random, size = np.random.default_rng(seed), max(colonies, with_d2)
    ends = random.uniform(100, 900, colonies)
    real = target_of(random.uniform(0, 1, colonies), random.uniform(0, 1, with_d2), ends)
    shapes, d2 = random.uniform(0, 1, (2, size))
    features = np.column_stack([*[shapes] * 8, np.log10(1 - d2)])[:, : len(real.mean)]
    before = real.squared(features[0])
    stand_in, filmed = real.with_colonies(features), target_of(shapes[:colonies], d2[:with_d2], ends)
    for name in ("mean", "scatter", "weights"):
        np.testing.assert_allclose(getattr(stand_in, name), getattr(filmed, name))
    assert (real.sample_size, real.squared(features[0])) == (size, before)


@pytest.mark.parametrize("scatters", [0.3, 1, 2])
def test_one_colony_scores_as_badly_as_often_as_the_normal_law_says(scatters):
    chance = judged(target_of([MEAN + scatters * SD]), 4000, np.random.default_rng(0))
    expected = 2 * stats.norm.sf(scatters)
    assert stats.binomtest(chance.as_bad, chance.tries, expected).pvalue > 0.001


def test_one_colony_bears_a_distance_that_seven_do_not():
    one, seven = target_of([MEAN + 1.3 * SD]), target_of(MEAN + SD * (1.3 + np.array([-1, -1, -1, 0, 1, 1, 1])))
    assert one.squared(np.full(8, MEAN)) == pytest.approx(seven.squared(np.full(8, MEAN)))
    verdicts = [judged(target, 1000, np.random.default_rng(0)).is_rare for target in (one, seven)]
    assert verdicts == [False, True]


@pytest.mark.parametrize("colonies", [1, 7])
@pytest.mark.slow
def test_the_models_own_data_gives_even_shares_on_as_few_runs_as_a_fit_has(colonies):
    random = np.random.default_rng(0)
    chances = [judged(target_of(random.normal(MEAN, SD, colonies)), 20, random, seed) for seed in range(100)]
    assert stats.kstest([each.as_bad / each.tries for each in chances], "uniform").statistic < 0.2
    assert sum(each.is_rare for each in chances) <= stats.binom.ppf(0.999, 100, 0.05)


def test_no_run_is_scored_against_a_mean_that_it_is_part_of():
    """Each of two runs is 0.2 from the other, and the data only 0.1 or 0.3. From the mean of both, each is 0.1."""
    features = np.repeat([[0.4], [0.6]], 8, axis=1)
    assert by_chance(target_of([0.7]), features, features, 0) == Chance(as_bad=1, tries=2, colonies=1, runs=2)


def test_the_seed_decides_the_tries_and_none_is_counted_twice():
    def chance(colonies, runs, seed=0):
        return judged(target_of([MEAN + 0.3 * SD] * colonies), runs, np.random.default_rng(0), seed)

    assert chance(3, 30) == chance(3, 30)
    assert len({chance(3, 30, seed) for seed in range(5)}) > 1
    assert [chance(*sizes).tries for sizes in ((1, 20), (2, 5), (7, 5), (7, 20))] == [20, 10, 10, 200]


def test_more_colonies_than_runs_still_expose_a_wrong_model():
    random = np.random.default_rng(0)
    chance = judged(target_of(random.normal(MEAN + 3 * SD, SD, 50)), 20, random)
    assert chance.is_rare and chance.repeats_runs and chance.colonies == 50


@pytest.mark.parametrize(
    ("distance", "chance", "words"),
    [
        (2.5, Chance(6, 30, 1, 30), "in 6 of 30 tries, so chance can explain"),
        (0.8, Chance(11, 200, 7, 20), "in 11 of 200 tries, so chance can only just explain"),
        (0.9, Chance(0, 200, 7, 30), "in none of 200 tries, so chance hardly explains"),
        (9.0, Chance(0, 15, 1, 15), "in none of 15 tries, but 15 runs are too few for a verdict"),
        (0.5, Chance(8, 10, 2, 5), "too few for a verdict"),
        (0.5, Chance(90, 200, 40, 30), "It is lenient"),
    ],
)
def test_the_verdict_rests_on_chance_and_not_on_the_distance(distance, chance, words):
    found = {"distance": distance, "distances": {}, "undetermined": [], "notes": [], "chance": chance}
    searched, held = (Fit(parameters=Parameters(), ranges=each, **found).summary() for each in ({"A": (0.4, 0.5)}, {}))
    assert words in " ".join(searched) and words in " ".join(held)
    assert "flatters" in searched[1] and "flatters" not in held[1]


@pytest.mark.slow
def test_simulated_colonies_pass_under_their_own_model_and_fail_under_another():
    truth, shares = Parameters.preset("dataset1", 2), []
    with open_pool(1) as pool:
        for first_seed in range(100, 240, 7):
            target = prepare(simulated(truth, first_seed, cells=12), truth).target
            features, as_data = simulate(target, [truth] * 20, 1000 * first_seed, pool, ignore_progress)
            chance = by_chance(target, features[:, :-1], as_data, 0)
            shares.append(chance.as_bad / chance.tries)
    assert stats.kstest(shares, "uniform").pvalue > 0.001
    assert np.std(as_data[:, -1]) > np.std(features[:, -2])  # a real colony has one d2, and not the mean of three

    wrong, counts = Parameters.preset("dataset1", 1).sliders() | {"cohesion": 0}, []
    result = fit(
        simulated(truth, 1, cells=12), truth, fixed=wrong, workers=1, progress=lambda done, _: counts.append(done)
    )
    assert result.to_dict()["fit"]["chance"] == {"as_bad": 0, "tries": 200, "colonies": 7, "runs": 30}
    assert "the model probably misses something" in result.summary()[0]
    assert len(counts) == 30  # the runs that give the distance, and no more
