"""Lessons on one colony: four on the paper's model, and two on cohesion."""

from colonysim.reference import ECOLI_D2, real_at
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import Parameters
from colonysim.ui.tabs.lessons.lesson import Challenge, Lesson, Slider, as_shown, subscript
from colonysim.ui.tabs.lessons.outcomes import LessonOutcome

_TENTHS = tuple(k / 10 for k in range(1, 11))
_CLEAR_SLIDE = 0.9  # a d2 under this is plain to see


def _colony(preset: str = "dataset1", /, **values: float) -> Experiment:
    return Experiment(Parameters.preset(preset).replace(**values))


def _papers_fit(cohesion: float) -> Experiment:
    """Its sliders, for cells of the real size."""
    return _colony("ecoli_cohesive", **Parameters.preset("dataset1", 4).sliders(), cohesion=cohesion)


def _sisters(**values: float) -> Experiment:
    return _colony("ecoli_cohesive", t_alpha=12, theta=0.2, **values)


def _is_straight(end: LessonOutcome) -> bool:
    return bool(abs(end.rods.y).max() < 0.1)


def _camera_d2(end: LessonOutcome) -> str:
    return f"A camera would find a d2 of {end.camera_d2:.3f}."


def _real_density(end: LessonOutcome) -> float:
    """The mean of the real colonies, at this one's area."""
    return float(real_at("density", end.shape.area, touching=True).mean())


def _closes_the_gap(papers: LessonOutcome, ours: LessonOutcome) -> bool:
    """At least half of it."""
    return abs(_real_density(ours) - ours.shape.density) < (_real_density(papers) - papers.shape.density) / 2


