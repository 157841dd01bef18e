"""The model's growth and division, estimated from measured cycles."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from colonysim.measured import doubling, sampling
from colonysim.measured.cycles import lives, sift, whole_cycles
from colonysim.measured.estimators import Law, general_law, kernel_law
from colonysim.measured.model_cycles import model_cycles, model_doubling_time
from colonysim.measured.recording import Recording
from colonysim.measured.tracking import without_false_splits
from colonysim.setup.parameters import Parameters, to_json
from colonysim.support.checks import checked_number, counted, unknown

POOR = "The data is poor"
ESTIMATORS = ("general", "equal-rates", "plain")
_FEWEST_CYCLES, _FEW_CYCLES, _CYCLES_FOR_HAZARD = 5, 30, 200
_FEW_FRAMES = 3  # in a cycle
_DOUBLING_SLACK = 0.03
_BIRTH_LENGTH_IN_WIDTHS = 3.9  # 4.40 µm over 1.12 µm, in the E. coli colonies of Duvernoy et al. 2018


@dataclass
class Calibration:
    """The growth and division that `calibrate` found in a recording, and what they rest on.

    parameters: `Parameters` with the measured sizes and laws of growth.
    doubling_time: that of the data, in minutes.
    cycles: a table of the cell cycles that were kept, in µm and minutes.
    notes: what was assumed, corrected or left out, as sentences.
    details: figures on the estimate, by name, such as the `estimator`, `cycles_kept`, and whether the data is `poor`.
    """

    parameters: Parameters
    doubling_time: float
    cycles: pd.DataFrame
    notes: list[str]
    details: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of a parameter file, ready for JSON. The report is under the key "calibration"."""
        values = to_json(self.parameters)
        laws = {name: values.pop(name) for name in list(values) if name.endswith("_law")}
        report = {"doubling_time": self.doubling_time, "calibration": {**self.details, "notes": self.notes}}
        return values | report | laws

    def plot(self, path: str | Path) -> None:
        """Draw measured against simulated increment, birth length and growth rate.

        path: the file to write. Its name ends in .png or .svg.
        """
        from colonysim.pictures.charts import distribution_chart
        from colonysim.pictures.figure import write_figure

        kept = self.cycles.rename(columns={"birth_length": "length"})
        measured = {name: kept[name].to_numpy() for name in ("increment", "length", "growth_rate")}
        write_figure(distribution_chart({"measured": measured, "simulated": model_cycles(self.parameters)}), Path(path))


