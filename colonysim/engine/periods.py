"""The kernels' inputs at each time of an experiment, and the beats that are begun and ended with them."""

import functools

from colonysim.engine.biology import beats
from colonysim.engine.inputs import dish_at, physics_at
from colonysim.engine.mechanics.pressure import squeeze
from colonysim.engine.state import CHEBYSHEV, EULER, MOMENTUM, Dish, Physics, State, copied
from colonysim.setup.experiment import Experiment
from colonysim.setup.timeline import just_before

_MOST_CACHED = 64  # periods


class Period:
    """The kernels' inputs from one change or event to the next, during which they stay the same."""

    def __init__(self, experiment: Experiment, time: float) -> None:
        self.dish, self.physics = dish_at(experiment, time), physics_at(experiment, time)
        method = CHEBYSHEV if self.physics.method == MOMENTUM else self.physics.method
        self.physics_of_few_cells = self.physics._replace(method=method)  # see `integrator.FEWEST_FOR_MOMENTUM`
        self._experiment, self._time = experiment, time

    @functools.cached_property
    def biology(self) -> beats.Biology:
        """Only a beat asks for it, so other scenes never pay for it."""
        return beats.biology_at(self._experiment, self._time)


class Periods:
    """All the periods of one experiment, each made when it is first needed."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self._by_start: dict[float, Period] = {}

    def at(self, time: float) -> Period:
        start = self.experiment.last_intervention(time)
        if (period := self._by_start.get(start)) is None:
            if len(self._by_start) >= _MOST_CACHED:
                self._by_start = {}
            period = self._by_start[start] = Period(self.experiment, time)
        return period

    def begin_beat(self, state: State) -> State:
        """If one has just ended. It takes the inputs of just before, so a change leaves its own time's state alone."""
        if (life := state.life_or_empty()).time != state.time:
            return state
        period = self.at(just_before(state.time))
        return beats.begin_beat(state, life, period.biology, period.dish, period.physics)

    def end_beat(self, state: State) -> State:
        """If one is under way. It takes the inputs of the beat's start."""
        if (life := state.life_or_empty()).time >= state.time:
            return state
        period = self.at(life.time)
        return beats.end_beat(state, life, period.biology, period.physics)

    def contact_arguments(self, state: State) -> tuple[State, Dish, Physics]:
        """What a kernel needs to find this state's contacts, without smoothing."""
        period = self.at(state.time)
        return state.without_life(), period.dish, period.physics._replace(method=EULER)

    def with_pressures(self, state: State) -> State:
        """Steps give cells their pressures. This is for a state that no step has led to."""
        cells = copied(state.cells)
        cells["pressure"] = squeeze(*self.contact_arguments(state))[0]
        return state._replace(cells=cells)
