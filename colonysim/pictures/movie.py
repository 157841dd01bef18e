"""A run as a GIF or an MP4."""

import errno
import os
import subprocess
from collections.abc import Callable, Mapping
from pathlib import Path

import imageio_ffmpeg
import numpy as np

from colonysim.engine.trajectory import Trajectory
from colonysim.pictures.chemicals import Scale
from colonysim.pictures.family import Family
from colonysim.pictures.figure import Bounds, caption_lines, checked_suffix, render
from colonysim.pictures.look import Look
from colonysim.pictures.still import Still, lit, on_one_scale, still_of
from colonysim.runs.observer import Observer
from colonysim.support.files import replacing
from colonysim.support.pool import Pool, Progress, ignore_progress

MOVIE_SUFFIXES = (".gif", ".mp4")
_FEWEST_FRAMES, _MOST_FRAMES, _RATE, _HOLD_SECONDS = 100, 600, 15, 1.5
_ENCODING = {  # dots per inch, and ffmpeg's filter and codec
    "gif": (80, "split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=none", []),
    "mp4": (120, "format=yuv420p", ["-c:v", "libx264", "-crf", "20", "-preset", "veryfast", "-movflags", "+faststart"]),
}


def _frame(task: tuple[Still, int, Bounds, int]) -> bytes:
    still, dpi, bounds, lines = task
    return render(still, "png", dpi, bounds, lines)


def movie_stills(
    trajectory: Trajectory,
    until: float,
    look: Look,
    name: str = "Model",
    scales: Mapping[str, Scale] | None = None,
    family: Family | None = None,
) -> list[Still]:
    """The run from its first cell to `until`, with any family lit up for as long as it has cells."""
    observer, frames = Observer(trajectory), _FEWEST_FRAMES
    if (
        trajectory.experiment.scene.bounds or trajectory.experiment.is_living
    ):  # it can be far longer than a colony lasts
        frames = min(max(round(until / trajectory.spacing) + 1, frames), _MOST_FRAMES)
    members = family.members(trajectory, trajectory.at(until)) if family else set()
    stills = []
    for time in np.linspace(0, until, frames).tolist():
        state = trajectory.at(time)
        still = still_of(observer, state, look, name, scales)
        stills.append(lit(still, state, family, members) if family else still)
    return on_one_scale(stills)


def _reaches_ffmpeg(use_pipe: Callable[..., object], *arguments: bytes) -> bool:
    """False if ffmpeg has ended. On Windows, a broken pipe is EINVAL."""
    try:
        use_pipe(*arguments)
    except OSError as error:
        if isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL:
            return False
        raise
    return True


def write_movie(stills: list[Still], path: Path, pool: Pool, progress: Progress = ignore_progress) -> None:
    """With a camera that only ever draws back."""
    dpi, filters, codec = _ENCODING[checked_suffix(path, MOVIE_SUFFIXES)]
    outward = np.array([-1, -1, 1, 1])
    reach = np.maximum.accumulate(np.array([still.box() for still in stills]) * outward)
    ahead = np.minimum(np.arange(len(stills))[:, None] + np.arange(8), len(stills) - 1)  # averaging ahead never crops
    views, lines = reach[ahead].mean(axis=1) * outward, max(map(caption_lines, stills))
    tasks = [(still, dpi, tuple(bounds), lines) for still, bounds in zip(stills, views, strict=True)]

    with replacing(path) as temporary:
        command = [
            imageio_ffmpeg.get_ffmpeg_exe(),
            "-v",
            "error",
            "-f",
            "image2pipe",
            "-framerate",
            str(_RATE),
            "-i",
            "-",
        ]
        command += ["-vf", f"tpad=stop_mode=clone:stop_duration={_HOLD_SECONDS},{filters}", *codec, "-threads", "1"]
        with subprocess.Popen(
            [*command, str(temporary.resolve())], stdin=subprocess.PIPE, stderr=subprocess.PIPE
        ) as encoder:
            assert encoder.stdin is not None and encoder.stderr is not None
            try:
                for done, frame in enumerate(pool.in_order(_frame, tasks), 1):
                    if not _reaches_ffmpeg(encoder.stdin.write, frame):
                        break  # its own message, below, says why
                    progress(done, len(stills))
            finally:
                _reaches_ffmpeg(encoder.stdin.close)
            complaint = encoder.stderr.read().decode(errors="replace").strip()
        if os.strerror(errno.ENOSPC) in complaint:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if encoder.returncode:
            raise OSError(f"ffmpeg could not write {path.name}: {complaint}")
