"""The report of `colonysim published`."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from colonysim.pictures.charts import gallery
from colonysim.pictures.figure import write_figure
from colonysim.studies.published import living, scenes
from colonysim.studies.published.findings import Run
from colonysim.support.checks import checked_integer
from colonysim.support.files import make_folder, room_for_report, write_text
from colonysim.support.pool import Pool
from colonysim.support.progress import Progress

_SET_UPS = scenes.SET_UPS | living.SET_UPS


def _run(task: tuple[Callable[[int], Run], int]) -> Run:
    return task[0](task[1])


def write_verdicts(folder: Path, seeds: int, pool: Pool, progress: Progress) -> Path:
    """`verdicts.md`, and a picture of each set-up's first seed."""
    tasks = [(run, seed) for run in _SET_UPS for seed in range(1, checked_integer("seeds", seeds, 1, 1000) + 1)]
    make_folder(folder)
    results = []
    for result in pool.in_order(_run, tasks):
        results.append(result)
        progress(len(results), len(tasks))
    rows = ["| source | finding | verdict | here, as mean ± sd |", "|---|---|---|---|"]
    for place, judge in enumerate(_SET_UPS.values()):
        runs = pd.DataFrame([values for values, _ in results[place * seeds : (place + 1) * seeds]])
        for source, finding, is_reproduced, evidence in judge(runs):
            verdict = "Reproduced" if is_reproduced else "Not reproduced"
            rows.append(f"| {source} | {finding}. | **{verdict}** | {evidence} |")
    folder = room_for_report(folder, ("set-ups.png", "living.png", "verdicts.md"))
    stills = [still for _, still in results[::seeds]]
    write_figure(gallery(stills[: len(scenes.SET_UPS)]), folder / "set-ups.png")
    write_figure(gallery(stills[len(scenes.SET_UPS) :], rows=2), folder / "living.png")
    write_text(folder / "verdicts.md", "\n".join([f"{seeds} seeds of each set-up.", "", *rows, ""]))
    return folder / "verdicts.md"
