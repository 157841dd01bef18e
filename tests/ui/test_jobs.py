"""What becomes of a job's results, errors and end, on any host."""

import pytest

from colonysim.ui.visitor.jobs import Job, Jobs
from tests.ui.plain_host import PlainHost


@pytest.fixture
def visitor():
    return Visitor()


class Visitor:
    def __init__(self):
        self.inbox, self.heard = [], []
        self.jobs = Jobs(PlainHost().host.run_job, self.inbox.append, self.heard.append)

    def start(self, tasks, **options):
        job = Job("Reading", int, tasks, self.hear, on_end=lambda: self.heard.append("end"))
        return self.jobs.start("read", job._replace(**options))

    def hear(self, index, outcome):
        self.heard.append((index, type(outcome) if isinstance(outcome, Exception) else outcome))

    def after_a_turn(self):
        while self.inbox:
            self.inbox.pop(0)()
        assert not self.jobs.running
        return self.heard


def test_results_wait_for_a_turn(visitor):
    visitor.start("12", prepare=lambda number: -number)
    assert visitor.heard == []
    assert visitor.after_a_turn() == [(0, -1), (1, -2), "end"]


def test_an_error_ends_a_job_unless_it_takes_errors(visitor):
    visitor.start("1x3")
    assert visitor.after_a_turn() == [(0, 1), "end", "invalid literal for int() with base 10: 'x'"]
    visitor.heard.clear()
    visitor.start("1x3", on_error=visitor.hear)
    assert visitor.after_a_turn() == [(0, 1), (1, ValueError), (2, 3), "end"]


def test_a_result_that_is_refused_ends_its_job(visitor):
    def refuse(index, result):
        raise ValueError("No room.")

    visitor.start("12", on_result=refuse)
    assert visitor.after_a_turn() == ["end", "No room."]


def test_nothing_is_heard_of_a_job_that_another_has_replaced(visitor):
    visitor.start("1x").stop("too late")
    visitor.start("7")
    assert visitor.after_a_turn() == ["end", (0, 7), "end"]
