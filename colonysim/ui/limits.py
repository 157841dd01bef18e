"""What one visitor may use, and all of them together, set by environment variables."""

import os
from typing import NamedTuple

from colonysim.engine.state import MAX_CELLS
from colonysim.setup.chemistry import in_medium
from colonysim.setup.experiment import Experiment
from colonysim.setup.scene import squares_of
from colonysim.studies import DEFAULT_FIT_RUNS
from colonysim.support.checks import checked_integer

MAX_CHANGES = 300  # in one colony's run
MAX_EVENTS = 200
MAX_LINK = 7600  # characters; with the host and the browser's own keys, under the 8 kB that proxies allow
UNDO_STEPS = 200
MAX_AGAR, _MAX_OUTLINE = 600, 1200  # µm; 5,000 cells cover about 200 µm a side
MAX_SWITCHING = 10  # a minute, as each change of strain is followed
LEAST_MEMORY_MB = 700  # the program itself, and a hundred small colonies


class Limits(NamedTuple):
    """The most that one visitor, or the whole server, may use."""

    cells: int  # in all of a visitor's colonies together
    upload_mb: int
    download_mb: int  # on the disk, of the files that are being made or sent
    disk_mb: int  # of all visitors' uploads and downloads together
    jobs: int
    job_seconds: int  # of the workers' time, for one job
    task_seconds: int  # and for each colony of a map, a band or a fit
    fit_runs: int
    # For these two, None leaves it to the server, which knows the machine.
    workers: int | None  # processes that all visitors' jobs share
    memory_mb: int | None  # of one server process


def _setting(name: str, default: int, low: int, high: int) -> int:
    text = os.environ.get(name, str(default)).strip()
    return checked_integer(name, int(text) if text.isdecimal() else text, low, high)


def _optional_setting(name: str, low: int, high: int) -> int | None:
    return _setting(name, low, low, high) if name in os.environ else None


LIMITS = Limits(
    cells=_setting("COLONYSIM_MAX_CELLS", 5000, 16, MAX_CELLS),
    upload_mb=_setting("COLONYSIM_MAX_UPLOAD_MB", 500, 0, 100_000),
    download_mb=_setting("COLONYSIM_MAX_DOWNLOAD_MB", 2000, 1, 100_000),
    disk_mb=_setting("COLONYSIM_DISK_MB", 10_000, 1, 10_000_000),
    jobs=_setting("COLONYSIM_MAX_JOBS", 2, 1, 100),
    job_seconds=_setting("COLONYSIM_JOB_SECONDS", 400, 1, 100_000),
    task_seconds=_setting("COLONYSIM_TASK_SECONDS", 20, 1, 100_000),
    fit_runs=_setting("COLONYSIM_FIT_RUNS", DEFAULT_FIT_RUNS, 100, 20_000),
    workers=_optional_setting("COLONYSIM_WORKERS", 1, 1024),
    memory_mb=_optional_setting("COLONYSIM_MEMORY_MB", LEAST_MEMORY_MB, 10**7),
)


def playable(experiment: Experiment) -> Experiment:
    """A beat of a living dish cannot be interrupted, so the page takes only those whose beats are short."""
    scene, elsewhere = experiment.scene, "The command line and Python take more."
    if any(event.kind == "set_cells" for event in experiment.events):
        raise ValueError("A run that calls set_cells does not play on the page: use its replay() in Python.")
    if in_medium(scene.chemicals):
        left, bottom, right, top = squares_of(scene).box()
        width, height = right - left, top - bottom
        if width * height > MAX_AGAR**2 or (scene.bounds and 2 * (width + height) > _MAX_OUTLINE):
            raise ValueError(
                f"This medium is {width:g} × {height:g} µm. The page takes an agar of up to {MAX_AGAR} µm a side, "
                f"or bounds of up to {_MAX_OUTLINE:,} µm around. {elsewhere}"
            )
    if any(rule["does"] == "become" and rule["rate"] > MAX_SWITCHING for rule in scene.rules):
        raise ValueError(f"On the page, cells become another strain at up to {MAX_SWITCHING} a minute. {elsewhere}")
    return experiment
