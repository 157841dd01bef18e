"""Every parameter of the model, declared once, and the presets.

Sliders, link keys, command-line flags, validation, stored files, the kernels' `STRAIN` and the table in the manual all
derive from here.
"""

import decimal
import enum
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import param

from colonysim.support.checks import brief, checked_integer, checked_number, unknown
from colonysim.support.json_files import read_json

SLIDERS = ("A", "alpha", "t_alpha", "theta")  # the paper's, which its cases set
LAWS = ("increment_law", "growth_rate_law")
_MAX_QUANTILES = 1000
# A parameter file may describe where it came from; these keys set nothing.
_DESCRIPTIVE_KEYS = {"format_version", "doubling_time", "calibration", "fit"}
FILE_VERSION = 1


class Role(enum.Flag):
    """Where a parameter counts, apart from the start of a run."""

    STEERABLE = enum.auto()  # it may change during a run, for all cells
    OF_A_STRAIN = enum.auto()  # a strain may have its own, and that may change during a run
    OF_GROWTH = enum.auto()  # it decides when cells divide if nothing holds them back
    OURS = enum.auto()  # beyond the paper, and off at its default: then no file or caption names it


_FIXED, _STEERED, _LAW = Role(0), Role.STEERABLE | Role.OF_A_STRAIN, Role.OF_GROWTH | Role.OF_A_STRAIN


class Quantity(param.Number):
    """A number with bounds, a symbol, a unit and a role. If it has `stops`, the page has a slider with those."""

    __slots__ = ["role", "stops", "symbol", "unit"]

    def __init__(
        self,
        default: float = 0.0,
        *,
        symbol: str = "",
        unit: str = "",
        role: Role = _FIXED,
        stops: Iterable[float] = (),
        **options: Any,
    ) -> None:
        super().__init__(default=default, per_instance=False, **options)
        self.symbol, self.unit, self.role, self.stops = symbol, unit, role, tuple(stops)


def _quantity(default: float, low: float, high: float, symbol: str, unit: str, label: str, doc: str, **use: Any) -> Any:
    return Quantity(default, bounds=(low, high), symbol=symbol, unit=unit, label=label, doc=doc, **use)


def round_numbers(low: float, high: float) -> list[float]:
    numbers = (float(f"{digits}e{power}") for power in range(-5, 3) for digits in (1, 1.5, 2, 3, 5, 7))
    return [number for number in numbers if low <= number <= high]


def _hundredths(first: int, last: int) -> list[float]:
    return [k / 100 for k in range(first, last + 1)]


def _law(doc: str) -> Any:
    return param.Parameter(default=(), per_instance=False, doc=doc)


