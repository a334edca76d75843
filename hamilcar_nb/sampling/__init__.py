"""Exact evaluation at random points: the zero test, linear solves and the constraint surface."""

from hamilcar_nb.sampling.evaluation.equality import Modulo, decide
from hamilcar_nb.sampling.evaluation.shorthand import make_shorthand, symmetries_of

__all__ = ["Modulo", "decide", "make_shorthand", "symmetries_of"]
