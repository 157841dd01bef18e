"""The least that a host can be: one thread, a clock that only ticks when it is read, and jobs computed on the spot."""

import functools
import itertools

from colonysim.ui.visitor.host import Host


class PlainHost:
    def __init__(self):
        ticks, self._repeating = itertools.count(), []
        self.host = Host(now=lambda: next(ticks) / 1000, run_job=self._run_job, repeat=self._repeat)

    def let_time_pass(self):
        self._repeating = [step for step in self._repeating if step()]

    def _repeat(self, seconds, step):
        self._repeating.append(step)

    def _run_job(self, running):
        job = running.job
        for index, task in enumerate(job.tasks):
            if not running.is_stopped:
                running.deliver(index, functools.partial(job.function, task))
