"""What the names of images say of their frame, position and channel."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from colonysim.measured.readers.options import Reading
from colonysim.support.checks import counted
from colonysim.support.files import in_natural_order

_NUMBER = re.compile(r"([a-z]*)[-_ =.]?(\d+)")
_ROLES = {
    **dict.fromkeys(("t", "time", "tp", "timepoint", "frame", "fr", "part", "chunk"), "frame"),
    **dict.fromkeys(("xy", "pos", "position", "site", "s", "fov", "field", "well", "series", "scene"), "field"),
    **dict.fromkeys(("stage", "colony", "movie", "sample", "rep", "replicate"), "field"),
    **dict.fromkeys(("c", "ch", "channel", "w", "z"), "channel"),
}


class Place(NamedTuple):
    """Where a file belongs in a movie, as its name says."""

    field: str
    channel: str
    frame: int  # of its first plane, from 0
    number: int | None = None  # as its name gives the frame


def _stem(name: str) -> str:
    return re.sub(r"(\.ome)?\.[a-z]{2,4}$", "", name.lower())


def pattern_of(name: str) -> str:
    """What the files of one series have in common."""
    return re.sub(r"\d+", "#", _stem(name))


def places_in_movies(counts: Mapping[str, int], reading: Reading) -> dict[str, Place]:
    """For each name, given how many frames it holds. Names of different patterns are different movies."""
    series: dict[str, list[str]] = {}
    for name in sorted(counts, key=in_natural_order):
        series.setdefault(pattern_of(name), []).append(name)
    if len(series) == len(counts) > 1 and max(counts.values()) == 1:
        return _in_order([name for (name,) in series.values()], counts, reading)
    places = {}
    for pattern, names in series.items():
        prefix = PurePath(pattern).name if len(series) > 1 else ""
        for name, place in _places_in_series(names, counts, reading).items():
            places[name] = place._replace(field=f"{prefix} {place.field}".strip())
    return places


def _in_order(names: list[str], counts: Mapping[str, int], reading: Reading) -> dict[str, Place]:
    reading.note(f"The names give no frame numbers, so they were taken as one movie, from {names[0]} to {names[-1]}.")
    starts = np.cumsum([0, *(counts[name] for name in names)]).tolist()
    return {name: Place("", "", start) for name, start in zip(names, starts, strict=False)}


def _places_in_series(names: list[str], counts: Mapping[str, int], reading: Reading) -> dict[str, Place]:
    numbers = [_NUMBER.findall(_stem(name)) for name in names]
    varying = [k for k in range(len(numbers[0])) if len({int(found[k][1]) for found in numbers}) > 1]
    roles = {k: _ROLES.get(numbers[0][k][0]) for k in varying}
    unknown, are_stacks = [k for k in varying if roles[k] is None], max(counts[name] for name in names) > 1
    if "frame" in roles.values() or are_stacks:
        roles |= dict.fromkeys(unknown, "field")
    elif len(unknown) == 1:
        roles[unknown[0]] = "frame"
    clocks = [k for k in varying if roles[k] in ("frame", None)]
    movies: dict[tuple[str, str], list[int]] = {}
    for index, found in enumerate(numbers):
        field, channel = (
            " ".join("".join(found[k]) for k in varying if roles[k] == role) for role in ("field", "channel")
        )
        movies.setdefault((field, channel), []).append(index)

    places: dict[str, Place] = {}
    stamps = [int(found[clocks[0]][1]) for found in numbers] if len(clocks) == 1 and not are_stacks else None
    frames = None if stamps is None else _frames(stamps, reading)
    for (field, channel), members in movies.items():
        if frames is not None and stamps is not None:
            places |= {names[k]: Place(field, channel, frames[k], stamps[k]) for k in members}
        else:
            ordered = (
                _in_order([names[k] for k in members], counts, reading)
                if len(members) > 1
                else {names[members[0]]: Place("", "", 0)}
            )
            places |= {name: place._replace(field=field, channel=channel) for name, place in ordered.items()}
    return places


def _frames(stamps: list[int], reading: Reading) -> list[int]:
    """Counted from the first, in the step that all have in common. A gap in the numbers is a gap in time."""
    distinct = sorted(set(stamps))
    gaps = np.diff(distinct) if distinct[-1] < 10**15 else np.array([2, 10**6])
    step = int(np.gcd.reduce(gaps))
    if gaps.min() > step:  # clock times, or other numbers that count nothing
        reading.note("The numbers in the names are uneven, so the files were taken as one frame after another.")
        return [distinct.index(stamp) for stamp in stamps]
    if step > 1:
        reading.note(f"The numbers in the names go up by {step}, which was taken as one frame interval.")
    if missing := int((gaps // step - 1).sum()):
        after = distinct[int(np.argmax(gaps > step))]
        reading.note(
            f"The names skip {counted(missing, 'frame')}, first after number {after}; the times allow for that."
        )
    return [(stamp - distinct[0]) // step for stamp in stamps]
