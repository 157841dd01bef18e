"""How many keyframes a replay holds. The page estimates a file's size from this, without loading Bokeh."""

from collections.abc import Sequence

from colonysim.pictures.look import usual_speed
from colonysim.player.keyframes import keyframe_step
from colonysim.player.playback import Playback

FINE_CELLS = 30_000  # in all keyframes together, about 0.9 MB: under this, a keyframe every minute
MOST_CELLS = 6_000_000  # about 170 MB


def replay_step(playbacks: Sequence[Playback]) -> float:
    """Minutes between its keyframes, unless the colonies are very small."""
    widest = min(playback.widest_gap for playback in playbacks)
    spacing = min(playback.spacing for playback in playbacks)
    return max(keyframe_step(widest, replay_speed(playbacks)), spacing)


def replay_speed(playbacks: Sequence[Playback]) -> float:
    return usual_speed(playbacks[0].experiment.scene) * min(playback.spacing for playback in playbacks) / 3
