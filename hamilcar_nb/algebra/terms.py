"""Single terms as candidates for an answer: their bare form, and how complicated they look."""

from collections.abc import Collection, Iterable

from flint import fmpq

from ..tensor import Component, Exponent, Family, Kind, Polynomial, Symbol, factors_of, volume

GIVEN = frozenset({Kind.SMEARING, Kind.TENSOR, Kind.MULTIPLIER})
"""What a constraint can be smeared with."""


def is_coefficient(component: Component) -> bool:
    """Couplings and sqrt(h), whose powers are found rather than written."""
    symbol = component.scalar
    return symbol is not None and (symbol.is_coupling or symbol.kind is Kind.ROOT)


def bare_terms(polynomials: Iterable[Polynomial], space: Family, weight: Exponent) -> list[Polynomial]:
    """The distinct terms without numbers and couplings, brought to this weight by a power of sqrt(h)."""
    monomials = {
        (tuple(factor for factor in scalars if not is_coefficient(factor[0])), opened)
        for polynomial in polynomials
        for scalars, opened in polynomial.terms
    }
    return [weighted(Polynomial({monomial: fmpq(1)}), space, weight) for monomial in sorted(monomials)]


def weighted(term: Polynomial, space: Family, weight: Exponent) -> Polynomial:
    return term * volume(space, weight - term.weight) if term.weight != weight else term


def complexity(polynomial: Polynomial) -> int:
    """Grows with the factors, derivatives and written indices of a typical term."""
    total = 0
    for component, exponent in factors_of(min(polynomial.terms)):
        if not is_coefficient(component):
            size = sum(4 + 3 * head.order + len(set(w)) * (len(component.factors) > 1) for head, w in component.factors)
            size += 2 * (len(component.free) > 0 and component.factors[0][0].symbol.kind is not Kind.METRIC)
            total += size * max(1, abs(int(exponent))) + 3 * (exponent < 0)
    return total


def holds_any(term: Polynomial, symbols: Collection[Symbol]) -> bool:
    """Whether a term vanishes with one of the symbols."""
    exponents = [
        exponent
        for component, exponent in factors_of(min(term.terms))
        if any(head.symbol in symbols for head, _ in component.factors)
    ]
    return bool(exponents) and all(exponent >= 1 for exponent in exponents)
