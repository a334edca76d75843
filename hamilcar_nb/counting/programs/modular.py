"""Exact arithmetic modulo a prime, in floating point so that BLAS does the work.

Residues lie between -p/2 and p/2 with p below 2^22. A sum of 2000 products of them is then a whole number below 2^53,
which a double holds exactly.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from hamilcar_nb.kernel import compiled
from hamilcar_nb.sampling.evaluation.field import residue

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

PRIME = 4_193_279
"""2q + 1 with q prime, and all numbers up to 16 are squares. As in the sampler, squares stand for positive numbers."""
_RECIPROCAL = 1 / PRIME
_EXACT_SUM = 2000
_ROWS_BY_HAND = 6


def reduced(values: Array) -> Array:
    if compiled:
        compiled.centre(values := np.array(values, np.float64, order="C"), PRIME)
        return values
    multiples = np.rint(values * _RECIPROCAL)
    multiples *= -PRIME
    multiples += values
    return multiples


def number(value: int | Fraction | fmpq) -> float:
    whole = value % PRIME if isinstance(value, int) else residue(value, PRIME)
    return float(whole - PRIME if 2 * whole > PRIME else whole)


def reciprocal(value: float) -> float:
    return number(pow(int(value), -1, PRIME))


def random_residues(generator: np.random.Generator, *shape: int) -> Array:
    return reduced(generator.integers(1, PRIME, shape).astype(np.float64))


def matmul(left: Array, right: Array) -> Array:
    """Either may be a stack of matrices."""
    if left.shape[-1] <= _EXACT_SUM:
        return reduced(left @ right)
    cuts = range(_EXACT_SUM, left.shape[-1], _EXACT_SUM)
    parts = map(matmul, np.split(left, cuts, axis=-1), np.split(right, cuts, axis=max(0, right.ndim - 2)))
    return reduced(np.sum(list(parts), axis=0))


class Echelon(NamedTuple):
    """Reduced rows, the column of each one's leading 1, and the row of the matrix that brought it in."""

    rows: Array
    pivots: list[int]
    sources: list[int]


def echelon(matrix: Array, width: int | None = None) -> Echelon:
    """Earlier rows and earlier columns are used first. Columns from `width` on are right-hand sides: they are carried
    along, and a row of which nothing else is left is dropped."""
    width = matrix.shape[1] if width is None else width
    if compiled:
        rows = np.zeros((min(len(matrix), width), matrix.shape[1]))
        pivots, sources = compiled.eliminate(matrix, width, PRIME, rows)
        return Echelon(rows[: len(pivots)], pivots, sources)
    alive = np.flatnonzero(matrix[:, :width].any(axis=1))
    if len(alive) <= _ROWS_BY_HAND:
        return _by_hand(matrix[alive], width, alive.tolist())
    first, second = alive[: len(alive) // 2], alive[len(alive) // 2 :]
    top, rest = echelon(matrix[first], width), matrix[second]
    bottom = echelon(cleared(rest, top), width)
    return Echelon(
        np.concatenate([cleared(top.rows, bottom), bottom.rows]),
        top.pivots + bottom.pivots,
        first[top.sources].tolist() + second[bottom.sources].tolist(),
    )


def cleared(rows: Array, known: Echelon) -> Array:
    """The rows, changed in place by multiples of the known ones so that they vanish under the pivots."""
    factors = rows[:, known.pivots]
    touched = np.flatnonzero(factors.any(axis=1))
    if len(touched):
        factors = factors[touched]
        product = factors @ known.rows if len(known.rows) < _EXACT_SUM else matmul(factors, known.rows)
        rows[touched] = reduced(rows[touched] - product)
    return rows


def _by_hand(rows: Array, width: int, names: list[int]) -> Echelon:
    kept, pivots = [], []
    for k in range(len(rows)):
        column = int((rows[k, :width] != 0).argmax())
        if rows[k, column]:
            row = reduced(rows[k] * reciprocal(rows[k, column]))
            rows = reduced(rows - rows[:, column, None] * row)
            rows[k] = row
            kept.append(k)
            pivots.append(column)
    return Echelon(rows[kept], pivots, [names[k] for k in kept])


def kernel(matrix: Array) -> Array:
    """A null vector for each column that is no pivot, in their order. That column is its last non-zero entry."""
    found = echelon(matrix)
    free = np.delete(np.arange(matrix.shape[1]), found.pivots)
    vectors = np.zeros((len(free), matrix.shape[1]))
    vectors[np.arange(len(free)), free] = 1
    vectors[:, found.pivots] = -found.rows[:, free].T
    return vectors
