"""The Dirac-Bergmann algorithm and the Legendre transform."""

from .algorithm import analyse
from .analysis import Analysis, Constraint, Drop, FirstClass, Solved
from .legendre import Legendre, legendre
from .model import Model, Names

__all__ = [
    "Analysis",
    "Constraint",
    "Drop",
    "FirstClass",
    "Legendre",
    "Model",
    "Names",
    "Solved",
    "analyse",
    "legendre",
]
