"""What a lesson is told of its colonies, once they have grown."""

from typing import NamedTuple

import numpy as np

from colonysim.engine.state import Floats, Integers
from colonysim.engine.trajectory import Cursor
from colonysim.pictures.plotted import by_column
from colonysim.player.living import DEAD
from colonysim.player.playback import Playback
from colonysim.quantifiers.order import local_order
from colonysim.quantifiers.rods import Rods
from colonysim.quantifiers.shape import Shape
from colonysim.setup.scene import is_lone
from colonysim.support.deadlines import Deadline


class ColonyOutcome(NamedTuple):
    """What a lesson can say about a lone colony once it is grown."""

    rods: Rods
    shape: Shape
    camera_d2: float  # between the cells' middles, as for real ones
    pressure: Floats

    @property
    def random_order(self) -> float:
        """λ if the same cells pointed anywhere. A few neighbours agree by chance, so it is well over 0.5."""
        x, y, random = self.rods.x, self.rods.y, np.random.default_rng(0)
        orders = [local_order(x, y, random.uniform(0, np.pi, len(x)), self.rods.centre_line) for _ in range(10)]
        return float(np.mean(orders))

    @property
    def overall_order(self) -> float:
        """λ if all cells were neighbours."""
        return float(1 + abs(np.exp(2j * self.rods.angle).mean())) / 2


class SceneOutcome(NamedTuple):
    """What a lesson can say about a scene once it is grown."""

    founders: Integers  # of each living cell
    strains: Integers  # likewise
    curves: dict[str, Floats]  # `time`, and the plots' columns until the end

    @property
    def families(self) -> int:
        return len(set(self.founders))

    @property
    def pink(self) -> float:
        """The second strain's share of the living."""
        return float(self.strains.mean()) if len(self.strains) else 0.0

    @property
    def alignment(self) -> float:
        return float(self.curves["alignment"][-1])


Outcome = ColonyOutcome | SceneOutcome


def outcome_of(playback: Playback, time: float, is_late: Deadline, cursor: Cursor | None = None) -> Outcome | None:
    """None if the deadline came first. With the same `cursor`, another call goes on from there."""
    cursor = cursor or Cursor()
    if (frame := playback.keyframe(time, is_late, cursor)) is None:
        return None
    if is_lone(playback.experiment.scene):
        return ColonyOutcome(
            playback.rods(frame), Shape(*frame["values"]), playback.camera_d2(frame), frame["pressure"]
        )
    if not playback.extend_curves(time, is_late, cursor):
        return None
    rows = [(each.time, *each.values) for each in playback.curves.points if each.values and each.time < time]
    times, *columns = np.array([*rows, (time, *frame["values"])], float).T
    living = frame["birth_records"][frame["held"] != DEAD] if "held" in frame else frame["birth_records"]
    return SceneOutcome(living["founder"], living["strain"], {"time": times, **by_column(columns)})
