"""A list in order of time that can grow without being copied, with a running summary of what it holds.

A script may steer its colony a hundred thousand times, and each call makes a new, immutable experiment. So neither
adding an item nor asking what holds at some time may go through all the earlier items.
"""

import bisect
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, Protocol, TypeVar


class Timed(Protocol):
    """Anything that happens at a time, in minutes."""

    @property
    def time(self) -> float: ...


Item = TypeVar("Item", bound=Timed)
Summary = TypeVar("Summary")


class Timeline(Generic[Item, Summary]):
    """Immutable. `summary_after` takes the summary so far and one more item, and may refuse that item by raising.

    A timeline is the first `_count` entries of a list. Longer timelines may share that list, and only ever append.
    """

    def __init__(self, start: Summary, summary_after: Callable[[Summary, Item], Summary]) -> None:
        self._start, self._summary_after = start, summary_after
        self._entries: list[tuple[float, Item, Summary]] = []
        self._count = 0

    def __iter__(self) -> Iterator[Item]:
        return (item for _, item, _ in self._entries[: self._count])

    def extended(self, items: Iterable[Item]) -> "Timeline[Item, Summary]":
        """With these items at its end. None of them may be earlier than those that it has."""
        added, summary = [], self.summary_at(math.inf)
        for item in sorted(items, key=lambda item: item.time):
            summary = self._summary_after(summary, item)
            added.append((item.time, item, summary))
        if not added:
            return self
        assert self.next_time(added[0][0]) == math.inf
        entries = self._entries
        if len(entries) == self._count:
            entries.extend(added)  # in one piece, though another thread may just have done the same
        if entries[self._count] is not added[0]:  # another timeline has the list's next places
            entries = entries[: self._count] + added
        return self._first(entries, self._count + len(added))

    def until(self, time: float) -> "Timeline[Item, Summary]":
        """Without the items that come after this time."""
        return self._first(self._entries, self._count_until(time))

    def at(self, time: float) -> list[Item]:
        """The items of this very time, in the order in which they were added."""
        return [item for _, item, _ in self._entries[self._count_until(just_before(time)) : self._count_until(time)]]

    def summary_at(self, time: float) -> Summary:
        """Of the items until this time, and at it."""
        count = self._count_until(time)
        return self._entries[count - 1][2] if count else self._start

    def last_time(self, time: float) -> float:
        """Of the last item until this time, or at it; minus infinity if there is none."""
        count = self._count_until(time)
        return self._entries[count - 1][0] if count else -math.inf

    def next_time(self, time: float) -> float:
        """Of the first item after this time; infinite if there is none."""
        return self._time_of(self._count_until(time))

    def time_when(self, holds: Callable[[Summary], bool]) -> float:
        """Of the first item whose summary passes this test. All later summaries must pass it too."""
        return self._time_of(bisect.bisect_left(self._entries, True, hi=self._count, key=lambda entry: holds(entry[2])))

    def first_difference(self, other: "Timeline[Item, Summary]") -> float:
        """The time of the first item that only one of the two has; infinite if they are equal."""
        common = min(self._count, other._count)
        if self._entries is not other._entries:
            common = next((k for k in range(common) if self._entries[k][1] != other._entries[k][1]), common)
        return min(self._time_of(common), other._time_of(common))

    def _count_until(self, time: float) -> int:
        return bisect.bisect_right(self._entries, time, hi=self._count, key=lambda entry: entry[0])

    def _time_of(self, index: int) -> float:
        return self._entries[index][0] if index < self._count else math.inf

    def _first(self, entries: list[tuple[float, Item, Summary]], count: int) -> "Timeline[Item, Summary]":
        timeline = Timeline(self._start, self._summary_after)
        timeline._entries, timeline._count = entries, count
        return timeline


def just_before(time: float) -> float:
    return math.nextafter(time, -math.inf)
