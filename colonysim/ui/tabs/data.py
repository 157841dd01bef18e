"""The Data tab: a visitor's own colonies, read, shown, calibrated and fitted."""

import base64
import json
import re
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import colonysim
from colonysim.experiments.measuring import measure_recording, remarks
from colonysim.experiments.recording import MAPPABLE, NeedsOption, Recording
from colonysim.exports import safe_csv
from colonysim.parameters import Parameters, from_json
from colonysim.player.curves import colony_lines
from colonysim.reference import CREDIT, ECOLI_D2, real_curves
from colonysim.studies.distance import cell_area
from colonysim.ui.limits import LIMITS
from colonysim.ui.tabs.measured import MEASURED_COLOUR, MeasuredColony, MeasuredPane
from colonysim.ui.tabs.uploads import Upload
from colonysim.ui.transport.jobs import Job, Jobs, wake_workers
from colonysim.ui.visitor.actions import action
from colonysim.ui.visitor.desk import Desk
from colonysim.ui.visitor.setup import Colony

_LISTED_COLONIES, _PLOTTED_COLONIES = 200, 12
_EMPTY: dict[str, Any] = {
    "data_notes": [],
    "data_error": "",
    "data_columns": None,
    "data_colonies": None,
    "can_calibrate": False,
    "can_fit": False,
    "measured": [],
    "result_notes": None,
    "result_plot": None,
}


def _read(paths: list[Path], options: dict[str, Any]) -> tuple[Recording, pd.DataFrame | None]:
    recording = colonysim.read(*paths, **options)
    table = None if recording.cycles is not None else measure_recording(recording)
    recording.notes = [recording.summary(), *recording.notes, *([] if table is None else remarks(recording, table))]
    return recording, table


def _calibrate(recording: Recording, estimator: str | None) -> tuple[dict[str, Any], list[str], str]:
    calibration = colonysim.calibrate(recording, estimator=estimator)
    with tempfile.TemporaryDirectory(prefix="colonysim-") as folder:
        calibration.plot(Path(folder) / "plot.png")
        plot = base64.b64encode((Path(folder) / "plot.png").read_bytes()).decode()
    p = calibration.parameters
    headline = (
        f"Increment {p.increment_mean:.2f} µm (CV {p.increment_cv:.2f}), "
        f"growth rate {p.growth_rate_mean:.4f} per min, width {p.diameter:.2f} µm."
    )
    return calibration.to_dict(), [headline, *calibration.notes], plot


