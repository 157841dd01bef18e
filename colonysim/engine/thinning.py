"""Which frames a long run keeps. Any other can be computed again from an earlier one, so this changes no result."""

from colonysim.engine.state import CELL, State

THINNING_INTERVAL = 8  # frames between two checks of their memory
_RECENT_FRAMES, _OLDER_FRAMES = 32, 256  # frames are thinned once they hold so many times the present cells
_MOST_BYTES = 900e6  # or this much


def limits_after(frame: State, most_living_bytes: float) -> tuple[int, float]:
    """How many recent frames must all stay, and how many bytes all frames may take, when this is the latest.

    While growth is exponential no frame need go, since together they take only a fixed multiple of the latest.
    """
    if frame.life is None:
        return _RECENT_FRAMES, min((_RECENT_FRAMES + _OLDER_FRAMES) * _bytes_of(frame), _MOST_BYTES)
    return THINNING_INTERVAL, most_living_bytes


def thinned(frames: list[State], spacing: float, stored_until: float, recent: int, most_bytes: float) -> list[State]:
    """Only every second frame if need be, then every fourth, and so on, until they take at most so many bytes.

    So many `recent` frames always stay. So do those until `stored_until`, whose bytes do not count.
    """
    last_old, stride = frames[-1].time - recent * spacing, spacing
    while stride <= last_old and sum(_bytes_of(frame) for frame in frames if frame.time > stored_until) > most_bytes:
        stride *= 2
        frames = [frame for frame in frames if frame.time % stride == 0 or not stored_until < frame.time <= last_old]
    return frames


def _bytes_of(frame: State) -> int:
    """Even an empty frame takes room."""
    return frame.size_in_bytes() + (CELL.itemsize if frame.life is None else 100 * CELL.itemsize)
