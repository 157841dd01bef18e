"""A living dish as its user holds it: exact replay, `set_cells`, how it ends, and its files."""

import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from colonysim import Parameters, Scene, Simulation
from colonysim.engine.state import CELL, PHYSIOLOGY
from colonysim.runs import storage
from tests.engine.test_scenes import ECOLI, box
from tests.runs.test_storage import SAMPLES

EVERYTHING = {
    "founders": [(-4, 0, 1, 0), (4, 0, 2, 1)],
    "strains": [{"stall_pressure": 30}, {}, {}],
    "agar": 80,
    "chemicals": {
        "gene": {"inside": True, "level": 1},
        "food": {"level": 0.6, "diffusion": 8},
        "drug": {"level": 0.2, "diffusion": 40_000, "decay": 0.01, "poured_at": 33.3},
    },
    "rules": [
        {"does": "eat", "what": "food", "half": 0.1},
        {"does": "grow", "unless": "drug", "half": 2},
        {"does": "make", "what": "gene", "rate": 0.05, "when": "drug", "half": 0.2},
        {"strain": 1, "does": "destroy", "what": "drug", "rate": 0.05},
        {"strain": 0, "does": "die", "when": 1, "rate": 0.01, "corpse": 25},
        {"strain": 1, "does": "become", "what": 2, "rate": 0.01, "when": "gene", "half": 1},
        {"does": "mutate", "what": 0, "rate": 0.05},
    ],
}
FOOD = {"chemicals": {"food": {"level": 0.3, "diffusion": 50}}, "rules": [{"does": "eat", "what": "food", "half": 0.1}]}


def assert_same(one, other):
    assert one.time == other.time and one.cells().equals(other.cells()) and one.history().equals(other.history())
    assert all(one.chemical(name).equals(other.chemical(name)) for name in one.scene.chemicals)


def replayed(simulation):
    planned = {"scene": simulation.scene, "changes": simulation.changes, "events": simulation.events}
    return Simulation(simulation.initial_parameters, simulation.seed, **planned).run(until_time=simulation.time)


@settings(max_examples=12)
@given(
    st.integers(0, 999),
    st.sampled_from([EVERYTHING, EVERYTHING | {"bounds": (-15, -6, 15, 9), "walls": box(15, 6)[:2]}, {}]),
    st.lists(
        st.tuples(st.floats(0, 110), st.sampled_from(["look", "save", "pour", "set", "cut", "change"])), max_size=7
    ),
)
def test_however_it_is_cut_up_and_handled_it_replays_exactly(tmp_path_factory, seed, parts, steps):
    simulation, path = Simulation(ECOLI, seed, scene=Scene(**parts)), tmp_path_factory.mktemp("runs") / "run.colony"
    for time, deed in sorted(steps):
        ids = simulation.run(until_time=time).cells().id
        if deed == "pour" and parts:
            simulation.pour("drug", 1, *(2, 0, 5)[: 3 * (seed % 2)])
        elif deed == "set":
            simulation.set_cells(ids, activity=1 / (1 + ids % 3), alive=ids % 5 != 4)
        elif deed == "cut":
            simulation.remove_cells(3, 0, 2)
            simulation.add_cell(-8, 2)
        elif deed == "change":
            simulation.change(A=0.5, stall_pressure=20)
        simulation.cells(time / 2)
        if deed != "look":
            simulation.save(path)
            simulation = Simulation.load(path)
    assert_same(simulation.run(until_time=120), replayed(simulation))


def test_a_limit_in_cells_or_area_does_not_hang_on_earlier_calls():
    for limit in ({"until_cells": 60}, {"until_area": 400}):
        cut, whole = (Simulation(ECOLI, scene=Scene(**EVERYTHING)) for _ in range(2))
        assert_same(cut.run(until_time=41.1).run(20).run(**limit), whole.run(**limit))


