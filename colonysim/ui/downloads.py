"""What a visitor can take away, made from a copy of the run so that the colony can play on."""

import copy
import tempfile
from collections.abc import Callable
from pathlib import Path

from colonysim import storage
from colonysim.engine.trajectory import Trajectory
from colonysim.exports import table_csv
from colonysim.observer import Observer
from colonysim.parameters import unknown
from colonysim.ui.jobs import POOL, Job, Jobs
from colonysim.ui.link import Look
from colonysim.ui.player import Run

DOWNLOADS = {
    "figure.png": "Figure, PNG",
    "figure.svg": "Figure, SVG",
    "movie.gif": "Movie, GIF",
    "movie.mp4": "Movie, MP4",
    "cells.csv": "Cells, CSV",
    "history.csv": "History, CSV",
    "tracks.csv": "Cells of every frame, CSV",
    "run.colony": "This run, to continue later",
}


def _write(trajectory: Trajectory, time: float, path: Path, colouring: str, safe: bool) -> None:
    from colonysim.pictures.figure import scene_of, write_figure

    observer, state = Observer(trajectory), trajectory.at(time)
    if path.stem == "figure":
        write_figure(scene_of(observer, state, colouring, safe), path)
    elif path.stem == "run":
        storage.save(trajectory, state, path)
    else:
        path.write_text(table_csv(path.stem, observer, state))


def start_download(name: str, run: Run, look: Look, jobs: Jobs, deliver: Callable[[str, bytes], None]) -> None:
    if name not in DOWNLOADS:
        raise unknown("download", name, DOWNLOADS)
    trajectory, time, colouring, safe = copy.deepcopy(run.trajectory), run.state.time, look.colour, look.safe
    title = f"colony-seed{trajectory.seed}-{time:.0f}min-{name}"

    def work(job: Job) -> None:
        with tempfile.TemporaryDirectory(prefix="colonysim-") as folder:
            path = Path(folder) / name
            if path.stem == "movie":
                from colonysim.pictures.movie import write_movie

                write_movie(Observer(trajectory), time, path, POOL, colouring, safe, job.progress)
            else:
                job.call(_write, trajectory, time, path, colouring, safe)
            content = path.read_bytes()
        job.then(lambda: deliver(title, content))

    jobs.start(name, f"Making {name}", work)
