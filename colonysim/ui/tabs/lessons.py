"""Five lessons. What each says to look for is checked in tests/ui/test_lessons.py."""

import math
from typing import Any, NamedTuple

from colonysim.parameters import Parameters


class Lesson(NamedTuple):
    title: str
    question: str
    equation: str  # MathML, which browsers draw without any download
    meaning: str
    look_for: str
    colonies: tuple[dict[str, Any], ...]  # changes to dataset1, case 1
    cells: int
    speed: float = 15
    poles: bool = False

    def parameters(self) -> list[Parameters]:
        return [Parameters.preset("dataset1", **values) for values in self.colonies]


def _sub(base: str, index: str) -> str:
    return f"<msub><mi>{base}</mi><mi>{index}</mi></msub>"


LESSONS = (
    Lesson(
        "Why a line of cells buckles",
        "Cells divide end to end. Why is a colony not one long line?",
        f"<mi>F</mi><mo>=</mo><mi>Y</mi><msqrt>{_sub('d', '0')}</msqrt><msup><mi>h</mi><mn>1.5</mn></msup>",
        "Two cells that overlap by h push each other apart with force F.",
        "With no noise at all (top), the line stays straight and is squeezed ever harder. "
        "A turn of a thousandth of a degree at birth (bottom) is enough: the squeeze amplifies it, and the line folds.",
        ({"theta": 0}, {"theta": 1e-5}),
        16,
        10,
    ),
    Lesson(
        "Why friction makes colonies long",
        "What if a cell slides more easily lengthwise than sideways?",
        f"{_sub('ζ', '∥')}<mo>=</mo><mi>A</mi><mi>ζ</mi><mspace "
        f"width='2em'/>{_sub('ζ', '⊥')}<mo>=</mo><mi>ζ</mi><mo>/</mo><mi>A</mi>",
        "At A = 0.2, sliding sideways takes 25 times the force.",
        "With A = 0.2 (bottom), cells escape along their own axis, so they stay aligned and the colony grows long: "
        "at the end its aspect ratio is under half that of the top one. Then drag A.",
        ({"A": 1}, {"A": 0.2}),
        150,
        25,
    ),
    Lesson(
        "The four-cell array",
        "Real sisters slide side by side before they divide again. What could make them?",
        "<mi>X</mi><mo>=</mo><mi>c</mi><mo>+</mo><mo stretchy='false'>(</mo><mi>α</mi><mo>−</mo><mn>0.5</mn>"
        "<mo stretchy='false'>)</mo><mi>l</mi><mi>p</mi>",
        "A cell pivots about its centre of mass X (white), which α moves towards its old pole (black).",
        "With even mass (top), the first two sisters stay in line: d2 is 1. Anchored at their old poles (bottom), "
        "their light ends swing past each other, d2 drops, and the four cells no longer form a line.",
        ({"alpha": 0.5}, {"alpha": 0.9, "t_alpha": math.inf}),
        4,
        6,
        poles=True,
    ),
    Lesson(
        "Order in patches",
        "Nothing makes these cells want to align. Do they?",
        "<mi>λ</mi><mo>=</mo><mtext>largest eigenvalue of&nbsp;</mtext><mo stretchy='false'>⟨</mo><mi>p</mi>"
        "<msup><mi>p</mi><mi mathvariant='normal'>T</mi></msup><mo stretchy='false'>⟩</mo>",
        "The mean is over a cell's neighbours: λ is 1 if they are parallel, and near 0.5 if not.",
        "Patches of one colour appear. Pushing alone keeps neighbours aligned, with λ near 0.8, "
        "while the colony as a whole has no common direction. Try colouring by local order.",
        ({"theta": 0.1},),
        800,
        30,
    ),
    Lesson(
        "The model against real colonies",
        "The grey curves are seven real E. coli colonies. How close does the paper's best fit come?",
        "<mi>δ</mi><mo>=</mo><mfrac><mtext>area of the cells</mtext><mtext>area of the colony</mtext></mfrac>",
        "Density δ is 1 if there are no gaps.",
        "Once it has grown, its aspect ratio and order lie among the grey curves. But real colonies end up denser, "
        "and their first two cells slide much further (d2 about 0.75; here over 0.9). Its cells only push; "
        "real ones may also stick.",
        ({"case": 4},),
        60,
    ),
)
