"""Saving a run as it grows, without ever destroying another."""

import itertools
from pathlib import Path
from time import monotonic

from colonysim import storage
from colonysim.cli.common import say
from colonysim.simulation import Simulation

CHECKPOINT_SECONDS = 60


class RunFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._due = monotonic() + CHECKPOINT_SECONDS

    def checkpoint(self, simulation: Simulation) -> None:
        """Now and then, so that a crash or a kill loses little. A file that is further along the same run stays."""
        if monotonic() > self._due:
            if (time := self._time_in_file(simulation)) is None or time <= simulation.time:
                self.save(simulation)
            self._due = monotonic() + CHECKPOINT_SECONDS

    def save(self, simulation: Simulation) -> None:
        time = self._time_in_file(simulation)
        if self.path.exists() and (time is None or time > simulation.time):
            names = (self.path.with_stem(f"{self.path.stem}-earlier-{number}") for number in itertools.count(1))
            kept = self.path.rename(next(name for name in names if not name.exists()))
            say(f"{self.path} held a different run, which is kept as {kept}.")
        simulation.save(self.path)

    def _time_in_file(self, simulation: Simulation) -> float | None:
        """How far the file goes, if it holds this simulation's experiment."""
        found = storage.peek(self.path)
        return found[1] if found and found[0] == simulation._trajectory.experiment else None
