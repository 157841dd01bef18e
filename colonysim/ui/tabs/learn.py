"""The Learn tab: it sets a lesson's experiment up."""

from typing import Any

from colonysim.engine.experiment import Experiment
from colonysim.parameters import checked_integer
from colonysim.ui.tabs.lessons import LESSONS
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.desk import Desk
from colonysim.ui.visitor.setup import Colony, Setup


class Learn:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        desk.on_entering["learn"] = self._enter

    @action
    def lesson(self, number: int) -> None:
        lesson = LESSONS[checked_integer("lesson", number, 1, len(LESSONS)) - 1]
        self._desk.enter("learn")
        colonies = tuple(Colony(Experiment(parameters), "dataset1") for parameters in lesson.parameters())
        self._desk.bench.start(Setup(colonies, selected=len(colonies) - 1, stop_cells=lesson.cells, lesson=number))
        self._desk.bench.move(playing=True, speed=lesson.speed)
        self._desk.restyle(colour="orientation", poles=lesson.poles)

    def state(self) -> dict[str, Any]:
        return {"lesson": self._desk.bench.setup.lesson}

    def _enter(self) -> None:
        setup = self._desk.bench.setup
        if setup.copied_from is not None:
            self.lesson(setup.lesson or 1)
