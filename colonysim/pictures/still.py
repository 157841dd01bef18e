"""One moment of a colony, ready to be drawn. It needs no Matplotlib, so a server can hold it."""

from typing import NamedTuple

import numpy as np

from colonysim.engine.biology.foresight import Foresight
from colonysim.engine.state import Floats, State
from colonysim.pictures.captions import run_caption
from colonysim.pictures.chemicals import Scale, Wash, wash_of
from colonysim.pictures.colours import COLOURINGS, DEAD, REPORTER, faded, first_branches, paint, palette, shades
from colonysim.pictures.dish import Box, DishLines, dish_lines
from colonysim.pictures.look import Look
from colonysim.quantifiers.rods import Rods
from colonysim.runs.observer import Observer

_STALLED = 0.15  # the activity under which a cell counts as such


class Still(NamedTuple):
    """All that a picture of one colony needs, as plain data that can go to another process."""

    rods: Rods
    shades: Floats
    caption: str
    look: Look = Look()
    mass_share: Floats | None = None  # of the old pole; measured cells have none
    dish: DishLines = DishLines()
    strains: int = 1
    is_dead: np.ndarray | None = None  # only in a living dish
    wash: Wash | None = None  # likewise
    is_stalled: np.ndarray | None = None  # likewise; they are faded, unless the colour is a scale
    reporter: Scale | None = None  # if the colour is a chemical; the `shades` are then its levels

    def box(self) -> Box:
        return self.dish.box(self.rods)

    def palette(self) -> list[str]:
        return REPORTER if self.reporter else palette(self.look.colour, self.look.safe)

    def faces(self) -> list[str]:
        """Each cell's colour."""
        faces = paint(self.reporter.shades(self.shades) if self.reporter else self.shades, self.palette())
        for row in () if self.is_stalled is None else np.flatnonzero(self.is_stalled):
            faces[row] = faded(faces[row])
        for row in () if self.is_dead is None else np.flatnonzero(self.is_dead):
            faces[row] = DEAD[0]
        return faces


def still_of(observer: Observer, state: State, look: Look | None = None) -> Still:
    trajectory, cells, look = observer.trajectory, observer.table(state), look or Look()
    is_dead = ~cells["alive"]
    count = f"{len(is_dead):,} cell{'s' * (len(is_dead) != 1)}" + f", {is_dead.sum():,} dead" * bool(is_dead.any())
    caption = f"Model · {state.time:.0f} min · {count}\n" + run_caption(trajectory.experiment, state.time, "\n")
    experiment, scene, reporter = trajectory.experiment, trajectory.experiment.scene, None
    if look.colour not in scene.chemicals:
        branches = first_branches(Foresight(experiment, trajectory.frames[0]))
        values = shades(look.colour, cells | {"path": state.by_id()["path"]}, branches)
    else:
        values, reporter = cells[look.colour], Scale.of(look.colour, cells[look.colour], scene)
    dish = dish_lines(experiment, state.time)
    still = Still(observer.rods(state), values, caption, look, cells["mass_share"], dish, len(scene.strains))
    wash = wash_of(scene, state, look.chemical)
    if not experiment.is_living:
        return still
    is_on_a_scale = reporter is not None or COLOURINGS[look.colour].legend == "ramp"
    is_stalled = None if is_on_a_scale else (cells["activity"] < _STALLED) & ~is_dead
    return still._replace(is_dead=is_dead, wash=wash, is_stalled=is_stalled, reporter=reporter)


def on_one_scale(stills: list[Still]) -> list[Still]:
    """So that a shade means the same level throughout a movie, or in all panes."""
    reporter = max((still.reporter for still in stills if still.reporter), default=None)
    of_wash = max((still.wash.scale for still in stills if still.wash), default=Scale("", 0))
    return [
        still._replace(reporter=still.reporter and reporter, wash=still.wash and still.wash._replace(scale=of_wash))
        for still in stills
    ]
