"""Linear algebra modulo a prime, by the compiled kernel or by FLINT.

All of it is read off the reduced row echelon form. Its pivot columns are a basis for the columns of the matrix, each
other column is written in that basis, and so gives one vector of the kernel.
"""

from collections.abc import Sequence

import numpy as np
from flint import nmod_mat

from hamilcar_nb.kernel import compiled
from hamilcar_nb.sampling.evaluation.field import BITS, SAFE_SUM, Array, reduce
from hamilcar_nb.sampling.evaluation.memory import require_room

_COPIES = 2  # the matrix and its echelon form
_ROWS_AT_ONCE = 64  # so that no third copy is made
_LONGEST_LIST = 4_000_000  # an entry of a list takes five times the room of one of an array


class Echelon:
    """The reduced row echelon form of a matrix. Earlier columns become pivots first."""

    def __init__(self, matrix: Array, p: int) -> None:
        self.p, self.width = p, matrix.shape[1]
        require_room("a system of linear equations", *matrix.shape, _COPIES)
        self._form = (_CompiledForm if compiled and p.bit_length() == BITS else _FlintForm)(matrix, p)
        self.pivots: list[int] = self._form.pivots
        self.rank = len(self.pivots)

    @property
    def free(self) -> list[int]:
        return sorted(set(range(self.width)).difference(self.pivots))

    def columns(self, which: Sequence[int]) -> Array:
        """Each of these columns as a combination of the pivot columns."""
        return self._form.columns(which)

    def rows(self) -> Array:
        result = np.zeros((self.rank, self.width), np.int64)
        result[range(self.rank), self.pivots] = 1
        result[:, self.free] = self.columns(self.free)
        return result

    def kernel(self) -> Array:
        """A null vector for each free column, which is its last non-zero entry."""
        free = self.free
        result = np.zeros((len(free), self.width), np.int64)
        result[range(len(free)), free] = 1
        result[:, self.pivots] = -self.columns(free).T % self.p
        return result


class _CompiledForm:
    def __init__(self, matrix: Array, p: int) -> None:
        self._rows = np.zeros((min(matrix.shape), matrix.shape[1]), np.int64)
        pivots, _ = compiled.eliminate(np.asarray(matrix, np.int64), matrix.shape[1], p, self._rows)
        self._order, self.pivots = np.argsort(pivots), sorted(pivots)

    def columns(self, which: Sequence[int]) -> Array:
        return self._rows[self._order[:, None], np.asarray(which, np.intp)]


class _FlintForm:
    def __init__(self, matrix: Array, p: int) -> None:
        # FLINT is fast but filling its matrices is not, so empty rows and columns stay out.
        used = np.flatnonzero(matrix.any(axis=0))
        self._place = {column: place for place, column in enumerate(used.tolist())}
        self._reduced, rank = _flint(matrix[matrix.any(axis=1)][:, used], p).rref()
        self.pivots: list[int] = []
        place = 0
        for row in range(rank):
            while not self._reduced[row, place]:
                place += 1
            self.pivots.append(int(used[place]))

    def columns(self, which: Sequence[int]) -> Array:
        result = np.zeros((len(self.pivots), len(which)), np.int64)
        for position, column in enumerate(which):
            if column in self._place:
                place, height = self._place[column], int(np.searchsorted(self.pivots, column, "right"))
                result[:height, position] = [int(self._reduced[row, place]) for row in range(height)]
        return result


def solve(matrix: Array, target: Array, p: int, order: Array | None = None) -> Array | None:
    """The solution that uses the earliest columns, or those that come first in `order`, if there is any."""
    height, width = matrix.shape
    require_room("a system of linear equations", height, width + 1, _COPIES)
    order = np.arange(width) if order is None else order
    system, ordered = np.empty((height, width + 1), np.int64), np.zeros(width + 1, np.int64)
    for start in range(0, height, _ROWS_AT_ONCE):
        system[start : start + _ROWS_AT_ONCE, :width] = matrix[start : start + _ROWS_AT_ONCE].take(order, axis=1)
    system[:, width] = target
    if compiled and p.bit_length() == BITS:
        if not compiled.solve(system, width + 1, p, ordered):
            return None
    elif width in (echelon := Echelon(system, p)).pivots:
        return None
    else:
        ordered[echelon.pivots] = echelon.columns([width])[:, 0]
    solution = np.zeros(width, np.int64)
    solution[order] = ordered[:width]
    return solution


def rank(matrix: Array, p: int) -> int:
    return Echelon(matrix, p).rank


def matmul(left: Array, right: Array, p: int) -> Array:
    step = SAFE_SUM - 1
    total = np.zeros(left.shape[:-1] + right.shape[1:], np.int64)
    for start in range(0, len(right), step):
        total = reduce(total + left[..., start : start + step] @ right[start : start + step], p)
    return total


def _flint(matrix: Array, p: int) -> nmod_mat:
    height, width = matrix.shape
    if matrix.size < _LONGEST_LIST and 4 * np.count_nonzero(matrix) > matrix.size:
        return nmod_mat(height, width, matrix.ravel().tolist(), p)
    sparse = nmod_mat(height, width, p)
    for row, entries in enumerate(matrix):
        columns = np.flatnonzero(entries)
        for column, value in zip(columns.tolist(), entries[columns].tolist(), strict=True):
            sparse[row, column] = value
    return sparse
