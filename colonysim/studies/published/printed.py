"""What the paper ran and printed. Figures and tables carry the numbers of its source text."""

import math
from typing import NamedTuple

from colonysim.setup.parameters import PRESETS, SLIDERS, Parameters


class Setting(NamedTuple):
    """The values of the four sliders in one row of the paper's tables."""

    preset: str = "dataset1"
    A: float = 1.0
    alpha: float = 0.5
    t_alpha: float = math.inf
    theta: float = 1e-5

    def parameters(self, kappa: float = 1.0) -> Parameters:
        return Parameters.preset(self.preset, kappa=kappa, **{name: getattr(self, name) for name in SLIDERS})


class PrintedRow(NamedTuple):
    """One row of a table in the paper."""

    label: str
    setting: Setting
    bend: tuple[float, float, float]  # 1 - d2 over the paper's runs: of its mean, minimum and maximum d2


class Study(NamedTuple):
    """One of the paper's comparisons, with the figure and the table that report it."""

    title: str
    figure: int
    table: int
    rows: list[PrintedRow]
    paper_runs: int = 10
    real_d2: tuple[float, float, float] | None = None  # mean, minimum, maximum


def case(preset: str, number: int) -> Setting:
    return Setting(preset, *PRESETS[preset].cases[number - 1])


def _cases(preset: str, *bends: tuple[float, float, float]) -> list[PrintedRow]:
    return [PrintedRow(f"case {number}", case(preset, number), bend) for number, bend in enumerate(bends, 1)]


FINAL_TIMES = {"dataset1": 280, "dataset2": 500, "dataset3": 400}
_SYMMETRIC = (1.083e-7, 5.403e-7, 2.703e-11)

FRICTION = Study(
    "Friction, A",
    9,
    2,
    [
        PrintedRow("A = 1", Setting(), _SYMMETRIC),
        PrintedRow("A = 0.8", Setting(A=0.8), (3.626e-9, 1.246e-8, 4.517e-12)),
        PrintedRow("A = 0.6", Setting(A=0.6), (2.869e-10, 1.230e-9, 3.42e-13)),
        PrintedRow("A = 0.4", Setting(A=0.4), (6.701e-11, 3.449e-10, 8.1e-14)),
        PrintedRow("A = 0.2", Setting(A=0.2), (3.735e-11, 1.761e-10, 7.64e-13)),
    ],
)
MASS = Study(
    "Mass, α and T_α",
    11,
    3,
    [
        PrintedRow("α = 0.5", Setting(), _SYMMETRIC),
        PrintedRow("α = 0.6", Setting(alpha=0.6), (1.484e-5, 8.350e-5, 2.459e-8)),
        PrintedRow("α = 0.75", Setting(alpha=0.75), (1.068e-2, 6.669e-2, 9.302e-6)),
        PrintedRow("α = 0.9", Setting(alpha=0.9), (4.239e-2, 1.713e-1, 8.593e-3)),
        PrintedRow("α = 0.9, T_α = 12", Setting(alpha=0.9, t_alpha=12), (1.323e-2, 8.725e-2, 5.339e-6)),
    ],
)
NOISE = Study(
    "Noise at division, Θ",
    12,
    4,
    [
        PrintedRow("Θ = 1e-5", Setting(), _SYMMETRIC),
        PrintedRow("Θ = 1e-3", Setting(theta=1e-3), (9.127e-4, 4.088e-3, 2.703e-7)),
        PrintedRow("Θ = 0.1", Setting(theta=0.1), (4.637e-2, 1.353e-1, 9.370e-3)),
    ],
)
DATASETS = {
    "dataset1": Study(
        "Dataset 1, E. coli",
        13,
        5,
        _cases(
            "dataset1",
            (1.222e-7, 5.403e-7, 3.682e-10),
            (1.140e-2, 5.168e-2, 1.910e-5),
            (1.318e-2, 8.725e-2, 5.339e-6),
            (4.959e-2, 1.554e-1, 9.132e-6),
        ),
        real_d2=(0.749, 0.491, 0.976),
    ),
    "dataset2": Study(
        "Dataset 2, Pseudomonas",
        16,
        6,
        _cases(
            "dataset2",
            (1.093e-4, 1.073e-3, 4.927e-9),
            (9.155e-2, 3.661e-1, 1.915e-3),
            (7.506e-2, 3.472e-1, 1.985e-3),
            (1.212e-1, 4.524e-1, 4.709e-2),
        ),
        real_d2=(0.429, 0.0, 0.806),
    ),
    "dataset3": Study(
        "Dataset 3, E. coli",
        19,
        7,
        _cases(
            "dataset3",
            (1.622e-7, 5.585e-7, 1.075e-9),
            (6.909e-3, 1.536e-2, 1.511e-4),
            (1.656e-1, 2.999e-1, 8.646e-2),
            (6.232e-2, 1.516e-1, 1.540e-2),
        ),
        paper_runs=5,
        real_d2=(0.544, 0.040, 1.0),
    ),
}
STUDIES = [FRICTION, MASS, NOISE, *DATASETS.values()]

# The colony pictures: figure, minutes, and the rows shown.
PICTURES = [
    (8, 250, [FRICTION.rows[0], FRICTION.rows[3]]),
    (10, 70, [MASS.rows[0], MASS.rows[3]]),
    *(
        (study.figure + offset, time, study.rows)
        for study, early in zip(DATASETS.values(), (53, 111, 111), strict=True)
        for offset, time in ((1, early), (2, 200))
    ),
]
