import random
from fractions import Fraction

import pytest
import sympy
from engine_kit import HALF, constant, of, space, tensor

from hamilcar_nb.calculus import derivative, expand, hide, series, substitute, truncate
from hamilcar_nb.sampling import decide
from hamilcar_nb.tensor import ONE, ZERO, EngineError, Polynomial, function, power

ALPHA, PHI = constant("alpha"), tensor("phi", space())
alpha, phi = of(ALPHA), of(PHI)


def random_function(rng, depth):
    """The same function of alpha twice: for the engine, and for SymPy. It is 1 at alpha = 0."""
    if not depth:
        slope, order = rng.choice([-3, -2, -1, 1, 2, 3]), rng.randint(1, 2)
        return ONE + power(alpha, order) * slope, 1 + slope * sympy.Symbol("alpha") ** order
    (a, a_twin), (b, b_twin) = random_function(rng, depth - 1), random_function(rng, 0)
    exponent = rng.choice([-1, -2, HALF, Fraction(-1, 3)])
    a, a_twin = power(hide(a) if rng.random() < 0.5 else a, exponent), a_twin ** sympy.Rational(exponent)
    return (a * b, a_twin * b_twin) if rng.random() < 0.5 else (a * 2 - b, a_twin * 2 - b_twin)


@pytest.mark.parametrize("seed", range(12))
def test_the_coefficients_are_those_of_taylor(seed):
    rng, symbol = random.Random(seed), sympy.Symbol("alpha")
    (a, a_twin), (b, b_twin), pole = random_function(rng, 2), random_function(rng, 1), seed % 3
    found = series((a - b) * power(alpha, -pole), ALPHA, 3 - pole)
    for order in range(3):
        expected = (a_twin - b_twin).diff(symbol, order).subs(symbol, 0) / sympy.factorial(order)
        assert decide(found.get(order - pole, ZERO) - Polynomial.number(Fraction(expected.p, expected.q)))
    assert max(found, default=-9) < 3 - pole


def test_the_remainders_of_two_series_do_not_cancel():
    quotient = (power(ONE + alpha, -1) - power(ONE - alpha, -1)) * power(alpha, -1)
    assert truncate(quotient, ALPHA, 1) == ONE * -2
    difference = (function("V", [phi + alpha]) - function("V", [phi - alpha])) * power(alpha, -1)
    assert truncate(difference, ALPHA, 1) == function("V", [phi], [1]) * 2


def test_the_remainder_of_a_series_does_not_vanish_under_a_derivative():
    gradient = derivative(hide(power(ONE + alpha * phi, -1)), -1) * power(alpha, -1)
    assert expand(truncate(gradient, ALPHA, 1)) == -derivative(phi, -1)


def test_a_denominator_may_start_at_a_higher_order():
    quotient = alpha * power(power(ONE + alpha * phi, HALF) - ONE, -1)
    assert decide(truncate(quotient, ALPHA, 2) - power(phi, -1) * 2 - alpha * HALF)


def test_a_function_of_two_arguments_is_expanded_in_both():
    found = series(function("V", [phi + alpha, alpha * phi]), ALPHA, 3)

    def slope(*orders):
        return function("V", [phi, ZERO], orders)

    assert found[1] == slope(1, 0) + phi * slope(0, 1)
    assert found[2] == slope(2, 0) * HALF + phi * slope(1, 1) + phi * phi * slope(0, 2) * HALF
    assert found[0] == substitute(function("V", [phi + alpha, alpha * phi]), {ALPHA: ZERO})


def test_equality_below_an_order_ignores_only_that_order_and_higher():
    difference = power(ONE - alpha * phi, -1) - ONE - alpha * phi
    assert decide(difference, modulo=(ALPHA, 2))
    assert not decide(difference, modulo=(ALPHA, 3))


@pytest.mark.parametrize(
    "singular", [power(alpha * phi, HALF), power(alpha * alpha, HALF), function("V", [power(alpha, -1)])]
)
def test_what_has_no_series_is_refused(singular):
    with pytest.raises(EngineError, match="no expansion"):
        truncate(singular, ALPHA, 2)