def calibrate(recording: Recording, *, estimator: str | None = None, width: float | None = None) -> Calibration:
    """Estimate diameter, increment and growth rate. A, α, T_α and Θ stay at case 1; see `fit`.

    recording: tracked cells or a table of cycles, as `read` returns them.
    estimator: "general", "equal-rates" or "plain". A colony filmed until a fixed time over-represents short cycles,
        which the first two correct. "plain" is for the mothers of a mother machine, and is the default for a table of
        cycles. Tracks show by themselves how much correction they need, and the notes say which was taken.
    width: the cells' width, in µm. The default is the median of the recording's widths, or else a guess from lengths.

    Returns a `Calibration`, with the `parameters`, the data's `doubling_time` in minutes, and `notes`.
    """
    if estimator is not None and estimator not in ESTIMATORS:
        raise unknown("estimator", estimator, ESTIMATORS)
    recording.check_unmixed("calibrate")
    notes: list[str] = []
    cells, false_splits = recording.tracks, 0
    if cells is not None:
        cells, false_splits = without_false_splits(cells)
    if false_splits:
        notes.append(f"Joined the pieces of {counted(false_splits, 'false split')}.")
    if (table := recording.cycles if cells is None else cells) is None:
        raise ValueError(
            "A table of curves has no cell cycles to calibrate on. Give tracked cells or a table of cycles."
        )
    width = _width(table, notes) if width is None else checked_number("width", width, 0.2, 5, "µm")
    tracked = None if cells is None else lives(cells, width)
    found = whole_cycles(table, width) if tracked is None else tracked[tracked["complete"]]
    cycles, timed, dropped = sift(found, width)
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in dropped.items())
    notes.append(f"Kept {len(cycles):,} of {len(found):,} cycles." + (f" Dropped {reasons}." if dropped else ""))
    if len(cycles) < _FEWEST_CYCLES:
        cause = _why_no_cycles(cells) if cells is not None and found.empty else notes[-1]
        raise ValueError(f"Calibration needs at least {_FEWEST_CYCLES} cells tracked from birth to division. {cause}")

    if estimator is None:
        estimator, bias = _default_estimator(cells, cycles, notes)
    else:
        bias = 0.0 if estimator == "plain" else 1.0
    increments, weights = cycles["increment"].to_numpy(), _weights(cycles, bias)
    laws = {"plain": kernel_law(increments)}
    if estimator == "mixed":
        laws["mixed"] = kernel_law(increments, cycles["division_length"].to_numpy() ** bias)
    if estimator != "plain":
        laws["equal-rates"] = kernel_law(increments, cycles["division_length"].to_numpy())
        if cells is not None and tracked is not None:
            not_dropped = tracked.drop(found.index.difference(cycles.index))
            laws["general"] = _from_all_frames(cells, not_dropped, increments, width)
    if estimator not in laws:
        raise ValueError(
            "The general estimator needs every cell in every frame. For a table of cycles, use equal-rates."
        )
    mean_cycle = float(np.average(timed["duration"], weights=_weights(timed, bias)))
    if cells is None:
        pace = doubling.of_cycles(timed, mean_cycle)
    else:
        widths = cells["width"].fillna(width) if "width" in cells else width
        pace = doubling.of_tracks(cells.assign(width=widths), mean_cycle, is_counted=estimator != "plain")
    notes += pace.notes

    birth_length = float(np.average(cycles["birth_length"], weights=weights))
    rates = kernel_law(cycles["growth_rate"].to_numpy(), weights)
    parameters = _parameters(width, birth_length, {"increment": laws[estimator], "growth_rate": rates})
    scale = _match_pace(parameters, pace.minutes, notes)
    poor = [*_weaknesses(len(cycles), len(found), parameters, scale), *pace.weaknesses]
    if "frames" in cycles and (frames := cycles["frames"].mean()) < _FEW_FRAMES:
        poor.append(f"a cycle lasts only {frames:.1f} frames, so its divisions are seen roughly, or missed")
    if poor:
        notes.insert(0, f"{POOR}: {'; '.join(poor)}. Treat these parameters as rough.")
    details = {
        "estimator": estimator,
        "increment_mean_by_estimator": {name: round(law.mean, 4) for name, law in laws.items()},
        "bandwidth": round(laws[estimator].bandwidth, 4),
        "cycles_found": len(found),
        "cycles_kept": len(cycles),
        "dropped": dropped,
        "false_splits": false_splits,
        "area_doubling_time": round(pace.of_area, 2) if np.isfinite(pace.of_area) else None,
        "measured_growth_rate_mean": round(rates.mean, 6),
        "growth_rate_scale": round(scale, 4),
        "poor": bool(poor),
        **({"warnings": recording.warnings} if recording.warnings else {}),
    }
    return Calibration(parameters, round(pace.minutes, 2), cycles, notes, details)


def _why_no_cycles(cells: pd.DataFrame) -> str:
    if cells["frame"].nunique() == 1:
        return "These cells are from a single frame."
    daughters = cells[cells["parent"] >= 0].groupby("parent")["cell"].nunique()
    if divisions := (daughters <= 2).sum():
        return f"The tracks show {counted(divisions, 'division')}, but no daughter is followed until she divides."
    if len(daughters):
        return "Every split is into three or more cells, which is no division. Check the parents."
    if not cells["cell"].duplicated().any():
        return "No cell is linked from one frame to the next. Give the lineage, or name its columns (--columns)."
    cause = "No division was found: no track branches, and no cell's length halves for good"
    if cells["at_edge"].mean() > 0.5:
        return f"{cause} away from the edge of the image, which {cells['at_edge'].mean():.0%} of the detections touch."
    return f"{cause}. The movie may be too short, or its frames too far apart."


def _weights(cycles: pd.DataFrame, bias: float) -> np.ndarray:
    """A colony has doubled so often since such a cycle began."""
    durations = cycles["duration"].to_numpy()
    return 2 ** np.minimum(bias * durations / durations.mean(), 4)


