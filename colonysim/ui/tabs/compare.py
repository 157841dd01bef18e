"""The Compare tab: two or four colonies with one seed, on one clock."""

import math

from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import Parameters
from colonysim.setup.room import Cell
from colonysim.support.checks import checked_integer
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.bearing import borne, regrown
from colonysim.ui.visitor.desk import Desk
from colonysim.ui.visitor.knobs import is_same_dish, knobs_of, spread, turned
from colonysim.ui.visitor.link import READERS
from colonysim.ui.visitor.setup import FIRST_STOP, Colony


def _other_dishes(experiment: Experiment, founder: Cell) -> list[Experiment]:
    """Three, along the first of a living dish's sliders that leaves its geometry alone; or none."""
    for name, knob in knobs_of(experiment.scene).items() if experiment.is_living else ():
        values = spread(knob.stops, 4)
        values.remove(min(values, key=lambda value: abs(value - knob.value)))
        others = [turned(experiment, name, value, founder) for value in values]
        if all(is_same_dish(other.scene, experiment.scene) for other in others):
            return others
    return []


class Compare:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        desk.on_entering["compare"] = self._enter

    @action
    def colonies(self, count: int) -> None:
        """Keep the first colonies, or add some that differ from the selected one."""
        bench, count = self._desk.bench, READERS["colonies"]("colonies", str(count))
        (experiment, preset), time = bench.setup.colony, bench.moment.time
        slippery = experiment.sliders(time)["A"] < 0.7
        contrasts = [{"A": 1.0 if slippery else 0.3}, {"alpha": 0.9, "t_alpha": math.inf}, {"theta": 0.3}]
        kept = bench.setup.colonies[:count]
        others = _other_dishes(regrown(experiment, time), bench.setup.largest_founder) if count > len(kept) else []
        others = others or [regrown(experiment, time, **values) for values in contrasts]
        added = [Colony(other, preset) for other in others[len(kept) - 1 : count - 1]]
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
