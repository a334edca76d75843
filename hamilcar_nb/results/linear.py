"""Tensors that are linear in some unknown tensors."""

from collections.abc import Collection, Sequence

from ..calculus import Substitution, reveal
from ..tensor import ZERO, Kind, Polynomial, Symbol


def without(polynomial: Polynomial, symbols: Collection[Symbol]) -> Polynomial:
    """With these symbols set to zero."""
    return Substitution(dict.fromkeys(symbols, ZERO))(polynomial)


def linear_parts(polynomial: Polynomial, unknowns: Sequence[Symbol]) -> tuple[dict[int, Polynomial], Polynomial]:
    """The part that holds each unknown, by its number, and the part that holds none."""
    rest = without(polynomial, unknowns)
    parts = {
        place: reveal(without(polynomial, set(unknowns) - {unknown}) - rest)
        for place, unknown in enumerate(unknowns)
        if unknown in polynomial.dependencies
    }
    return {place: part for place, part in parts.items() if part}, rest


def stand_in(name: str, like: Symbol) -> Symbol:
    """An arbitrary tensor with the indices, symmetry and weight of a symbol."""
    return Symbol(name, Kind.SMEARING, like.space, like.slots, like.symmetry, like.weight)
