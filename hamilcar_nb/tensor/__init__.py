"""Symbols, canonical monomials and their sums."""

from .atoms import function, power, split_common_factor
from .couplings import by_tensor_part, cancel, factorise, lowest_terms
from .errors import EngineError, Progress, Undecided, silent
from .geometry import curvature, project, volume
from .invariants import epsilon, metric, ricci, riemann, root, structure_constants
from .labelling import Factor
from .monomial import Component, Monomial, flatten
from .polynomial import ONE, ZERO, Polynomial, factors_of, rational
from .symbols import ATOMS, CURVATURES, INDEPENDENT, SHORTHANDS, Exponent, Family, Head, Kind, Slot, Symbol, labels
from .symmetry import Symmetry

__all__ = [
    "ATOMS",
    "CURVATURES",
    "INDEPENDENT",
    "ONE",
    "SHORTHANDS",
    "ZERO",
    "Component",
    "EngineError",
    "Exponent",
    "Factor",
    "Family",
    "Head",
    "Kind",
    "Monomial",
    "Polynomial",
    "Progress",
    "Slot",
    "Symbol",
    "Symmetry",
    "Undecided",
    "by_tensor_part",
    "cancel",
    "curvature",
    "epsilon",
    "factorise",
    "factors_of",
    "flatten",
    "function",
    "labels",
    "lowest_terms",
    "metric",
    "power",
    "project",
    "rational",
    "ricci",
    "riemann",
    "root",
    "silent",
    "split_common_factor",
    "structure_constants",
    "volume",
]
