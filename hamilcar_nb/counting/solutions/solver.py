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
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from hamilcar_nb.counting.equations import Equations
from hamilcar_nb.counting.programs.modular import Array, Indices, Mask, cleared, echelon, random_residues
from hamilcar_nb.counting.programs.series import TIME, DivisionByZero, NoValue
from hamilcar_nb.counting.programs.values import orders_needed
from hamilcar_nb.counting.solutions.failures import Contradiction, NoLuck, Singular, TooHard
from hamilcar_nb.counting.solutions.habits import Habits, Preferences, Tier
from hamilcar_nb.counting.solutions.handles import Handles, Move
from hamilcar_nb.counting.solutions.levels import Cells, joined
from hamilcar_nb.counting.solutions.point import Point
from hamilcar_nb.tensor import Polynomial

_MOST_RELEASES, _MOST_HANDLES = 8, 10
_MOST_REPEATS = 40
"""Of one stage, on the way to one level."""


class Stage(NamedTuple):
    rows: Cells
    columns: Cells
    level: int
    lowest: int
    """The level down to which its step reaches."""
    is_linear: bool = True


_State = tuple[dict[str, Any], Any, list[Stage], int]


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
        self.is_doubtful = False
        """Whether an equation was solved for initial data where Dirac's algorithm might have fixed a multiplier."""
        self._preferences = Preferences(self.point, habits)
        self._is_roaming = not set(habits.favoured) <= set(equations.problem.adjusted)
        self._releases, self._newest = 0, joined()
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
        if len(self._pivots(rows, columns)) < len(columns.owners):
            raise Singular
        if self.equations.problem.adjusted:
            columns = self.levels.columns(self.levels.lowest, top)
            varied = columns.taken(np.flatnonzero(columns.owners < self.equations.n_varied))
            if len(self._pivots(rows, varied)) < len(rows.owners):
                raise Contradiction  # a condition on the given tensors alone

    def forces_zeros(self) -> bool:
        """Whether the equations leave the zeroed variables no other value, to first order."""
        levels, is_zeroed = self.levels, self.point.is_zeroed
        for level in range(min(self.level, self.delay + 1) + 1):
            everything = levels.columns(levels.lowest, level)
            zeros = everything.taken(np.flatnonzero(is_zeroed[everything.owners]))
            bound = joined(*(stage.columns for stage in self.stages if stage.level <= level))
            others, rows = (
                joined(bound, zeros.taken(np.flatnonzero(zeros.monomials))),
                levels.rows(levels.lowest, level),
            )
            values = zeros.taken(np.flatnonzero(zeros.monomials == 0))
            pivots = self._pivots(rows, joined(others, values))
            if sum(pivot >= len(others.owners) for pivot in pivots) == len(values.owners):
                return True
        return False

    def vanishes(self, polynomial: Polynomial) -> bool:
        """At the origin, once all coefficients that it holds are final."""
        needed = orders_needed({self.equations.compiler.expression(polynomial): 0})
        reach = self.levels.reach
        levels = [needed[v.node] - int(reach[v.span].min()) for v in self.equations.variables if v.node in needed]
        self.solve(max(levels, default=0) + self.delay)
        return not self.equations.series_of(polynomial, self.point.values).any()

    def _pivots(self, rows: Cells, columns: Cells) -> list[int]:
        matrix = self.point.jacobian(rows, columns)
        self.equations.work.spend(matrix, 5)
        return echelon(matrix).pivots

    def _settle(self, level: int) -> None:
        """Make the equations hold up to this level."""
        rows = self.levels.rows(self.levels.lowest, level)
        while len(rows.owners) and len(failing := np.flatnonzero(self.point.residuals(level)[rows])):
            failed = rows.taken(failing)
            turns = self._turns(failed)
            is_next = turns == turns.min() if level <= 0 else np.ones(len(turns), bool)
            self._extend(level, failed.taken(np.argsort(turns, kind="stable")[: is_next.sum()]))

    def _turns(self, rows: Cells) -> Indices:
        """Dirac's order: the conditions on the initial data, the equations of motion, and the preservation of those
        conditions by the number of time derivatives."""
        return np.where(rows.owners < self.equations.n_canonical, 1, 2 * self.levels.powers(rows)[:, TIME])

    def _extend(self, level: int, failing: Cells) -> None:
        """Add a stage. On the lowest levels, where equations are not linear, a stage may be a mistake of two kinds.

        Equations that fail for one hidden cause seem independent until it is mended, and so may bind too much. And an
        equation may be a product, of which the stage has solved a factor that holds initial data although another
        holds a multiplier. Dirac's algorithm fixes the multiplier, and the other way is a special case.
        """
        before = self._state()
        if not self._add_regular_stage(level, failing):
            return
        stage, after = self.stages[-1], self._state()
        is_new = self._are_undifferentiated(stage.rows)
        if self._is_roaming or not is_new.any() or not self._preferences.change_data(stage.columns):
            return
        rows, others = stage.rows.taken(np.flatnonzero(is_new)), stage.rows.taken(np.flatnonzero(~is_new))
        rank = len(echelon(self._slopes(len(self.stages) - 1, rows)).pivots)
        if rank == len(rows.owners):
            return
        self._restore(before)
        fresh = failing.taken(np.flatnonzero(self._are_undifferentiated(failing)))
        slopes = self._slopes(len(self.stages), fresh)
        if len(echelon(slopes[np.isin(fresh.keys, rows.keys)]).pivots) > rank:
            # It may be other constraints that take the multiplier's coefficient away, and rightly.
            earlier = others.taken(np.flatnonzero(self._turns(others) < self._turns(rows).max()))
            if len((first := joined(earlier, fresh.taken(np.flatnonzero(~slopes.any(axis=1))))).owners):
                self._extend(level, first)
                return
            if self._fix_multipliers(level, fresh):
                return
        self._restore(after)

    def _are_undifferentiated(self, rows: Cells) -> Mask:
        """The equations of auxiliary fields, and their time derivatives. A new condition first shows in one of these."""
        powers = self.levels.powers(rows)
        return (rows.owners >= self.equations.n_canonical) & (powers.sum(axis=1) == powers[:, TIME])

    def _fix_multipliers(self, level: int, rows: Cells) -> bool:
        """Add a stage that solves some of these equations for rates, and keeps their coefficients."""
        before, was_doubtful = self._state(), self.is_doubtful
        held, bound = self._bound(len(self.stages), self.levels.lowest)
        free = self._free(self.levels.lowest, level)[0]
        free = free.taken(np.flatnonzero(self._preferences.are_rates(free)))
        found = echelon(self.point.jacobian(held, joined(bound, free)), len(bound.owners))
        is_data = ~self._preferences.are_rates(bound.taken(found.pivots))
        is_pure = ~found.rows[is_data, len(bound.owners) :].any(axis=0)
        for handles in (free.taken(np.flatnonzero(is_pure)), *[free] * (not is_pure.all())):
            try:
                self._add_stage(level, rows, handles)
                solved = self.stages[-1].rows
                if self._is_regular():
                    if len(echelon(self._slopes(len(self.stages) - 1, solved)).pivots) == len(solved.owners):
                        self.is_doubtful = was_doubtful
                        return True
                    self.is_doubtful = True
            except (Contradiction, Singular, DivisionByZero):
                pass
            except (NoLuck, TooHard, NoValue):
                self.is_doubtful = True
            self._restore(before)
        return False

    def _slopes(self, count: int, rows: Cells) -> Array:
        """Of some equations by the rates, while the first stages stay solved and the initial data stay as they are."""
        held, top = self._bound(count, self.levels.lowest)[0], int(self.levels.of_rows(rows).max())
        columns = self.levels.columns(self.levels.lowest, max(top, int(self.levels.of_rows(held).max(initial=top))))
        columns = columns.taken(np.flatnonzero(self._preferences.are_rates(columns))[::-1])
        matrix = self.point.jacobian(joined(held, rows), columns)
        self.equations.work.spend(matrix, 5)
        return cleared(matrix[len(held.owners) :], echelon(matrix[: len(held.owners)]))

    def _add_regular_stage(self, level: int, failing: Cells) -> bool:
        """Says whether it reaches the lowest levels. A zero at which the stages are singular belongs to a factor that
        the elimination brought in, and the coefficients that led to it are not tried again."""
        before, barred = self._state(), joined()
        for attempt in range(_MOST_HANDLES):
            self._newest = joined()
            try:
                if attempt:
                    self._solve_one(level, failing, barred=barred)
                else:
                    self._add_stage(level, failing)
                if self.levels.of_columns(self._newest).min() > 0 or (self._turns(failing) == 1).all():
                    return False
                if self._is_regular():
                    return True
            except (Singular, DivisionByZero):
                if not len(self._newest.owners):
                    raise
            except Contradiction:
                if attempt:
                    break
                raise
            if attempt or len(self._newest.owners) == 1:
                barred = joined(barred, self._newest)
            self._restore(before)
        raise Singular

    def _is_regular(self) -> bool:
        """Whether the last stage is still determined by its equations, now that they hold. Earlier ones that are not,
        since it has made their coefficients vanish, give up what they bound."""
        stage = self.stages[-1]
        rows, columns = self._bound(len(self.stages), stage.lowest)
        pivots, start = self._pivots(rows, columns), len(columns.owners) - len(stage.columns.owners)
        if sum(pivot >= start for pivot in pivots) < len(stage.columns.owners):
            return False
        if len(pivots) < len(columns.owners):
            self._release(stage.level)
        return True

    def _release(self, level: int) -> None:
        self._releases += 1
        if self._releases > _MOST_RELEASES:
            raise Singular
        rows, columns = (
            cells.taken(np.arange(len(cells.owners))[::-1])
            for cells in self._bound(len(self.stages), self.levels.lowest)
        )
        found = echelon(self.point.jacobian(rows, columns))
        rows, kept = rows.taken(found.sources), columns.taken(found.pivots)
        loose = columns.without(kept)
        self._move(loose, random_residues(self._choices, len(loose.owners)))
        stages = [
            s._replace(rows=s.rows.without(s.rows.without(rows)), columns=s.columns.without(loose)) for s in self.stages
        ]
        self.stages = [stage for stage in stages if len(stage.rows.owners) or len(stage.columns.owners)]
        self._mend_stages(level)

    def _state(self) -> _State:
        return dict(vars(self.point)), self.equations.functions.snapshot(), list(self.stages), self.delay

    def _restore(self, state: _State) -> None:
        point, germs, stages, self.delay = state
        vars(self.point).update(point)
        self.equations.functions.restore(germs)
        self.stages = list(stages)

    def _mend_stages(self, level: int) -> None:
        repeats = Counter[int]()
        while True:
            table = self.point.residuals(level)
            broken = next((k for k, stage in enumerate(self.stages) if table[stage.rows].any()), None)
            if broken is None:
                return
            repeats[broken] += 1
            if repeats[broken] > _MOST_REPEATS:
                raise TooHard
            self._repeat(broken)

    def _repeat(self, place: int) -> None:
        stage = self.stages[place]
        if not stage.is_linear:
            self._follow(place, stage.level, stage.rows, stage.columns, np.zeros(1, np.intp))
            return
        step = self._step(stage.level, *self._bound(place + 1, stage.lowest))
        if not step.changes.any():
            raise Singular
        self._move(step.columns, step.changes)

    def _add_stage(self, level: int, failing: Cells, only: Cells | None = None) -> None:
        """The shallowest step that mends any equation, or at a high level one as deep as the last level needed."""
        levels = self.levels
        # Two changes multiply only on the sum of their levels, so down to here a step is exact.
        start = level - self.delay if 2 * (level - self.delay) > level else level
        windows = range(min(start, int(levels.of_rows(failing).min())), levels.lowest - 1, -1)
        is_choosy = bool(self.habits.favoured) and level <= (self.delay + 1 if self._is_roaming else 0)
        for last, lowest in product(
            [Tier.FAVOURED] * is_choosy + [Tier.ORDINARY], windows if only is None else windows[-1:]
        ):
            free, tiers = self._free(lowest, level, only)
            floor = self._floor(lowest) if level <= 1 else lowest
            held, bound = self._bound(len(self.stages), floor)
            columns = joined(bound, free.taken(np.flatnonzero(tiers <= last)))
            wanted = failing
            while True:
                step = self._step(level, joined(held, wanted), columns)
                rows = step.rows.taken(np.flatnonzero(np.isin(step.rows.keys, wanted.keys)))
                is_new = np.isin(step.columns.keys, free.keys) & (step.changes != 0)
                if not is_new.any():
                    break
                if self._take(level, step, is_new):
                    self._record(Stage(rows, step.columns.taken(np.flatnonzero(is_new)), level, floor))
                    return
                if len(rows.owners) <= 1:
                    others = failing.without(rows)
                    self._solve_one(level, joined(rows, others), only)
                    return
                wanted = rows.taken(np.arange(len(rows.owners) // 2))
        self._solve_one(level, failing, only)

    def _floor(self, level: int) -> int:
        """The lowest level whose coefficients may have to follow a change on this one."""
        for stage in reversed(self.stages):
            if stage.level >= level:
                level = min(level, int(self.levels.of_columns(stage.columns).min(initial=level)))
        return level

    def _take(self, level: int, step: _Step, is_new: Mask) -> bool:
        """Make the step if it puts the new coefficients right, though earlier stages may have to be taken again."""
        point, before = self.point, self._state()
        self._move(step.columns, step.changes)
        if 2 * self.levels.of_columns(step.columns)[step.changes != 0].min() > max(level, 0):
            return True
        try:
            if not point.residuals(level)[step.rows].any():
                return True
        except NoValue:
            pass
        self._restore(before)
        curve = np.array([step.changes, np.zeros_like(step.changes)])
        errors = point.last_terms(level, step.columns, curve, step.rows)
        found = echelon(np.column_stack([step.matrix, errors]), step.matrix.shape[1])
        self.equations.work.spend(step.matrix, 5)
        is_fragile = np.isin(step.columns.keys, self._fragile(len(self.stages)).keys)
        if found.rows[(is_new | is_fragile)[found.pivots], -1].any():
            return False
        self._move(step.columns, step.changes)
        return True

    def _solve_one(self, level: int, failing: Cells, only: Cells | None = None, barred: Cells | None = None) -> None:
        """Add a stage for the first failing equation."""
        lowest = self.levels.lowest
        free, tiers = self._free(lowest, level, only)
        allowed = np.flatnonzero(~np.isin(self._preferences.groups(free), self._preferences.groups(barred or joined())))
        move = self._follow(len(self.stages), level, failing, free.taken(allowed), tiers[allowed])
        self._record(Stage(failing.taken([0]), move.handle, level, lowest, move.is_linear))

    def _follow(self, place: int, level: int, failing: Cells, handles: Cells, tiers: Indices) -> Move:
        """Solve the first failing equation, and keep the stages before this place."""
        curves = Handles(self.point, level, *self._bound(place, self.levels.lowest), failing, handles)
        move = curves.best(tiers, self._fragile(place), self._choices)
        self.had_a_choice |= move.had_a_choice
        self._move(move.columns, move.changes)
        return move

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
        self._newest = stage.columns
        reached = stage.level - int(self.levels.of_columns(stage.columns).min())
        self.delay = max(self.delay, min(reached, stage.level))
        self._mend_stages(stage.level)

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

    def _free(self, lowest: int, level: int, only: Cells | None = None) -> tuple[Cells, Indices]:
        """The coefficients that no stage binds, in the order in which they are to be solved for, and their tiers."""
        columns = self.levels.columns(lowest, level)
        is_free = ~np.isin(columns.keys, joined(*(stage.columns for stage in self.stages)).keys)
        is_wanted = True if only is None else np.isin(columns.keys, only.keys)
        is_free &= (columns.owners < self.equations.n_varied) | (level <= 0)
        return self._preferences.ordered(columns.taken(np.flatnonzero(is_free & is_wanted)))
