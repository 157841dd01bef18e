"""A copy of the project, for tests that edit its source."""

import os
import shutil
import subprocess
import sys

from tests.serving import ROOT


def copy_project(folder):
    for name in ("colonysim", "docs", "tests"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", "node_modules"))
    shutil.copy(ROOT / "pyproject.toml", folder)
    return folder


def replace_once(path, old, new):
    text = path.read_text("utf-8")
    assert text.count(old) == 1, f"{path} has this {text.count(old)} times, and not once:\n{old}"
    path.write_text(text.replace(old, new), "utf-8")


def run_python(folder, *arguments):
    """What it prints. It imports that folder's package, and keeps its kernels there."""
    environment = os.environ | {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(folder / "cache")}
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()
