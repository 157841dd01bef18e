"""What a visitor can take away. A worker makes it from a copy of the screen, so that the colony can play on."""

import itertools
import math
import pickle
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from colonysim.engine.trajectory import Trajectory
from colonysim.pictures.still import Still
from colonysim.player.roles import movie_with_roles, role_timeline
from colonysim.runs import storage
from colonysim.runs.exports import for_spreadsheets, safe_csv, write_table
from colonysim.runs.observer import Observer
from colonysim.runs.old_runs import RECOMPUTED
from colonysim.ui.tabs.outbox import progress_beside
from colonysim.ui.tabs.scene_files import scene_on_screen
from colonysim.ui.tabs.screen import Screen
from colonysim.ui.transport.jobs import Job

DOWNLOADS = {
    "figure.png": "Figure, PNG",
    "figure.svg": "Figure, SVG",
    "movie.gif": "Movie, GIF",
    "movie.mp4": "Movie, MP4",
    "player.html": "Offline player, HTML",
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
    notice: str = ""  # of what it leaves out, or had to compute anew


class _SavedStills(Sequence[Still]):
    """A movie's stills, which a worker has left in a folder that only the server writes to. One is read at a time."""

    def __init__(self, folder: Path, stills: list[Still]) -> None:
        folder.mkdir(exist_ok=True)
        self.folder, self._count = folder, len(stills)
        for number, still in enumerate(stills):
            (folder / str(number)).write_bytes(pickle.dumps(still))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, number: int) -> Still:  # type: ignore[override]  # nothing slices it
        if not 0 <= number < self._count:
            raise IndexError(number)
        return pickle.loads((self.folder / str(number)).read_bytes())


def write_screen(screen: Screen, with_plots: bool, job: Job, path: Path) -> Written:
    if path.stem != "movie":
        return job.call(_write_and_remark, screen, with_plots, path)
    from colonysim.pictures.movie import write_movie

    stills, written = job.call(_save_stills, screen, path.with_name("stills"))
    write_movie(stills, path, job.pool, job.progress)
    shutil.rmtree(stills.folder, ignore_errors=True)
    return written


def write_map(arguments: tuple[Any, ...], job: Job, path: Path) -> Written:
    job.call(_write_map, arguments, path)
    return Written()


def write_measurements(table: pd.DataFrame, job: Job, path: Path) -> Written:
    job.call(_write_measurements, table, path)
    return Written()


def _write_and_remark(screen: Screen, with_plots: bool, path: Path) -> Written:
    return _with_remark(_write(screen, with_plots, path), screen)


def _with_remark(written: Written, screen: Screen) -> Written:
    is_recomputed = any(trajectory.has_filled_a_gap for trajectory in screen.trajectories)
    return written._replace(notice=f"{written.notice} {RECOMPUTED}".strip()) if is_recomputed else written


def _write(screen: Screen, with_plots: bool, path: Path) -> Written:
    trajectory = screen.trajectories[screen.selected]
    # These depend on which frames there are. A living dish's history does not, and its file holds only a few.
    if path.stem == "player" or (path.stem in ("history", "run") and not trajectory.experiment.is_living):
        for each in screen.trajectories:
            _forget_from_first_gap(each)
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
        if screen.time < trajectory.older_until:  # the ids of later stored states mean nothing in a file without them
            whole, trajectory = trajectory, Trajectory(trajectory.experiment)
            trajectory.inherit(whole, screen.time)
        storage.save(trajectory, trajectory.at(screen.time), path)
    else:
        write_table(path.stem, Observer(trajectory), trajectory.at(screen.time), path, progress_beside(path))
    return Written(screen.time)


def _forget_from_first_gap(trajectory: Trajectory) -> None:
    """The later frames are then computed again, and kept as in any run. Those from a user's file stay."""
    for earlier, later in itertools.pairwise(trajectory.frames):
        if later.time > max(earlier.time + trajectory.spacing, trajectory.stored_until):
            trajectory.frames = trajectory.frames_until(earlier.time)
            return


def _write_player(screen: Screen, path: Path) -> Written:
    from colonysim.player.replay import replay

    end = _end_of(screen.trajectories, screen)
    replay(screen.trajectories, end, screen.look, progress_beside(path), screen.view).save(path)
    lacking = {
        "the picture of your own colony": bool(screen.measured),
        "the envelope": screen.look.envelope,
        "the lit family, which a tap on its cell brings back": screen.family is not None,
    }
    words = "; ".join(what for what, is_on_screen in lacking.items() if is_on_screen)
    return Written(end, f"The player leaves out {words}." if words else "")


def _save_stills(screen: Screen, folder: Path) -> tuple[_SavedStills, Written]:
    stills, end = _movie_stills(screen)
    return _SavedStills(folder, stills), _with_remark(Written(end), screen)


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


def _write_measurements(table: pd.DataFrame, path: Path) -> None:
    path.write_bytes(for_spreadsheets(safe_csv(table)).encode())


def _write_map(arguments: tuple[Any, ...], path: Path) -> None:
    from colonysim.pictures.figure import write_figure
    from colonysim.pictures.sheets import map_sheet

    write_figure(map_sheet(*arguments), path)