PAPER_LESSONS = (
    Lesson(
        title="Why a line of cells buckles",
        question="Cells divide end to end. In model 1 they do so perfectly. In model 2 each newborn turns by less "
        "than a thousandth of a degree. What will there be at 16 cells?",
        choices=("Two straight lines", "Only model 2 folds", "Both fold"),
        answer=1,
        models=lambda: [_colony(theta=0), _colony(theta=1e-5)],
        holds=lambda perfect, noisy: _is_straight(perfect) and not _is_straight(noisy),
        seen=lambda perfect, noisy: (
            f"The brightest cell of model 1 is squeezed to {perfect.pressure.max():.0f} kPa, "
            f"and that of model 2 to {noisy.pressure.max():.1f} kPa."
        ),
        why="A perfect line cannot give way, so its middle is squeezed ever harder. That squeeze makes any bend "
        "grow, however slight, until the line folds and the pressure is gone.",
        equation=f"<mi>F</mi><mo>=</mo><mi>Y</mi><msqrt>{subscript('d', '0')}</msqrt>"
        "<msup><mi>h</mi><mn>1.5</mn></msup>",
        meaning="Cells of stiffness Y and diameter d₀ that overlap by h push each other apart with force F.",
        challenge=Challenge(
            "Keep the line straight up to 16 cells. How much noise can it bear?",
            Slider.of("theta", (0, 1e-10, 1e-8, 1e-6, 1e-4, 0.01, 0.1), start=0.01),
            lambda theta: _colony(theta=theta),
            _is_straight,
            lambda end: "It is straight." if _is_straight(end) else "It has folded.",
        ),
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
        models=lambda: [_colony(A=1), _colony(A=0.2)],
        holds=lambda even, uneven: uneven.shape.aspect_ratio < even.shape.aspect_ratio / 2,
        seen=lambda even, uneven: (
            f"The aspect ratio (width over length) is {even.shape.aspect_ratio:.2f} at A = 1, "
            f"and {uneven.shape.aspect_ratio:.2f} at A = 0.2."
        ),
        why="The lower A is, the more easily a cell escapes along its own axis. So cells stay aligned, and the "
        "colony grows long. The aspect ratio falls about evenly with A.",
        equation=f"{subscript('ζ', '∥')}<mo>=</mo><mi>A</mi><mi>ζ</mi><mspace width='2em'/>"
        f"{subscript('ζ', '⊥')}<mo>=</mo><mi>ζ</mi><mo>/</mo><mi>A</mi>",
        meaning="The ratio A lowers the friction ζ along a cell (∥), and raises it across (⊥).",
        challenge=Challenge(
            "Make it about twice as long as wide: an aspect ratio from 0.44 to 0.6.",
            Slider.of("A", _TENTHS, start=0.2),
            lambda ratio: _colony(A=ratio),
            lambda end: 0.44 <= as_shown(end.shape.aspect_ratio) <= 0.6,
            lambda end: f"Its aspect ratio is {end.shape.aspect_ratio:.2f}.",
        ),
        cells=150,
        speed=25,
    ),
    Lesson(
        title="The four-cell array",
        question="Real sisters slide side by side before they divide again. In model 2 each cell is heavy at its old "
        "end (the black dot), which anchors it there. Will that make sisters slide?",
        choices=("Not at all", "A little", "As far as real ones"),
        answer=1,
        models=lambda: [_colony(alpha=0.5), _colony(alpha=0.8)],
        holds=lambda even, uneven: (1 + ECOLI_D2) / 2 < uneven.camera_d2 < 0.995 < even.camera_d2,
        seen=lambda even, uneven: (
            "d2 is 1 for sisters in line, and 0 side by side. From the cells' middles, a camera would find "
            f"{even.camera_d2:.2f} in model 1, {uneven.camera_d2:.2f} in model 2, "
            f"and about {ECOLI_D2:.2f} in real sisters."
        ),
        why="Anchored at their old ends, the light ends swing past each other: the firmer the anchor, the further. "
        "The page's own d2 is the paper's, from the centres of mass (the white dots), and shows less of this.",
        equation="<mi>X</mi><mo>=</mo><mi>c</mi><mo>+</mo><mo stretchy='false'>(</mo><mi>α</mi><mo>−</mo><mn>0.5</mn>"
        "<mo stretchy='false'>)</mo><mi>l</mi><mi>p</mi>",
        meaning="A cell of length l pivots about its centre of mass X (the white dot). "
        "α moves that from its middle c in the direction p of its old end.",
        challenge=Challenge(
            "Make the sisters slide further, until a camera would find a d2 under 0.95.",
            Slider.of("alpha", tuple(k / 100 for k in range(50, 96, 5)), start=0.8),
            lambda alpha: _colony(alpha=alpha),
            lambda end: as_shown(end.camera_d2, 3) < 0.95,
            _camera_d2,
        ),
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
        models=lambda: [_colony(theta=0.1)],
        holds=lambda end: end.shape.order > end.random_order + 0.1 and end.overall_order < 0.7,
        seen=lambda end: (
            f"Neighbours have an order λ of {end.shape.order:.2f}, where random angles would give "
            f"{end.random_order:.2f}, and parallel ones 1. The colony as a whole has {end.overall_order:.2f}."
        ),
        why="Pushing alone lines neighbours up. But as a patch grows it is squeezed along its length, until its "
        "cells give way sideways and it breaks. So the patches point every way.",
        equation="<mi>λ</mi><mo>=</mo><mtext>largest eigenvalue of&nbsp;</mtext><mo stretchy='false'>⟨</mo><mi>p</mi>"
        "<msup><mi>p</mi><mi mathvariant='normal'>T</mi></msup><mo stretchy='false'>⟩</mo>",
        meaning="p is a cell's direction, and ⟨ ⟩ the mean over its neighbours.",
        challenge=Challenge(
            "Keep the patches from breaking: an order of 0.88 or more. Below 1, A makes it harder to slide sideways.",
            Slider.of("A", _TENTHS, start=1),
            lambda ratio: _colony(theta=0.1, A=ratio),
            lambda end: as_shown(end.shape.order) >= 0.88,
            lambda end: f"Its order is {end.shape.order:.2f}.",
        ),
        cells=800,
        speed=30,
    ),
)

