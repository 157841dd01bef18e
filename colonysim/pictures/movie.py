"""A run as a GIF or an MP4."""

import errno
import os
import subprocess
from contextlib import suppress
from pathlib import Path

import imageio_ffmpeg
import numpy as np

from colonysim.engine.trajectory import Trajectory
from colonysim.pictures.figure import Bounds, checked_suffix, render
from colonysim.pictures.look import Look
from colonysim.pictures.still import Still, on_one_scale, still_of
from colonysim.runs.observer import Observer
from colonysim.support.files import replacing
from colonysim.support.pool import Pool, Progress, ignore_progress

MOVIE_SUFFIXES = (".gif", ".mp4")
_FEWEST_FRAMES, _MOST_FRAMES, _RATE, _HOLD_SECONDS = 100, 600, 15, 1.5
_ENCODING = {  # dots per inch, and ffmpeg's filter and codec
    "gif": (80, "split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=none", []),
    "mp4": (120, "format=yuv420p", ["-c:v", "libx264", "-crf", "20", "-preset", "veryfast", "-movflags", "+faststart"]),
}


def _frame(task: tuple[Still, int, Bounds]) -> bytes:
    still, dpi, bounds = task
    return render(still, "png", dpi, bounds)


def movie_stills(trajectory: Trajectory, until: float, look: Look) -> list[Still]:
    """The run from its first cell to `until`."""
    observer, frames = Observer(trajectory), _FEWEST_FRAMES
    if (
        trajectory.experiment.scene.bounds or trajectory.experiment.is_living
    ):  # it can be far longer than a colony lasts
        frames = min(max(round(until / trajectory.spacing) + 1, frames), _MOST_FRAMES)
    times = np.linspace(0, until, frames).tolist()
    return on_one_scale([still_of(observer, trajectory.at(time), look) for time in times])


def write_movie(stills: list[Still], path: Path, pool: Pool, progress: Progress = ignore_progress) -> None:
    """With a camera that only ever draws back."""
    dpi, filters, codec = _ENCODING[checked_suffix(path, MOVIE_SUFFIXES)]
    outward = np.array([-1, -1, 1, 1])
    reach = np.maximum.accumulate(np.array([still.box() for still in stills]) * outward)
    ahead = np.minimum(np.arange(len(stills))[:, None] + np.arange(8), len(stills) - 1)  # averaging ahead never crops
    tasks = [
        (still, dpi, tuple(bounds)) for still, bounds in zip(stills, reach[ahead].mean(axis=1) * outward, strict=True)
    ]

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
            assert encoder.stdin is not None
            with suppress(BrokenPipeError):  # its own message, below, says why
                for done, frame in enumerate(pool.in_order(_frame, tasks), 1):
                    encoder.stdin.write(frame)
                    progress(done, len(stills))
            complaint = encoder.communicate()[1].decode(errors="replace").strip()
        if os.strerror(errno.ENOSPC) in complaint:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if encoder.returncode:
            raise OSError(f"ffmpeg could not write {path.name}: {complaint}")
