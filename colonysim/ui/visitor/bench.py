"""A tab's colonies at work: their reels, when they stop, and how they are steered and regrown."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

from colonysim.player.curves import line_through
from colonysim.player.reel import Reel, reel_of
from colonysim.setup.experiment import Experiment
from colonysim.setup.scene import is_lone
from colonysim.ui.limits import LIMITS
from colonysim.ui.visitor.bearing import regrown, without_stalling
from colonysim.ui.visitor.setup import FIRST_STOP, STOPS, TIME_STOPS, Ghost, Moment, Setup
from colonysim.ui.visitor.showings import usual_minutes

_MAX_GHOSTS = 4


class Bench:
    def __init__(self, setup: Setup, moment: Moment, near: Iterable[Reel] = ()) -> None:
        self.setup, self.moment = setup, moment
        self.cue: dict[str, Any] = {}  # how the browser is to set its clock
        self.is_mid_gesture = False  # the present action goes on with a drag, or with a run of arrow keys
        self.reels: list[Reel] = []
        self.start(setup, moment.time, near)

    @property
    def reel(self) -> Reel:
        return self.reels[self.setup.selected]

    @property
    def cell_limit(self) -> int:
        return LIMITS.cells // len(self.setup.colonies)

    @property
    def stop_minutes(self) -> float | None:
        """None if the stop is a number of cells."""
        return self.setup.stop_minutes or usual_minutes(self.setup.experiment.scene)

    @property
    def stop_time(self) -> float:
        """It may move while the colonies are computed, as a number of cells is found by running."""
        return self.stop_minutes or min(map(self._stop_of, self.reels))

    @property
    def end(self) -> float:
        """At the stop, unless a colony is crushed, has too many cells, or all are at rest before."""
        too_full = min(map(self._overfull_at, self.reels))
        rest = math.inf if self.stop_minutes else max(self._shown_at, *(reel.rests_at for reel in self.reels))
        return min(self.stop_time, math.nextafter(too_full, 0), rest, *(reel.last_time for reel in self.reels))

    @property
    def can_grow(self) -> bool:
        """A lesson speaks of one size."""
        return not self.limit and self.setup.progress is None

    @property
    def limit(self) -> str:
        """What ends this run for good, if anything does. The physics has its own warning, which goes first."""
        end, stop = self.end, self.stop_time
        if not self.stop_minutes and all(reel.rests_at <= end for reel in self.reels):
            return "All growth has stalled. Cut cells away, or raise the stall pressure."
        if end >= (TIME_STOPS[-1] if self.stop_minutes else min(map(_longest, self.reels))):
            return f"This server runs a scene for {end / 60:.0f} hours at most."
        has_room = self.stop_minutes or self.setup.stop_cells < self.cell_limit
        return "" if has_room and end >= stop else "This is as many cells as this server grows."

    def show(self, setup: Setup, near: Iterable[Reel] = ()) -> None:
        """Put these colonies up, and leave the clock alone unless their stop is before it."""
        self.reels = [reel_of(colony.experiment, [*near, *self.reels]) for colony in setup.colonies]
        self._shown_at = self.moment.time if setup.stop_cells >= self.setup.stop_cells else 0.0
        self.setup = setup
        if self.moment.time > self.end:
            self.move(time=self.end)

    def start(self, setup: Setup, time: float = 0.0, near: Iterable[Reel] = ()) -> None:
        """Put these colonies up at this time, with a later stop if that needs one."""
        self.setup = setup
        self.move(time=time)
        self.show(setup, near)
        while time > self.end and self.can_grow:
            self.grow_on()
        self.move(time=min(time, self.end))

    def move(self, **clock: Any) -> None:
        """Set any of `time`, `playing` and `speed` in the browser."""
        self.moment = dataclasses.replace(self.moment, **clock)
        self.cue |= clock

    def grow_on(self) -> None:
        if minutes := self.stop_minutes:
            self.show(self.setup.replace(stop_minutes=min(stop for stop in TIME_STOPS if stop > minutes)))
        else:
            passed = max(self.setup.stop_cells, *(reel.summary_before(self.end).cells for reel in self.reels))
            later = min((stop for stop in STOPS if stop >= FIRST_STOP and stop > passed), default=self.cell_limit)
            self.show(self.setup.replace(stop_cells=min(later, self.cell_limit)))

    def restart(self, seed: int | None = None) -> None:
        """From the start, with the sliders as they stand and what a hand did at time 0. Paused, it stays paused."""
        setup = self.regrown(seed).with_each(_restarted)
        self.start(setup if setup.experiment.seed == self.setup.experiment.seed else self.haunted(setup))

    def regrown(self, seed: int | None = None) -> Setup:
        setup = self.setup.with_each(lambda experiment: regrown(experiment, self.moment.time))
        return setup if seed is None else setup.with_each(lambda experiment: experiment.replace(seed=seed))

    def regrow(self, setup: Setup) -> None:
        """Other parameters from the first cell on: to the same size, or to the same time if they share a clock."""
        time, before = self.moment.time, self.reel
        self.show(self.haunted(setup))
        if len(self.reels) == 1 and before.is_foreseen and self.reel.is_foreseen and not self.stop_minutes:
            count = before.count_at(time)
            if self.reel.time_of(count + 1) != before.time_of(count + 1):  # the cells grow in another way
                self.start(self.setup, self.reel.time_of(count))

    def haunted(self, setup: Setup, label: str = "") -> Setup:
        """That set-up, with the curves now on show as a ghost. A whole gesture leaves one, of how it began."""
        if self.is_mid_gesture:
            return setup
        until, ghosts = max(self.moment.front, self.moment.time), self.setup.ghosts
        rows = [(time, values) for time, values, _, _ in self.reel.readings if values and time <= until]
        if len(rows) < 2 or self.reel.count_at(min(until, self.end)) <= 2:
            return setup
        times, values = zip(*rows, strict=True)
        curves = line_through(times, values, is_lone(self.setup.experiment.scene))
        ghost = Ghost(ghosts[-1].number + 1 if ghosts else 1, self.setup.experiment, until, curves, label)
        others = [each for each in ghosts if each.experiment != ghost.experiment]
        return setup.replace(ghosts=(*others, ghost)[-_MAX_GHOSTS:])

    def experiments(self) -> list[Experiment]:
        return [colony.experiment for colony in self.setup.colonies]

    def _overfull_at(self, reel: Reel) -> float:
        """A stop in cells comes before this, so it is foreseen only for a stop in time."""
        return (reel.time_of if reel.is_foreseen and self.stop_minutes else reel.reached_at)(self.cell_limit + 1)

    def _stop_of(self, reel: Reel) -> float:
        """What was only found by running never takes away the moment at which the colonies were put up."""
        time = reel.time_of(min(self.setup.stop_cells, self.cell_limit))
        if not reel.is_foreseen:
            return min(max(time, self._shown_at), _longest(reel))
        # Without noise all cells divide at once, which may overshoot the limit.
        return time if time == 0 or reel.count_at(time) <= self.cell_limit else math.nextafter(time, 0)


def _restarted(experiment: Experiment) -> Experiment:
    """The stalling that came with a wall goes with the last one."""
    restarted = experiment.steered(0, {})
    is_open_again = is_lone(experiment.scene) and 0 < experiment.first_wall() < math.inf
    return without_stalling(restarted) if is_open_again else restarted


def _longest(reel: Reel) -> float:
    """How long to wait for a number of cells that may never come. Slow species get longer."""
    return math.inf if reel.is_foreseen else TIME_STOPS[-1] * max(1.0, reel.spacing / 6)
