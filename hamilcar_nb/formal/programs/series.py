"""Truncated power series in time and some of the spatial coordinates.

A series is an array whose first axis runs over the monomials, sorted by degree, so that truncating is slicing. A first
axis of length one is a constant. To multiply by a series is a linear map, so every product is one matrix product.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from math import comb
from typing import Any

import numpy as np

from hamilcar_nb.kernel import compiled
from hamilcar_nb.modular import (
    PRIME,
    Array,
    Indices,
    matmul,
    monomials,
    number,
    reciprocal,
    reduced,
    residue,
    sizes,
)
from hamilcar_nb.tensor import Exponent

TIME = 0  # its place among the coordinates


class NoValue(ArithmeticError):
    """At this point a denominator vanishes, or a root does not exist in the field."""


class DivisionByZero(NoValue):
    pass


class Ring:
    """With `depth` above one there is one more variable s, with s^depth = 0, which varies fastest. The variables from
    `first` on are coordinates of space."""

    def __init__(self, variables: int, depth: int = 1, first: int = 1, p: int = PRIME) -> None:
        self.variables, self.depth, self.first, self.p = variables, depth, first, p
        self.size = sizes(variables, depth)

    def deepened(self, depth: int) -> Ring:
        return Ring(self.variables, depth, self.first, self.p)

    def padded(self, series: Array, order: int) -> Array:
        size = self.size(order)
        if len(series) >= size:
            return series[:size]
        result = np.zeros((size, *series.shape[1:]))
        result[: len(series)] = series
        return result

    def multiplier(self, scalar: Array, order: int) -> Array:
        """The matrix of multiplication by a scalar series."""
        size = self.size(order)
        return np.append(self.padded(scalar, order), 0.0)[quotients(self.variables, order, self.depth)[:size, :size]]

    def times(self, scalar: Array, series: Array, order: int) -> Array:
        size = self.size(order)
        if len(scalar) == 1:
            return reduced(series[:size] * scalar[0], self.p)
        if len(series) == 1:
            return reduced(np.multiply.outer(scalar[:size], series[0]), self.p)
        return matmul(self.multiplier(scalar, order), series[:size].reshape(size, -1), self.p).reshape(
            size, *series.shape[1:]
        )

    def product(self, left: Array, right: Array, order: int) -> Array:
        """Of two matrices of series. It is quickest with the smaller one on the left."""
        size = self.size(order)
        left, right = left[:size], right[:size]
        (_, height, inner), width = left.shape, right.shape[2]
        if len(left) == 1:
            return matmul(left[0], right, self.p)
        if len(right) == 1:
            return matmul(left, right[0], self.p)
        extended = np.zeros((height, size + 1, inner))
        extended[:, :size] = left.swapaxes(0, 1)
        spread = extended.take(quotients(self.variables, order, self.depth), axis=1)
        result = matmul(spread.reshape(height * size, size * inner), right.reshape(size * inner, width), self.p)
        return result.reshape(height, size, width).swapaxes(0, 1)

    def derivative(self, series: Array, axis: int, order: int) -> Array:
        """To this order, of a series that is known to the next."""
        if len(series) == 1:
            return np.zeros((self.size(order), *series.shape[1:]))
        sources, factors = _derivative_table(self.variables, order, self.depth, axis)
        return reduced(series[sources] * factors.reshape(-1, *[1] * (series.ndim - 1)), self.p)

    def power(self, scalar: Array, exponent: Exponent, order: int) -> Array:
        value = int(scalar[0]) % self.p
        if not value:
            raise DivisionByZero
        if not isinstance(exponent, int) and pow(value, self.p // 2, self.p) != 1:
            raise NoValue
        whole = exponent if isinstance(exponent, int) else residue(exponent, self.p // 2)
        if compiled and len(scalar) > 1:
            result = np.zeros(self.size(order))
            result[0] = number(pow(value, whole, self.p), self.p)
            scalar = np.ascontiguousarray(scalar[: len(result)])
            compiled.raise_series(scalar, result, *self._products(order), int(number(exponent, self.p)), self.p)
            return result
        coefficients, inverse = [pow(value, whole, self.p)], pow(value, -1, self.p)
        for k in range(self.steps(scalar, order) - 1):
            coefficients.append(coefficients[-1] * inverse * residue(Fraction(exponent - k, k + 1), self.p) % self.p)
        return self.composed([number(c, self.p) for c in coefficients], scalar, order)

    def _products(self, order: int) -> tuple[Indices, Indices]:
        return tables(self.variables, order, self.depth, self.first)[3], _degrees(self.variables, order, self.depth)

    def steps(self, scalar: Array, order: int) -> int:
        """How many terms the expansion of a function about the value of this scalar has."""
        return 1 if len(scalar) == 1 else order + self.depth

    def composed(self, coefficients: Sequence[float], scalar: Array, order: int) -> Array:
        """The sum of coefficients[k] (scalar - its value)^k."""
        if len(scalar) == 1 or self.size(order) == 1:
            return np.array(coefficients[:1])
        offset = self.multiplier(scalar, order)
        np.fill_diagonal(offset, 0)
        result = np.zeros(len(offset))
        for coefficient in reversed(coefficients):
            result = matmul(offset, result, self.p)
            result[0] = coefficient
        return result

    def inverted(self, matrix: Array, order: int) -> tuple[Array, Array]:
        """The inverse and the determinant, by Gauss and Jordan."""
        count = matrix.shape[1]
        matrix = matrix[: self.size(order)]
        if compiled and len(matrix) == self.size(order):
            entries, determinant = matrix.transpose(1, 2, 0).copy(), self.padded(np.ones(1), order)
            if not compiled.invert_series(entries, determinant, *self._products(order), self.p):
                raise DivisionByZero
            return entries.transpose(2, 0, 1), determinant
        rows = np.concatenate([matrix, np.zeros_like(matrix)], axis=2)
        rows[0, :, count:] = np.eye(count)
        determinant = np.ones(1)
        for k in range(count):
            below = k + int((rows[0, k:, k] != 0).argmax())
            if below != k:
                rows[:, [k, below]] = rows[:, [below, k]]
                determinant = -determinant
            determinant = self.times(rows[:, k, k], determinant, order)
            row = self.times(self.power(rows[:, k, k], -1, order), rows[:, k], order)
            rows = reduced(rows - self.product(rows[:, :, k, None], row[:, None], order), self.p)
            rows[:, k] = row
        return rows[:, :, count:], determinant

    def reciprocal(self, scalar: Array, order: int) -> Array:
        return self.power(scalar, -1, order) if scalar[1:].any() else np.array([reciprocal(scalar[0], self.p)])


@cache
def exponents(variables: int, order: int) -> Indices:
    """A row for each monomial."""
    found = monomials(variables, order)
    return np.array(found, np.int64).reshape(len(found), variables)


def places(powers: Indices, order: int) -> Indices:
    """Of the monomials whose exponents stand along the last axis. One that is not among those up to this order gets
    the place after the last of them."""
    variables = powers.shape[-1]
    # A monomial comes after those of lower degree, then after those of lower degree in the later variables, and so on.
    tails = np.where(powers < 0, order + 1, powers)[..., ::-1].cumsum(axis=-1)
    found = _below(variables, order)[np.minimum(tails, order + 1), np.arange(variables)].sum(axis=-1)
    return np.asarray(np.minimum(found, comb(order + variables, order)))


@cache
def _below(variables: int, order: int) -> Indices:
    """How many monomials lie below each degree, in one variable, in two, and so on."""
    counts = [comb(degree + k, k + 1) for degree in range(order + 2) for k in range(variables)]
    return np.array(counts, np.int64).reshape(order + 2, variables)


@cache
def quotients(variables: int, order: int, depth: int) -> Indices:
    """The place of each monomial divided by each other, or the place after the last if there is no such monomial."""
    powers = exponents(variables, order)
    table = places(powers[:, None] - powers[None], order)
    if depth == 1:
        return table
    lag = np.subtract.outer(np.arange(depth), np.arange(depth))[None, :, None, :]
    size = len(powers) * depth
    return np.where(lag < 0, size, np.minimum(table[:, None, :, None] * depth + lag, size)).reshape(size, size)


@cache
def tables(variables: int, order: int, depth: int, first: int, start: int = 0) -> tuple[Indices, ...]:
    """For the kernel. A row has a coefficient of a result, one of each factor, and a multiple. There is a table for
    each choice of which factors vary, and then one for the derivative along each coordinate from the first on.
    The powers of the parameter below `start` are left out of the results."""
    table = quotients(variables, order, 1)
    (target, right), each = np.nonzero(table < len(table)), np.arange(len(table) * depth)
    # The table of quotients with the parameter in it would be nearly empty, and too large for a long curve.
    total, part = np.array([(k, j) for k in range(start, depth) for j in range(k + 1)], np.int64).reshape(-1, 2).T
    pairs = ((target, total), (table[target, right], total - part), (right, part))
    target, left, right = (np.add.outer(monomial * depth, power).ravel() for monomial, power in pairs)
    rows = np.argsort(target, kind="stable")
    columns: list[tuple[Any, ...]] = [([0], 0, 0, 1), (each, 0, each, 1), (each, each, 0, 1)]
    columns.append((target[rows], left[rows], right[rows], 1))
    columns += [(each, 0, *_derivative_table(variables, order, depth, axis)) for axis in range(first, variables)]
    found = [np.empty((len(own[0]), 4), np.int64) for own in columns]
    for rows, own in zip(found, columns, strict=True):
        rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] = own
    return found[0], *(own[own[:, 0] % depth >= start] if start else own for own in found[1:])


@cache
def _degrees(variables: int, order: int, depth: int) -> Indices:
    return np.add.outer(exponents(variables, order).sum(axis=1), np.arange(depth)).ravel()


@cache
def _derivative_table(variables: int, order: int, depth: int, axis: int) -> tuple[Indices, Array]:
    powers = exponents(variables, order) + np.eye(variables, dtype=np.int64)[axis]
    sources = places(powers, order + 1)[:, None] * depth + np.arange(depth)
    return sources.ravel(), np.repeat(powers[:, axis], depth).astype(np.float64)
