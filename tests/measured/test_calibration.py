import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from colonysim import Parameters, Simulation, calibrate, read
from colonysim.measured.cycles import counted_doubling_time
from colonysim.measured.estimators import kernel_law
from colonysim.measured.model_cycles import model_cycles, model_doubling_time
from colonysim.measured.recording import ReadingWarning
from tests.formats import tracks_of


@pytest.mark.parametrize("preset", ["dataset1", "dataset2"])
@pytest.mark.slow
def test_both_estimators_recover_the_increment_and_beat_the_plain_mean(tmp_path, preset):
    truth = Parameters.preset(preset, 4)
    movies = [tracks_of(Simulation(truth, seed).run(200)).assign(colony=seed) for seed in range(30)]
    pd.concat(movies).to_csv(tmp_path / "movies.csv", index=False)
    calibration = calibrate(read(tmp_path / "movies.csv"))
    errors = {
        name: abs(mean / truth.increment_mean - 1)
        for name, mean in calibration.details["increment_mean_by_estimator"].items()
    }
    assert calibration.details["cycles_kept"] > 5000
    assert max(errors["general"], errors["equal-rates"]) < min(0.02, errors["plain"])
    assert calibration.details["growth_rate_scale"] == 1
    found = calibration.parameters
    assert (found.growth_rate_mean, found.diameter) == pytest.approx((truth.growth_rate_mean, truth.diameter), rel=0.01)
    assert (found.increment_cv, found.growth_rate_cv) == pytest.approx(
        (truth.increment_cv, truth.growth_rate_cv), rel=0.07
    )


def test_the_bandwidth_follows_the_data():
    random = np.random.default_rng(0)
    smooth, two_peaks = random.normal(5, 1, 3000), random.normal(random.choice([4, 6], 3000), 0.15)
    assert kernel_law(smooth).bandwidth == pytest.approx(1.06 * 3000**-0.2, rel=0.4)  # optimal for a normal law
    assert kernel_law(two_peaks).bandwidth < kernel_law(smooth).bandwidth / 2


def test_the_engine_draws_from_the_estimated_law_and_bad_cycles_are_counted(tmp_path):
    random = np.random.default_rng(1)
    increments = random.normal(random.choice([3, 5], 2000), 0.2)
    table = pd.DataFrame({"birth_length": 4.0, "division_length": 4 + increments, "duration": 30.0, "width": 1})
    table.loc[:2, "division_length"], table.loc[3, "duration"], table.loc[4, "duration"] = 3, 0, np.nan
    table.to_csv(tmp_path / "cycles.csv", index=False)
    calibration = calibrate(read(tmp_path / "cycles.csv"))
    assert calibration.details["dropped"] == {
        "with an increment of 0 or less": 3,
        "with a missing value": 1,
        "with a duration of 0 or less": 1,
    }
    (tmp_path / "p.json").write_text(json.dumps(calibration.to_dict(), allow_nan=False))
    drawn = model_cycles(Parameters.load(tmp_path / "p.json"))["increment"]
    assert stats.ks_2samp(drawn, increments).statistic < 0.05
    weighted = calibrate(read(tmp_path / "cycles.csv"), estimator="equal-rates").parameters.increment_mean
    assert weighted == pytest.approx(np.average(increments, weights=4 + increments), abs=0.01)


def test_doubling_times_in_closed_form():
    counts = pd.DataFrame({"colony": 1, "time": np.arange(100.0), "cells": 2 ** (np.arange(100) / 20)})
    assert counted_doubling_time(counts) == pytest.approx(20, rel=0.001)
    # Without noise, the centre line grows from ε - d0 to 2 ε - d0.
    steady = Parameters(increment_cv=0, growth_rate_cv=0)
    assert model_doubling_time(steady) == pytest.approx(np.log(5.9 / 2.25) / 0.0285, rel=0.002)
    assert model_doubling_time(Parameters.preset("ecoli")) == pytest.approx(24.8, rel=0.01)


CYCLES = {"lb": 2.0, "ld": 4.0, "dl": 1.0, "tau": 10.0, "time_constant": 20.0, "doubling_time": 50.0, "rate": 0.01}