def test_a_file_that_was_thinned_has_all_its_past(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "LIVING_BYTES", 300_000)
    whole = Simulation(ECOLI, scene=Scene(**EVERYTHING)).run(until_time=140.2)
    whole.save(tmp_path / "run.colony")
    loaded = Simulation.load(tmp_path / "run.colony")
    assert (tmp_path / "run.colony").stat().st_size < 310_000 and loaded.cells(77).equals(whole.cells(77))
    assert_same(loaded.run(until_time=160), whole.run(until_time=160))


def test_the_tables():
    simulation = Simulation(ECOLI, scene=Scene(**EVERYTHING | {"rules": [{"does": "die", "rate": 0.01}]}))
    cells, last = simulation.run(until_time=100).cells(), simulation.history().iloc[-1]
    living = cells[cells.alive]
    assert list(cells.columns[-5:]) == ["activity", "alive", "gene", "food", "drug"]
    assert (last.cells, last.living, last.dead) == (len(cells), len(living), len(cells) - len(living)) and last.dead
    assert (last.share_1, last.total_food) == pytest.approx(((living.strain == 1).mean(), 0.6 * 80 * 80))
    assert last.total_drug == pytest.approx(0.2 * np.exp(-0.01 * (100 - 33.3)) * 80 * 80)
    assert last.total_gene == pytest.approx((living.gene * living.length * living.width).sum())
    assert simulation.chemical("gene").equals(cells[["x", "y", "gene"]].rename(columns={"gene": "level"}))
    assert simulation.chemical("drug", 33).agg(["min", "max"]).to_numpy().tolist() == [[-39, -39, 0], [39, 39, 0]]


def test_an_activity_that_is_set_is_inherited():
    slowed, usual = Simulation(ECOLI), Simulation(ECOLI).run(16)
    slowed.set_cells([0], activity=0.5)
    assert slowed.run(16).time == pytest.approx(2 * usual.time) and set(slowed.cells().activity) == {0.5}


def test_cells_can_be_killed_revived_and_turned():
    simulation = Simulation(ECOLI, scene=Scene(strains=[{}, {}])).run(4)
    first, second, third, _ = simulation.cells().id
    simulation.set_cells([third, first, second], alive=[True, False, False], strain=[1, 0, 0])
    assert simulation.cells()[["alive", "strain"]].to_numpy().tolist() == [[0, 0], [0, 0], [1, 1], [1, 0]]
    simulation.run(until_time=simulation.time + 29).set_cells({second}, alive=True)
    cells = simulation.run(until_time=simulation.time + 60).cells()
    assert cells.alive.all() and not {first, second} & set(cells.id) and simulation.history().dead.max() == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: run.set_cells([7], alive=False), "no cell with the id 7"),
        (lambda run: run.set_cells([0]), "Say what to set"),
        (lambda run: run.set_cells([True, False], alive=False), "ids = .* whole numbers"),
        (lambda run: run.set_cells([0, 0], alive=False), "names a cell twice"),
        (lambda run: run.set_cells([0, 1], activity=[1, np.nan]), "activity = nan"),
        (lambda run: run.set_cells([0, 1], activity=[1, 1, 1]), "3 values for 2 ids"),
        (lambda run: run.set_cells(0, strain=3), "strain = 3 .* strains 0 to 2"),
        (lambda run: run.pour("drgu", 1), "Did you mean 'drug'"),
        (lambda run: run.pour("gene", 1), "inside the cells"),
        (lambda run: run.pour("drug", -1), "level = -1"),
        (lambda run: run.pour("drug", 1, x=3), "all of x, y and radius"),
        (lambda run: run.pour("drug", 1, 500, 0, 3), "off the medium"),
        (lambda run: run.chemical("fod"), "Did you mean 'food'"),
    ],
)
def test_a_bad_call_says_why_and_changes_nothing(call, message):
    simulation = Simulation(ECOLI, scene=Scene(**EVERYTHING))
    with pytest.raises(ValueError, match=message):
        call(simulation)
    assert simulation.events == ()


def test_a_colony_that_dies_out_says_so(tmp_path):
    simulation = Simulation(ECOLI, scene=Scene(rules=[{"does": "die", "rate": 1}]))
    with pytest.raises(ValueError, match="until_cells = 9 is out of reach: the colony has died out"):
        simulation.run(9)
    with pytest.warns(UserWarning, match="died out"):
        simulation.run(until_time=100).save(tmp_path / "run.colony")
    assert Simulation.load(tmp_path / "run.colony").cells().empty and simulation.history().living.iloc[-1] == 0


