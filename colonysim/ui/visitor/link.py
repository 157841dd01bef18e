"""A link that holds a whole run. Its keys are permanent; docs/page.md lists them."""

import base64
import bz2
import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode

from colonysim.engine.experiment import DEFAULT_TOLERANCE, MAX_SEED, SOLVERS, Change, Experiment, checked_change
from colonysim.engine.lineage import MAX_CELLS
from colonysim.parameters import (
    LAWS,
    PRESETS,
    QUANTITIES,
    SLIDERS,
    Parameters,
    brief,
    checked_integer,
    checked_number,
    parse,
    unknown,
)
from colonysim.pictures.colours import COLOURINGS
from colonysim.pictures.look import DEFAULT_SPEED, OVERLAYS, Look
from colonysim.ui.limits import MAX_CHANGES, MAX_LINK
from colonysim.ui.tabs.lessons import LESSONS
from colonysim.ui.visitor.desk import TABS
from colonysim.ui.visitor.setup import DEFAULT_CASE, DEFAULT_PRESET, FIRST_STOP, Colony, Moment, Setup

_LONGEST_QUERY = 200_000
_PARAMETERS = (*QUANTITIES, *LAWS)
_OF_ONE_COLONY = (*_PARAMETERS, "preset", "changes")  # these keys may end in one of the suffixes
_SUFFIXES = ("", ".2", ".3", ".4")
_LOOK = tuple(field.name for field in dataclasses.fields(Look))


class Link(NamedTuple):
    tab: str
    setup: Setup
    moment: Moment
    look: Look
    names_colonies: bool  # or leaves them to the tab
    notices: list[str]


def _number(text: str) -> Any:
    try:
        return int(text) if text.isdecimal() and len(text) < 30 else float(text)
    except ValueError:
        return text


def _choice(*options: str) -> Callable[[str, str], str]:
    def read(key: str, text: str) -> str:
        if text not in options:
            raise unknown(key, text, options)
        return text

    return read


def _flag(key: str, text: str) -> bool:
    return _choice("1", "0", "true", "false", "")(key, text.lower()) in ("1", "true", "")


def _whole(low: int, high: int) -> Callable[[str, str], int]:
    return lambda key, text: checked_integer(key, _number(text), low, high)


def _real(low: float, high: float) -> Callable[[str, str], float]:
    return lambda key, text: checked_number(key, _number(text), low, high)


def _changes(key: str, text: str) -> list[Change]:
    parts = [part.split(":") for part in text.split(",") if part]
    if len(parts) > MAX_CHANGES + len(SLIDERS) or any(len(part) != 3 for part in parts):
        raise ValueError(f"{key} = {brief(text)} is not a list of up to {MAX_CHANGES} time:name:value.")
    return [checked_change(_number(time), name, _number(value)) for time, name, value in parts]


READERS: dict[str, Callable[[str, str], Any]] = {
    **dict.fromkeys(_PARAMETERS, parse),
    **dict.fromkeys(("safe", "bare", "growth", "paused", *OVERLAYS), _flag),
    "preset": _choice(*PRESETS),
    "case": _whole(1, 4),
    "seed": _whole(0, MAX_SEED),
    "solver": _choice(*SOLVERS),
    "tolerance": _real(1e-7, 0.02),
    "changes": _changes,
    "colonies": lambda key, text: int(_choice("1", "2", "4")(key, text)),
    "t": _real(0, 1e7),
    "until": _whole(2, MAX_CELLS),
    "speed": _real(1, 200),
    "tab": _choice(*TABS),
    "colour": _choice(*COLOURINGS),
    "theme": _choice("auto", "light", "dark"),
    "lesson": _whole(0, len(LESSONS)),
    "selected": _whole(1, len(_SUFFIXES)),
}


def _pack(query: str) -> str:
    return "packed=" + base64.urlsafe_b64encode(bz2.compress(query.encode())).decode().rstrip("=")


def _unpack(text: str) -> str:
    unpacker = bz2.BZ2Decompressor()
    try:
        query = unpacker.decompress(base64.urlsafe_b64decode(text + "=="), _LONGEST_QUERY).decode()
    except (OSError, ValueError):
        query = ""
    if not unpacker.eof or not query:
        raise ValueError("Its `packed` part is cut short or damaged: copy the whole link.")
    return query


