"""How determinants and inverses change with their matrix.

    d det M = tr(adj M dM) = det M tr(W dM)
    d W     = -W dM W                                             for the inverse W
    d W     = -W dM W + W W' dM' (1 - M W) + (1 - W M) dM' W' W   for the generalised inverse, at a constant rank

The adjugate is a polynomial, so it serves where M is singular; the shorter form with W is taken only where the
expression divides by det M in any case. A prime is the transpose. The last formula is that of Golub and Pereyra,
SIAM J. Numer. Anal. 10 (1973) 413.
"""

from collections.abc import Callable
from fractions import Fraction
from math import factorial
from typing import NamedTuple

from ..tensor import ZERO, Kind, Polynomial, Symbol, epsilon, inverse, labels, metric, rows_of, with_matrix
from .substitution import hide

Cut = Callable[[Polynomial], Polynomial]
"""Drops the orders that are not wanted."""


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
    if symbol.kind is Kind.DETERMINANT and _is_divided_by(symbol, adjoint):
        return adjoint * Polynomial.of(symbol) * inverse(matrix).at((-2, -1))
    if symbol.kind is Kind.DETERMINANT:
        return adjoint * _written_out(_compact(matrix)).adjugate.at((-2, -1))
    w = _inverse(symbol)
    a, m = w._replace(entries=adjoint), _Matrix(matrix, w.columns, w.rows)
    found = -(w.transposed @ a @ w.transposed).entries
    if symbol.kind is Kind.PSEUDOINVERSE:
        left, right = a.transposed @ w @ w.transposed, w.transposed @ w @ a.transposed
        found += left.minus(m @ (w @ left)).entries + right.minus(right @ w @ m).entries
    return found


def perturbed(symbol: Symbol, centre: Polynomial, step: Polynomial, orders: int, cut: Cut) -> Polynomial:
    """The determinant or inverse of centre + step, to so many orders. For an inverse the centre must have one."""
    value = with_matrix(symbol, centre)
    if symbol.kind is Kind.DETERMINANT:
        centre = _compact(centre)
        return value + _written_out(centre + step, cut).determinant - _written_out(centre).determinant
    (inverted,) = value.symbols
    powers = [w := _inverse(inverted)]
    ratio = w @ _Matrix(-step, w.columns, w.rows)
    for _ in range(1, orders):
        powers.append(w._replace(entries=cut((ratio @ powers[-1]).entries)))
    return Polynomial.sum(matrix.entries for matrix in powers)


class _WrittenOut(NamedTuple):
    determinant: Polynomial
    adjugate: Polynomial


def _written_out(matrix: Polynomial, cut: Cut = lambda polynomial: polynomial) -> _WrittenOut:
    """By the recurrence of Faddeev and LeVerrier or, for indices of two families, with epsilons."""
    if not matrix:
        return _WrittenOut(ZERO, ZERO)
    rows, columns = matrix.free.values()
    size = rows.dimension
    if rows == columns:
        adjugate = unit = Polynomial.of(metric(rows))
        for k in range(1, size):
            product = cut((_Matrix(matrix, 1, 1) @ _Matrix(adjugate, 1, 1)).entries)
            adjugate = unit * product.at((-1, -1)) * Fraction(1, k) - product
        adjugate *= (-1) ** rows.negative
    else:
        left, right = labels(size - 1, skip=2), labels(size - 1, skip=size + 1)
        adjugate = Polynomial.of(epsilon(columns), (-1, *right)) * Polynomial.of(epsilon(rows), (-2, *left))
        for pair in zip(left, right, strict=True):
            adjugate = cut(adjugate * matrix.at(pair))
        adjugate *= Fraction((-1) ** (rows.negative + columns.negative), factorial(size - 1))
    return _WrittenOut(cut(adjugate * matrix.at((-2, -1))) * Fraction(1, size), adjugate)


def _compact(matrix: Polynomial) -> Polynomial:
    return hide(matrix) if len(matrix) > 2 else matrix


def _is_divided_by(determinant: Symbol, adjoint: Polynomial) -> bool:
    """Whether the adjoint is singular already where the determinant vanishes, as under a root or a logarithm."""
    below = {c.scalar for part in adjoint.parts for scalars, _ in part.terms for c, n in scalars if n < 0}
    products = [s.contents[0] for s in below if s is not None and s.kind is Kind.BASE and len(s.contents[0]) == 1]
    return determinant in below or any(determinant in product.symbols for product in products)


def _inverse(symbol: Symbol) -> _Matrix:
    return _Matrix(Polynomial.of(symbol), symbol.rank - rows_of(symbol), rows_of(symbol))
