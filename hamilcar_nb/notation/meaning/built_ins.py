"""Elementary functions, and the determinant, trace and inverse of a tensor of rank two."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.notation.meaning.indexing import Labels, Part, Use, listed
from hamilcar_nb.tensor import (
    Kind,
    Polynomial,
    Slot,
    determinant,
    elementary,
    inverse,
    lowest_terms,
    metric,
    power,
    volume,
)

OF_MATRICES = ("det", "tr", "inverse")


def of_scalar(name: str, argument: Part) -> Part:
    value = lowest_terms(argument.polynomial)
    if argument.free:
        indices = listed(use.tag for use in argument.free.values())
        raise HamilcarError(f"the argument of {name} is a scalar, and this has {indices}")
    if name == "abs":
        return Part(_modulus(value))
    if value.weight:
        raise HamilcarError(f"the argument of {name} has density weight 0, and this has weight {value.weight}")
    return Part(elementary(name, value))


def _modulus(value: Polynomial) -> Polynomial:
    if len(value) == 1 and all(symbol.is_positive for symbol in value.symbols):
        return value if next(iter(value.terms.values())) > 0 else -value
    return power(value * value, Fraction(1, 2))


def of_matrix(name: str, matrix: Polynomial, slots: Sequence[Slot]) -> Part:
    """`det` or `tr`."""
    if name == "tr":
        if slots[0].family != slots[1].family:
            raise HamilcarError("only a tensor with two indices of one family has a trace")
        return Part(matrix.at((-1, -1)))
    for symbol in matrix.symbols:
        is_whole = (
            matrix in (Polynomial.of(symbol, (-1, -2)), Polynomial.of(symbol, (-2, -1))) if symbol.rank == 2 else False
        )
        is_square = is_whole and slots[0].family.dimension == slots[1].family.dimension
        if is_square and symbol.kind is Kind.METRIC:
            exponent = 2 - 2 * sum(slot.up for slot in slots)
            return Part(volume(symbol.space, exponent) * (-1) ** (symbol.space.negative * exponent // 2 % 2))
        if is_square and symbol.kind is Kind.FRAME:
            inner, outer = sorted(slots, key=lambda slot: slot.family.is_spatial)
            sign = (-1) ** inner.family.negative if inner.up == outer.up else 1
            return Part(volume(outer.family, -1 if outer.up else 1) * sign)
    return Part(determinant(matrix, slots))


def inverted(labels: Labels, matrix: Polynomial, slots: Sequence[Slot], uses: Sequence[Use]) -> Part:
    """`inverse(M)^{ij}`, for which M_{ij} inverse(M)^{jk} is the identity."""
    wanted = [slot.family for slot in reversed(slots)]
    if [use.tag.family for use in uses] != wanted:
        uses = uses[::-1]
    if [use.tag.family for use in uses] != wanted:
        raise HamilcarError("an inverse has two indices, of the same families as the tensor that it inverts")
    is_metric = slots[0].family == slots[1].family and matrix == Polynomial.of(metric(slots[0].family))
    return labels.attach(matrix if is_metric else inverse(matrix, 1, slots), uses)


def as_matrix(labels: Labels, name: str, part: Part) -> tuple[Polynomial, list[Slot]]:
    """The rows are numbered by the free index that comes first in the alphabet."""
    if len(part.free) != 2:
        indices = listed(use.tag for use in part.free.values())
        raise HamilcarError(f"{name} takes a tensor with two free indices, or its bare name, and this has {indices}")
    letters = sorted(part.free)
    return labels.detach(part, letters), [Slot(part.free[k].tag.family, part.free[k].tag.up) for k in letters]
