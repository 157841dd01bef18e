"""What each kind of rule does to a cell. docs/extending.md says how to add one.

Each stands twice, and the tests hold the two equal. Its *statement* says, for a table of cells with the rule's strength
H, what it contributes: a `factor` of the activity; an amount a minute to the `medium`; a level a minute `inside`; a
`hazard` a minute; or a daughter's `chance`. Its compiled twin adds one cell's share to that cell's `EFFECTS`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from colonysim.engine.state import CHEMICALS, Floats, Records
from colonysim.setup.chemistry import CONDITIONS, KINDS, MAX_RULES, Entry, in_order
from colonysim.setup.scene import MAX_STRAINS, Scene
from colonysim.support.jit import non_allocating

GROW, EAT, MAKE, DESTROY, DIE, BECOME, MUTATE = range(len(KINDS))  # in their order there
NONE = -1  # in place of a strain's or a chemical's number

# Chemicals go by their numbers. A condition is on a chemical that it `senses` or a strain that it `touches`.
RULE = np.dtype(
    [(name, "<i8") for name in ("number", "does", "strain", "what", "senses", "touches", "is_unless")]
    + [(name, "<f8") for name in ("rate", "half", "power", "corpse")]
)

# All that the rules ask of one cell at one moment. `beats.py` carries it out.
EFFECTS = np.dtype(
    [("factor", "<f8")]  # of its activity
    + [(name, "<f8", CHEMICALS) for name in ("eats", "makes", "destroys")]  # rates, by chemical
    + [("dies", "<f8", MAX_RULES)]  # hazards, by rule, as each leaves its own kind of body
    + [(name, "<f8", MAX_STRAINS) for name in ("becomes", "mutates")]  # hazards and chances, by strain
)

# Of a statement: each cell's `size`, its `gain` of size a minute, its `activity`, and the `level` of the rule's `what`;
# and whether that `is_inside`.
CellValues = Mapping[str, Any]
Contribution = dict[str, Floats]


def strength(level: Floats, half: float, power: float) -> Floats:
    return level**power / (level**power + half**power)


@non_allocating
def _strength(rule: np.record, physiology: np.record) -> float:
    if rule.senses != NONE:
        ratio = rule.half / physiology.levels[rule.senses]  # this way round, no power can overflow into NaN
        held = 1.0 / (1.0 + (ratio if rule.power == 1.0 else ratio**rule.power))
    elif rule.touches != NONE:
        held = float((physiology.touching >> rule.touches) & 1)
    else:
        return 1.0
    return 1.0 - held if rule.is_unless else held


def grow(cells: CellValues, rule: Entry, H: Floats) -> Contribution:
    return {"factor": H}


@non_allocating
def _grow(effects: np.record, rule: np.record, H: float) -> None:
    effects.factor *= H


def eat(cells: CellValues, rule: Entry, H: Floats) -> Contribution:
    return {"factor": cells["level"] / (cells["level"] + rule["half"]), "medium": -rule["rate"] * cells["gain"]}


@non_allocating
def _eat(effects: np.record, rule: np.record, H: float) -> None:
    effects.factor *= H  # its food is its condition
    effects.eats[rule.what] += rule.rate


def make(cells: CellValues, rule: Entry, H: Floats) -> Contribution:
    if cells["is_inside"]:
        return {"inside": cells["activity"] * rule["rate"] * H}
    return {"medium": rule["rate"] * H * cells["size"]}


@non_allocating
def _make(effects: np.record, rule: np.record, H: float) -> None:
    effects.makes[rule.what] += rule.rate * H


def destroy(cells: CellValues, rule: Entry, H: Floats) -> Contribution:
    if cells["is_inside"]:
        return {"inside": -rule["rate"] * H * cells["level"]}
    return {"medium": -rule["rate"] * H * cells["level"] * cells["size"]}


@non_allocating
def _destroy(effects: np.record, rule: np.record, H: float) -> None:
    effects.destroys[rule.what] += rule.rate * H


def die(cells: CellValues, rule: Entry, H: Floats) -> Contribution:
    return {"hazard": rule["rate"] * H}


@non_allocating
def _die(effects: np.record, rule: np.record, H: float) -> None:
    effects.dies[rule.number] = rule.rate * H


def become(cells: CellValues, rule: Entry, H: Floats) -> Contribution:
    return {"hazard": rule["rate"] * H}


@non_allocating
def _become(effects: np.record, rule: np.record, H: float) -> None:
    effects.becomes[rule.what] += rule.rate * H


def mutate(cells: CellValues, rule: Entry, H: Floats) -> Contribution:
    return {"chance": rule["rate"] * H}


@non_allocating
def _mutate(effects: np.record, rule: np.record, H: float) -> None:
    effects.mutates[rule.what] += rule.rate * H


@non_allocating
def find_effects(effects: np.record, rules: Records, strain: np.int64, physiology: np.record) -> None:
    """On a living cell of this strain, with the levels and neighbours in its physiology."""
    effects.factor = 1.0
    for k in range(CHEMICALS):
        effects.eats[k] = effects.makes[k] = effects.destroys[k] = 0.0
    for k in range(MAX_STRAINS):
        effects.becomes[k] = effects.mutates[k] = 0.0
    for rule in rules:
        effects.dies[rule.number] = 0.0
        if rule.strain != NONE and rule.strain != strain:
            continue
        H = _strength(rule, physiology)
        if rule.does == GROW:
            _grow(effects, rule, H)
        elif rule.does == EAT:
            _eat(effects, rule, H)
        elif rule.does == MAKE:
            _make(effects, rule, H)
        elif rule.does == DESTROY:
            _destroy(effects, rule, H)
        elif rule.does == DIE:
            _die(effects, rule, H)
        elif rule.does == BECOME:
            _become(effects, rule, H)
        elif rule.does == MUTATE:
            _mutate(effects, rule, H)
    effects.becomes[strain] = effects.mutates[strain] = 0.0


def rule_records(scene: Scene) -> Records:
    numbers: dict[Any, Any] = {name: number for number, name in enumerate(in_order(scene.chemicals))}
    records = np.zeros(len(scene.rules), RULE)
    for number, (record, rule) in enumerate(zip(records, scene.rules, strict=True)):
        what = rule.get("what", NONE)
        condition = what if rule["does"] == "eat" else next((rule[word] for word in CONDITIONS if word in rule), NONE)
        record["number"], record["does"] = number, list(KINDS).index(rule["does"])
        record["strain"], record["what"] = rule.get("strain", NONE), numbers[what] if isinstance(what, str) else what
        record["senses"] = numbers.get(condition, NONE)
        record["touches"] = NONE if condition in numbers else condition
        record["is_unless"] = "unless" in rule
        for name in ("rate", "half", "power", "corpse"):
            record[name] = rule.get(name, 1.0)
    return records
