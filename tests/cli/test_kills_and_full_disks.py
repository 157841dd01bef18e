"""Wherever a kill or a failed write falls, the outputs are of one moment, and no hidden file stays for good."""

import errno
import itertools
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from colonysim import Simulation
from colonysim.cli import keeping
from colonysim.runs import recorder, storage
from colonysim.support import partial_files
from colonysim.support.files import check_writable, new_folder, replacing, write_text
from tests.cli.test_keeping_work import contents, run
from tests.cli.test_tables_as_it_goes import DISH, OUTPUTS, assert_whole, evaluations  # noqa: F401
from tests.serving import ROOT

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")


@pytest.fixture(autouse=True)
def quick_and_tidy(monkeypatch, tmp_path_factory):
    """The picture is the text of `cells.csv`, and a run that must go elsewhere finds only temporary folders."""

    def write_cells(simulation, look, path):
        keeping.write_table("cells", simulation._observer, simulation._state, path)

    monkeypatch.setattr("colonysim.cli.simulate._write_figure", write_cells)
    monkeypatch.chdir(tmp_path_factory.mktemp("current"))
    home, temporary = tmp_path_factory.mktemp("home"), tmp_path_factory.mktemp("temporary")
    monkeypatch.setattr(Path, "home", lambda: home)
    monkeypatch.setattr("tempfile.gettempdir", lambda: str(temporary))


def hidden(folder):
    return sorted(path.name for path in folder.glob(".*"))


def moments(folder):
    """The last time in each output that is there."""
    tables = [path for name in OUTPUTS - {"run.colony"} if (path := folder / name).exists()]
    saved = [Simulation.load(folder / "run.colony").time] if (folder / "run.colony").exists() else []
    return {*saved, *(pd.read_csv(path).time.max() for path in tables)}


def full(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def at_step(patch, step, act):
    """Before that rename, deletion or flush to disk. Returns a list that holds something once it has come."""
    steps, came = itertools.count(1), []

    def guarded(function):
        def call(*arguments, **options):
            if next(steps) == step:
                came.append(True)
                act()
            return function(*arguments, **options)

        return call

    for name in ("replace", "unlink", "fsync"):
        patch.setattr(os, name, guarded(getattr(os, name)))
    return came


def is_killed(monkeypatch, step, *words):
    """Run the command in a process of its own, which gets SIGKILL at that step if it has so many."""
    if (child := os.fork()) == 0:
        try:
            at_step(monkeypatch, step, lambda: os.kill(os.getpid(), signal.SIGKILL))
            run(*words)
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


@pytest.mark.skipif(sys.platform != "linux", reason="forks, which spares each step the start of Python")
@pytest.mark.slow
@pytest.mark.parametrize("second", [(), ("--no-tracks",), ("--seed", 2, "--no-tracks")], ids=str)
def test_a_kill_at_each_step_leaves_one_moment(tmp_path, monkeypatch, second):
    assert run(tmp_path / "first", "--until-time", 6) == 0
    for step in itertools.count(1):
        folder = shutil.copytree(tmp_path / "first", tmp_path / str(step))
        if not is_killed(monkeypatch, step, folder, "--until-time", 10, *second):
            break
        assert len(moments(folder)) <= 1 and any(folder.glob("run*.colony")), step
        write_text(folder / "anything.txt", "")
        assert not hidden(folder), step
    assert step > 20 and moments(folder) == {10}


@pytest.mark.slow
def test_a_failure_at_each_step_leaves_one_moment_and_keeps_the_run(tmp_path, monkeypatch, capsys):
    assert run(tmp_path / "first", "--until-time", 6) == 0
    for step in itertools.count(1):
        folder = shutil.copytree(tmp_path / "first", tmp_path / str(step))
        with monkeypatch.context() as patch:
            came = at_step(patch, step, full)
            status = run(folder, "--until-time", 10)
        if not came:
            break
        said, lacking = capsys.readouterr().err, OUTPUTS - contents(folder).keys()
        assert moments(folder) == {10}, step
        assert status == len(lacking) <= 1 and all(f"Not written: {name}." in said for name in lacking), step
        check_writable(folder)
        assert not hidden(folder), step
    assert step > 20


KILLED_LATER = """
import sys, colonysim.cli
colonysim.cli.keeping.CHECKPOINT_SECONDS = 0
sys.exit(colonysim.cli.main())
"""


@posix_only
@pytest.mark.slow
def test_a_killed_run_resumes_without_computing_its_past(tmp_path, evaluations):  # noqa: F811
    assert run(tmp_path, *DISH, "--until-time", 30) == 0
    words = ["run", "--resume", tmp_path / "run.colony", "--until-time", "1e6", "--out", tmp_path]
    process = subprocess.Popen([sys.executable, "-c", KILLED_LATER, *words], cwd=ROOT, stderr=subprocess.DEVNULL)
    try:
        while storage.peek(tmp_path / "run.colony")[1] == 30:
            assert process.poll() is None
            time.sleep(0.02)
    finally:
        process.kill()
        process.wait()
    (end,) = moments(tmp_path)
    assert hidden(tmp_path)
    with pytest.MonkeyPatch.context() as patch:
        added, add = [], recorder.GrowingTracks.add
        patch.setattr(recorder.GrowingTracks, "add", lambda *arguments: added.append(add(*arguments)))
        evaluations()
        assert run(tmp_path, "--resume", tmp_path / "run.colony", "--until-time", end) == 0
    assert evaluations() == 0 and len(added) <= 2  # the last state, and perhaps the frame before it
    assert_whole(tmp_path)


WRITER = """
import sys
from pathlib import Path
from colonysim.support.files import new_folder, replacing
with replacing(Path(sys.argv[1], "movie.mp4")) as file, new_folder(Path(sys.argv[1], "masks")) as folder:
    file.write_text("half")
    (folder / "0.tif").write_text("half")
    print(flush=True)
    input()
"""


@pytest.mark.slow
def test_a_live_writer_keeps_its_files_and_a_dead_one_does_not(tmp_path):
    own = [".partial-notes.txt", ".partial-0123456789ab.csv.bak", ".partial-0123456789abc"]
    for name in own:
        (tmp_path / name).write_text("mine")
        os.utime(tmp_path / name, (0, 0))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WRITER, tmp_path], cwd=ROOT, **pipes) as writer:
        writer.stdout.readline()
        during = hidden(tmp_path)
        for name in during:
            os.utime(tmp_path / name, (0, 0))  # however long it has been at it
        check_writable(tmp_path)
        assert hidden(tmp_path) == during and len(during) == len(own) + 4
        writer.kill()
    Simulation().save(tmp_path / "run.colony")
    assert hidden(tmp_path) == sorted(own)


