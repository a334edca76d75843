"""The determinant and the inverse of a spacetime tensor by Cramer's rule, which splits like any other contraction.

Inverting by blocks would divide by the determinant of the spatial block, and that may vanish where the whole does not.
"""

from fractions import Fraction
from math import factorial

from hamilcar_nb.tensor import EngineError, Kind, Polynomial, Symbol, epsilon, labels, power


def written_out(symbol: Symbol, matrix: Polynomial) -> Polynomial:
    """A determinant or an inverse, given its matrix."""
    if len(matrix.free) != 2 or symbol.kind is Kind.PSEUDOINVERSE:
        raise EngineError("of the inverses of spacetime tensors, only those with two indices can be split")
    rows, columns = matrix.free.values()
    size = rows.dimension
    left, right = labels(size - 1, skip=2), labels(size - 1, skip=size + 1)
    adjugate = Polynomial.of(epsilon(columns), (-1, *right)) * Polynomial.of(epsilon(rows), (-2, *left))
    for pair in zip(left, right, strict=True):
        adjugate *= matrix.at(pair)
    adjugate *= Fraction((-1) ** (rows.negative + columns.negative), factorial(size - 1))
    determinant = adjugate * matrix.at((-2, -1)) * Fraction(1, size)
    return determinant if symbol.kind is Kind.DETERMINANT else adjugate * power(determinant, -1)
