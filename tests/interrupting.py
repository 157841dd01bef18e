"""Pressing Ctrl-C on a busy command, for the tests and the benchmarks."""

import asyncio
import signal
import subprocess
import sys
import time

import psutil

from tests.student import Student
from tests.wire import run_async

SLOW = ["--Y", "1000", "--zeta", "10", "--case", "4"]  # minutes for each colony
HOG = "tab=explore&Y=1000&zeta=10&growth_rate_mean=0.0005&diameter=0.2&increment_mean=0.2&l_ini=0.2"


def start(*words):
    return subprocess.Popen([sys.executable, "-m", "colonysim", *map(str, words)], stderr=subprocess.PIPE, text=True)


def busy_children(process):
    """Once two workers have computed for a while."""
    parent, deadline = psutil.Process(process.pid), time.monotonic() + 120
    while sum(sum(child.cpu_times()[:2]) > 2.5 for child in parent.children(recursive=True)) < 2:
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.1)
    return parent.children(recursive=True)


def assert_all_end(process, children):
    """Their work would take many minutes; the benchmark has the seconds."""
    process.send_signal(signal.SIGINT)
    try:
        process.wait(30)
        deadline = time.monotonic() + 10
        while any(child.is_running() and child.status() != psutil.STATUS_ZOMBIE for child in children):
            assert time.monotonic() < deadline
            time.sleep(0.05)
    finally:
        process.kill()


def interrupt_busy(server):
    """Returns the seconds that it took to end."""

    async def interrupt():
        async with Student(server, HOG), Student(server, "Y=1000&zeta=10&t=400"):
            children = await asyncio.to_thread(busy_children, server.process)
            began = time.perf_counter()
            await asyncio.to_thread(assert_all_end, server.process, children)
            return time.perf_counter() - began

    return run_async(interrupt())
