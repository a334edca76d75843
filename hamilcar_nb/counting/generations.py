"""Dirac's algorithm for the equations linearised about a solution.

The changes z of the canonical variables and w of the auxiliary ones obey dz/dt = A z + B w and 0 = C z + D w, with
spatial differential operators A to D. Combinations of the second kind in which w cancels are the first generation of
constraints. The time derivative of a constraint does one of three things: it fixes more of w, it gives a constraint
of the next generation, or it vanishes. A chain that ends in the first way is second class. One that ends in the last
way is first class, since the equations come from an action and each such identity belongs to a gauge symmetry.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from itertools import zip_longest
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from hamilcar_nb.formal.equations import Equations
from hamilcar_nb.formal.operators import Algebra, Basis, Row, TooShort
from hamilcar_nb.formal.programs.series import TIME
from hamilcar_nb.formal.solutions.levels import derivative_orders
from hamilcar_nb.formal.spans import Span
from hamilcar_nb.modular import Array, reduced

_Row = TypeVar("_Row")


class Generation(NamedTuple):
    """Numbers of components at each point of space."""

    constraints: int
    fixing: int
    """Those whose preservation fixes a multiplier."""
    preserved: int
    """Those that are preserved whatever the free multipliers are."""


@dataclass(frozen=True)
class Count:
    n_can: int
    generations: tuple[Generation, ...]
    n_fixed: int = 0
    """The components of auxiliary fields that their own equations fix at once."""
    supports: tuple[frozenset[int], ...] = ()
    """The unknowns that the constraints hold, up to each generation."""

    def is_more_general(self, other: Count) -> bool:
        """Whether the other's algorithm runs alike until one of its ranks is lower, as on a locus of this one."""
        for k, (own, theirs) in enumerate(zip_longest(self.ranks, other.ranks, fillvalue=0)):
            if own != theirs:
                alike = zip(self.supports[: k // 2], other.supports, strict=False)
                return own > theirs and all(mine >= others for mine, others in alike)
        return False

    @property
    def ranks(self) -> list[int]:
        return [self.n_fixed, *(rank for generation in self.generations for rank in generation[:2])]

    @property
    def n_first(self) -> int:
        return sum(length * generation.preserved for length, generation in enumerate(self.generations, 1))

    @property
    def n_second(self) -> int:
        return sum(generation.constraints for generation in self.generations) - self.n_first

    @property
    def n_parameters(self) -> int:
        return sum(generation.preserved for generation in self.generations)

    @property
    def dimension(self) -> int:
        """Of the phase space that is left at each point: twice the number of modes."""
        return self.n_can - 2 * self.n_first - self.n_second


class Algorithm(ABC, Generic[_Row]):
    """The loop over the generations, for any kind of row: a linear combination of the unknowns."""

    n_can: int
    conditions: list[_Row]
    """The equations of the auxiliary unknowns."""

    def run(self) -> Count:
        generations, newest = [], self.independent(self.conditions)
        n_fixed, supports = self.n_fixed, [frozenset[int]()]
        while newest:
            supports.append(supports[-1].union(*map(self.held, newest)))
            before = self.n_fixed
            following = self.independent([self.rate(row) for row in newest])
            fixing = self.n_fixed - before
            generations.append(Generation(len(newest), fixing, len(newest) - fixing - len(following)))
            newest = following
        return Count(self.n_can, tuple(generations), n_fixed, tuple(supports[1:]))

    @property
    @abstractmethod
    def n_fixed(self) -> int:
        """How many auxiliary unknowns the rows so far fix."""

    @abstractmethod
    def independent(self, rows: list[_Row]) -> list[_Row]:
        """Takes in these equations, and returns the combinations of them that are new constraints."""

    @abstractmethod
    def rate(self, row: _Row) -> _Row:
        """The time derivative of a constraint, with the equations of motion put in."""

    @abstractmethod
    def held(self, row: _Row) -> Iterable[int]:
        """The unknowns in a constraint."""


class Chains(Algorithm[Row]):
    """Its rows are differential operators, whose coefficients are power series."""

    def __init__(self, equations: Equations, coefficients: Array, orders: list[int], is_lenient: bool = False) -> None:
        """`coefficients` is a linearisation, and `orders` says how far each of its equations is known."""
        self.n_can = n_can = equations.n_evolving
        weights = -derivative_orders(coefficients[:1], equations)[: equations.n_varied].max(axis=0, initial=0)
        self.algebra = algebra = Algebra(equations.ring, weights, equations.work)
        algebra.is_lenient = is_lenient
        self._equations, self._coefficients, self._orders = equations, coefficients, orders
        self._velocities: dict[int, Row] = {}
        self._rates: dict[Row, Row] = {}
        self.fixed, self.constraints = Basis(algebra, range(n_can, equations.count)), Span(algebra, range(n_can))
        self.conditions = [algebra.row(coefficients[:, k], orders[k]) for k in range(n_can, equations.n_varied)]

    @property
    def n_fixed(self) -> int:
        return self.fixed.rank

    def copy(self) -> Chains:
        """To try rows on, which leaves these as they are."""
        other = copy(self)
        other.fixed, other.constraints = self.fixed.copy(), self.constraints.copy()
        return other

    def independent(self, rows: list[Row]) -> list[Row]:
        return self.constraints.add(self.fixed.add(rows))

    def held(self, row: Row) -> Iterable[int]:
        return map(int, np.flatnonzero(row.support.any(axis=0)))

    def rate(self, row: Row) -> Row:
        if row not in self._rates:
            self._rates[row] = self._rate(row)
        return self._rates[row]

    def _rate(self, row: Row) -> Row:
        algebra, ring = self.algebra, self.algebra.ring
        if not row.order:
            raise TooShort
        places, unknowns = np.nonzero(row.support)
        powers = algebra.powers(row.coefficients.shape[1]).tolist()
        parts = [
            algebra.differentiated(self._velocity(unknown), tuple(powers[place]))
            for place, unknown in zip(places.tolist(), unknowns.tolist(), strict=True)
        ]
        order = min(row.order - 1, *(part.order for part in parts))
        total = algebra.combination(zip(row.coefficients[:, places, unknowns].T, parts, strict=True), order)
        size, width = len(total), max(total.shape[1], row.coefficients.shape[1])
        total = np.concatenate([total, np.zeros((size, width - total.shape[1], total.shape[2]))], axis=1)
        total[:, : row.coefficients.shape[1]] += ring.derivative(row.coefficients, TIME, order)
        algebra.work.handle(1, 2 * len(parts) * total.size)
        return algebra.row(reduced(total), order)

    def _velocity(self, unknown: int) -> Row:
        if unknown not in self._velocities:
            k = int(np.flatnonzero(self._equations.moved == unknown)[0])
            self._velocities[unknown] = self.algebra.row(
                -self._equations.signs[k] * self._coefficients[:, k], self._orders[k]
            )
        return self._velocities[unknown]
