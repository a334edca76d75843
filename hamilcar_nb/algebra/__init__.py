"""Rewriting an expression in given shapes, in shorthands, or in the constraints."""

from .automatic import AutomaticAnsatz, Vocabulary
from .fit import Target
from .folding import fold, reduce_modulo, shorten
from .matching import replace
from .search import Solution, can_contribute, find_algebra
from .shapes import Shape, TooLarge, contractions

__all__ = [
    "AutomaticAnsatz",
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
]
