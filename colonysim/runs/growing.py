"""Growing a colony until a limit in cells, time or area, and saying why if it cannot get there."""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

from colonysim.engine.biology.foresight import Foresight
from colonysim.engine.integrator import CRUSHING_OVERLAP
from colonysim.engine.state import MAX_CELLS, State
from colonysim.engine.trajectory import Trajectory
from colonysim.runs.endings import has_died_out, remarks
from colonysim.runs.kinds import kind_of
from colonysim.runs.observer import Observer
from colonysim.setup.scene import Scene
from colonysim.support.checks import checked_integer, checked_number

WARNING_OVERLAP = 0.5
MAX_TIME = 1e7  # minutes
_AREA_SUBDIVISIONS = 64  # of a frame, where a limit in area may stop
_LOOK_AHEAD = 8  # frames between checks that a limit can still be reached
# In units of 1/g: a dish that has set no new record for so long is taken to be full.
_PATIENCE_WITH_OUTFLOW, _PATIENCE_WITH_RULES, _PATIENCE = 8.0, 50.0, 200.0
_LEAST_GAIN = 1.001  # for a record in a living dish, whose area creeps on for ever


class OverlapWarning(UserWarning):
    """Cells overlap by over half a diameter: a real colony would have formed a second layer."""


class OverlapError(RuntimeError):
    """Cells are about to pass through each other or a wall. The simulation stays usable at the time it stopped."""


class OutOfReach(ValueError):
    """A limit turned out to be one that the run cannot reach. The simulation stays usable."""


class Until(NamedTuple):
    """A run stops at the first of these that it reaches."""

    cells: int | None = None
    time: float | None = None
    area: float | None = None

    def checked(self) -> "Until":
        if all(limit is None for limit in self):
            raise ValueError("Say when to stop: give until_cells, until_time or until_area.")
        return Until(
            None if self.cells is None else checked_integer("until_cells", self.cells, 1, MAX_CELLS),
            None if self.time is None else checked_number("until_time", self.time, 0, unit="min"),
            None if self.area is None else checked_number("until_area", self.area, 0, unit="µm²"),
        )

    def __str__(self) -> str:
        return " or ".join(f"until_{name} = {value:g}" for name, value in self._asdict().items() if value is not None)


def usual_limit(scene: Scene, given: Until, cells: int) -> Until:
    """If no limit is given, that of the scene's kind: a time, or else so many `cells`, or more for many founders."""
    if any(limit is not None for limit in given):
        return given.checked()
    kind = kind_of(scene)
    return Until(kind.most_cells, kind.minutes) if kind.minutes else Until(max(cells, kind.fewest_cells))


def overlap_message(overlap: float, trajectory: Trajectory, state: State) -> str:
    cells, has_walls = f"{len(state.cells):,} cells", bool(trajectory.experiment.walls_at(state.time))
    if overlap >= CRUSHING_OVERLAP:
        problem = (
            f"Stopped at {cells}: they overlap each other or a wall so far that they would pass through"
            if has_walls
            else f"Stopped at {cells}: they overlap by {CRUSHING_OVERLAP:g} diameters and would pass through each other"
        )
    else:
        how_far = f"each other or a wall by {overlap:.0%}" if has_walls else f"by {overlap:.2f} diameters"
        problem = f"At {cells} they overlap {how_far}; a real colony would have formed a second layer"
    strains = trajectory.experiment.strains_at(state.time)
    stiffer = f"stiffer cells: a larger Y (Young's modulus) than {strains[0]['Y']:g} MPa"
    if trajectory.is_squeezed_by_cohesion(state):
        return f"{problem}. Cohesion is squeezing them. Start again with less of it, or with {stiffer}."
    highest = max(values["stall_pressure"] for values in strains)
    stalling = "let them stall: set a stall pressure" if highest == math.inf else "lower the stall pressure"
    return (
        f"{problem}. {'Give them a way out, or start' if has_walls else 'Start'} again with {stiffer}. Or {stalling}."
    )


def refuse_if_too_far(trajectory: Trajectory, state: State, until: Until) -> None:
    """Before any work is done. An event may take any cells away, so ask again when the next one has passed."""
    if until.cells is not None:
        return
    foresight, width = Foresight(trajectory.experiment, state), trajectory.parameters.diameter
    end = min(math.inf if until.time is None else until.time, foresight.exact_until)
    is_small = until.area is not None and until.area < MAX_CELLS * width**2 / 2  # smaller than so many cells can be
    if not is_small and foresight.count_at(end) > MAX_CELLS:
        last = foresight.time_of(MAX_CELLS)
        largest = (foresight.alive_at(last)["length"] + math.pi / 4 * width).sum() * width
        if until.area is None or until.area > largest:
            raise OutOfReach(
                f"{Until(time=until.time) if until.area is None else Until(area=until.area)} is not allowed: "
                f"the limit of {MAX_CELLS:,} cells comes at {last:.0f} min and about {largest:,.0f} µm²."
            )
    if until.area is None:
        checked_number("until_time", until.time, 0, MAX_TIME, "min")


