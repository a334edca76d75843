"""Looking for the families of solutions of a problem, and counting the modes of each.

Which family a search ends on depends on the unknowns that it solves for. The first keeps every lapse from zero, and
solves for multipliers before initial data wherever that matters, as Dirac does. Where an equation turns out to be a
product, another follows the other factor. One more sets the lapses to zero, and others are made while they are cheap.
A family that is found is certain to exist. That there is no other is not proved, unless the equations are linear.

The first solutions depend on time and one coordinate, or on more if some term of the equations needs more. The count
of each family that matters is then repeated on a solution that depends on all coordinates, if that is affordable.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from itertools import count, islice, product, takewhile
from math import inf
from typing import TypeVar

import numpy as np

from hamilcar_nb.counting.confirmation import Formulas, Unconfirmed, confirmed_family
from hamilcar_nb.counting.families import SolutionFamily, counted_family
from hamilcar_nb.counting.problem import Problem
from hamilcar_nb.counting.shapes import kinetic_shape
from hamilcar_nb.formal import is_linear, needs_space
from hamilcar_nb.formal.equations import Equations
from hamilcar_nb.formal.programs.series import DivisionByZero, NoValue
from hamilcar_nb.formal.solutions.failures import (
    Contradiction,
    Excluded,
    NoLuck,
    NoSolution,
    Singular,
    TooCurved,
    TooSymmetric,
    came_to_no_end,
    obstacle,
)
from hamilcar_nb.formal.solutions.preferences import Preferences
from hamilcar_nb.tensor import Kind, Polynomial, Progress, Symbol, Undecided
from hamilcar_nb.work import OutOfWork, Work, limits

_Value = TypeVar("_Value")
_MOST_COFACTORS = 3  # of the factors not followed, and of the lapses, each of which costs a search
_MOST_DRAWS, _DRAWS_FOR_ANOTHER = 40, 8  # of random numbers: each root, and each quadratic, fails for half of them
_FIRST_DRAWS = 4  # so many failures in a row are more often the fault of the way than of the numbers
_MOST_WAYS = 6  # preferences that are tried before a problem is said to have no solution
_MANY_UNKNOWNS = 80  # as with a connection; solving for them one at a time then costs more than looking ahead
_MOST_CURVED = 3  # each at least doubles the degree of the next, and four have seldom been solved
_MOST_EXPLORATIONS = 12  # of a small problem, whose searches are too cheap to meet the limit of work


class BranchSearch:
    def __init__(self, problem: Problem, progress: Progress, allowed: float = limits.COUNT) -> None:
        self.problem, self._seeds = problem, count()
        self.work = Work(allowed, progress, "Counting the modes about a random solution")
        self.families: list[SolutionFamily] = []
        self.failures = Counter[type[Exception]]()
        self.searches, self._is_too_curved = 0, False
        self.left_a_factor = False
        """Whether some equation seems to be a product whose other factor could not be followed."""
        self.left_a_search = False
        """Whether the first search came to no end, and the family was found in a way that favours special ones."""
        self.is_doubtful = False
        """Whether every family found may be a special case, on which a multiplier has lost its coefficient."""
        self.dropped: frozenset[Symbol] = frozenset()
        """The fields that drop out of their own equations on every family found, if the first search came to no end."""
        self.is_unsettled = False
        """Whether the search for a family with a non-zero lapse came to no end."""
        self.singular: list[Polynomial] = []
        """The determinants that vanish on every family found, though nothing shows that they must."""
        self._plain = plain = self._drawn(lambda seed: Equations(problem, 0, seed, self.work))
        self.is_linear, self.variables = is_linear(plain), [variable.symbol for variable in plain.variables]
        self.all_coordinates = problem.space.dimension if needs_space(plain) else 0
        if not self.all_coordinates:
            self.work.limit_to(limits.COUNT_WITHOUT_SPACE)
        may_vanish = [scalar for scalar in problem.nonzero if not _is_exponential(scalar)]
        self.is_large = bool(self.all_coordinates) and plain.count >= _MANY_UNKNOWNS
        protected = frozenset().union(*(scalar.dependencies for scalar in may_vanish))
        self._preferences = Preferences(protected, looks_ahead=self.is_large)
        kept = {*problem.data, *problem.lapses, *self._preferences.protected}
        self._multipliers = [symbol for symbol in problem.auxiliaries if symbol not in kept]
        self._lapses = [symbol for symbol in problem.lapses if symbol not in self._preferences.protected]

    def run(self, explore: bool = True) -> None:
        """Without `explore`, only the most general family is looked for."""
        self._coordinates = self._fewest_coordinates()
        while not self._first() and self._coordinates < self.all_coordinates and self._may_be_too_symmetric():
            self._coordinates += 1
            self.failures.clear()
        if self.families and not self.is_linear:
            fell_back = came_to_no_end(self.failures)
            self._regularise()
            self._settle_doubt()
            self._follow_cofactors()
            self._follow_unfixed()
            self._restart_time()
            self._single_lapses()
            if explore:
                self._stop_time()
                self._free_multipliers()
                self._explore()
            self._look_beyond_dropped(fell_back)

    @property
    def may_have_stopped(self) -> bool:
        """Whether time stands still on every family found, though no lapse is zero on the first."""
        return (
            bool(self.families)
            and all(family.stands_still for family in self.families)
            and self.families[0].idle.isdisjoint(self.problem.lapses)
        )

    @property
    def may_be_special(self) -> bool:
        """Whether there is a sign that every family found is a special case of one that was missed."""
        return self.is_doubtful or bool(self.dropped) or self.may_have_stopped

    def confirmed(
        self, family: SolutionFamily, formulas: Formulas | None = None, allowed: float = limits.CONFIRMING
    ) -> SolutionFamily:
        """The same family on a solution that depends on all coordinates, if that is within the limit of work. Its count
        is another if the first solution was too special."""
        if family.coordinates == self.all_coordinates:
            return family
        solver, work, before = family.solver, Work(allowed, within=self.work), self.failures[Unconfirmed]
        # The count afresh has other numbers, since it may be a chance zero that made the ranks differ.
        draws = (solver.equations.redrawn(self.all_coordinates, k, work) for k in range(_MOST_DRAWS))
        for counted in (partial(confirmed_family, family, formulas or Formulas()), counted_family):
            found = self._first_of(draws, solver.preferences, counted)
            if found is not None or self.failures[Unconfirmed] == before:
                break
        return found if found is not None and found.idle == family.idle else family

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
        ways = [(problem, preferences) for preferences in (self._preferences, *islice(self._ways(), _MOST_WAYS))]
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
            return self._search(way, problem, None, allowed, _MOST_DRAWS)
        before = self.failures.copy()
        if (found := self._least_curved(way, problem, allowed)) or TooSymmetric in self.failures:
            return found
        failed, after = self.failures - before, self.failures.copy()
        for posed, easier in self._easier(way, problem, came_to_no_end(failed)):
            if found := self._search(easier, posed, None, allowed / 3, _FIRST_DRAWS):
                self.left_a_search |= came_to_no_end(failed) and (self.is_large or bool(easier.from_zero))
                break
        self.failures = before if NoLuck in failed or found else after
        return self._search(way, problem, None, allowed, _MOST_DRAWS) if NoLuck in failed and not found else found

    def _least_curved(self, way: Preferences, problem: Problem, allowed: float) -> SolutionFamily | None:
        """In a large problem, another precedence may leave fewer equations that are linear in nothing. Finding that
        out costs far less than failing to solve them."""
        if self.is_large:
            for other in (way, *islice(self._ways(), _MOST_WAYS)):
                tried = replace(way, precedence=other.precedence, most_curved=_MOST_CURVED)
                found = self._search(tried, problem, None, allowed, _FIRST_DRAWS)
                if not self.failures.pop(TooCurved, 0):
                    return found
            self._is_too_curved = True
        return self._search(way, problem, None, allowed, _FIRST_DRAWS)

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

    @property
    def _for_a_suspicion(self) -> float:
        """The work for seeking a family that something on the first one points to."""
        return 10 * (self.families[0].cost + limits.EXPLORING)

    def _regularise(self) -> None:
        """A square matrix that is singular marks a special branch, unless its own equations make it so."""
        first = self.families[0]
        fields = {
            value: {s for s in value.dependencies.intersection(self.variables) if s.kind is not Kind.METRIC}
            for value in self.problem.determinants
            if value in first.singular
        }
        fields = {value: own - {*self.problem.lapses} for value, own in fields.items()}
        if not (suspects := [value for value, own in fields.items() if not first.determines(own)]):
            return
        problem = replace(first.problem, nonzero=[*first.problem.nonzero, *suspects])
        protected = {*first.solver.preferences.protected}.union(*map(fields.__getitem__, suspects))
        before = self.failures.copy()
        if self._any_way(problem, protected, self._for_a_suspicion):
            self.families.insert(0, self.families.pop())
            self._preferences = replace(self._preferences, protected=protected)
        else:
            self.singular = [value for value in suspects if not first.is_linear_in(fields[value])]
        self.failures = before

    def _settle_doubt(self) -> None:
        """Other random numbers may give the multiplier a value in the field."""
        first = self.families[0]
        for _ in range(_MOST_WAYS if first.solver.is_doubtful else 0):
            found = self._search(first.solver.preferences, first.problem, allowed=4 * first.cost + limits.EXPLORING)
            if self._add(found) and found is not None and not found.solver.is_doubtful:
                return
        self.is_doubtful = first.solver.is_doubtful

    def _look_again(self, preferences: Preferences, problem: Problem) -> bool:
        """Search for another family, at a few times the cost of the first."""
        return self._add(self._search(preferences, problem, allowed=3 * (limits.EXPLORING + self.families[0].cost)))

    def _follow_cofactors(self) -> None:
        first = self.families[0]
        preferences, problem = first.solver.preferences, first.problem
        # A metric drops out with any weight or contraction that it gives to the factor that was followed.
        geometry = [symbol for symbol in self.variables if symbol.kind in (Kind.METRIC, Kind.FRAME)]
        lost = (own.difference(preferences.protected, problem.adjusted, geometry) for own in first.solver.cofactors)
        for favoured in islice(filter(None, dict.fromkeys(lost)), _MOST_COFACTORS):
            before = self.failures.copy()
            self._look_again(Preferences(preferences.protected, favoured), problem)
            self.left_a_factor |= any(
                kind not in (Singular, Contradiction, Excluded) for kind in self.failures - before
            )

    def _follow_unfixed(self) -> None:
        """Where a field has dropped out of its own equation, look for a family on which it has not."""
        first = self.families[0]
        if not first.unfixed:
            return
        preferences, problem = first.solver.preferences, first.problem
        self._look_again(Preferences(preferences.protected, first.unfixed), problem)
        if (loose := first.unfixed.intersection(self._multipliers)) and self._leaves_unfixed(loose):
            # Some other equation may have been solved by making their coefficient vanish.
            self._look_again(Preferences(preferences.protected, first.slack), problem)
            self.is_doubtful |= self._leaves_unfixed(loose)
        if self.left_a_factor and self._leaves_unfixed(first.unfixed):
            # The branch that could not be followed may be the one on which these fields are zero.
            self._look_again(replace(preferences, zeroed=first.unfixed), problem)

    def _look_beyond_dropped(self, fell_back: bool) -> None:
        """A field that is favoured may be spent on an earlier equation. So forbid its coefficient to vanish instead."""
        first = self.families[0]
        lost = frozenset.intersection(*(family.unfixed for family in self.families))
        if not fell_back:
            lost &= frozenset().union(*first.solver.cofactors)
        # It may well drop out with a multiplier that is zero, as that of a second-class constraint often is.
        if not lost or not (lost := lost & first.unfixed_despite(first.idle.intersection(self._multipliers))):
            return
        coefficient = first.problem.second_variation(lost)
        problem = replace(first.problem, nonzero=[*first.problem.nonzero, coefficient])
        protected, before = first.solver.preferences.protected, self.failures.copy()
        ways = [self._preferences, *islice(self._ways(), 0 if self.is_large else _MOST_WAYS)]
        tried = product(ways, (protected, {*protected, *lost}))
        limit = self.work.spent + self._for_a_suspicion
        for way, kept in takewhile(lambda _: self.work.spent < limit, tried):
            if self._look_again(replace(way, protected=kept), problem):
                break
        else:
            self.left_a_factor |= came_to_no_end(self.failures - before)
            self.dropped = lost if fell_back else frozenset()
        self.failures = before

    def _restart_time(self) -> None:
        """Where a combination of the multipliers has vanished, follow what it multiplied."""
        solver, problem = self.families[0].solver, self.families[0].problem
        held = {*solver.preferences.protected, *self._multipliers}
        for way in (solver.preferences, *islice(self._ways(), _MOST_WAYS)):
            if self.may_have_stopped:
                self._look_again(replace(way, protected=held), problem)

    def _leaves_unfixed(self, symbols: frozenset[Symbol]) -> bool:
        return all(symbols <= family.unfixed for family in self.families)

    def _single_lapses(self) -> None:
        """One lapse is enough for time to pass, and the others may be multipliers like any."""
        first = self.families[0]
        if len(self.problem.lapses) < 2 or not first.slack:
            return
        tried = sorted(self._lapses, key=lambda lapse: lapse not in first.slack)[:_MOST_COFACTORS]
        all_but_one = [tuple(other for other in self._lapses if other != lapse) for lapse in tried]
        only_one = [(lapse,) for lapse in tried]
        for kept in dict.fromkeys([*all_but_one, *only_one]):
            self._look_again(Preferences({*self._preferences.protected, *kept}), self._running(kept))

    def _stop_time(self) -> None:
        first = self.families[0]
        stopped = [lapse for lapse in self._lapses if lapse not in first.idle]
        if stopped and (
            first.cost < limits.EXPLORING / 2
            or (first.cost < limits.STOPPING_TIME and not first.slack.isdisjoint(stopped))
        ):
            self._add(
                self._search(replace(self._preferences, zeroed=stopped), allowed=limits.EXPLORING + 2 * first.cost)
            )

    def _free_multipliers(self) -> None:
        """A multiplier that is zero, and takes a field's equation with it, may be a lapse that was not seen as one."""
        first = self.families[0]
        if not first.unfixed or self.problem.lapses or self.is_large:
            return
        idle = (s for s in self._multipliers if s in first.idle and s.kind is Kind.MULTIPLIER and not s.rank)
        before = self.failures.copy()
        for multiplier in islice((s for s in idle if first.unfixed_despite([s]) < first.unfixed), _MOST_COFACTORS):
            protected = {*self._preferences.protected, multiplier}
            self._any_way(self._running([multiplier]), protected, self._for_a_suspicion)
        self.failures = before

    def _explore(self) -> None:
        limit, first = self.work.spent + limits.EXPLORING, self.families[0]
        again = [first.solver.preferences] * 3 * first.solver.stages.had_a_choice
        for preferences in (*again, *islice(self._ways(), min(_MOST_EXPLORATIONS, len(self.variables)))):
            if self.work.spent + first.cost > limit:
                return
            self._add(self._search(preferences, allowed=limit - self.work.spent + first.cost))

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
        coordinates: int | None = None,
        allowed: float = limits.COUNT / 2,
        draws: int = _DRAWS_FOR_ANOTHER,
    ) -> SolutionFamily | None:
        self.searches += 1
        work, problem = Work(allowed, within=self.work), problem or self.problem
        drawn = (self._plain.again(problem, coordinates or self._coordinates, seed, work) for seed in self._seeds)
        return self._first_of(islice(drawn, draws), preferences, counted_family)

    def _first_of(
        self,
        draws: Iterator[Equations],
        preferences: Preferences,
        counted: Callable[[Equations, Preferences], SolutionFamily],
    ) -> SolutionFamily | None:
        """Other random numbers are drawn only where they may help."""
        failure: type[Exception] = NoLuck
        while True:
            try:
                if (equations := next(draws, None)) is None:
                    break
                return counted(equations, preferences)
            except DivisionByZero:
                failure = Excluded
                break
            except (NoLuck, NoValue):
                continue
            except (NoSolution, OutOfWork) as error:
                failure = type(error)
                break
        self.failures[failure] += 1
        if self.work.spent > self.work.allowed and not self.families:
            raise OutOfWork(self.obstacle())
        return None

    def obstacle(self) -> str:
        """Why no family was found."""
        return obstacle([*self.failures, *[TooCurved] * self._is_too_curved])


def _is_exponential(scalar: Polynomial) -> bool:
    return len(scalar) == 1 and all(s.kind is Kind.ELEMENTARY and s.name == "exp" for s in scalar.symbols)
