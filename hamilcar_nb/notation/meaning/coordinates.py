"""Partial and Lie derivatives, in terms of covariant ones.

A partial derivative is D less the terms with the connection. Those are kept with an unknown tensor in its place, and
an expression is accepted only if it does not depend on that tensor, which is what makes it a tensor itself.
"""

from __future__ import annotations

from hamilcar_nb.calculus import derivative, substitute
from hamilcar_nb.notation.errors import HamilcarError, Place
from hamilcar_nb.notation.meaning.indexing import Labels, Part
from hamilcar_nb.sampling import decide
from hamilcar_nb.tensor import ZERO, Family, Kind, Polynomial, Slot, Symbol, Symmetry


def _connection(family: Family) -> Symbol:
    slots = [Slot(family, True), Slot(family, False), Slot(family, False)]
    return Symbol("Christoffel", Kind.TENSOR, family, slots, Symmetry.of_blocks(3, [([1, 2], 1)]))


def _turned(labels: Labels, tensor: Part, matrix: Polynomial) -> Polynomial:
    """How a density changes with the basis. `matrix` has a lower label, then an upper one, from `_spare`."""
    (low, high), polynomial = _spare(labels), tensor.polynomial
    terms = [polynomial * matrix.relabel({high: low}) * polynomial.weight] if polynomial.weight else []
    for letter, use in tensor.free.items():
        if use.tag.family.is_spatial:
            (own,) = labels.of([letter])
            summed, kept = (low, high) if use.tag.up else (high, low)
            terms.append(polynomial.relabel({own: summed}) * matrix.relabel({kept: own}) * (-1 if use.tag.up else 1))
    return Polynomial.sum(terms)


def _spare(labels: Labels) -> list[int]:
    return labels.of(["(lower)", "(upper)"])


def connection_terms(labels: Labels, operand: Part, family: Family, label: int) -> Polynomial:
    """The partial derivative less the covariant one."""
    (low, high), (along,) = _spare(labels), labels.of(["(along)"])
    return _turned(labels, operand, Polynomial.of(_connection(family), (high, along, low))).relabel({along: label})


def lie_derivative(labels: Labels, operand: Part, vector: Polynomial) -> Polynomial:
    low, high = _spare(labels)
    transport = derivative(operand.polynomial, low) * vector.at((low,))
    return transport + _turned(labels, operand, derivative(vector.at((high,)), low))


def as_tensor(polynomial: Polynomial, place: Place | None, integrated: bool) -> Polynomial:
    """`place` is that of the first partial derivative."""
    unknown = _connection(polynomial.space)
    if unknown not in polynomial.dependencies:
        return polynomial
    tensor = substitute(polynomial, {unknown: ZERO})
    if not decide(polynomial - tensor, integrated):
        raise HamilcarError(
            "with these partial derivatives the result is not a tensor in curved space; use D_i or \\nabla_i", place
        )
    return tensor
