"""Fitting the model to measured colonies: the paper's, and ours with cohesion, on equal terms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from colonysim.engine.state import Floats
from colonysim.measured.calibration import calibrate, poor_first
from colonysim.measured.cycles import counted_doubling_time
from colonysim.measured.measuring import measure_recording
from colonysim.measured.recording import TOUCH, Recording, checked_width_scale
from colonysim.measured.sizes import at_sizes
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import (
    PRESETS,
    QUANTITIES,
    SLIDERS,
    Parameters,
    checked,
    describe,
    json_number,
    plain_number,
    to_json,
)
from colonysim.studies import DEFAULT_FIT_RUNS
from colonysim.studies.chance import Chance
from colonysim.studies.distance import Target, cell_area
from colonysim.studies.ensembles import Ensemble
from colonysim.studies.runs import Task, curves
from colonysim.studies.search import AS_GOOD, MOST_OVERLAP, Best, Space, search
from colonysim.support.checks import checked_integer, checked_number
from colonysim.support.pool import Pool, open_pool
from colonysim.support.progress import Progress, ignore_progress

_COHESIVE_SHARE = 2 / 3  # of `runs`, for the search with cohesion, whose colonies take longer


@dataclass(kw_only=True)
class Fit:
    """What `fit` found. The first five attributes and `chance` are those of the search that was chosen.

    parameters: the best `Parameters`.
    distance: from the model to the data, as a root mean square, in scatters between colonies.
    distances: the same for each quantifier, by name.
    ranges: for each parameter that was searched, the lowest and highest value that fit about as well.
    undetermined: the names of those that the data cannot determine.
    notes: what was assumed or left out, as sentences.
    chance: how often the model's own colonies score as badly as the data: in `as_bad` of the `tries`.
    without_cohesion: the best of the paper's model, with its own `parameters`, `distance`, `ranges` and so on.
    with_cohesion: the same with cohesion, or None if that was held at 0.
    """

    parameters: Parameters
    distance: float
    distances: dict[str, float]
    ranges: dict[str, tuple[float, float]]
    undetermined: list[str]
    notes: list[str]
    chance: Chance | None = None
    without_cohesion: Best | None = None
    with_cohesion: Best | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of a parameter file, ready for JSON. The report is under the key "fit"."""
        report = {
            "distance": self.distance,
            "distances": self.distances,
            "chance": self.chance and self.chance._asdict(),
            "ranges": {name: [json_number(end) for end in ends] for name, ends in self.ranges.items()},
            "undetermined": self.undetermined,
        }
        for key, best in (("without_cohesion", self.without_cohesion), ("with_cohesion", self.with_cohesion)):
            if best is not None:
                report[key] = _stored(best)
        return {**to_json(self.parameters), "fit": {**report, "notes": self.notes}}

    def summary(self) -> list[str]:
        """Return the result as lines of text. The verdict comes first, after any warning that the data is poor."""
        distance = f"Distance {self.distance:.2f}, in scatters between colonies."
        lines = [self._verdict(), " ".join([distance, *self._caveats()])]
        for name, ends in self.ranges.items():
            verdict = "the data cannot determine it" if name in self.undetermined else "about as good"
            span = " to ".join(plain_number(float(f"{end:.2g}")) for end in ends)
            lines.append(f"{describe({name: getattr(self.parameters, name)})} ({span}: {verdict})")
        for label, best in (("Without cohesion", self.without_cohesion), ("With cohesion", self.with_cohesion)):
            if best is not None:
                lines.append(f"{label}: {_described(best)}")
        return poor_first([*lines, *self.notes])

    def _caveats(self) -> list[str]:
        if self.chance is None:
            return []
        caveats = [f"The tries are drawn from {self.chance.runs} runs, so their count is rough."]
        if self.ranges:
            caveats.append("It flatters the model, which was fitted to this same data.")
        if self.chance.repeats_runs:
            caveats.append("It is lenient, as each try had to repeat runs to have as many colonies as the data.")
        return caveats

    def _verdict(self) -> str:
        searched, undetermined = len(self.ranges), len(self.undetermined)
        determines_most = undetermined < searched / 2
        meaning = _meaning(self.chance, determines_most)
        if not searched:
            return f"Every parameter was held, so nothing was fitted. {meaning}"
        if not undetermined:
            return meaning
        doubt = f"The data cannot determine {undetermined} of the {searched} parameters that were searched"
        if undetermined == searched:
            doubt = "The data determines none of the parameters that were searched"
        if determines_most:
            return f"{meaning} {doubt}."
        return f"{doubt}, so do not rely on this fit; more colonies or longer movies would tell more. {meaning}"


def _stored(best: Best) -> dict[str, Any]:
    values = {name: json_number(getattr(best.parameters, name)) for name in (*SLIDERS, "cohesion", "Y")}
    scores = {"distance": best.distance, "distances": best.distances, "chance": best.chance and best.chance._asdict()}
    return values | scores | {"overlap": best.overlap}


