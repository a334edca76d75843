"""A random solution of the field equations, level by level, in the order of Dirac's algorithm.

On the lowest levels the equations are not linear, and a stage may be a mistake of two kinds. Equations that fail for
one hidden cause seem independent until it is mended, and so may bind too much. And an equation may be a product, of
which the stage has solved a factor that holds initial data although another holds a multiplier. Dirac's algorithm fixes
the multiplier, and the other way leads to a special case. Both mistakes show in a rank, and are taken back.

How the point is found proves nothing and need not: the equations are evaluated on it at the end.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from math import inf
from typing import NamedTuple

import numpy as np

from hamilcar_nb.formal.equations import Equations
from hamilcar_nb.formal.programs.nodes import Node
from hamilcar_nb.formal.programs.series import TIME, DivisionByZero, NoValue
from hamilcar_nb.formal.programs.values import orders_needed
from hamilcar_nb.formal.solutions.failures import Contradiction, Excluded, NoLuck, Singular, TooHard, TooSteep
from hamilcar_nb.formal.solutions.levels import Cells, joined
from hamilcar_nb.formal.solutions.point import Point
from hamilcar_nb.formal.solutions.preferences import Preferences
from hamilcar_nb.formal.solutions.slices import Slice
from hamilcar_nb.formal.solutions.stages import Stages, State, Taken
from hamilcar_nb.modular import Array, Indices, eliminated, kernel, matmul, random_residues, rank
from hamilcar_nb.tensor import Polynomial, Symbol

_MOST_DIRECTIONS = 10  # tensors that one equation is solved for in turn, until its zero is a regular one
_FEW_DIRECTIONS = 2  # after so many have met false factors, it is no bad luck that the next has no zero
_MOST_GROUPS = 4  # tensor equations that are tried one by one, each at the cost of a stage


class Reached(NamedTuple):
    """All that it takes to go on in another process, unless there are arbitrary functions or assumptions."""

    coefficients: Array
    stages: Taken
    level: int
    is_doubtful: bool
    cofactors: list[frozenset[Symbol]]


class Solver:
    def __init__(self, equations: Equations, preferences: Preferences) -> None:
        self.equations, self.preferences, self.point = equations, preferences, Point(equations)
        self.point.set_to_zero(preferences.zeroed)
        self.levels, self.stages = self.point.levels, Stages(self.point, preferences)
        self.level = self.levels.lowest - 1
        """Up to which the equations hold."""
        self.is_doubtful = False
        """Whether an equation was solved for initial data where Dirac's algorithm might have fixed a multiplier."""
        self.cofactors: list[frozenset[Symbol]] = []
        """For each equation that seems to be a product: the variables that only the factor not followed holds."""
        # An equation that holds few unknowns comes first, so that no other takes one of those from it.
        held = self.point.off_shell.sum(axis=1)
        self._lengths = np.concatenate([np.full(len(held[span]), held[span].max()) for span in equations.spans])
        self._slice: Slice | None = None
        self._directions = equations.generator("directions")
        self._is_roaming = not set(preferences.favoured) <= set(equations.problem.adjusted)

    @property
    def delay(self) -> int:
        return self.stages.delay

    def solve(self, level: int) -> None:
        self.point.reach(level)
        while self.level < level:
            self._settle(self.level + 1)
            self.level += 1

    def reached(self) -> Reached:
        return Reached(self.point.coefficients, self.stages.reached(), self.level, self.is_doubtful, [*self.cofactors])

    def resume(self, reached: Reached) -> None:
        """Where a solver with the same equations and preferences left off."""
        coefficients, stages, self.level, self.is_doubtful, self.cofactors = reached
        self.point.resume(coefficients)
        self.stages.resume(stages)

    def level_of(self, nodes: Iterable[Node], order: int = 0) -> int:
        """The highest level of the coefficients that these hold, to this order."""
        held = ((node.derivatives_of(own.node), own.span) for node in nodes for own in self.equations.variables)
        return max((order + most - int(self.levels.reach[span].min()) for most, span in held if most >= 0), default=0)

    @property
    def slice(self) -> Slice:
        """Of the solution as far as it has been solved."""
        if self._slice is None or self._slice.solution is not self.point.values:
            self._slice = Slice(self.equations, self.point.values)
        return self._slice

    def value(self, polynomial: Polynomial) -> Array:
        """At the origin, with lower indices, once all coefficients that it holds are final."""
        node = self.equations.compiler.expression(polynomial)
        while self.level < self.level_of([node]) + self.delay:
            self.solve(self.level_of([node]) + self.delay)
        return self.slice.series(node)[0]

    def vanishes(self, polynomial: Polynomial) -> bool:
        return not self.value(polynomial).any()

    def variations(self, scalars: Sequence[Node]) -> list[float]:
        """How their values at the origin change towards a random neighbour in the family of solutions."""
        rows, columns = self.stages.bound(self.levels.lowest)[0], self.levels.columns(self.levels.lowest, self.level)
        matrix = self.point.jacobian(rows, columns)
        self.equations.work.spend(matrix, 5)
        tangents = kernel(matrix)
        direction = matmul(random_residues(self._directions, 1, len(tangents)), tangents)
        values = self.point.along(max(self.level, self.level_of(scalars)), columns, direction)
        values.compute(orders_needed(dict.fromkeys(scalars, 0)))
        return [float(values.ring.padded(values[node], 0)[1]) for node in scalars]

    def require_generic(self) -> None:
        """The equations must determine the bound coefficients to first order, and not merely make them vanish."""
        levels, taken = self.levels, self.stages.taken
        # A stage that binds only coefficients above level zero was solved on the lower ones as they are now.
        top = max((s.level for s in taken if levels.of_columns(s.columns).min(initial=1) <= 0), default=levels.lowest)
        low = [stage for stage in taken if stage.level <= top]
        rows, columns = joined(*(stage.rows for stage in low)), joined(*(stage.columns for stage in low))
        if len(self.stages.pivots(rows, columns)) < len(columns.owners):
            raise Singular
        if self.equations.problem.adjusted:
            rows, columns = joined(*(stage.rows for stage in taken)), levels.columns(levels.lowest, self.level)
            varied = columns.taken(np.flatnonzero(columns.owners < self.equations.n_varied))
            if len(self.stages.pivots(rows, varied)) < len(rows.owners):
                raise Contradiction  # a condition on the given tensors alone

    def forces_zeros(self) -> bool:
        """Whether the equations leave the zeroed variables no other value, to first order."""
        levels = self.levels
        for level in range(min(self.level, self.delay + 1) + 1):
            everything = levels.columns(levels.lowest, level)
            zeros = everything.taken(np.flatnonzero(self.point.is_zeroed[everything.owners]))
            values = zeros.taken(np.flatnonzero(zeros.monomials == 0))
            others = joined(*(s.columns for s in self.stages.taken if s.level <= level), zeros.without(values))
            pivots = self.stages.pivots(levels.rows(levels.lowest, level), joined(others, values))
            if sum(pivot >= len(others.owners) for pivot in pivots) == len(values.owners):
                return True
        return False

    def _settle(self, level: int) -> None:
        """Make the equations hold up to this level."""
        rows = self.levels.rows(self.levels.lowest, level)
        self._follow_hints(level)
        while len(rows.owners) and len(failing := np.flatnonzero(self.point.residuals(level)[rows])):
            failed = rows.taken(failing)
            turns = self._turns(failed)
            count = (turns == turns.min()).sum() if level <= 0 else len(turns)
            self._extend(level, failed.taken(np.lexsort((self._lengths[failed.owners], turns))[:count]))

    def _follow_hints(self, level: int) -> None:
        """One step for a whole tensor spares the roots of its determinant, which any step may lose."""
        spans = {
            variable.symbol: np.arange(variable.span.start, variable.span.stop) for variable in self.equations.variables
        }
        hints = [[Cells(0 * spans[own], spans[own]) for own in pair] for pair in self.equations.problem.solved_for]
        if hints and level == max(int(self.levels.of_rows(rows).max()) for rows, _ in hints):
            for rows, columns in hints:
                if len(failing := np.flatnonzero(self.point.residuals(level)[rows])):
                    self.stages.add(level, rows.taken(failing), columns)

    def _turns(self, rows: Cells) -> Indices:
        """The conditions on the initial data come first, then the equations of motion, and then the preservation of
        those conditions, by the number of time derivatives."""
        return np.where(rows.owners < self.equations.n_evolving, 1, 2 * self.levels.powers(rows)[:, TIME])

    def _undifferentiated(self, rows: Cells) -> Cells:
        """The equations of auxiliary fields, and their time derivatives, in which new conditions first show."""
        powers = self.levels.powers(rows)
        is_auxiliary = rows.owners >= self.equations.n_evolving
        return rows.taken(np.flatnonzero(is_auxiliary & (powers.sum(axis=1) == powers[:, TIME])))

    def _extend(self, level: int, failing: Cells) -> None:
        """Add a stage that takes no multiplier's coefficient away, if there is one."""
        stages, before = self.stages, self.stages.state()
        if not self._add_regular(level, failing, before) or self._is_roaming:
            return
        stage, after = stages.taken[-1], stages.state()
        rows = self._undifferentiated(stage.rows)
        if not len(rows.owners) or not stages.ordering.change_data(stage.columns):
            return
        if (fixed := rank(stages.slopes(rows))) == len(rows.owners):
            return
        kept = stages.held_by(rows)
        stages.restore(before)
        # A variable that came in only through another constraint belongs to a factor that the elimination made.
        lost = (dropped := stages.held_by(rows) - kept) and dropped & stages.written_in(rows)
        fresh, others = self._undifferentiated(failing), stage.rows.without(rows)
        slopes = stages.slopes(fresh)
        if rank(slopes[fresh.among(rows)]) > fixed:
            # It may be other constraints that take the coefficient away, and rightly.
            earlier = others.taken(np.flatnonzero(self._turns(others) < self._turns(rows).max()))
            if len((first := joined(earlier, fresh.taken(np.flatnonzero(~slopes.any(axis=1))))).owners):
                self._extend(level, first)
                return
            if self._fix_multipliers(level, fresh, before):
                return
        stages.restore(after)
        if lost:
            self.cofactors.append(lost)

    def _add_regular(self, level: int, failing: Cells, before: State) -> bool:
        """Add a stage that binds no more than it determines. Says whether it reaches the lowest levels."""
        stages, groups, barred = self.stages, self._groups(failing), joined()
        failure: type[Exception] = Singular
        for attempt in range(1 + _MOST_DIRECTIONS):
            stages.newest = joined()
            try:
                if attempt:
                    stages.add_one(level, failing, barred=barred)
                is_added = bool(attempt) or stages.add(level, failing, may_split=not groups)
                if not is_added and self._add_group(level, failing, groups, before):
                    return True
                if not is_added:
                    groups = []
                    stages.add(level, failing)
                if self.levels.of_columns(stages.newest).min() > 0 or (self._turns(failing) == 1).all():
                    return False
                if self._is_excluded():
                    failure = Excluded
                elif stages.is_regular():
                    return True
            except (Singular, DivisionByZero):
                if not len(stages.newest.owners):
                    raise
            except Contradiction:
                if not attempt:
                    raise
                break
            except (NoLuck, NoValue):
                if attempt > _FEW_DIRECTIONS and self.preferences.most_terms < inf and self.equations.can_widen:
                    raise TooSteep from None
                raise
            # A zero at which the stages are singular belongs to a factor that the elimination brought in.
            barred = joined(barred, stages.newest) if len(stages.newest.owners) == 1 else barred
            stages.restore(before)
            if not attempt and self._add_group(level, failing, groups, before):
                return True
        raise failure

    def _is_excluded(self) -> bool:
        """Whether something vanishes that must not, as it does when an equation was solved for a factor of it."""
        equations = self.equations
        return not all(equations.series_of(scalar, self.point.values).any() for scalar in equations.problem.nonzero)

    def _add_group(self, level: int, failing: Cells, groups: list[Cells], before: State) -> bool:
        """One tensor equation may be linear where all together are not. That which mends the most is taken."""
        stages, best, fewest = self.stages, before, len(failing.owners)
        for group in groups:
            with suppress(Singular, NoValue, NoLuck, TooHard):
                if stages.add(level, group, may_split=False) and not self._is_excluded() and stages.is_regular():
                    left = int(np.count_nonzero(self.point.residuals(level)[failing]))
                    best, fewest = (stages.state(), left) if left < fewest else (best, fewest)
            stages.restore(before)
            if not fewest:
                break
        stages.restore(best)
        return best is not before

    def _groups(self, rows: Cells) -> list[Cells]:
        """The components of each derivative of each equation, if there are several such tensors but not many."""
        groups = self.stages.ordering.groups_of_rows(rows)
        keys = list(dict.fromkeys(groups.tolist()))
        return [rows.taken(np.flatnonzero(groups == key)) for key in keys] if 1 < len(keys) <= _MOST_GROUPS else []

    def _fix_multipliers(self, level: int, rows: Cells, before: State) -> bool:
        """Add a stage that solves some of these equations for rates, best for such as leave the initial data alone."""
        stages, are_rates, was_doubtful = self.stages, self.stages.ordering.are_rates, self.is_doubtful
        held, bound = stages.bound(self.levels.lowest)
        free = stages.free(self.levels.lowest, level)[0]
        free = free.taken(np.flatnonzero(are_rates(free)))
        found = eliminated(self.point.jacobian(held, joined(bound, free)), len(bound.owners))
        is_pure = ~found.rows[~are_rates(bound.taken(found.pivots)), len(bound.owners) :].any(axis=0)
        for parameters in (free.taken(np.flatnonzero(is_pure)), *[free] * (not is_pure.all())):
            try:
                stages.add(level, rows, parameters)
                solved = stages.taken[-1].rows
                if not self._is_excluded() and stages.is_regular():
                    is_fixed = rank(stages.slopes(solved)) == len(solved.owners)
                    self.is_doubtful = was_doubtful or not is_fixed
                    if is_fixed:
                        return True
            except (Contradiction, Singular, DivisionByZero):
                pass
            except (NoLuck, TooHard, NoValue):
                self.is_doubtful = True
            stages.restore(before)
        return False
