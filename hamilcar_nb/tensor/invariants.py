"""The symbols that come with an index family: its metric, epsilon, structure constants and curvature."""

from functools import cache

from .symbols import Family, Kind, Slot, Symbol
from .symmetry import Symmetry


def _lower(name: str, kind: Kind, family: Family, rank: int, symmetry: Symmetry) -> Symbol:
    return Symbol(name, kind, family, [Slot(family, False)] * rank, symmetry)


@cache
def metric(family: Family) -> Symbol:
    """The spatial metric, whatever the user calls it, or the invariant metric of an internal family."""
    return _lower("h" if family.is_spatial else "delta", Kind.METRIC, family, 2, Symmetry.full(2, 1))


@cache
def epsilon(family: Family) -> Symbol:
    """The tensor, not the density. With lower indices in order it is +1 in an orthonormal frame."""
    return _lower("epsilon", Kind.EPSILON, family, family.dimension, Symmetry.full(family.dimension, -1))


@cache
def structure_constants(family: Family) -> Symbol:
    """Those of su(N), normalised so that f_{acd} f_{bcd} = N delta_{ab}."""
    return _lower("f", Kind.STRUCTURE, family, 3, Symmetry.full(3, -1))


@cache
def root(space: Family) -> Symbol:
    return Symbol("sqrt(h)", Kind.ROOT, space, weight=1)


@cache
def ricci(space: Family) -> Symbol:
    return _lower("R", Kind.RICCI, space, 2, Symmetry.full(2, 1))


@cache
def riemann(space: Family) -> Symbol:
    """R^r_{smn}. It stands in expressions only from four dimensions up."""
    return Symbol("R", Kind.RIEMANN, space, [Slot(space, True)] + [Slot(space, False)] * 3, Symmetry.riemann())
