"""The controls that all tabs share: sliders, pickers, Restart and the stopping size."""

import math
import random
from typing import Any

from colonysim.pictures.captions import by_hand, dish_labels, has_own_chemistry, scene_label, species_labels
from colonysim.pictures.colours import SERIES
from colonysim.pictures.plotted import scene_plots
from colonysim.player.curves import Line, real_colonies
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import (
    CASES,
    OF_A_STRAIN,
    ON_SLIDERS,
    OURS,
    PRESETS,
    QUANTITIES,
    SLIDERS,
    STEERABLE,
    Parameters,
    describe,
    json_number,
    number,
    plain_number,
    preset_of,
)
from colonysim.setup.scene import CHEMISTRY, is_lone, origin, scene_to_json, split_name
from colonysim.support.checks import checked_number, unknown
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.bearing import borne, most_cohesion, regrown, stalling_like
from colonysim.ui.visitor.bench import Bench
from colonysim.ui.visitor.desk import Desk
from colonysim.ui.visitor.kept_events import lost_events_notice
from colonysim.ui.visitor.knobs import describe_knobs
from colonysim.ui.visitor.link import READERS, check_fits_a_link
from colonysim.ui.visitor.setup import STOPS, TIME_STOPS, Ghost, Setup
from colonysim.ui.visitor.traits import TRAITS, trait_labels, trait_timelines, with_species, with_trait

_GHOST_COLOURS = (SERIES[4], SERIES[3], SERIES[2], SERIES[5])
_GHOST_COLOURS_BESIDE_STRAINS = ("#5566F0", "#9A66EE", "#A8703A", "#858585")  # those above are the strains' own
_SETTABLE = (*QUANTITIES, "seed", "preset", "case", "until", "minutes")
_OF_ONE_STRAIN = (*(name for name in ON_SLIDERS if name in OF_A_STRAIN), *TRAITS)


class Controls:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self.dragging = False  # the last action left a slider in the visitor's hand
        self._has_steered = False  # with its last move, and not regrown
        self._described: tuple[Setup, str] | None = None
        self._state: dict[str, Any] = {}

    @action
    def set(self, name: str, text: str, dragging: bool = False) -> None:
        """A name such as `strain1.A` or `strain1.pace` is that strain's alone."""
        strain, control = split_name(name)
        if control not in (allowed := _SETTABLE if strain is None else _OF_ONE_STRAIN):
            raise unknown("control", name, allowed)
        bench, value = self._desk.bench, _read(control, text)
        setup, time = bench.setup, bench.moment.time
        if strain is not None and strain >= len(setup.experiment.scene.strains):
            raise ValueError("This scene has no such strain.")
        if strain is not None and control in TRAITS:
            self._slide(with_trait(setup.experiment, time, strain, control, value))
        elif control in ON_SLIDERS:
            self._slide(borne(setup.experiment, time, {name: value}))
        elif name == "case":
            self._slide(Parameters.preset(setup.colony.preset, value).sliders())
            bench.show(bench.setup.replace(case=value))
        elif name == "preset":
            chosen = Parameters.preset(value, setup.case)
            if len(setup.colonies) > 1:  # so that only the species differs
                chosen = chosen.replace(**{name: setup.experiment.sliders(time)[name] for name in SLIDERS})
            before, earlier = bench.experiments(), regrown(setup.experiment, time)
            setup = setup.with_selected(earlier).with_room_for(chosen)
            bench.regrow(setup.with_selected(stalling_like(with_species(setup.experiment, chosen), earlier), value))
            if notice := lost_events_notice(before, bench.experiments()):
                self._desk.notify(notice)
        elif name == "seed":
            bench.regrow(bench.regrown(value))
        elif name == "until":
            bench.show(setup.replace(stop_cells=value))
        elif name == "minutes":
            bench.show(setup.replace(stop_minutes=value))
        else:
            bench.regrow(setup.with_selected(regrown(setup.experiment, time, **{name: value})))
        self.dragging = dragging

    @action
    def restart(self) -> None:
        self._desk.bench.restart()

    @action
    def new_seed(self) -> None:
        bench = self._desk.bench
        bench.restart(random.choice([seed for seed in range(1, 1000) if seed != bench.setup.experiment.seed]))
        if bench.setup.progress and bench.setup.progress.stage != "predict":  # it has something to say at the end
            bench.move(playing=True)

    @action
    def grow_on(self) -> None:
        if self._desk.bench.can_grow:
            self._desk.bench.grow_on()

    @action
    def clear_ghosts(self) -> None:
        self._desk.bench.show(self._desk.bench.setup.replace(ghosts=()))

    @action
    def take_to_live(self) -> None:
        bench = self._desk.bench
        self._desk.to_live(bench.setup.alone(), bench.moment)

    def state(self) -> dict[str, Any]:
        bench, tab = self._desk.bench, self._desk.tab
        if self._described is None or self._described[0] is not bench.setup or self._described[1] != tab:
            self._described, self._state = (bench.setup, tab), _describe(bench, tab)
        limit = bench.limit  # as `can_grow`, without finding it twice
        return self._state | {"end": bench.end, "can_grow": not (limit or bench.setup.progress), "limit": limit}

    def _slide(self, values: dict[str, float]) -> None:
        """Steer a playing colony; regrow a paused one. A gesture that has steered goes on doing so at the stop."""
        bench = self._desk.bench
        setup, time = bench.setup, bench.moment.time
        if all(_has(setup.experiment, time, name, value) for name, value in values.items()):
            return
        self._has_steered = (bench.moment.playing and time > 0) or (bench.is_mid_gesture and self._has_steered)
        if not self._has_steered:
            bench.regrow(setup.with_selected(regrown(setup.experiment, time, **values)))
            return
        steered = setup.with_selected(setup.experiment.steered(time, values))
        check_fits_a_link(steered)
        bench.show(steered)


