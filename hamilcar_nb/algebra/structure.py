"""Reading the structure functions off an answer."""

from collections.abc import Sequence

from ..calculus import dual, functional_derivative, reveal
from ..tensor import Polynomial, Slot, Symbol, factors_of


def structure_functions(integrand: Polynomial, constraints: Sequence[Symbol]) -> dict[Symbol, Polynomial]:
    """What each constraint is smeared with. A term with several counts for the first of them."""
    groups: dict[Symbol, list[Polynomial]] = {}
    for term in integrand.summands():
        for constraint in [constraint for constraint in constraints if constraint in term.symbols][:1]:
            groups.setdefault(constraint, []).append(term)
    return {c: smearing_of(Polynomial.sum(groups[c]), c) for c in constraints if c in groups}


def smearing_of(integrand: Polynomial, symbol: Symbol) -> Polynomial:
    """What multiplies one occurrence of the symbol in each term, once its derivatives are integrated by parts."""
    slots = [Slot(slot.family, not slot.up) for slot in symbol.slots]
    stand_in = dual("stand-in", symbol.space, slots, symbol.symmetry, 1 - symbol.weight).but(symmetry=symbol.symmetry)
    replaced = Polynomial.sum(_replaced(term, symbol, stand_in) for term in integrand.summands())
    return reveal(functional_derivative(replaced, stand_in))


def _replaced(term: Polynomial, symbol: Symbol, stand_in: Symbol) -> Polynomial:
    """In place of the occurrence with the fewest derivatives."""
    places = [
        (head.order, component, k)
        for component, _ in factors_of(min(term.terms))
        for k, (head, _) in enumerate(component.factors)
        if head.symbol == symbol
    ]
    if not places:
        return Polynomial()
    order, component, k = min(places)
    factors = [*component.factors[:k], (stand_in.head(order), component.factors[k][1]), *component.factors[k + 1 :]]
    return term * Polynomial.scalar(component, -1) * Polynomial.product(factors)
