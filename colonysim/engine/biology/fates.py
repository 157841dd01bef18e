"""Death, changes of strain and mutation. Each is decided by a draw from the cell's key, and not by the steps taken.

A cell dies when its summed hazard reaches an exponential threshold, and likewise changes its strain.
"""

import math

import numpy as np

from colonysim.engine.biology.draws import CAUSE, CHANGE, DEATH, MUTATION, NEW_POLE, OLD_POLE, mix, uniform
from colonysim.engine.biology.rules import find_effects
from colonysim.engine.state import Floats, Records
from colonysim.setup.scene import MAX_STRAINS
from colonysim.support.jit import non_allocating


@non_allocating
def _total(weights: Floats, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += weights[k]
    return total


@non_allocating
def _pick(weights: Floats, count: int, place: float) -> int:
    """The one that covers this place when they are laid end to end; or -1, beyond them."""
    for k in range(count):
        place -= weights[k]
        if place < 0.0:
            return k
    return -1


@non_allocating
def _wait(hazard: float, summed: float, key: np.uint64, stream: np.uint64) -> float:
    return max(-math.log(uniform(key, stream)) - summed, 0.0) / hazard if hazard > 0.0 else math.inf


@non_allocating
def _change_key(key: np.uint64, physiology: np.record) -> np.uint64:
    """A new one after each change, as a cell may change back and forth."""
    return mix(mix(key, CHANGE), np.uint64(physiology.changes + 1))


@non_allocating
def _waits(key: np.uint64, physiology: np.record, effects: np.record, rules: Records) -> tuple[float, float]:
    """Until its death and its next change of strain, at these hazards."""
    dying, changing = _total(effects.dies, len(rules)), _total(effects.becomes, MAX_STRAINS)
    return (
        _wait(dying, physiology.death_hazard, key, DEATH),
        _wait(changing, physiology.change_hazard, _change_key(key, physiology), CHANGE),
    )


@non_allocating
def wait_for_death(key: np.uint64, physiology: np.record, effects: np.record, rules: Records) -> float:
    """Infinite if it changes its strain first."""
    to_death, to_change = _waits(key, physiology, effects, rules)
    return to_death if to_death <= to_change else math.inf


@non_allocating
def heir(key: np.uint64, strain: np.int64, is_second: np.bool_, effects: np.record) -> np.int64:
    """The strain into which that daughter of this cell will be born."""
    if _total(effects.mutates, MAX_STRAINS) == 0.0:
        return strain
    daughter = mix(key, NEW_POLE if is_second else OLD_POLE)
    place = uniform(daughter, MUTATION) * max(1.0, _total(effects.mutates, MAX_STRAINS))
    mutant = _pick(effects.mutates, MAX_STRAINS, place)
    return strain if mutant < 0 else np.int64(mutant)


@non_allocating
def run_risks(
    key: np.uint64,
    strain: np.int64,
    physiology: np.record,
    time: float,
    until: float,
    rules: Records,
    effects: np.record,
) -> tuple[np.int64, float]:
    """Live from `time` to `until` with the levels and neighbours in its physiology. That gets new hazards and `gone`.

    Returns its strain then, and the time of its death, which is infinite if it lives.
    """
    while True:
        find_effects(effects, rules, strain, physiology)
        dying, changing = _total(effects.dies, len(rules)), _total(effects.becomes, MAX_STRAINS)
        to_death, to_change = _waits(key, physiology, effects, rules)
        if time + min(to_death, to_change) > until:
            physiology.death_hazard += dying * (until - time)
            physiology.change_hazard += changing * (until - time)
            return strain, math.inf
        if to_death <= to_change:
            cause = _pick(effects.dies, len(rules), dying * uniform(key, CAUSE))
            physiology.gone = time + to_death + rules[max(cause, 0)].corpse
            return strain, time + to_death
        place = changing * uniform(_change_key(key, physiology), CAUSE)
        strain = np.int64(max(_pick(effects.becomes, MAX_STRAINS, place), 0))
        time += to_change
        physiology.death_hazard += dying * to_change
        physiology.change_hazard, physiology.changes = 0.0, physiology.changes + 1
