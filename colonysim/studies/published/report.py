"""The self-contained HTML report, and beside it the verdicts as Markdown and each figure as PNG."""

import base64
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from colonysim.engine.trajectory import Trajectory
from colonysim.measured.model_cycles import model_cycles
from colonysim.pictures.charts import distribution_chart, ensemble_chart, gallery
from colonysim.pictures.figure import to_bytes
from colonysim.pictures.still import still_of
from colonysim.reference import CREDIT, real_curves
from colonysim.runs.observer import Observer
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import PRESETS, QUANTITIES
from colonysim.studies.published.claims import AREA, claims
from colonysim.studies.published.printed import DATASETS, FINAL_TIMES, PICTURES, STUDIES, PrintedRow, Setting, Study
from colonysim.studies.published.results import BEND_RUNS_PER_SEED, UNIFORM_ROD, Results
from colonysim.support.checks import checked_integer
from colonysim.support.files import make_folder, replacing, room_for_report, write_text
from colonysim.support.pool import Pool
from colonysim.support.progress import Progress
from colonysim.support.version import __version__


def _d2_row(results: Results, study: Study, row: PrintedRow) -> dict[str, Any]:
    ours = results.bends[row.setting, 1.0]
    low, high = results.likely_means(row.setting, study.paper_runs)
    rod_low, rod_high = results.likely_means(row.setting, study.paper_runs, UNIFORM_ROD)
    return {
        "label": row.label,
        "title": study.title,
        "paper": row.bend,
        "ours": results.bend(row.setting),
        "extremes": (ours.min(), ours.max()),
        "likely": (low, high),
        "agrees": low <= row.bend[0] <= high,
        "rod": results.bends[row.setting, UNIFORM_ROD].mean(),
        "rod_agrees": rod_low <= row.bend[0] <= rod_high,
        "disputed": np.isfinite(row.setting.t_alpha) and row.setting.theta <= 1e-3,
    }


def _colonies(time: float, rows: list[PrintedRow]) -> Figure:
    stills = []
    for row in rows:
        trajectory = Trajectory(Experiment(row.setting.parameters()))
        state = trajectory.at(float(time))
        stills.append(still_of(Observer(trajectory), state)._replace(caption=f"{row.label}: {len(state.cells)} cells"))
    return gallery(stills, 3.4 if time > 240 else 2.2 if time > 150 else 1.5)


def _figures(results: Results) -> dict[int, tuple[str, Figure]]:
    figures = {}
    for number, (preset, study) in enumerate(DATASETS.items(), 4):
        chart = distribution_chart({"simulated": model_cycles(Setting(preset).parameters())})
        figures[number] = f"{study.title}: increment, length and growth rate", chart
    for study in STUDIES:
        preset = study.rows[0].setting.preset
        real = real_curves(PRESETS[preset].real_dataset) if study.real_d2 and preset != "dataset3" else None
        chart = ensemble_chart({row.label: results.ensembles[row.setting] for row in study.rows}, real)
        figures[study.figure] = f"{study.title}: mean and standard deviation of {results.seeds} seeds", chart
    for number, time, rows in PICTURES:
        species = PRESETS[rows[0].setting.preset].label
        figures[number] = f"{species}: colonies at {time} min, seed 1", _colonies(time, rows)
    return dict(sorted(figures.items()))


def write_report(folder: Path, seeds: int, pool: Pool, progress: Progress) -> Path:
    make_folder(folder)
    results = Results(checked_integer("seeds", seeds, 2, 1000), pool, progress)
    verdicts, drawn, figures = claims(results), _figures(results), []
    folder = room_for_report(folder, (*(f"figure-{number}.png" for number in drawn), "verdicts.md", "report.html"))
    for number, (caption, figure) in drawn.items():
        png = to_bytes(figure, "png")
        with replacing(folder / f"figure-{number}.png") as temporary:
            temporary.write_bytes(png)
        figures.append((number, caption, base64.b64encode(png).decode()))
    template = jinja2.Template(Path(__file__).with_name("report.html").read_text("utf-8"), autoescape=True)
    page = template.render(
        version=__version__,
        seeds=seeds,
        bend_runs=BEND_RUNS_PER_SEED * seeds,
        area=AREA,
        credit=CREDIT,
        claims=verdicts,
        figures=figures,
        tables=[(study, [_d2_row(results, study, row) for row in study.rows]) for study in STUDIES],
        quantities=QUANTITIES,
        presets={name: Setting(name).parameters().to_dict() for name in DATASETS},
        final_times=FINAL_TIMES,
    )
    lines = ["| The paper | Here | Verdict |", "|---|---|---|"]
    lines += [f"| {claim.text} | {claim.evidence} | {claim.verdict} |" for claim in verdicts]
    write_text(folder / "verdicts.md", "\n".join(lines) + "\n")
    write_text(folder / "report.html", page)
    return folder / "report.html"
