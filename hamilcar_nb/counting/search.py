"""Looking for the families of solutions of a problem, and counting the modes of each.

The first family points to others. Where an equation turns out to be a product, a search follows the other factor. One
more sets the lapses to zero, and others are made while they are cheap. A family that is found is certain to exist. That
there is no other is not proved, unless the equations are linear.

The count of each family that matters is repeated on a solution that depends on all coordinates, if that is affordable.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice, product, takewhile

from hamilcar_nb.counting.attempts import MOST_DRAWS, Attempt, confirming
from hamilcar_nb.counting.confirmation import Formulas, Unconfirmed, confirmed_family
from hamilcar_nb.counting.families import SolutionFamily, counted_family
from hamilcar_nb.counting.first import MOST_WAYS, FirstSearch
from hamilcar_nb.counting.problem import Problem
from hamilcar_nb.counting.sharing import SharedAttempts
from hamilcar_nb.formal.solutions.failures import Contradiction, Excluded, Singular, came_to_no_end, first_of
from hamilcar_nb.formal.solutions.preferences import Preferences
from hamilcar_nb.formal.solutions.solver import Solver
from hamilcar_nb.parallel import Workers
from hamilcar_nb.tensor import Kind, Polynomial, Symbol
from hamilcar_nb.work import Work, limits

_MOST_COFACTORS = 3  # of the factors not followed, and of the lapses, each of which costs a search
_MOST_EXPLORATIONS = 12  # of a small problem, whose searches are too cheap to meet the limit of work


class BranchSearch(FirstSearch):
    left_a_factor = False
    """Whether some equation seems to be a product whose other factor could not be followed."""
    is_doubtful = False
    """Whether every family found may be a special case, on which a multiplier has lost its coefficient."""
    dropped: frozenset[Symbol] = frozenset()
    """The fields that drop out of their own equations on every family found, if the first search came to no end."""
    singular: tuple[Polynomial, ...] = ()
    """The determinants that vanish on every family found, though nothing shows that they must."""
    _too_dear: SolutionFamily | None = None
    """To confirm."""

    @contextmanager
    def shared(self, workers: Workers | None) -> Iterator[None]:
        """In this block, workers take the dear attempts that can be foreseen."""
        alone = self._attempts
        self._attempts = shared = SharedAttempts(alone, self.all_coordinates, workers or Workers(1), self._progress)
        try:
            yield
        finally:
            shared.stop()
            self._attempts = alone

    def run(self, explore: bool = True, meanwhile: Callable[[SolutionFamily], object] | None = None) -> None:
        """Without `explore`, only the most general family is looked for. `meanwhile` may be given the family that is
        likely to be chosen, while workers look for others."""
        self.find_first()
        if self.families and not self.is_linear:
            fell_back = came_to_no_end(self.failures)
            self._take(BranchSearch._improve_first)
            self._take(partial(BranchSearch._find_others, explore=explore, fell_back=fell_back), meanwhile)

    def _improve_first(self) -> None:
        self._regularise()
        self._settle_doubt()

    def _find_others(self, explore: bool, fell_back: bool) -> None:
        self._follow_cofactors()
        self._follow_unfixed()
        self._restart_time()
        self._single_lapses()
        if explore:
            self._stop_time()
            self._free_multipliers()
            self._explore()
        self._look_beyond_dropped(fell_back)

    def confirmed(self, family: SolutionFamily, formulas: Formulas | None = None) -> SolutionFamily:
        """The same family on a solution that depends on all coordinates, if that is within the limit of work. Its count
        is another if the first solution was too special."""
        if family.coordinates == self.all_coordinates or family is self._too_dear:
            return family
        attempt = confirming(family, self.all_coordinates)
        work = Work(
            attempt.allowed, self._progress, "Confirming the count on a solution that depends on all coordinates"
        )
        found = self._general(family, formulas or Formulas(), attempt, work)
        self._too_dear = family if work.left < 0 else None
        return found if found is not None and found.idle == family.idle else family

    def _general(
        self, family: SolutionFamily, formulas: Formulas, attempt: Attempt, work: Work
    ) -> SolutionFamily | None:
        begun, preferences = self._attempts.made(attempt, work), attempt.preferences
        if (solver := begun.solver) is None:
            return None
        draws, drawn = iter(range(begun.draws - 1, MOST_DRAWS)), partial(self._attempts.equations, attempt, work=work)

        def confirm(draw: int) -> SolutionFamily:
            return confirmed_family(
                family, formulas, solver if draw < begun.draws else Solver(drawn(draw), preferences)
            )

        found, failure, _ = first_of(draws, confirm)
        if failure is Unconfirmed:
            # The count afresh has other numbers, since it may be a chance zero that made the ranks differ.
            found = first_of(draws, lambda draw: counted_family(drawn(draw), preferences))[0]
        return found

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
            self.singular = tuple(value for value in suspects if not first.is_linear_in(fields[value]))
        self.failures = before

    def _settle_doubt(self) -> None:
        """Other random numbers may give the multiplier a value in the field."""
        first = self.families[0]
        for _ in range(MOST_WAYS if first.solver.is_doubtful else 0):
            found = self._search(first.solver.preferences, first.problem, allowed=4 * first.cost + limits.EXPLORING)
            if self._add(found) and found is not None and not found.solver.is_doubtful:
                return
        self.is_doubtful = first.solver.is_doubtful

    def _look_again(self, preferences: Preferences, problem: Problem) -> bool:
        """Search for another family, at a few times the cost of the first, and with no more curved equations."""
        first = self.families[0]
        preferences = replace(preferences, most_curved=first.solver.preferences.most_curved)
        return self._add(self._search(preferences, problem, allowed=3 * (limits.EXPLORING + first.cost)))

    def _follow_cofactors(self) -> None:
        first = self.families[0]
        preferences, problem = first.solver.preferences, first.problem
        # A metric drops out with any weight or contraction that it gives to the factor that was followed.
        geometry = [symbol for symbol in self.variables if symbol.kind in (Kind.METRIC, Kind.FRAME)]
        kept = frozenset(preferences.protected) - {problem.shift}
        lost = (own.difference(kept, problem.adjusted, geometry) for own in first.cofactors)
        for favoured in islice(filter(None, dict.fromkeys(lost)), _MOST_COFACTORS):
            before = self.failures.copy()
            self._look_again(Preferences(frozenset(preferences.protected) - favoured, favoured), problem)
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
            lost &= frozenset().union(*first.cofactors)
        # It may well drop out with a multiplier that is zero, as that of a second-class constraint often is.
        if not lost or not (lost := lost & first.unfixed_despite(first.idle.intersection(self._multipliers))):
            return
        coefficient = first.problem.second_variation(lost)
        problem = replace(first.problem, nonzero=[*first.problem.nonzero, coefficient])
        protected, before = first.solver.preferences.protected, self.failures.copy()
        ways = [self._preferences, *islice(self._ways(), 0 if self.is_large else MOST_WAYS)]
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
        for way in (solver.preferences, *islice(self._ways(), MOST_WAYS)):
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
