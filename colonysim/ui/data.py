"""The Data tab: a visitor's own colonies, read, shown, calibrated and fitted."""

import base64
import json
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import colonysim
from colonysim.experiments.measuring import measure_recording, remarks
from colonysim.experiments.recording import MAPPABLE, NeedsOption, Recording
from colonysim.exports import safe_csv
from colonysim.parameters import Parameters, from_json
from colonysim.quantifiers.rods import Rods
from colonysim.reference import CREDIT, ECOLI_D2, real_curves
from colonysim.studies.distance import cell_area
from colonysim.ui.curves import colony_lines
from colonysim.ui.jobs import POOL, Job, Jobs
from colonysim.ui.limits import LIMITS
from colonysim.ui.player import Player
from colonysim.ui.stage import Pane
from colonysim.ui.uploads import Upload

MEASURED_COLOUR = "#D55E00"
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
    def __init__(self, jobs: Jobs, player: Player) -> None:
        self._jobs, self._player = jobs, player
        self._upload: Upload | None = None
        self._recording: Recording | None = None
        self._table: pd.DataFrame | None = None
        self._frames: list[pd.DataFrame] = []
        self._covered = np.empty(0)
        self._result: dict[str, Any] = {}
        self._is_example = False
        self._options: dict[str, Any] = {}
        self.state: dict[str, Any] = {**_EMPTY, "needs": {}, "has_files": False}

    def receive(self, upload: Upload) -> None:
        self.close()
        self._upload, self._options = upload, {}
        self.state.update(needs={}, has_files=True, data_columns=None, data_reset=id(upload))
        self.read({})

    def close(self) -> None:
        if self._upload:
            self._upload.discard()
        self._upload = None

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

    def example(self) -> None:
        self.close()
        self._forget()
        self.state.update(needs={}, has_files=False, data_columns=None)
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

    def choose(self, label: str) -> None:
        """Play this colony beside the simulation, from the start."""
        assert self._recording is not None and self._recording.cells is not None and self._table is not None
        cells, player = self._recording.cells, self._player
        colony = cells[cells["colony"].astype(str) == label]
        flipped = (
            colony
            if self._recording.format == "colonysim export"
            else colony.assign(y=-colony["y"], angle=-colony["angle"])
        )
        self._frames = [frame for _, frame in flipped.groupby("frame") if len(frame) <= LIMITS.cells]
        self._covered = np.maximum.accumulate([(frame["length"] * frame["width"]).sum() for frame in self._frames])
        self.state["data_colony"] = label
        self._plot(label)
        self._replay(player.run.parameters())

    def pane(self, covered: float) -> tuple[Pane, str] | None:
        """The first frame whose cells cover as much as the simulated ones do, so that both grow in step."""
        if not self._frames:
            return None
        frame = self._frames[min(int(np.searchsorted(self._covered, covered)), len(self._frames) - 1)]
        label = f"Your colony · {frame['time'].iloc[0]:.0f} min · {len(frame):,} cell{'s' * (len(frame) > 1)}"
        return Pane({name: frame[name].to_numpy(copy=True) for name in Rods._fields}, None), label

    def calibrate(self) -> None:
        recording, estimator = self._recording, "equal-rates" if self._options.get("from_colony") else None

        def work(job: Job) -> None:
            values, notes, plot = job.call(_calibrate, recording, estimator)
            job.then(lambda: self._adopt(values, notes, plot, self._player.run.sliders()))

        self._jobs.start("data", "Calibrating", work)

    def fit(self) -> None:
        from colonysim.studies.fitting import prepare, search

        recording = self._recording
        base, d2 = (Parameters.preset("ecoli"), ECOLI_D2) if self._is_example else (None, None)

        def work(job: Job) -> None:
            target, growth, notes = job.call(prepare, recording, base, d2)
            result = search(target, growth, notes, LIMITS.fit_runs, POOL, job.progress)
            job.then(lambda: self._adopt(result.to_dict(), result.summary(), None, {}))

        self._jobs.start("data", "Fitting, about a minute", work)

    def file(self, name: str) -> bytes:
        if name == "measurements.csv" and self._table is not None:
            return safe_csv(self._table).encode()
        return json.dumps(self._result, indent=1).encode()

    def _forget(self) -> None:
        self._jobs.cancel("data")
        self._recording, self._table, self._frames, self._is_example = None, None, [], False
        self.state.update(_EMPTY, data_columns=self.state["data_columns"])

    def _ask(self, error: ValueError) -> None:
        self.state["data_error"] = re.sub(r" \(--[^)]*\)", "", str(error))  # flags mean nothing on the page
        if isinstance(error, NeedsOption):
            self.state["needs"] = {**self.state["needs"], error.option: True}
            if error.columns:
                self.state["data_columns"] = list(error.columns)[:500]

    def _show(self, recording: Recording, table: pd.DataFrame | None) -> None:
        self._recording, self._table = recording, table
        self.state.update(
            data_notes=[re.sub(r" \(see --[^)]*\)", "", note) for note in recording.notes],
            can_calibrate=recording.curves is None,
            can_fit=table is not None,
            needs={**self.state["needs"], "from_colony": recording.cycles is not None},
        )
        if recording.cells is not None and table is not None:
            sizes = table.groupby("colony")["cells"].max().nlargest(_LISTED_COLONIES)
            self.state["data_colonies"] = [
                [str(name), f"Colony {name}, up to {size:,} cells"] for name, size in sizes.items()
            ]
            self.choose(str(sizes.index[0]))
        elif table is not None:
            self._plot(None)

    def _plot(self, chosen: str | None) -> None:
        table = self._table
        assert table is not None
        largest = table[table["colony"].isin(table.groupby("colony")["area"].max().nlargest(_PLOTTED_COLONIES).index)]
        self.state["measured"] = colony_lines(largest, colour=MEASURED_COLOUR, width=1.2, alpha=0.55) + colony_lines(
            table[table["colony"].astype(str) == chosen], colour=MEASURED_COLOUR, width=2.5, alpha=1
        )

    def _adopt(self, values: dict[str, Any], notes: list[str], plot: str | None, sliders: dict[str, float]) -> None:
        self._result = values
        self.state.update(result_notes=["The simulation now uses these parameters.", *notes], result_plot=plot)
        self._player.keep_ghost()
        self._replay(from_json(values).replace(**sliders))

    def _replay(self, parameters: Parameters) -> None:
        player = self._player
        if self._frames:  # long enough to cover as much as the measured colony does
            player.stop_cells = min(int(1.3 * self._covered[-1] / cell_area(parameters)) + 3, LIMITS.cells)
        player.start_with([parameters])
        player.play()
