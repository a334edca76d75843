"""The field equations as equations between Taylor coefficients, sorted into levels.

An unknown has its coefficients of degree n on level n - r, where its reach r is at least the number of times that it is
differentiated. A coefficient of an equation is on the highest level that it holds. Above level zero, an equation is
linear in the unknowns of its level. If it can be done, the reaches put the time derivative in each equation of motion
on that equation's level, so that it is what the equation is solved for.
"""

from __future__ import annotations

from functools import cache, cached_property
from math import comb, perm
from typing import NamedTuple

import numpy as np

from hamilcar_nb.formal.equations import Equations
from hamilcar_nb.formal.programs.series import TIME, exponents, places, quotients
from hamilcar_nb.kernel import compiled
from hamilcar_nb.modular import PRIME, Array, Indices, Mask, Sparse, reduced
from hamilcar_nb.modular.sparse import SPARSENESS
from hamilcar_nb.tensor import Kind

_ABSENT = -100  # an order below every true one


class Cells(NamedTuple):
    """Taylor coefficients of equations or of unknowns: the monomial of each, and its place among them."""

    monomials: Indices
    owners: Indices

    def taken(self, which: Indices | list[int]) -> Cells:
        return Cells(self.monomials[which], self.owners[which])

    def without(self, others: Cells) -> Cells:
        return self.taken(np.flatnonzero(~self.among(others)))

    def among(self, others: Cells) -> Mask:
        return are_among(self.keys, others.keys)

    @property
    def keys(self) -> Indices:
        return (self.monomials.astype(np.int64, copy=False) << 20) + self.owners


def are_among(keys: Indices, others: Indices) -> Mask:
    """As `numpy.isin`, which takes ten times as long on short arrays."""
    if not len(others):
        return np.zeros(len(keys), bool)
    others = np.sort(others)
    return np.asarray(others.take(others.searchsorted(keys), mode="clip") == keys)


def joined(*parts: Cells) -> Cells:
    none = np.zeros(0, np.int64)
    return Cells(
        np.concatenate([none, *(p.monomials for p in parts)]), np.concatenate([none, *(p.owners for p in parts)])
    )


def derivative_orders(coefficients: Array, equations: Equations) -> Indices:
    """How often each equation differentiates each unknown, in space or time."""
    degrees = _spatial_powers(equations.directions.coordinates, coefficients.shape[2]).sum(axis=1)
    orders = np.where(coefficients.any(axis=0), degrees[:, None], _ABSENT).max(axis=1)
    rates = np.arange(equations.n_evolving), equations.moved
    orders[rates] = np.maximum(orders[rates], 1)
    return orders


def _reaches(orders: Indices, equations: Equations) -> Indices:
    """If it can be done, each equation of motion has its time derivative on its own level, and each condition of the
    first order that holds a momentum has one on its own. The equations are then solved for these."""
    evolving, starts = equations.n_evolving, [variable.span.start for variable in equations.variables]
    is_momentum = np.repeat([v.symbol.kind is Kind.MOMENTUM for v in equations.variables], equations.directions.sizes)
    conditions = orders[evolving:][(orders[evolving:] >= 0)[:, is_momentum.astype(bool)].any(axis=1)]
    conditions = conditions[conditions.max(axis=1, initial=0) == 1]

    def raised(reach: Indices, with_conditions: bool) -> Indices:
        wanted = np.maximum(reach, (reach[equations.moved, None] - 1 + orders[:evolving]).max(axis=0, initial=0))
        if with_conditions and len(conditions):
            slack = np.where(is_momentum & (conditions >= 0), reach - conditions, -_ABSENT).min(axis=1)
            wanted = np.maximum(wanted, (slack[:, None] + conditions).max(axis=0) * (conditions > 0).any(axis=0))
        return np.repeat(np.maximum.reduceat(wanted, starts), equations.directions.sizes)

    least = orders.max(axis=0, initial=0)
    for with_conditions in (True, False):
        reach = least
        for _ in range(len(starts) + 2):
            reach, before = raised(reach, with_conditions), reach
            if (reach == before).all():
                return reach
    # Space outweighs time, as in Schrödinger's equation.
    return np.concatenate([least[:evolving], raised(least, False)[evolving:]])