@pytest.mark.parametrize(
    ("columns", "cycle"),
    [
        ({}, [2, 4, 10]),
        ({"growth_rate": "k"}, [2, 4, np.log(2) / 0.03]),
        ({"growth_rate": "rate"}, [2, 4, np.log(2) / 0.01]),
        ({"time_constant": "t"}, [2, 4, 40 * np.log(2)]),
        ({"doubling_time": "t"}, [2, 4, 40]),
        ({"duration": "t"}, [2, 4, 40]),
        ({"duration": "t", "growth_rate": "k"}, [2, 4, 40]),
        ({"increment": "gain"}, [2, 5, 10]),
        ({"increment": "gain", "division_length": "ld"}, [1, 4, 10]),
    ],
)
@pytest.mark.filterwarnings("ignore::colonysim.measured.recording.ReadingWarning")  # these columns disagree
def test_what_is_mapped_beats_what_is_recognised(columns, cycle, tmp_path):
    pd.DataFrame(CYCLES | {"k": 0.03, "t": 40.0, "gain": 3.0}, range(5)).to_csv(tmp_path / "c.csv", index=False)
    recording = read(tmp_path / "c.csv", columns=columns)
    assert recording.cycles.iloc[0].tolist() == pytest.approx(cycle)
    is_passed_over = bool(columns) and columns != {"duration": "t"}
    assert ("and not from" in " ".join(recording.notes)) == is_passed_over


def test_a_mapped_length_beats_the_cycles_that_its_rows_carry_along(tmp_path):
    frames = {"id": 1, "parent": -1, "time": [0, 3, 6], "long": [3, 3.2, 3.4]}
    pd.DataFrame(CYCLES | frames).to_csv(tmp_path / "c.csv", index=False)
    assert read(tmp_path / "c.csv", pixel_size=1, columns={"length": "long"}).tracks.length.tolist() == frames["long"]


def cycles_of_30_min(folder, **columns):
    pd.DataFrame({"lb": 2.0, "ld": 4.0, **columns}, range(5)).to_csv(folder / "c.csv", index=False)
    return folder / "c.csv"


@pytest.mark.parametrize("rate", [np.log(2) / 30, 1 / 30, 2 * np.log(2), 2.0])
@pytest.mark.parametrize("other", [{"tau": 32}, {"doubling_time": 32}, {"time_constant": 46}, {"tau_h": 0.53}])
def test_what_is_passed_over_settles_the_unit_of_a_mapped_rate(rate, other, tmp_path):
    recording = read(cycles_of_30_min(tmp_path, k=rate, **other), columns={"growth_rate": "k"})
    assert (recording.cycles.duration[0], recording.warnings) == (pytest.approx(30), [])


@pytest.mark.parametrize(
    ("columns", "mapped", "warning"),
    [
        ({"k": np.log(2) / 30}, "growth_rate", "If it counts doublings"),
        ({"k": np.log(2) / 30, "tau": "long"}, "growth_rate", "If it counts doublings"),
        ({"ln_k": np.log(2) / 30, "tau": 300}, "growth_rate", "tau in no usual unit"),
        ({"doublings": 1 / 30, "tau": 30 * np.log(2)}, "growth_rate", "tau in no usual unit"),
        ({"k": 30, "tau": 0.5}, "doubling_time", "does not agree with the lengths and tau"),
    ],
)
def test_a_unit_that_nothing_confirms_is_warned_of(columns, mapped, warning, tmp_path):
    with pytest.warns(ReadingWarning, match=warning):
        recording = read(cycles_of_30_min(tmp_path, **columns), columns={mapped: next(iter(columns))})
    assert recording.cycles.duration[0] == pytest.approx(30)


@pytest.mark.slow
def test_a_real_rate_in_doublings_may_be_mapped(real_data):
    recording = read(real_data / "cycles/glucose.txt", columns={"growth_rate": "elongation_rate_ss"})
    assert (calibrate(recording).doubling_time, recording.warnings) == (pytest.approx(37.4, rel=0.02), [])
