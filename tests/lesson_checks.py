"""What every lesson must live up to, for one seed. Colonies are chaotic, so each may fail for 5 seeds in 100."""

import functools

from colonysim.player.registry import PlaybackRegistry
from colonysim.support.deadlines import never
from colonysim.ui.limits import LIMITS
from colonysim.ui.tabs.lessons import LESSONS
from colonysim.ui.tabs.lessons.outcomes import outcome_of

# By lesson: the position of the challenge's slider that its explanation points to.
REASONED = {
    1: 0,  # any bend grows
    2: 0.7,  # two thirds of the way from 0.17 at A = 0.2 to 0.67 at A = 1
    3: 0.95,  # the firmest anchor
    4: 0.1,  # no giving way sideways
    5: 3,  # a third of the way from 0.87 to 0.94, and 5 nN goes half
    6: 0.1,  # more time before they divide
    7: 100,  # room at the sides
    8: 130,  # a long middle
    9: 0.4,  # green must be the one that is twice as fast, or more
    10: 0.3,  # three times what builds nearly 300 cells
    11: 30,  # before there are many births
    12: 0,  # no wall of bodies
    13: 0.3,  # three times the threshold takes over three times 55 cells
}


def outcomes(lesson, experiments, seed):
    playbacks = [PlaybackRegistry().playback_of(experiment.replace(seed=seed)) for experiment in experiments]
    end = lesson.minutes or min(playback.counts.time_of(lesson.cells) for playback in playbacks)
    grown = [outcome_of(playback, end, never) for playback in playbacks]
    assert all(playback.last_time > end for playback in playbacks), "it is crushed"
    assert all(playback.counts.reached_at(LIMITS.cells // len(playbacks)) > end for playback in playbacks), (
        "the page would stop it"
    )
    return grown


@functools.cache
def is_met(number, value, seed):
    lesson = LESSONS[number - 1]
    return bool(lesson.challenge.is_met(*outcomes(lesson, [lesson.challenge.model(value)], seed)))


def answer_holds(number, seed):
    lesson = LESSONS[number - 1]
    return bool(lesson.holds(*outcomes(lesson, lesson.models(), seed)))


def fails_at_the_start(number, seed):
    return not is_met(number, LESSONS[number - 1].challenge.slider.start, seed)


def is_met_by_reasoning(number, seed):
    return is_met(number, REASONED[number], seed)


def fails_at_most_positions(number, seed):
    stops, failures = LESSONS[number - 1].challenge.slider.stops, 0
    for value in stops:
        failures += not is_met(number, value, seed)
        if failures > len(stops) / 2:
            return True
    return False


CHECKS = (answer_holds, fails_at_the_start, is_met_by_reasoning, fails_at_most_positions)
