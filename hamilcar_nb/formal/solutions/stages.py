"""Steps of Newton's method that are exact, kept in their order.

Where some equations fail, a step binds as few Taylor coefficients as it can, and those of the highest level first. If
these do not suffice, a constraint is hidden in the equations, and the step reaches down to lower levels. Modulo a prime
a step is either exact or useless, so it is kept only if its equations are linear in its coefficients while the earlier
steps hold. The steps that are kept are stages. A later stage may upset earlier ones, which are then taken again.
"""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from hamilcar_nb.formal.programs.series import TIME, NoValue
from hamilcar_nb.formal.solutions.blocks import Blocks
from hamilcar_nb.formal.solutions.failures import NoSolution, Singular, TooHard
from hamilcar_nb.formal.solutions.levels import Cells, are_among, joined
from hamilcar_nb.formal.solutions.moves import Curves, Move
from hamilcar_nb.formal.solutions.point import Point
from hamilcar_nb.formal.solutions.preferences import Ordering, Preferences, Tier
from hamilcar_nb.modular import Array, Indices, Mask, eliminated, matmul, random_residues, reduced
from hamilcar_nb.tensor import Symbol

_MOST_RELEASES, _MOST_REPEATS = 8, 40  # past these, stages are undoing one another for ever
_FEW = 2  # equations for each coefficient that mends them
_MANY_ROWS = 500  # below which the order of an elimination makes no difference to its time


class Stage(NamedTuple):
    rows: Cells
    columns: Cells
    level: int
    lowest: int
    """The level down to which its step reaches."""
    is_linear: bool = True


class State(NamedTuple):
    point: dict[str, Any]
    germs: Any
    stages: list[Stage]
    delay: int


class Taken(NamedTuple):
    stages: list[Stage]
    delay: int
    had_a_choice: bool
    releases: int
    choices: np.random.Generator


class _Step(NamedTuple):
    rows: Cells
    columns: Cells
    changes: Array


