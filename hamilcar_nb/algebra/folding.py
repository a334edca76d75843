"""Shorter forms of an expression: by identities alone, with shorthands, or modulo constraints."""

from collections.abc import Callable, Sequence

from ..calculus import expand, reveal
from ..sampling import Modulo
from ..tensor import ZERO, Family, Kind, Polynomial, Progress, Symbol, Undecided, factors_of, silent
from .candidates import MOST_TERMS, Division, own_forms
from .fit import TERM, Combination, Target, total
from .terms import complexity, free_of, holds_any


def shorten(polynomial: Polynomial, integrated: bool = False) -> Polynomial:
    """An equal expression with as few of the terms as could be found, using every identity."""
    return fold(polynomial, (), integrated)


def fold(polynomial: Polynomial, shorthands: Sequence[Symbol], integrated: bool = False) -> Polynomial:
    """An equal expression that uses the shorthands wherever they make it no longer."""

    def weight(term: Polynomial) -> int:
        heads = [head for component, _ in factors_of(min(term.terms)) for head, _ in component.factors]
        return TERM + complexity(term) - sum(1 + head.symbol.depth for head in heads if head.symbol in shorthands)

    target = Target(polynomial, _space(polynomial, shorthands), integrated)
    found = rewrite(target, shorthands, weight, repeatedly=True)
    return reveal(polynomial) if found is None else total(found)


def reduce_modulo(
    polynomial: Polynomial,
    constraints: Sequence[Symbol],
    integrated: bool = False,
    modulo: Modulo | None = None,
    progress: Progress = silent,
    most: int = MOST_TERMS,
) -> Polynomial:
    """A short expression that differs from this one by multiples of the constraints and their derivatives."""
    target = Target(polynomial, _space(polynomial, constraints), integrated, modulo, progress)
    return free_of(divided(target, constraints, most), constraints)


def divided(target: Target, divisors: Sequence[Symbol], most: int = MOST_TERMS) -> Polynomial:
    """An equal expression with as few terms as could be found that hold none of the divisors."""

    def weight(term: Polynomial) -> int:
        return complexity(term) + (0 if holds_any(term, divisors) else 10 * (TERM + complexity(term)))

    found = rewrite(target, divisors, weight, repeatedly=False, most=most)
    return own_forms(target)[0] if found is None else total(found)


def rewrite(
    target: Target,
    shorthands: Sequence[Symbol],
    weight: Callable[[Polynomial], int],
    repeatedly: bool,
    extra: Sequence[Polynomial] = (),
    most: int = MOST_TERMS,
) -> Combination | None:
    """The lightest form found among the terms that the target suggests. None if it is too long to try."""
    if target.value == ZERO:
        return {}
    forms = own_forms(target)
    if len(forms[0]) > most // 2:
        return None
    division = Division(target, shorthands, most)
    terms = division.add(forms[:1])
    for form in [*forms[1:], *(expand(form, _is_not_smeared) for form in forms if shorthands)]:
        if len(division.terms) + len(form) <= most // 2:
            terms += division.add([form])
    division.grow(terms, repeatedly)
    try:
        return target.fit({term: weight(term) for term in (*extra, *division.terms)})
    except Undecided:
        return None


def _is_not_smeared(shorthand: Symbol) -> bool:
    return all(symbol.kind is not Kind.SMEARING for symbol in shorthand.dependencies)


def _space(polynomial: Polynomial, shorthands: Sequence[Symbol]) -> Family:
    return max((polynomial.space, *(symbol.space for symbol in shorthands)), key=lambda space: space.dimension)
