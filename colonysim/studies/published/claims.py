"""The paper's claims as checks on our runs. All checks hold: reproduced; some: partly; none: not reproduced."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from colonysim.measured.cycles import counted_doubling_time
from colonysim.measured.model_cycles import model_cycles, model_doubling_time
from colonysim.reference import real_curves
from colonysim.studies.published.printed import DATASETS, FRICTION, MASS, NOISE, PrintedRow, Setting, Study, case
from colonysim.studies.published.results import Estimate, Results, read_at

AREA = 700.0  # µm²: about 100 cells
EARLY_AREA = 100.0  # about 14 cells
REAL_AREA = 300.0  # the most that all real colonies reach


class Claim(NamedTuple):
    """A statement of the paper, and the checks by which we judge it."""

    text: str
    evidence: str
    checks: list[bool]

    @property
    def verdict(self) -> str:
        return "reproduced" if all(self.checks) else "partly" if any(self.checks) else "not reproduced"


def _rising(text: str, what: str, rows: list[PrintedRow], read: Callable[[Setting], Estimate]) -> Claim:
    values = [read(row.setting) for row in rows]
    evidence = "; ".join(f"{value} at {row.label}" for row, value in zip(rows, values, strict=True))
    return Claim(text, f"{what}: {evidence}", [later.exceeds(earlier) for earlier, later in pairwise(values)])


def _table(results: Results, study: Study) -> Claim:
    checks, misses = [], []
    for row in study.rows:
        low, high = results.likely_means(row.setting, study.paper_runs)
        checks.append(low <= row.bend[0] <= high)
        if not checks[-1]:
            misses.append(f"{row.label}: paper {row.bend[0]:.1e}, ours {results.bend(row.setting).mean:.1e}")
    evidence = "; ".join([f"{sum(checks)} of {len(checks)} means of 1 − d2 agree", *misses])
    return Claim(f"Table {study.table}, d2 ({study.title})", evidence, checks)


def _parameter_claims(results: Results) -> list[Claim]:
    def curve(name: str) -> Callable[[Setting], Estimate]:
        return lambda setting: results.at(setting, name, AREA)

    friction, mass, noise = FRICTION.rows, MASS.rows, NOISE.rows
    aspect, order, density = curve("aspect_ratio"), curve("order"), curve("density")
    early, late = ([results.at(row.setting, "order", area) for row in friction] for area in (EARLY_AREA, 3 * AREA))
    densities = [density(row.setting).mean for row in friction + mass]
    largest_bend = max(results.bend(row.setting).mean for row in friction)
    quiet = [abs(read(noise[0].setting).mean - read(noise[1].setting).mean) for read in (aspect, order, density)]
    return [
        _rising("A lower A makes the colony longer", "aspect ratio", friction[::-1], aspect),
        _rising("A lower A aligns neighbours", "λ", friction, order),
        Claim(
            "Order falls as the colony grows, at every A",
            f"λ from {EARLY_AREA:g} to {3 * AREA:g} µm²: "
            + "; ".join(f"{a.mean:.3f} to {b.mean:.3f}" for a, b in zip(early, late, strict=True)),
            [a.exceeds(b) for a, b in zip(early, late, strict=True)],
        ),
        Claim(
            "A and α change density little (under 0.05)",
            f"δ from {min(densities):.3f} to {max(densities):.3f}",
            [bool(np.ptp(densities) < 0.05)],
        ),
        _rising("A lower A narrows the angle at division", "mean size, rad", friction[::-2], results.turn),
        Claim(
            "Friction alone leaves the first two cells in line",
            f"mean 1 − d2 at most {largest_bend:.0e}",
            [largest_bend < 1e-3],
        ),
        _rising("A larger α bends the two-cell stage", "1 − d2", mass[:4], results.bend),
        _rising("A larger α makes the colony rounder", "aspect ratio", mass[:4], aspect),
        _rising("A larger α lowers order, less so with a finite T_α", "λ", [mass[3], mass[4], mass[0]], order),
        _rising(
            "A finite T_α weakens the bending without removing it", "1 − d2", [mass[0], mass[4], mass[3]], results.bend
        ),
        _rising(
            "A larger α narrows the angle at division", "mean size, rad", [mass[3], mass[2], mass[0]], results.turn
        ),
        Claim(
            "Θ = 1e-5 and 1e-3 give like curves (within 0.05)",
            f"largest difference {max(quiet):.3f}",
            [gap < 0.05 for gap in quiet],
        ),
        _rising("Θ = 0.1 makes the colony rounder", "aspect ratio", noise[::2], aspect),
        _rising("Θ = 0.1 lowers order", "λ", noise[::-2], order),
        _rising("Θ = 0.1 widens the angle at division", "mean size, rad", noise[::2], results.turn),
    ]


def _data_claims(results: Results) -> list[Claim]:
    def real(dataset: int, name: str, area: float = REAL_AREA) -> Estimate:
        curves = real_curves(dataset)
        reached = curves[curves.groupby("colony")["area"].transform("max") >= area]
        return Estimate.of(read_at(reached, "colony", name, area))

    def cases(preset: str, name: str, area: float = REAL_AREA) -> list[Estimate]:
        return [results.at(case(preset, number), name, area) for number in (1, 2, 3, 4)]

    def listed(values: list[Estimate]) -> str:
        return ", ".join(f"{value.mean:.2f}" for value in values)

    shapes = {
        area: (real(1, "aspect_ratio", area), cases("dataset1", "aspect_ratio", area))
        for area in (REAL_AREA, 3 * REAL_AREA)
    }
    misfits = [[abs(value.mean - shape.mean) for value in ours] for shape, ours in shapes.values()]
    densities = [(real(number, "density"), cases(f"dataset{number}", "density")) for number in (1, 2)]
    bends = {name: [results.bend(row.setting).mean for row in study.rows] for name, study in DATASETS.items()}
    real_bends = [1 - study.real_d2[0] for study in DATASETS.values() if study.real_d2]
    winners = [int(np.argmax(values)) + 1 for values in bends.values()]
    simulated, measured = model_doubling_time(Setting().parameters()), counted_doubling_time(real_curves(1))
    birth_length = float(model_cycles(Setting().parameters())["length"].mean())
    return [
        Claim(
            "Cases 2 and 4 match the shape of E. coli colonies best",
            "aspect ratio "
            + "; ".join(
                f"at {area:g} µm²: real {shape}, cases {listed(ours)}" for area, (shape, ours) in shapes.items()
            ),
            [misfit[k] < min(misfit[0], misfit[2]) for misfit in misfits for k in (1, 3)],
        ),
        Claim(
            "Real colonies are denser than simulated ones",
            "; ".join(
                f"dataset {k}: real {value.mean:.2f} (n = {real_curves(k)['colony'].nunique()}), cases {listed(ours)}"
                for k, (value, ours) in enumerate(densities, 1)
            ),
            [all(value.exceeds(simulation) for simulation in ours) for value, ours in densities],
        ),
        Claim(
            "d2 comes nearest the data in case 4, 4 and 3 for datasets 1, 2 and 3",
            f"nearest here: cases {winners[0]}, {winners[1]} and {winners[2]}",
            [ours == theirs for ours, theirs in zip(winners, (4, 4, 3), strict=True)],
        ),
        Claim(
            "No case reaches the real four-cell array",
            "1 − d2, real against the best case: "
            + "; ".join(f"{r:.2f} against {max(b):.3f}" for r, b in zip(real_bends, bends.values(), strict=True)),
            [r > 2 * max(b) for r, b in zip(real_bends, bends.values(), strict=True)],
        ),
        Claim(
            "Simulated colonies multiply more slowly than real ones",
            f"dataset 1 doubles in {simulated:.1f} min, the real colonies in {measured:.1f}; "
            f"birth length {birth_length:.2f} µm",
            [simulated > 1.1 * measured],
        ),
    ]


def claims(results: Results) -> list[Claim]:
    tables = [_table(results, study) for study in (FRICTION, MASS, NOISE, *DATASETS.values())]
    return _parameter_claims(results) + _data_claims(results) + tables