def test_writers_in_one_process_leave_each_other_alone(tmp_path):
    with replacing(tmp_path / "a.txt") as file, new_folder(tmp_path / "b") as folder:
        file.write_text("a")
        write_text(tmp_path / "c.txt", "c")
        (folder / "b.txt").write_text("b")
    assert sorted(contents(tmp_path).values()) == [b"a", b"b", b"c"]


def test_another_computers_partial_file_must_lie_untouched_for_a_day(tmp_path, monkeypatch):
    monkeypatch.setattr(partial_files, "_OF_THIS_COMPUTER", ".partial-000000")
    lock, table = tmp_path / ".partial-ffffff123456-lock", tmp_path / ".partial-ffffff123456.csv"
    for path in (lock, table):
        path.touch()
    for path, left in ((lock, 2), (table, 0)):
        os.utime(path, (time.time() - 25 * 3600,) * 2)
        check_writable(tmp_path)
        assert len(hidden(tmp_path)) == left


def test_failed_autosaves_warn_once_and_keep_the_last_good_one(tmp_path, monkeypatch, capsys):
    save, times, kept = storage.save, [], []

    def failing_for_a_while(trajectory, state, path):
        times.append(state.time)
        if 2 <= len(times) <= 4:
            kept.append(Simulation.load(tmp_path / "run.colony").time)
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        save(trajectory, state, path)

    monkeypatch.setattr(storage, "save", failing_for_a_while)
    monkeypatch.setattr(keeping, "CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr("colonysim.runs.simulation.monotonic", itertools.count().__next__)  # progress at every state
    assert run(tmp_path, "--until-time", 24) == 0
    assert capsys.readouterr().err.count("could not be saved") == 1
    assert kept == [times[0]] * 3 and len(times) > 5
    assert_whole(tmp_path)


@pytest.mark.parametrize("frame", [0, 5])
def test_tracks_that_fill_the_disk_are_given_up_and_the_run_goes_on(tmp_path, monkeypatch, capsys, frame):
    add = recorder.GrowingTracks.add
    monkeypatch.setattr(
        recorder.GrowingTracks, "add", lambda self, *rest: full() if self.mark.frames == frame else add(self, *rest)
    )
    assert run(tmp_path, "--until-time", 40) == 1
    assert "Not written: tracks.csv." in capsys.readouterr().err and moments(tmp_path) == {40}
    assert_whole(tmp_path, without=["tracks.csv"])


def test_the_tracks_make_room_for_the_run(tmp_path, monkeypatch):
    save = storage.save
    monkeypatch.setattr(storage, "save", lambda *given: full() if any(tmp_path.glob(".*.csv")) else save(*given))
    assert run(tmp_path, "--until-time", 40) == 1
    assert_whole(tmp_path, without=["tracks.csv"])


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_log_on_the_full_disk_does_not_end_the_run(tmp_path, monkeypatch):
    log = Path("/dev/full").open("w", buffering=1)  # noqa: SIM115
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", log)
        assert run(tmp_path, "--until-time", 40) == 0
    with pytest.raises(OSError, match="No space"):
        log.close()
    assert_whole(tmp_path)


@pytest.mark.parametrize("bad_places", [1, 2, 3])
def test_a_run_whose_folder_fails_goes_to_the_first_place_that_takes_it(tmp_path, monkeypatch, capsys, bad_places):
    assert run(tmp_path, "--until-time", 6) == 0
    places, before = [tmp_path, Path.cwd(), Path.home(), Path(keeping.tempfile.gettempdir())], contents(tmp_path)
    save = storage.save

    def read_only_in_places(trajectory, state, path):
        if any(path.is_relative_to(place) for place in places[:bad_places]):
            raise OSError(errno.EROFS, os.strerror(errno.EROFS))
        save(trajectory, state, path)

    monkeypatch.setattr(storage, "save", read_only_in_places)
    assert run(tmp_path, "--until-time", 40) == 1
    elsewhere = places[bad_places] / "colonysim-run-new-1"
    assert f"written to {elsewhere}." in capsys.readouterr().err and contents(tmp_path) == before
    assert not any(any(place.iterdir()) for place in places[1:bad_places])
    assert_whole(elsewhere)


@posix_only
def test_a_folder_that_is_deleted_on_the_way_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr(keeping.RunFolder, "checkpoint", lambda *_: shutil.rmtree(tmp_path / "out", ignore_errors=True))
    assert run(tmp_path / "out", "--until-time", 40) == 0
    assert_whole(tmp_path / "out")