def _described(best: Best) -> str:
    parts = ", ".join(f"{part.replace('_', ' ')} {value:.2f}" for part, value in best.distances.items())
    names = (*SLIDERS, "cohesion", "Y") if best.parameters.cohesion else SLIDERS
    values = describe({name: getattr(best.parameters, name) for name in names})
    return (
        f"{best.distance:.2f} ({parts}), at {values}; overlap {best.overlap:.2f} diameters. "
        f"Its own colonies score as badly in {best.chance} tries."
    )


def _meaning(chance: Chance | None, determines_most: bool) -> str:
    """A match is no merit if very different parameters reach it too."""
    if chance is None:
        return "The distance was not compared with that of the model's own colonies."
    taken = "one" if chance.colonies == 1 else f"{chance.colonies:,}"
    finding = (
        f"The model's own colonies, taken {taken} at a time, lie as far from its average as yours in {chance} tries"
    )
    if not chance.can_tell:
        return f"{finding}, but {chance.runs} runs are too few for a verdict: fit with more runs."
    if chance.is_rare:
        return f"{finding}, so chance hardly explains the difference: the model probably misses something."
    if chance.is_borderline:
        return f"{finding}, so chance can only just explain the difference."
    if not determines_most:
        return f"{finding}, so chance can explain the difference."
    return f"{finding}, so chance can explain the difference: a good fit."


class Problem(NamedTuple):
    """What a fit starts from: the curves to match, and the parameters that it leaves alone."""

    target: Target
    base: Parameters  # with the values that are held
    fixed: tuple[str, ...]
    notes: list[str]


def solve(problem: Problem, runs: int, pool: Pool, progress: Progress = ignore_progress) -> Fit:
    """Cohesion is chosen only if it is held, or fits clearly better than the paper's model does."""
    target, base, fixed = problem.target, problem.base, problem.fixed
    free = tuple(name for name in SLIDERS if name not in fixed)
    is_held = "cohesion" in fixed
    more = 0 if is_held and not base.cohesion else round(_COHESIVE_SHARE * runs)
    papers = Space(base.replace(cohesion=0), free, stiffens=False)
    without = chosen = search(target, papers, runs, pool, lambda done, _: progress(done, runs + more))
    cohesive, notes = None, list(problem.notes)
    if more:
        ours = Space(base, free if is_held else (*free, "cohesion"), stiffens="Y" not in fixed)
        cohesive = search(target, ours, more, pool, lambda done, _: progress(runs + done, runs + more))
        is_better = target.misfit(without.distances) - target.misfit(cohesive.distances) > AS_GOOD
        if is_held or is_better:
            chosen = cohesive
        else:
            notes.insert(0, "Cohesion does not fit clearly better, so it is left at 0.")
    if chosen.overlap > 1.25 * MOST_OVERLAP:
        warning = f"These cells overlap by {chosen.overlap:.2f} diameters, which flatters their density: raise Y."
        notes.insert(0, warning)
    areas = f"{target.areas[0]:.0f} to {target.areas[-1]:.0f} µm²"
    notes.insert(0, f"Fitted to {target.colonies} of the colonies, from {areas}.")
    return Fit(
        parameters=chosen.parameters,
        distance=chosen.distance,
        distances=chosen.distances,
        ranges=chosen.ranges,
        undetermined=chosen.undetermined,
        notes=notes,
        chance=chosen.chance,
        without_cohesion=without,
        with_cohesion=cohesive,
    )


def prepare(
    recording: Recording,
    parameters: Parameters | None = None,
    d2: Iterable[float] | None = None,
    fixed: Mapping[str, float] | None = None,
    width_scale: float | str | None = None,
) -> Problem:
    fixed, notes = {name: checked(name, value) for name, value in (fixed or {}).items()}, list[str]()
    recording.check_unmixed("fit")
    recording, is_touching = _at_like_widths(recording, width_scale, notes)
    table = measure_recording(recording)
    if "dataset" in table and table["dataset"].nunique() > 1:
        commonest = table.groupby("dataset")["colony"].nunique().idxmax()
        table = table[table["dataset"] == commonest]
        notes.append(f"The table holds several datasets; fitted dataset {commonest}, which has most colonies.")
    spoilt = table.reindex(columns=["at_edge", "touching"], fill_value=0).any(axis=1)
    if spoilt.any():
        notes.append(f"Left out {spoilt.sum():,} frames of colonies that are cut by the edge or touch another.")
    table = table[~spoilt]
    if parameters is None:
        parameters = _growth_of(recording, table, notes)
    parameters = parameters.replace(**fixed)
    if fixed:
        notes.append(f"Held fixed: {describe({name: value for name, value in fixed.items() if name in QUANTITIES})}.")
    measured = table["d2"].dropna() if "d2" in table else ()
    values = [checked_number("d2", value, 0, 1) for value in (measured if d2 is None else d2)]
    if not values:
        notes.append("There is no d2 to match, which leaves α, T_α, Θ and the cohesion less well determined.")
    target = Target(table, cell_area(parameters), values, is_touching)
    return Problem(target=target, base=parameters, fixed=tuple(fixed), notes=notes)


