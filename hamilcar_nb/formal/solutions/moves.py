"""Solving one stubborn equation while others stay solved.

Each coefficient that is still free gives a curve on which the others hold, and the stubborn one is a function along
it. A curve along which that function is linear is best, since it is sure to have a zero in the field. Where there is
none, the function's own equation is found from its series, and one of its zeros is taken if there are any.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from math import inf
from typing import NamedTuple

import numpy as np

from hamilcar_nb.formal.solutions.curves import MOST_TERMS, Relation
from hamilcar_nb.formal.solutions.failures import Contradiction, NoLuck, Singular, TooCurved, TooHard, TooSteep
from hamilcar_nb.formal.solutions.levels import Cells, joined
from hamilcar_nb.formal.solutions.point import Point
from hamilcar_nb.formal.solutions.preferences import Preferences
from hamilcar_nb.modular import Array, Indices, Mask, eliminated, matmul, number, rank, reciprocal, reduced
from hamilcar_nb.modular.linear import Eliminated

# Tested for linear, for quadratic, and for a zero; each is dearer.
_MOST_DIRECTIONS, _MOST_BENT, _MOST_CURVES = 40, 10, 4
_LONG_CURVE = 6  # terms, from which it pays to keep those that are known


class _NoZero(Exception):
    """Along this curve the function has no zero in any field, so other random numbers would not help."""


class Move(NamedTuple):
    parameter: Cells
    columns: Cells
    changes: Array
    is_linear: bool
    had_a_choice: bool = False


class Curves:
    def __init__(self, point: Point, level: int, held: Cells, bound: Cells, failing: Cells, free: Cells) -> None:
        """The `held` equations determine the `bound` coefficients. The first failing one is to be solved."""
        self.point, self.level, self.free, self._most_terms = point, level, free, inf
        self._tensors = np.searchsorted(np.cumsum(point.equations.directions.sizes), free.owners, "right").tolist()
        matrix, width = point.jacobian(failing, columns := joined(bound, free)), len(bound.owners)
        found = point.remembered(("responses", width), (held, columns), lambda: _responses(point, held, columns, width))
        self.bound = bound.taken(found.pivots)
        self._responses, self._inverse = np.hsplit(found.rows[:, width:], [len(free.owners)])
        self._slopes = matrix[:, found.pivots]
        self.gradients = reduced(matrix[:, width:] - matmul(self._slopes, self._responses))
        self.residuals = point.residuals(level)[failing]
        self._rows, self._watched = joined(held, failing), joined(held, failing.taken([0]))

    def best(self, tiers: Indices, fragile: Cells, choices: np.random.Generator, preferences: Preferences) -> Move:
        """A parameter of the first tier that has one. The `fragile` coefficients are zeros that were hard to find."""
        usable = np.flatnonzero(self.gradients[0])
        if not len(usable):
            raise Contradiction
        failures, may_bend = list[Exception](), self.level > 0 or rank(self.gradients) <= preferences.most_curved
        if self.level <= 0 and self.point.equations.can_widen:
            self._most_terms = preferences.most_terms
        for tier in sorted(set(tiers[usable].tolist())):
            try:
                return self._best_of(usable[tiers[usable] == tier], fragile, choices, may_bend)
            except (TooHard, Singular) as error:
                failures.append(error)
        raise next((error for error in failures if isinstance(error, Singular)), TooHard())

    def bends(self, direction: Array) -> Array:
        """The second derivative of each failing equation, on the curve along which the free coefficients move so."""
        first = np.append(-matmul(self._responses, direction), direction)
        along = self.point.along(self.level, joined(self.bound, self.free), np.array([first, 0 * first]))
        errors = self.point.last_terms(self.level, along, self._rows)
        held, failing = np.split(errors, [len(errors) - len(self.gradients)])
        return reduced(failing - matmul(self._slopes, matmul(self._inverse, held)))

    def _best_of(self, usable: Indices, fragile: Cells, choices: np.random.Generator, may_bend: bool) -> Move:
        # Equations that fail for one hidden cause are mended together by a parameter on that cause.
        crossed = np.outer(self.residuals, self.gradients[0, usable])
        unmended = (reduced(crossed - self.residuals[0] * self.gradients[:, usable]) != 0).sum(axis=0)
        is_fragile = self.bound.among(fragile)
        disturbs = self._responses[is_fragile][:, usable].any(axis=0)
        bent = []
        for k in usable[np.lexsort((unmended, disturbs))][:_MOST_DIRECTIONS].tolist():
            terms = self._terms(k)
            (first, slope), (_, bend) = next(terms), next(terms)
            if not bend:
                step = number(-int(self.residuals[0]) * int(reciprocal(slope)))
                return Move(self.free.taken([k]), self._moving(k), reduced(first * step), True)
            bent.append((k, terms))
        if not may_bend:
            raise TooCurved
        quadratic = list(islice((k for k, terms in bent[:_MOST_BENT] if not next(terms)[1]), _MOST_CURVES))
        # The components of a tensor tend to meet the same factor of the equation, so one of each is tried.
        others = {self._tensors[k]: k for k, _ in reversed(bent) if k not in quadratic}
        failures: set[type[Exception]] = set()
        for parameter in [*quadratic, *(k for k, _ in bent if k in others.values())][:_MOST_CURVES]:
            try:
                return self._zero_along(parameter, np.append(is_fragile, True), choices)
            except (NoLuck, Singular, _NoZero) as error:
                failures.add(type(error))
            except TooHard:
                break  # It has cost many terms, and the next curve is seldom of a lower degree.
        raise NoLuck if NoLuck in failures else Singular if Singular in failures else TooHard

    def _moving(self, parameter: int) -> Cells:
        return joined(self.bound, self.free.taken([parameter]))

    def _terms(self, parameter: int) -> Iterator[tuple[Array, float]]:
        """Of the curve and of the function along it, from the first power of the parameter on."""
        curve, earlier = [np.append(-self._responses[:, parameter], 1.0)], None
        yield curve[0], self.gradients[0, parameter]
        while len(curve) < MOST_TERMS:
            curve.append(np.zeros_like(curve[0]))
            along = self.point.along(self.level, self._moving(parameter), np.array(curve))
            if earlier is not None:
                along.continue_from(earlier)
            errors = self.point.last_terms(self.level, along, self._watched)
            earlier = along if len(curve) >= _LONG_CURVE else None
            del along  # many short curves wait at once
            curve[-1][:-1] = -matmul(self._inverse, errors[:-1])
            yield curve[-1], number(int(errors[-1] + matmul(self._slopes[:1], curve[-1][:-1])[0]))

    def _zero_along(self, parameter: int, essential: Mask, choices: np.random.Generator) -> Move:
        """Only the `essential` coefficients are put right. The others follow from linear equations."""
        curve, values = [np.zeros(int(essential.sum()))], [self.residuals[0]]
        relation, meeting = None, 0
        for term, value in self._terms(parameter):
            curve.append(term[essential])
            values.append(value)
            if relation is None and (relation := Relation.of(np.array(values))) is not None:
                meeting = _choose(relation, choices)
            if relation is None and len(values) > self._most_terms:
                raise TooSteep
            if relation is not None:
                there = [*relation.coordinates(np.array(values), np.array(curve)[:, :-1], meeting), number(meeting)]
                # A coefficient that the function does not depend on has no formula in it, and is found again.
                if None not in there or len(curve) >= min(3 * relation.table.size, MOST_TERMS):
                    columns = self._moving(parameter).taken(np.flatnonzero(essential))
                    changes = np.array([value or 0.0 for value in there])
                    return Move(self.free.taken([parameter]), columns, changes, False, relation.degree > 1)
        raise TooHard


def _responses(point: Point, held: Cells, columns: Cells, n_bound: int) -> Eliminated:
    """How the first columns must follow the others, and then a change in each equation."""
    matrix = point.jacobian(held, columns)
    point.equations.work.spend(matrix, 10)
    return eliminated(np.hstack([matrix, np.eye(len(matrix))]), n_bound)


def _choose(relation: Relation, choices: np.random.Generator) -> int:
    meetings = relation.meetings()
    if simple := [meeting.parameter for meeting in meetings if meeting.multiplicity == 1]:
        return simple[choices.integers(len(simple))]
    if relation.degree <= 0:
        raise _NoZero
    is_all = sum(meeting.multiplicity for meeting in meetings) == relation.degree
    raise Singular if is_all else NoLuck
