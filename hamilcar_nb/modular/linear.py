"""Linear algebra modulo a prime, all read off one elimination.

The pivot columns of the reduced row echelon form are a basis for the columns of the matrix. Each other column is
written in that basis, and so gives one vector of the kernel. Results have the type of the matrix.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hamilcar_nb.kernel import compiled
from hamilcar_nb.modular.arrays import Array, matmul, reciprocal, reduced
from hamilcar_nb.modular.primes import PRIME
from hamilcar_nb.work import require_room

_COPIES = 2  # the matrix and its echelon form
_ROWS_AT_ONCE = 64  # so that no third copy is made
_ROWS_BY_HAND = 6  # below which halving a matrix costs more than it saves


class Eliminated(NamedTuple):
    """Reduced rows in the order in which they were found, the column of each one's leading 1, and the row of the
    matrix that brought it in."""

    rows: Array
    pivots: list[int]
    sources: list[int]


def eliminated(matrix: Array, width: int | None = None, p: int = PRIME) -> Eliminated:
    """Earlier rows and earlier columns are used first. Columns from `width` on are right-hand sides: they are carried
    along, and a row of which nothing else is left is dropped."""
    width = matrix.shape[1] if width is None else width
    if compiled:
        rows = np.zeros((min(len(matrix), width), matrix.shape[1]), matrix.dtype)
        pivots, sources = compiled.eliminate(matrix, width, p, rows)
        return Eliminated(rows[: len(pivots)], pivots, sources)
    if matrix.dtype.kind == "i":
        found = eliminated(reduced(matrix.astype(np.float64), p), width, p)
        return found._replace(rows=found.rows.astype(np.int64) % p)
    alive = np.flatnonzero(matrix[:, :width].any(axis=1))
    if len(alive) <= _ROWS_BY_HAND:
        return _by_hand(matrix[alive], width, alive.tolist(), p)
    first, second = alive[: len(alive) // 2], alive[len(alive) // 2 :]
    top = eliminated(matrix[first], width, p)
    bottom = eliminated(cleared(matrix[second], top, p), width, p)
    return Eliminated(
        np.concatenate([cleared(top.rows, bottom, p), bottom.rows]),
        top.pivots + bottom.pivots,
        first[top.sources].tolist() + second[bottom.sources].tolist(),
    )


def cleared(rows: Array, known: Eliminated, p: int = PRIME) -> Array:
    """The rows, changed in place by multiples of the known ones so that they vanish under the pivots."""
    factors = rows[:, known.pivots]
    if len(touched := np.flatnonzero(factors.any(axis=1))):
        rows[touched] = reduced(rows[touched] - matmul(factors[touched], known.rows, p), p)
    return rows


def _by_hand(rows: Array, width: int, names: list[int], p: int) -> Eliminated:
    kept, pivots = [], []
    for k in range(len(rows)):
        column = int((rows[k, :width] != 0).argmax())
        if rows[k, column]:
            row = reduced(rows[k] * reciprocal(rows[k, column], p), p)
            rows = reduced(rows - rows[:, column, None] * row, p)
            rows[k] = row
            kept.append(k)
            pivots.append(column)
    return Eliminated(rows[kept], pivots, [names[k] for k in kept])


class Echelon:
    """The reduced row echelon form of a matrix, with its pivots in order."""

    def __init__(self, matrix: Array, p: int = PRIME) -> None:
        self.p, self.width = p, matrix.shape[1]
        require_room("a system of linear equations", *matrix.shape, _COPIES)
        self._rows, pivots, _ = eliminated(matrix, None, p)
        self._order, self.pivots, self.rank = np.array(pivots, np.int64).argsort(), sorted(pivots), len(pivots)

    @property
    def free(self) -> list[int]:
        return sorted(set(range(self.width)).difference(self.pivots))

    def columns(self, which: Sequence[int]) -> Array:
        """Each of these columns as a combination of the pivot columns."""
        return self._rows[self._order[:, None], np.asarray(which, np.int64)]

    def rows(self) -> Array:
        return self._rows[self._order]

    def kernel(self) -> Array:
        """A null vector for each free column, which is its last non-zero entry."""
        free = self.free
        result = np.zeros((len(free), self.width), self._rows.dtype)
        result[range(len(free)), free] = 1
        result[:, self.pivots] = reduced(-self.columns(free).T, self.p)
        return result


def rank(matrix: Array, p: int = PRIME) -> int:
    return Echelon(matrix, p).rank


def kernel(matrix: Array, p: int = PRIME) -> Array:
    return Echelon(matrix, p).kernel()


def solve(matrix: Array, target: Array, p: int, order: Array | None = None) -> Array | None:
    """In integers: a solution that uses the earliest columns, or the first in `order`, if there is any."""
    height, width = matrix.shape
    require_room("a system of linear equations", height, width + 1, _COPIES)
    order = np.arange(width) if order is None else order
    system, ordered = np.empty((height, width + 1), np.int64), np.zeros(width + 1, np.int64)
    for start in range(0, height, _ROWS_AT_ONCE):
        system[start : start + _ROWS_AT_ONCE, :width] = matrix[start : start + _ROWS_AT_ONCE].take(order, axis=1)
    system[:, width] = target
    if compiled:
        if not compiled.solve(system, width + 1, p, ordered):
            return None
    elif width in (echelon := Echelon(system, p)).pivots:
        return None
    else:
        ordered[echelon.pivots] = echelon.columns([width])[:, 0]
    solution = np.zeros(width, np.int64)
    solution[order] = ordered[:width]
    return solution
