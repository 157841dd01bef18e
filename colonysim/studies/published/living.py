"""Eight published findings on living dishes, each with a set-up and a criterion that were fixed before it was run.

The findings are from abstracts, so the set-ups are ours: they test each idea, and repeat no paper's numbers. The cells
are those of `scenes.py`, at the paper's Y.
"""

import itertools

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from colonysim.engine.state import Records
from colonysim.runs.growing import Until, states_until
from colonysim.runs.observer import Observer
from colonysim.setup.events import Event
from colonysim.setup.scene import Scene
from colonysim.studies.published.findings import ECOLI, Run, SetUps, Verdict, observed, picture, spread

_CELLS = ECOLI.replace(Y=4)
_COARSENING = (150, 300, 600)  # minutes
_TUBES = 5  # colonies for each seed in the fluctuation test


def _living(observer: Observer, time: float) -> Records:
    return observer.trajectory.at(time).living()


def _grown(observer: Observer, cells: int) -> float:
    """The time at which it has so many."""
    time = 0.0
    for state in states_until(observer, observer.trajectory.frames[0], Until(cells)):
        time = state.time
    return time


def _shown(observer: Observer, time: float, title: str, values: dict[str, float]) -> Run:
    return values, picture(observer, observer.trajectory.at(time), title, "strain")


def _rim(cells: Records) -> np.ndarray:
    """Whether each is in the most active quarter."""
    return np.asarray(cells["activity"] >= np.quantile(cells["activity"], 0.75))


def _unlike(cells: Records) -> np.ndarray:
    """The share of each cell's twelve nearest that are of another strain."""
    places = np.column_stack([cells["x"], cells["y"]])
    nearest = KDTree(places).query(places, 13)[1][:, 1:]
    return np.asarray((cells["strain"][nearest] != cells["strain"][:, None]).mean(axis=1))


def _exceeds(differences: pd.Series, least: float) -> bool:
    """On average, and by three standard errors."""
    return bool(differences.mean() > least and not differences.mean() < 3 * differences.sem())


def _sectors(seed: int) -> Run:
    equal = observed(_CELLS, seed, Scene.preset("sectors"))
    faster = observed(_CELLS, seed, Scene.preset("sectors", [{}, {"growth_rate_mean": 1.15 * _CELLS.growth_rate_mean}]))
    fair, early, late = _living(equal, 720), _living(faster, 240), _living(faster, 720)
    colonies = {"fair": fair, "early": early, "late": late}
    values = {name: cells["strain"][_rim(cells)].mean() for name, cells in colonies.items()}
    values |= {"start": _unlike(_living(equal, 0)).mean(), "end": _unlike(fair)[_rim(fair)].mean()}
    return _shown(faster, 720, "Pink 15 % faster", values)


def _judge_sectors(runs: pd.DataFrame) -> list[Verdict]:
    sorting = (
        f"Unlike neighbours fall from {runs['start'].mean():.2f} of all to {spread(runs['end'])} on the rim at 12 h "
        f"(criterion: under 0.1), where one strain's share is {spread(runs['fair'])} (criterion: 0.4 to 0.6)."
    )
    widening = (
        f"The share of the rim of a strain that is 15 % faster goes from {spread(runs['early'])} at 4 h to "
        f"{spread(runs['late'])} at 12 h (criterion: a gain of 0.1)."
    )
    is_sorted = runs["end"].mean() < 0.1 and 0.4 < runs["fair"].mean() < 0.6
    widens = _exceeds(runs["late"] - runs["early"], 0.1)
    return [
        Verdict("Hallatschek et al. 2007", "Equal strains sort into sectors by chance alone", is_sorted, sorting),
        Verdict("Korolev et al. 2012", "When only the rim grows, a faster strain's sectors widen", widens, widening),
    ]


def _branches(seed: int) -> Run:
    values = {}
    for name, food in (("fed", 2.0), ("hungry", 0.45)):
        observer = observed(_CELLS, seed, Scene.preset("branches", food=food))
        rods = observer.rods(observer.trajectory.at(time := _grown(observer, 2000)))
        hull = shapely.multipoints(np.column_stack([rods.x, rods.y])).convex_hull
        values[name] = (rods.length * rods.width).sum() / hull.area
    return _shown(observer, time, "Short of food", values)


def _judge_branches(runs: pd.DataFrame) -> list[Verdict]:
    evidence = (
        f"2,000 cells cover {spread(runs['fed'])} of their hull at a food level of 2 (criterion: over 0.8), and "
        f"{spread(runs['hungry'])} at 0.45 (criterion: under 0.7)."
    )
    finding = "A colony that is short of food goes from round to branched"
    return [Verdict("Farrell et al. 2013", finding, runs["fed"].mean() > 0.8 and runs["hungry"].mean() < 0.7, evidence)]


def _killer(corpse: float) -> list[dict[str, float | str]]:
    return [{"strain": 1, "does": "die", "when": 0, "rate": 0.2, "corpse": corpse}]


def _bodies(seed: int) -> Run:
    values, dish = {}, Scene.preset("duel")
    for name, corpse in (("dissolving", 5.0), ("lasting", np.inf)):
        observer = observed(_CELLS, seed, Scene(dish.founders, dish.strains, dish.walls, rules=_killer(corpse)))
        values[name] = float(_living(observer, 300)["strain"].sum())
    return _shown(observer, 300, "Lasting bodies", values)


def _judge_bodies(runs: pd.DataFrame) -> list[Verdict]:
    lasting, dissolving = runs["lasting"], runs["dissolving"]
    evidence = (
        f"After 5 h with a killer, {spread(lasting, 0)} victims live if bodies last, and {spread(dissolving, 0)} "
        "if they go in 5 min (criterion: twice as many, and 20 more)."
    )
    is_blocked = _exceeds(lasting - dissolving, 20) and lasting.mean() > 2 * dissolving.mean()
    finding = "Victims' bodies block further killing, unless they dissolve quickly"
    return [Verdict("Smith et al. 2020", finding, is_blocked, evidence)]


