"""What a visitor can take away, made from a copy of the run so that the colony can play on."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from colonysim import storage
from colonysim.engine.trajectory import Trajectory
from colonysim.exports import table_csv
from colonysim.observer import Observer
from colonysim.parameters import unknown
from colonysim.player.look import Look
from colonysim.ui.transport.jobs import Job, Jobs
from colonysim.ui.visitor.desk import Desk

DOWNLOADS = {
    "figure.png": "Figure, PNG",
    "figure.svg": "Figure, SVG",
    "movie.gif": "Movie, GIF",
    "movie.mp4": "Movie, MP4",
    "player.html": "Player that needs no server, HTML",
    "cells.csv": "Cells, CSV",
    "history.csv": "History, CSV",
    "tracks.csv": "Cells of every frame, CSV",
    "run.colony": "This run, to continue later",
}


def _write(trajectories: list[Trajectory], selected: int, time: float, look: Look, path: Path) -> None:
    from colonysim.pictures.figure import scene_of, write_figure
    from colonysim.player.replay import replay

    trajectory = trajectories[selected]
    observer, state = Observer(trajectory), trajectory.at(time)
    if path.stem == "player":
        replay(trajectories, time, look).save(path)
    elif path.stem == "figure":
        write_figure(scene_of(observer, state, look.colour, look.safe), path)
    elif path.stem == "run":
        storage.save(trajectory, state, path)
    else:
        path.write_text(table_csv(path.stem, observer, state))


def start_download(name: str, desk: Desk, jobs: Jobs, deliver: Callable[[str, bytes], None]) -> None:
    if name not in DOWNLOADS:
        raise unknown("download", name, DOWNLOADS)
    bench, look = desk.bench, desk.look
    time = bench.end if name == "player.html" else bench.moment.time  # a player has the timeline of the page
    trajectories, selected = [reel.trajectory(time) for reel in bench.reels], bench.setup.selected
    title = f"colony-seed{bench.setup.experiment.seed}-{time:.0f}min-{name}"

    def work(job: Job) -> None:
        with tempfile.TemporaryDirectory(prefix="colonysim-") as folder:
            path = Path(folder) / name
            if path.stem == "movie":
                from colonysim.pictures.movie import write_movie

                write_movie(
                    Observer(trajectories[selected]), time, path, job.pool, look.colour, look.safe, job.progress
                )
            else:
                job.call(_write, trajectories, selected, time, look, path)
            content = path.read_bytes()
        job.then(lambda: deliver(title, content))

    jobs.start(name, f"Making {name}", work)
