"""Choosing a scene, and changing it: by its sliders and sizes, or by its chemicals and rules."""

from typing import Any

from colonysim.pictures.colours import fitted
from colonysim.pictures.look import usual_speed
from colonysim.setup.chemistry import CONDITIONS, in_medium
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import number
from colonysim.setup.scene import CHEMISTRY, MAX_STRAINS, Scene, is_living, is_lone, origin, parts, with_origin
from colonysim.ui.limits import LIMITS, playable
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.bearing import regrown, stalling_in, with_stalling
from colonysim.ui.visitor.desk import Desk
from colonysim.ui.visitor.knobs import in_scene, is_same_dish, turned
from colonysim.ui.visitor.link import check_fits_a_link
from colonysim.ui.visitor.showings import first_stop, scene_colour


class Gallery:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._refusal = ""  # of the last rules, which their dialog shows

    def state(self) -> dict[str, Any]:
        return {"rules_error": self._refusal}

    @action
    def scene(self, name: str, playing: bool) -> None:
        """Start all of the tab's colonies afresh in this scene, with the sliders as they stand."""
        bench, scene = self._desk.bench, Scene.preset(name)
        self._check_tab("live", "compare")
        setup = bench.regrown().with_each(lambda experiment: playable(stalling_in(experiment, scene)))
        bench.start(setup.replace(stop_cells=first_stop(scene), stop_minutes=None, ghosts=()))
        bench.move(playing=playing, speed=usual_speed(scene))
        self._desk.restyle(colour=scene_colour(scene), chemical=None)

    @action
    def size(self, name: str, text: str) -> None:
        """Regrow to the same moment. The colonies share a dish, but each has its own chemicals and rules."""
        self._check_tab("live", "compare", "explore")
        bench, value = self._desk.bench, number(text)
        setup, founder = bench.setup, bench.setup.largest_founder
        changed = turned(regrown(setup.experiment, bench.moment.time), name, value, founder)
        if is_same_dish(changed.scene, setup.experiment.scene):
            setup = setup.with_selected(changed)
        else:
            setup = bench.regrown().with_each(lambda each: turned(each, name, value, founder))
        if name == "founders":
            setup = setup.replace(stop_cells=max(setup.stop_cells, min(first_stop(changed.scene), LIMITS.cells)))
        bench.regrow(setup)

    @action
    def rules(self, chemistry: dict[str, Any], playing: bool) -> None:
        """Start again, with this `chemistry` in the selected colony. It has the form of the state's."""
        self._check_tab("live", "compare")
        desk, bench = self._desk, self._desk.bench
        try:
            experiment = _with_rules(regrown(bench.setup.experiment, bench.moment.time), chemistry)
            setup = bench.setup.with_selected(experiment)
            if len({is_lone(colony.experiment.scene) for colony in setup.colonies}) > 1:  # they share their plots
                setup = bench.regrown().with_each(lambda each: _with_rules(each, chemistry))
            check_fits_a_link(setup)
        except ValueError as error:
            self._refusal = str(error)
            return
        self._refusal, earlier = "", bench.setup.experiment.scene
        bench.start(bench.haunted(setup))
        bench.move(playing=playing)
        look = fitted(desk.look, experiment.scene)
        is_recoloured = scene_colour(earlier) == look.colour or len(experiment.scene.strains) > len(earlier.strains)
        desk.restyle(colour=scene_colour(experiment.scene) if is_recoloured else look.colour, chemical=look.chemical)
        if added := [name for name in in_medium(experiment.scene.chemicals) if name not in earlier.chemicals]:
            desk.restyle(chemical=added[0])

    def _check_tab(self, *tabs: str) -> None:
        if self._desk.tab not in tabs:
            raise ValueError("Scenes are chosen on the Live and Compare tabs.")


def _with_rules(experiment: Experiment, chemistry: dict[str, Any]) -> Experiment:
    """It gains the strains that the rules name, which start like its first, and loses those that only the old did."""
    old = experiment.scene
    wanted: dict[str, Any] = (
        parts(old) | {key: chemistry[key] for key in CHEMISTRY} | {"chemicals": dict(chemistry["chemicals"])}
    )
    wanted["strains"] = [{}] * MAX_STRAINS
    trial = Scene(**wanted)
    count = max(_strains_named(trial), len(old.strains) if len(old.strains) > _strains_named(old) else 0)
    wanted["strains"] = [*old.strains, *[old.strains[0]] * MAX_STRAINS][:count]
    scene = with_origin(Scene(**wanted), *origin(old))
    changed = in_scene(experiment, scene)
    return with_stalling(changed) if is_lone(old) and is_living(scene) else changed


def _strains_named(scene: Scene) -> int:
    """How many it needs for its founders and rules."""
    in_rules = (rule.get(key) for rule in scene.rules for key in ("strain", "what", *CONDITIONS))
    return 1 + max([*(cell.strain for cell in scene.founders), *(each for each in in_rules if isinstance(each, int))])
