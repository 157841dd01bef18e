"""When ffmpeg ends early, its own complaint is the error, however the system reports the broken pipe."""

import errno
import subprocess

import pytest

from colonysim import Simulation
from colonysim.pictures import movie
from colonysim.pictures.look import Look
from colonysim.support.pool import open_pool


class WindowsPipe:
    """A real pipe, which breaks as on Windows."""

    def __init__(self, pipe):
        self._pipe = pipe

    def __getattr__(self, name):
        def use(*arguments):
            try:
                return getattr(self._pipe, name)(*arguments)
            except BrokenPipeError:
                raise OSError(errno.EINVAL, "Invalid argument") from None

        return use


@pytest.mark.parametrize("as_on_windows", [False, True])
def test_a_broken_pipe_gives_ffmpegs_own_message(as_on_windows, monkeypatch, tmp_path):
    class Refusing(subprocess.Popen):
        def __init__(self, command, **options):
            super().__init__([command[0], "-v", "error", "-no-such-option"], **options)
            self.wait()
            if as_on_windows:
                self.stdin = WindowsPipe(self.stdin)

    stills = movie.movie_stills(Simulation().run(until_time=10)._trajectory, 10, Look())[:3]
    movie.imageio_ffmpeg.get_ffmpeg_exe()  # finding it starts a process too
    with open_pool(1) as pool, pytest.raises(OSError, match=r"ffmpeg could not write colony.gif: .*no-such-option"):
        monkeypatch.setattr(movie.subprocess, "Popen", Refusing)
        movie.write_movie(stills, tmp_path / "colony.gif", pool)
    assert list(tmp_path.iterdir()) == []
