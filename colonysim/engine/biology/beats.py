"""The step of the biology. A living dish goes in *beats*, between which the mechanics runs as in any other scene.

At the start of a beat cells sense, and decide how fast to grow (`begun`). At its end they settle with the medium for
what they really did (`settled`). An event ends a beat early. So does a look, but on a copy that is thrown away.
"""

import math
from typing import NamedTuple

import numpy as np

from colonysim.engine.biology.contacts import deposit, sense, touched_strains
from colonysim.engine.biology.medium import Medium, openings, spread, without_debts
from colonysim.engine.biology.responses import account, decide, set_out
from colonysim.engine.biology.rules import NONE, rule_records
from colonysim.engine.setting import beat_at
from colonysim.engine.state import AT_REST, EULER, FIRST_STEP, Dish, Floats, Life, Physics, Records, State, copied
from colonysim.setup.chemistry import in_order
from colonysim.setup.experiment import Experiment
from colonysim.setup.scene import squares_of

# The most that cells may plan to eat, of the food on a square and of all of it. Their daughters may be faster.
_RATION, _TOTAL_RATION = 0.8, 0.5
_TRIFLE = 1e-3  # of all that is eaten: so small an excess is left to `without_debts`


class Biology(NamedTuple):
    """The chemicals and rules at one time."""

    rules: Records
    media: tuple[Medium, ...]
    held: tuple[float, ...]  # the level of each of those at open edges
    decays: Floats  # of all chemicals
    beat: float


def biology_at(experiment: Experiment, time: float) -> Biology:
    scene, chemicals = experiment.scene, experiment.scene.chemicals
    held = experiment.edge_levels_at(time)
    edges = openings(scene.bounds, experiment.walls_at(time)) if held else ()
    media = [Medium(squares_of(scene), edges, chemicals[name]["diffusion"], chemicals[name]["decay"]) for name in held]
    decays = np.array([chemicals[name]["decay"] for name in in_order(chemicals)], float)
    return Biology(rule_records(scene), tuple(media), tuple(held.values()), decays, beat_at(experiment, time))


def begun(state: State, biology: Biology, dish: Dish, physics: Physics) -> State:
    """With a new beat that starts now. The last one must be `settled`."""
    assert state.life is not None
    cells, fields = copied(state.cells), state.life.fields
    traits = state.life.traits.take(cells["row"])
    for number, medium in enumerate(biology.media):
        traits["levels"][:, number] = sense(cells, fields[number], medium.squares)
    if len(cells) and (biology.rules["touches"] != NONE).any():
        traits["touching"] = touched_strains(state.bare(), dish, physics._replace(method=EULER))
    appetites = decide(cells, traits, biology.rules, len(fields), state.time, biology.beat)
    shares = [
        _affordable(cells, appetite * physics.diameter, field, medium, held, biology.beat)
        for appetite, field, medium, held in zip(appetites, fields, biology.media, biology.held, strict=True)
        if appetite.any()
    ]
    if shares:
        cells["vigour"] *= np.min(shares, axis=0)
    step = state.step
    if not set_out(cells, state.time, dish, physics, step == AT_REST) and step == AT_REST:
        step = FIRST_STEP
    return State(state.time, step, cells, state.born, Life(state.time, cells, traits, fields))


def _affordable(cells: Records, appetite: Floats, field: Floats, medium: Medium, held: float, beat: float) -> Floats:
    """The share of its appetite that each cell may plan on, so that none gains what the medium cannot give."""
    wanted, shares = deposit(cells, appetite, medium.squares), np.ones(len(cells))
    excess = np.maximum(wanted - _RATION * field, 0.0).sum()
    if excess <= _TRIFLE * wanted.sum() and wanted.sum() <= _TOTAL_RATION * field.sum():
        return shares
    drawn = spread(medium, np.zeros_like(field), wanted, 0.0, beat)  # far less than that, if food comes quickly
    allowed = np.minimum(_RATION * field / np.maximum(drawn, 1e-300), 1.0)
    if not (medium.openings and medium.diffusion and held):
        allowed *= min(_TOTAL_RATION * field.sum() / max((allowed * wanted).sum(), 1e-300), 1.0)
    return np.where(appetite > 0, np.minimum(sense(cells, allowed, medium.squares), 1.0), shares)


def settled(state: State, biology: Biology, physics: Physics) -> State:
    """At the end of its beat, or as if that were now: the medium has what cells gave it, and old bodies are gone."""
    life, cells = state.life, copied(state.cells)
    assert life is not None
    traits, added, destroyed = account(
        cells,
        life.cells,
        life.traits,
        biology.rules,
        biology.decays,
        len(life.fields),
        physics.diameter,
        life.time,
        state.time,
    )
    fields = tuple(
        _exchanged(cells, *of_one, state.time - life.time)
        for of_one in zip(added, destroyed, life.fields, biology.media, biology.held, strict=True)
    )
    step, is_there = state.step, traits["gone"] > state.time
    if not is_there.all():
        step, cells = FIRST_STEP if step == AT_REST else step, cells.take(np.flatnonzero(is_there))
    return State(state.time, step, cells, state.born, Life(state.time, cells, traits, fields))


def _exchanged(
    cells: Records, added: Floats, destroyed: Floats, field: Floats, medium: Medium, held: float, duration: float
) -> Floats:
    def after(start: Floats, amounts: Floats, edge: float) -> Floats:
        return spread(medium, start, deposit(cells, amounts, medium.squares), edge, duration)

    if destroyed.any():
        # What is destroyed goes by the mean level meanwhile, which it lowers in turn. Solved for that mean, this is
        # the trapezoid rule while the `load` is light, and never takes more than there is.
        first = sense(cells, field, medium.squares)
        spared = np.maximum(sense(cells, after(field, added, held), medium.squares), 0.0)
        trial = first + 1e-6 * spared + math.ulp(spared.max())
        load = np.maximum(sense(cells, after(np.zeros_like(field), destroyed * trial, 0.0), medium.squares), 0) / trial
        weight = 1 / (2 + load)
        added = added - destroyed * (weight * first + (1 - weight) * spared) / (1 + (1 - weight) * load)
    return without_debts(after(field, added, held))
