"""The Learn tab: it sets a lesson's experiment up, and says what came of it."""

import math
from typing import Any

from colonysim.engine.trajectory import Cursor
from colonysim.pictures.plotted import by_column
from colonysim.player.reel import Reel
from colonysim.quantifiers.shape import Shape
from colonysim.setup.scene import is_lone, with_strains
from colonysim.support.checks import checked_integer
from colonysim.ui.tabs.lessons import LESSONS
from colonysim.ui.tabs.lessons.lesson import Outcome, SceneOutcome
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.desk import Desk
from colonysim.ui.visitor.setup import Colony, Setup


def _setup(number: int) -> Setup:
    lesson = LESSONS[number - 1]
    colonies = tuple(Colony(experiment, lesson.preset) for experiment in lesson.experiments())
    return Setup(
        colonies, selected=len(colonies) - 1, stop_cells=lesson.cells, stop_minutes=lesson.minutes, lesson=number
    )


def _outcome(reel: Reel, time: float) -> Outcome | SceneOutcome | None:
    """None if that would take computing."""
    if (frame := reel.keyframe(time, 0, Cursor())) is None:
        return None
    if not is_lone(reel.experiment.scene):
        first, last = (by_column(each["values"]) for each in (reel.keyframe(0.0, math.inf, Cursor()) or frame, frame))
        return SceneOutcome(first["alignment"], last["alignment"], int(last["surviving_founders"]), last["share"])
    d2, cohesion = float(frame["d2"] or "nan"), reel.experiment.sliders(time)["cohesion"]
    return Outcome(reel.rods(frame), Shape(*frame["values"]), d2, reel.camera_d2(frame), frame["pressure"], cohesion)


class Learn:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        desk.on_entering["learn"] = self._enter
        self._explanations: dict[int, str] = {}  # by lesson, once it has been run as it is set up
        self._verdict: tuple[Setup, dict[str, Any]] | None = None

    @action
    def lesson(self, number: int, playing: bool = False) -> None:
        """Set it up. It waits for a prediction, unless it is to start `playing`."""
        desk, lesson = self._desk, LESSONS[checked_integer("lesson", number, 1, len(LESSONS)) - 1]
        desk.enter("learn")
        desk.bench.start(_setup(number))
        desk.bench.move(playing=playing, speed=lesson.speed)
        desk.restyle(colour=lesson.colour, poles=lesson.poles)

    @action
    def judge(self) -> None:
        """The colonies have grown."""
        bench = self._desk.bench
        setup = bench.setup
        if not setup.lesson:
            return
        lesson, experiment = LESSONS[setup.lesson - 1], setup.experiment
        stops, scene = (
            (setup.stop_cells, setup.stop_minutes),
            with_strains(experiment.scene, [{}] * len(experiment.scene.strains)),
        )
        if (
            stops != (lesson.cells, lesson.minutes)
            or scene != lesson.scene
            or any(each.events for each in bench.experiments())
        ):
            return  # a link has made it another experiment
        outcomes = [outcome for reel in bench.reels if (outcome := _outcome(reel, bench.end))]
        if len(outcomes) < len(bench.reels):
            return
        if setup.colonies == _setup(setup.lesson).colonies:
            self._explanations[setup.lesson] = lesson.explain(*outcomes)
        challenge, last = lesson.challenge, outcomes[-1]
        self._verdict = setup, {"is_met": bool(challenge.is_met(last)), "reading": challenge.reading(last)}

    def state(self) -> dict[str, Any]:
        setup = self._desk.bench.setup
        if "learn" not in self._desk.benches:  # after Reset all, the lessons ask again
            self._explanations.clear()
        judged, verdict = self._verdict or (None, None)
        return {
            "lesson": setup.lesson,
            "explanation": self._explanations.get(setup.lesson, ""),
            "challenge": verdict
            if judged and (judged.colonies, judged.lesson) == (setup.colonies, setup.lesson)
            else None,
        }

    def _enter(self) -> None:
        """A link that names its own colonies keeps them."""
        bench = self._desk.bench
        if bench.setup.copied_from is not None:
            self.lesson(bench.setup.lesson or 1)
        elif not bench.setup.lesson:
            bench.show(bench.setup.replace(lesson=1))
