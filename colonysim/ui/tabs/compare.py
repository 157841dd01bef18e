"""The Compare tab: two or four colonies with one seed, on one clock."""

import math
from collections.abc import Iterator
from itertools import chain, islice

from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import Parameters
from colonysim.setup.room import Cell
from colonysim.setup.scene import origin
from colonysim.support.checks import checked_integer
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.bearing import borne, regrown
from colonysim.ui.visitor.desk import Desk
from colonysim.ui.visitor.knobs import Knob, is_same_dish, knobs_of, spread, turned
from colonysim.ui.visitor.link import READERS
from colonysim.ui.visitor.setup import FIRST_STOP, Colony
from colonysim.ui.visitor.showings import CONTRASTS

_FACTORS = (0.5, 2, 0.25, 4)  # of a slider's value, in a dish for which no contrasts were chosen


def _other_dishes(experiment: Experiment, shown: list[Experiment], founder: Cell) -> Iterator[Experiment]:
    """Along one of a living dish's sliders that leaves its geometry alone, at values that are not on show."""
    knobs = knobs_of(experiment.scene) if experiment.is_living else {}
    chosen, contrasts = CONTRASTS.get(origin(experiment.scene)[0], ("", ()))
    for name in sorted(knobs, key=lambda name: name != chosen):
        taken = {knobs_of(each.scene).get(name, knobs[name]).value for each in shown}
        for value in dict.fromkeys([*(contrasts if name == chosen else ()), *_values_around(knobs[name])]):
            if value in taken:
                continue
            other = turned(experiment, name, value, founder)
            if not is_same_dish(other.scene, experiment.scene):
                break
            yield other


def _values_around(knob: Knob) -> list[float]:
    """Its stops, starting with a few that differ clearly from its value. Not 0, which would turn its effect off."""
    stops = [stop for stop in knob.stops if stop > 0]
    if knob.value == 0:
        return [*spread(stops, 4), *stops]
    return [*(min(stops, key=lambda stop: abs(stop - factor * knob.value)) for factor in _FACTORS), *stops]


def _other_mechanics(experiment: Experiment, shown: list[Experiment]) -> Iterator[Experiment]:
    """Each has one of the paper's effects changed, and is unlike those on show."""
    is_slippery = experiment.parameters.A < 0.7
    usual = [{"A": 1.0 if is_slippery else 0.3}, {"alpha": 0.9, "t_alpha": math.inf}, {"theta": 0.3}]
    spare = [{"alpha": 0.5}, {"theta": 0.01}, {"A": 0.6}, {"A": 0.2}]
    taken = [each.strains_at(0) for each in shown]
    for values in [*usual[len(shown) - 1 :], *spare]:  # a second colony has had the first already
        other = regrown(experiment, 0, **values)
        if other.strains_at(0) not in taken:
            yield other


class Compare:
    """The actions that add, remove and select the tab's colonies."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        desk.on_entering["compare"] = self._enter

    @action
    def colonies(self, count: int) -> None:
        """Keep the first colonies, or add some that differ from the selected one."""
        bench, count = self._desk.bench, READERS["colonies"]("colonies", str(count))
        (experiment, preset), time = bench.setup.colony, bench.moment.time
        kept = bench.setup.colonies[:count]
        selected, shown = regrown(experiment, time), [regrown(colony.experiment, time) for colony in kept]
        others = chain(_other_dishes(selected, shown, bench.setup.largest_founder), _other_mechanics(selected, shown))
        added = [Colony(other, preset) for other in islice(others, count - len(kept))]
        bench.show(bench.setup.replace(colonies=(*kept, *added), selected=min(1, count - 1)))

    @action
    def select(self, index: int) -> None:
        bench = self._desk.bench
        bench.show(bench.setup.replace(selected=checked_integer("colony", index, 0, len(bench.reels) - 1)))

    @action
    def paper_cases(self) -> None:
        bench = self._desk.bench
        experiment, preset = bench.setup.colony
        cases = (Parameters.preset(preset, case).sliders() for case in (1, 2, 3, 4))
        plain = borne(experiment, 0, {"cohesion": 0})
        colonies = tuple(Colony(regrown(experiment, 0, **sliders, **plain), preset) for sliders in cases)
        stop_cells = max(bench.setup.stop_cells, FIRST_STOP)
        bench.start(bench.setup.replace(colonies=colonies, selected=0, ghosts=(), stop_cells=stop_cells))
        bench.move(playing=True)

    def _enter(self) -> None:
        if len(self._desk.bench.reels) == 1:
            self.colonies(2)
