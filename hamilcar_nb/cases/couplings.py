"""The couplings of a theory as the variables of a ring, and how its Hamiltonian depends on them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cache
from itertools import product

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from hamilcar_nb.cases.loci import Locus, Quotient, by_power
from hamilcar_nb.tensor import ONE, Kind, Polynomial, Symbol, factors_of, power

Powers = tuple[int, ...]
_SEEN_THROUGH = (Kind.SHORTHAND, Kind.HIDDEN)


class Couplings:
    def __init__(self, symbols: Sequence[Symbol]) -> None:
        self.symbols = list(symbols)
        self.ring = fmpq_mpoly_ctx.get([f"c{k}" for k in range(len(symbols))], "deglex")
        self._places = {symbol: k for k, symbol in enumerate(symbols)}

    def polynomial(self, element: fmpq_mpoly) -> Polynomial:
        terms = []
        for powers, number in element.terms():
            term = Polynomial.number(Fraction(int(number.p), int(number.q)))
            for symbol, times in zip(self.symbols, powers, strict=True):
                term = term * power(Polynomial.of(symbol), int(times)) if times else term
            terms.append(term)
        return Polynomial.sum(terms)

    def quotient(self, scalar: Polynomial) -> Quotient | None:
        """None unless it is a rational function of the couplings alone."""
        above, below = self.ring.constant(0), self.ring.constant(1)
        for monomial, number in scalar.terms.items():
            top, bottom = self.ring.constant(number), self.ring.constant(1)
            for component, exponent in factors_of(monomial):
                base = self._atom(component.scalar)
                if base is None or not isinstance(exponent, int):
                    return None
                one, other = base if exponent > 0 else base[::-1]
                top, bottom = top * one ** abs(exponent), bottom * other ** abs(exponent)
            above, below = above * bottom + top * below, below * bottom
        common = above.gcd(below)
        return above / common, below / common

    def _atom(self, symbol: Symbol | None) -> Quotient | None:
        if symbol in self._places:
            return self.ring.gen(self._places[symbol]), self.ring.constant(1)
        if symbol is not None and symbol.kind in (Kind.BASE, *_SEEN_THROUGH):
            return self.quotient(symbol.contents[0])
        return None

    def values(self, locus: Locus) -> dict[Symbol, Polynomial]:
        """Those that its rules give."""
        return {
            self.symbols[k]: self.polynomial(above) * power(self.polynomial(below), -1)
            for k, (above, below) in locus.rules.items()
        }

    def roots(self, relation: fmpq_mpoly) -> list[tuple[Symbol, Polynomial]]:
        """Its real solutions for one coupling, if it is a quadratic or a pure power in any."""
        for k in sorted(range(len(self.symbols)), key=relation.degrees().__getitem__):
            rest, *middle, lead = map(
                self.polynomial, by_power(relation, k) + [0 * relation] * (not relation.degrees()[k])
            )
            degree, signs = len(middle) + 1, (1, -1) if len(middle) % 2 else (1,)
            if lead and not any(middle):
                value = -rest * power(lead, -1)
                sign = -1 if degree % 2 and next(iter(value.terms.values())) < 0 else 1
                return [(self.symbols[k], power(value * sign, Fraction(1, degree)) * sign * s) for s in signs]
            if degree == 2:
                root = power(middle[0] * middle[0] - lead * rest * 4, Fraction(1, 2))
                return [(self.symbols[k], (root * s - middle[0]) * power(lead * 2, -1)) for s in signs]
        return []

    def dependence(self, density: Polynomial) -> tuple[list[Powers], fmpq_mpoly, set[Symbol]]:
        """The monomials of which the density is a combination once it is multiplied by a denominator, and that
        denominator. The third part are the couplings that enter otherwise, and are taken for numbers."""
        opaque = self._opaque(density)
        weights = [found for weight in self._weights(density, opaque) if (found := self.quotient(weight))]
        common = self.ring.constant(1)
        for _, below in weights:
            common = common * below / common.gcd(below)
        monomials = {tuple(map(int, m)) for above, below in weights for m in (above * common / below).monoms()}
        return sorted(monomials), common, opaque

    def _opaque(self, density: Polynomial) -> set[Symbol]:
        """Those under a root, in a function, or in one denominator with a field or with another of these."""
        parts = [density, *(s.contents[0] for s in density.dependencies if s.kind in _SEEN_THROUGH)]
        groups = []
        for component, exponent in {f for part in parts for monomial in part.terms for f in factors_of(monomial)}:
            symbols = [head.symbol for head, _ in component.factors]
            is_power = isinstance(exponent, int) and exponent > 0
            is_rational = isinstance(exponent, int) and self._atom(component.scalar) is not None
            inner = [s for s in symbols if not (is_power and s.kind in _SEEN_THROUGH)]
            groups.append((is_rational, {c for s in inner for c in (s, *s.dependencies) if c in self._places}))
        opaque = {symbol for is_rational, held in groups if not is_rational for symbol in held}
        while more := {symbol for _, held in groups if held & opaque for symbol in held} - opaque:
            opaque |= more
        return opaque

    def _weights(self, density: Polynomial, opaque: Collection[Symbol]) -> set[Polynomial]:
        plain = self._places.keys() - set(opaque)

        @cache
        def of(polynomial: Polynomial) -> frozenset[Polynomial]:
            found: set[Polynomial] = set()
            for monomial in polynomial.terms:
                weights = {ONE}
                for component, exponent in factors_of(monomial):
                    for symbol in (head.symbol for head, _ in component.factors):
                        if plain.isdisjoint((symbol, *symbol.dependencies)):
                            continue
                        if symbol.kind in _SEEN_THROUGH and exponent > 0:
                            for _ in range(int(exponent)):
                                weights = {a * b for a, b in product(weights, of(symbol.contents[0]))}
                        else:
                            weights = {weight * Polynomial.scalar(component, exponent) for weight in weights}
                found |= weights
            return frozenset(found)

        return set(of(density))
