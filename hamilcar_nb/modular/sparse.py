"""Large matrices with few entries, modulo `PRIME`. They are only eliminated forwards, which keeps them sparse."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamilcar_nb.kernel import compiled
from hamilcar_nb.modular.arrays import Array, Indices, reduced
from hamilcar_nb.modular.linear import cleared, eliminated
from hamilcar_nb.modular.primes import PRIME

SPARSENESS = 3  # how many times less room a sparse matrix is taken to need, with what its elimination fills in
_BITS_OF_A_VALUE = 32


class Solved(NamedTuple):
    """As `Eliminated`, with the value of each pivot's unknown when the others are zero."""

    values: Array
    pivots: list[int]
    sources: list[int]


class Sparse(NamedTuple):
    starts: Indices
    """Of each row among the entries, and then where the last ends."""
    entries: Indices
    """A column in the high bits, and in the low ones what is added there."""
    width: int

    @staticmethod
    def of(matrix: Array) -> Sparse:
        rows, columns = np.nonzero(matrix)
        return Sparse.of_entries(rows, columns, matrix[rows, columns].astype(np.int64) % PRIME, *matrix.shape)

    @staticmethod
    def of_entries(rows: Indices, columns: Indices, values: Indices, height: int, width: int) -> Sparse:
        """The values are not negative. Those in one place add up."""
        order = np.argsort(rows, kind="stable")
        entries = ((columns.astype(np.int64, copy=False) << _BITS_OF_A_VALUE) + values)[order]
        return Sparse(rows[order].searchsorted(np.arange(height + 1)).astype(np.int64), entries, width)

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    def dense(self) -> Array:
        places = np.repeat(np.arange(self.height) * self.width, np.diff(self.starts))
        places += self.entries >> _BITS_OF_A_VALUE
        sums = np.bincount(places, self.entries % (1 << _BITS_OF_A_VALUE), self.height * self.width)
        return reduced(sums.astype(np.float64, copy=False)).reshape(self.height, self.width)

    def solved(self, target: Array | None = None) -> Solved:
        """Earlier rows and earlier columns are used first, and a row that depends on those before is left out."""
        target = np.zeros(self.height) if target is None else np.ascontiguousarray(target)
        if compiled:
            values = np.zeros(self.width)
            pivots, sources = compiled.eliminate_sparse(*self, self.width, self.height, PRIME, target, values)
            return Solved(values[pivots], pivots, sources)
        found = eliminated(np.column_stack([self.dense(), target]), self.width)
        return Solved(found.rows[:, -1], found.pivots, found.sources)

    def remainders(self, count: int, width: int) -> Array:
        """The rows after the first ones, cleared under the pivots that those have among so many columns."""
        if compiled:
            found = np.zeros((self.height - count, self.width))
            compiled.eliminate_sparse(*self, width, count, PRIME, None, found)
            return found
        matrix = self.dense()
        return cleared(matrix[count:], eliminated(matrix[:count], width))
