"""A random solution of the field equations, level by level.

Where the equations of a level fail, a step of Newton's method binds as few Taylor coefficients as it can, and those of
the highest level first. If these do not suffice, a constraint is hidden in the equations, and the step reaches down to
lower levels. Modulo a prime a step is either exact or useless, so it is kept only if its equations are linear in its
coefficients while the earlier steps hold. The steps that are kept are stages. A later stage may upset earlier ones,
which are then taken again, in their order.

How the point is found proves nothing and need not: the equations are evaluated on it at the end.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import product
from typing import NamedTuple

import numpy as np

from hamilcar_nb.counting.equations import Equations
from hamilcar_nb.counting.programs.modular import Array, Indices, echelon
from hamilcar_nb.counting.programs.series import TIME, NoValue
from hamilcar_nb.counting.programs.values import orders_needed
from hamilcar_nb.counting.solutions.failures import Singular, TooHard
from hamilcar_nb.counting.solutions.handles import Handles
from hamilcar_nb.counting.solutions.levels import Cells, joined
from hamilcar_nb.counting.solutions.linearity import Linearity
from hamilcar_nb.counting.solutions.point import Point
from hamilcar_nb.tensor import Kind, Polynomial, Symbol

_MOST_REPEATS = 40
"""Of one stage, on the way to one level."""


class Tier(IntEnum):
    """A coefficient is bound only if those of the tiers before it do not suffice."""

    FAVOURED = 0
    ORDINARY = 1
    PROTECTED = 2


@dataclass(frozen=True)
class Habits:
    """Which unknowns are solved for, where there is a choice. That decides which family of solutions is found."""

    protected: Collection[Symbol] = ()
    """Their values are in something that must not vanish."""
    favoured: Collection[Symbol] = ()
    """They are solved for before any other initial data."""
    zeroed: Collection[Symbol] = ()
    """They are zero from the start. The equations must then leave them no other choice."""
    precedence: Mapping[Symbol, float] = field(default_factory=dict)
    """Among coefficients of one level, the lowest comes first."""


class Stage(NamedTuple):
    rows: Cells
    columns: Cells
    level: int
    lowest: int
    """The level down to which its step reaches."""
    is_linear: bool = True


class _Step(NamedTuple):
    rows: Cells
    columns: Cells
    changes: Array
    matrix: Array


class Solver:
    def __init__(self, equations: Equations, habits: Habits) -> None:
        self.equations, self.habits, self.point = equations, habits, Point(equations)
        self.point.set_to_zero(habits.zeroed)
        self.levels = self.point.levels
        self.stages: list[Stage] = []
        self.level = self.levels.lowest - 1
        """Up to which the equations hold."""
        self.delay = 0
        """How many levels down the equations of a level reach. So many levels may yet change."""
        self.had_a_choice = False
        self._linearity = Linearity([node for _, node in equations.variables], equations.outputs)
        self._variable_of = np.repeat(np.arange(len(equations.variables)), equations.directions.sizes)
        self._choices = equations.generator("choices")

    def solve(self, level: int) -> None:
        self.point.reach(level)
        while self.level < level:
            self._settle(self.level + 1)
            self.level += 1

    def require_generic(self) -> None:
        """The equations must determine the bound coefficients to first order, and not merely make them vanish."""
        rows, columns = self._bound(len(self.stages), self.levels.lowest)
        # A stage of one level was solved on the lower levels as they are now, so only the others can have failed.
        tangled = [stage.level for stage in self.stages if stage.lowest < stage.level or stage.level <= 0]
        top = min(max(tangled, default=self.levels.lowest), 2 * self.delay + 1)
        rows = rows.taken(np.flatnonzero(self.levels.of_rows(rows) <= top))
        columns = joined(*(stage.columns for stage in self.stages if stage.level <= top))
        matrix = self.point.jacobian(rows, columns)
        self.equations.work.spend(matrix, 5)
        if len(echelon(matrix).pivots) < matrix.shape[1]:
            raise Singular

    def forces_zeros(self) -> bool:
        """Whether the equations leave the zeroed variables no other value, to first order."""
        levels, is_zeroed = self.levels, self.point.is_zeroed
        everything = levels.columns(levels.lowest, self.level)
        zeros = everything.taken(np.flatnonzero(is_zeroed[everything.owners]))
        zeros = zeros.taken(np.argsort(-zeros.monomials, kind="stable"))
        columns = joined(self._bound(len(self.stages), levels.lowest)[1], zeros)
        matrix = self.point.jacobian(levels.rows(levels.lowest, self.level), columns)
        self.equations.work.spend(matrix, 5)
        values = range(matrix.shape[1] - int(is_zeroed.sum()), matrix.shape[1])
        return set(values) <= set(echelon(matrix).pivots)

    def vanishes(self, polynomial: Polynomial) -> bool:
        """At the origin, once all coefficients that it holds are final."""
        needed = orders_needed({self.equations.compiler.expression(polynomial): 0})
        reach = self.levels.reach
        levels = [needed[v.node] - int(reach[v.span].min()) for v in self.equations.variables if v.node in needed]
        self.solve(max(levels, default=0) + self.delay)
        return not self.equations.series_of(polynomial, self.point.values).any()

    def _settle(self, level: int) -> None:
        """Make the equations hold up to this level."""
        rows, repeats = self.levels.rows(self.levels.lowest, level), Counter[int]()
        while len(rows.owners) and (table := self.point.residuals(level))[rows].any():
            broken = next((k for k, stage in enumerate(self.stages) if table[stage.rows].any()), None)
            if broken is None:
                self._add_stage(level, rows.taken(np.flatnonzero(table[rows])))
                continue
            repeats[broken] += 1
            if repeats[broken] > _MOST_REPEATS:
                raise TooHard
            self._repeat(broken)

    def _repeat(self, place: int) -> None:
        stage = self.stages[place]
        if not stage.is_linear:
            self._solve_one(place, stage.level, stage.rows, stage.columns)
            return
        step = self._step(stage.level, *self._bound(place + 1, stage.lowest))
        if not step.changes.any():
            raise Singular
        self._move(step.columns, step.changes)

    def _add_stage(self, level: int, failing: Cells) -> None:
        """The shallowest step that mends any equation, or at a high level one as deep as the last level needed."""
        levels = self.levels
        # Two changes multiply only on the sum of their levels, so down to here a step is exact.
        start = level - self.delay if 2 * (level - self.delay) > level else level
        windows = range(min(start, int(levels.of_rows(failing).min())), levels.lowest - 1, -1)
        is_choosy = bool(self.habits.favoured) and level <= self.delay + 1
        for last, lowest in product([Tier.FAVOURED] * is_choosy + [Tier.ORDINARY], windows):
            held, bound = self._bound(len(self.stages), lowest)
            free, tiers = self._free(lowest, level)
            columns = joined(bound, free.taken(np.flatnonzero(tiers <= last)))
            wanted = failing
            while True:
                step = self._step(level, joined(held, wanted), columns)
                rows = step.rows.taken(np.flatnonzero(np.isin(step.rows.keys, wanted.keys)))
                is_new = np.isin(step.columns.keys, free.keys) & (step.changes != 0)
                if not is_new.any():
                    break
                if self._take(level, step, is_new):
                    self._record(Stage(rows, step.columns.taken(np.flatnonzero(is_new)), level, lowest))
                    return
                if len(rows.owners) <= 1:
                    others = failing.taken(np.flatnonzero(~np.isin(failing.keys, rows.keys)))
                    self._solve_one(len(self.stages), level, joined(rows, others))
                    return
                wanted = rows.taken(np.arange(len(rows.owners) // 2))
        self._solve_one(len(self.stages), level, failing)

    def _take(self, level: int, step: _Step, is_new: Array) -> bool:
        """Make the step if it puts the new coefficients right, though earlier stages may have to be taken again."""
        point, functions = self.point, self.equations.functions
        before, germs = dict(vars(point)), functions.snapshot()
        self._move(step.columns, step.changes)
        if 2 * self.levels.of_columns(step.columns)[step.changes != 0].min() > max(level, 0):
            return True
        try:
            if not point.residuals(level)[step.rows].any():
                return True
        except NoValue:
            pass
        vars(point).update(before)
        functions.restore(germs)
        curve = np.array([step.changes, np.zeros_like(step.changes)])
        errors = point.last_terms(level, step.columns, curve, step.rows)
        found = echelon(np.column_stack([step.matrix, errors]), step.matrix.shape[1])
        self.equations.work.spend(step.matrix, 5)
        is_fragile = np.isin(step.columns.keys, self._fragile(len(self.stages)).keys)
        if found.rows[(is_new | is_fragile)[found.pivots], -1].any():
            return False
        self._move(step.columns, step.changes)
        return True

    def _solve_one(self, place: int, level: int, failing: Cells, handle: Cells | None = None) -> None:
        """Solve the first failing equation, and keep the stages before this place."""
        lowest = self.levels.lowest
        free, tiers = self._free(lowest, level) if handle is None else (handle, np.zeros(1, np.intp))
        handles = Handles(self.point, level, *self._bound(place, lowest), failing, free)
        move = handles.best(tiers, self._fragile(place), self._choices)
        self.had_a_choice |= move.had_a_choice
        self._move(move.columns, move.changes)
        if handle is None:
            self._record(Stage(failing.taken([0]), move.handle, level, lowest, move.is_linear))

    def _step(self, level: int, rows: Cells, columns: Cells) -> _Step:
        """Earlier rows and earlier columns are used first, and rows that the columns cannot mend are left out."""
        matrix = self.point.jacobian(rows, columns)
        found = echelon(np.column_stack([matrix, -self.point.residuals(level)[rows]]), matrix.shape[1])
        self.equations.work.spend(matrix, 5)
        square = matrix[np.ix_(found.sources, found.pivots)]
        return _Step(rows.taken(found.sources), columns.taken(found.pivots), found.rows[:, -1], square)

    def _move(self, columns: Cells, changes: Array) -> None:
        moved = np.flatnonzero(changes)
        self.point.move(columns.taken(moved), changes[moved])

    def _record(self, stage: Stage) -> None:
        self.stages.append(stage)
        reached = stage.level - int(self.levels.of_columns(stage.columns).min())
        self.delay = max(self.delay, min(reached, stage.level))

    def _bound(self, count: int, lowest: int) -> tuple[Cells, Cells]:
        """The equations and the coefficients of the first stages, from this level up."""
        stages, levels = [stage for stage in self.stages[:count] if stage.level >= lowest], self.levels
        rows, columns = joined(*(stage.rows for stage in stages)), joined(*(stage.columns for stage in stages))
        return (
            rows.taken(np.flatnonzero(levels.of_rows(rows) >= lowest)),
            columns.taken(np.flatnonzero(levels.of_columns(columns) >= lowest)),
        )

    def _fragile(self, count: int) -> Cells:
        return joined(*(stage.columns for stage in self.stages[:count] if not stage.is_linear))

    def _free(self, lowest: int, level: int) -> tuple[Cells, Indices]:
        """The coefficients that no stage binds, in the order in which they are to be solved for, and their tiers."""
        levels, equations, habits = self.levels, self.equations, self.habits
        columns = levels.columns(lowest, level)
        columns = columns.taken(np.flatnonzero(~np.isin(columns.keys, joined(*(s.columns for s in self.stages)).keys)))
        columns = columns.taken(np.flatnonzero(~self.point.is_zeroed[columns.owners]))
        powers, owners = levels.powers(columns), self._variable_of[columns.owners]
        degrees, symbols = powers.sum(axis=1), [variable.symbol for variable in equations.variables]
        is_protected = np.array([s in habits.protected or s.kind in (Kind.METRIC, Kind.FRAME) for s in symbols], bool)[
            owners
        ]
        is_favoured = np.array([symbol in habits.favoured for symbol in symbols], bool)[owners]
        is_canonical, is_position = columns.owners < equations.n_canonical, columns.owners < equations.n_canonical // 2
        is_rate = np.array([s in equations.problem.velocities for s in symbols], bool)[owners] | is_canonical
        is_favoured |= is_rate & (powers[:, TIME] > 0) & bool(habits.favoured)
        tiers = np.where(is_protected & (degrees == 0), Tier.PROTECTED, np.where(is_favoured, 0, Tier.ORDINARY))
        precedence = np.array([habits.precedence.get(symbol, 0) for symbol in symbols])[owners]
        is_bent = np.array(list(map(self._linearity.is_bent, owners.tolist(), degrees.tolist())), bool)
        keys = (is_position, is_canonical, -powers[:, TIME], is_bent, precedence, -levels.of_columns(columns), tiers)
        order = np.lexsort(keys)
        return columns.taken(order), tiers[order]
