"""Looking for the families of solutions of a problem, and counting the modes of each.

Which family a search ends on depends on the unknowns that it solves for, so further searches solve for others. Two are
always made where they could matter: one that solves for the multipliers before any initial data, as Dirac does, and
one that keeps a multiplier away from zero if it vanished. The rest are made while they are cheap. A family that is
found is certain to exist. That there is no other is not proved, unless the equations are linear.

The first solutions depend on time and one coordinate, or on more if some term of the equations needs more. The count
of each family that matters is then repeated on a solution that depends on all coordinates, if that is affordable.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, islice
from math import comb
from typing import TypeVar

import numpy as np

from hamilcar_nb.counting.equations import Equations
from hamilcar_nb.counting.problem import Problem
from hamilcar_nb.counting.programs.series import DivisionByZero, NoValue
from hamilcar_nb.counting.shapes import is_linear, needs_space, ranks_off_shell
from hamilcar_nb.counting.sightings import Excluded, Sighting, sight
from hamilcar_nb.counting.solutions.failures import NoLuck, NoSolution, Singular, TooHard
from hamilcar_nb.counting.solutions.solver import Habits
from hamilcar_nb.counting.work import OutOfWork, Work
from hamilcar_nb.tensor import Polynomial, Progress, Symbol, Undecided

_Value = TypeVar("_Value")
ALL_WORK = 6e9
_EXPLORING, _CONFIRMING = 2e7, 6e7
_MOST_DRAWS, _DRAWS_FOR_ANOTHER, _MOST_WAYS, _MOST_EXPLORATIONS = 40, 8, 6, 12


class Census:
    def __init__(self, problem: Problem, progress: Progress, allowed: float = ALL_WORK) -> None:
        self.problem, self._seeds = problem, count()
        self.work = Work(allowed, notify=lambda: progress("Counting the modes about a random solution", None))
        self.families: list[Sighting] = []
        self.failures = Counter[type[Exception]]()
        self.searches = 0
        self.unsettled: list[Symbol] = []
        """Multipliers that vanish on every family found, where a search without that came to no end."""
        plain = self._drawn(lambda seed: Equations(problem, 0, seed, self.work))
        self.is_linear, self.variables = is_linear(plain), [variable.symbol for variable in plain.variables]
        self.all_coordinates = problem.space.dimension if needs_space(plain) else 0
        self._habits = Habits(frozenset().union(*(scalar.dependencies for scalar in problem.nonzero)))
        self._multipliers = [symbol for symbol in problem.auxiliaries if symbol not in problem.velocities]

    def run(self, explore: bool = True) -> None:
        self._coordinates = self._fewest_coordinates()
        while not self._first() and self._coordinates < self.all_coordinates and self._may_be_too_symmetric():
            self._coordinates += 1
        if self.families and not self.is_linear:
            self._dirac_first()
            self._keep_from_zero()
            if explore:
                self._explore()

    def confirmed(self, family: Sighting, allowed: float = _CONFIRMING) -> Sighting:
        """The same search on solutions that depend on as many coordinates as can be afforded."""
        level = family.solver.level - family.solver.levels.lowest
        for coordinates in range(self.all_coordinates, family.coordinates, -1):
            growth = comb(level + coordinates + 1, level) / comb(level + family.coordinates + 1, level)
            if family.cost * max(1, growth**2 / 25) < allowed:
                found = self._search(family.solver.habits, family.solver.equations.problem, coordinates, allowed)
                return found if found is not None and found.idle == family.idle else family
        return family

    def _fewest_coordinates(self) -> int:
        def ranks(coordinates: int) -> tuple[object, ...]:
            return self._drawn(lambda seed: ranks_off_shell(Equations(self.problem, coordinates, seed, self.work)))

        if self.all_coordinates <= 1:
            return self.all_coordinates
        generic = ranks(self.all_coordinates)
        for coordinates in range(1, self.all_coordinates):
            try:
                if ranks(coordinates) == generic:
                    return coordinates
            except Undecided:
                continue
        return self.all_coordinates

    def _drawn(self, compute: Callable[[int], _Value]) -> _Value:
        for seed in range(_MOST_DRAWS):
            try:
                return compute(seed)
            except DivisionByZero:
                if seed:
                    break
            except NoValue:
                continue
        raise Undecided("the theory divides by zero, or its roots are nowhere real together")

    def _may_be_too_symmetric(self) -> bool:
        return self.work.spent < _CONFIRMING or not self.failures[TooHard]

    def _first(self) -> bool:
        ways = (self._habits, replace(self._habits, favoured=self._multipliers), *islice(self._ways(), _MOST_WAYS))
        return any(self._add(self._search(habits, draws=_MOST_DRAWS)) for habits in ways)

    def _dirac_first(self) -> None:
        first = self.families[0]
        if not first.solver.habits.favoured and not first.slack.isdisjoint(self._multipliers):
            self._add(self._search(replace(self._habits, favoured=self._multipliers), allowed=self._as_much()))

    def _keep_from_zero(self) -> None:
        for symbol in self.problem.lapses:
            if all(symbol in family.idle for family in self.families):
                problem = replace(self.problem, nonzero=[*self.problem.nonzero, Polynomial.of(symbol)])
                before = self.failures[TooHard] + self.failures[OutOfWork] + self.failures[NoLuck]
                for favoured in (self._multipliers, ()):
                    habits = Habits({*self._habits.protected, symbol}, favoured)
                    self._add(self._search(habits, problem, draws=_MOST_DRAWS))
                if self.failures[TooHard] + self.failures[OutOfWork] + self.failures[NoLuck] > before:
                    self.unsettled.append(symbol)
        self.unsettled = [s for s in self.unsettled if all(s in family.idle for family in self.families)]

    def _explore(self) -> None:
        limit, first = self.work.spent + _EXPLORING, self.families[0]
        again = [first.solver.habits] * 3 * first.solver.had_a_choice
        for habits in (
            *again,
            replace(self._habits, favoured=self._multipliers),
            *islice(self._ways(), _MOST_EXPLORATIONS),
        ):
            if self.work.spent + first.cost > limit:
                return
            self._add(self._search(habits, allowed=limit - self.work.spent + first.cost))

    def _ways(self) -> Iterator[Habits]:
        """Each prefers other unknowns."""
        generator = np.random.default_rng(0)
        while True:
            for place in generator.permutation(len(self.variables)).tolist() or [None]:
                precedence = dict(zip(self.variables, generator.random(len(self.variables)).tolist(), strict=True))
                favoured = [] if place is None or generator.random() < 0.3 else [self.variables[place]]
                yield replace(self._habits, favoured=favoured, precedence=precedence)

    def _as_much(self) -> float:
        return max(_CONFIRMING, 4 * self.families[0].cost)

    def _add(self, found: Sighting | None) -> bool:
        if found is not None and not any(found.resembles(family) for family in self.families):
            self.families.append(found)
        return found is not None

    def _search(
        self,
        habits: Habits,
        problem: Problem | None = None,
        coordinates: int | None = None,
        allowed: float = ALL_WORK / 2,
        draws: int = _DRAWS_FOR_ANOTHER,
    ) -> Sighting | None:
        """Other random numbers are drawn only where they may help."""
        self.searches += 1
        work = Work(allowed, self.work)
        failure: type[Exception] = NoLuck
        for seed in islice(self._seeds, draws):
            try:
                return sight(problem or self.problem, habits, seed, coordinates or self._coordinates, work)
            except DivisionByZero:
                failure = Excluded
                break
            except (NoLuck, NoValue):
                continue
            except (NoSolution, Excluded, OutOfWork) as error:
                failure = type(error)
                break
        self.failures[failure] += 1
        if self.work.spent > self.work.allowed and not self.families:
            raise OutOfWork("the count takes more work than is allowed for it")
        return None

    def obstacle(self) -> str:
        """Why no family was found."""
        if self.failures[TooHard] or self.failures[OutOfWork] or self.failures[NoLuck]:
            return "no solution of the field equations was found, since some are of too high a degree in every unknown"
        if self.failures[Singular]:
            return "the constraints are irregular: on every solution found, one of them is a power or a product"
        if self.failures[Excluded]:
            return "on every solution found, something vanishes that is declared `nonzero` or is divided by"
        return "no solution of the field equations was found, so they may contradict each other"