def _patch(seed: int) -> Run:
    """Victims in the middle of a drop of 120, where every cell can grow."""
    values, places = {}, Scene.preset("drop", founders=120, spacing=5).founders
    for name, victims in (("small", 1), ("large", 60)):
        founders = [(x, y, angle, int(k < victims)) for k, (x, y, angle, _) in enumerate(places)]
        observer = observed(_CELLS, seed, Scene(founders, rules=_killer(5)))
        halfway, end = (_living(observer, time)["strain"].sum() for time in (60, 120))
        values[name] = float(end > halfway)
    return _shown(observer, 120, "A large patch", values)


def _judge_patch(runs: pd.DataFrame) -> list[Verdict]:
    evidence = (
        f"In its second hour among killers, a patch of 60 founders grows in {runs['large'].sum():.0f} of {len(runs)} "
        f"runs (criterion: 80 %), and one of a single founder in {runs['small'].sum():.0f} (criterion: 20 % at most)."
    )
    is_critical = runs["large"].mean() >= 0.8 and runs["small"].mean() <= 0.2
    finding = "A large enough patch of victims survives a killer"
    return [Verdict("Borenstein et al. 2015", finding, is_critical, evidence)]


def _two_killers(seed: int) -> Run:
    observer = observed(_CELLS, seed, Scene.preset("duel", radius=55, corpse=10))
    values = {str(time): _unlike(_living(observer, time)).mean() for time in _COARSENING}
    return _shown(observer, _COARSENING[-1], "Two killers", values)


def _judge_two_killers(runs: pd.DataFrame) -> list[Verdict]:
    shares = ", ".join(f"{spread(runs[str(time)], 3)} at {time / 60:g} h" for time in _COARSENING)
    evidence = f"Unlike neighbours are {shares} (criterion: under 0.25, and a fall each time)."
    falls = all(_exceeds(runs[str(a)] - runs[str(b)], 0) for a, b in itertools.pairwise(_COARSENING))
    finding = "Two killers separate into domains that keep coarsening"
    return [Verdict("McNally et al. 2017", finding, falls and runs.iloc[:, 0].mean() < 0.25, evidence)]


def _shielding(seed: int) -> Run:
    values, founders = {}, Scene.preset("drop", founders=40).founders
    for name, rate in (("resists", 0.0), ("destroys", 0.5)):
        rules = [
            {"strain": 0, "does": "grow", "unless": "drug", "half": 0.5, "power": 4},
            {"strain": 1, "does": "destroy", "what": "drug", "rate": rate},
        ]
        scene = Scene(founders, agar=256, chemicals={"drug": {"level": 1, "diffusion": 10}}, rules=rules)
        observer = observed(_CELLS, seed, scene)
        values[name] = _living(observer, 120)["strain"].mean()
    return _shown(observer, 120, "Pink destroys a drug", values)


def _judge_shielding(runs: pd.DataFrame) -> list[Verdict]:
    evidence = (
        f"In 2 h a strain goes from half of a drop to {spread(runs['resists'])} if it only resists, and to "
        f"{spread(runs['destroys'])} if it destroys the drug (criterion: 0.05 less)."
    )
    finding = "A strain that destroys a drug shields its neighbours, so it gains less than one that only resists"
    return [Verdict("Frost et al. 2018", finding, _exceeds(runs["resists"] - runs["destroys"], 0.05), evidence)]


def _fluctuations(seed: int) -> Run:
    """Mutants that arise by chance at birth; and as a control, ones that a drug makes in a last minute."""
    values = {}
    chance = Scene(strains=[{}, {}], rules=[{"strain": 0, "does": "mutate", "what": 1, "rate": 0.002}])
    rule = {"strain": 0, "does": "become", "what": 1, "rate": 0.02, "when": "drug", "half": 1e-6}
    induced = Scene(strains=[{}, {}], agar=2, chemicals={"drug": {"diffusion": 0}}, rules=[rule])
    for tube in range(_TUBES):
        observer = observed(_CELLS, _TUBES * seed + tube, chance)
        values[f"chance{tube}"] = float(_living(observer, time := _grown(observer, 1000))["strain"].sum())
        control = observed(_CELLS, _TUBES * seed + tube, induced)
        control.trajectory.add_event(Event(time - 1, "pour", ("drug", 1)))
        values[f"induced{tube}"] = float(_living(control, time)["strain"].sum())
    return _shown(observer, time, "Mutants", values)


def _judge_fluctuations(runs: pd.DataFrame) -> list[Verdict]:
    chance, induced = (runs.filter(like=kind).to_numpy() for kind in ("chance", "induced"))
    wide, narrow = (counts.var(ddof=1) / counts.mean() for counts in (chance, induced))
    evidence = (
        f"In {chance.size} colonies of 1,000 cells, the variance of the number of mutants is {wide:.0f} times its mean "
        f"(criterion: over 5), against {narrow:.1f} if a drug makes them (criterion: under 2)."
    )
    finding = "Mutants arise before the drug, so their number varies between colonies far more than a Poisson count"
    return [Verdict("Luria and Delbrück 1943", finding, wide > 5 and narrow < 2, evidence)]


SET_UPS: SetUps = {
    _sectors: _judge_sectors,
    _branches: _judge_branches,
    _bodies: _judge_bodies,
    _patch: _judge_patch,
    _two_killers: _judge_two_killers,
    _shielding: _judge_shielding,
    _fluctuations: _judge_fluctuations,
}
