"""Bringing a Lagrangian to first order in time.

The derivatives of one field form its tower. A tower at level k has its first k derivatives as auxiliary fields
(Ostrogradsky's), so that the next is a velocity, and any beyond that must go. They go by parts if the Lagrangian is
linear in the highest, W, with a coefficient that is the gradient by the one below, V, of some F:

    C(V) W = dot(F) + lower terms,    F = V times the integral of C(t V) from t = 0 to 1.

Whether it is such a gradient is not asked beforehand: dot(F) is taken off, and what is left is tested for W. Levels
are kept as low as this allows. Any degeneracy among the auxiliary fields is left for the constraint analysis to find.
"""

from collections.abc import Collection, Mapping
from fractions import Fraction
from math import prod
from typing import NamedTuple, Protocol

from hamilcar_nb.calculus import expand, gradients, reveal, substitute
from hamilcar_nb.sampling.evaluation.equality import polynomial_symbols
from hamilcar_nb.tensor import ZERO, Component, Polynomial, Symbol, curvature, factors_of, labels, power


class Rung(NamedTuple):
    tower: Symbol
    order: int


class Clock(Protocol):
    """A kind of time derivative."""

    pointwise: bool
    """Whether a density is known at each point, rather than up to a spatial divergence."""

    def rungs(self, density: Polynomial) -> dict[Symbol, Rung]:
        """The time derivatives that it holds."""

    def at(self, tower: Symbol, order: int) -> Symbol: ...

    def total_derivative(self, density: Polynomial) -> Polynomial: ...

    def vanishes(self, density: Polynomial) -> bool: ...


class Lowered(NamedTuple):
    density: Polynomial
    boundary: Polynomial
    """The original is `density` plus the time derivative of this, and a spatial divergence."""
    levels: Mapping[Symbol, int]
    """For each tower that has auxiliary fields, how many."""

    @property
    def size(self) -> int:
        """The number of their components, if they had no symmetry."""
        return sum(level * _size(tower) for tower, level in self.levels.items())


def _size(tower: Symbol) -> int:
    return prod(slot.family.dimension for slot in tower.slots)


def lowered(density: Polynomial, clock: Clock) -> Lowered:
    """With no auxiliary field if that can be; otherwise the towers with most components give theirs up first."""
    if (found := by_parts(density, {}, clock)) is not None:
        return found
    levels: dict[Symbol, int] = {}
    for tower, order in clock.rungs(density).values():
        levels[tower] = max(levels.get(tower, 0), order - 1)
    best = _descended(density, levels, clock)
    # G(X) R needs six new fields for the metric, or else, once R has gone by parts, one for the scalar.
    largest = max(map(_size, best.levels), default=0)
    if spared := {tower: level + 1 for tower, level in levels.items() if _size(tower) < largest}:
        other = _descended(density, levels | spared, clock)
        return other if other.size < best.size else best
    return best


def _descended(density: Polynomial, levels: Mapping[Symbol, int], clock: Clock) -> Lowered:
    best = Lowered(density, ZERO, {tower: level for tower, level in levels.items() if level})
    for tower in sorted(best.levels, key=lambda tower: (-_size(tower), tower)):
        while tower in best.levels:
            fewer = {other: level - (other == tower) for other, level in best.levels.items()}
            fewer = {other: level for other, level in fewer.items() if level}
            if not fewer or (found := by_parts(best.density, fewer, clock)) is None:
                break
            best = found._replace(boundary=best.boundary + found.boundary)
    return best


def by_parts(density: Polynomial, levels: Mapping[Symbol, int], clock: Clock) -> Lowered | None:
    """The density with nothing beyond the velocities of these levels, if integration by parts can do that."""

    def excess(polynomial: Polynomial) -> dict[Symbol, int]:
        return {symbol: order - levels.get(tower, 0) for symbol, (tower, order) in clock.rungs(polynomial).items()}

    boundary = ZERO
    while (highest := max(excess(density).values(), default=0)) > 1:
        tops = {symbol: rung for symbol, rung in clock.rungs(density).items() if excess(density)[symbol] == highest}
        if (rest := without(density, tops, clock)) is None:
            primitive = _primitive(density, {top: clock.at(tower, k - 1) for top, (tower, k) in tops.items()})
            if primitive is None:
                return None
            density, boundary = density - clock.total_derivative(primitive), boundary + primitive
            rest = without(density, [symbol for symbol, over in excess(density).items() if over >= highest], clock)
        if rest is None:
            return None
        density = rest
    return Lowered(density, boundary, levels)


