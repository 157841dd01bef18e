"""Rules against their plain statements, the laws of chance, and SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import solve_ivp

from colonysim import Parameters, Scene, Simulation
from colonysim.engine.biology import rules
from colonysim.engine.state import PHYSIOLOGY
from colonysim.setup.chemistry import KINDS
from colonysim.support.jit import kernel
from tests.engine.test_scenes import ECOLI, STILL

pytestmark = pytest.mark.filterwarnings("ignore:The colony has died out")
CHEMICALS = {"out": {"diffusion": 1}, "in": {"inside": True}}
APART = [(12.0 * column, 6.0 * row, 0, 0) for column in range(40) for row in range(50)]
compiled_effects = kernel(rules.find_effects.py_func)


@settings(max_examples=150)
@given(
    st.sampled_from(list(KINDS)),
    st.sampled_from(["out", "in"]),
    st.sampled_from(["when", "unless"]),
    st.sampled_from([None, "out", "in", 0, 1]),
    st.lists(st.floats(0.01, 1), min_size=7, max_size=7),
)
def test_each_kind_does_what_its_statement_says(does, chemical, word, condition, numbers):
    rate, half, power, outside, inside, gain, activity = numbers
    kind, levels, size = KINDS[does], {"out": outside, "in": inside}, 7.0
    chemical = chemical if kind.what == "chemical" else "out"
    rule = {"does": does, **{name: value for name, value in (("rate", rate), ("half", half)) if name in kind.numbers}}
    rule |= {"what": 1 if kind.what == "strain" else chemical} if kind.what else {}
    H = 1.0
    if kind.has_condition and condition is not None:
        rule |= {word: condition} | ({"half": half, "power": 5 * power + 0.1} if condition in levels else {})
        H = rules.strength(levels[condition], half, rule["power"]) if condition in levels else float(condition == 1)
        H = H if word == "when" else 1 - H
    scene = Scene(strains=[{}, {}], chemicals=CHEMICALS, rules=[rule])
    cell = {"size": size, "gain": gain, "activity": activity, "level": levels[chemical], "is_inside": chemical == "in"}
    stated = getattr(rules, does)(cell, scene.rules[0], H)

    physiology, effects = np.zeros(1, PHYSIOLOGY), np.zeros(1, rules.EFFECTS)
    physiology["levels"][0, :2], physiology["touching"] = (outside, inside), 0b10
    compiled_effects(effects[0], rules.rule_records(scene), 0, physiology[0])
    (eats, makes, destroys), effects = (effects[name][0] for name in ("eats", "makes", "destroys")), effects[0]
    found = {
        "factor": effects["factor"],
        "medium": (makes[0] - destroys[0] * outside) * size - eats[0] * gain,
        "inside": activity * makes[1] - destroys[1] * inside,
        "hazard": effects["dies"].sum() + effects["becomes"][1],
        "chance": effects["mutates"][1],
    }
    assert found == pytest.approx(dict.fromkeys(found, 0) | {"factor": 1} | stated, abs=1e-12)


def assert_share(count, total, chance):
    assert stats.binomtest(int(count), int(total), chance).pvalue > 1e-4


def test_waiting_times_are_exponential_and_bodies_stay_for_their_time():
    drug = {"drug": {"level": 1, "diffusion": 0}}
    deaths = {"does": "die", "rate": 0.09, "when": "drug", "half": 2, "corpse": 7}
    simulation = Simulation(STILL, scene=Scene(APART, agar=1000, chemicals=drug, rules=[deaths])).run(until_time=60)
    for time in (0.4, 5, 21.7, 60):
        assert_share(simulation.cells(time).alive.sum(), 2000, np.exp(-0.03 * time))
    then, later = simulation.cells(20), simulation.cells(27)
    assert set(later.id) == set(then.id[then.alive]) and set(later.activity[~later.alive]) == {0}
    assert later.length[~later.alive].between(then.length.min(), later.length.max(), "neither").all()


def test_hazards_carry_on_through_divisions():
    scene = Scene(APART[::10], strains=[{}, {}], rules=[{"does": "become", "what": 1, "rate": 0.01}])
    cells = Simulation(ECOLI, scene=scene).run(until_time=50).cells()
    one_each = cells.groupby("founder").first()
    assert cells.generation.min() > 0
    assert_share(one_each.strain.sum(), 200, 1 - np.exp(-0.5))


def test_two_strains_that_turn_into_each_other_reach_their_balance():
    switches = [{"strain": k, "does": "become", "what": 1 - k, "rate": rate} for k, rate in enumerate((0.3, 0.1))]
    simulation = Simulation(STILL, scene=Scene(APART, [{}, {}], rules=switches)).run(until_time=20)
    for time in (1, 20):
        assert_share(simulation.cells(time).strain.sum(), 2000, 0.75 * (1 - np.exp(-0.4 * time)))
    assert simulation.cells().growth_rate.equals(simulation.cells(0).growth_rate)


def test_a_fate_does_not_hang_on_the_steps():
    fates = [{"does": "die", "rate": 0.01, "corpse": np.inf}, {"does": "mutate", "what": 1, "rate": 0.1}]
    scene = Scene(APART[::50], [{}, {}], rules=[*fates, {"strain": 1, "does": "become", "what": 0, "rate": 0.02}])
    coarse, fine = (Simulation(ECOLI, scene=scene, tolerance=each).run(until_time=80).cells() for each in (0.02, 0.001))
    assert coarse[["id", "strain", "alive"]].equals(fine[["id", "strain", "alive"]]) and 0 < coarse.alive.mean() < 1
    np.testing.assert_allclose(coarse.length[coarse.alive], fine.length[fine.alive])


def test_the_share_of_mutants_follows_the_generations():
    clockwork, mutates = ECOLI.replace(increment_cv=0, growth_rate_cv=0), {"does": "mutate", "what": 1, "rate": 0.1}
    cells = Simulation(clockwork, scene=Scene(APART[::3], [{}, {}], rules=[mutates])).run(until_time=72).cells()
    shares = cells.groupby("founder").strain.mean()
    assert set(cells.generation) == {3} and shares.mean() == pytest.approx(1 - 0.9**3, abs=4 * shares.sem())


@pytest.mark.parametrize(
    ("gap", "is_killer_alive", "dies"), [(0.09, True, True), (0.11, True, False), (0, False, False)]
)
def test_touch_is_a_tenth_of_a_diameter_from_a_living_cell(gap, is_killer_alive, dies):
    founders = [(0, 0, 0, 0), (1, 1.4 * (1 + gap), 0, 1)]
    simulation = Simulation(STILL, scene=Scene(founders, rules=[{"strain": 0, "does": "die", "when": 1, "rate": 2}]))
    simulation.set_cells(1, alive=is_killer_alive)
    assert simulation.run(until_time=12).cells().alive[0] != dies


def test_a_circuit_inside_a_cell_is_an_ode():
    """A clock of three genes, in a cell that is short of food and too patient to divide."""
    genes = {name: {"inside": True, "level": 5 * (name == "a"), "decay": 0.04} for name in "abc"}
    circuit = [
        {"does": "make", "what": b, "rate": 0.6, "unless": a, "half": 1, "power": 3} for a, b in ("ab", "bc", "ca")
    ]
    circuit += [{"does": "destroy", "what": "a", "rate": 0.03, "when": "b", "half": 2}]
    circuit += [{"does": "grow", "when": "food", "half": 3}]
    scene = Scene(agar=100, chemicals={**genes, "food": {"level": 2, "diffusion": 0}}, rules=circuit)

    def change(_, values):
        line, _, b, _ = values
        growth = 0.4 * 0.0285 * line
        loss = 0.04 + growth / (line + 1.4) + np.array([0.03 * b / (b + 2), 0, 0])
        return [growth, *(0.4 * 0.6 / (1 + np.roll(values[1:], 1) ** 3) - loss * values[1:])]

    exact = solve_ivp(change, (0, 140), [4.45, 5, 0, 0], t_eval=[7.7, 60, 140], rtol=1e-9, atol=1e-12)
    simulation = Simulation(Parameters(growth_rate_cv=0, increment_mean=20), scene=scene).run(until_time=140)
    ours = [simulation.cells(time).loc[0, ["a", "b", "c"]].astype(float) for time in exact.t]
    np.testing.assert_allclose(ours, exact.y[1:].T, atol=0.001)


def test_daughters_inherit_a_level_which_growth_dilutes_and_a_stopped_cell_keeps():
    simulation = Simulation(ECOLI, scene=Scene(chemicals={"dye": {"inside": True, "level": 8}})).run(40)
    np.testing.assert_allclose(simulation.history().total_dye, 8 * 4.4 * 1.3)
    simulation.set_cells(simulation.cells().id, activity=0)
    before = simulation.cells().dye
    np.testing.assert_allclose(simulation.run(until_time=simulation.time + 50).cells().dye, before)


def test_the_factors_of_activity_multiply():
    chemicals = {"food": {"level": 0.6, "diffusion": 5}, "drug": {"level": 1, "diffusion": 5}}
    held = [{"does": "eat", "what": "food", "half": 0.2}, {"does": "grow", "unless": "drug", "half": 2, "power": 2}]
    simulation = Simulation(ECOLI.replace(stall_pressure=3), scene=Scene(agar=100, chemicals=chemicals, rules=held))
    simulation.set_cells(0, activity=0.9)
    cells = simulation.run(until_time=270).cells()
    free = 0.9 * 0.8 * cells.food / (cells.food + 0.2)
    assert len(cells) > 15 and (cells.activity < 0.8 * free).any()
    np.testing.assert_allclose(cells.activity, free * np.maximum(0, 1 - cells.pressure / 3), atol=0.03)