class Data:
    def __init__(self, desk: Desk, jobs: Jobs) -> None:
        self._desk, self._jobs = desk, jobs
        desk.on_entering["data"] = wake_workers
        self._upload: Upload | None = None
        self._recording: Recording | None = None
        self._table: pd.DataFrame | None = None
        self._shown: MeasuredColony | None = None
        self._result: dict[str, Any] = {}
        self._is_example = False
        self._options: dict[str, Any] = {}
        self._state: dict[str, Any] = {**_EMPTY, "needs": {}, "has_files": False}

    def state(self) -> dict[str, Any]:
        return self._state | {"measured": self._state["measured"] if self._desk.tab == "data" else []}

    def receive(self, upload: Upload) -> None:
        self.close()
        self._upload, self._options = upload, {}
        self._state.update(needs={}, has_files=True, data_columns=None, data_reset=id(upload))
        self.read({})

    def close(self) -> None:
        if self._upload:
            self._upload.discard()
        self._upload = None

    @action
    def read(self, form: dict[str, str]) -> None:
        """Read the uploaded files with the options that the visitor has filled in so far."""
        if self._upload is None:
            return
        options: dict[str, Any] = {
            "columns": {name: form[f"column_{name}"] for name in MAPPABLE if form.get(f"column_{name}")}
        }
        for name in ("pixel_size", "frame_interval", "width_scale"):
            if form.get(name):
                options[name] = float(form[name])
        options["angle_unit"] = form.get("angle_unit") or None
        paths, self._options = self._upload.paths, dict(form)

        def work(job: Job) -> None:
            try:
                recording, table = job.call(_read, paths, options)
                job.then(lambda: self._show(recording, table))
            except ValueError as error:
                problem = error
                job.then(lambda: self._ask(problem))

        self._forget()
        self._jobs.start("data", "Reading and measuring", work)

    @action
    def example(self) -> None:
        self.close()
        self._forget()
        self._state.update(needs={}, has_files=False, data_columns=None)
        curves = real_curves(1)
        self._show(
            Recording(
                "Table of curves",
                [f"Seven real E. coli colonies ({CREDIT}).", "Their d2 is taken from the paper."],
                curves=curves,
            ),
            curves,
        )
        self._is_example = True

    @action
    def choose(self, label: str) -> None:
        """Play this colony beside the simulation, from the start."""
        assert self._recording is not None and self._recording.cells is not None and self._table is not None
        cells = self._recording.cells
        self._shown = MeasuredColony(cells[cells["colony"].astype(str) == label], self._recording.format)
        self._state["data_colony"] = label
        self._plot(label)
        self._replay(None)

    def panes(self) -> list[MeasuredPane]:
        """The measured colony, if one is on show beside the model's."""
        if self._desk.tab != "data" or self._shown is None or not self._shown.frames:
            return []
        return [MeasuredPane(self._shown, self._desk.bench.reel)]

    @action
    def calibrate(self) -> None:
        recording, estimator = self._recording, "equal-rates" if self._options.get("from_colony") else None

        def work(job: Job) -> None:
            values, notes, plot = job.call(_calibrate, recording, estimator)
            job.then(lambda: self._adopt(values, notes, plot, keep_sliders=True))

        self._jobs.start("data", "Calibrating", work)

    @action
    def fit(self) -> None:
        from colonysim.studies.fitting import prepare, search

        recording = self._recording
        base, d2 = (Parameters.preset("ecoli"), ECOLI_D2) if self._is_example else (None, None)

        def work(job: Job) -> None:
            target, growth, notes = job.call(prepare, recording, base, d2)
            result = search(target, growth, notes, LIMITS.fit_runs, job.pool, job.progress)
            job.then(lambda: self._adopt(result.to_dict(), result.summary(), None, keep_sliders=False))

        self._jobs.start("data", "Fitting, about a minute", work)

    def file(self, name: str) -> bytes:
        if name == "measurements.csv" and self._table is not None:
            return safe_csv(self._table).encode()
        return json.dumps(self._result, indent=1).encode()

    def _forget(self) -> None:
        self._jobs.cancel("data")
        self._recording, self._table, self._shown, self._is_example = None, None, None, False
        self._state.update(_EMPTY, data_columns=self._state["data_columns"])

    def _ask(self, error: ValueError) -> None:
        self._state["data_error"] = re.sub(r" \(--[^)]*\)", "", str(error))  # flags mean nothing on the page
        if isinstance(error, NeedsOption):
            self._state["needs"] = {**self._state["needs"], error.option: True}
            if error.columns:
                self._state["data_columns"] = list(error.columns)[:500]

    def _show(self, recording: Recording, table: pd.DataFrame | None) -> None:
        self._recording, self._table = recording, table
        self._state.update(
            data_notes=[re.sub(r" \(see --[^)]*\)", "", note) for note in recording.notes],
            can_calibrate=recording.curves is None,
            can_fit=table is not None,
            needs={**self._state["needs"], "from_colony": recording.cycles is not None},
        )
        if recording.cells is not None and table is not None:
            sizes = table.groupby("colony")["cells"].max().nlargest(_LISTED_COLONIES)
            self._state["data_colonies"] = [
                [str(name), f"Colony {name}, up to {size:,} cells"] for name, size in sizes.items()
            ]
            self.choose(str(sizes.index[0]))
        elif table is not None:
            self._plot(None)

    def _plot(self, chosen: str | None) -> None:
        table = self._table
        assert table is not None
        largest = table[table["colony"].isin(table.groupby("colony")["area"].max().nlargest(_PLOTTED_COLONIES).index)]
        self._state["measured"] = colony_lines(largest, colour=MEASURED_COLOUR, width=1.2, alpha=0.55) + colony_lines(
            table[table["colony"].astype(str) == chosen], colour=MEASURED_COLOUR, width=2.5, alpha=1
        )

    def _adopt(self, values: dict[str, Any], notes: list[str], plot: str | None, keep_sliders: bool) -> None:
        self._result = values
        self._state.update(result_notes=["The simulation now uses these parameters.", *notes], result_plot=plot)
        self._replay(from_json(values), keep_sliders)

    def _replay(self, parameters: Parameters | None, keep_sliders: bool = True) -> None:
        """Play this tab's colony from its first cell. A job may end while the visitor is on another tab."""
        desk = self._desk
        if "data" not in desk.benches:
            desk.put("data", desk.live.setup.alone(), desk.live.moment)
        bench = desk.benches["data"]
        setup = bench.regrown().alone().replace(ghosts=bench.setup.ghosts)
        if parameters is not None:
            sliders = setup.experiment.sliders(0) if keep_sliders else {}
            experiment = setup.experiment.replace(parameters=parameters.replace(**sliders))
            setup = bench.haunted(setup.replace(colonies=(Colony.like_a_preset(experiment),)))
        if self._shown is not None and self._shown.frames:  # long enough to cover as much as the measured colony does
            cells = int(1.3 * self._shown.covered[-1] / cell_area(setup.experiment.parameters)) + 3
            setup = setup.replace(stop_cells=min(cells, LIMITS.cells))
        bench.start(setup)
        bench.move(playing=True)
