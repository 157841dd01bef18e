"""A tab's colonies at work: their reels, when they stop, and how they are steered and regrown."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from colonysim.engine.experiment import Experiment
from colonysim.player.curves import PLOTTED, line
from colonysim.player.reel import Reel, reel_of
from colonysim.ui.limits import LIMITS
from colonysim.ui.visitor.setup import FIRST_STOP, STOPS, Colony, Ghost, Moment, Setup

_MAX_GHOSTS = 4


class Bench:
    def __init__(self, setup: Setup, moment: Moment, near: Iterable[Reel] = ()) -> None:
        self.moment = moment
        self.cue: dict[str, Any] = {}  # how the browser is to set its clock
        self.reels: list[Reel] = []
        self.start(setup, moment.time, near)

    @property
    def reel(self) -> Reel:
        return self.reels[self.setup.selected]

    @property
    def cell_limit(self) -> int:
        return LIMITS.cells // len(self.setup.colonies)

    @property
    def end(self) -> float:
        """When the first colony reaches the stopping size, or is crushed."""
        return min(self._stop_time, *(reel.last_time for reel in self.reels))

    @property
    def can_grow(self) -> bool:
        return self.setup.stop_cells < self.cell_limit and self.end == self._stop_time

    def show(self, setup: Setup, near: Iterable[Reel] = ()) -> None:
        """Put these colonies up, and leave the clock alone."""
        self.reels = [reel_of(colony.experiment, [*near, *self.reels]) for colony in setup.colonies]
        self.setup = setup
        self._stop_time = min(self._time_of(reel, setup.stop_cells) for reel in self.reels)
        if self.moment.time > self.end:
            self.move(time=self.end)

    def start(self, setup: Setup, time: float = 0.0, near: Iterable[Reel] = ()) -> None:
        """Put these colonies up at this time, with a later stop if that needs one."""
        self.show(setup, near)
        while time > self.end and self.can_grow:
            self.grow_on()
        self.move(time=min(time, self.end))

    def move(self, **clock: Any) -> None:
        """Set any of `time`, `playing` and `speed` in the browser."""
        self.moment = dataclasses.replace(self.moment, **clock)
        self.cue |= clock

    def grow_on(self) -> None:
        later = min(stop for stop in STOPS if stop >= FIRST_STOP and stop > self.setup.stop_cells)
        self.show(self.setup.replace(stop_cells=min(later, self.cell_limit)))

    def restart(self, seed: int | None = None) -> None:
        """From the first cell, with the sliders as they stand. A paused colony stays paused."""
        setup = self.regrown(seed)
        self.start(setup if setup.experiment.seed == self.setup.experiment.seed else self.haunted(setup))

    def regrown(self, seed: int | None = None) -> Setup:
        colonies = []
        for experiment, preset in self.setup.colonies:
            fresh = experiment.regrown(self.moment.time)
            colonies.append(Colony(fresh if seed is None else fresh.replace(seed=seed), preset))
        return self.setup.replace(colonies=tuple(colonies))

    def regrow(self, setup: Setup, ghost: bool = True) -> None:
        """Other parameters from the first cell on: to the same size, or to the same time if they share a clock."""
        time, before = self.moment.time, self.reel
        self.show(self.haunted(setup) if ghost else setup)
        if self.reel.experiment.family_key != before.experiment.family_key and len(self.reels) == 1:
            self.start(self.setup, self.reel.time_of(before.count_at(time)))

    def haunted(self, setup: Setup) -> Setup:
        """That set-up, with the curves now on show as a ghost."""
        until, ghosts = max(self.moment.front, self.moment.time), self.setup.ghosts
        shapes = [reading.shape for reading in self.reel.readings if reading.shape and reading.time <= until]
        if len(shapes) < 2 or self.reel.count_at(min(until, self.end)) <= 2:
            return setup
        curves = line(dict(zip(PLOTTED, np.transpose(shapes), strict=True)))
        ghost = Ghost(ghosts[-1].number + 1 if ghosts else 1, self.setup.experiment, until, curves)
        return setup.replace(ghosts=(*ghosts, ghost)[-_MAX_GHOSTS:])

    def experiments(self) -> list[Experiment]:
        return [colony.experiment for colony in self.setup.colonies]

    def _time_of(self, reel: Reel, cells: int) -> float:
        time = reel.time_of(min(cells, self.cell_limit))
        # Without noise all cells divide at once, which may overshoot the limit.
        return time if reel.count_at(time) <= self.cell_limit else math.nextafter(time, 0)
