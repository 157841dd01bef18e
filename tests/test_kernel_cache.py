"""Where the kernels are kept, and whether they are found, on a computer that is not the one that compiled them."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.serving import ROOT

pytestmark = pytest.mark.slow

# A package with the real `support`, and an engine that compiles in no time.
ENGINE = "from colonysim.support.jit import kernel\n\n@kernel\ndef advance():\n    return 1\n"
FORETELL_AND_RUN = """
from colonysim.support.jit import is_compiled
from colonysim.engine.integrator import advance
foretold = is_compiled()
advance()
print(foretold, bool(advance._numba_type_.dispatcher.stats.cache_hits))
"""
# Windows tells a folder's rights only by refusing a file, and `tempfile` takes that refusal for a name that is taken.
AS_ON_WINDOWS = """
import os, tempfile, types
tempfile._os = types.SimpleNamespace(**vars(os) | {"name": "nt"})
tempfile.TMP_MAX, tempfile._O_TMPFILE_WORKS = 2**31 - 1, False
refused, create = [], os.open

def refuse(path, *arguments, **options):
    if str(path).startswith(os.environ["PROTECTED"]):
        refused.append(path)
        assert len(refused) < 100, "it would go on for hours"
        raise PermissionError(13, "Access is denied")
    return create(path, *arguments, **options)

os.open = tempfile._os.open = refuse
"""


@pytest.fixture
def site(tmp_path):
    package = tmp_path / "site/colonysim"
    shutil.copytree(ROOT / "colonysim/support", package / "support", ignore=shutil.ignore_patterns("__pycache__"))
    (package / "engine").mkdir()
    (package / "engine/integrator.py").write_text(ENGINE)
    (package / "__init__.py").touch()
    return package.parent


def start(site, first="", **environment):
    """Whether it expected to find machine code, and whether Numba did find it."""
    environment = os.environ | {"PYTHONPATH": "", "NUMBA_CACHE_DIR": str(site.parent / "cache")} | environment
    done = subprocess.run(
        [sys.executable, "-c", first + FORETELL_AND_RUN], cwd=site, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_is_compiled_foretells_what_numba_does_with_another_python_path_or_processor(site):
    assert [start(site), start(site)] == ["False False", "True True"]
    assert start(site, NUMBA_CPU_NAME="generic") == "False False"
    assert start(site, "import sys, numba; sys.abiflags = 't'") == "False False"
    another_python = "import sys, numba.core.registry as r; r.cpu_target.target_context.refresh()"
    assert start(site, f"{another_python}; sys.version_info = (3, 99, 0)") == "False False"
    assert start(site.rename(site.with_name("moved"))) == "False False"


@pytest.mark.parametrize("protected", ["", "kernels-*/engine_*"])
def test_a_protected_folder_is_passed_over_at_once_on_windows(site, protected):
    start(site)  # as the administrator who installed it
    cache = site.parent / "cache"
    start(site, AS_ON_WINDOWS, PROTECTED=str(next(cache.glob(protected)) if protected else cache))
    assert list(site.glob("colonysim/__pycache__/kernels-*/*/*.nbc"))
