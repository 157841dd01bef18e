"""The commands measure, calibrate and fit. Results go to standard output, notes to standard error."""

import argparse
import json
import sys
import warnings
from pathlib import Path
from typing import Any

import colonysim
from colonysim.cli.common import (
    add_command,
    add_parameter_flags,
    add_pool_flags,
    add_repeatable,
    named_values,
    parameters_from,
    parameters_given,
    progress_bar,
    say,
)
from colonysim.measured.recording import ANGLE_CONVENTIONS, COLUMNS, ReadingWarning, Recording
from colonysim.runs.exports import for_spreadsheets, safe_csv
from colonysim.setup.parameters import parse
from colonysim.studies import DEFAULT_FIT_RUNS
from colonysim.support.checks import unique_keys
from colonysim.support.files import InUse, check_output, write_text


def _add_reader(commands: Any, handler: Any) -> argparse.ArgumentParser:
    parser = add_command(commands, handler)
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="one movie: XML, table, spots and edges, masks and tracks, or their folder",
    )
    parser.add_argument("--pixel-size", type=float, metavar="UM", help="µm for each pixel, if the file does not say")
    parser.add_argument("--frame-interval", type=float, metavar="MINUTES", help="if the file does not say")
    usual = "touch" if handler is fit else "1"
    parser.add_argument(
        "--width-scale",
        metavar="X",
        help=f"multiplies widths (the paper used 0.8); touch corrects widths and lengths until neighbours touch "
        f"(default: {usual})",
    )
    parser.add_argument("--angle-unit", choices=("degrees", "radians"))
    parser.add_argument("--angles", choices=ANGLE_CONVENTIONS, help="which way they run, if the cells cannot show it")
    add_repeatable(parser, "--select", "one channel, position or condition; repeatable")
    ours = "; ".join(f"of {kind}: {', '.join(names)}" for kind, names in COLUMNS.items())
    add_repeatable(parser, "--columns", f"ours, for a table {ours}", form="OURS=THEIRS,...")
    return parser


def add_commands(commands: Any) -> None:
    parser = _add_reader(commands, measure)
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the table there, in a form that Excel opens")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="what was read, over any masks, as .png or .svg")

    parser = _add_reader(commands, calibrate)
    parser.add_argument(
        "--estimator",
        choices=("general", "equal-rates", "plain"),
        help="plain is for a mother machine, and the default for a table of cycles; the others correct for a colony",
    )
    parser.add_argument("--width", type=float, metavar="UM", help="the cells' width, if the table has none")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="measured against simulated, as .png or .svg")

    parser = _add_reader(commands, fit)
    parser.add_argument("--d2", type=float, nargs="+", metavar="X", help="the colonies' d2, if the file has none")
    add_repeatable(parser, "--fix", "hold a parameter, as in cohesion=0; repeatable")
    parser.add_argument(
        "--runs",
        type=int,
        default=DEFAULT_FIT_RUNS,
        metavar="N",
        help=f"colonies of the paper's model (default: {DEFAULT_FIT_RUNS}); two thirds as many have cohesion",
    )
    add_pool_flags(parser)
    add_parameter_flags(parser)


def _pairs(flag: str, texts: list[str], example: str) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts]
    if any(not value for _, _, value in pairs):
        raise ValueError(f"{flag} takes pairs such as {example}.")
    return unique_keys(f"In {flag},", ((name.strip(), value) for name, _, value in pairs))


def _read(arguments: argparse.Namespace, scales_widths: bool = True) -> Recording:
    mapped = [text for text in ",".join(arguments.columns).split(",") if text]
    columns = _pairs("--columns", mapped, "x=Center_X,y=Center_Y")
    options = {name: getattr(arguments, name) for name in ("pixel_size", "frame_interval", "angle_unit", "angles")}
    options["select"] = _pairs("--select", arguments.select, "channel=1")
    if scales_widths and arguments.width_scale is not None:
        options["width_scale"] = arguments.width_scale
    with warnings.catch_warnings(action="ignore", category=ReadingWarning):
        recording = colonysim.read(*arguments.files, columns=columns, **options)
    say(recording.summary(), *recording.plain_notes)
    # A fit resizes the cells itself, and says whether they are misdrawn then.
    arguments.last_words += [each for each in recording.warnings if scales_widths or each not in recording.misdrawn]
    return recording


def _check_outputs(plot: Path | None, table: Path | None = None) -> None:
    """Before the files are read, which can take minutes."""
    if plot:
        from colonysim.pictures.figure import FIGURE_SUFFIXES, checked_suffix

        checked_suffix(plot, FIGURE_SUFFIXES)
        check_output(plot)
    if table:
        check_output(table)


def measure(arguments: argparse.Namespace) -> int:
    """Print the quantifiers of measured colonies as CSV, a row for each colony and frame."""
    from colonysim.measured.measuring import measure_recording, remarks

    _check_outputs(arguments.plot, arguments.out)
    recording = _read(arguments)
    table = measure_recording(recording)
    status = 0
    if arguments.plot:
        from colonysim.measured.overview import overview
        from colonysim.pictures.figure import write_figure

        try:
            write_figure(overview(recording, recording.warnings), arguments.plot)
        except InUse as error:  # the picture is kept under another name, and the table is still wanted
            say(str(error))
            status = 1
    say(*remarks(recording, table))
    if arguments.out:
        write_text(arguments.out, for_spreadsheets(safe_csv(table)))
    else:
        sys.stdout.buffer.write(safe_csv(table).encode())
    return status


def calibrate(arguments: argparse.Namespace) -> None:
    """Estimate growth and division from measured cycles, and print a parameter file."""
    _check_outputs(arguments.plot)
    calibration = colonysim.calibrate(_read(arguments), estimator=arguments.estimator, width=arguments.width)
    say(*calibration.notes)
    print(json.dumps(calibration.to_dict(), indent=1))
    if arguments.plot:
        calibration.plot(arguments.plot)


def fit(arguments: argparse.Namespace) -> None:
    """Search the two asymmetries, the noise and the cohesion for measured colonies, and print a parameter file."""
    fixed = {name: parse(name, text) for name, text in named_values("--fix", arguments.fix, "alpha=0.5").items()}
    base = parameters_from(arguments) if parameters_given(arguments) else None
    recording = _read(arguments, scales_widths=False)
    options = {name: getattr(arguments, name) for name in ("d2", "width_scale", "runs", "workers", "scheduler")}
    with progress_bar("runs") as update:
        result = colonysim.fit(recording, base, fixed=fixed, progress=update, **options)
    say(*result.summary())
    print(json.dumps(result.to_dict(), indent=1))
