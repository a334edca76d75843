"""The field equations as equations between Taylor coefficients, sorted into levels.

An unknown has its coefficients of degree n on level n - r, where its reach r is at least the number of times that it is
differentiated. A coefficient of an equation is on the highest level that it holds. Above level zero, an equation is
linear in the unknowns of its level. If it can be done, the reaches put the time derivative in each equation of motion
on that equation's level, so that it is what the equation is solved for.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamilcar_nb.counting.equations import Equations
from hamilcar_nb.counting.programs.modular import Array, Indices, reduced
from hamilcar_nb.counting.programs.series import TIME, exponents, places

_ABSENT = -100


class Cells(NamedTuple):
    """Taylor coefficients of equations or of unknowns: the monomial of each, and its place among them."""

    monomials: Indices
    owners: Indices

    def taken(self, which: Indices | list[int]) -> Cells:
        return Cells(self.monomials[which], self.owners[which])

    def without(self, others: Cells) -> Cells:
        return self.taken(np.flatnonzero(~np.isin(self.keys, others.keys)))

    @property
    def keys(self) -> Indices:
        return (self.monomials << 20) + self.owners


def joined(*parts: Cells) -> Cells:
    none = np.zeros(0, np.intp)
    return Cells(
        np.concatenate([none, *(p.monomials for p in parts)]), np.concatenate([none, *(p.owners for p in parts)])
    )


def derivative_orders(coefficients: Array, equations: Equations) -> Indices:
    """How often each equation differentiates each unknown, in space or time."""
    half, degrees = equations.n_canonical // 2, _spatial_powers(equations, coefficients.shape[2]).sum(axis=1)
    orders = np.where(coefficients.any(axis=0), degrees[:, None], _ABSENT).max(axis=1)
    canonical = np.arange(2 * half)
    partners = np.roll(canonical, half)
    orders[canonical, partners] = np.maximum(orders[canonical, partners], 1)
    return orders


def _reaches(orders: Indices, equations: Equations) -> Indices:
    n_can, starts = equations.n_canonical, [variable.span.start for variable in equations.variables]
    moving = np.roll(np.arange(n_can), n_can // 2)

    def raised(reach: Indices) -> Indices:
        wanted = np.maximum(reach, (reach[moving, None] - 1 + orders[:n_can]).max(axis=0, initial=0))
        return np.repeat(np.maximum.reduceat(wanted, starts), equations.directions.sizes)

    reach = least = orders.max(axis=0, initial=0)
    for _ in range(len(starts) + 2):
        reach, before = raised(reach), reach
        if (reach == before).all():
            return reach
    # Space outweighs time, as in Schrödinger's equation.
    return np.concatenate([least[:n_can], raised(least)[n_can:]])


class Levels:
    def __init__(self, equations: Equations, generic: Array) -> None:
        """`generic` is the linearisation at a random point."""
        self.equations, self.variables = equations, equations.ring.variables
        orders = derivative_orders(generic, equations)
        self.reach = _reaches(orders, equations)
        self.slack: Indices = np.where(orders >= 0, self.reach - orders, -_ABSENT).min(axis=1, initial=-_ABSENT)
        self.slack[self.slack == -_ABSENT] = 0
        self.lowest = -int(self.reach.max(initial=0))

    def orders(self, level: int) -> tuple[int, ...]:
        """To which each group of equations must be known, for all its coefficients up to this level."""
        return tuple(level + int(self.slack[span].max(initial=0)) for span in self.equations.spans)

    def rows(self, low: int, high: int) -> Cells:
        """Sorted by level."""
        return self._cells(self.slack, low, high)

    def columns(self, low: int, high: int) -> Cells:
        return self._cells(self.reach, low, high)

    def of_rows(self, rows: Cells) -> Indices:
        return self.degrees(rows) - self.slack[rows.owners]

    def of_columns(self, columns: Cells) -> Indices:
        return self.degrees(columns) - self.reach[columns.owners]

    def degrees(self, cells: Cells) -> Indices:
        return self.powers(cells).sum(axis=1)

    def powers(self, cells: Cells) -> Indices:
        order = 0
        while self.equations.ring.size(order) <= cells.monomials.max(initial=0):
            order += 1
        return exponents(self.variables, order)[cells.monomials]

    def _cells(self, offsets: Indices, low: int, high: int) -> Cells:
        degrees = exponents(self.variables, max(high + int(offsets.max(initial=0)), 0)).sum(axis=1)
        levels = degrees[:, None] - offsets
        monomials, owners = np.nonzero((levels >= low) & (levels <= high))
        return Cells(monomials, owners).taken(np.argsort(levels[monomials, owners], kind="stable"))

    def jacobian(self, coefficients: Array, order: int, rows: Cells, columns: Cells) -> Array:
        """Of these equations by these unknowns, from a linearisation that is known to this order."""
        equations = self.equations
        equations.work.require_room(len(rows.owners) * len(columns.owners))
        if not len(rows.owners) or not len(columns.owners):
            return np.zeros((len(rows.owners), len(columns.owners)))
        size, half = equations.ring.size(order), equations.n_canonical // 2
        (row_kinds, of_row), (column_kinds, of_column) = (
            np.unique(cells.monomials, return_inverse=True) for cells in (rows, columns)
        )
        above, beside = (self.powers(Cells(kinds, kinds)) for kinds in (row_kinds, column_kinds))
        in_time = np.zeros((size, equations.height, equations.count))
        in_time[0, range(half), range(half, 2 * half)], in_time[0, range(half, 2 * half), range(half)] = 1, -1
        parts = [(np.eye(self.variables, dtype=np.intp)[TIME], in_time)]
        parts += zip(
            _spatial_powers(equations, coefficients.shape[2]), np.moveaxis(coefficients[:size], 2, 0), strict=True
        )
        matrix = np.zeros((len(rows.owners), len(columns.owners)))
        for derivative, part in parts:
            factors = np.ones(len(beside))
            for axis, count in enumerate(derivative):
                for k in range(count):
                    factors *= beside[:, axis] - k
            sources = places(above[:, None] - beside + derivative, order)
            sources[:, factors == 0] = size
            used = np.flatnonzero(
                np.take(part.any(axis=(0, 1)), columns.owners) & np.take((sources < size).any(axis=0), of_column)
            )
            table = np.concatenate([part, np.zeros_like(part[:1])])
            entries = table[sources[:, of_column[used]][of_row], rows.owners[:, None], columns.owners[used]]
            matrix[:, used] += entries * factors[of_column[used]]
            equations.work.spend(entries, 2)
        return reduced(matrix)


def _spatial_powers(equations: Equations, count: int) -> Indices:
    """The exponents of the first derivatives in the order of a linearisation, with a zero for time."""
    coordinates, order = equations.directions.coordinates, 0
    while equations.directions.derivatives(order) < count:
        order += 1
    powers = exponents(coordinates, order)
    return np.hstack([np.zeros((len(powers), 1), np.intp), powers])
