"""Counting the work of a visit's slices. The count is also their clock, so no result depends on the machine."""

import sys
from collections import Counter
from contextlib import contextmanager

from colonysim.engine import stepper
from colonysim.engine.biology import beats, foresight
from colonysim.engine.biology.rules import BECOME
from colonysim.engine.medium import power_series, waves
from colonysim.player import keyframes
from colonysim.ui.server.data.tab import Data
from colonysim.ui.visitor.host import Host

# Roughly what one of each costs, in seconds. A call is one of any function, in Python or C.
SECONDS = {"calls": 3e-7, "lives": 2e-6, "evaluations": 1e-6, "cell_evaluations": 1e-7, "cells_shown": 3e-6}
SECONDS |= {"squares": 2e-8, "edge_pairs": 2e-7, "rule_checks": 3e-8}


class TooMuchWork(BaseException):
    """No `Exception`, which a visit would turn into a notice."""


class Meter:
    def __init__(self, monkeypatch, most=None):
        self.most, self.largest = most or {}, Counter()  # in one slice: allowed, and seen
        self._done, self._calls, self._earlier = Counter(), 0, 0.0
        # Its jobs never run, as a server's run in processes that can be killed: see test_workers.py.
        self.host = Host(self.now, run_job=lambda running: None, repeat=lambda seconds, step: None, data_tab=Data)
        descendants, advance, snapshot = foresight._descendants, stepper.advance, keyframes.snapshot

        def counted_descendants(*arguments):
            lives, living = descendants(*arguments)
            self._add(lives=len(lives))
            return lives, living

        def counted_advance(*arguments):
            result = advance(*arguments)
            self._add(evaluations=result[3], cell_evaluations=result[4])
            return result

        def counted_snapshot(state, *arguments):
            self._add(cells_shown=len(state.cells))
            return snapshot(state, *arguments)

        def count(module, name, work):
            function = getattr(module, name)
            monkeypatch.setattr(module, name, lambda *given: self._add(**work(*given)) or function(*given))

        def rule_checks(cells, starts, earlier, rules, decays, in_medium, diameter, inner_step, since, now):
            """A cell's rules are checked again each time that it changes its strain."""
            changes = rules["rate"][rules["does"] == BECOME].sum() * (now - since)
            inner_steps = 2 * ((now - since) // inner_step) if len(decays) > in_medium else 0
            return {"rule_checks": len(cells) * len(rules) * (3 + changes + inner_steps)}

        count(beats, "account", rule_checks)
        count(waves, "_in_a_closed_box", lambda span, source: {"squares": 2 * source.size})
        # Sixteen terms take as long as one transform, and the copies around them as long as eight terms.
        count(power_series, "_summed", lambda source, terms, *_: {"squares": source.size * (8 + len(terms)) // 16})
        count(waves, "_factored", lambda response, places, _: {"edge_pairs": len(places) ** 2})
        monkeypatch.setattr(foresight, "_descendants", counted_descendants)
        monkeypatch.setattr(stepper, "advance", counted_advance)
        monkeypatch.setattr(keyframes, "snapshot", counted_snapshot)

    def now(self):
        self._done["calls"] = self._calls
        return self._earlier + sum(SECONDS[kind] * count for kind, count in self._done.items())

    @contextmanager
    def slice(self):
        """All that a shared thread does in one go. It is broken off as soon as it has done too much."""
        self._earlier, self._done, self._calls = self.now(), Counter(), 0
        most_calls = self.most.get("calls", sys.maxsize)

        def count_call(frame, event, argument):
            if event in ("call", "c_call"):
                self._calls += 1
                if self._calls > most_calls:
                    raise TooMuchWork(f"over {most_calls:,} calls")

        sys.setprofile(count_call)
        try:
            yield
        finally:
            sys.setprofile(None)
        self.now()
        self.largest |= self._done

    def _add(self, **counts):
        self._done.update(counts)
        for kind in counts:
            if self._done[kind] > self.most.get(kind, sys.maxsize):
                raise TooMuchWork(f"{self._done[kind]:,} {kind}")
