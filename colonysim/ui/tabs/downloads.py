"""What a visitor can take away. A worker makes it from a copy of the screen, so that the colony can play on."""

import math
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from colonysim.engine.trajectory import Trajectory
from colonysim.pictures.still import Still
from colonysim.player.roles import movie_with_roles, role_timeline
from colonysim.runs import storage
from colonysim.runs.exports import write_table
from colonysim.runs.observer import Observer
from colonysim.ui.tabs.scene_files import scene_on_screen
from colonysim.ui.tabs.screen import Screen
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
OF_ALL_COLONIES = ("figure.png", "figure.svg", "player.html")  # the others hold the selected one


class Written(NamedTuple):
    """What there is to say of a file."""

    minute: float | None = None  # that it shows, or ends at
    notice: str = ""  # of what it leaves out


def write_screen(screen: Screen, with_plots: bool, job: Job, path: Path) -> Written:
    if path.stem != "movie":
        return job.call(_write, screen, with_plots, path)
    from colonysim.pictures.movie import write_movie

    stills, end = job.call(_movie_stills, screen)
    write_movie(stills, path, job.pool, job.progress)
    return Written(end)


def write_map(arguments: tuple[Any, ...], job: Job, path: Path) -> Written:
    job.call(_write_map, arguments, path)
    return Written()


def file_content(write: Callable[[Job, Path], Written], job: Job, name: str) -> tuple[bytes, Written]:
    with tempfile.TemporaryDirectory(prefix="colonysim-", ignore_cleanup_errors=True) as folder:
        written = write(job, Path(folder) / name)
        return (Path(folder) / name).read_bytes(), written


def _write(screen: Screen, with_plots: bool, path: Path) -> Written:
    trajectory = screen.trajectories[screen.selected]
    if path.stem == "player":
        return _write_player(screen, path)
    if path.stem == "scene":
        scene, notice = scene_on_screen(trajectory.experiment, screen.time)
        scene.save(path)
        return Written(notice=notice)
    if path.stem == "figure":
        from colonysim.pictures.figure import write_figure
        from colonysim.ui.tabs.screen_figure import screen_figure

        write_figure(screen_figure(screen, with_plots), path)
    elif path.stem == "run":
        storage.save(trajectory, trajectory.at(screen.time), path)
    else:
        write_table(path.stem, Observer(trajectory), trajectory.at(screen.time), path)
    return Written(screen.time)


def _write_player(screen: Screen, path: Path) -> Written:
    from colonysim.player.replay import replay

    end = _end_of(screen.trajectories, screen)
    replay(screen.trajectories, end, screen.look, view=screen.view).save(path)
    lacking = {
        "the picture of your own colony": bool(screen.measured),
        "the envelope": screen.look.envelope,
        "the lit family, which a tap on its cell brings back": screen.family is not None,
    }
    words = "; ".join(what for what, is_on_screen in lacking.items() if is_on_screen)
    return Written(end, f"The player leaves out {words}." if words else "")


def _movie_stills(screen: Screen) -> tuple[list[Still], float]:
    from colonysim.pictures.movie import movie_stills

    trajectory, name = screen.trajectories[screen.selected], screen.names[screen.selected]
    end = _end_of([trajectory], screen)
    stills = movie_stills(trajectory, end, screen.look, name, screen.scales(), screen.family)
    return movie_with_roles(stills, role_timeline(trajectory.experiment), end), end


def _end_of(trajectories: list[Trajectory], screen: Screen) -> float:
    """Of the timeline. The page learns only by playing that a colony is crushed, or has too many cells, before that."""
    end = screen.end
    for trajectory in trajectories:
        state = trajectory.frame_before(min(end, screen.time))
        for later in trajectory.towards(state, screen.cell_limit + 1, end):
            state = later
        end = math.nextafter(state.time, 0) if len(state.cells) > screen.cell_limit else state.time
    return end


def _write_map(arguments: tuple[Any, ...], path: Path) -> None:
    from colonysim.pictures.figure import write_figure
    from colonysim.pictures.sheets import map_sheet

    write_figure(map_sheet(*arguments), path)
