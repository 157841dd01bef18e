"""How much of a visitor's downloads may be in flight: sent, and not yet acknowledged by their browser."""

from colonysim.support.deadlines import Clock

LEAST_BYTES, MOST_BYTES = 32 * 1024, 4 * 1024**2
_SECONDS = 1.0
_PIECES, _LARGEST_PIECE = 4, 256 * 1024  # a window has at least so many pieces


class SendWindow:
    """What the line has taken in the last second, and a little more, so that it grows until the line is full.

    The network's buffers would take megabytes, and keyframes and pings would wait behind them all.
    """

    def __init__(self, now: Clock) -> None:
        self._now = now
        self._taken: list[tuple[float, int]] = []  # when, and how many bytes

    def note_taken(self, size: int) -> None:
        self._taken = [*self._lately_taken(), (self._now(), size)]

    def piece_bytes(self, in_flight: int) -> int:
        """The size of the next piece, or 0 if it must wait."""
        window = min(LEAST_BYTES + sum(size for _, size in self._lately_taken()), MOST_BYTES)
        piece = min(window // _PIECES, _LARGEST_PIECE)
        return piece if in_flight + piece <= window else 0

    def _lately_taken(self) -> list[tuple[float, int]]:
        since = self._now() - _SECONDS
        return [(time, size) for time, size in self._taken if time > since]
