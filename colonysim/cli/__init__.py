"""The `colonysim` command."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence

from colonysim.cli import data, simulate, studies
from colonysim.cli.common import say
from colonysim.version import __version__


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="colonysim", description="Simulate and measure bacterial micro-colonies.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for group in (simulate, studies, data):
        group.add_commands(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 stopped or partly failed, 2 bad input, 130 interrupted."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # the help has Greek letters, which some consoles lack
    parser = build_parser()
    arguments, unknown = parser.parse_known_args(argv)
    if unknown and arguments.handler is not simulate.serve:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    arguments.passed_on = unknown
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            return arguments.handler(arguments) or 0
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, OSError, RuntimeError) as error:
        cause = f"{error.filename}: {error.strerror}." if isinstance(error, OSError) and error.filename else error
        say(f"colonysim: {cause}")
        return 1 if isinstance(error, RuntimeError) else 2
    except KeyboardInterrupt:
        say("Interrupted.")
        return 130
