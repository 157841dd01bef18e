"""The `colonysim` command."""

import argparse
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from colonysim.cli import data, serving, simulate, studies
from colonysim.cli.common import INTERRUPTED, say
from colonysim.cli.console import spell_out_what_cannot_be_printed
from colonysim.support.files import FULL_DISK, InUse, explained
from colonysim.support.version import __version__


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="colonysim", description="Simulate and measure bacterial micro-colonies.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for group in (serving, simulate, studies, data):
        group.add_commands(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 stopped or partly failed, 2 bad input, 130 after Ctrl-C, 143 after SIGTERM."""
    spell_out_what_cannot_be_printed()
    parser = build_parser()
    arguments, unknown = parser.parse_known_args(argv)
    if unknown and arguments.handler is not serving.serve:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    arguments.passed_on, arguments.last_words = unknown, []
    received: list[int] = []
    try:
        with warnings.catch_warnings(), _interruptible(received, arguments.handler is not serving.serve):
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            status = arguments.handler(arguments) or 0
            sys.stdout.flush()
    except BrokenPipeError:  # as under `| head`
        _drop_output()
        return 0
    except (ValueError, OSError, RuntimeError) as error:
        return _explain(error)
    except KeyboardInterrupt:
        say("Interrupted.")
        status = INTERRUPTED
    finally:
        say(*arguments.last_words)  # below all other output, where they cannot be missed
    return 128 + received[0] if received and status == INTERRUPTED else status


@contextmanager
def _interruptible(received: list[int], wanted: bool) -> Iterator[None]:
    """SIGTERM, as a queue or a shutdown sends it, does what Ctrl-C does."""
    if not wanted or threading.current_thread() is not threading.main_thread():
        yield
        return

    def terminate(number: int, frame: object) -> None:
        received.append(number)
        signal.raise_signal(signal.SIGINT)  # which a running kernel knows how to hold back

    before = {signal.SIGINT: signal.signal(signal.SIGINT, signal.default_int_handler)}
    before[signal.SIGTERM] = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _drop_output() -> None:
    """Or Python would try to write it again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _explain(error: Exception) -> int:
    say(f"colonysim: {explained(error) if isinstance(error, OSError) else error}")
    if isinstance(error, OSError) and error.errno in FULL_DISK:
        if not error.filename:
            _drop_output()
        return 1
    return 1 if isinstance(error, RuntimeError | InUse) else 2
