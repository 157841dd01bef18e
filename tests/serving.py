"""A real `panel serve app` on loopback, and Chromium, for the browser tests and the benchmarks."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[1]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, *options, command=(sys.executable, "-m", "panel", "serve", "app"), cwd=ROOT, **environment):
        self.port = free_port()
        self.origin = f"127.0.0.1:{self.port}"
        self.url = f"http://{self.origin}/app"
        place = [f"--port={self.port}", "--address=127.0.0.1", f"--allow-websocket-origin={self.origin}"]
        self._command, self._cwd, self._environment = [*command, *place, *options], cwd, os.environ | environment

    @classmethod
    def jupyter(cls, folder, **environment):
        server = cls(cwd=folder, **environment)
        server.token = secrets.token_hex(16)
        server._command = [
            *(
                sys.executable,
                "-m",
                "notebook",
                "--no-browser",
                "--allow-root",
                "--ip=127.0.0.1",
                f"--port={server.port}",
            ),
            *(f"--IdentityProvider.token={server.token}", "--ServerApp.port_retries=0"),
        ]
        return server

    def __enter__(self):
        self._log = tempfile.NamedTemporaryFile("a+")
        self.process = subprocess.Popen(
            self._command, cwd=self._cwd, env=self._environment, stdout=self._log, stderr=self._log
        )
        for _ in range(1200):
            try:
                urllib.request.build_opener(urllib.request.ProxyHandler({})).open(self.url, timeout=20).close()
                return self
            except urllib.error.HTTPError:  # it answers, though not at /app
                return self
            except OSError:
                assert self.process.poll() is None, self.log()
                time.sleep(0.1)
        self.process.kill()
        raise TimeoutError(self.log())

    def __exit__(self, *_):
        is_running = self.process.poll() is None  # the children of --num-procs would live on
        children = psutil.Process(self.process.pid).children(recursive=True) if is_running else []
        for process in (self.process, *children):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        self._log.close()

    def log(self):
        return Path(self._log.name).read_text()


@contextmanager
def chromium():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        flags = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        yield browser
        browser.close()
