"""An experiment at one time, as the kernels take it."""

import math

import numpy as np

from colonysim.engine.state import CHEBYSHEV, LONGEST_FRAME, MOMENTUM, STRAIN, WALL, Dish, Physics
from colonysim.setup.changes import Values
from colonysim.setup.chemistry import Entry, subject_of
from colonysim.setup.experiment import DEFAULT_TOLERANCE, SOLVERS, Experiment
from colonysim.setup.parameters import LAWS, QUANTITIES
from colonysim.setup.scene import Scene

_SOFTEST_FOR_MOMENTUM = 1 / 200  # Y / ζ: softer cells need few stages anyway, and a lag could take one through another
_NO_BOUNDS = (-math.inf, -math.inf, math.inf, math.inf)
_FEWEST_TICKS, _MOST_TICKS = 4, 256  # in a frame, at the default tolerance
LONGEST_BEAT, _SHORTEST_BEAT = 3.0, 0.1  # minutes, likewise; the second is where halving ends
_CHANGE_IN_A_BEAT = 0.16  # the share by which what cells sense may change while they do not look
_QUICK_FOOD = 20.0  # µm² a minute


def frame_spacing(growth_rate: float) -> float:
    """Minutes between kept states: a camera's 3, halved or doubled to keep 3-12 % of growth in each."""
    spacing = 3.0
    while spacing * growth_rate > LONGEST_FRAME:
        spacing /= 2
    while spacing * growth_rate < 0.03:
        spacing *= 2
    return spacing


def dish_at(experiment: Experiment, time: float) -> Dish:
    strains, walls = [], []
    scores: list[float] = []
    for values in experiment.strains_at(time):
        stretches = []
        for law in (np.array(values[name]) for name in LAWS):
            stretches += [len(scores), len(scores) + len(law)]
            scores += ((law - law.mean()) / law.std()).tolist() if len(law) else []
        strains.append((*(values[name] for name in QUANTITIES), *stretches))
    for x0, y0, x1, y1 in experiment.walls_at(time):
        length = math.hypot(x1 - x0, y1 - y0)
        walls.append(((x0 + x1) / 2, (y0 + y1) / 2, (x1 - x0) / length, (y1 - y0) / length, length / 2))
    left, bottom, right, top = experiment.scene.bounds or _NO_BOUNDS
    return Dish(np.array(strains, STRAIN), np.array(scores), np.array(walls, WALL), (left, bottom, right, top))


def physics_at(experiment: Experiment, time: float) -> Physics:
    strains, growth_rate = experiment.strains_at(time), experiment.fastest_growth(time)
    shared, method = strains[0], SOLVERS.index(experiment.solver)
    zeta, is_soft = shared["zeta"] * 60, shared["Y"] / shared["zeta"] < _SOFTEST_FOR_MOMENTUM
    beat = beat_at(experiment, time) if time >= experiment.living_from else math.inf
    return Physics(
        diameter=shared["diameter"],
        hertz=shared["Y"] * 1e6 / zeta * math.sqrt(shared["diameter"]),
        growth_rate=growth_rate,
        method=CHEBYSHEV if is_soft and method == MOMENTUM else method,
        tolerance=experiment.tolerance,
        cohesion=shared["cohesion"] * (1000 / zeta),
        to_kilopascals=zeta / 1000,
        tick=min(beat, *(_tick(values, growth_rate, experiment.tolerance) for values in strains)),
        is_held_back=bool(experiment.scene.rules) or any(each["stall_pressure"] < math.inf for each in strains),
    )


def _tick(values: Values, growth_rate: float, tolerance: float) -> float:
    """How long a cell may hold its activity: until it has grown by about the overlap that would stall it.

    It is a frame's spacing over a power of two, so that its multiples are exact numbers.
    """
    if values["stall_pressure"] == math.inf:
        return math.inf
    strain = (values["stall_pressure"] / (1000 * values["Y"])) ** (2 / 3)  # by Hertz's law
    spacing = frame_spacing(growth_rate)
    ticks = min(max(spacing * growth_rate / (0.3 * strain), _FEWEST_TICKS), _MOST_TICKS)
    return spacing / 2.0 ** math.ceil(math.log2(ticks * math.sqrt(DEFAULT_TOLERANCE / tolerance)))


