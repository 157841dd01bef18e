"""A class on one `panel serve app`, over loopback: python -m tests.benchmarks.classroom

A hundred real browsers would not fit beside the server, so the students are sockets with the page's clock
(tests/student.py). They share the two cores with the server. It takes about seven minutes, or give the
numbers of some rows. `--living` instead plays each living scene, or give the names of some, and `--own-seeds`
leaves out the class on one link. `--soak` keeps a class going for ten minutes, with students who come and go, and
prints the memory.
"""

import asyncio
import random
import sys
from time import perf_counter

import numpy as np
import psutil

from colonysim import Scene
from colonysim.pictures.look import usual_speed
from colonysim.setup.living_presets import LIVING_SCENES
from tests.serving import Server
from tests.student import Student

SECONDS, RUN_SECONDS = 52, 17.4  # three default colonies, and one


def processes(server):
    parent = psutil.Process(server.process.pid)
    return [parent, *parent.children(recursive=True)]


def megabytes(server):
    return sum(each.memory_info().rss for each in processes(server)) / 1e6


def cpu_seconds(server):
    return sum(sum(each.cpu_times()[:2]) for each in processes(server))


async def attend(server, query, after=0.0, seconds=SECONDS, **habits):
    await asyncio.sleep(after)
    async with Student(server, query) as student:
        await student.play(seconds, **{"move_every": 5.0} | habits)
        return student


async def hog(server, query, *actions):
    """Ask for heavy work, and wait."""
    async with Student(server, query) as student:
        await asyncio.sleep(RUN_SECONDS)
        for action in actions:
            student.act(*action)
        await asyncio.sleep(SECONDS - RUN_SECONDS)


async def lesson(server, title, queries, *others, arriving=RUN_SECONDS, **habits):
    before, peak = cpu_seconds(server), 0
    places = [arriving * k / len(queries) for k in range(len(queries))]
    visits = (attend(server, query, after, **habits) for query, after in zip(queries, places, strict=True))
    everyone = asyncio.gather(*visits, *others)
    while not (await asyncio.wait([everyone], timeout=3))[0]:
        peak = max(peak, megabytes(server))
    students = everyone.result()[: len(queries)]
    played = sum(student.played for student in students)
    delays = [delay for student in students for delay in student.delays]
    cells = (
        title,
        f"{100 * sum(student.waited for student in students) / played:.2f} %",
        f"{100 * max(student.waited / student.played for student in students):.1f} %",
        "{:.0f} and {:.0f} ms".format(*1e3 * np.percentile(delays, [50, 95])) if delays else "–",
        f"{np.percentile([student.first_colony for student in students], 95):.2f} s",
        f"{100 * (cpu_seconds(server) - before) / played:.2f} %",
        f"{peak:.0f} MB",
    )
    print("| " + " | ".join(cells) + " |", flush=True)


async def table(server, chosen):
    print("| visitors | waiting | worst visitor | controls, median and 95th percentile | first colony, 95th ", end="")
    print("| server time for each | memory |\n" + "|---" * 7 + "|")
    seeds = [f"seed={seed}" for seed in range(1000, 1100)]
    heavy = (("until=5000&t=400", ("set", "Y", "5")), ("t=260&paused=1", ("download", "movie.mp4")))
    rows = (
        lambda: lesson(server, "1, only watching", seeds[:1], move_every=np.inf),
        lambda: lesson(server, "30", seeds[:30]),
        lambda: lesson(server, "100", seeds),
        lambda: lesson(server, "100, arriving within 3 s", seeds, arriving=3),
        lambda: lesson(server, "30, beside 5,000 cells and a movie", seeds[:30], *(hog(server, *h) for h in heavy)),
        lambda: lesson(server, "100 in the trap", [f"scene=trap&{seed}" for seed in seeds]),
    )
    for number, row in enumerate(rows):
        if not chosen or str(number) in chosen:
            await row()
    for name in LIVING_SCENES if "--living" in chosen else set(chosen) & LIVING_SCENES.keys():
        link, seconds = f"scene={name}", LIVING_SCENES[name].minutes / usual_speed(Scene.preset(name))
        watching = {"seconds": seconds, "move_every": np.inf, "at_the_end": "restart"}
        if "--own-seeds" not in chosen:
            await lesson(server, f"30 in {name}, one link", [link] * 30, **watching)
        await lesson(server, f"30 in {name}, own seeds", [f"{link}&{seed}" for seed in seeds[:30]], **watching)


async def soak(server, minutes=10):
    end = perf_counter() + 60 * minutes

    async def seat(number):
        await asyncio.sleep(number * RUN_SECONDS / 100)
        while (left := end - perf_counter()) > 1:  # a few stay to the end, and the others reload now and then
            await attend(server, f"seed={random.randrange(10**6)}", seconds=min(left, random.uniform(60, 600)))

    everyone = asyncio.gather(*map(seat, range(100)))
    for minute in range(1, minutes + 1):
        await asyncio.sleep(59.5)
        print(f"After {minute} min: {megabytes(server):.0f} MB", flush=True)
    await everyone


async def main():
    random.seed(0)
    with Server() as server:
        await attend(server, "", seconds=8)  # waits for the kernels
        await (soak(server) if "--soak" in sys.argv else table(server, sys.argv[1:]))
        assert "Traceback" not in server.log(), server.log()


if __name__ == "__main__":
    asyncio.run(main())
