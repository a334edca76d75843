"""Render a layout tree as input for xAct, with the names that Hamilcar gives to the geometry."""

from typing import assert_never

from hamilcar_nb.notation.tokens.alphabet import GREEK
from hamilcar_nb.printing import layout
from hamilcar_nb.printing.layout import Node, Precedence, Script
from hamilcar_nb.printing.plain import digits

_GREEK_NAMES = {x: "Capital" * name[0].isupper() + name.removeprefix("var").title() for name, x in GREEK.items()}


def xact(node: Node) -> str:
    """A functional becomes its integrand, as in Hamilcar."""
    match node:
        case layout.Tensor(name, scripts):
            return f"{name.xact}[{', '.join(map(_index, scripts))}]"
        case layout.Constant(name):
            return name.xact
        case layout.Number(value):
            return digits(value)
        case layout.Derivative(script, operand):
            return f"CD[{_index(script)}][{xact(operand)}]"
        case layout.Product(factors):
            return "*".join(_at(factor, Precedence.PRODUCT) for factor in factors)
        case layout.Quotient(numerator, denominator):
            below = _scalar(denominator) if _has_indices(denominator) else _at(denominator, Precedence.POWER)
            return f"{_at(numerator, Precedence.PRODUCT)}/{below}"
        case layout.Power(base, exponent):
            bare = exponent.denominator == 1 and exponent >= 0
            text = _scalar(base) if _has_indices(base) else _at(base, Precedence.ATOM)
            return text + (f"^{exponent}" if bare else f"^({exponent})")
        case layout.Root(radicand):
            return f"Sqrt[{_scalar(radicand)}]"
        case layout.Sum(terms):
            text = "".join((" - " if minus else " + ") + _at(term, Precedence.FUNCTIONAL) for minus, term in terms)
            return ("-" if terms[0].negative else "") + text[3:]
        case layout.Call(name, orders, arguments):
            head = f"Derivative[{', '.join(map(str, orders))}][{name.xact}]" if any(orders) else name.xact
            indices = f"[{', '.join(map(_index, node.scripts))}]" if node.scripts else ""
            return f"{head}[{', '.join(map(xact if head in ('Det', 'Inv') else _scalar, arguments))}]{indices}"
        case layout.Smeared(left, contents):
            return xact(layout.Product([left, contents]))
        case layout.Integral(integrand):
            return xact(integrand)
        case layout.Velocity(operand):
            return f"OverDot[{xact(operand)}]"
        case (
            layout.At()
            | layout.PoissonBracket()
            | layout.Order()
            | layout.Relation()
            | layout.Listing()
            | layout.Qualified()
        ):
            raise TypeError(f"a {type(node).__name__} is part of a statement, and has no form in xAct")
        case _:
            assert_never(node)


def _at(node: Node, place: Precedence) -> str:
    node = node.integrand if isinstance(node, layout.Integral) else node
    return f"({xact(node)})" if layout.needs_brackets(node, place) else xact(node)


def _index(script: Script) -> str:
    stem = script.letter.rstrip("0123456789")
    letter = f"\\[{_GREEK_NAMES[stem]}]{script.letter[len(stem) :]}" if stem in _GREEK_NAMES else script.letter
    return letter if script.up else "-" + letter


def _scalar(node: Node) -> str:
    """xAct needs dummy indices shielded wherever a scalar is not a plain factor."""
    return f"Scalar[{xact(node)}]" if _has_indices(node) else xact(node)


def _has_indices(node: Node) -> bool:
    """Whether any index shows outside a `Scalar`."""
    match node:
        case layout.Tensor(_, scripts):
            return bool(scripts)
        case layout.Product(factors):
            return any(map(_has_indices, factors))
        case layout.Sum(terms):
            return any(_has_indices(term.node) for term in terms)
        case layout.Quotient(numerator):
            return _has_indices(numerator)
    return isinstance(node, layout.Derivative)
