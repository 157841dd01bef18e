"""The Data tab's calibrations and fits, and how the model on screen stands to them."""

import json
from dataclasses import dataclass
from typing import Any, Literal

import colonysim
from colonysim.measured.calibration import poor_first
from colonysim.measured.recording import Recording
from colonysim.setup.experiment import Experiment
from colonysim.setup.parameters import LAWS, OF_GROWTH, QUANTITIES, Parameters, describe, from_json, to_json
from colonysim.ui.server.data.form import in_page_words, other_options
from colonysim.ui.server.data.loaded import in_base64
from colonysim.ui.visitor.auto_stiffness import most_cohesion, with_stiffness

_MOST_RESULTS = 50
_MOST_NAMED = 5  # a model that differs from a result in more parameters is simply another model


@dataclass(frozen=True)
class Result:
    """A calibration, which says how cells grow; or a fit, which sets every parameter."""

    kind: Literal["calibration", "fit"]
    parameters: Parameters
    report: dict[str, Any]  # what its file holds beside the parameters
    notes: list[str]
    plot: str | None
    options: dict[str, str]  # of the reading that it was made from

    @classmethod
    def of(cls, values: dict[str, Any], notes: list[str], options: dict[str, str], plot: str | None = None) -> "Result":
        """From the contents of its parameter file."""
        parameters = from_json(values)
        report = {key: values[key] for key in values if key not in to_json(parameters)}
        notes = poor_first([in_page_words(note) for note in notes])
        return cls("fit" if "fit" in report else "calibration", parameters, report, notes, plot, options)

    def applied_to(self, experiment: Experiment) -> Experiment:
        """An unsteered experiment, with the parameters that this result sets."""
        experiment = experiment.replace(parameters=experiment.parameters.replace(**self._values()))
        parameters = experiment.parameters
        if self.kind == "calibration" and parameters.cohesion:  # which would crush thinner cells
            cohesion = min(parameters.cohesion, most_cohesion(parameters.diameter))
            return experiment.regrown(0, **with_stiffness(experiment, 0, {"cohesion": cohesion}))
        return experiment

    def differences(self, parameters: Parameters) -> list[str]:
        """The names of what this result sets, and these parameters have otherwise."""
        return [name for name, value in self._values().items() if getattr(parameters, name) != value]

    def _values(self) -> dict[str, Any]:
        names = (*(QUANTITIES if self.kind == "fit" else OF_GROWTH), *LAWS)
        return {name: getattr(self.parameters, name) for name in names}


def calibration_of(recording: Recording, arguments: dict[str, Any], options: dict[str, str]) -> Result:
    calibration = colonysim.calibrate(recording, **arguments)
    p = calibration.parameters
    headline = (
        f"Increment {p.increment_mean:.2f} µm (CV {p.increment_cv:.2f}), "
        f"growth rate {p.growth_rate_mean:.4f} per min, width {p.diameter:.2f} µm."
    )
    return Result.of(calibration.to_dict(), [headline, *calibration.notes], options, in_base64(calibration.plot))


class DataResults:
    """All that was computed from one set of files. A new result replaces no earlier one."""

    def __init__(self) -> None:
        self._by_number: dict[int, Result] = {}
        self._number = 0  # of the one on show

    def __len__(self) -> int:
        return len(self._by_number)

    def add(self, result: Result) -> int:
        """Returns its number."""
        number = next((number for number, known in self._by_number.items() if known == result), None)
        number = number or max(self._by_number, default=0) + 1
        self._by_number[number] = result
        if len(self) > _MOST_RESULTS:
            del self._by_number[min(self._by_number)]
        return number

    def show(self, number: int) -> Result:
        if number not in self._by_number:
            raise ValueError("There is no such result. Calibrate or fit first.")
        self._number = number
        return self._by_number[number]

    def state(self, model: Experiment, options: dict[str, str]) -> dict[str, Any]:
        """For the model that is on screen, and the options with which the data on screen was read."""
        result = self._by_number.get(self._number)
        words, is_basis, is_exact = _use_of(result, model) if result else ("", False, False)
        if result and (other := other_options(result.options, options)):
            words += f" The {result.kind} was made with other reading options than the plots now have: {other}."
        elif result and result.kind == "fit" and options.get("touch"):
            words += " Your colonies are shown at touching sizes, as the fit compared them."
        names = [[number, f"Result {number}: {each.kind}"] for number, each in self._by_number.items()]
        return {
            "results": names if len(names) > 1 else [],
            "result_number": self._number,
            "result_notes": result and result.notes,
            "result_plot": result and result.plot,
            "result_use": words,
            "result_is_basis": is_basis,
            "result_offer": f"Use this {result.kind}" if result and not is_exact else "",
        }

    def parameter_file(self, parameters: Parameters) -> bytes:
        """These parameters, with the report of the result on show if that is true of them."""
        result, values = self._by_number.get(self._number), to_json(parameters)
        report = result.report if result and not result.differences(parameters) else {}
        laws = {name: values.pop(name) for name in LAWS if name in values}  # long lists go last
        return json.dumps(values | report | laws, indent=1).encode()


def _use_of(result: Result, model: Experiment) -> tuple[str, bool, bool]:
    """In words; whether the model is built on the result; and whether it has all of it, unchanged."""
    kind, names = result.kind, result.differences(model.parameters)
    if len(names) > _MOST_NAMED or any(name in LAWS for name in names):
        return f"The model on screen does not use this {kind}.", False, False
    if names:
        now = describe({name: getattr(model.parameters, name) for name in names})
        then = describe({name: getattr(result.parameters, name) for name in names})
        return f"The model on screen starts with {now}, where this {kind} has {then}.", True, False
    if kind == "fit" and model.changes:
        return "The model on screen starts with this fit, and is then steered away from it.", True, False
    if kind == "fit":
        return "The model on screen uses this fit.", True, True
    return "The model on screen grows and divides by this calibration.", True, True