class Levels:
    def __init__(self, equations: Equations, generic: Array) -> None:
        """`generic` is the linearisation at a random point."""
        self.equations, self.variables = equations, equations.ring.variables
        orders = derivative_orders(generic, equations)
        self.reach = _reaches(orders, equations)
        self.slack: Indices = np.where(orders >= 0, self.reach - orders, -_ABSENT).min(axis=1, initial=-_ABSENT)
        self.slack[self.slack == -_ABSENT] = 0
        self.lowest = -int(self.reach.max(initial=0))
        self._degrees = _degrees(self.variables, 0)
        self._most_slack = [int(self.slack[span].max(initial=0)) for span in equations.spans]

    def orders(self, level: int) -> tuple[int, ...]:
        """To which each group of equations must be known, for all its coefficients up to this level."""
        return tuple([level + slack for slack in self._most_slack])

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
        try:
            return self._degrees[cells.monomials]
        except IndexError:
            self._degrees = _degrees(self.variables, self._top(cells))
            return self.degrees(cells)

    def powers(self, cells: Cells) -> Indices:
        return exponents(self.variables, self._top(cells))[cells.monomials]

    def _top(self, cells: Cells) -> int:
        return _degree(self.variables, int(cells.monomials.max(initial=0)))

    def _cells(self, offsets: Indices, low: int, high: int) -> Cells:
        degrees = _degrees(self.variables, max(high + int(offsets.max(initial=0)), 0))
        levels = degrees[:, None] - offsets
        monomials, owners = np.nonzero((levels >= low) & (levels <= high))
        return Cells(monomials, owners).taken(np.argsort(levels[monomials, owners], kind="stable"))

    def jacobian(self, coefficients: Array, order: int, rows: Cells, columns: Cells) -> Array:
        self.equations.work.require_room(len(rows.owners) * len(columns.owners))
        return self.sparse_jacobian(coefficients, order, rows, columns).dense()

    def sparse_jacobian(self, coefficients: Array, order: int, rows: Cells, columns: Cells) -> Sparse:
        """Of these equations by these unknowns, from a linearisation that is known to this order."""
        equations, height, width = self.equations, len(rows.owners), len(columns.owners)
        equations.work.require_room(height * width // SPARSENESS)
        if not height or not width:
            return Sparse.of(np.zeros((height, width)))
        top, derivatives = max(order, self._top(rows), self._top(columns)), coefficients.shape[2]
        tables = quotients(self.variables, top, 1), *_lowerings(self.variables, equations.ring.first, top, derivatives)
        known = coefficients[: equations.ring.size(order)]
        known = known if known.strides[3] == known.itemsize else known.copy()
        arguments = known, self._in_time[: known.shape[1]], *tables
        equations.work.handle(1 + derivatives, 3 * height * width)
        if not compiled:
            return Sparse.of(_spread(*arguments, rows, columns))
        starts, cells = np.zeros(height + 1, np.int64), (np.array(own, np.int64) for own in (rows, columns))
        return Sparse(starts, np.frombuffer(compiled.spread_slopes(*arguments, *cells, starts, PRIME), np.int64), width)

    @cached_property
    def _in_time(self) -> Array:
        """The coefficients of the time derivatives."""
        equations = self.equations
        part = np.zeros((equations.height, equations.count))
        part[range(equations.n_evolving), equations.moved] = equations.signs
        return part


def _spread(
    coefficients: Array, in_time: Array, table: Indices, divisors: Indices, factors: Array, rows: Cells, columns: Cells
) -> Array:
    """Each derivative gives an entry the coefficient of the row's monomial over what it makes of the column's."""
    matrix = np.zeros((len(rows.owners), len(columns.owners)))
    for k, part in enumerate([in_time[None], *coefficients.transpose(2, 0, 1, 3)]):
        is_held = np.asarray(part.any(axis=(0, 1)))
        used = np.flatnonzero(is_held[columns.owners] & (divisors[k, columns.monomials] < len(table)))
        own, part = columns.taken(used), np.concatenate([part, np.zeros_like(part[:1])])
        sources = np.minimum(table[:, divisors[k, own.monomials]], len(part) - 1)
        for monomial in np.unique(rows.monomials):
            chosen = np.flatnonzero(rows.monomials == monomial)[:, None]
            matrix[chosen, used] += part[sources[monomial], rows.owners[chosen], own.owners] * factors[k, own.monomials]
    return reduced(matrix)


@cache
def _lowerings(variables: int, first: int, order: int, count: int) -> tuple[Indices, Array]:
    """The place of what each derivative makes of each monomial, and its factor. The derivative in time comes first."""
    spatial = np.pad(_spatial_powers(variables - first, count)[:count], ((0, 0), (first, 0)))
    derivatives = np.vstack([np.eye(variables, dtype=np.int64)[TIME], spatial])
    powers, derivatives = exponents(variables, order)[None], derivatives[:, None]
    falling = np.array([[perm(n, k) for k in range(derivatives.max() + 1)] for n in range(order + 1)], np.float64)
    return places(powers - derivatives, order), falling[powers, derivatives].prod(axis=-1)


@cache
def _degree(variables: int, monomial: int) -> int:
    return next(order for order in range(monomial + 1) if comb(order + variables, order) > monomial)


@cache
def _degrees(variables: int, order: int) -> Indices:
    return np.asarray(exponents(variables, order).sum(axis=1))


def _spatial_powers(coordinates: int, count: int) -> Indices:
    """The exponents of the first derivatives, in the order of a linearisation."""
    return exponents(coordinates, _degree(coordinates, count - 1))
