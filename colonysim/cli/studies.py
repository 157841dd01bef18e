"""Commands for many colonies: sweep, paper and published."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from colonysim.cli.common import (
    add_command,
    add_limit_flags,
    add_parameter_flags,
    add_pool_flags,
    add_scene_flags,
    living_number,
    parameters_from,
    progress_bar,
    say,
    scene_from,
    underscored,
)
from colonysim.setup.parameters import number
from colonysim.setup.scene import Scene
from colonysim.support.pool import open_pool


def add_commands(commands: Any) -> None:
    parser = add_command(commands, sweep)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=VALUES",
        help="once or twice: A=0.2,0.5,1 or A=0.2:1:5 (from, to, count) or theta=1e-5:0.1:5:log; "
        "also a scene's size, or a name such as strain1.A, food.level or rule0.rate",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the same command resumes in the same folder"
    )
    parser.add_argument("--seeds", type=int, default=5, metavar="N", help="runs at each point (default: 5)")
    add_limit_flags(parser, 100)
    add_pool_flags(parser)
    add_parameter_flags(parser)
    add_scene_flags(parser)

    parser = add_command(commands, paper)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--seeds", type=int, default=30, metavar="N", help="runs for each curve (default: 30)")
    add_pool_flags(parser)

    parser = add_command(commands, published)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument("--seeds", type=int, default=20, metavar="N", help="runs of each set-up (default: 20)")
    add_pool_flags(parser)


def _axis(text: str, scene: Scene) -> tuple[str, list[float]]:
    name, _, values = text.partition("=")
    name, values = living_number(text, scene) or (underscored(name), values)
    parts = values.split(":")
    if len(parts) == 1:
        return name, [number(value) for value in values.split(",")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"]) or not parts[2].isdecimal() or not 2 <= int(parts[2]) <= 10_000:
        raise ValueError(
            f"--vary {text}: write a range as NAME=FROM:TO:COUNT, with a count from 2 to 10,000, and perhaps :log."
        )
    ends = number(parts[0]), number(parts[1])
    if any(isinstance(end, str) for end in ends):
        raise ValueError(f"--vary {text}: the ends of a range must be numbers.")
    if not np.isfinite(ends).all() or (parts[3:] and min(ends) <= 0):
        raise ValueError(
            f"--vary {text}: a range cannot reach infinity, nor 0 on a log scale. List the values with commas."
        )
    spaced = np.geomspace(*ends, int(parts[2])) if parts[3:] else np.linspace(*ends, int(parts[2]))
    return name, [float(f"{value:.10g}") for value in spaced]


def sweep(arguments: argparse.Namespace) -> int:
    """Run a grid of one or two parameters into a table."""
    from colonysim.studies import sweeps

    scene = scene_from(arguments)
    grid = dict(_axis(text, scene) for text in arguments.vary)
    if len(grid) < len(arguments.vary):
        raise ValueError("--vary names the same parameter twice.")
    options = {name: getattr(arguments, name) for name in ("until_cells", "until_time", "out", "workers", "scheduler")}
    with progress_bar("runs") as update:
        table = sweeps.sweep(parameters_from(arguments), grid, arguments.seeds, scene=scene, progress=update, **options)
    say(f"{len(table):,} runs, written to {arguments.out / 'results.csv'}.")
    return int((table["error"] != "").any())


def paper(arguments: argparse.Namespace) -> int:
    """Run the paper's simulations again, and write a report with a verdict on each claim."""
    from colonysim.studies.published.report import write_report

    return _report(write_report, arguments)


def published(arguments: argparse.Namespace) -> int:
    """Rerun published findings on channels, traps, food, killing and drugs, and write a verdict on each."""
    from colonysim.studies.published.verdicts import write_verdicts

    return _report(write_verdicts, arguments)


def _report(write: Callable[..., Path], arguments: argparse.Namespace) -> int:
    with open_pool(arguments.workers, arguments.scheduler) as pool, progress_bar("runs") as update:
        report = write(arguments.out, arguments.seeds, pool, update)
    say(f"Written to {report}.")
    return int(report.parent != arguments.out)  # a file there was in use
