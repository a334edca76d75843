"""Which unknown an equation is solved for, where there is a choice. That decides which family of solutions is found."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from math import inf

import numpy as np
from numpy.typing import NDArray

from hamilcar_nb.formal.programs.nodes import BITS
from hamilcar_nb.formal.programs.series import TIME
from hamilcar_nb.formal.solutions.levels import Cells
from hamilcar_nb.formal.solutions.linearity import Linearity
from hamilcar_nb.formal.solutions.point import Point
from hamilcar_nb.modular import Indices, Mask
from hamilcar_nb.tensor import Kind, Symbol


class Tier(IntEnum):
    """A coefficient is bound only if those of the tiers before it do not suffice."""

    FAVOURED = 0
    ORDINARY = 1
    VALUE = 2
    """Of a coupling that is adjusted, and of a canonical variable if those are spared."""
    GEOMETRY = 3
    """The value of a metric or a frame, which stands under a root."""
    PROTECTED = 4
    FACTOR = 5
    """Protected, and no mere term of what must not vanish: a zero is sure to be excluded."""


@dataclass(frozen=True)
class Preferences:
    protected: Collection[Symbol] = ()
    """Their values are in something that must not vanish."""
    favoured: Collection[Symbol] = ()
    """They are solved for before any other initial data."""
    zeroed: Collection[Symbol] = ()
    """They are zero from the start. The equations must then leave them no other choice."""
    precedence: Mapping[Symbol, float] = field(default_factory=dict)
    """Among coefficients of one level, the lowest comes first."""
    spares_values: bool = False
    """Whether a derivative of any level comes before the value of a canonical variable. That takes deeper steps, but
    the equations are more often linear in them."""
    looks_ahead: bool = False
    """Whether a step that is not linear gives way to the largest block of equations that is. If there is none, one
    equation is solved at a time."""
    most_curved: float = inf
    """The search is given up where more equations on the initial data are left, and the first is linear in nothing."""
    most_terms: float = inf
    """Likewise where one needs more terms of its series along a curve, unless there are no more coordinates to take."""
    from_zero: Collection[Symbol] = ()
    """Where a step is not linear, these are set to zero. If the equations then hold, the solutions through that point
    may be a linear space, as when a matrix must be symmetric, though no equation is linear."""
    varying: Collection[Symbol] = ()
    """Their first derivatives are protected, so that they do not come out constant."""

    def __hash__(self) -> int:
        return hash((frozenset(self.favoured), frozenset(self.zeroed), tuple(self.precedence.values())))


class Ordering:
    def __init__(self, point: Point, preferences: Preferences) -> None:
        self._point, equations = point, point.equations
        symbols, sizes = [variable.symbol for variable in equations.variables], equations.directions.sizes

        def of_unknowns(values: list[bool] | list[float]) -> NDArray:
            return np.repeat(values, sizes)

        self.linearity = Linearity(equations.outputs)
        self._variable_of = np.repeat(np.arange(len(symbols)), sizes)
        self._equation_of = np.repeat(np.arange(len(equations.spans)), [s.stop - s.start for s in equations.spans])
        self._evolves = np.arange(equations.count) < equations.n_evolving
        self._has_data = self._evolves | of_unknowns([s in equations.problem.data for s in symbols])
        self._is_nonzero = of_unknowns([symbol in preferences.protected for symbol in symbols])
        factors = {s for scalar in equations.problem.nonzero if len(scalar) == 1 for s in scalar.symbols if not s.rank}
        self._is_factor = self._is_nonzero & of_unknowns([symbol in factors for symbol in symbols])
        self._is_geometry = of_unknowns([symbol.kind in (Kind.METRIC, Kind.FRAME) for symbol in symbols])
        self._is_position = self._evolves & of_unknowns([symbol.kind is not Kind.MOMENTUM for symbol in symbols])
        self._is_spared = self._evolves & preferences.spares_values
        self._is_given = np.arange(equations.count) >= equations.n_varied
        self._is_constant = of_unknowns([symbol.kind is Kind.CONSTANT for symbol in symbols])
        self._is_favoured = of_unknowns([symbol in preferences.favoured for symbol in symbols])
        self.is_from_zero = of_unknowns([symbol in preferences.from_zero for symbol in symbols])
        self._is_varying = of_unknowns([symbol in preferences.varying for symbol in symbols])
        self._precedence = of_unknowns([preferences.precedence.get(symbol, 0.0) for symbol in symbols])

    @cached_property
    def _is_bent(self) -> Mask:
        """By variable and number of derivatives."""
        variables = range(len(self._point.equations.variables))
        return np.array([[self.linearity.is_bent(k, times) for times in range(BITS + 1)] for k in variables], bool)

    def are_rates(self, columns: Cells) -> Mask:
        """Time derivatives, velocities and multipliers: no initial data. Dirac's algorithm solves for these first."""
        in_time = self._point.levels.powers(columns)[:, TIME] > 0
        return np.where(self._evolves[columns.owners], in_time, ~(self._is_nonzero | self._is_given)[columns.owners])

    def change_data(self, columns: Cells) -> bool:
        """Whether moving these may change the initial data. A velocity does so through its momentum."""
        return bool(
            (
                (self._has_data | self._is_given)[columns.owners] & (self._point.levels.powers(columns)[:, TIME] == 0)
            ).any()
        )

    def groups(self, columns: Cells) -> Indices:
        """A number that the components of one derivative of one variable share."""
        return Cells(columns.monomials, self._variable_of[columns.owners]).keys

    def groups_of_rows(self, rows: Cells) -> Indices:
        return Cells(rows.monomials, self._equation_of[rows.owners]).keys

    def ordered(self, columns: Cells) -> tuple[Cells, Indices]:
        """In the order in which they are to be solved for, with their tiers."""
        levels = self._point.levels
        is_kept = (
            self._is_given[columns.owners] & (levels.powers(columns)[:, TIME] > 0) & bool(levels.equations.ring.first)
        )
        is_kept |= self._is_constant[columns.owners] & levels.powers(columns).any(axis=1)
        columns = columns.taken(np.flatnonzero(~(is_kept | self._point.is_zeroed[columns.owners])))
        owners, powers = columns.owners, levels.powers(columns)
        degrees, is_favoured = powers.sum(axis=1), self._is_favoured[owners]
        is_favoured |= self._has_data[owners] & (powers[:, TIME] > 0) & self._is_favoured.any()
        tiers = np.where(is_favoured, Tier.FAVOURED, Tier.ORDINARY)
        tiers[self._is_spared[owners] & ~is_favoured & (degrees == 0)] = Tier.VALUE
        tiers[self._is_constant[owners]] = Tier.VALUE
        tiers[self._is_geometry[owners] & (degrees == 0)] = Tier.GEOMETRY
        tiers[self._is_nonzero[owners] & (degrees == 0)] = Tier.PROTECTED
        tiers[self.is_from_zero[owners] & (degrees == 0)] = Tier.PROTECTED
        tiers[self._is_varying[owners] & (degrees == 1)] = Tier.PROTECTED
        tiers[self._is_factor[owners] & (degrees == 0)] = Tier.FACTOR
        is_bent = self._is_bent[self._variable_of[owners], np.minimum(degrees, BITS)]
        is_position = self._is_position[owners]
        by_kind = is_position, self._evolves[owners], -powers[:, TIME], is_bent, self._precedence[owners]
        is_motion = self._evolves[owners] & (powers[:, TIME] > 0)
        order = np.lexsort((*by_kind, ~is_motion, -levels.of_columns(columns), tiers))
        return columns.taken(order), tiers[order]
