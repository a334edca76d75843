"""Replacement rules. As in Mathematica they act on what is to be seen, and do not look inside composite tensors."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from hamilcar_nb import algebra
from hamilcar_nb.calculus import derivative, hide, reveal
from hamilcar_nb.calculus.rewrite import Rewriter
from hamilcar_nb.notation.errors import HamilcarError, Place, reported_at
from hamilcar_nb.notation.limits import Limits
from hamilcar_nb.tensor import ATOMS, INDEPENDENT, Kind, Polynomial, Symbol, power, project

_REPLACEABLE = INDEPENDENT | {Kind.SHORTHAND, Kind.CONSTANT, Kind.RICCI}


@dataclass(frozen=True)
class Rule:
    """Both sides have the free labels -1, -2, ..., in the order in which the left side was written."""

    pattern: Polynomial
    value: Polynomial
    place: Place

    def __call__(self, polynomial: Polynomial) -> Polynomial:
        """Each occurrence replaced by a hidden shorthand, so that no other rule sees the value."""
        with reported_at(self.place):
            if len(self.pattern) != 1:
                raise HamilcarError("the left side of this rule should be one tensor, or one product of tensors")
            for symbol in self.pattern.symbols:
                if symbol.kind in _REPLACEABLE and self.pattern == Polynomial.of(symbol):
                    value = project(self.value, symbol.symmetry, symbol.labels)
                    return swapped(polynomial, {symbol: hide(value)})
            pattern, value = self.pattern, hide(self.value)
            for _ in range(1 + (_highest_order(polynomial) if _is_one_factor(pattern) else 0)):
                polynomial = _Powers(pattern, value)(algebra.replace(polynomial, pattern, value))
                label = min(pattern.free, default=0) - 1
                pattern, value = derivative(pattern, label), derivative(value, label)
            return polynomial


def replace_all(polynomial: Polynomial, rules: Sequence[Rule]) -> Polynomial:
    """One pass. Products are looked for before single tensors, since they enclose them."""
    for rule in sorted(rules, key=lambda rule: _is_one_factor(rule.pattern)):
        polynomial = rule(polynomial)
    return reveal(polynomial)


def repeated(
    polynomial: Polynomial, step: Callable[[Polynomial], Polynomial], limits: Limits, place: Place
) -> Polynomial:
    """Take the step until nothing changes."""
    seen = {polynomial}
    while (following := step(polynomial)) != polynomial:
        if following in seen or len(seen) > limits.nesting // 4:
            raise HamilcarError("the rules never finish with this; one of them brings back what it replaces", place)
        limits.enforce("terms", len(following) * len(polynomial) // limits.nesting, place)
        limits.enforce("exponent", max((abs(int(n)) for own, _ in following.terms for _, n in own), default=0), place)
        limits.enforce("derivative_order", _highest_order(following), place)
        seen.add(polynomial := following)
    return polynomial


def swapped(polynomial: Polynomial, values: Mapping[Symbol, Polynomial]) -> Polynomial:
    """Symbols replaced where they are seen."""
    return _Swap(values)(polynomial)


def visible_symbols(polynomial: Polynomial) -> set[Symbol]:
    """Those in the terms themselves, under roots and in functions."""
    inside = [visible_symbols(part) for s in polynomial.symbols if s.kind in ATOMS for part in s.contents]
    return set(polynomial.symbols).union(*inside)


class _Swap(Rewriter):
    def __init__(self, values: Mapping[Symbol, Polynomial]) -> None:
        super().__init__()
        self.values = values

    def changes(self, symbol: Symbol) -> bool:
        if symbol.kind in ATOMS:
            return any(self.changes(inner) for part in symbol.contents for inner in part.symbols)
        return symbol in self.values

    def replacement(self, symbol: Symbol) -> Polynomial:
        return self.values[symbol]


class _Powers(Rewriter):
    """Reaches a contraction under a negative or fractional power, as in 1/rho^i_i."""

    def __init__(self, pattern: Polynomial, value: Polynomial) -> None:
        super().__init__()
        self.pattern, self.value = pattern, value

    def changes(self, symbol: Symbol) -> bool:
        return symbol.kind in ATOMS

    def __call__(self, polynomial: Polynomial) -> Polynomial:
        terms = []
        for (scalars, opened), number in super().__call__(polynomial).terms.items():
            raised = [(c, n) for c, n in scalars if c.scalar is None and (n < 0 or n.denominator > 1)]
            term = Polynomial({(tuple(factor for factor in scalars if factor not in raised), opened): number})
            for component, exponent in raised:
                term *= power(algebra.replace(Polynomial.scalar(component), self.pattern, self.value), exponent)
            terms.append(term)
        return Polynomial.sum(terms)


def _is_one_factor(pattern: Polynomial) -> bool:
    """Only then can it stand whole under a derivative."""
    heads = [head for component in pattern.components for head, _ in component.factors]
    linear = all(exponent == 1 for scalars, _ in pattern.terms for _, exponent in scalars)
    return len(heads) == 1 and linear and heads[0].symbol.kind not in ATOMS


def _highest_order(polynomial: Polynomial) -> int:
    own = [head.order for component in polynomial.components for head, _ in component.factors]
    inside = [_highest_order(part) for s in polynomial.symbols if s.kind in ATOMS for part in s.contents]
    return max([0, *own, *inside])
