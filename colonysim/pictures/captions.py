"""Experiments in a few words."""

from collections.abc import Sequence

from colonysim.pictures.colours import STRAINS
from colonysim.setup.experiment import Experiment
from colonysim.setup.living_presets import LIVING_SCENES
from colonysim.setup.parameters import ON_SLIDERS, OURS, PRESETS, QUANTITIES, describe, in_use, plain_number, preset_of
from colonysim.setup.scene import ALL_SCENES, CHEMISTRY, COLONY, Scene, is_living, origin, parts, split_name

DEEDS = {
    "add_cell": "cell",
    "remove_cells": "cut",
    "add_wall": "wall",
    "remove_walls": "gap",
    "pour": "pour",
    "set_cells": "setting",
}


def strain_name(strain: int) -> str:
    """By its colour."""
    return list(STRAINS)[strain]


def steering(experiment: Experiment, time: float) -> str:
    """How each slider was moved until this time; empty if none was."""
    moves, made = [], [change for change in experiment.changes if change.time <= time]
    for key in dict.fromkeys(change.name for change in made):
        (strain, name), changes = split_name(key), [change for change in made if change.name == key]
        first, last = changes[0], changes[-1]
        when = f"at {last.time:.0f}" if last.time - first.time < 1 else f"from {first.time:.0f} to {last.time:.0f}"
        start = experiment.parameters.to_dict() if strain is None else experiment.strains_at(-1)[strain]
        whose = "" if strain is None else f"{strain_name(strain).lower()} "
        moves.append(f"{whose}{describe({name: start[name]})} → {plain_number(last.value)} {when} min")
    return "steered: " + ", ".join(moves) if moves else ""


def by_hand(experiment: Experiment, time: float) -> str:
    kinds = [event.kind for event in experiment.events if event.time <= time]
    deeds = [f"{count} {word}{'s' * (count > 1)}" for kind, word in DEEDS.items() if (count := kinds.count(kind))]
    return "by hand: " + ", ".join(deeds) if deeds else ""


def scene_label(scene: Scene) -> str:
    """Its name, and any sizes that are not the usual ones."""
    preset, sizes = origin(scene)
    if not preset or (preset == "colony" and is_living(scene)):
        return "Your own scene"
    usual = ALL_SCENES[preset].sizes
    own = (f"{usual[n].label.lower()} {v:g} {usual[n].unit}".strip() for n, v in sizes.items() if v != usual[n].default)
    return ", ".join([ALL_SCENES[preset].label, *own, *["edited"] * has_own_chemistry(scene)])


def has_own_chemistry(scene: Scene) -> bool:
    preset, sizes = origin(scene)
    if preset not in LIVING_SCENES:
        return is_living(scene)
    own, usual = parts(scene), parts(Scene.preset(preset, None, **sizes))
    return any(own[part] != usual[part] for part in CHEMISTRY)


def strain_differences(scene: Scene) -> str:
    numbers = [{name: v for name, v in own.items() if not isinstance(v, tuple)} for own in scene.strains]
    if len(numbers) > 1 and numbers[0] and all(own == scene.strains[0] for own in scene.strains):
        return f"all strains: {describe(numbers[0]).replace(' ·', ',')}"
    return " · ".join(
        f"{strain_name(strain).lower()}: {describe(numbers[strain]).replace(' ·', ',') or 'other laws'}"
        for strain, own in enumerate(scene.strains)
        if own
    )


def setting(sliders: dict[str, float]) -> str:
    """The paper's model goes without a word on what is ours, which is marked."""
    shown = in_use({name: value for name, value in sliders.items() if name in ON_SLIDERS})
    ours = [QUANTITIES[name].label.lower() for name in OURS if name in shown]
    return describe(shown) + f" ({' and '.join(ours)}, beyond the paper)" * bool(ours)


def run_caption(experiment: Experiment, time: float, between: str = " · ") -> str:
    scene, values = experiment.scene, f"{setting(experiment.sliders(time))} · seed {experiment.seed}"
    where = "" if scene == COLONY else f"{scene_label(scene)} (beyond the paper)"
    start = " · ".join(filter(None, [where, strain_differences(scene)]))
    later = " · ".join(filter(None, [steering(experiment, time), by_hand(experiment, time)]))
    return between.join(filter(None, [start, values, later]))


def species_labels(experiments: Sequence[Experiment]) -> list[str]:
    """What tells these colonies' cells apart; empty where nothing does."""
    if len({experiment.species_key for experiment in experiments}) == 1:
        return [""] * len(experiments)
    names = (preset_of(experiment.parameters) for experiment in experiments)
    return [PRESETS[name].label if name else "Your own cells" for name in names]
