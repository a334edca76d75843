"""The Dirac-Bergmann algorithm and the Legendre transform."""

from .algorithm import analyse
from .analysis import Analysis, Constraint, Drop, FirstClass, Solved
from .drops import solved_for_coupling
from .legendre import QUICK_TRANSFORM, Legendre, legendre
from .model import Model, Names, Specialisation

__all__ = [
    "QUICK_TRANSFORM",
    "Analysis",
    "Constraint",
    "Drop",
    "FirstClass",
    "Legendre",
    "Model",
    "Names",
    "Solved",
    "Specialisation",
    "analyse",
    "legendre",
    "solved_for_coupling",
]