def beat_at(experiment: Experiment, time: float) -> float:
    """The step of the biology. Like a tick, it is a frame's spacing over a power of two."""
    scene = experiment.scene
    rate = max(_fastest_change(scene), _fastest_making(scene) if _acts_on_inside(scene) else 0.0)
    eating = _fastest_eating(scene, experiment.fastest_growth(time))
    # Too long a beat would ration the food more tightly than diffusion does, so eating may ask for shorter ones.
    return min(_step_for(rate, experiment, time), _step_for(eating, experiment, time, _SHORTEST_BEAT / 4))


def inner_step_at(experiment: Experiment, time: float) -> float:
    """The step of the chemicals inside a cell that grows freely. A slower cell makes less, and takes longer steps."""
    return _step_for(_fastest_making(experiment.scene), experiment, time)


def _step_for(rate: float, experiment: Experiment, time: float, shortest: float = _SHORTEST_BEAT) -> float:
    step = min(frame_spacing(experiment.fastest_growth(time)), LONGEST_BEAT)
    if not experiment.scene.rules:  # as in every release, so that cells which no rule holds back keep their steps
        step /= 2
    while step * rate > _CHANGE_IN_A_BEAT and step > shortest:
        step /= 2
    return step / 2.0 ** max(math.ceil(math.log2(DEFAULT_TOLERANCE / experiment.tolerance) / 2), 0)


def _halves(scene: Scene) -> dict[str, float]:
    """The lowest level that matters, of each chemical on which a rule depends."""
    halves: dict[str, float] = {}
    for rule in scene.rules:
        if "half" in rule:
            name = subject_of(rule)
            halves[name] = min(rule["half"], halves.get(name, math.inf))
    return halves


def _fastest_change(scene: Scene) -> float:
    """A minute, and roughly: how fast anything can change that a rule depends on, apart from the two kinds below."""
    rates = [scene.chemicals[name]["decay"] for name in _halves(scene)]
    for rule in scene.rules:
        does, rate = rule["does"], rule.get("rate", 0.0)
        if does in ("destroy", "become") or (does == "die" and ("when" in rule or "unless" in rule)):
            rates.append(rate)
    return max(rates, default=0.0)


def _fastest_eating(scene: Scene, growth_rate: float) -> float:
    """The same for food. A steady supply makes up for most of what is eaten."""
    rates = []
    for rule in scene.rules:
        if rule["does"] == "eat":
            food = scene.chemicals[rule["what"]]
            rates.append(rule["rate"] * growth_rate / max(rule["half"], food["level"] / 10) / 8)
            if food["diffusion"] > _QUICK_FOOD:  # this runs out under all cells at once, and all would notice late
                rates.append(3 * growth_rate)
    return max(rates, default=0.0)


def _fastest_making(scene: Scene) -> float:
    """The same for what is made inside cells."""
    halves = _halves(scene)
    makers = [rule for rule in scene.rules if _makes_inside(rule, scene)]
    return max((rule["rate"] / halves.get(rule["what"], math.inf) for rule in makers), default=0.0)


def _makes_inside(rule: Entry, scene: Scene) -> bool:
    return rule["does"] == "make" and scene.chemicals[rule["what"]]["inside"]


def _acts_on_inside(scene: Scene) -> bool:
    """Whether a level inside a cell steers more than other such levels, so that the whole dish must keep up with it."""
    inside = {name for name, chemical in scene.chemicals.items() if chemical["inside"]}
    return any(subject_of(rule) in inside and not _makes_inside(rule, scene) for rule in scene.rules)
