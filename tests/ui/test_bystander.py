"""While one visitor asks for heavy work, another keeps getting keyframes. Counted in packets, never in seconds."""

import asyncio
import base64
import json
import zipfile

import pytest

from colonysim import Parameters, Simulation
from tests.interrupting import HOG
from tests.serving import ROOT, Server
from tests.student import Student
from tests.wire import run_async

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def server():
    with Server(COLONYSIM_MAX_CELLS="3000") as running:
        yield running
        assert "Traceback" not in running.log(), running.log()


def run_with_a_huge_time(path):
    with zipfile.ZipFile(ROOT / "tests/samples/run-v1.colony") as sound, zipfile.ZipFile(path, "w") as forged:
        header = json.loads(sound.read("run.json"))
        header["parameters"]["growth_rate_mean"], header["states"][-1]["time"] = 0.2, 1e7
        forged.writestr("run.json", json.dumps(header))
        forged.writestr("cells.bin", sound.read("cells.bin"))
    return path


async def until(condition):
    while not condition():
        await asyncio.sleep(0.01)


async def open_file(student, path):
    content = path.read_bytes()
    student.act("upload_start", [[path.name, len(content)]])
    student.act("upload_piece", 0, base64.b64encode(content).decode())
    student.act("upload_end", "run")


def answers_meanwhile(server, query, start, is_over):
    """How many of a bystander's requests for new keyframes are answered before the heavy work is over."""

    async def both():
        async with Student(server, "seed=9") as bystander:
            await until(lambda: bystander.first_colony)
            async with Student(server, query) as heavy:
                await until(lambda: heavy.playback)
                await start(heavy)
                answers = 0
                while not is_over(heavy, answers):
                    time = 30 + answers / 64
                    bystander.act("want", {bystander.playback: [time]}, False)
                    await until(lambda time=time: time in bystander.held)
                    answers += 1
                return answers, heavy

    return run_async(asyncio.wait_for(both(), 240))


async def nothing(_):
    pass


def test_beside_a_slow_stiff_saved_run(server, tmp_path):
    slow = Simulation(Parameters.preset("dataset1", 4, growth_rate_mean=0.005, Y=40)).run(1000)
    slow.save(tmp_path / "run.colony")

    async def start(student):
        await open_file(student, tmp_path / "run.colony")
        await until(lambda: student.time == slow.time)  # from now on, its curves are computed in the server itself

    answers, heavy = answers_meanwhile(server, "", start, lambda student, _: student.read_until > slow.time - 3)
    assert (answers > 10, heavy.notices) == (True, [])


def test_beside_a_run_that_claims_a_huge_time(server, tmp_path):
    async def start(student):
        await open_file(student, run_with_a_huge_time(tmp_path / "huge.colony"))

    answers, heavy = answers_meanwhile(server, "", start, lambda student, _: student.notices)
    assert answers > 0 and "damaged" in heavy.notices[0]


def test_beside_cells_that_all_divide_at_once(server):
    query = "increment_cv=0&growth_rate_cv=0&t=10000&paused=1"
    answers, heavy = answers_meanwhile(server, query, nothing, lambda student, _: student.time in student.held)
    assert (answers > 10, heavy.most_cells) == (True, 2048)


def test_beside_the_slowest_map(server):
    _, heavy = answers_meanwhile(server, HOG, nothing, lambda _, answers: answers == 100)
    assert [job["name"] for job in heavy.state["jobs"]] == ["map"]
