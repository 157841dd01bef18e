"""What a visitor can take away, made in a worker from a copy of what is on screen, so that the colony can play on."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from colonysim.engine.trajectory import Trajectory
from colonysim.pictures.captions import dish_labels, species_labels
from colonysim.pictures.colours import SERIES, fitted, shades
from colonysim.pictures.look import Look
from colonysim.pictures.plotted import scene_values
from colonysim.pictures.still import Still, on_one_scale, still_of
from colonysim.player.curves import Line, line, line_through
from colonysim.quantifiers.rods import Rods
from colonysim.runs import storage
from colonysim.runs.exports import write_table
from colonysim.runs.observer import Observer, history_columns, history_names
from colonysim.setup.scene import is_lone
from colonysim.ui.transport.jobs import Job

DOWNLOADS = {
    "figure.png": "Figure, PNG",
    "figure.svg": "Figure, SVG",
    "movie.gif": "Movie, GIF",
    "movie.mp4": "Movie, MP4",
    "player.html": "Player that needs no server, HTML",
    "cells.csv": "Cells, CSV",
    "history.csv": "History, CSV",
    "tracks.csv": "Cells of every frame, CSV",
    "scene.json": "This scene, JSON",
    "run.colony": "This run, to continue later",
}


class Screen(NamedTuple):
    """A copy of what is on show."""

    trajectories: list[Trajectory]
    selected: int
    time: float
    front: float  # where the curves end
    look: Look
    measured: list[tuple[Rods, str]]  # a visitor's own colony, and its label
    lines: list[Line] | None  # behind the colonies' own curves; None if the plots are not wanted
    band: dict[str, list[float]] | None


def _curves(observer: Observer, until: float, **style: Any) -> Line:
    trajectory = observer.trajectory
    if is_lone(trajectory.experiment.scene):
        history = history_columns(observer.history(trajectory.at(until)), history_names(trajectory.experiment))
        return line(history, **style)
    times = [*np.arange(0, until, 2 * trajectory.spacing).tolist(), until]
    return line_through(times, [scene_values(observer, trajectory.at(time)) for time in times], False, **style)


def _figure(screen: Screen, path: Path) -> None:
    from colonysim.pictures.figure import write_figure
    from colonysim.pictures.sheets import colony_sheet, plot_labels

    stills, lines, several = [], list(screen.lines or ()), len(screen.trajectories) > 1
    species = species_labels([trajectory.experiment for trajectory in screen.trajectories])
    dishes = dish_labels([trajectory.experiment.scene for trajectory in screen.trajectories])
    scene = screen.trajectories[screen.selected].experiment.scene
    for index, trajectory in enumerate(screen.trajectories):
        observer, name = Observer(trajectory), f"Model {index + 1}" if several else "Model"
        still = still_of(observer, trajectory.at(screen.time), fitted(screen.look, trajectory.experiment.scene))
        stills.append(
            still._replace(
                caption=still.caption.replace(
                    "Model", " · ".join(filter(None, [name, species[index], dishes[index]])), 1
                )
            )
        )
        if screen.lines is not None:
            lines.append(_curves(observer, screen.front, colour=SERIES[index], width=2.5, alpha=1, label=name))
    for rods, label in screen.measured:
        stills.append(Still(rods, shades(screen.look.colour, rods._asdict()), label, screen.look))
    write_figure(colony_sheet(on_one_scale(stills), lines, screen.band, plot_labels(scene)), path)


def _write(screen: Screen, path: Path) -> None:
    trajectory = screen.trajectories[screen.selected]
    if path.stem == "figure":
        _figure(screen, path)
    elif path.stem == "player":
        from colonysim.player.replay import replay

        replay(screen.trajectories, screen.time, screen.look).save(path)
    elif path.stem == "scene":
        trajectory.experiment.regrown(screen.time).scene.save(path)
    elif path.stem == "run":
        storage.save(trajectory, trajectory.at(screen.time), path)
    else:
        write_table(path.stem, Observer(trajectory), trajectory.at(screen.time), path)


def write_screen(screen: Screen, job: Job, path: Path) -> None:
    if path.stem == "movie":
        from colonysim.pictures.movie import movie_stills, write_movie

        stills = job.call(movie_stills, screen.trajectories[screen.selected], screen.time, screen.look)
        write_movie(stills, path, job.pool, job.progress)
    else:
        job.call(_write, screen, path)


def _write_map(arguments: tuple[Any, ...], path: Path) -> None:
    from colonysim.pictures.figure import write_figure
    from colonysim.pictures.sheets import map_sheet

    write_figure(map_sheet(*arguments), path)


def write_map(arguments: tuple[Any, ...], job: Job, path: Path) -> None:
    job.call(_write_map, arguments, path)


def file_content(write: Callable[[Job, Path], None], job: Job, name: str) -> bytes:
    with tempfile.TemporaryDirectory(prefix="colonysim-", ignore_cleanup_errors=True) as folder:
        write(job, Path(folder) / name)
        return (Path(folder) / name).read_bytes()
