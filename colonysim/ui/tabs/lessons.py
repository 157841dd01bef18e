"""The lessons: predict, run, see why, and try a challenge. tests/ui/test_lessons.py checks every claim and number."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from colonysim.engine.state import Floats
from colonysim.parameters import Parameters
from colonysim.player.keyframes import d2_text
from colonysim.quantifiers.order import local_order
from colonysim.quantifiers.rods import Rods
from colonysim.quantifiers.shape import Shape
from colonysim.reference import ECOLI_D2, real_at


class Outcome(NamedTuple):
    """One of a lesson's colonies, fully grown."""

    rods: Rods
    shape: Shape
    d2: float
    pressure: Floats

    @property
    def random_order(self) -> float:
        """λ if the same cells pointed anywhere. A few neighbours agree by chance, so it is well over 0.5."""
        x, y, random = self.rods.x, self.rods.y, np.random.default_rng(0)
        orders = [local_order(x, y, random.uniform(0, np.pi, len(x)), self.rods.centre_line) for _ in range(10)]
        return float(np.mean(orders))


class Challenge(NamedTuple):
    """For the lesson's last colony."""

    task: str
    is_met: Callable[[Outcome], bool]
    reading: Callable[[Outcome], str]


class Lesson(NamedTuple):
    title: str
    question: str
    choices: tuple[str, ...]
    answer: int
    explain: Callable[..., str]  # of each colony's outcome
    equation: str  # MathML, which browsers draw without any download
    meaning: str
    challenge: Challenge
    colonies: tuple[dict[str, Any], ...]  # changes to dataset1, case 1
    sliders: tuple[str, ...]
    cells: int
    speed: float = 15
    colour: str = "orientation"
    poles: bool = False

    def parameters(self) -> list[Parameters]:
        return [Parameters.preset("dataset1", **values) for values in self.colonies]


def _sub(base: str, index: str) -> str:
    return f"<msub><mi>{base}</mi><mi>{index}</mi></msub>"


def _aspect_ratio(outcome: Outcome) -> str:
    return f"Its aspect ratio is {outcome.shape.aspect_ratio:.3f}."


def _against_real(model: Outcome) -> str:
    def span(name: str, digits: int) -> str:
        real = real_at(name, model.shape.area)
        return f"{getattr(model.shape, name):.{digits}f} (real: {real.min():.{digits}f} to {real.max():.{digits}f})"

    return (
        f"Its aspect ratio, {span('aspect_ratio', 2)}, and its order, {span('order', 2)}, lie among the real ones. "
        f"Its density is too low: {span('density', 3)}. And its first two cells hardly slide: d2 is {model.d2:.2f}, "
        f"against about {ECOLI_D2[1]:.2f}. These cells only push; real ones may also stick."
    )


