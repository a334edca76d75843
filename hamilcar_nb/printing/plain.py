"""Render a layout tree in plain notation, which parses back to the same expression."""

from collections.abc import Sequence
from functools import lru_cache
from typing import assert_never

from flint import fmpz

from hamilcar_nb.printing import layout
from hamilcar_nb.printing.layout import Node, Precedence, Script

_DERIVATIVE, _PRODUCT = Precedence.DERIVATIVE, Precedence.PRODUCT
_FACTORS = (layout.Tensor, layout.Derivative)


def plain(node: Node) -> str:
    # Nearly all of a long result is these two, and matching a pattern is slow.
    if isinstance(node, layout.Tensor):
        return node.name.plain + _spelled(tuple(node.scripts))
    if isinstance(node, layout.Derivative):
        mark = "\\partial" if node.partial else "D"
        mark = mark + point_mark(node.point) if node.point else mark
        return f"{mark}{_spelled((node.script,))} {_at(node.operand, _DERIVATIVE)}"
    match node:
        case layout.Product(factors):
            return _product(factors)
        case layout.Number(value):
            return digits(value)
        case layout.Constant(name):
            return name.plain
        case layout.Quotient(numerator, denominator):
            return f"{_at(numerator, Precedence.PRODUCT)}/{_at(denominator, Precedence.POWER)}"
        case layout.Power(base, exponent):
            bare = exponent.denominator == 1 and exponent >= 0
            return _at(base, Precedence.ATOM) + (f"^{exponent}" if bare else f"^({exponent})")
        case layout.Root(radicand):
            return f"sqrt({plain(radicand)})"
        case layout.Sum(terms):
            text = "".join((" - " if minus else " + ") + _at(term, Precedence.FUNCTIONAL) for minus, term in terms)
            return ("-" if terms[0].negative else "") + text[3:]
        case layout.Call(name, orders, arguments):
            return f"{name.plain}{derivative_marks(orders)}({', '.join(map(plain, arguments))}){_scripts(node.scripts)}"
        case layout.At(operand, points):
            return f"{_at(operand, Precedence.POWER)}({', '.join(points)})"
        case layout.Velocity(operand):
            return f"dot({plain(operand)})"
        case layout.Smeared(left, contents):
            return f"{_at(left, Precedence.PRODUCT)}[{plain(contents)}]"
        case layout.Integral(integrand):
            return f"integral({plain(integrand)})"
        case layout.PoissonBracket(left, right, dirac=dirac):
            return f"{{{plain(left)}, {plain(right)}}}" + "_D" * dirac
        case layout.Order(power):
            return f"O({plain(power)})"
        case layout.Relation(left, sign, right):
            return f"{plain(left)} {'=' if sign == '≡' else sign} {plain(right)}"
        case layout.Listing(items):
            return ", ".join(map(plain, items))
        case layout.Qualified(formula, words, condition):
            return f"{plain(formula)} {words}" + ("" if condition is None else f" {plain(condition)}")
        case _:
            assert_never(node)


def digits(value: int) -> str:
    """Python refuses to write out very long numbers."""
    return str(fmpz(value))


def derivative_marks(orders: Sequence[int]) -> str:
    """What follows a function's name: primes for one argument, `^{(1,0)}` for several."""
    if len(orders) == 1:
        return "'" * orders[0]
    return "^{(" + ",".join(map(str, orders)) + ")}" if any(orders) else ""


def point_mark(point: str) -> str:
    """What says that a derivative acts on this variable."""
    return "'" * point.count("'") or f"^{{({point})}}" * bool(point)


def _at(node: Node, place: Precedence) -> str:
    return f"({plain(node)})" if layout.needs_brackets(node, place) else plain(node)


def _product(factors: Sequence[Node]) -> str:
    parts = [plain(factor) if type(factor) in _FACTORS else _at(factor, _PRODUCT) for factor in factors]
    return " ".join([parts[0], *["* " + part if part[0].isdigit() else part for part in parts[1:]]])


def _scripts(scripts: Sequence[Script]) -> str:
    return _spelled(tuple(scripts))


@lru_cache(maxsize=1 << 14)
def _spelled(scripts: tuple[Script, ...]) -> str:
    text = ""
    for run in layout.script_runs(scripts):
        gap = " " if any(len(script.letter) > 1 for script in run) else ""
        letters = gap.join([script.opens + script.letter + script.closes for script in run])
        text += ("^" if run[0].up else "_") + (letters if len(letters) == 1 else f"{{{letters}}}")
    return text
