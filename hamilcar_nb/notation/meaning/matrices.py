"""The argument of `det`, `tr` and `inverse` when it is written without indices, as in `det(g + F)` or `tr(K^2)`."""

from __future__ import annotations

from collections.abc import Callable

from hamilcar_nb.notation.errors import HamilcarError, reported_at
from hamilcar_nb.notation.meaning.indexing import Part
from hamilcar_nb.notation.meaning.lookup import Names
from hamilcar_nb.notation.tree import syntax as s
from hamilcar_nb.tensor import Polynomial, Slot, inverse

Matrix = tuple[Polynomial, list[Slot]]


class Matrices:
    """A bare name of rank two is its matrix here, and not its trace. `scalar` elaborates all other factors."""

    def __init__(self, names: Names, scalar: Callable[[s.Node], Part]) -> None:
        self.names, self.scalar = names, scalar

    def of(self, node: s.Node) -> Matrix | None:
        """None if the node is not written in this way."""
        with reported_at(node.place):
            match node:
                case s.Tensor(name, ()):
                    return self.names.matrix(name)
                case s.Group(operand):
                    return self.of(operand)
                case s.Power(base, exponent) if exponent.denominator == 1 and (matrix := self.of(base)):
                    if exponent < 0:
                        matrix = inverse(matrix[0], 1, matrix[1]), [Slot(x.family, not x.up) for x in matrix[1][::-1]]
                    return self._product([matrix] * abs(int(exponent)))
                case s.Product(factors):
                    return self._scaled(factors)
                case s.Sum(terms):
                    return self._sum(terms)
        return None

    def _scaled(self, factors: tuple[s.Node, ...]) -> Matrix | None:
        found = [self.of(factor) for factor in factors]
        if not any(found):
            return None
        polynomial, slots = self._product([matrix for matrix in found if matrix])
        for factor in (factor for factor, matrix in zip(factors, found, strict=True) if matrix is None):
            part = self.scalar(factor)
            if part.free or part.functional:
                raise HamilcarError("write all the indices of this matrix, or none", factor.place)
            polynomial *= part.polynomial
        return polynomial, slots

    def _product(self, matrices: list[Matrix]) -> Matrix:
        (total, slots), *others = matrices
        for polynomial, own in others:
            if slots[1].family != own[0].family:
                raise HamilcarError("the indices of these matrices do not match; write them out")
            self.names.scope.limits.enforce("terms", len(total) * len(polynomial), None)
            total, slots = total.at((-1, -3)) * polynomial.at((-3, -2)), [slots[0], own[1]]
        return total, slots

    def _sum(self, terms: tuple[tuple[int, s.Node], ...]) -> Matrix | None:
        found = [(sign, self.of(term)) for sign, term in terms]
        matrices = [(sign, matrix) for sign, matrix in found if matrix]
        if not matrices:
            return None
        shapes = {(tuple(slots), polynomial.weight) for _, (polynomial, slots) in matrices if polynomial}
        if len(matrices) < len(found) or len(shapes) > 1:
            raise HamilcarError("these terms differ in their indices or weights; write the indices out")
        return Polynomial.sum(matrix[0] * sign for sign, matrix in matrices), matrices[0][1][1]