def _at_like_widths(recording: Recording, scale: float | str | None, notes: list[str]) -> tuple[Recording, bool]:
    """Also returns whether the simulations are to be read at touching sizes."""
    scale = None if scale is None else checked_width_scale(scale)
    if recording.cells is not None:
        scale = TOUCH if scale is None else scale
        if not (scale == recording.widths == TOUCH):
            before, recording = len(recording.plain_notes), at_sizes(recording, scale)
            notes += recording.plain_notes[before:]
    elif recording.curves is not None:
        if scale not in (None, 1) and recording.widths not in ("", scale if scale == TOUCH else f"{scale:g}"):
            raise ValueError(
                f"These curves were measured at other widths ({recording.widths}), which a table of curves cannot "
                "change. Measure the cells again, or fit those."
            )
        scale = scale or recording.widths
    notes += recording.misdrawn
    if recording.widths == TOUCH != recording.lengths:
        notes.append(
            "The data was measured at touching widths, but its lengths were not corrected as the simulations' are. "
            "So its density, and with it the cohesion, depends on how long its cells were drawn."
        )
    elif scale == TOUCH:
        notes.append("Both the data and the simulations were measured at touching widths and lengths.")
    else:
        notes.append(
            "The data was not measured at touching widths, so its density, and with it the cohesion, depends on how "
            "wide its cells were drawn. The simulations keep their own width."
        )
    return recording, scale == TOUCH


def _growth_of(recording: Recording, table: pd.DataFrame, notes: list[str]) -> Parameters:
    if recording.cells is not None:
        try:
            calibration = calibrate(recording)
            notes += ["Growth and division were calibrated on the same data.", *calibration.notes]
            return calibration.parameters
        except ValueError as error:
            notes.append(str(error))
    name = _nearest_preset(table[table["cells"] >= 4]) if "cells" in table and table["cells"].max() >= 8 else None
    chosen = f"{name}, whose cells are most like these" if name else "ecoli"
    notes.append(f"Growth and division are those of the preset {chosen}.")
    return Parameters.preset(name or "ecoli")


def _nearest_preset(table: pd.DataFrame) -> str:
    """By area for each cell and, if there are times, by doubling time."""

    def physiology(grown: pd.DataFrame) -> Floats:
        doubling_time = counted_doubling_time(grown) if "time" in grown else np.nan
        return np.log([(grown["area"] / grown["cells"]).median(), doubling_time])

    def mismatch(preset: str) -> float:
        parameters, cells = Parameters.preset(preset, 4), int(min(table["cells"].max(), 100))
        runs = {seed: curves(Task(Experiment(parameters, seed), cells)) for seed in range(4)}
        simulated = Ensemble(runs).histories().rename(columns={"seed": "colony"})
        return float(np.nansum((physiology(simulated[simulated["cells"] >= 4]) - physiology(table)) ** 2))

    return min((name for name in PRESETS if not Parameters.preset(name).cohesion), key=mismatch)


def fit(
    recording: Recording,
    parameters: Parameters | None = None,
    *,
    d2: Iterable[float] | None = None,
    fixed: Mapping[str, float] | None = None,
    width_scale: float | str | None = None,
    runs: int = DEFAULT_FIT_RUNS,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = ignore_progress,
) -> Fit:
    """Fit A, α, T_α, Θ and the cohesion to measured colonies.

    recording: cells or curves, as `read` returns them.
    parameters: gives the values that are not fitted. By default they come from calibration on the same data, or else
        from the nearest preset.
    d2: the colonies' values of d2, from 0 to 1. They take the place of any that the recording has.
    fixed: parameters to hold, with their values, as in `{"cohesion": 0}`.
    width_scale: a number to multiply the cells' widths by, or "touch". By default, cells are compared at touching
        sizes, and curves at the widths that they state.
    runs: how many colonies to simulate without cohesion, from 100 to 20,000. Two thirds as many have cohesion.
    workers: how many local processes to use. The default is one for each core.
    scheduler: the address of a Dask scheduler to use instead, such as "tcp://HOST:8786".
    progress: a function that is called with the number of runs that are done, and their total.

    Returns a `Fit`, with the best `parameters`, their `distance` from the data, and a `summary()` in words.
    """
    runs, problem = checked_integer("runs", runs, 100, 20_000), prepare(recording, parameters, d2, fixed, width_scale)
    with open_pool(workers, scheduler) as pool:
        return solve(problem, runs, pool, progress)
