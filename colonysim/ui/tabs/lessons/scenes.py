"""Lessons in channels and traps."""

from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import Parameters
from colonysim.setup.scene import Scene
from colonysim.support.checks import counted
from colonysim.ui.tabs.lessons.lesson import Challenge, Lesson, Slider, as_shown, percent
from colonysim.ui.tabs.lessons.outcomes import LessonOutcome
from colonysim.ui.visitor.traits import growth_with

_TAKEOVER = 0.7  # a share of the cells


def _channel(width: float, length: float, founders: int) -> Experiment:
    scene = Scene.preset("channel", width=width, length=length, founders=founders)
    return Experiment(Parameters(theta=0.1), scene=scene)


def _open_trap(width: float, length: float, friction_ratio: float = 1.0) -> Experiment:
    scene = Scene.preset("trap", width=width, length=length, founders=24, walls=0)
    return Experiment(Parameters(theta=0.1, A=friction_ratio), scene=scene)


def _race(**traits: float) -> Experiment:
    species = Parameters(theta=0.1, Y=8)  # stiffer, as the back of a trap is squeezed hard
    strains = [{}, growth_with(species, **traits)]
    return Experiment(species, scene=Scene.preset("trap", strains, width=20, length=80, founders=24))


def _families(end: LessonOutcome) -> str:
    return f"The cells now come from {counted(end.families, 'founder')}."


SCENE_LESSONS = (
    Lesson(
        title="Lining up in a channel",
        question="These cells start pointing every way, between two smooth walls. They only grow and push, and are "
        "washed away at both ends. How will they lie after 4 hours?",
        choices=("Along the channel", "Across it", "Still every way"),
        answer=0,
        models=lambda: [_channel(24, 60, 24)],
        holds=lambda end: end.alignment > 0.9,
        seen=lambda end: f"Their alignment went from {end.curves['alignment'][0]:.2f} to {end.alignment:.2f}.",
        why="As long as there is room at the sides, cells spread every way. Once the channel is full, all growth must "
        "flow out of its ends. That stretches the crowd lengthwise, and turns each rod as a stream turns a log.",
        equation="<mi>v</mi><mo>=</mo><mi>Λ</mi><mi>x</mi>",
        meaning="At a distance x from the middle, the flow v carries all that grows behind it, at the rate Λ.",
        challenge=Challenge(
            "Put off the lining up: keep the alignment under 0.7 for these 4 hours.",
            Slider("Width of the channel", "µm", (12, 16, 20, 24, 32, 48, 72, 100), start=16),
            lambda width: _channel(width, 60, 8),
            lambda end: as_shown(end.alignment) < 0.7,
            lambda end: f"The alignment is {end.alignment:.2f}.",
        ),
        minutes=240,
        speed=20,
    ),
    Lesson(
        title="Luck makes sectors",
        question="Each of these 24 founders has a colour, and all are equally fit. Cells are washed away on every "
        "side. How many of the families will be left after 10 hours?",
        choices=("Nearly all", "About half", "Only a few"),
        answer=2,
        models=lambda: [_open_trap(44, 44, friction_ratio=0.3)],
        holds=lambda end: end.families <= 8,
        seen=_families,
        why="A family that happens to be in the middle, as far from the edges as can be, pushes others out. One that "
        "slips out of the middle is gone for good. So a few take over, though they were never better.",
        equation="<mi>P</mi><mo>=</mo><mn>1</mn><mo>/</mo><mi>N</mi>",
        meaning="The chance P that a founder takes over, on average over N equal ones. In the middle it is far higher.",
        challenge=Challenge(
            "Save the families: shape the dish so that 15 or more have a place in its middle, and last.",
            Slider("Length of the dish", "µm", (36, 44, 52, 60, 70, 80, 100, 130), start=44),
            lambda length: _open_trap(16, length),
            lambda end: end.families >= 15,
            _families,
        ),
        minutes=600,
        speed=30,
        colour="founder",
    ),
    Lesson(
        title="Faster, or shorter?",
        question="Two strains share a trap with one open side. In model 1 the pink one grows twice as fast. In model 2 "
        "it grows no faster, but is 30 % shorter. Where will pink take over?",
        choices=("Only where it is faster", "Only where it is shorter", "In both"),
        answer=0,
        models=lambda: [_race(pace=2), _race(size=0.7)],
        holds=lambda faster, shorter: faster.pink > _TAKEOVER > shorter.pink,
        seen=lambda faster, shorter: (
            f"Pink has {percent(faster.pink)} of the cells in model 1, and {percent(shorter.pink)} in model 2."
        ),
        why="All cells descend from those at the back wall, so a strain wins by gaining room there. Faster growth "
        "does that. Being shorter does not, and most often loses.",
        equation="<mi>T</mi><mo>=</mo><mi>ln</mi><mn>2</mn><mo>/</mo><mi>Λ</mi>",
        meaning="A strain that grows at the rate Λ doubles in the time T. The shorter strain has the same T.",
        challenge=Challenge(
            "Turn the tables: change only pink, so that green takes over and leaves it under 10 % of the cells.",
            Slider("Pink's growth", "× green's", (0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2), start=2),
            lambda pace: _race(pace=pace),
            lambda end: as_shown(end.pink) < 0.1,
            lambda end: f"Pink has {percent(end.pink)}.",
        ),
        minutes=480,
        speed=30,
        colour="strain",
    ),
)
