"""The page's HTML, rendered once from the declarations of parameters, presets and lessons."""

import functools
import html
from pathlib import Path
from typing import Any

import jinja2
from bokeh import __version__ as bokeh_version
from bokeh.embed import components
from markupsafe import Markup

from colonysim.experiments.recording import MAPPABLE
from colonysim.parameters import CASES, PRESETS, QUANTITIES, SLIDERS
from colonysim.pictures.colours import COLOURINGS, palette
from colonysim.quantifiers.shape import CURVES
from colonysim.reference import CREDIT
from colonysim.ui.downloads import DOWNLOADS
from colonysim.ui.explore import AXES, BAND_SEEDS, SHOWS
from colonysim.ui.figures import build_figures
from colonysim.ui.lessons import LESSONS
from colonysim.ui.limits import LIMITS
from colonysim.ui.link import OVERLAYS, TABS
from colonysim.ui.stage import COLUMNS

_BROWSER = Path(__file__).with_name("browser")
_TOKEN = "@SESSION-TOKEN@"


def _hundredths(name: str) -> list[float]:
    low, high = QUANTITIES[name].bounds
    return [k / 100 for k in range(round(100 * low), round(100 * high) + 1)]


def _round_numbers(low: float, high: float) -> list[float]:
    numbers = (float(f"{digits}e{power}") for power in range(-5, 3) for digits in (1, 1.5, 2, 3, 5, 7))
    return [number for number in numbers if low <= number <= high]


# The values that each slider stops at, so that a logarithmic one still lands on round numbers.
_STOPS: dict[str, list[Any]] = {
    "A": _hundredths("A"),
    "alpha": _hundredths("alpha"),
    "t_alpha": [*range(1, 21), 25, 30, 35, 40, 50, 60, 80, 100, "inf"],
    "theta": _round_numbers(1e-5, QUANTITIES["theta"].bounds[1]),
    "speed": _round_numbers(1, 200),
}


def _symbol(text: str) -> Markup:
    base, _, index = html.escape(text).partition("_")
    return Markup(f"{base}<sub>{index}</sub>" if index else base)


@functools.cache
def page_template() -> jinja2.Template:
    """All that differs between visitors is the session's token."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_BROWSER), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["symbol"] = _symbol
    environment.globals["verbatim"] = lambda name: Markup((_BROWSER / name).read_text("utf-8"))
    script, plots = components(build_figures())
    page = environment.get_template("page.html").render(
        token=_TOKEN,
        bokeh_version=bokeh_version,
        plot_script=Markup(script),
        plots={name: Markup(div) for name, div in plots.items()},
        constants={"stops": _STOPS, "columns": COLUMNS, "curves": list(CURVES), "heat": palette("order", safe=True)},
        stops=_STOPS,
        quantities=QUANTITIES,
        sliders=SLIDERS,
        presets=PRESETS,
        cases=CASES,
        tabs=TABS,
        colourings=COLOURINGS,
        overlays=OVERLAYS,
        curves=CURVES,
        downloads=DOWNLOADS,
        axes=AXES,
        shows=SHOWS,
        band_seeds=BAND_SEEDS,
        lessons=LESSONS,
        mappable=MAPPABLE,
        limits=LIMITS,
        credit=CREDIT,
    )
    before, after = page.split(_TOKEN)
    return jinja2.Environment().from_string(
        "{{ before }}{{ doc.token }}{{ after }}", globals={"before": before, "after": after}
    )
