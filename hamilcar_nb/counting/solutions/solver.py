"""A random solution of the field equations, level by level.

All Taylor coefficients start random. Where the equations of a level fail, a step of Newton's method changes as few
coefficients as it can, and those of the highest level first. If these do not suffice, a constraint is hidden in the
equations, and the step reaches down to lower levels. Modulo a prime a step is either exact or useless, so unknowns in
which it was not exact are put last. Where only those are left, one equation at a time is solved along a curve.

How the point is found proves nothing and need not: the equations are evaluated on it at the end.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from hamilcar_nb.counting.equations import Equations
from hamilcar_nb.counting.programs.modular import Array, echelon, matmul, number, reduced
from hamilcar_nb.counting.programs.series import TIME
from hamilcar_nb.counting.programs.values import Values
from hamilcar_nb.counting.solutions.curves import MOST_TERMS, Relation
from hamilcar_nb.counting.solutions.levels import Cells, Levels
from hamilcar_nb.counting.solutions.linearity import Linearity
from hamilcar_nb.tensor import Kind, Symbol

_SPARE_ORDERS = 4
_MOST_STEPS = 60


class NoLuck(Exception):
    """These random numbers lead to no solution in the field. Others may."""


class Contradiction(Exception):
    """No unknown can be changed so as to make some combination of the equations hold."""


class Singular(Exception):
    """The equations touch instead of crossing: one of them is a square, or a higher power, on the others."""


class TooHard(Exception):
    pass


class Tier(IntEnum):
    """An unknown is changed only if those of the tiers before it do not suffice."""

    FAVOURED = 0
    ORDINARY = 1
    NOT_LINEAR = 2
    PROTECTED = 3


class Group(NamedTuple):
    """The derivatives of one order of one variable."""

    variable: int
    derivatives: int


@dataclass
class Habits:
    """What one attempt at a problem passes on to the next."""

    protected: Collection[Symbol] = ()
    """Their values are in something that must not vanish."""
    favoured: Collection[Symbol] = ()
    """Solved for first, so as to reach another branch."""
    not_linear: dict[int, set[Group]] = field(default_factory=lambda: defaultdict(set))
    """By level."""


class _Step(NamedTuple):
    columns: Cells
    changes: Array
    tier: Tier


class Solver:
    def __init__(self, equations: Equations, habits: Habits) -> None:
        self.equations, self.habits = equations, habits
        self._order, self._point = -1, np.zeros((0, equations.count))
        self._grow(_SPARE_ORDERS)
        self._no_wave = [0.0] * equations.problem.space.dimension
        self._coefficients = equations.linearised(self.values, (0,) * len(equations.spans), self._no_wave)
        self._linearised_to, self.generic = 0, self._coefficients
        self.levels = Levels(equations, self.generic)
        self.linearity = Linearity([node for _, node in equations.variables], equations.outputs)
        self._variable_of = np.repeat(np.arange(len(equations.variables)), equations.directions.sizes)
        self.level = self.levels.lowest - 1
        """Up to which the equations hold."""
        self.delay = 0
        """How many levels down the last level's equations reached. So many levels may yet change."""
        self.had_a_choice = self.met_a_singular_point = False
        self._choices = equations.generator("choices")

    def solve(self, level: int) -> None:
        self._grow(level - self.levels.lowest + _SPARE_ORDERS)
        while self.level < level:
            self._settle(self.level + 1, level)
            self.level += 1

    def linearisation(self, order: int) -> Array:
        """For changes that depend on the same coordinates as the solution."""
        if self._linearised_to < order:
            orders = (order,) * len(self.equations.spans)
            self._coefficients = self.equations.linearised(self.values, orders, self._no_wave)
            self._linearised_to = order
        return self._coefficients

    def _grow(self, order: int) -> None:
        if order > self._order:
            equations = self.equations
            parts = [equations.random_series(symbol, node.shape[0], order) for symbol, node in equations.variables]
            point = np.hstack([np.zeros((equations.ring.size(order), 0)), *parts])
            point[: len(self._point)] = self._point
            self._order, self._point = order, point
            self.values: Values = equations.values(point)

    def _move(self, columns: Cells, changes: Array) -> None:
        self._point[columns] = reduced(self._point[columns] + changes)
        self.values = self.equations.values(self._point)
        lowest = int((self.levels.degrees(columns) - self.levels.reach[columns.owners]).min())
        self._linearised_to = min(self._linearised_to, lowest - 1)

    def _settle(self, level: int, goal: int) -> None:
        """Make the equations hold up to this level."""
        levels, tried = self.levels, list[tuple[bytes, bytes]]()
        rows = levels.rows(levels.lowest, level)
        if not len(rows.owners):
            return
        lower = len(levels.rows(levels.lowest, level - 1).owners)
        for _ in range(_MOST_STEPS + 2 * len(rows.owners)):
            # Evaluating one level further costs little, and serves the next level if this one holds.
            residuals = self.equations.residuals(self.values, levels.orders(min(level + 1, goal)))[rows]
            if not residuals.any():
                return
            if residuals[:lower].any():
                first = rows.taken(np.flatnonzero(residuals)[:1])
                self._settle(int(levels.degrees(first)[0] - levels.slack[first.owners[0]]), level)
                continue
            step = self._newton_step(level, residuals)
            mark = (step.columns.monomials.tobytes(), step.columns.owners.tobytes())
            if mark not in tried:
                tried.append(mark)
                self._move(step.columns, step.changes)
            elif self._demote(level, step.columns):
                tried.clear()
            else:
                self._follow_curve(level, residuals)
                tried.clear()
        raise TooHard

    def _newton_step(self, level: int, residuals: Array) -> _Step:
        """The shallowest step that mends any equation, or at a high level one as deep as the last level needed."""
        levels = self.levels
        deepest = level - levels.lowest
        # Two changes multiply only on the sum of their levels, so down to here a step is exact.
        start = self.delay if 2 * (level - self.delay) > level else 0
        plans = [(depth, Tier.ORDINARY) for depth in range(start, deepest + 1)]
        plans += [(deepest, Tier.NOT_LINEAR), (deepest, Tier.PROTECTED)]
        seen = None
        for depth, tier in plans:
            rows, columns = levels.rows(level - depth, level), self._columns(level, depth, tier)
            if (depth, len(columns.owners)) == seen or not len(columns.owners):
                continue
            seen = depth, len(columns.owners)
            matrix = levels.jacobian(self.linearisation(depth), depth, rows, columns)
            found = echelon(np.column_stack([matrix, -residuals[-len(matrix) :]]), matrix.shape[1])
            self.equations.work.spend(matrix, 3)
            if len(moved := np.flatnonzero(found.rows[:, -1])):
                columns = columns.taken(np.array(found.pivots)[moved])
                reached = level - int((levels.degrees(columns) - levels.reach[columns.owners]).min())
                self.delay = max(self.delay, min(reached, level)) if tier is Tier.ORDINARY else self.delay
                order = np.lexsort(columns)
                return _Step(columns.taken(order), found.rows[moved, -1][order], tier)
        raise Contradiction

    def _columns(self, level: int, depth: int, last: Tier) -> Cells:
        """In the order in which they are to be solved for."""
        levels, equations = self.levels, self.equations
        columns = levels.columns(level - depth, level)
        powers = levels.powers(columns)
        degrees, groups = powers.sum(axis=1), self._groups(columns)
        tier_of = {group: self._tier(group, level) for group in set(groups)}
        tiers = np.array([tier_of[group] for group in groups], np.intp)
        is_bent = np.array([self.linearity.is_bent(*group) for group in groups], bool)
        is_canonical = columns.owners < equations.n_canonical
        is_position = columns.owners < equations.n_canonical // 2
        own = degrees - levels.reach[columns.owners]
        order = np.lexsort((is_position, is_canonical, -powers[:, TIME], is_bent, -own, tiers))
        return columns.taken(order[tiers[order] <= last])

    def _groups(self, columns: Cells) -> list[Group]:
        return list(map(Group, self._variable_of[columns.owners].tolist(), self.levels.degrees(columns).tolist()))

    def _tier(self, group: Group, level: int) -> Tier:
        symbol = self.equations.variables[group.variable].symbol
        if not group.derivatives and (symbol in self.habits.protected or symbol.kind is Kind.METRIC):
            return Tier.PROTECTED
        if group in self.habits.not_linear[level]:
            return Tier.NOT_LINEAR
        return Tier.FAVOURED if symbol in self.habits.favoured else Tier.ORDINARY

    def _demote(self, level: int, columns: Cells) -> bool:
        """Put last one of the groups that a step changed in vain, unless the step needed those that are last."""
        groups = self._groups(columns)
        if any(self._tier(group, level) > Tier.ORDINARY for group in groups):
            return False
        own = (self.levels.degrees(columns) - self.levels.reach[columns.owners]).tolist()
        _, _, culprit = min((not self.linearity.is_bent(*g), depth, g) for g, depth in zip(groups, own, strict=True))
        self.habits.not_linear[level].add(culprit)
        return True

    def _follow_curve(self, level: int, residuals: Array) -> None:
        """Solve the first equation that fails, and keep those that hold."""
        levels, depth = self.levels, level - self.levels.lowest
        order = np.argsort(residuals != 0, kind="stable")
        rows, columns = levels.rows(levels.lowest, level).taken(order), self._columns(level, depth, Tier.PROTECTED)
        matrix = levels.jacobian(self.linearisation(depth), depth, rows, columns)
        holding = int((residuals == 0).sum())
        found = echelon(matrix)
        kept = [row for row in found.sources if row < holding]
        failing, parameter = found.sources[len(kept)], found.pivots[len(kept)]
        pivots = found.pivots[: len(kept)]
        solved = echelon(np.hstack([matrix[np.ix_(kept, pivots)], np.eye(len(kept))]), len(kept))
        inverse = solved.rows[np.argsort(solved.pivots), len(kept) :]
        moving, watched = columns.taken([*pivots, parameter]), rows.taken([*kept, failing])
        slopes = matrix[failing, pivots]
        curve, values = [self._point[moving]], [residuals[order[failing]]]
        essential = np.array([self._tier(group, level) > Tier.ORDINARY for group in self._groups(moving)])
        relation, meeting = None, None
        while len(curve) < MOST_TERMS:
            curve.append(np.append(np.zeros(len(pivots)), len(curve) == 1))
            errors = self._last_terms(level, moving, np.array(curve), watched)
            curve[-1][:-1] = -matmul(inverse, errors[:-1])
            values.append(number(int(errors[-1] + matmul(slopes[None], curve[-1][:-1])[0])))
            if relation is None and (relation := Relation.of(np.array(values))) is not None:
                meeting = self._choose(relation)
            if relation is not None and meeting is not None:
                there = list(relation.coordinates(np.array(values), np.array(curve), meeting))
                known = np.array([value is not None for value in there])
                if known[essential].all() or len(curve) >= min(3 * relation.table.size, MOST_TERMS):
                    changes = np.array([value or 0 for value in there]) - curve[0]
                    self._move(moving.taken(np.flatnonzero(known)), changes[known])
                    return
        raise TooHard

    def _last_terms(self, level: int, moving: Cells, curve: Array, rows: Cells) -> Array:
        """The coefficients of the highest power of the curve's parameter in these equations."""
        depth, equations = len(curve), self.equations
        point = np.zeros((len(self._point), depth, equations.count))
        point[:, 0] = self._point
        point[moving.monomials, :, moving.owners] = curve.T
        values = equations.values(point.reshape(-1, equations.count), depth)
        return equations.residuals(values, self.levels.orders(level))[depth - 1 :: depth][rows]

    def _choose(self, relation: Relation) -> int:
        meetings = relation.meetings()
        simple = [meeting.parameter for meeting in meetings if meeting.multiplicity == 1]
        self.had_a_choice |= relation.degree > 1
        self.met_a_singular_point |= len(simple) < len(meetings)
        if simple:
            return simple[self._choices.integers(len(simple))]
        if relation.degree < 1:
            raise Contradiction
        raise Singular if sum(meeting.multiplicity for meeting in meetings) == relation.degree else NoLuck
