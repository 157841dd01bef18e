"""Experiments in a few words."""

from collections.abc import Sequence

from colonysim.engine.experiment import Experiment
from colonysim.parameters import PRESETS, STEERABLE, describe, preset_of


def steering(experiment: Experiment, time: float) -> str:
    """How each slider was moved until this time; empty if none was."""
    parts = []
    for name in STEERABLE:
        changes = [change for change in experiment.changes if change.name == name and change.time <= time]
        if not changes:
            continue
        first, last = changes[0], changes[-1]
        when = f"at {last.time:.0f}" if last.time - first.time < 1 else f"from {first.time:.0f} to {last.time:.0f}"
        before, after = describe({name: getattr(experiment.parameters, name)}), describe({name: last.value})
        parts.append(f"{before} → {after.split()[-1]} {when} min")
    return "steered: " + ", ".join(parts) if parts else ""


def setting(sliders: dict[str, float]) -> str:
    """The paper's model goes without a word on cohesion; ours is marked."""
    shown = {name: value for name, value in sliders.items() if name != "cohesion" or value}
    return describe(shown) + " (cohesion, beyond the paper)" * ("cohesion" in shown)


def run_caption(experiment: Experiment, time: float, between: str = " · ") -> str:
    values = f"{setting(experiment.sliders(time))} · seed {experiment.seed}"
    return between.join(filter(None, [values, steering(experiment, time)]))


def species_labels(experiments: Sequence[Experiment]) -> list[str]:
    """What tells these colonies' cells apart; empty where nothing does."""
    if len({experiment.family_key for experiment in experiments}) == 1:
        return [""] * len(experiments)
    names = (preset_of(experiment.parameters) for experiment in experiments)
    return [PRESETS[name].label if name else "Your own cells" for name in names]