def _default_estimator(cells: pd.DataFrame | None, cycles: pd.DataFrame, notes: list[str]) -> tuple[str, float]:
    """Also returns the bias towards short cycles that it is to correct, which is 1 in a colony."""
    if cells is None and "bias" not in cycles:
        notes.append(
            "The cycles were taken as from a mother machine; if they are from a colony, "
            "choose the equal-rates estimator (--estimator)."
        )
        return "plain", 0.0
    bias = float(cycles["bias"].iloc[0]) if cells is None else sampling.bias_of_tracks(cells)
    if bias == 1:
        estimator = "general" if cells is not None and len(cycles) >= _CYCLES_FOR_HAZARD else "equal-rates"
    else:
        estimator = "plain" if bias == 0 else "mixed"
    notes.append(f"{sampling.in_words(bias)} (the {estimator} estimator).")
    return estimator, bias


def _match_pace(parameters: Parameters, minutes: float, notes: list[str]) -> float:
    """Scale the growth rates, if need be, until the model doubles in that time. Returns the factor."""
    unscaled = model_doubling_time(parameters)
    scale = unscaled / minutes if abs(unscaled / minutes - 1) > _DOUBLING_SLACK else 1.0
    notes.append(f"The data doubles in {minutes:.1f} min, and the calibrated model in {unscaled / scale:.1f} min.")
    if scale != 1:
        parameters.growth_rate_mean = float(f"{parameters.growth_rate_mean * scale:.5g}")
        notes.append(
            f"For that, the measured growth rates were multiplied by {scale:.2f}; "
            f"as measured they give {unscaled:.1f} min. "
            "The model keeps a steady cell size, and these cells do not, or not in the same way."
        )
    return scale


def _width(table: pd.DataFrame, notes: list[str]) -> float:
    if "width" in table and table["width"].median() > 0:
        return float(table["width"].median())
    newborns = table.get("birth_length")
    if newborns is None:
        first = table.drop_duplicates("cell")
        newborns = first["length"][(first["parent"] >= 0) | (first["parent"].max() < 0)]
    width = round(float(newborns.median()) / _BIRTH_LENGTH_IN_WIDTHS, 2)
    notes.append(
        f"The table gives no width, so {width:g} µm was assumed: "
        "E. coli's proportions at this birth length (see --width)."
    )
    return width


def _from_all_frames(cells: pd.DataFrame, tracked: pd.DataFrame, increments: np.ndarray, width: float) -> Law:
    seen = cells[["cell", "length"]].join(tracked[["birth_length", "rate"]].dropna(), on="cell", how="inner")
    length = seen["length"].to_numpy()
    elongation = np.maximum(seen["rate"].to_numpy(), 0) * np.maximum(length - width, 0)
    return general_law(increments, length - seen["birth_length"].to_numpy(), elongation, length)


def _parameters(width: float, birth_length: float, laws: dict[str, Law]) -> Parameters:
    def rounded(value: float) -> float:
        return float(f"{value:.5g}")

    values: dict[str, Any] = {"diameter": rounded(width), "l_ini": rounded(birth_length - width)}
    for name, law in laws.items():
        quantiles = [rounded(quantile) for quantile in law.quantiles()]
        values |= {f"{name}_mean": rounded(law.mean), f"{name}_cv": rounded(min(law.cv, 1)), f"{name}_law": quantiles}
    try:
        return Parameters(**values)
    except ValueError as error:
        raise ValueError(
            f"These cells lie outside the model's range; check the pixel size and frame interval. {error}"
        ) from None


def _weaknesses(kept: int, found: int, parameters: Parameters, doubling_ratio: float) -> list[str]:
    checks = {
        f"only {kept} cycles": kept < _FEW_CYCLES,
        f"{1 - kept / found:.0%} of its cycles were dropped": kept < 0.85 * found,
        f"its increments scatter widely (CV {parameters.increment_cv:.2f})": parameters.increment_cv > 0.5,
        "its cycles do not account for its doubling time": not 0.75 < doubling_ratio < 1.33,
    }
    return [text for text, applies in checks.items() if applies]


def poor_first(notes: list[str]) -> list[str]:
    """A warning that the data is poor goes before the figures that it is about."""
    return sorted(notes, key=lambda note: not note.startswith(POOR))