class Parameters(param.Parameterized):
    """The model's parameters. Give any of them by name; the others are those of `dataset1`, case 1.

    A: the friction ratio. Below 1, a cell slides more easily lengthwise than sideways.
    alpha: the share of a newborn's mass that is at its old pole.
    t_alpha: how long that imbalance lasts, in minutes. `math.inf` is for life.
    theta: the most that a newborn turns at random, in radians.
    diameter: the width of every cell, in µm.
    l_ini: the first cell's length without its round caps, in µm.
    increment_mean: the mean length that a cell adds before it divides, in µm.
    growth_rate_mean: the mean exponential rate at which a centre line grows, per minute.
    increment_cv, growth_rate_cv: the standard deviation of each over its mean.
    increment_law, growth_rate_law: 2 to 1,000 evenly spaced quantiles of a measured law, which is shifted and
        stretched to that mean and spread. Empty stands for a gamma law.
    Y: Young's modulus, in MPa.
    zeta: the friction of the substrate, in Pa·h.
    kappa: the inertia factor. 1 puts the mass at the poles, and 1/3 is a uniform rod.
    cohesion: how hard nearby cells pull on each other, in nN. It is beyond the paper, and 0 turns it off.
    stall_pressure: the pressure at which a cell stops growing, in kPa. It is beyond the paper; `math.inf` turns it off.

    Each is also an attribute. A value outside its range in docs/parameters.md raises `ValueError`.
    """

    # fmt: off
    A: float = _quantity(
        1.0, 0.1, 1, "A", "", "Friction ratio", "Below 1, a cell slides more easily lengthwise than sideways.",
        role=_STEERED, stops=_hundredths(10, 100),
    )
    alpha: float = _quantity(
        0.5, 0.5, 0.95, "α", "", "Mass at the old pole", "Above 0.5, a newborn is anchored at its old end.",
        role=_STEERED, stops=_hundredths(50, 95),
    )
    t_alpha: float = _quantity(
        math.inf, 0.1, math.inf, "T_α", "min", "Time to even out", "How long that imbalance lasts; ∞ is for life.",
        role=_STEERED, stops=(*range(1, 21), 25, 30, 35, 40, 50, 60, 80, 100, math.inf),
    )
    theta: float = _quantity(
        1e-5, 0, 0.3, "Θ", "rad", "Noise at division", "The most that a newborn turns at random.",
        role=_STEERED, stops=round_numbers(1e-5, 0.3),
    )
    diameter: float = _quantity(
        1.4, 0.2, 5, "d₀", "µm", "Diameter", "The width of every cell.",
        role=Role.OF_GROWTH,
    )
    l_ini: float = _quantity(
        4.45, 0.2, 30, "l_ini", "µm", "Founder's centre line", "The first cell's length without its round caps.",
        role=Role.OF_GROWTH,
    )
    increment_mean: float = _quantity(
        3.65, 0.2, 20, "ε", "µm", "Mean increment", "The length that a cell adds before it divides.",
        role=_LAW,
    )
    increment_cv: float = _quantity(
        0.24, 0, 1, "CV ε", "", "Spread of the increment", "Its standard deviation over its mean.",
        role=_LAW,
    )
    growth_rate_mean: float = _quantity(
        0.0285, 0.0005, 0.2, "g", "1/min", "Mean growth rate", "The exponential rate of the centre line.",
        role=_LAW,
    )
    growth_rate_cv: float = _quantity(
        0.09, 0, 1, "CV g", "", "Spread of the growth rate", "Its standard deviation over its mean.",
        role=_LAW,
    )
    Y: float = _quantity(
        4.0, 0.01, 1000, "Y", "MPa", "Young's modulus", "Stiffer cells overlap less and take longer to compute.",
        role=Role.STEERABLE,
    )
    zeta: float = _quantity(
        200.0, 10, 10_000, "ζ", "Pa·h", "Friction", "The drag of the substrate; only Y/ζ matters unless cells stall.",
    )
    kappa: float = _quantity(
        1.0, 0.1, 3, "κ", "", "Inertia factor", "1 puts the mass at the poles; 1/3 is a uniform rod.",
    )
    cohesion: float = _quantity(
        0.0, 0, 25, "σ", "nN", "Cohesion", "Nearby cells pull on each other.",
        role=Role.STEERABLE | Role.OURS, stops=range(26),
    )
    stall_pressure: float = _quantity(
        math.inf, 0.1, math.inf, "Pₛ", "kPa", "Stall pressure", "Squeezed this hard, a cell stops growing.",
        role=_STEERED | Role.OURS, stops=(*round_numbers(5, 500), math.inf),
    )
    # fmt: on
    increment_law: tuple[float, ...] = _law(
        "Evenly spaced quantiles of a measured increment law; empty for a gamma law."
    )
    growth_rate_law: tuple[float, ...] = _law("The same for the growth rate.")

    def __init__(self, **values: Any) -> None:
        super().__init__(**{name: checked(name, value) for name, value in values.items()})

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and name != "name":
            if getattr(self, "_frozen", False):
                raise AttributeError(f"A simulation's parameters are read-only: call simulation.change({name}=...).")
            value = checked(name, value)
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Parameters) and self.to_dict() == other.to_dict()

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        values = (f"{name}={brief(value)}" for name, value in self.to_dict().items() if value != ())
        return f"Parameters({', '.join(values)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return from_json, (to_json(self),)

    @classmethod
    def preset(cls, name: str, /, case: int | None = None, **overrides: Any) -> "Parameters":
        """Return a species' parameters in one of the paper's four cases.

        name: "dataset1", "dataset2" or "dataset3" from the paper; or the fitted "ecoli" or "ecoli_cohesive".
        case: 1 has no asymmetry, 2 that of friction, 3 that of mass, and 4 both. The default is 1, but 4 for the
            fitted species.
        overrides: any parameters to set otherwise, as in `A=0.4`.
        """
        if not isinstance(name, str) or name not in PRESETS:
            raise unknown("preset", name, PRESETS)
        preset = PRESETS[name]
        case = preset.default_case if case is None else checked_integer("case", case, 1, 4)
        return cls(**{**preset.values, **dict(zip(SLIDERS, preset.cases[case - 1], strict=True)), **overrides})

    @classmethod
    def load(cls, path: str | Path) -> "Parameters":
        """Return the parameters in the JSON file at `path`, such as `colonysim calibrate` or `fit` prints."""
        return read_json(Path(path), "parameter file", from_json)

    def replace(self, **values: Any) -> "Parameters":
        """Return a copy with these `values` changed, as in `replace(A=0.4)`."""
        return Parameters(**{**self.to_dict(), **values})

    def sliders(self) -> dict[str, float]:
        """Return the four parameters that the paper's cases set, by name: A, alpha, t_alpha and theta."""
        return {name: getattr(self, name) for name in SLIDERS}

    def to_dict(self) -> dict[str, Any]:
        """Return every parameter by name, so that `Parameters(**values)` makes a copy."""
        return {name: getattr(self, name) for name in (*QUANTITIES, *LAWS)}


