"""Deciding whether an expression vanishes, given every identity of its dimension."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count

import numpy as np

from hamilcar_nb.calculus import functional_derivative, series, substitute
from hamilcar_nb.sampling.evaluation.field import BITS, Array, BadPrime, prime
from hamilcar_nb.sampling.evaluation.independence import require_independence
from hamilcar_nb.sampling.evaluation.sampler import Sampler
from hamilcar_nb.tensor import (
    ATOMS,
    INDEPENDENT,
    ZERO,
    EngineError,
    Family,
    Kind,
    Polynomial,
    Symbol,
    Undecided,
    metric,
)

Modulo = tuple[Symbol, int]
"""A coupling and the first order in it to drop."""
Measure = Callable[[Sampler], Array]

_PRIMES, _POINTS = 2, 4
_PRIMES_WITH_ROOTS, _MOST_POINTS, _MOST_PRIMES = 8, 512, 40


def decide(
    polynomial: Polynomial,
    integrated: bool = False,
    constraints: Sequence[Polynomial] | None = None,
    modulo: Modulo | None = None,
) -> bool:
    """Whether it vanishes: at each point, or as an integrand up to boundary terms; everywhere, or where the
    constraints hold; exactly, or below some order in a coupling.

    False is certain. True is wrong with a probability under 2^-60. Raises Undecided if neither can be said.
    """
    if constraints:
        from hamilcar_nb.sampling.surface.weak import weak_equality  # it builds on this module

        space = max((part.space for part in (polynomial, *constraints)), key=lambda family: family.dimension)
        return weak_equality(tuple(constraints), space, modulo).decide(polynomial, integrated)
    parts = series(polynomial, *modulo).values() if modulo else [polynomial]
    return all(_integral_vanishes(part) if integrated else _vanishes_pointwise(part) for part in parts)


def samples(polynomial: Polynomial, measure: Measure) -> Iterator[tuple[Array, int]]:
    """Enough values of something computed from the polynomial to prove an identity, by prime."""
    roots = len(radicands(polynomial))
    wanted, points = (_PRIMES_WITH_ROOTS, min(2 * _POINTS << roots, _MOST_POINTS)) if roots else (_PRIMES, _POINTS)
    # A number longer than the primes together could be a multiple of them all.
    wanted += _longest_number(polynomial) // BITS
    seen = singular = 0
    for position in count():
        if seen >= wanted * _POINTS and position >= wanted:
            return
        if singular > 1:
            raise EngineError("division by zero: a denominator vanishes identically")
        if position > wanted + _MOST_PRIMES:
            raise Undecided("no configuration was found at which all the roots are real")
        sampler = Sampler(polynomial.space, prime(position), position, points)
        try:
            sampler.prepare([polynomial])
            values = measure(sampler)
        except BadPrime:
            continue
        singular += sampler.divides_by_zero
        values = np.broadcast_to(values, (*values.shape[:-1], points))[..., np.broadcast_to(sampler.valid, points)]
        seen += values.shape[-1]
        yield values, sampler.p


def _longest_number(polynomial: Polynomial) -> int:
    return max((value.height_bits() for part in polynomial.parts for value in part.terms.values()), default=0)


def radicands(polynomial: Polynomial) -> set[str]:
    """What stands under a fractional power, other than h."""
    return {
        component
        for part in polynomial.parts
        for scalars, _ in part.terms
        for component, exponent in scalars
        if not isinstance(exponent, int) and not component.factors[0][0].symbol.is_positive
    }


def polynomial_symbols(polynomial: Polynomial) -> list[Symbol]:
    """The independent symbols that stand under no root, denominator or function; smearing functions first."""
    excluded: set[Symbol] = set()
    for part in polynomial.parts:
        excluded.update(*(symbol.dependencies for symbol in part.symbols if symbol.kind in ATOMS))
        for component, exponent in {factor for scalars, _ in part.terms for factor in scalars}:
            if exponent < 0 or not isinstance(exponent, int):
                excluded.update(*(head.symbol.dependencies for head, _ in component.factors))
    found = [symbol for symbol in polynomial.dependencies - excluded if symbol.kind in INDEPENDENT - {Kind.FRAME}]
    preference = {Kind.SMEARING: 0, Kind.TENSOR: 1, Kind.MULTIPLIER: 1}
    return sorted(found, key=lambda symbol: (preference.get(symbol.kind, 2), symbol.rank, symbol))


def without(polynomial: Polynomial, symbol: Symbol) -> Polynomial:
    """The terms free of one of the `polynomial_symbols`."""
    return substitute(polynomial, {symbol: ZERO})


def _vanishes(polynomial: Polynomial, measure: Measure) -> bool:
    if not polynomial:
        return True
    has_roots = bool(radicands(polynomial))
    zero = non_zero = False
    for values, _ in samples(polynomial, measure):
        differs = values.any(axis=tuple(range(values.ndim - 1)))
        zero, non_zero = zero or not differs.all(), non_zero or bool(differs.any())
        if non_zero and not has_roots:
            break
    if non_zero:
        require_independence([polynomial], partial(_values, polynomial.space))
    if not has_roots:
        return not non_zero
    if zero and non_zero:
        raise Undecided("it holds only for one sign of a quantity under a root, as sqrt(x^2) = x does")
    return not non_zero


def _values(space: Family, scalars: Sequence[Polynomial], points: int) -> tuple[Array, int]:
    """A seed for each point, since pi and the functions are drawn once for each seed."""
    columns = []
    for seed in range(points * _MOST_POINTS):
        sampler = Sampler(space, prime(0), seed, 1)
        column = [sampler.evaluate(scalar).item() for scalar in scalars]
        if sampler.valid.all():
            columns.append(column)
        if len(columns) == points:
            return np.array(columns).T, sampler.p
    raise Undecided("no configuration was found at which all the roots are real")


def _primitive(polynomial: Polynomial) -> Polynomial:
    """Scaled so that no prime divides every coefficient."""
    return polynomial * (1 / next(iter(polynomial.terms.values()))) if polynomial else polynomial


def _vanishes_pointwise(polynomial: Polynomial) -> bool:
    scaled = _primitive(polynomial)
    return _vanishes(scaled, lambda sampler: sampler.evaluate(scaled))


def _integral_vanishes(integrand: Polynomial) -> bool:
    """A functional vanishes when its derivative by some symbol does, and so does its part free of that symbol."""
    integrand = _primitive(integrand)
    space = integrand.space
    if not integrand or not space.dimension:
        return _vanishes_pointwise(integrand)
    for symbol in polynomial_symbols(integrand)[:1]:
        if not _vanishes(integrand, lambda sampler, symbol=symbol: sampler.euler(integrand, symbol)):  # type: ignore[misc]
            return False
        return _integral_vanishes(without(integrand, symbol))
    fields = sorted(symbol for symbol in integrand.dependencies if symbol.kind in INDEPENDENT)
    has_frame = any(field.kind is Kind.FRAME for field in fields)
    variables = [*fields, metric(space)] if space.is_curved and not has_frame else fields
    if not all(_vanishes_pointwise(functional_derivative(integrand, variable)) for variable in variables):
        return False
    return space.is_curved or _constant_vanishes(integrand, fields)


def _constant_vanishes(integrand: Polynomial, fields: list[Symbol]) -> bool:
    """In flat space a constant has no functional derivative. It is what remains when no field varies in space."""

    def measure(sampler: Sampler) -> Array:
        sampler.given = {field: sampler.random(field, 0) for field in fields}
        return sampler.evaluate(integrand)

    try:
        return _vanishes(integrand, measure)
    except EngineError:
        raise Undecided(
            "the integral is a constant, but is singular on uniform fields, so its value is not known"
        ) from None