def states_until(observer: Observer, state: State, until: Until) -> Iterator[State]:
    """Ever later states, each for a little work. The last is where the run stops, however it was cut into calls."""
    for later in _states_until(observer, state, until):
        yield later
        if observer.follower:  # only now, so that it is never ahead of a caller who is stopped by Ctrl-C
            observer.follower(later)


def _states_until(observer: Observer, state: State, until: Until) -> Iterator[State]:
    trajectory, cells = observer.trajectory, until.cells or math.inf
    end, record, record_time = math.inf if until.time is None else until.time, 0.0, state.time
    refuse_if_too_far(trajectory, state, until)

    def progress() -> float:
        """As a share of the nearer limit in size."""
        of_area = 0.0 if until.area is None else observer.area(state) / until.area if until.area else 1.0
        return max(of_area, len(state.cells) / cells)

    while state.time < end and (reached := progress()) < 1:
        event, has_beats = trajectory.experiment.next_event(state.time), state.life is not None
        if reached > record * (_LEAST_GAIN if has_beats else 1) or event < math.inf:
            record, record_time = reached, state.time
        if event == math.inf and not len(state.cells) and not has_beats:
            raise OutOfReach(f"The dish is empty at {state.time:.0f} min: every cell was washed or cut away.")
        if event == end == math.inf:
            _check_hope(trajectory, state, until, record, record_time)
        goal = min(end, event, (state.time // trajectory.spacing + _LOOK_AHEAD) * trajectory.spacing)
        if until.area is None:
            state = yield from _to_time(trajectory, state, cells, goal)
        else:
            state = yield from _to_area(observer, state, cells, until.area, goal)
        if state.time == event:
            refuse_if_too_far(trajectory, state, until)


def _check_hope(trajectory: Trajectory, state: State, until: Until, record: float, record_time: float) -> None:
    cells, experiment = state.cells, trajectory.experiment
    waited = state.time - max(record_time, experiment.last_change())
    if has_died_out(state):
        raise OutOfReach(f"{until} is out of reach: the colony has died out by {state.time:.0f} min. Give until_time.")
    if experiment.scene.bounds and waited * (cells["activity"] * cells["rate"]).mean() > _PATIENCE_WITH_OUTFLOW:
        reason, remedy = f"outflow holds this scene at about {len(cells):,} cells", "or a smaller limit"
    elif state.life is not None and waited * cells["rate"].mean() > _PATIENCE_WITH_RULES:
        reason, remedy = f"growth has levelled off at {len(cells):,} cells", "or a smaller limit"
    elif trajectory.is_done(state) or waited * cells["rate"].min() > _PATIENCE:
        reason, remedy = (
            f"growth has stalled at {len(cells):,} cells",
            "a smaller limit, more room, or a higher stall_pressure",
        )
    else:
        return
    problem = (
        f"{until} is out of reach: {reason}, and in {state.time:.0f} min it came no further than "
        f"{math.floor(100 * record)}% of that limit."
    )
    raise OutOfReach(" ".join([problem, *remarks(trajectory, state), f"Give until_time, {remedy}."]))


def _to_time(trajectory: Trajectory, state: State, cells: float, time: float) -> Generator[State, None, State]:
    """Or to so many cells, if that comes first."""
    for state in trajectory.towards(state, cells, time):  # noqa: B020
        yield state
        if MAX_CELLS < len(state.cells) < cells and state.time < time:
            raise OutOfReach(f"Stopped at {state.time:.0f} min, at the limit of {MAX_CELLS:,} cells.")
    if state.time < time and len(state.cells) < cells:
        raise OverlapError(overlap_message(CRUSHING_OVERLAP, trajectory, state))
    return state


def _to_area(observer: Observer, state: State, cells: float, area: float, end: float) -> Generator[State, None, State]:
    """Go frame by frame, then bisect the last frame on a fixed grid, so that earlier calls do not matter."""
    trajectory, step = observer.trajectory, observer.trajectory.spacing

    def is_reached(time: float) -> bool:
        return observer.area(trajectory.look_ahead(time)) >= area

    start = state.time // step * step
    while start < end and len(state.cells) < cells and not is_reached(start + step):
        start += step
        state = yield from _to_time(trajectory, state, cells, min(start, end))
    while step > trajectory.spacing / _AREA_SUBDIVISIONS and len(state.cells) < cells:
        step /= 2
        if start < end and (start + step <= state.time or not is_reached(start + step)):
            start += step
    return (yield from _to_time(trajectory, state, cells, min(start + step, end)))
