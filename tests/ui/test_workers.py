"""Running work really ends, and visitors take turns. Every task here runs in the real pool."""

import functools
import os
import time
from collections import deque

import psutil
import pytest

from colonysim.support.workers import Workers
from colonysim.ui.limits import LIMITS
from colonysim.ui.server import jobs
from colonysim.ui.visitor.jobs import Job, Jobs
from tests.interrupting import HOG
from tests.ui.driver import Browser


def eventually(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture(scope="module")
def two_workers():
    return Workers(2)


@pytest.fixture
def workers(two_workers, monkeypatch):
    monkeypatch.setattr(jobs, "WORKERS", two_workers)
    yield two_workers
    eventually(two_workers.is_idle)


class Visitor:
    def __init__(self):
        self.inbox, self.notices, self.answers = deque(), [], {}
        self.jobs = Jobs(jobs.run_job, self.inbox.append, self.notices.append)

    def start(self, function, *tasks):
        self.jobs.start("job", Job("Working", function, tasks, self.answers.__setitem__))

    def is_done(self):
        while self.inbox:
            self.inbox.popleft()()
        return not self.jobs.running


def endless(path):
    """Code for a worker, which leaves its process id there."""
    return f"import os, time; open({str(path)!r}, 'w').write(str(os.getpid())); time.sleep(3600)"


def process_at(path):
    eventually(lambda: path.exists() and path.read_text())
    return psutil.Process(int(path.read_text()))


@pytest.mark.parametrize("how", ["cancel", "leave"])
@pytest.mark.slow
def test_cancelling_and_leaving_kill_a_running_task(workers, tmp_path, how):
    browser = Browser()
    browser.visit.jobs.start("endless", Job("Working", exec, [endless(tmp_path / "id")], print))
    process = process_at(tmp_path / "id")
    browser.do("cancel", "endless") if how == "cancel" else browser.visit.close()
    eventually(lambda: not process.is_running())
    assert browser.notices == []


@pytest.mark.slow
def test_a_visitor_who_holds_every_worker_makes_room(workers, tmp_path):
    hog, other = Visitor(), Visitor()
    codes = [endless(tmp_path / f"id{k}") for k in range(9)]
    hog.start(exec, *codes)
    for k in range(2):
        process_at(tmp_path / f"id{k}")
    other.start(abs, -1)
    eventually(other.is_done, LIMITS.task_seconds - 1)
    assert (len(other.answers), other.notices, hog.is_done()) == (1, [], False)
    hog.jobs.close()


def test_visitors_take_turns(workers):
    order = []
    futures = [workers.submit(owner, 60, lambda _: None, time.sleep, 0.05) for owner in "a" * 12 + "b" * 3]
    for owner, future in zip("a" * 12 + "b" * 3, futures, strict=True):
        future.add_done_callback(lambda _, owner=owner: order.append(owner))
    eventually(lambda: len(order) == 15)
    assert order[-2:] == ["a", "a"]


@pytest.mark.parametrize(
    ("limits", "words"),
    [({"task_seconds": 1}, "one of its colonies took over 1 s"), ({"job_seconds": 1}, "needs over 1 s of computing")],
)
@pytest.mark.slow
def test_the_time_limits_end_a_job_and_say_so(workers, monkeypatch, limits, words):
    monkeypatch.setattr(jobs, "LIMITS", LIMITS._replace(**limits))
    visitor, naps = Visitor(), [3600 if "task_seconds" in limits else 0.2] * 10_000
    visitor.start(time.sleep, *naps)
    eventually(visitor.is_done)
    assert len(visitor.notices) == 1 and words in visitor.notices[0]


def test_a_crashed_worker_fails_one_job_and_is_replaced(workers):
    visitor = Visitor()
    visitor.start(os._exit, 3)
    eventually(visitor.is_done)
    visitor.start(abs, -2)
    eventually(visitor.is_done)
    assert (len(visitor.notices), visitor.answers) == (1, {0: 2})


def answer(workers, *call):
    return workers.submit("someone", 60, lambda _: None, *call).result(90)


@pytest.mark.parametrize("is_noticed", [True, False], ids=["later", "at once"])
def test_the_death_of_an_idle_worker_fails_no_job(workers, is_noticed):
    process = psutil.Process(answer(workers, os.getpid))
    eventually(workers.is_idle)
    process.kill()
    eventually(lambda: not is_noticed or not process.is_running())
    visitor = Visitor()
    visitor.start(abs, *range(-5, 0))
    eventually(visitor.is_done)
    assert (visitor.notices, visitor.answers) == ([], dict(enumerate([5, 4, 3, 2, 1])))
    # The other worker may have done all that. Wait until the death is dealt with, or its warning reaches a later test.
    eventually(lambda: not process.is_running())
    assert answer(workers, abs, -1) == 1


@pytest.mark.slow
def test_workers_that_cannot_start_fail_the_task_and_not_the_next(tmp_path):
    workers = Workers(1, functools.partial(os.stat, tmp_path / "needed"))
    with pytest.raises(RuntimeError, match="keep dying"):
        answer(workers, abs, -1)
    (tmp_path / "needed").touch()
    assert answer(workers, abs, -1) == 1
    workers.close()


def test_closing_ends_the_processes_and_fails_no_job(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(jobs, "WORKERS", workers := Workers(1))
    visitor = Visitor()
    visitor.start(exec, *[endless(tmp_path / "id")] * 3)
    process = process_at(tmp_path / "id")
    workers.close()
    eventually(lambda: not process.is_running())
    assert (visitor.is_done(), visitor.notices, caplog.records) == (False, [], [])
    visitor.jobs.close()


@pytest.mark.slow
def test_only_as_many_tasks_make_room_as_visitors_wait(tmp_path):
    workers = Workers(3)
    for k in range(3):
        workers.submit("hog", 3600, lambda _: None, exec, endless(tmp_path / f"id{k}"))
    processes = [process_at(tmp_path / f"id{k}") for k in range(3)]
    time.sleep(2)  # so that all three are overdue
    assert answer(workers, abs, -1) == 1
    assert sum(process.is_running() for process in processes) == 2
    workers.close()


@pytest.mark.skipif(not hasattr(os, "nice"), reason="Windows has no niceness")
def test_visitors_work_has_a_low_priority(workers):
    assert answer(workers, os.nice, 0) == min(os.nice(0) + 5, 19)


@pytest.mark.slow
def test_the_slowest_map_ends_when_its_visitor_leaves():
    Browser().download("cells.csv")  # the workers are up
    hog = Browser(HOG, jobs=False)
    eventually(lambda: not jobs.WORKERS.is_idle())
    assert Browser().download("cells.csv").startswith(b"time,id")
    hog.visit.close()
    eventually(jobs.WORKERS.is_idle, LIMITS.task_seconds / 2)
