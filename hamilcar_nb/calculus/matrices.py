"""How determinants and inverses change with their matrix.

    d det M = det M tr(W dM)
    d W     = -W dM W                                             for the inverse W
    d W     = -W dM W + W W' dM' (1 - M W) + (1 - W M) dM' W' W   for the generalised inverse, at a constant rank

A prime is the transpose. The last formula is that of Golub and Pereyra, SIAM J. Numer. Anal. 10 (1973) 413.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ..tensor import ONE, Kind, Polynomial, Symbol, inverse, labels, rows_of, with_matrix


class _Matrix(NamedTuple):
    entries: Polynomial
    rows: int
    columns: int

    def __matmul__(self, other: "_Matrix") -> "_Matrix":
        rows, columns = labels(self.rows), labels(other.columns, self.rows)
        inner = labels(self.columns, self.rows + other.columns)
        return _Matrix(self.entries.at(rows + inner) * other.entries.at(inner + columns), self.rows, other.columns)

    def minus(self, other: "_Matrix") -> "_Matrix":
        return self._replace(entries=self.entries - other.entries)

    @property
    def transposed(self) -> "_Matrix":
        return _Matrix(self.entries.at(labels(self.rows, self.columns) + labels(self.columns)), self.columns, self.rows)


def pulled_back(symbol: Symbol, adjoint: Polynomial) -> Polynomial:
    """What multiplies the change of the matrix, if `adjoint` multiplies that of its determinant or inverse."""
    (matrix,) = symbol.arguments
    if symbol.kind is Kind.DETERMINANT:
        return adjoint * Polynomial.of(symbol) * inverse(matrix).at((-2, -1))
    w = _inverse(symbol)
    a, m = w._replace(entries=adjoint), _Matrix(matrix, w.columns, w.rows)
    found = -(w.transposed @ a @ w.transposed).entries
    if symbol.kind is Kind.PSEUDOINVERSE:
        left, right = a.transposed @ w @ w.transposed, w.transposed @ w @ a.transposed
        found += left.minus(m @ (w @ left)).entries + right.minus(right @ w @ m).entries
    return found


def perturbed(
    symbol: Symbol, centre: Polynomial, step: Polynomial, orders: int, cut: Callable[[Polynomial], Polynomial]
) -> Polynomial:
    """The determinant or inverse of centre + step, to so many orders in the step. The centre must be invertible."""
    value = with_matrix(symbol, centre)
    (inverted,) = (inverse(centre) if symbol.kind is Kind.DETERMINANT else value).symbols
    w = _inverse(inverted)
    ratio = w @ _Matrix(-step, w.columns, w.rows)
    powers = [w if symbol.kind is Kind.INVERSE else ratio]
    for _ in range(1, orders):
        powers.append(powers[0]._replace(entries=cut((ratio @ powers[-1]).entries)))
    if symbol.kind is Kind.INVERSE:
        return Polynomial.sum(matrix.entries for matrix in powers)
    # Newton's identities give det(1 - ratio), degree by degree, from the traces of its powers.
    traces, parts = [matrix.entries.at((-1, -1)) for matrix in powers], [ONE]
    for k in range(1, orders):
        parts.append(cut(Polynomial.sum(traces[j] * parts[k - 1 - j] for j in range(k))) * Fraction(-1, k))
    return value * Polynomial.sum(parts)


def _inverse(symbol: Symbol) -> _Matrix:
    return _Matrix(Polynomial.of(symbol), symbol.rank - rows_of(symbol), rows_of(symbol))
