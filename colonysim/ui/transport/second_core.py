"""Compiling the mechanics in a worker process, which leaves them on disk for the server.

Numba compiles one thing at a time in a process. This module imports little, so that it can start before Panel loads.
"""

import functools
from concurrent.futures import Future

import loky

from colonysim.engine.trajectory import Trajectory
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import Parameters
from colonysim.support.jit import has_cache, is_compiled
from colonysim.support.workers import Workers


@functools.cache
def start_compiling() -> Future[None] | None:
    """None if that would not help. Do not fork after this: a fork would wait for ever."""
    if is_compiled() or not has_cache() or loky.cpu_count() < 2:
        return None
    return Workers(1, niceness=0, idle_seconds=0).submit_unlimited(_compile_mechanics)


def wait_until_compiled() -> None:
    """If the worker fails, the server compiles all itself, and shows any error."""
    if (compiling := start_compiling()) is not None:
        compiling.exception()  # waits


def _compile_mechanics() -> None:
    trajectory = Trajectory(Experiment(Parameters()))
    trajectory.squeeze(trajectory.frames[0])  # first, as the server will need it for its keyframes
    trajectory.at(1)
