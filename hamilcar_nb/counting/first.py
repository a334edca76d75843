"""Looking for a first family of solutions of a problem, in one way after another.

Which family an attempt ends on depends on the unknowns that it solves for. The first keeps every lapse from zero, and
solves for multipliers before initial data wherever that matters, as Dirac does. Its solutions depend on time and one
coordinate, or on more if some term of the equations needs more or if that makes them easier to solve.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from copy import copy
from dataclasses import replace
from itertools import islice
from math import inf
from typing import Self, TypeVar

import numpy as np

from hamilcar_nb.counting.attempts import COUNTING, MOST_DRAWS, Attempt, Attempts
from hamilcar_nb.counting.families import SolutionFamily
from hamilcar_nb.counting.problem import Problem
from hamilcar_nb.counting.shapes import kinetic_shape
from hamilcar_nb.formal import is_linear, needs_space
from hamilcar_nb.formal.equations import Equations
from hamilcar_nb.formal.programs.series import DivisionByZero, NoValue
from hamilcar_nb.formal.solutions.failures import (
    NoLuck,
    TooCurved,
    TooHard,
    TooSteep,
    TooSymmetric,
    came_to_no_end,
    obstacle,
)
from hamilcar_nb.formal.solutions.preferences import Preferences
from hamilcar_nb.tensor import Kind, Polynomial, Progress, Symbol, Undecided
from hamilcar_nb.work import OutOfWork, Work, limits

_Value = TypeVar("_Value")
MOST_WAYS = 6  # preferences that are tried before a problem is said to have no solution
_DRAWS_FOR_ANOTHER = 8  # family, once one is known
_FIRST_DRAWS = 4  # so many failures in a row are more often the fault of the way than of the numbers
_MANY_UNKNOWNS = 80  # as with a connection; solving for them one at a time then costs more than looking ahead
_MOST_CURVED = 3  # each at least doubles the degree of the next, and four have seldom been solved
_MOST_TERMS = 32  # along a curve; three quadratic equations in a row take 27


class FirstSearch:
    def __init__(self, problem: Problem, progress: Progress, allowed: float = limits.COUNT, seed: int = 0) -> None:
        self.problem, self._progress = problem, progress
        self.work = Work(allowed, progress, COUNTING)
        self.families: list[SolutionFamily] = []
        self.failures = Counter[type[Exception]]()
        self.searches, self._is_too_curved = 0, False
        self.left_a_search = False
        """Whether the first search came to no end, and the family was found in a way that favours special ones."""
        self.is_unsettled = False
        """Whether the search for a family with a non-zero lapse came to no end."""
        self._plain = plain = self._drawn(lambda draw: Equations(problem, 0, seed + draw, self.work))
        self.is_linear, self.variables = is_linear(plain), [variable.symbol for variable in plain.variables]
        self.all_coordinates = problem.space.dimension if needs_space(plain) else 0
        if not self.all_coordinates:
            self.work.limit_to(limits.COUNT_WITHOUT_SPACE)
        may_vanish = [scalar for scalar in problem.nonzero if not _is_exponential(scalar)]
        self.is_large = bool(self.all_coordinates) and plain.count >= _MANY_UNKNOWNS
        protected = frozenset().union(*(scalar.dependencies for scalar in may_vanish))
        protected |= {problem.shift} if problem.shift and self.is_large else set()
        self._preferences = Preferences(protected, looks_ahead=self.is_large)
        kept = {*problem.data, *problem.lapses, *self._preferences.protected}
        self._multipliers = [symbol for symbol in problem.auxiliaries if symbol not in kept]
        self._lapses = [symbol for symbol in problem.lapses if symbol not in self._preferences.protected]
        self._attempts = Attempts(plain, self.work, self.is_large, seed)

    def find_first(self) -> None:
        self._coordinates = self._fewest_coordinates()
        self._take(FirstSearch._widen)

    def _take(
        self,
        steps: Callable[[Self], None],
        meanwhile: Callable[[SolutionFamily], object] | None = None,
    ) -> None:
        """Steps that may be rehearsed. If workers take up their attempts, the first family goes to `meanwhile`."""
        start, first = self._with(self._attempts), next(iter(self.families), None)
        if self._attempts.expect(lambda rehearsal: steps(start._with(rehearsal)), first) and first and meanwhile:
            meanwhile(first)
        steps(self)

    def _with(self, attempts: Attempts) -> Self:
        other = copy(self)
        other._attempts, other.families, other.failures = attempts, [*self.families], self.failures.copy()
        return other

    def _widen(self) -> None:
        while not self._first() and self._coordinates < self.all_coordinates and self._may_be_too_symmetric():
            self._coordinates += 1
            self.failures.clear()

    def _fewest_coordinates(self) -> int:
        def ranks(coordinates: int) -> tuple[int, bytes]:
            return self._drawn(
                lambda seed: kinetic_shape(self._plain.again(self.problem, coordinates, seed, self.work))
            )

        if self.all_coordinates <= 1:
            return self.all_coordinates
        generic = ranks(self.all_coordinates)
        for coordinates in range(1, self.all_coordinates):
            try:
                if ranks(coordinates) == generic:
                    return coordinates
            except (Undecided, OutOfWork):
                continue
        return self.all_coordinates

    def _drawn(self, compute: Callable[[int], _Value]) -> _Value:
        for seed in range(MOST_DRAWS):
            try:
                return compute(seed)
            except DivisionByZero:
                if seed:
                    break
            except NoValue:
                continue
        raise Undecided("the theory divides by zero, or its roots are nowhere real together")

    def _may_be_too_symmetric(self) -> bool:
        return self.work.spent < limits.WIDENING or TooSymmetric in self.failures

    def _first(self) -> bool:
        if self._lapses:
            if self._any_way(self._running(self._lapses), {*self._preferences.protected, *self._lapses}):
                return True
            if TooSymmetric in self.failures:
                return False
            self.is_unsettled = came_to_no_end(self.failures)
        return self._any_way(self.problem, self._preferences.protected)

    def _running(self, lapses: Collection[Symbol]) -> Problem:
        return replace(self.problem, nonzero=[*self.problem.nonzero, *map(Polynomial.of, lapses)])

    def _any_way(self, problem: Problem, protected: Collection[Symbol], most: float = inf) -> bool:
        ways = [(problem, preferences) for preferences in (self._preferences, *islice(self._ways(), MOST_WAYS))]
        if given := problem.adjustable(problem.hamiltonian):
            ways.insert(0, (replace(problem, adjusted=given), Preferences(favoured=given)))
        # In mechanics a search that is long has gone astray, and must leave work for the others.
        allowed = min(most, limits.COUNT / 2 if self.all_coordinates else limits.COUNT_WITHOUT_SPACE / 8)
        for k, (posed, way) in enumerate(ways):
            way = replace(way, protected=protected)
            if self._add(self._persist(way, posed, allowed, is_first=k == 0)):
                return True
            if TooSymmetric in self.failures:
                break
        return False

    def _persist(self, way: Preferences, problem: Problem, allowed: float, is_first: bool) -> SolutionFamily | None:
        """If the first draws fail, easier forms of the same way are tried before the other draws are made."""
        if not is_first:
            return self._search(way, problem, allowed, MOST_DRAWS)
        before = self.failures.copy()
        if (found := self._least_curved(way, problem, allowed)) or TooSymmetric in self.failures:
            return found
        failed, after = self.failures - before, self.failures.copy()
        for posed, easier in self._easier(way, problem, came_to_no_end(failed)):
            if found := self._search(easier, posed, allowed / 3, _FIRST_DRAWS):
                self.left_a_search |= came_to_no_end(failed) and (self.is_large or bool(easier.from_zero))
                break
        self.failures = before if NoLuck in failed or found else after
        return self._search(way, problem, allowed, MOST_DRAWS) if NoLuck in failed and not found else found

    def _least_curved(self, way: Preferences, problem: Problem, allowed: float) -> SolutionFamily | None:
        """In a large problem, another precedence may leave fewer equations that are linear in nothing, and another
        coordinate brings derivatives in which they may be linear. Finding that out costs far less than failing."""
        steep = None
        for other in (way, *islice(self._ways(), MOST_WAYS)) if self.is_large else ():
            tried = replace(way, precedence=other.precedence, most_curved=_MOST_CURVED, most_terms=_MOST_TERMS)
            found = self._search(tried, problem, allowed, _FIRST_DRAWS)
            if self.failures.pop(TooSteep, 0):
                if steep is None and (found := self._wider(tried, problem, allowed)):
                    return found
                steep = steep or replace(tried, most_terms=way.most_terms)
            elif not self.failures.pop(TooCurved, 0):
                is_hard = not found and steep is None and TooHard in self.failures
                return self._wider(tried, problem, allowed) if is_hard else found
        self._is_too_curved |= self.is_large and steep is None
        return self._search(steep or way, problem, allowed, _FIRST_DRAWS)

    def _wider(self, way: Preferences, problem: Problem, allowed: float) -> SolutionFamily | None:
        if self._coordinates == self.all_coordinates:
            return None
        before = self.failures.copy()
        self._coordinates += 1
        if not (found := self._search(way, problem, allowed, _FIRST_DRAWS)):
            self._coordinates -= 1
        self.failures = before
        return found

    def _easier(self, way: Preferences, problem: Problem, is_stuck: bool) -> Iterator[tuple[Problem, Preferences]]:
        """No finite field solves sinh(x) = m for x. But m is generic, so x may be drawn and m made to suit it."""
        if way.looks_ahead and not way.favoured:
            yield problem, (way := replace(way, looks_ahead=False))
        if is_stuck and problem.adjusted and self.all_coordinates:
            yield problem, replace(way, favoured=(), from_zero=problem.adjusted)
        held = problem.hamiltonian.dependencies
        # A relation among functions, or an assumption, has been solved at the couplings as they were drawn.
        is_tied = problem.background.statements or any(s.kind is Kind.FUNCTION and s.relations for s in held)
        couplings = sorted(s for s in held if s.kind is Kind.CONSTANT and s not in problem.couplings)
        if adjusts := bool(is_stuck and couplings and not is_tied):
            problem = replace(problem, adjusted=[*problem.adjusted, *couplings])
        if self.all_coordinates or adjusts:
            yield problem, replace(way, spares_values=self.all_coordinates > 0)
        if self.all_coordinates and not way.favoured and not self.is_large:
            yield problem, replace(way, looks_ahead=True)

    def _ways(self) -> Iterator[Preferences]:
        """Each prefers other unknowns."""
        generator = np.random.default_rng(0)
        while True:
            for place in generator.permutation(len(self.variables)).tolist() or [None]:
                precedence = dict(zip(self.variables, generator.random(len(self.variables)).tolist(), strict=True))
                favoured = [] if place is None else [self.variables[place]]
                yield replace(self._preferences, favoured=favoured, precedence=precedence)

    def _add(self, found: SolutionFamily | None) -> bool:
        if found is not None and not any(found.resembles(family) for family in self.families):
            self.families.append(found)
        return found is not None

    def _search(
        self,
        preferences: Preferences,
        problem: Problem | None = None,
        allowed: float = limits.COUNT / 2,
        draws: int = _DRAWS_FOR_ANOTHER,
    ) -> SolutionFamily | None:
        self.searches += 1
        attempt = Attempt.on(problem or self.problem, preferences, self._coordinates, allowed, draws)
        if (outcome := self._attempts.search(attempt)).failure:
            self.failures[outcome.failure] += 1
            if self.work.spent > self.work.allowed and not self.families:
                raise OutOfWork(self.obstacle())
        return outcome.family

    def obstacle(self) -> str:
        """Why no family was found."""
        return obstacle([*self.failures, *[TooCurved] * self._is_too_curved])


def _is_exponential(scalar: Polynomial) -> bool:
    return len(scalar) == 1 and all(s.kind is Kind.ELEMENTARY and s.name == "exp" for s in scalar.symbols)
