"""From the colony on screen to a scene file, and back.

The page keeps the stall pressure among the parameters, which a scene file lacks. So the file gives it to each strain,
also if it is ∞, and opening the file sets the slider again, with the stiffness that goes with it. A file that says
nothing of it leaves the slider as it stands.
"""

import math
from collections.abc import Sequence
from typing import Any

from colonysim.engine.biology.apply_events import first_state
from colonysim.pictures.captions import counted_events
from colonysim.setup.events import Event, check_founders
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import OF_GROWTH, QUANTITIES, describe
from colonysim.setup.scene import Founder, Scene, joined_name, origin, parts, with_origin, with_strains
from colonysim.setup.walls import walls_after
from colonysim.ui.visitor.auto_stiffness import STALL, with_stiffness
from colonysim.ui.visitor.tab_content import TabContent


def with_opened_scene(experiment: Experiment, time: float, scene: Scene) -> Experiment:
    """The cells, seed and sliders of this time, in a scene from a file."""
    lone = experiment.as_lone_colony().regrown(time)
    stalls = {joined_name(number, STALL): own[STALL] for number, own in enumerate(scene.strains) if STALL in own}
    if len(stalls) == len(scene.strains):
        lone = lone.regrown(0, **with_stiffness(lone, 0, {STALL: math.inf}))
        if len(set(stalls.values())) == 1 and not _stalls_by_itself(scene):
            pressure = scene.strains[0][STALL]
            stalls = {} if pressure == lone.parameters.stall_pressure else {STALL: pressure}
    opened = lone.replace(scene=with_strains(scene, [_without_stall(own) for own in scene.strains]))
    return opened.regrown(0, **with_stiffness(opened, 0, stalls))


def scene_on_screen(experiment: Experiment, time: float) -> tuple[Scene, str]:
    """The dish as a scene that starts at minute 0, and a notice of what that leaves out; empty if it is nothing."""
    now = experiment.regrown(time)
    founders, are_renumbered = _first_cells(experiment)
    if not founders:
        raise ValueError("The dish is empty at minute 0, and a scene needs a first cell. Export the run instead.")
    strains = [{STALL: now.parameters.stall_pressure, **own} for own in now.scene.strains]
    scene = _edited(now.scene, founders=founders, walls=experiment.walls_at(0), strains=strains)

    brought_forward, left_out = [], []
    for event in experiment.events:
        if event.time == 0 and event.kind != "pour":
            continue  # it is in the founders and walls already
        if event.time <= time and (edited := _from_the_start(scene, event, experiment)):
            scene = edited
            brought_forward.append(event)
        else:
            left_out.append(event)

    sentences = []
    if lacking := _lacking(experiment, time, scene, left_out):
        sentences.append(f"The scene file leaves out {'; '.join(lacking)}.")
    if brought_forward:
        sentences.append(f"What you did later ({counted_events(brought_forward)}) is there from minute 0.")
    if are_renumbered:
        sentences.append("Some first cells were removed, so the others will divide at other moments.")
    if sentences:
        sentences.append("To keep this very colony, share its link or export the run.")
    return scene, " ".join(sentences)


def _stalls_by_itself(scene: Scene) -> bool:
    """Whether it is a preset whose strains have a stall pressure of their own."""
    preset, _ = origin(scene)
    return bool(preset) and any(STALL in own for own in Scene.preset(preset).strains)


def _without_stall(strain: Any) -> dict[str, Any]:
    return {name: value for name, value in strain.items() if name != STALL}


def _first_cells(experiment: Experiment) -> tuple[list[Founder], bool]:
    """Those that are there at minute 0, and whether a gap changes their numbers, from which their luck is drawn."""
    dropped = (Founder(*event.values) for event in experiment.events if event.kind == "add_cell")
    everyone, numbers = [*experiment.scene.founders, *dropped], first_state(experiment).by_id()["founder"].tolist()
    return [everyone[number] for number in numbers], numbers != list(range(len(numbers)))


def _edited(scene: Scene, **changes: Any) -> Scene:
    """It is its preset for as long as it has that geometry."""
    edited = Scene(**parts(scene) | changes)
    if (edited.founders, edited.walls) == (scene.founders, scene.walls):
        return with_origin(edited, *origin(scene))
    return edited


def _from_the_start(scene: Scene, event: Event, experiment: Experiment) -> Scene | None:
    """With the cell, wall or gap of a later event; None if it is of another kind, or has no room at the start."""
    try:
        if event.kind == "add_cell":
            edited = _edited(scene, founders=[*scene.founders, event.values])
        elif event.kind in ("add_wall", "remove_walls"):
            edited = _edited(scene, walls=walls_after(scene.walls, event.kind, event.values))
        else:
            return None
        check_founders(edited, experiment.parameters.l_ini, experiment.parameters.diameter)
    except ValueError:
        return None
    return edited


def _lacking(experiment: Experiment, time: float, scene: Scene, events: Sequence[Event]) -> list[str]:
    """In words, what a new page would lack after opening this scene."""
    reopened = with_opened_scene(TabContent.first().experiment, 0, scene)
    shared = experiment.parameters_at(time)
    lacking = []
    if events:
        lacking.append(counted_events(events))
    if any(change.time not in (0, experiment.first_wall()) for change in experiment.changes):  # a wall brings stalling
        lacking.append("your steering")
    if experiment.species_key != reopened.species_key:
        lacking.append("the species")
    sliders = {name: getattr(shared, name) for name in QUANTITIES if name not in (*OF_GROWTH, STALL)}
    if differing := {name: value for name, value in sliders.items() if value != getattr(reopened.parameters, name)}:
        lacking.append(describe(differing))
    if experiment.seed != reopened.seed:
        lacking.append(f"seed {experiment.seed}")
    if (experiment.solver, experiment.tolerance) != (reopened.solver, reopened.tolerance):
        lacking.append("the solver's settings")
    return lacking