def _has(experiment: Experiment, time: float, key: str, value: float) -> bool:
    (strain, name), strains = split_name(key), experiment.strains_at(time)
    return all(values[name] == value for values in (strains if strain is None else [strains[strain]]))


def _read(name: str, text: str) -> Any:
    if name in TRAITS:
        return checked_number(TRAITS[name].label, number(text), TRAITS[name].stops[0], TRAITS[name].stops[-1])
    if name in OURS and not text:  # a number field cannot hold ∞
        return QUANTITIES[name].default
    try:
        return READERS[name](name, text)
    except ValueError as error:  # the page knows it by its label
        label = QUANTITIES[name].label if name in QUANTITIES else name.capitalize()
        raise ValueError(str(error).replace(f"{name} =", f"{label} =", 1)) from None


def _describe(bench: Bench, tab: str) -> dict[str, Any]:
    setup, cell_limit = bench.setup, bench.cell_limit
    experiment, preset = setup.experiment, PRESETS[setup.colony.preset]
    stop = min(setup.stop_cells, cell_limit)
    latest = experiment.parameters.to_dict() | experiment.sliders(math.inf)
    values = {name: latest[name] for name in QUANTITIES if name not in ON_SLIDERS}
    values |= {"preset": preset_of(experiment.parameters) or "", "seed": str(experiment.seed), "until": stop}
    minutes, scene, everyone = math.ceil(bench.stop_minutes or 0), experiment.scene, bench.experiments()
    values |= {"scene": "" if has_own_chemistry(scene) else origin(scene)[0], "minutes": minutes}
    dishes = dish_labels([each.scene for each in everyone])
    labels = zip(species_labels(everyone), dishes, trait_labels(everyone), strict=True)
    chemistry: dict[str, Any] = {"agar": scene.agar, "chemicals": {}, "rules": []} | scene_to_json(scene)
    earlier = [ghost for ghost in setup.ghosts if ghost.experiment != experiment]
    ghosts = [ghost for ghost in earlier if is_lone(ghost.experiment.scene) == is_lone(experiment.scene)]
    return {
        "values": values | {"tab": tab, "colonies": len(setup.colonies)},
        "stops": sorted({stop, cell_limit, *(size for size in STOPS if size < cell_limit)}),
        "time_stops": sorted({minutes, *TIME_STOPS}) if bench.stop_minutes else [],
        **describe_knobs(scene, setup.largest_founder),
        # As a list, since a browser would put any names that are numbers first.
        "chemistry": {key: chemistry[key] for key in CHEMISTRY} | {"chemicals": list(chemistry["chemicals"].items())},
        "most_cohesion": most_cohesion(experiment.parameters.diameter),
        "may_be_crowded": not is_lone(experiment.scene) or experiment.first_wall() < math.inf,
        "traits": trait_timelines(experiment),
        "cases": [[json_number(value) for value in case] for case in preset.cases],
        "case_names": [*CASES[:3], CASES[3] if preset.default_case == 1 else "Fitted to real colonies"],
        "selected": setup.selected,
        "species": [" · ".join(filter(None, parts)) for parts in labels],
        "real": real_colonies(preset.real_dataset, any(colony.experiment.is_cohesive for colony in setup.colonies)),
        "ghosts": [_ghost_line(ghost, experiment) for ghost in ghosts],
    }


def _ghost_line(ghost: Ghost, now: Experiment) -> Line:
    colours = _GHOST_COLOURS_BESIDE_STRAINS if len(now.scene.strains) > 1 else _GHOST_COLOURS
    style = {"colour": colours[ghost.number % len(colours)], "width": 2, "alpha": 0.55}
    if scene_plots(ghost.experiment.scene).get("chemical") != scene_plots(now.scene).get("chemical"):
        style["chemical"] = [None] * len(ghost.line.get("time", ()))
    return ghost.line | style | {"label": ghost.label or _ghost_label(ghost, now)}


def _ghost_label(ghost: Ghost, now: Experiment) -> str:
    """What was different then."""
    then, present = ghost.experiment.parameters.to_dict(), now.parameters.to_dict()
    steered = {change.name: change.value for change in ghost.experiment.changes if change.time <= ghost.until}
    steered = {name: value for name, value in steered.items() if name in STEERABLE}
    changed = [name for name in QUANTITIES if then[name] != present[name] and name not in steered]
    parts = [describe({name: then[name] for name in changed[:3]}) + "…" * (len(changed) > 3)] if changed else []
    if (species := preset_of(ghost.experiment.parameters)) not in (None, preset_of(now.parameters)):
        parts = [f"model of {PRESETS[species].label}"]  # or it would pass for real colonies
    parts += [f"{describe({name: then[name]})} → {plain_number(value)}" for name, value in steered.items()]
    if origin(ghost.experiment.scene) != origin(now.scene):
        parts.append(scene_label(ghost.experiment.scene))
    else:
        parts += filter(None, dish_labels([ghost.experiment.scene, now.scene])[:1])
    parts += filter(None, trait_labels([ghost.experiment.regrown(ghost.until), now])[:1])
    if ghost.experiment.seed != now.seed:
        parts.append(f"seed {ghost.experiment.seed}")
    if ghost.experiment.events != now.events:
        parts.append(by_hand(ghost.experiment, ghost.until) or "untouched")
    return " · ".join(parts) or ("other laws" if then != present else "unsteered" if now.changes else "as now")