def exposed(polynomial: Polynomial, symbols: Collection[Symbol]) -> Polynomial:
    """With just those shorthands multiplied out that hold one of the symbols."""
    return expand(polynomial, lambda shorthand: not shorthand.dependencies.isdisjoint(symbols))


def is_polynomial_in(polynomial: Polynomial, symbols: Collection[Symbol]) -> bool:
    return polynomial.dependencies.intersection(symbols) <= set(polynomial_symbols(polynomial))


def without(density: Polynomial, symbols: Collection[Symbol], clock: Clock) -> Polynomial | None:
    """The density with these put to zero, if that does not change it."""
    if not is_polynomial_in(density, symbols):
        density = exposed(density, symbols)
        if not is_polynomial_in(density, symbols):
            return None
    rest = reveal(substitute(density, dict.fromkeys(symbols, ZERO)))
    return rest if clock.vanishes(density - rest) else None


def _primitive(density: Polynomial, below: Mapping[Symbol, Symbol]) -> Polynomial | None:
    if not is_polynomial_in(density, below):
        return None
    found, zeros = gradients(density, frozenset(below)), dict.fromkeys(below, ZERO)
    moment = Polynomial.sum(substitute(gradient, zeros) * Polynomial.of(below[top]) for top, gradient in found.items())
    return homotopy(moment, set(below.values()))


def homotopy(moment: Polynomial, symbols: Collection[Symbol]) -> Polynomial | None:
    """The density without a constant term whose Euler derivatives, each times its symbol, sum to `moment`: every
    term is divided by its degree in the symbols. None if it has no degree."""
    moment = exposed(reveal(moment), symbols)
    if not is_polynomial_in(moment, symbols):
        return None
    degrees = {c: sum(head.symbol in symbols for head, _ in c.factors) for c in moment.components}
    return Polynomial(
        {
            monomial: value / sum(int(degrees[c] * n) for c, n in factors_of(monomial))
            for monomial, value in moment.terms.items()
        }
    )


def differentiated(polynomial: Polynomial, symbols: Collection[Symbol]) -> set[Symbol]:
    """Those of the symbols that stand under a spatial derivative, at any depth."""
    heads = {head for part in polynomial.parts for component in part.components for head, _ in component.factors}
    return {symbol for head in heads if head.order for symbol in head.symbol.dependencies if symbol in symbols}


def ultralocal(density: Polynomial, velocities: Collection[Symbol], clock: Clock) -> Polynomial:
    """The density with no spatial derivative of any velocity for which an equal form has none."""
    if not (suspects := differentiated(density, velocities)):
        return density
    plain = exposed(density, suspects)
    if not clock.pointwise and is_polynomial_in(plain, suspects):
        found = gradients(plain, frozenset(suspects))
        moving = homotopy(Polynomial.sum(found[symbol] * Polynomial.of(symbol) for symbol in found), suspects)
        plain = plain if moving is None else moving + reveal(substitute(plain, dict.fromkeys(suspects, ZERO)))
    for symbol in sorted(differentiated(plain, suspects)):
        uniform = _uniform(plain, symbol)
        if uniform is not None and clock.vanishes(plain - uniform):
            plain = uniform
    return plain if differentiated(plain, suspects) != suspects else density


def _uniform(density: Polynomial, symbol: Symbol) -> Polynomial | None:
    """Its value where the symmetrised derivatives of the symbol vanish, if it holds none above the second."""
    terms = []
    for monomial, value in density.terms.items():
        term = Polynomial.number(value)
        for component, exponent in factors_of(monomial):
            part = _uniform_component(component, symbol)
            if part is None or (not part and exponent < 0):
                return None
            term *= power(part, exponent)
        terms.append(term)
    return Polynomial.sum(terms)


def _uniform_component(component: Component, symbol: Symbol) -> Polynomial | None:
    if not any(head.order and head.symbol == symbol for head, _ in component.factors):
        return Polynomial.scalar(component)
    result = Polynomial.number(1)
    for head, written in component.factors:
        indices = tuple(-1 - index for index in written)
        if head.symbol != symbol or not head.order:
            result *= Polynomial.product([(head, indices)])
        elif head.order > 2:
            return None
        else:
            result *= _commutator(symbol).at(indices) * Fraction(1, 2) if head.order == 2 else ZERO
    return result


def _commutator(symbol: Symbol) -> Polynomial:
    """[D_a, D_b] of the symbol, with the labels -1 and -2 for a and b."""
    own, spare = labels(symbol.rank, skip=2), -symbol.rank - 3
    return Polynomial.sum(
        curvature(symbol.space, (label, spare, -1, -2)) * Polynomial.of(symbol, own).relabel({label: spare})
        for label, slot in zip(own, symbol.slots, strict=True)
        if slot.family.is_spatial
    )
