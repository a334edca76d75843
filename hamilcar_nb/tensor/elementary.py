"""The number pi, and the exponential, logarithmic, trigonometric and hyperbolic functions.

The exponential of a sum is held as a product of powers, exp(2 a - b) = exp(a)^2 exp(b)^-1, so exponentials collect and
cancel as any other factors do. All other identities are left to evaluation.
"""

from fractions import Fraction

from flint import fmpq

from .atoms import power
from .errors import EngineError
from .monomial import Monomial, scalar_component
from .polynomial import ONE, ZERO, Polynomial
from .symbols import Kind, Symbol

PI = Polynomial.of(Symbol("pi", Kind.ELEMENTARY))

_QUOTIENTS = {
    "tan": ("sin", "cos"),
    "cot": ("cos", "sin"),
    "sec": ("", "cos"),
    "csc": ("", "sin"),
    "tanh": ("sinh", "cosh"),
    "coth": ("cosh", "sinh"),
    "sech": ("", "cosh"),
    "csch": ("", "sinh"),
}
_SLOPES = {"exp": ("exp", 1), "sin": ("cos", 1), "cos": ("sin", -1), "sinh": ("cosh", 1), "cosh": ("sinh", 1)}
ELEMENTARY_FUNCTIONS = frozenset({"log", *_SLOPES, *_QUOTIENTS})
_LARGEST_EXPONENT = 64  # a longer number stays inside the exponential, where it cannot swell a factorisation


def elementary(name: str, argument: Polynomial) -> Polynomial:
    """One of the `ELEMENTARY_FUNCTIONS` at a scalar of weight zero. A logarithm's argument is taken to be positive."""
    if argument.free or argument.weights - {0}:
        raise EngineError(f"the argument of {name} must be a scalar of density weight zero")
    if name in _QUOTIENTS:
        above, below = _QUOTIENTS[name]
        return (elementary(above, argument) if above else ONE) * power(elementary(below, argument), -1)
    if name == "exp":
        result = ONE
        for monomial, value in argument.terms.items():
            result *= _exponential(monomial, value)
        return result
    if name == "log":
        return _logarithm(argument)
    is_odd = name in ("sin", "sinh")
    if not argument:
        return ZERO if is_odd else ONE
    if argument.terms[max(argument.terms)] < 0:
        return elementary(name, -argument) * (-1 if is_odd else 1)
    return Polynomial.of(elementary_symbol(name, argument))


def elementary_symbol(name: str, argument: Polynomial) -> Symbol:
    """The function at just this argument, with nothing checked or simplified."""
    return Symbol(name, Kind.ELEMENTARY, argument.space, arguments=[argument])


def elementary_slope(symbol: Symbol) -> Polynomial:
    """The derivative of the function by its argument."""
    (argument,) = symbol.arguments
    if symbol.name == "log":
        return power(argument, -1)
    name, sign = _SLOPES[symbol.name]
    return Polynomial.of(symbol.but(name=name)) * sign


def _exponential(monomial: Monomial, value: fmpq) -> Polynomial:
    if max(abs(value.p), value.q) > _LARGEST_EXPONENT:
        inner, exponent = Polynomial({monomial: abs(value)}), Fraction(1 if value > 0 else -1)
    else:
        inner, exponent = Polynomial({monomial: fmpq(1)}), Fraction(int(value.p), int(value.q))
    for symbol in inner.symbols:
        if symbol.kind is Kind.ELEMENTARY and symbol.name == "log" and inner == Polynomial.of(symbol):
            return power(symbol.arguments[0], exponent)
    return Polynomial.scalar(scalar_component(elementary_symbol("exp", inner)), exponent)


def _logarithm(argument: Polynomial) -> Polynomial:
    number = argument.as_number()
    if number is not None and number <= 0:
        raise EngineError("only a positive number has a logarithm")
    if number == 1:
        return ZERO
    if len(argument) == 1:
        for component, exponent in next(iter(argument.terms))[0]:
            symbol = component.scalar
            if symbol is not None and symbol.kind is Kind.ELEMENTARY and symbol.name == "exp":
                return symbol.arguments[0] * exponent + _logarithm(argument * Polynomial.scalar(component, -exponent))
    return Polynomial.of(elementary_symbol("log", argument))