class Stages:
    def __init__(self, point: Point, preferences: Preferences) -> None:
        self.point, self.equations, self.levels = point, point.equations, point.levels
        self.ordering = Ordering(point, preferences)
        self._first_tiers = [Tier.FAVOURED] * bool(preferences.favoured) + [Tier.ORDINARY] * preferences.spares_values
        self._looks_ahead = preferences.looks_ahead and not preferences.favoured
        self._preferences = preferences
        self.taken: list[Stage] = []
        self.newest = joined()
        """The coefficients that were bound last, even if the stages then failed."""
        self.delay = 0
        """How many levels down the equations of a level reach. So many levels may yet change."""
        self.had_a_choice, self._releases = False, 0
        self._choices = self.equations.generator("choices")

    def state(self) -> State:
        return State(dict(vars(self.point)), self.equations.functions.snapshot(), list(self.taken), self.delay)

    def restore(self, state: State) -> None:
        vars(self.point).update(state.point)
        self.equations.functions.restore(state.germs)
        self.taken, self.delay = list(state.stages), state.delay

    def reached(self) -> Taken:
        return Taken([*self.taken], self.delay, self.had_a_choice, self._releases, self._choices)

    def resume(self, reached: Taken) -> None:
        self.taken, self.delay, self.had_a_choice, self._releases, self._choices = reached

    def add(self, level: int, failing: Cells, only: Cells | None = None, may_split: bool = True) -> bool:
        """The shallowest step that mends any equation, or at a high level one as deep as the last level needed. If it
        is not linear, it is made for fewer equations, or else not at all. It binds `only` these, if they are given."""
        levels = self.levels
        # Two changes multiply only on the sum of their levels, so down to here a step is exact.
        start = level - self.delay if 2 * (level - self.delay) > level else level
        windows = range(min(start, int(levels.of_rows(failing).min())), levels.lowest - 1, -1)
        tiers_tried = self._first_tiers * (level <= self.delay + 1) + [Tier.VALUE]
        tiers_tried[-1] = Tier.ORDINARY if only is None else Tier.GEOMETRY
        for last, lowest in product(tiers_tried, windows if only is None else windows[-1:]):
            free, tiers = self.free(lowest, level, only)
            floor = self._floor(lowest) if level <= 1 else lowest
            held, bound = self.bound(floor)
            columns, wanted = joined(bound, free.taken(np.flatnonzero(tiers <= last))), failing
            while True:
                step = self._step_keeping(level, joined(held, wanted), columns, len(bound.owners))
                rows, is_new = step.rows.without(held), step.columns.among(free) & (step.changes != 0)
                if not is_new.any():
                    break
                # So few that mend so many are a factor of them all, whose zero is a special case.
                is_factor = level <= 0 and _FEW * is_new.sum() < len(rows.owners) and wanted is failing and only is None
                if is_factor and self._add_block(level, failing):
                    return True
                if self._take(level, step, is_new):
                    self._record(Stage(rows, step.columns.taken(np.flatnonzero(is_new)), level, floor))
                    return True
                if wanted is failing and only is None and self._add_together(level, failing):
                    return True
                if not may_split:
                    return False
                if len(rows.owners) <= 1:
                    self.add_one(level, joined(rows, failing.without(rows)), only)
                    return True
                wanted = rows.taken(np.arange(len(rows.owners) // 2))
        if only is None and self._add_together(level, failing):
            return True
        if may_split:
            self.add_one(level, failing, only)
        return may_split

    def _add_together(self, level: int, failing: Cells) -> bool:
        """The ways, if any is preferred, to solve several equations at once where no plain step is linear."""
        return self._add_block(level, failing) or self._add_from_zero(level, failing)

    def _add_block(self, level: int, failing: Cells) -> bool:
        if not self._looks_ahead:
            return False
        lowest = self.levels.lowest
        (free, tiers), (held, bound) = self.free(lowest, level), self.bound(lowest)

        def looked_ahead() -> Blocks:
            curves = Curves(self.point, level, held, bound, failing, free)
            return Blocks(curves, self.ordering.groups(free), self._choices)

        blocks = self.point.remembered(("blocks", level), (held, bound, failing, free), looked_ahead)
        # A lapse enters linearly, and would mend an equation that fails for a cause which does not hold it.
        for last in (Tier.VALUE, Tier.GEOMETRY if blocks.can_do_with(tiers <= Tier.VALUE) else Tier.PROTECTED):
            rows, columns = blocks.largest(tiers <= last)
            if len(columns):
                step = self._step(level, joined(held, failing.taken(rows)), joined(bound, free.taken(columns)))
                if (is_new := step.columns.among(free) & (step.changes != 0)).any() and self._take(level, step, is_new):
                    self._record(
                        Stage(step.rows.without(held), step.columns.taken(np.flatnonzero(is_new)), level, lowest)
                    )
                    return True
        return False

    def _add_from_zero(self, level: int, failing: Cells) -> bool:
        if not self.ordering.is_from_zero.any():
            return False
        lowest, before, free = self.levels.lowest, self.state(), self.free(self.levels.lowest, level)[0]
        free = free.taken(np.flatnonzero(self.ordering.is_from_zero[free.owners] & (free.monomials == 0)))
        values, (held, bound) = self.point.coefficients[free], self.bound(lowest)

        def holds_after(changes: Array) -> bool:
            self._move(free, changes)
            self._mend(level)
            return not self.point.residuals(level)[failing].any()

        with suppress(NoValue, NoSolution):
            if holds_after(-values):
                found = eliminated(Curves(self.point, level, held, bound, failing, free).gradients)
                values[found.pivots] = reduced(values[found.pivots] - matmul(found.rows, values))
                if found.pivots and holds_after(values):
                    self._record(Stage(failing.taken(found.sources), free.taken(found.pivots), level, lowest))
                    return True
        self.restore(before)
        return False

    def add_one(self, level: int, failing: Cells, only: Cells | None = None, barred: Cells | None = None) -> None:
        """A stage for the first failing equation, which binds no component of a tensor that holds a `barred` one."""
        lowest, groups = self.levels.lowest, self.ordering.groups
        free, tiers = self.free(lowest, level, only)
        allowed = np.flatnonzero(~are_among(groups(free), groups(joined() if barred is None else barred)))
        move = self._follow(len(self.taken), level, failing, free.taken(allowed), tiers[allowed])
        self._record(Stage(failing.taken([0]), move.parameter, level, lowest, move.is_linear))

    def is_regular(self) -> bool:
        """Whether the last stage is still determined by its equations, now that they hold. Earlier ones that are not,
        since it has made their coefficients vanish, give up what they bound."""
        stage = self.taken[-1]
        rows, columns = self.bound(stage.lowest)
        pivots, start = self.pivots(rows, columns), len(columns.owners) - len(stage.columns.owners)
        if sum(pivot >= start for pivot in pivots) < len(stage.columns.owners):
            return False
        if len(pivots) < len(columns.owners):
            self._release(stage.level)
        return True

    def pivots(self, rows: Cells, columns: Cells) -> list[int]:
        return self.point.sparse_jacobian(rows, columns).solved().pivots

    def slopes(self, rows: Cells) -> Array:
        """Of some equations by the rates, while the other stages stay solved and the initial data stay as they are."""
        levels, held = self.levels, self.bound(self.levels.lowest)[0].without(rows)
        columns = levels.columns(levels.lowest, int(levels.of_rows(joined(held, rows)).max()))
        columns = columns.taken(np.flatnonzero(self.ordering.are_rates(columns))[::-1])
        matrix = self.point.sparse_jacobian(joined(held, rows), columns)
        return matrix.remainders(len(held.owners), matrix.width)

    def held_by(self, rows: Cells) -> frozenset[Symbol]:
        """The variables on which some equations depend, while the stages of the others stay solved."""
        count = next((k for k, stage in enumerate(self.taken) if rows.among(stage.rows).any()), None)
        return self._held(rows, *self.bound(self.levels.lowest, count))

    def written_in(self, rows: Cells) -> frozenset[Symbol]:
        """The variables that some equations hold once the equations of motion, and no others, are put in."""
        levels, n_evolving = self.levels, self.equations.n_evolving
        top = int(levels.of_rows(rows).max())
        held, columns = levels.rows(levels.lowest, top), levels.columns(levels.lowest, top)
        is_motion = (columns.owners < n_evolving) & (levels.powers(columns)[:, TIME] > 0)
        motions = held.taken(np.flatnonzero(held.owners < n_evolving))
        return self._held(rows, motions, columns.taken(np.flatnonzero(is_motion)))

    def _held(self, rows: Cells, held: Cells, bound: Cells) -> frozenset[Symbol]:
        free = self.levels.columns(self.levels.lowest, int(self.levels.of_rows(rows).max())).without(bound)
        matrix = self.point.sparse_jacobian(joined(held, rows), joined(bound, free))
        slopes = matrix.remainders(len(held.owners), len(bound.owners))
        owners = set(free.owners[slopes[:, len(bound.owners) :].any(axis=0)].tolist())
        return frozenset(v.symbol for v in self.equations.variables if not owners.isdisjoint(v.node.data))

    def bound(self, lowest: int, count: int | None = None) -> tuple[Cells, Cells]:
        """The equations and the coefficients of the stages, or of the first ones, from this level up."""
        stages, levels = [stage for stage in self.taken[:count] if stage.level >= lowest], self.levels
        rows, columns = joined(*(stage.rows for stage in stages)), joined(*(stage.columns for stage in stages))
        return (
            rows.taken(np.flatnonzero(levels.of_rows(rows) >= lowest)),
            columns.taken(np.flatnonzero(levels.of_columns(columns) >= lowest)),
        )

    def free(self, lowest: int, level: int, only: Cells | None = None) -> tuple[Cells, Indices]:
        """The coefficients that no stage binds, in the order in which they are to be solved for, and their tiers."""
        columns = self.levels.columns(lowest, level) if only is None else only
        return self.ordering.ordered(columns.without(joined(*(stage.columns for stage in self.taken))))

    def _floor(self, level: int) -> int:
        """The lowest level whose coefficients may have to follow a change on this one."""
        for stage in reversed(self.taken):
            if stage.level >= level:
                level = min(level, int(self.levels.of_columns(stage.columns).min(initial=level)))
        return level

    def _step(self, level: int, rows: Cells, columns: Cells) -> _Step:
        """Earlier rows and earlier columns are used first, and rows that the columns cannot mend are left out."""
        point = self.point
        found = point.remembered(
            "step", (rows, columns), lambda: point.sparse_jacobian(rows, columns).solved(-point.residuals(level)[rows])
        )
        return _Step(rows.taken(found.sources), columns.taken(found.pivots), found.values)

    def _step_keeping(self, level: int, rows: Cells, columns: Cells, n_bound: int) -> _Step:
        """The same, where the first columns are bound already. Eliminating from the highest level down fills in far
        less, and chooses the same free columns if it uses all the bound ones."""
        if level > 0 and len(rows.owners) > _MANY_ROWS:
            heights = self.levels.of_columns(columns)
            heights[n_bound:] = np.minimum.accumulate(heights[n_bound:])
            step = self._step(level, rows, columns.taken(np.argsort(-heights, kind="stable")))
            if columns.among(step.columns)[:n_bound].all():
                return step
        return self._step(level, rows, columns)

    def _take(self, level: int, step: _Step, is_new: Mask) -> bool:
        """Make the step if it puts the new coefficients right, though earlier stages may have to be taken again."""
        before = self.state()
        self._move(step.columns, step.changes)
        if 2 * self.levels.of_columns(step.columns)[step.changes != 0].min() > max(level, 0):
            return True
        with suppress(NoValue):
            if not self.point.residuals(level)[step.rows].any():
                return True
        self.restore(before)
        curve = np.array([step.changes, np.zeros_like(step.changes)])
        errors = self.point.last_terms(level, self.point.along(level, step.columns, curve), step.rows)
        found = self.point.sparse_jacobian(step.rows, step.columns).solved(errors)
        is_fragile = step.columns.among(self._fragile(len(self.taken)))
        if found.values[(is_new | is_fragile)[found.pivots]].any():
            return False
        self._move(step.columns, step.changes)
        return True

    def _follow(self, place: int, level: int, failing: Cells, parameters: Cells, tiers: Indices) -> Move:
        """Solve the first failing equation, and keep the stages before this place."""
        curves = Curves(self.point, level, *self.bound(self.levels.lowest, place), failing, parameters)
        move = curves.best(tiers, self._fragile(place), self._choices, self._preferences)
        self.had_a_choice |= move.had_a_choice
        self._move(move.columns, move.changes)
        return move

    def _move(self, columns: Cells, changes: Array) -> None:
        moved = np.flatnonzero(changes)
        self.point.move(columns.taken(moved), changes[moved])

    def _record(self, stage: Stage) -> None:
        self.taken.append(stage)
        self.newest = stage.columns
        reached = stage.level - int(self.levels.of_columns(stage.columns).min())
        self.delay = max(self.delay, min(reached, stage.level))
        self._mend(stage.level)

    def _mend(self, level: int) -> None:
        repeats = Counter[int]()
        while True:
            table = self.point.residuals(level)
            broken = next((k for k, stage in enumerate(self.taken) if table[stage.rows].any()), None)
            if broken is None:
                return
            repeats[broken] += 1
            if repeats[broken] > _MOST_REPEATS:
                raise TooHard
            self._repeat(broken)

    def _repeat(self, place: int) -> None:
        stage = self.taken[place]
        if not stage.is_linear:
            self._follow(place, stage.level, stage.rows, stage.columns, np.zeros(len(stage.columns.owners), np.int64))
            return
        step = self._step(stage.level, *self.bound(stage.lowest, place + 1))
        if not step.changes.any():
            raise Singular
        self._move(step.columns, step.changes)

    def _release(self, level: int) -> None:
        self._releases += 1
        if self._releases > _MOST_RELEASES:
            raise Singular
        last, (rows, columns) = self.taken[-1], self.bound(self.levels.lowest, len(self.taken) - 1)
        rows, columns = joined(last.rows, rows), joined(last.columns, columns)
        found = self.point.sparse_jacobian(rows, columns).solved()
        void, loose = rows.without(rows.taken(found.sources)), columns.without(columns.taken(found.pivots))
        self._move(loose, random_residues(self._choices, len(loose.owners)))
        stages = [s._replace(rows=s.rows.without(void), columns=s.columns.without(loose)) for s in self.taken]
        self.taken = [stage for stage in stages if len(stage.rows.owners) or len(stage.columns.owners)]
        self._mend(level)

    def _fragile(self, count: int) -> Cells:
        return joined(*(stage.columns for stage in self.taken[:count] if not stage.is_linear))
