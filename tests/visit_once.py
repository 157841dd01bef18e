"""Fetch a running server's page, watch its colony grow, and export it: python -P tests/visit_once.py HOST:PORT

The GitHub workflow runs this. It needs only what the package installs, and no browser.
"""

import asyncio
import re
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path
from types import SimpleNamespace

sys.path.append(str(Path(__file__).parents[1]))  # last, so that an installed colonysim goes before the clone's

from tests.student import Student

PATIENCE = 600  # seconds, as the engine may have to compile


def fetch(address):
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address, timeout=60) as response:
                return response.read().decode()
        except OSError as error:
            if isinstance(error, urllib.error.HTTPError) or time.monotonic() > deadline:
                raise
            time.sleep(0.5)  # it is still starting


async def watch(server):
    async with Student(server, "t=150") as student:
        while student.most_cells < 20:
            await student.play(0.2)
        student.act("download", "cells.csv")  # which starts the server's workers
        while "file" not in student.received and not student.notices:
            await asyncio.sleep(0.05)
        assert student.notices == [], student.notices
        return student.most_cells


def visit(origin):
    server = SimpleNamespace(origin=origin, url=f"http://{origin}/app")
    page = fetch(server.url)
    assert "Friction ratio" in page
    for path in re.findall(r'src="(static/[^"]+)"', page):
        assert fetch(f"http://{origin}/{path}"), path
    return asyncio.run(asyncio.wait_for(watch(server), PATIENCE))


if __name__ == "__main__":
    print(f"The page shows a colony of {visit(sys.argv[1])} cells.")
