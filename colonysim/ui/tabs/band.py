"""The band behind the live curves: other seeds of the selected colony."""

from typing import Any

import numpy as np

from colonysim.player.curves import angle_shares, with_gaps
from colonysim.player.keyframes import d2_text
from colonysim.runs.kinds import RunKind
from colonysim.studies import runs
from colonysim.studies.ensembles import Ensemble
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.jobs import Job, Jobs
from colonysim.ui.visitor.workspace import Workspace

BAND_SEEDS = 20


def _band_of(ensemble: Ensemble, kind: RunKind) -> dict[str, Any]:
    d2, bands = ensemble.d2, ensemble.band_arrays()
    columns = {kind.across: bands[kind.across]}
    for series in kind.plots:
        source, factor = series.band or (series.name, 1)
        if source in bands:
            columns |= {series.name: factor * bands[source], f"{series.name}_sd": factor * bands[f"{source}_sd"]}
    return {
        "curves": {name: with_gaps(column) for name, column in columns.items()},
        "angles": angle_shares(ensemble.division_angles),
        "d2": f"{len(d2)} seeds: {d2_text(d2.min())} to {d2_text(d2.max())}" if np.isfinite(d2).all() else "",
    }


class Band:
    """The spread of other seeds, which shows for as long as the selected colony has their parameters."""

    def __init__(self, workspace: Workspace, jobs: Jobs) -> None:
        self._workspace, self._jobs = workspace, jobs
        self._subject: str | None = None  # the `seedless_key` of its experiments
        self._band: dict[str, Any] | None = None

    @action
    def band(self) -> None:
        """Grow it, or hide it."""
        if self._fits() and (self._band or "band" in self._jobs.running):
            self._jobs.cancel("band")
            self._subject = None
            return
        tab, content = self._workspace.tab, self._workspace.tab.content
        most = content.kind.band_cells
        limits = (most, tab.end) if tab.stop.minutes else (max(3, min(content.stop_cells, most)), None)
        tasks = [runs.Task(content.experiment.replace(seed=seed), *limits) for seed in range(101, 101 + BAND_SEEDS)]
        finished: dict[int, runs.Curves] = {}

        def add(index: int, curves: runs.Curves) -> None:
            finished[index] = curves
            self._band = _band_of(Ensemble(finished, content.experiment), content.kind)

        self._jobs.start("band", Job(f"Growing {BAND_SEEDS} more seeds", runs.curves, tasks, add))
        self._subject, self._band = content.experiment.seedless_key, None

    def state(self) -> dict[str, Any]:
        if self._fits():
            return {"band": self._band}
        if "band" in self._jobs.running:  # for a colony that is no longer on show
            self._jobs.cancel("band")
            self._subject = None
        return {"band": None}

    def _fits(self) -> bool:
        return self._subject is not None and self._subject == self._workspace.tab.content.experiment.seedless_key