def _read(query: str, packed: bool = False) -> tuple[dict[str, Any], list[str]]:
    """The value of every good key, and a notice for each bad one."""
    values: dict[str, Any] = {}
    notices = []
    for key, text in parse_qsl(query.lstrip("?")[:_LONGEST_QUERY], keep_blank_values=True):
        name = key.partition(".")[0]
        try:
            if key == "packed" and not packed:
                inner, more = _read(_unpack(text), packed=True)
                values |= inner
                notices += more
            elif key in READERS or (name in _OF_ONE_COLONY and key.removeprefix(name) in _SUFFIXES):
                values[key] = READERS[name](name, text)
            else:
                raise ValueError(str(unknown("key", key, READERS)).partition(" Allowed:")[0])
        except ValueError as error:
            notices.append(f"Part of the link was ignored. {error}")
    return values, notices[:5]


def _view(values: dict[str, Any]) -> tuple[Moment, Look]:
    moment = Moment(values.get("t", 0.0), not values.get("paused", False), values.get("speed", DEFAULT_SPEED))
    return moment, Look(**{name: values[name] for name in _LOOK if name in values})


def read_view(query: str) -> tuple[Moment, Look]:
    """The keys that the browser owns."""
    return _view(_read(query)[0])


def read_link(query: str) -> Link:
    values, notices = _read(query)
    case = values.get("case", DEFAULT_CASE)
    shared = {name: values[name] for name in ("seed", "solver", "tolerance") if name in values}
    colonies: list[Colony] = []
    for suffix in _SUFFIXES[: values.get("colonies", 1)]:
        preset = values.get("preset" + suffix, colonies[0].preset if colonies else DEFAULT_PRESET)
        own = {name: values[name + suffix] for name in _PARAMETERS if name + suffix in values}
        parameters = Parameters(**_defaults(preset, case, colonies) | own)
        colonies.append(Colony(Experiment(parameters, changes=values.get("changes" + suffix, ()), **shared), preset))
    setup = Setup(
        tuple(colonies),
        selected=min(values.get("selected", 1), len(colonies)) - 1,
        case=case,
        stop_cells=values.get("until", FIRST_STOP),
        lesson=values.get("lesson", 0),
    )
    tab = values.get("tab", "live")
    names_colonies = any(key.partition(".")[0] in (*_OF_ONE_COLONY, "case", "seed", "colonies") for key in values)
    return Link(
        "compare" if tab == "live" and len(colonies) > 1 else tab, setup, *_view(values), names_colonies, notices
    )


def _defaults(preset: str, case: int, earlier: list[Colony]) -> dict[str, Any]:
    """What a colony's keys are changes to: the first colony if that is of the same preset, or else the preset."""
    if earlier and earlier[0].preset == preset:
        return earlier[0].experiment.parameters.to_dict()
    return _preset_values(preset, case)


@functools.cache
def _preset_values(preset: str, case: int) -> dict[str, Any]:
    return Parameters.preset(preset, case).to_dict()


def _text(value: Any) -> str:
    return ",".join(map(_text, value)) if isinstance(value, tuple) else str(value).removesuffix(".0")


def make_link(setup: Setup, tab: str) -> str:
    """The query for these colonies. The browser adds the keys of its clock and its look."""
    first = setup.colonies[0]
    keys: dict[str, Any] = {"preset": first.preset, "case": setup.case, "seed": first.experiment.seed}
    for index, (suffix, (experiment, preset)) in enumerate(zip(_SUFFIXES, setup.colonies, strict=False)):
        if preset != first.preset:
            keys["preset" + suffix] = preset
        defaults = _defaults(preset, setup.case, list(setup.colonies[:index]))
        keys |= {
            name + suffix: value for name, value in experiment.parameters.to_dict().items() if value != defaults[name]
        }
        if experiment.changes:
            keys["changes" + suffix] = ",".join(":".join(map(_text, change)) for change in experiment.changes)
    settings = {
        "solver": (first.experiment.solver, SOLVERS[0]),
        "tolerance": (first.experiment.tolerance, DEFAULT_TOLERANCE),
        "colonies": (len(setup.colonies), 1),
        "selected": (setup.selected + 1, 1),
        "until": (setup.stop_cells, FIRST_STOP),
    }
    keys |= {name: value for name, (value, default) in settings.items() if value != default}
    query = urlencode({name: _text(value) for name, value in keys.items()}, safe=":,")
    place = f"&tab={tab}" * (tab != "live") + f"&lesson={setup.lesson}" * (setup.lesson > 0)
    return (query if len(query) <= MAX_LINK else _pack(query)) + place
