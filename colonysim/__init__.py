"""Bacterial micro-colonies after Doumic, Hecht and Peurichard (2020). Only the names listed here are public."""

from colonysim.parameters import Parameters
from colonysim.quantifiers.shape import measure
from colonysim.simulation import OverlapError, OverlapWarning, Simulation
from colonysim.version import __version__

__all__ = ["OverlapError", "OverlapWarning", "Parameters", "Simulation", "__version__", "measure"]
