"""The Dirac-Bergmann algorithm and the Legendre transform."""

from .algorithm import ALL_FORMULAS, NO_FORMULAS, QUICK_FORMULAS, analyse, count_only, vanishes_on_solutions
from .analysis import Analysis, Branch, Constraint, Drop, FirstClass, Solved
from .legendre import QUICK_TRANSFORM, Legendre, legendre
from .loci import solved_for_coupling
from .model import Model, Names, Specialisation

__all__ = [
    "ALL_FORMULAS",
    "NO_FORMULAS",
    "QUICK_FORMULAS",
    "QUICK_TRANSFORM",
    "Analysis",
    "Branch",
    "Constraint",
    "Drop",
    "FirstClass",
    "Legendre",
    "Model",
    "Names",
    "Solved",
    "Specialisation",
    "analyse",
    "count_only",
    "legendre",
    "solved_for_coupling",
    "vanishes_on_solutions",
]