COHESION_LESSONS = (
    Lesson(
        title="Against real colonies",
        question="The grey curves are seven real E. coli colonies. Model 1 is the paper's best fit to them, but it "
        "has more gaps. In model 2 nearby cells also pull on each other. How dense will it be at 250 cells?",
        choices=("As loose as model 1", "About as dense as real ones", "Without any gaps"),
        answer=1,
        models=lambda: [_papers_fit(0), _papers_fit(21)],
        holds=_closes_the_gap,
        seen=lambda papers, ours: (
            f"The density is {papers.shape.density:.2f} in model 1 and {ours.shape.density:.2f} in model 2. "
            f"Real colonies of that size have {_real_density(ours):.2f}."
        ),
        why="Cells that only push leave a frayed rim, and a pull gathers it in. A weak pull goes a long way: "
        "on average, a σ of 5 does half as much as one of 21. This is no proof that cells pull: another lab's "
        "colonies are fitted best with almost no pull.",
        equation="<mi>δ</mi><mo>=</mo><mfrac><mtext>area of the cells</mtext><mtext>area of the colony</mtext></mfrac>",
        meaning="The density δ is 1 if there are no gaps.",
        challenge=Challenge(
            "Weaken the pull, until the density is from 0.88 to 0.91.",
            # Not 0, at which the page would draw the real colonies at other sizes.
            Slider.of("cohesion", tuple(range(1, 26, 2)), start=21),
            _papers_fit,
            lambda end: 0.88 <= as_shown(end.shape.density) <= 0.91,
            lambda end: f"Its density is {end.shape.density:.2f}.",
        ),
        cells=250,
        speed=20,
    ),
    Lesson(
        title="What makes sisters slide",
        question="Real sisters slide well out of line before they divide. Model 1 has the paper's heavy old ends. "
        "Model 2 has none, but its cells pull on each other: this is cohesion. Which will slide well out of line?",
        choices=("Model 1, by its mass", "Model 2, by its cohesion", "Both"),
        answer=1,
        models=lambda: [_sisters(alpha=0.9, cohesion=0), _sisters(cohesion=15)],
        holds=lambda heavy, sticky: sticky.camera_d2 < _CLEAR_SLIDE < heavy.camera_d2,
        seen=lambda heavy, sticky: (
            f"d2 is 1 in line, and 0 side by side. A camera would find {heavy.camera_d2:.2f} with mass, "
            f"{sticky.camera_d2:.2f} with cohesion, and about {ECOLI_D2:.2f} in real sisters."
        ),
        why="Mass lets the ends slip, but nothing draws them further. Cohesion does, because cells side by side are "
        "closer along their whole length. It works slowly, and has only until they divide. "
        "This pull is strong, and often takes them further than real ones go.",
        equation="<mi>F</mi><mo>=</mo><mi>σ</mi><mfrac><mi>L</mi><mi>R</mi></mfrac><mi>u</mi>"
        "<mo stretchy='false'>(</mo><mn>1</mn><mo>−</mo><mi>u</mi><mo stretchy='false'>)</mo>",
        meaning="A cell of length L is drawn to others within a reach R; u is their gap as a share of R. "
        "σ sets how hard they pull.",
        challenge=Challenge(
            "Now the pull is weak. Make the sisters slide as far as real ones anyway: a d2 under 0.72.",
            Slider("Growth", "× the usual", (0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2), start=1),
            lambda pace: _sisters(
                cohesion=4, growth_rate_mean=pace * Parameters.preset("ecoli_cohesive").growth_rate_mean
            ),
            lambda end: as_shown(end.camera_d2, 3) < 0.72,
            _camera_d2,
        ),
        cells=4,
        speed=7,
        poles=True,
    ),
)