LESSONS = (
    Lesson(
        title="Why a line of cells buckles",
        question="Cells divide end to end. In model 1 they do so perfectly. In model 2 each newborn turns by less "
        "than a thousandth of a degree. What will there be at 16 cells?",
        choices=("Two straight lines", "Only model 2 folds", "Both fold"),
        answer=1,
        explain=lambda perfect, noisy: (
            f"The perfect line cannot give way, so its middle is squeezed to {perfect.pressure.max():.0f} kPa. "
            "That squeeze makes the slightest bend grow, so model 2 has folded, and no cell in it feels more "
            f"than {math.ceil(noisy.pressure.max())} kPa. Bright colours are high pressure."
        ),
        equation=f"<mi>F</mi><mo>=</mo><mi>Y</mi><msqrt>{_sub('d', '0')}</msqrt><msup><mi>h</mi><mn>1.5</mn></msup>",
        meaning="Cells of stiffness Y and diameter d₀ that overlap by h push each other apart with force F.",
        challenge=Challenge(
            "Make model 2 rounder: an aspect ratio over 0.3.", lambda end: end.shape.aspect_ratio > 0.3, _aspect_ratio
        ),
        colonies=({"theta": 0}, {"theta": 1e-5}),
        sliders=("theta",),
        cells=16,
        speed=10,
        colour="pressure",
    ),
    Lesson(
        title="Friction shapes a colony",
        question="The cells of model 1 slide equally well in all directions. Those of model 2 need 25 times more "
        "force to slide sideways than lengthwise. Which colony will be the longer?",
        choices=("Model 1", "Model 2", "They will be alike"),
        answer=1,
        explain=lambda even, uneven: (
            "The cells of model 2 escape along their own axis, so they stay aligned and the colony grows long. "
            f"Its aspect ratio (width over length) is {uneven.shape.aspect_ratio:.2f}, "
            f"against {even.shape.aspect_ratio:.2f} for model 1."
        ),
        equation=f"{_sub('ζ', '∥')}<mo>=</mo><mi>A</mi><mi>ζ</mi><mspace width='2em'/>"
        f"{_sub('ζ', '⊥')}<mo>=</mo><mi>ζ</mi><mo>/</mo><mi>A</mi>",
        meaning="The ratio A lowers the friction ζ along a cell (∥), and raises it across (⊥).",
        challenge=Challenge(
            "Make model 2 about twice as long as wide: an aspect ratio from 0.45 to 0.55.",
            lambda end: 0.45 <= end.shape.aspect_ratio <= 0.55,
            _aspect_ratio,
        ),
        colonies=({"A": 1}, {"A": 0.2}),
        sliders=("A",),
        cells=150,
        speed=25,
    ),
    Lesson(
        title="The four-cell array",
        question="Real sisters slide side by side before they divide again. In model 2 each cell is heavy at its old "
        "end (the black dot), which anchors it there. Will that make sisters slide?",
        choices=("Not at all", "A little", "As far as real ones"),
        answer=1,
        explain=lambda even, uneven: (
            "Anchored at their old ends, the light ends of model 2 swing past each other. d2 measures this: 1 is in "
            f"line, and 0 side by side. Model 1 has {d2_text(even.d2)} and model 2 has {d2_text(uneven.d2)}, "
            f"but real sisters reach about {ECOLI_D2[1]:.2f}."
        ),
        equation="<mi>X</mi><mo>=</mo><mi>c</mi><mo>+</mo><mo stretchy='false'>(</mo><mi>α</mi><mo>−</mo><mn>0.5</mn>"
        "<mo stretchy='false'>)</mo><mi>l</mi><mi>p</mi>",
        meaning="A cell of length l pivots about its centre of mass X (the white dot). "
        "α moves that from its middle c in the direction p of its old end.",
        challenge=Challenge(
            "Make them slide further: a d2 under 0.97.",
            lambda end: end.d2 < 0.97,
            lambda end: f"d2 is {d2_text(end.d2)}.",
        ),
        colonies=({"alpha": 0.5}, {"alpha": 0.9, "t_alpha": math.inf}),
        sliders=("alpha", "t_alpha"),
        cells=4,
        speed=7,
        poles=True,
    ),
    Lesson(
        title="Order in patches",
        question="Nothing makes these cells want to align: they only push. Each is coloured by its direction. "
        "What will 800 of them look like?",
        choices=("Confetti: every cell its own way", "Patches of one colour", "All one colour"),
        answer=1,
        explain=lambda end: (
            f"Pushing alone lines neighbours up: their order λ is {end.shape.order:.2f}, where the same cells at "
            f"random angles would give {end.random_order:.2f}, and parallel ones 1. "
            "But the patches point every way, so the colony as a whole has no direction."
        ),
        equation="<mi>λ</mi><mo>=</mo><mtext>largest eigenvalue of&nbsp;</mtext><mo stretchy='false'>⟨</mo><mi>p</mi>"
        "<msup><mi>p</mi><mi mathvariant='normal'>T</mi></msup><mo stretchy='false'>⟩</mo>",
        meaning="p is a cell's direction, and ⟨ ⟩ the mean over its neighbours.",
        challenge=Challenge(
            "Make the patches larger: an order over 0.86.",
            lambda end: end.shape.order > 0.86,
            lambda end: f"Its order is {end.shape.order:.3f}.",
        ),
        colonies=({"theta": 0.1},),
        sliders=("A",),
        cells=800,
        speed=30,
    ),
    Lesson(
        title="Against real colonies",
        question="The grey curves are seven real E. coli colonies, and this model is the paper's best fit to them. "
        "At 60 cells, which of its three curves will miss them?",
        choices=("Aspect ratio", "Order", "Density"),
        answer=2,
        explain=_against_real,
        equation="<mi>δ</mi><mo>=</mo><mfrac><mtext>area of the cells</mtext><mtext>area of the colony</mtext></mfrac>",
        meaning="The density δ is 1 if there are no gaps.",
        challenge=Challenge(
            "Raise its density over 0.88, and keep its aspect ratio over 0.3.",
            lambda end: end.shape.density > 0.88 and end.shape.aspect_ratio > 0.3,
            lambda end: f"They are {end.shape.density:.3f} and {end.shape.aspect_ratio:.3f}.",
        ),
        colonies=({"case": 4},),
        sliders=("A", "alpha", "theta"),
        cells=60,
    ),
)
