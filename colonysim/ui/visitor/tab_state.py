"""A tab's colonies at work: their playbacks, when they stop, and how they are steered and regrown."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

from colonysim.player.curves import line_through
from colonysim.player.playback import Playback
from colonysim.player.registry import PlaybackRegistry
from colonysim.setup.experiment import Experiment
from colonysim.setup.scene import is_lone
from colonysim.ui.limits import LIMITS
from colonysim.ui.visitor.auto_stiffness import regrown, without_stalling
from colonysim.ui.visitor.scene_defaults import usual_minutes
from colonysim.ui.visitor.tab_content import FIRST_STOP, STOPS, TIME_STOPS, ClockState, EarlierRun, TabContent

_MAX_EARLIER_RUNS = 4


class TabState:
    """One tab: what it shows, the playbacks that compute that, and where its clock stands."""

    def __init__(
        self, registry: PlaybackRegistry, content: TabContent, moment: ClockState, near: Iterable[Playback] = ()
    ) -> None:
        self._registry, self.content, self.moment = registry, content, moment
        self.cue: dict[str, Any] = {}  # how the browser is to set its clock
        self.is_mid_gesture = False  # the present action goes on with a drag, or with a run of arrow keys
        self.playbacks: list[Playback] = []
        self.start(content, moment.time, near)

    @property
    def playback(self) -> Playback:
        return self.playbacks[self.content.selected]

    @property
    def cell_limit(self) -> int:
        return LIMITS.cells // len(self.content.colonies)

    @property
    def stop_minutes(self) -> float | None:
        """None if the stop is a number of cells."""
        return self.content.stop_minutes or usual_minutes(self.content.experiment.scene)

    @property
    def stop_time(self) -> float:
        """It may move while the colonies are computed, as a number of cells is found by running."""
        return self.stop_minutes or min(map(self._stop_of, self.playbacks))

    @property
    def end(self) -> float:
        """At the stop, unless a colony is crushed, has too many cells, or all are at rest before."""
        too_full = min(map(self._overfull_at, self.playbacks))
        rest = (
            math.inf
            if self.stop_minutes
            else max(self._shown_at, *(playback.counts.rests_at for playback in self.playbacks))
        )
        return min(
            self.stop_time, math.nextafter(too_full, 0), rest, *(playback.last_time for playback in self.playbacks)
        )

    @property
    def can_grow(self) -> bool:
        """A lesson speaks of one size."""
        return not self.limit and self.content.progress is None

    @property
    def limit(self) -> str:
        """What ends this run for good, if anything does. The physics has its own warning, which goes first."""
        end, stop = self.end, self.stop_time
        if not self.stop_minutes and all(playback.counts.rests_at <= end for playback in self.playbacks):
            return "All growth has stalled. Cut cells away, or raise the stall pressure."
        if end >= (TIME_STOPS[-1] if self.stop_minutes else min(map(_longest, self.playbacks))):
            return f"This server runs a scene for {end / 60:.0f} hours at most."
        has_room = self.stop_minutes or self.content.stop_cells < self.cell_limit
        return "" if has_room and end >= stop else "This is as many cells as this server grows."

    def show(self, content: TabContent, near: Iterable[Playback] = ()) -> None:
        """Put these colonies up, and leave the clock alone unless their stop is before it."""
        near = [*near, *self.playbacks]
        self.playbacks = [self._registry.playback_of(colony.experiment, near) for colony in content.colonies]
        self._shown_at = self.moment.time if content.stop_cells >= self.content.stop_cells else 0.0
        self.content = content
        if self.moment.time > self.end:
            self.move(time=self.end)

    def start(self, content: TabContent, time: float = 0.0, near: Iterable[Playback] = ()) -> None:
        """Put these colonies up at this time, with a later stop if that needs one."""
        self.content = content
        self.move(time=time)
        self.show(content, near)
        while time > self.end and self.can_grow:
            self.grow_on()
        self.move(time=min(time, self.end))

    def move(self, **clock: Any) -> None:
        """Set any of `time`, `playing` and `speed` in the browser."""
        self.moment = dataclasses.replace(self.moment, **clock)
        self.cue |= clock

    def grow_on(self) -> None:
        if minutes := self.stop_minutes:
            self.show(self.content.replace(stop_minutes=min(stop for stop in TIME_STOPS if stop > minutes)))
        else:
            passed = max(
                self.content.stop_cells, *(playback.frame_log.before(self.end).cells for playback in self.playbacks)
            )
            later = min((stop for stop in STOPS if stop >= FIRST_STOP and stop > passed), default=self.cell_limit)
            self.show(self.content.replace(stop_cells=min(later, self.cell_limit)))

    def restart(self, seed: int | None = None) -> None:
        """From the start, with the sliders as they stand and what a hand did at time 0. Paused, it stays paused."""
        content = self.regrown(seed).with_each(_restarted)
        self.start(
            content if content.experiment.seed == self.content.experiment.seed else self.with_earlier_run(content)
        )

    def regrown(self, seed: int | None = None) -> TabContent:
        content = self.content.with_each(lambda experiment: regrown(experiment, self.moment.time))
        return content if seed is None else content.with_each(lambda experiment: experiment.replace(seed=seed))

    def regrow(self, content: TabContent) -> None:
        """Other parameters from the first cell on: to the same size, or to the same time if they share a clock."""
        time, before = self.moment.time, self.playback
        self.show(self.with_earlier_run(content))
        if (
            len(self.playbacks) == 1
            and before.counts.is_foreseen
            and self.playback.counts.is_foreseen
            and not self.stop_minutes
        ):
            count = before.counts.at(time)
            if self.playback.counts.time_of(count + 1) != before.counts.time_of(
                count + 1
            ):  # the cells grow in another way
                self.start(self.content, self.playback.counts.time_of(count))

    def with_earlier_run(self, content: TabContent, label: str = "") -> TabContent:
        """That content, with the curves now on show as an earlier run. A whole gesture leaves one, of how it began."""
        if self.is_mid_gesture:
            return content
        until, earlier_runs = max(self.moment.front, self.moment.time), self.content.earlier_runs
        rows = [(time, values) for time, values, _, _ in self.playback.curves.points if values and time <= until]
        if len(rows) < 2 or self.playback.counts.at(min(until, self.end)) <= 2:
            return content
        times, values = zip(*rows, strict=True)
        curves = line_through(times, values, is_lone(self.content.experiment.scene))
        run = EarlierRun(
            earlier_runs[-1].number + 1 if earlier_runs else 1, self.content.experiment, until, curves, label
        )
        others = [each for each in earlier_runs if each.experiment != run.experiment]
        return content.replace(earlier_runs=(*others, run)[-_MAX_EARLIER_RUNS:])

    def experiments(self) -> list[Experiment]:
        return [colony.experiment for colony in self.content.colonies]

    def _overfull_at(self, playback: Playback) -> float:
        """A stop in cells comes before this, so it is foreseen only for a stop in time."""
        return (
            playback.counts.time_of if playback.counts.is_foreseen and self.stop_minutes else playback.counts.reached_at
        )(self.cell_limit + 1)

    def _stop_of(self, playback: Playback) -> float:
        """What was only found by running never takes away the moment at which the colonies were put up."""
        time = playback.counts.time_of(min(self.content.stop_cells, self.cell_limit))
        if not playback.counts.is_foreseen:
            return min(max(time, self._shown_at), _longest(playback))
        # Without noise all cells divide at once, which may overshoot the limit.
        return time if time == 0 or playback.counts.at(time) <= self.cell_limit else math.nextafter(time, 0)


def _restarted(experiment: Experiment) -> Experiment:
    """The stalling that came with a wall goes with the last one."""
    restarted = experiment.steered(0, {})
    is_open_again = is_lone(experiment.scene) and 0 < experiment.first_wall() < math.inf
    return without_stalling(restarted) if is_open_again else restarted


def _longest(playback: Playback) -> float:
    """How long to wait for a number of cells that may never come. Slow species get longer."""
    return math.inf if playback.counts.is_foreseen else TIME_STOPS[-1] * max(1.0, playback.spacing / 6)