QUANTITIES: dict[str, Any] = {name: p for name, p in Parameters.param.objects().items() if isinstance(p, Quantity)}


def _with_role(role: Role) -> tuple[str, ...]:
    return tuple(name for name, quantity in QUANTITIES.items() if role in quantity.role)


STEERABLE, OF_A_STRAIN = _with_role(Role.STEERABLE), _with_role(Role.OF_A_STRAIN)
OF_GROWTH, OURS = _with_role(Role.OF_GROWTH), _with_role(Role.OURS)
GROWTH_LAWS = _with_role(_LAW)  # their means and spreads
ON_SLIDERS = tuple(name for name, quantity in QUANTITIES.items() if quantity.stops)


def in_use(values: Mapping[str, Any]) -> dict[str, Any]:
    """Without those of `OURS` that are off, so that the paper's model is stored and described as the paper's."""
    return {name: value for name, value in values.items() if name not in OURS or value != QUANTITIES[name].default}


class _CheckedLaw(tuple[float, ...]):
    """Parameters are copied often, and a thousand quantiles need not be checked each time."""


def checked(name: str, value: Any) -> Any:
    """The value in its proper type, or a `ValueError` that names it and what is allowed."""
    if name in LAWS:
        if isinstance(value, _CheckedLaw):
            return value
        if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
            raise ValueError(f"{name} = {brief(value)} is not allowed: give a list of quantiles.")
        law = tuple(checked_number(f"a quantile of {name}", entry, 0, 1e6) for entry in value)
        if law and (len(law) > _MAX_QUANTILES or list(law) != sorted(law) or law[-1] - law[0] < 1e-12):
            raise ValueError(f"{name} = {brief(law)} is not allowed: give 2 to {_MAX_QUANTILES} rising quantiles.")
        return _CheckedLaw(law) if law else ()
    if name not in QUANTITIES:
        raise unknown("parameter", name, (*QUANTITIES, *LAWS))
    low, high = QUANTITIES[name].bounds
    return checked_number(name, value, low, high, QUANTITIES[name].unit)


def number(text: str) -> Any:
    """The number that a text spells; or else the text, for a check to refuse by name."""
    try:
        return int(text) if text.isdecimal() and len(text) < 30 else float(text.replace("∞", "inf"))
    except ValueError:
        return text


def parse(name: str, text: str) -> Any:
    """A parameter's value from a link, a flag or a form."""
    return checked(name, [number(part) for part in text.split(",") if part] if name in LAWS else number(text))


def frozen(parameters: Parameters) -> Parameters:
    """The same values, read-only."""
    if getattr(parameters, "_frozen", False):
        return parameters
    copy = parameters.replace()
    copy._frozen = True
    return copy


def json_number(value: Any) -> Any:
    return "inf" if value == math.inf else value  # JSON has no infinity


def to_json(parameters: Parameters) -> dict[str, Any]:
    values = {name: json_number(value) for name, value in in_use(parameters.to_dict()).items() if value != ()}
    return {"format_version": FILE_VERSION, **values}


def check_file_version(values: Mapping[str, Any], newest: int) -> None:
    if str(version := values.get("format_version", 1)).removesuffix(".0") not in map(str, range(1, newest + 1)):
        raise ValueError(f"format {brief(version)} is newer than this colonysim reads. Upgrade it.")


def from_json(values: Any) -> Parameters:
    if not isinstance(values, dict):
        raise ValueError("a parameter file holds one JSON object of names and values.")
    check_file_version(values, FILE_VERSION)
    kept = {name: value for name, value in values.items() if name not in _DESCRIPTIVE_KEYS}
    return Parameters(**{name: (parse if isinstance(v, str) else checked)(name, v) for name, v in kept.items()})


