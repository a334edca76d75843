"""Telling which multipliers make time pass.

If the Hamiltonian is a sum of constraints, that is done by the multiplier of a scalar one that is not linear in the
momenta. Setting it to zero would solve every equation for the multipliers, and mean nothing.
"""

from collections.abc import Collection

from ..sampling import decide
from ..tensor import Kind, Polynomial, Symbol, factors_of
from .conditions import has_momenta
from .primaries import Primaries
from .shell import Shell


def find_lapses(primaries: Primaries, shell: Shell) -> list[int]:
    """The places of their constraints."""
    constraints = [constraint.symbol for constraint in primaries.constraints]
    # In a first-order theory some fields stand for momenta: their own vanish, and they are tied to the others.
    bare = {constraint.definition for constraint in constraints}
    tied = frozenset().union(*(constraint.dependencies for constraint in constraints if has_momenta(constraint)))
    momenta = {momentum for _, momentum in primaries.pairs}
    momenta |= {field for field, momentum in primaries.pairs if Polynomial.of(momentum) in bare and field in tied}
    lapses = [k for k, c in enumerate(constraints) if not c.rank and _degree(Polynomial.of(c), momenta) > 1]
    return lapses if lapses and (decide(primaries.rest, integrated=True) or shell.vanishes(primaries.rest)) else []


def _degree(polynomial: Polynomial, momenta: Collection[Symbol]) -> int:
    """Two for anything that is neither free of the momenta nor linear in them."""
    highest = 0
    for monomial in polynomial.terms:
        degree = 0
        for component, exponent in factors_of(monomial):
            for symbol in (head.symbol for head, _ in component.factors):
                own = max((_degree(part, momenta) for part in symbol.contents), default=int(symbol in momenta))
                degree += own if exponent == 1 and symbol.kind is not Kind.FUNCTION else 2 * own
        highest = max(highest, min(degree, 2))
    return highest
