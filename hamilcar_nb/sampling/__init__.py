"""Exact evaluation at random points of a finite field, in three layers.

`evaluation` gives the value of an expression on random Taylor series of all fields, `surface` corrects those series
until the constraints hold, and `ranks` measures differential operators there. `verdicts` decides claims with them.
"""

from hamilcar_nb.sampling.evaluation.equality import Modulo
from hamilcar_nb.sampling.evaluation.shorthand import make_shorthand, symmetries_of
from hamilcar_nb.sampling.verdicts import Evidence, Verdict, decide, judge

__all__ = ["Evidence", "Modulo", "Verdict", "decide", "judge", "make_shorthand", "symmetries_of"]
