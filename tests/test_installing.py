"""The README's first command, in a clean clone; and what it would install on other computers."""

import importlib.metadata
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from playwright.sync_api import expect

from tests.serving import ROOT, Server, chromium
from tests.wire import in_a_thread

pytestmark = pytest.mark.slow
COMMAND = shlex.split(re.search(r"```sh\n(.*?)\n```", (ROOT / "README.md").read_text("utf-8"))[1])
INTEL_MAC = "x86_64-apple-darwin"
PLATFORMS = ("x86_64-pc-windows-msvc", "aarch64-apple-darwin", INTEL_MAC, "x86_64-manylinux_2_28")


def output(clone, *command):
    done = subprocess.run(command, cwd=clone, env=os.environ | as_a_user(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def as_a_user():
    """No compiler, and nothing of the tests' own. uv finds only the Python that runs the tests, and may fetch none."""
    return {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "UV_PYTHON_SEARCH_PATH": str(Path(sys.base_prefix) / "bin"),
        "UV_PYTHON_PREFERENCE": "only-system",
        "UV_PYTHON_DOWNLOADS": "never",
        **dict.fromkeys(("CC", "CXX"), "false"),
        **dict.fromkeys(("NUMBA_CACHE_DIR", "PYTHONPATH", "VIRTUAL_ENV"), ""),
    }


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """The files as they are now, all committed."""
    folder = tmp_path_factory.mktemp("clone")
    if not (ROOT / ".git").exists():
        pytest.skip("this is a download, and no clone")
    for name in output(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    output(folder, "git", "init")
    output(folder, "git", "add", "--all")
    return folder


def test_the_readmes_first_command_ends_with_a_colony_playing(clone, tmp_path):
    opener, shown = tmp_path / "browser", tmp_path / "shown"  # it stands in for the user's, and notes the address
    opener.write_text(f'#!/bin/sh\necho "$1" > {shlex.quote(str(shown))}\n')
    opener.chmod(0o755)
    assert COMMAND[:2] == ["uv", "run"]

    def watch(address):
        with chromium() as browser:
            page = browser.new_page()
            page.goto(address)
            expect(page.locator("#waiting")).to_contain_text("Compiling the engine", timeout=60_000)
            expect(page.locator("#status")).to_contain_text(re.compile(r"\d+ cells"), timeout=400_000)
            expect(page.locator("#waiting")).to_be_hidden()

    with Server(command=COMMAND, cwd=clone, patience=600, origins=False, BROWSER=str(opener), **as_a_user()) as server:
        deadline = time.monotonic() + 60
        while not (shown.exists() and shown.read_text()):
            assert time.monotonic() < deadline, server.log()
            time.sleep(0.1)
        assert shown.read_text().strip() == server.url
        in_a_thread(watch, server.url)
        assert "Traceback" not in server.log(), server.log()
    assert output(clone, "git", "ls-files", "--modified", "--others", "--exclude-standard") == ""
    assert output(clone, ".venv/bin/python", "-V").split()[1] == sys.version.split()[0]
    installed = output(clone, "uv", "pip", "freeze", "--python", ".venv").lower()
    only_for_tests = re.findall(r"^[\w-]+", (ROOT / "tests/requirements.txt").read_text(), re.MULTILINE)
    assert "numba==" in installed and [name for name in only_for_tests if f"\n{name}==" in installed] == []


@pytest.fixture(scope="module")
def locked(clone):
    """What `uv run` installs, on any computer."""
    python = COMMAND[COMMAND.index("--python") + 1]
    output(clone, "uv", "export", "--python", python, "--no-hashes", "--no-emit-project", "-o", "build/locked.txt")
    return "build/locked.txt"


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
@pytest.mark.parametrize("platform", PLATFORMS)
def test_wheels_alone_are_enough_and_only_intel_macs_are_held_back(clone, locked, platform, python):
    target = "--python-platform", platform, "--python-version", python, "--only-binary", ":all:"
    # As uv chooses, as pip may, and as was tested.
    for requirements in ([locked], ["pyproject.toml"], ["pyproject.toml", "-c", "tests/constraints.txt"]):
        chosen = output(clone, "uv", "pip", "compile", "--no-config", *target, *requirements)
        numba = tuple(map(int, re.search(r"^numba==(\d+)\.(\d+)", chosen, re.MULTILINE).groups()))
        assert numba == (0, 62) if platform == INTEL_MAC else numba > (0, 62)


def requirements_in(lines):
    return [Requirement(line) for line in lines if line and not line.startswith("#")]


DEPENDENCIES = requirements_in(tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"])


@pytest.mark.parametrize("name", ["bokeh", "llvmlite", "loky", "numba", "panel", "scipy", "tornado"])
def test_a_new_series_of_a_library_whose_internals_we_use_is_not_installed(name):
    (allowed,) = [each.specifier for each in DEPENDENCIES if each.name == name and not each.marker]
    major, minor = map(int, importlib.metadata.version(name).split(".")[:2])
    assert f"{major}.{minor + 1}" not in allowed


def test_the_constraints_pin_all_that_is_installed_and_hold_no_address():
    text = (ROOT / "tests/constraints.txt").read_text()
    assert not re.search(r"://|@|^-| /", text, re.MULTILINE)
    pinned = {each.name for each in requirements_in(text.splitlines()) if str(each.specifier).startswith("==")}
    wanted = DEPENDENCIES + requirements_in((ROOT / "tests/requirements.txt").read_text().splitlines())
    assert {each.name for each in wanted} <= pinned
