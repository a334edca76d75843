"""Exact evaluation at random points: the zero test, linear solves and the constraint surface."""

from .equality import Modulo, decide
from .shorthand import make_shorthand, symmetries_of

__all__ = ["Modulo", "decide", "make_shorthand", "symmetries_of"]