def test_one_that_starves():
    simulation = Simulation(ECOLI, scene=Scene(agar=30, **FOOD))
    with pytest.raises(ValueError, match=r"levelled off at \d\d cells.*has starved: no cell has enough of 'food'"):
        simulation.run(500)
    with pytest.raises(ValueError, match="has starved"):
        simulation.run(until_area=1e5)
    assert simulation.time < 4000
    simulation.pour("food", 0.1)
    assert "starved" not in repr(simulation) and simulation.cells().activity.min() == pytest.approx(0.5)


def test_one_that_outgrows_its_agar():
    with pytest.warns(UserWarning, match="outgrown its agar of 10 µm"):
        Simulation(ECOLI, scene=Scene(agar=10, chemicals={"dye": {"diffusion": 1}})).run(30)
    cut_back = [(120, "remove_cells", (x, 0, 48)) for x in (-50, 50)]
    with pytest.warns(UserWarning, match="outgrown"):
        simulation = Simulation(ECOLI, scene=Scene(agar=20, chemicals={"dye": {"diffusion": 1}}), events=cut_back)
        assert simulation.run(until_time=121).cells()[["x", "y"]].abs().max(axis=None) < 10


def test_format_4_still_opens_whole_and_runs_on():
    simulation = Simulation.load(SAMPLES / "run-v4.colony")
    pd.testing.assert_frame_equal(simulation.cells(), pd.read_csv(SAMPLES / "run-v4-cells.csv"))
    assert simulation.scene == Scene.load(SAMPLES / "scene-v2.json") == Scene(**EVERYTHING | {"agar": 16})
    assert simulation.events[1:] == ((6, "set_cells", ((1,), None, None, False)),)
    assert simulation.chemical("drug").level.to_numpy() == pytest.approx(0.94, abs=0.02)
    assert simulation.run(3).cells().alive.sum() == 2


@pytest.mark.parametrize(
    ("member", "layout", "field", "value"),
    [("cells.bin", CELL, name, 9) for name in ("row", "first_heir", "second_heir", "vigour")]
    + [("traits.bin", PHYSIOLOGY, name, np.nan) for name in PHYSIOLOGY.names if PHYSIOLOGY[name].base.kind == "f"]
    + [
        ("fields.bin", [("level", "<f8")], "level", -1),
        ("fields.bin", "u1", None, None),
        ("traits.bin", "u1", None, 0),
    ],
)
def test_an_impossible_living_dish_is_refused(tmp_path, member, layout, field, value):
    with zipfile.ZipFile(SAMPLES / "run-v4.colony") as good, zipfile.ZipFile(tmp_path / "bad.colony", "w") as bad:
        for name in good.namelist():
            records = np.frombuffer(good.read(name), layout if name == member else "u1").copy()
            if name == member and field:
                records[field][-1] = value
            bad.writestr(name, records[: -1 if name == member and not field else None].tobytes())
    with pytest.raises(ValueError, match="damaged"):
        Simulation.load(tmp_path / "bad.colony")


@pytest.mark.slow
def test_a_plain_colony_loads_and_compiles_none_of_it():
    program = """
import sys, colonysim, numba
colonysim.Simulation(scene=colonysim.Scene.preset("trap")).run(30).history()
kernels = [each for each in __import__("gc").get_objects() if isinstance(each, numba.core.dispatcher.Dispatcher)]
print(*{each.py_func.__module__ for each in kernels if each.overloads}, *{"scipy.fft"} & set(sys.modules))
"""
    used = set(subprocess.check_output([sys.executable, "-c", program], text=True).replace(".", " ").split())
    assert "integrator" in used and not used & {"contacts", "responses", "rules", "fates", "fft"}


def test_a_plain_colony_is_alive_and_its_history_is_as_it_was():
    assert Simulation(Parameters()).cells().alive.all() and "living" not in Simulation().history()
