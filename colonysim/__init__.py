"""Bacterial micro-colonies after Doumic, Hecht and Peurichard (2020). Only the names listed here are public."""

import importlib
from typing import TYPE_CHECKING, Any

from colonysim.quantifiers.shape import measure
from colonysim.runs.growing import OverlapError, OverlapWarning
from colonysim.setup.parameters import Parameters
from colonysim.setup.scene import Scene
from colonysim.support.version import __version__

if TYPE_CHECKING:
    from colonysim.measured.calibration import calibrate
    from colonysim.measured.measuring import measure_recording
    from colonysim.measured.readers import read
    from colonysim.quantifiers.outline import edge_alignment, oldest_pole_radius
    from colonysim.runs.simulation import Simulation
    from colonysim.studies.ensembles import ensemble
    from colonysim.studies.fitting import fit
    from colonysim.studies.sweeps import sweep

__all__ = [
    "OverlapError",
    "OverlapWarning",
    "Parameters",
    "Scene",
    "Simulation",
    "__version__",
    "calibrate",
    "edge_alignment",
    "ensemble",
    "fit",
    "measure",
    "measure_recording",
    "oldest_pole_radius",
    "read",
    "sweep",
]

# Imported on first use, so that a first colony does not wait for them, and the page needs none of their libraries.
_LATER = {
    "Simulation": "runs.simulation",
    "calibrate": "measured.calibration",
    "measure_recording": "measured.measuring",
    "read": "measured.readers",
    "edge_alignment": "quantifiers.outline",
    "oldest_pole_radius": "quantifiers.outline",
    "ensemble": "studies.ensembles",
    "fit": "studies.fitting",
    "sweep": "studies.sweeps",
}


def __getattr__(name: str) -> Any:
    if name not in _LATER:
        raise AttributeError(f"module 'colonysim' has no attribute {name!r}")
    return getattr(importlib.import_module(f"colonysim.{_LATER[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
