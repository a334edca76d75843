"""Rewriting an expression in given shapes, in shorthands, or in the constraints."""

from .automatic import Vocabulary
from .fit import Target
from .folding import fold, reduce_modulo, shorten
from .matching import replace
from .search import Solution, can_contribute, find_algebra
from .shapes import Shape, TooLarge, contractions
from .structure import structure_functions

__all__ = [
    "Shape",
    "Solution",
    "Target",
    "TooLarge",
    "Vocabulary",
    "can_contribute",
    "contractions",
    "find_algebra",
    "fold",
    "reduce_modulo",
    "replace",
    "shorten",
    "structure_functions",
]
