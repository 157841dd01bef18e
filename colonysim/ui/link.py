"""A link that holds a whole run. Its keys are permanent; docs/page.md lists them."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlencode

from colonysim.engine.trajectory import DEFAULT_TOLERANCE, MAX_SEED, SOLVERS, Change, Trajectory, checked_change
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
from colonysim.ui.limits import LIMITS, MAX_CHANGES
from colonysim.ui.player import DEFAULT_SPEED, FIRST_STOP, Player

TABS = ("live", "compare", "explore", "data", "learn")
OVERLAYS = {"hull": "Hull and ellipse", "envelope": "Envelope", "poles": "Old poles and centres of mass"}


@dataclass
class Look:
    """How the colonies are shown. Each field is also a key of the link."""

    tab: str = "live"
    colour: str = "orientation"
    safe: bool = False
    hull: bool = False
    envelope: bool = False
    poles: bool = False
    theme: str = "auto"
    bare: bool = False
    lesson: int = 0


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
    **dict.fromkeys((*QUANTITIES, *LAWS), parse),
    **dict.fromkeys(("safe", "bare", "paused", *OVERLAYS), _flag),
    "preset": _choice(*PRESETS),
    "case": _whole(1, 4),
    "seed": _whole(0, MAX_SEED),
    "solver": _choice(*SOLVERS),
    "tolerance": _real(1e-7, 0.02),
    "changes": _changes,
    "colonies": lambda key, text: int(_choice("1", "2", "4")(key, text)),
    "t": _real(0, 1e7),
    "until": _whole(2, LIMITS.cells),
    "speed": _real(1, 200),
    "tab": _choice(*TABS),
    "colour": _choice(*COLOURINGS),
    "theme": _choice("auto", "light", "dark"),
    "lesson": _whole(0, 5),
}


def open_link(query: str) -> tuple[Player, Look, list[str]]:
    """Apply every good key, and return a notice for each bad one."""
    values: dict[str, Any] = {}
    notices = []
    for key, text in parse_qsl(query.lstrip("?")[:100_000], keep_blank_values=True):
        name, dot, colony = key.partition(".")
        try:
            if name not in READERS or (dot and (name not in (*SLIDERS, "changes") or colony not in ("2", "3", "4"))):
                raise ValueError(str(unknown("key", key, READERS)).partition(" Allowed:")[0])
            values[key] = READERS[name](name, text)
        except ValueError as error:
            notices.append(f"Part of the link was ignored. {error}")

    player = Player()
    player.preset, player.case = values.get("preset", player.preset), values.get("case", player.case)
    player.speed, player.stop_cells = values.get("speed", player.speed), values.get("until", player.stop_cells)
    player.playing = not values.get("paused", False)
    first = Parameters.preset(
        player.preset, player.case, **{name: values[name] for name in (*QUANTITIES, *LAWS) if name in values}
    )
    solver = {name: values[name] for name in ("solver", "tolerance") if name in values}
    trajectories = []
    for suffix in ("", ".2", ".3", ".4")[: values.get("colonies", 1)]:
        parameters = first.replace(**{name: values[name + suffix] for name in SLIDERS if name + suffix in values})
        trajectories.append(
            Trajectory(parameters, values.get("seed", 1), changes=values.get("changes" + suffix, ()), **solver)
        )
    player.start(trajectories, values.get("t", 0.0))
    if values.get("t", 0.0) > player.stop_time * (1 + 1e-9):
        notices.append(f"This server grows at most {LIMITS.cells:,} cells for each visitor, so the colony stops early.")
    look = Look(**{name: values[name] for name in vars(Look()) if name in values})
    if len(trajectories) > 1 and look.tab == "live":
        look.tab = "compare"
    elif len(trajectories) == 1 and look.tab == "compare":
        player.compare(2)
    return player, look, notices[:5]


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    return str(int(value)) if isinstance(value, bool) else str(value).removesuffix(".0")


def _differences(values: dict[str, Any], defaults: dict[str, Any], suffix: str = "") -> dict[str, str]:
    return {name + suffix: _text(value) for name, value in values.items() if value != defaults[name]}


def make_link(player: Player, look: Look) -> str:
    """The query for these colonies, without `t`, which the browser adds as time goes on."""
    first = player.runs[0].trajectory
    keys = {"preset": player.preset, "case": str(player.case), "seed": str(player.seed)}
    keys |= _differences(first.parameters.to_dict(), _preset_values(player.preset, player.case))
    for number, run in enumerate(player.runs, 1):
        suffix = f".{number}" if number > 1 else ""
        keys |= _differences(run.trajectory.parameters.sliders(), first.parameters.sliders(), suffix)
        if run.trajectory.changes:
            keys["changes" + suffix] = ",".join(":".join(map(_text, change)) for change in run.trajectory.changes)
    settings = {
        "solver": (first.solver, SOLVERS[0]),
        "tolerance": (first.tolerance, DEFAULT_TOLERANCE),
        "colonies": (len(player.runs), 1),
        "until": (player.stop_cells, FIRST_STOP),
        "speed": (player.speed, DEFAULT_SPEED),
        "paused": (not player.playing, False),
    }
    keys |= {name: _text(value) for name, (value, default) in settings.items() if value != default}
    return urlencode(keys | _differences(vars(look), vars(Look())), safe=":,")


@functools.cache
def _preset_values(preset: str, case: int) -> dict[str, Any]:
    return Parameters.preset(preset, case).to_dict()
