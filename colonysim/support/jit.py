"""How every Numba kernel is compiled and where its machine code is kept."""

import _signal  # `signal` wraps these calls in enum look-ups that cost more than a small kernel
import functools
import hashlib
import os
import signal
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import platformdirs
from numba.core.registry import cpu_target

from colonysim.support.files import check_writable

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling the engine. This happens once, and usually takes under a minute."
_PACKAGE = Path(__file__).parents[1]
# Fused multiply-add only: the other fast-math flags would hide the NaN that rejects a bad step.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
# A helper that is called, not inlined, has one copy of its own when just compiled and another when read from the cache.
# The two fuse different products, and would grow different colonies.
_INNER: dict[str, Any] = {
    **_OPTIONS,
    "forceinline": True,
    "no_cpython_wrapper": True,
    "_nrt": True,
}
_NON_ALLOCATING: dict[str, Any] = {**_INNER, "_nrt": False}


def _cache_folder() -> Path | None:
    """The first writable place, named after all that the machine code depends on.

    Numba watches only a kernel's own file, and would keep stale copies of inlined helpers. It also compiles afresh for
    another Python, path or processor; with those in the name, `is_compiled` can tell that it will.
    """
    sources = [Path(__file__), *sorted(_PACKAGE.glob("engine/**/*.py")), *sorted(_PACKAGE.glob("quantifiers/*.py"))]
    sources += sorted(_PACKAGE.glob("player/*.py"))
    python = sys.version_info[:2], getattr(sys, "abiflags", "")
    processor = cpu_target.target_context.codegen().magic_tuple()
    digest = hashlib.sha256(ascii((numba.__version__, python, str(_PACKAGE), processor)).encode())
    for source in sources:
        text = source.read_bytes()
        if b"colonysim.support.jit" in text or b"np.dtype(" in text:
            digest.update(text)
    roots = [os.environ.get("NUMBA_CACHE_DIR"), _PACKAGE / "__pycache__", platformdirs.user_cache_dir("colonysim")]
    for root in filter(None, roots):
        folder = Path(root) / f"kernels-{digest.hexdigest()[:12]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for each in (folder, *filter(Path.is_dir, folder.iterdir())):  # Numba tries these with `tempfile`
                check_writable(each)
        except OSError:
            continue
        return folder
    return None


_CACHE = _cache_folder()


def has_cache() -> bool:
    """Whether one process can compile for another."""
    return _CACHE is not None


def is_compiled() -> bool:
    """Whether an earlier start has left the engine's machine code on disk."""
    return _CACHE is not None and any(_CACHE.glob("*/integrator.advance*.nbc"))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(_CACHE or "")
    try:
        compiled = numba.njit(cache=_CACHE is not None, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = previous

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if threading.current_thread() is not threading.main_thread() or _signal.getsignal(signal.SIGINT) is None:
            return compiled(*arguments)
        if not compiled.overloads:
            compiled.compile(tuple(map(numba.typeof, arguments)))  # slow, so still open to Ctrl-C
        # Numba runs Python code to wrap its results, and crashes if Ctrl-C is raised there: hold it back.
        held: list[int] = []
        handler = _signal.signal(signal.SIGINT, lambda number, _: held.append(number))
        try:
            return compiled(*arguments)
        finally:
            _signal.signal(signal.SIGINT, handler)
            if held:
                signal.raise_signal(signal.SIGINT)

    call._numba_type_ = numba.typeof(compiled)  # type: ignore[attr-defined]  # so that other kernels can call it too
    return cast(Function, call)


def special_function(name: str) -> Any:
    """One of SciPy's, for kernels. It takes two numbers and a 0, which Cython wants.

    It is called by name, since a kernel that held its address could not be cached.
    """
    address = numba.extending.get_cython_function_address("scipy.special.cython_special", name)
    llvmlite.binding.add_symbol(f"scipy_{name}", address)
    return numba.types.ExternalFunction(f"scipy_{name}", numba.float64(numba.float64, numba.float64, numba.intc))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. Its machine code is cached inside theirs."""
    return cast(Function, numba.njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """A large helper with one caller. Compiled as part of that, it need not become machine code twice."""
    return cast(Function, numba.njit(inline="always", **_INNER)(function))


def non_allocating(function: Function) -> Function:
    """A helper that makes no array, and so can skip reference counting, which costs more than a short body."""
    return cast(Function, numba.njit(**_NON_ALLOCATING)(function))
