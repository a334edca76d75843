"""Derivatives in space and in time, and operators in brackets that wait for an operand."""

from __future__ import annotations

from dataclasses import replace

from hamilcar_nb.notation.errors import HamilcarError, Place
from hamilcar_nb.notation.tokens.token import COMMAND, Token
from hamilcar_nb.notation.tree import syntax as s
from hamilcar_nb.notation.tree.cursor import Scripts
from hamilcar_nb.notation.tree.reading import Reading
from hamilcar_nb.tensor import Family

_HOLE = s.Tensor("")
"""The operand that `(D_i D_j - h_{ij} D_k D^k)` still waits for."""


def is_derivative(parser: Reading, token: Token, scripts: Scripts) -> bool:
    if token.kind == COMMAND or (token.text == "Box" and not parser.vocabulary.knows("Box")):
        return True
    if token.text != "D" or scripts.digits:
        return False
    spatial = len(scripts.indices) == 1 and parser.vocabulary.family(scripts.indices[0].letter).is_spatial
    return spatial or not parser.vocabulary.fits("D", len(scripts.indices))


def read_derivative(parser: Reading, token: Token, scripts: Scripts, place: Place) -> s.Node:
    indices, partial = scripts.indices, token.text == "\\partial"
    if partial and _is_by_time(scripts):
        count = _repeats(parser, scripts, place)
        return dotted(_operand(parser, place), count, place.through(parser.previous))
    if scripts.digits == "0":
        raise HamilcarError("a time derivative is written dot(phi), \\dot{\\phi} or \\partial_t \\phi", place)
    if token.text in ("\\Box", "Box"):
        if parser.vocabulary.spacetime is None or indices or scripts.digits:
            raise HamilcarError(
                "\\Box is D_\\mu D^\\mu, which needs `spacetime g_{\\mu\\nu}`; in space write D^2", place
            )
        indices = _pairs(parser, parser.vocabulary.spacetime, _repeats(parser, scripts, place), place)
    elif scripts.power in (2, 4, 6) and not indices:
        indices = _pairs(parser, parser.implied_family(), int(scripts.power) // 2, place)
    elif parser.in_ansatz and not indices and scripts.power is None:
        indices = [s.WrittenIndex("i", False, place=place)]
    elif len(indices) != 1 or scripts.power is not None or scripts.digits or scripts.orders:
        raise HamilcarError("a derivative takes one index, as in D_i or D^i; for two, write D_i D_j", place)
    node = _operand(parser, place)
    for index in reversed(indices):
        is_curved = parser.vocabulary.family(index.letter).is_curved
        node = s.Derivative(index, node, partial=partial and is_curved, place=place.through(parser.previous))
    return node


def _is_by_time(scripts: Scripts) -> bool:
    return [scripts.digits, *(f"{index.letter}{'^' * index.up}" for index in scripts.indices)] in (["0"], ["", "t"])


def _repeats(parser: Reading, scripts: Scripts, place: Place) -> int:
    power = 1 if scripts.power is None else scripts.power
    if power.denominator != 1 or power < 1 or scripts.orders:
        raise HamilcarError("a derivative is taken a whole number of times; its inverse is not local", place)
    parser.limits.enforce("derivative_order", int(power), place)
    return int(power)


def _pairs(parser: Reading, family: Family, count: int, place: Place) -> list[s.WrittenIndex]:
    letters = [parser.spare_letter(family) for _ in range(count)]
    return [s.WrittenIndex(letter, up, place=place) for letter in letters for up in (False, True)]


def _operand(parser: Reading, place: Place) -> s.Node:
    if parser.next.text in ("+", "-", ")") and not parser.in_ansatz:
        return replace(_HOLE, place=place)
    if not parser.factor_follows():
        raise parser.unexpected("something for the derivative to act on")
    return parser.factor()


def dotted(node: s.Node, count: int, place: Place) -> s.Node:
    for _ in range(count):
        node = s.Velocity(node, place=place)
    return node


def is_operator(group: s.Group) -> bool:
    return any(_waits(term) for _, term in s.signed_terms(group.operand))


def apply_operator(parser: Reading, operator: s.Group) -> s.Node:
    """`(D_i D^i - m^2) phi`: each term of the operator acts on the next factor."""
    if not parser.factor_follows():
        raise parser.unexpected("something for the operator in brackets to act on")
    terms = s.signed_terms(operator.operand)
    parser.copies *= len(terms)
    parser.limits.enforce("terms", parser.copies, operator.place)
    operand = parser.factor()
    parser.copies //= len(terms)
    filled = tuple((sign, _fill(term, operand)) for sign, term in terms)
    return replace(operator, operand=s.Sum(filled, place=operator.place))


def _waits(node: s.Node) -> bool:
    while isinstance(node, s.Product | s.Derivative | s.Velocity | s.Lie):
        node = node.factors[-1] if isinstance(node, s.Product) else node.operand
    return isinstance(node, s.Tensor) and not node.name


def _fill(node: s.Node, operand: s.Node) -> s.Node:
    factors = node.factors if isinstance(node, s.Product) else (node,)
    if not _waits(node):
        return s.Product((*factors, operand), place=node.place)
    if isinstance(node, s.Product):
        return replace(node, factors=(*factors[:-1], _fill(factors[-1], operand)))
    if isinstance(node, s.Derivative | s.Velocity | s.Lie):
        return replace(node, operand=_fill(node.operand, operand))
    return operand
