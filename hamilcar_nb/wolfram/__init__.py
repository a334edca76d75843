"""Run scripts written for Mathematica's Hamilcar, in the subset of the Wolfram Language that they use."""

from hamilcar_nb.wolfram.interpreter import Interpreter
from hamilcar_nb.wolfram.output import Output

__all__ = ["Interpreter", "Output"]
