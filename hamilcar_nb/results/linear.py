"""Tensors that are linear in some unknown tensors."""

from collections.abc import Callable, Collection, Sequence

from ..calculus import Substitution, reveal
from ..tensor import ZERO, Factor, Kind, Polynomial, Symbol, flatten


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


def refactored(
    polynomial: Polynomial, symbols: Sequence[Symbol], change: Callable[[list[Factor]], list[Factor]]
) -> Polynomial:
    """With the factors changed, in each term, that are these symbols or are contracted with them."""
    terms = []
    for (scalars, opened), value in polynomial.terms.items():
        holding = [(c, n) for c, n in scalars if any(head.symbol in symbols for head, _ in c.factors)]
        factors = flatten([*(c for c, n in holding for _ in range(int(n))), *opened])
        rest = Polynomial({(tuple(factor for factor in scalars if factor not in holding), ()): value})
        terms.append(rest * Polynomial.product(change(list(factors))))
    return Polynomial.sum(terms)
