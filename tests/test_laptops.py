"""What differs on Windows and macOS, as far as Linux can act it out."""

import os
import re
import subprocess
import sys
import time

import psutil
import pytest

from colonysim.cli import main, serving
from colonysim.ui.server.host import SERVER
from colonysim.ui.server.warming import share_the_gil_sooner
from colonysim.ui.tabs import uploads


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
@pytest.mark.slow
def test_greek_letters_are_spelt_out_where_they_cannot_be_printed(encoding):
    code = "from colonysim.cli import main, say; main(['measure', 'none.csv']); say('T_α Θ λ δ, 1 → 3'); print('σ')"
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONIOENCODING": encoding}, capture_output=True
    )
    assert (done.stderr.splitlines()[-1], done.stdout.strip()) == (b"T_alpha Theta lambda delta, 1 -> 3", b"sigma")


@pytest.mark.slow
def test_a_worker_ends_though_the_number_of_its_dead_parent_stays():
    parent = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    code = f"import os, colonysim.support.worker_process as p; os.getppid = lambda: {parent.pid}; p.start_worker()"
    code += "; print(flush=True); input()"
    worker = subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    try:
        worker.stdout.readline()
        assert worker.poll() is None
        parent.communicate(b"\n")
        assert worker.wait(60) == 0
    finally:
        parent.kill()
        worker.kill()


def test_the_switch_interval_outlasts_windows_rounding_to_milliseconds(monkeypatch):
    usual = sys.getswitchinterval()
    try:
        with monkeypatch.context() as patch:
            patch.setattr(sys, "platform", "win32")
            share_the_gil_sooner()
        assert round(sys.getswitchinterval() * 1e6) // 1000 == 1  # as CPython's PyCOND_TIMEDWAIT does
    finally:
        sys.setswitchinterval(usual)


def test_an_upload_that_a_worker_holds_open_is_deleted_later(monkeypatch):
    upload, unlink = uploads.Upload(SERVER.disk, [("masks.tif", 1)]), os.unlink
    (path,) = upload.paths

    def unlink_as_on_windows(name, **options):
        if not held.closed:
            raise PermissionError(13, "The file is being used by another process")
        unlink(name, **options)

    monkeypatch.setattr(os, "unlink", unlink_as_on_windows)
    with path.open() as held:
        upload.discard()
        assert path.exists()
    deadline = time.monotonic() + 50
    while path.parents[1].exists() and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not path.parents[1].exists()


def test_an_upload_is_never_named_as_a_windows_device():
    upload = uploads.Upload(SERVER.disk, [("AUX.csv", 1), ("nul", 1), ("control.csv", 1)])
    assert [path.name for path in upload.paths] == ["_AUX.csv", "_nul", "control.csv"]
    upload.discard()


@pytest.fixture
def serve(monkeypatch, capsys):
    """What it prints, and what it asks of Panel; test_shipping.py starts the real server."""
    monkeypatch.setattr("panel.command.main", lambda: None)
    monkeypatch.setattr(sys, "argv", [])
    monkeypatch.delenv("BOKEH_ALLOW_WS_ORIGIN", raising=False)
    monkeypatch.setattr(serving, "network_addresses", lambda: {"192.0.2.7": "Wi-Fi"})

    def serve(*flags):
        assert main(["serve", *flags]) == 0
        return re.findall(r"http\S+", capsys.readouterr().out), sys.argv

    return serve


def test_serve_prints_and_allows_the_address_for_students(serve):
    addresses, asked = serve("--port", "8080")
    assert addresses == ["http://localhost:8080/app", "http://192.0.2.7:8080/app"]
    assert "--allow-websocket-origin=192.0.2.7:8080" in asked
    assert "--show" not in asked
    assert "--show" in serve("--show")[1]


def test_serve_widens_nothing_that_the_user_has_narrowed(serve):
    assert serve("--address", "127.0.0.1", "--prefix", "/lab/")[0] == ["http://127.0.0.1:5006/lab/app"]
    asked = serve("--allow-websocket-origin", "lab.example")[1]
    assert [word for word in asked if "origin" in word] == ["--allow-websocket-origin"]


def test_the_addresses_are_this_computers_own():
    own = {entry.address for entries in psutil.net_if_addrs().values() for entry in entries}
    assert set(serving.network_addresses()) <= own - {"127.0.0.1"}