def describe(values: Mapping[str, float]) -> str:
    """Values as a caption: `A 0.5 · T_α ∞`."""
    return " · ".join(f"{QUANTITIES[name].symbol} {plain_number(value)}" for name, value in values.items())


def plain_number(value: float) -> str:
    """To three digits, without an exponent."""
    return "∞" if value == math.inf else f"{decimal.Decimal(f'{value:.3g}'):f}"


class Preset(NamedTuple):
    """A species: its parameters, the paper's four cases for it, and its real colonies."""

    label: str
    values: dict[str, Any]
    cases: tuple[tuple[float, float, float, float], ...]  # (A, α, T_α, Θ)
    real_dataset: int | None  # the real colonies of the same species
    default_case: int = 1


def _species(
    l_ini: float, diameter: float, increment: tuple[float, float], rate: tuple[float, float]
) -> dict[str, Any]:
    names = ("l_ini", "diameter", "increment_mean", "increment_cv", "growth_rate_mean", "growth_rate_cv")
    return dict(zip(names, (l_ini, diameter, *increment, *rate), strict=True))


_SYMMETRIC = (1.0, 0.5, math.inf, 1e-5)
PRESETS = {
    "dataset1": Preset(
        "E. coli, dataset 1",
        _species(4.45, 1.40, (3.65, 0.24), (0.0285, 0.09)),
        (_SYMMETRIC, (0.4, 0.5, math.inf, 0.1), (1, 0.9, 12, 1e-5), (0.5, 0.9, 12, 0.1)),
        1,
    ),
    "dataset2": Preset(
        "Pseudomonas, dataset 2",
        _species(2.41, 0.89, (2.05, 0.40), (0.0157, 0.11)),
        (_SYMMETRIC, (0.8, 0.5, math.inf, 0.1), (1, 0.9, 19, 1e-5), (0.8, 0.9, 19, 1e-3)),
        2,
    ),
    "dataset3": Preset(
        "E. coli, dataset 3",
        _species(3.378, 1.00, (2.75, 0.24), (0.025, 0.09)),
        (_SYMMETRIC, (0.4, 0.5, math.inf, 0.1), (1, 0.9, 13, 1e-5), (0.6, 0.9, 13, 1e-3)),
        1,
    ),
    # Growth from the real colonies' sizes and doubling time; case 4 from `colonysim fit` (docs/validation.md).
    "ecoli": Preset(
        "E. coli, fitted",
        _species(3.28, 1.12, (4.12, 0.216), (0.0352, 0.09)),
        (_SYMMETRIC, (0.4, 0.5, math.inf, 0.1), (1, 0.9, 12, 1e-5), (0.5, 0.73, 85, 0.14)),
        1,
        default_case=4,
    ),
    # Beyond the paper. The same cells at their touching width; cohesion and case 4 from `colonysim fit`.
    "ecoli_cohesive": Preset(
        "E. coli, with cohesion",
        {**_species(3.1, 1.3, (4.12, 0.216), (0.0366, 0.09)), "Y": 16.0, "cohesion": 23.0},
        (_SYMMETRIC, (0.4, 0.5, math.inf, 0.1), (1, 0.9, 12, 1e-5), (0.45, 0.5, math.inf, 0.005)),
        1,
        default_case=4,
    ),
}
CASES = ("No asymmetry", "Friction", "Mass", "Friction and mass")


def stiffness_for(cohesion: float, diameter: float) -> float:
    """A Y, in MPa, that bears this cohesion: the squeeze goes as σ / (Y d0²)."""
    return min(round(4 + 0.4 * cohesion * (1.3 / diameter) ** 2, 1), QUANTITIES["Y"].bounds[1])


def preset_of(parameters: Parameters) -> str | None:
    """The preset whose cells these are, whatever the sliders."""
    for name, preset in PRESETS.items():
        if all(getattr(parameters, key) == value for key, value in preset.values.items() if key in OF_GROWTH):
            return name
    return None


def nearest_preset(parameters: Parameters) -> str:
    """The preset whose cells are most like these, in size and growth rate."""

    def mismatch(name: str) -> float:
        keys = ("diameter", "increment_mean", "growth_rate_mean")
        return sum(math.log(getattr(parameters, key) / PRESETS[name].values[key]) ** 2 for key in keys)

    alike = [name for name, preset in PRESETS.items() if parameters.cohesion or "cohesion" not in preset.values]
    return min(alike, key=mismatch)
