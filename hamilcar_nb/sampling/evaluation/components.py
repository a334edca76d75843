"""Components of the invariant tensors, and of tensors with a given symmetry."""

from fractions import Fraction
from functools import cache
from itertools import permutations

import numpy as np

from hamilcar_nb.sampling.evaluation.field import Array, raised, reduce
from hamilcar_nb.sampling.evaluation.linear import Echelon
from hamilcar_nb.tensor import Family, Kind, Symbol, Symmetry
from hamilcar_nb.tensor.symmetry import parity


def shape_of(symbol: Symbol) -> tuple[int, ...]:
    return tuple(slot.family.dimension for slot in symbol.slots)


def signs(family: Family) -> Array:
    """The diagonal of the metric. All components here have lower indices."""
    return np.array([-1] * family.negative + [1] * (family.dimension - family.negative), np.int64)


def symmetrised(values: Array, symmetry: Symmetry, rank: int, p: int) -> Array:
    """A non-zero multiple of the part with this symmetry in the first `rank` axes."""
    rest = range(rank, values.ndim)
    if symmetry.cosets:
        images = [values.transpose(*image, *rest) * sign for image, sign in symmetry.elements(rank)]
        values = np.sum(images, axis=0) % p
    for slots, sign in symmetry.blocks if not symmetry.cosets else ():
        for count, last in enumerate(slots[1:], 1):
            values = reduce(values + sign * sum(values.swapaxes(slot, last) for slot in slots[:count]), p)
    if symmetry.cyclic:
        values = (2 * values - values.transpose(0, 2, 3, 1, *rest) - values.transpose(0, 3, 1, 2, *rest)) % p
    return values


@cache
def basis(symbol: Symbol, p: int) -> Array:
    """A basis of the tensors with the symbol's slots and symmetry, along a last axis."""
    shape = shape_of(symbol)
    size = int(np.prod(shape))
    units = symmetrised(np.eye(size, dtype=np.int64).reshape(*shape, size), symbol.symmetry, symbol.rank, p)
    rows = Echelon(units.reshape(size, size).T, p).rows()
    return rows.T.reshape(*shape, len(rows))


@cache
def invariant(symbol: Symbol, p: int) -> Array:
    """The metric, epsilon or structure constants."""
    family = symbol.space
    if symbol.kind is Kind.METRIC:
        return np.diag(signs(family)) % p
    if symbol.kind is Kind.STRUCTURE:
        return _structure_constants(family.special_unitary, p)
    values = np.zeros(shape_of(symbol), np.int64)
    for order in permutations(range(family.dimension)):
        values[order] = parity(order) % p
    return values


def _structure_constants(n: int, p: int) -> Array:
    """From anti-Hermitian generalised Gell-Mann matrices, each written as a real matrix of twice the size."""
    one, minus_i = np.eye(2, dtype=np.int64), np.array([[0, 1], [-1, 0]])
    generators = []
    for k in range(1, n):
        for j in range(k):
            unit = np.zeros((n, n), np.int64)
            unit[j, k] = 1
            generators += [np.kron(unit + unit.T, minus_i), np.kron(unit.T - unit, one)]
        generators.append(np.kron(np.diag([1] * k + [-k] + [0] * (n - k - 1)), minus_i))
    x = np.array(generators)
    scales = raised(-np.einsum("aij,aji->a", x, x), Fraction(-1, 2), p)
    triple = np.einsum("aij,bjk,cki->abc", x, x, x, optimize=True)
    f = (triple.swapaxes(0, 1) - triple) % p
    return f * scales[:, None, None] % p * scales[:, None] % p * scales % p
