"""The step of the biology. A living dish goes in *beats*, between which the mechanics runs as in any other scene.

At the start of a beat cells sense, and decide how fast to grow (`begin_beat`). At its end they settle with the medium
for what they really did (`end_beat`). An event ends a beat early. So does a look, but on a copy that is thrown away.
"""

import math
from typing import NamedTuple

import numpy as np

from colonysim.engine.biology.responses import account, decide, set_out
from colonysim.engine.biology.rules import NONE, rule_records
from colonysim.engine.biology.touch import touched_strains
from colonysim.engine.inputs import beat_at, inner_step_at
from colonysim.engine.medium.diffusion import Medium, left_of, spread
from colonysim.engine.medium.edges import edges_of
from colonysim.engine.medium.footprints import Footprints, deposit, footprints_of, sense
from colonysim.engine.medium.uptake import affordable, uptake, without_debts
from colonysim.engine.state import AT_REST, EULER, FIRST_STEP, Dish, Floats, Life, Physics, Records, State, copied
from colonysim.setup.chemistry import in_order
from colonysim.setup.experiment import Experiment
from colonysim.setup.scene import squares_of
from colonysim.setup.squares import Squares


class Biology(NamedTuple):
    """The chemicals and rules at one time."""

    rules: Records
    senses_touch: bool
    squares: Squares
    media: tuple[Medium, ...]
    held: tuple[float, ...]  # the level of each of those at open edges
    decays: Floats  # of all chemicals
    beat: float
    inner_step: float  # of the chemicals inside a cell that grows freely


def biology_at(experiment: Experiment, time: float) -> Biology:
    scene, chemicals = experiment.scene, experiment.scene.chemicals
    rules, squares, held = rule_records(scene), squares_of(scene), experiment.edge_levels_at(time)
    media = []
    for name in held:
        edges = edges_of(squares, scene.bounds, experiment.walls_at(time))
        media.append(Medium(squares, edges, chemicals[name]["diffusion"], chemicals[name]["decay"]))
    return Biology(
        rules=rules,
        senses_touch=bool((rules["touches"] != NONE).any()),
        squares=squares,
        media=tuple(media),
        held=tuple(held.values()),
        decays=np.array([chemicals[name]["decay"] for name in in_order(chemicals)], float),
        beat=beat_at(experiment, time),
        inner_step=inner_step_at(experiment, time),
    )


def begin_beat(state: State, life: Life, biology: Biology, dish: Dish, physics: Physics) -> State:
    """The state with a new beat that starts now. `life` is the state's own, whose last beat must have been ended."""
    cells, fields = copied(state.cells), life.fields
    physiology = life.physiology.take(cells["row"])
    if fields:
        footprints = footprints_of(cells, biology.squares)
    for number, field in enumerate(fields):
        physiology["levels"][:, number] = sense(*footprints, field)
    if len(cells) and biology.senses_touch:
        physiology["touching"] = touched_strains(state.without_life(), dish, physics._replace(method=EULER))
    appetites = decide(cells, physiology, biology.rules, len(fields), state.time, biology.beat)
    appetites *= physics.diameter / biology.squares.area
    shares: Floats | float = 1.0
    for appetite, field, medium, held in zip(appetites, fields, biology.media, biology.held, strict=True):
        if appetite.any():
            shares = np.minimum(shares, affordable(medium, footprints, appetite, field, held, biology.beat))
    cells["vigour"] *= shares
    step = state.step
    if not set_out(cells, state.time, dish, physics, step == AT_REST) and step == AT_REST:
        step = FIRST_STEP
    return State(state.time, step, cells, state.born, Life(state.time, cells, physiology, fields))


def end_beat(state: State, life: Life, biology: Biology, physics: Physics) -> State:
    """At the end of its beat, or as if that were now: the medium has what cells gave it, and old bodies are gone."""
    cells = copied(state.cells)
    physiology, eaten, made, destroyed = account(
        cells,
        life.cells,
        life.physiology,
        biology.rules,
        biology.decays,
        len(life.fields),
        physics.diameter,
        biology.inner_step,
        life.time,
        state.time,
    )
    squares, duration, fields = biology.squares, state.time - life.time, []
    # Food comes from where a cell was when it planned its growth. All else happens where it is now.
    before = footprints_of(life.cells, squares) if eaten.any() else None
    now = footprints_of(cells, squares) if made.any() or destroyed.any() else None
    for k, (field, medium, held) in enumerate(zip(life.fields, biology.media, biology.held, strict=True)):
        added = uptake(*before, eaten[k] / squares.area, field) if before else np.zeros_like(field)
        if now:
            deposit(*now, made[k] / squares.area, added)
        after = without_debts(spread(medium, field, added, held, duration))
        if now and destroyed[k].any():
            after = _after_destruction(medium, now, destroyed[k] / squares.area, field, after, duration)
        fields.append(after)
    step, is_there = state.step, physiology["gone"] > state.time
    if not is_there.all():
        step, cells = FIRST_STEP if step == AT_REST else step, cells.take(np.flatnonzero(is_there))
    return State(state.time, step, cells, state.born, Life(state.time, cells, physiology, tuple(fields)))


def _after_destruction(
    medium: Medium, footprints: Footprints, amounts: Floats, start: Floats, spared: Floats, duration: float
) -> Floats:
    """The field that goes from `start` to `spared`, if cells also destroy these amounts at a level of 1.

    What is destroyed goes by the mean level meanwhile, which it lowers in turn. Solved for that mean, this is the
    trapezoid rule while the `load` is light. No cell gains by it, so a square that runs out just gives no more.
    """

    def lost(levels: Floats) -> Floats:
        taken = np.zeros_like(start)
        deposit(*footprints, amounts * levels, taken)
        return left_of(medium, taken, duration)

    first, last = sense(*footprints, start), sense(*footprints, spared)
    trial = first + 1e-6 * last + math.ulp(last.max())
    load = np.maximum(sense(*footprints, lost(trial)), 0) / trial
    weight = 1 / (2 + load)
    return np.maximum(spared - lost((weight * first + (1 - weight) * last) / (1 + (1 - weight) * load)), 0.0)
