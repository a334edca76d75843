"""Attempts that workers make ahead of the search.

Which attempt comes next depends on how the earlier ones ended. So the search is rehearsed, with the outcomes that are
known and with failure for the rest, and the workers get what the rehearsal asks for. The solution that confirms a count
does not depend on that count, so they begin it too. A worker sends back the Taylor coefficients that it has found.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf
from typing import NamedTuple

from hamilcar_nb.counting.attempts import COUNTING, Attempt, Attempts, Outcome, confirming
from hamilcar_nb.counting.families import SolutionFamily
from hamilcar_nb.counting.generations import Count
from hamilcar_nb.counting.problem import Problem
from hamilcar_nb.formal.equations import Equations
from hamilcar_nb.formal.solutions.failures import TooCurved, TooHard, TooSteep
from hamilcar_nb.formal.solutions.solver import Reached, Solver
from hamilcar_nb.parallel import Workers
from hamilcar_nb.parallel.ahead import Ahead
from hamilcar_nb.parallel.packing import Reusable
from hamilcar_nb.tensor import Progress
from hamilcar_nb.work import OutOfWork, Work, allowing, limits, times_allowed

_WORTH_SHARING = 0.4  # seconds, within which a large problem that is easy has been counted
_MOST_FORESEEN = 8  # attempts; the limit of work seldom allows more of those that are dear


class _Sent(NamedTuple):
    outcome: Outcome
    """Without its solver, which cannot travel."""
    reached: Reached | None
    counted: tuple[Count, float, int] | None


@dataclass
class _Elsewhere:
    problem: Problem
    times: int

    @cached_property
    def _attempts(self) -> Attempts:
        return Attempts(Equations(self.problem, 0, 0, work := Work()), work, True)

    def __call__(self, attempt: Attempt) -> _Sent:
        with allowing(self.times):
            return _sent(self._attempts.made(attempt, Work(attempt.allowed)))


def _sent(outcome: Outcome) -> _Sent:
    solver, family = outcome.solver, outcome.family
    counted = (family.count, family.cost, family.order) if family else None
    return _Sent(outcome._replace(solver=None, family=None), solver.reached() if solver else None, counted)


class SharedAttempts(Attempts):
    def __init__(self, attempts: Attempts, all_coordinates: int, workers: Workers, progress: Progress) -> None:
        vars(self).update(vars(attempts))
        self._all_coordinates, self._workers, self._progress = all_coordinates, workers, progress
        self._steps: Callable[[Attempts], object] = lambda _: None
        self._first: SolutionFamily | None = None
        self._outcomes: list[Outcome] = []
        self._offered: dict[Attempt, Attempt] = {}
        """Each as it was sent: with no more work than the whole search had left."""
        self._made: set[Attempt] = set()
        self._known: dict[Attempt, _Sent] = {}
        self._ahead: Ahead[Attempt] | None = None

    def stop(self) -> None:
        """Workers that are at an attempt are ended, and new ones start if there is more to do."""
        if self._ahead is not None:
            self._ahead.__exit__()
        self._ahead, self._offered = None, {}

    def expect(self, steps: Callable[[Attempts], object], first: SolutionFamily | None = None) -> bool:
        if self._first is None and self._has_failed:
            self.stop()
        self._steps, self._first, self._outcomes = steps, first, []
        if first is None or not self._is_helped:
            return False
        foreseen = self._foreseen()
        return self._offer(foreseen).wants_more and bool(foreseen)

    def search(self, attempt: Attempt) -> Outcome:
        # Most first attempts succeed, so the others are offered only once one has failed.
        is_hopeful = self._first is None and not self._has_failed
        if self._is_helped:
            self._offer(self._general(self.seeded(attempt)) if is_hopeful else self._foreseen()[1:])
        self._outcomes.append(outcome := super().search(attempt))
        if is_hopeful and self._has_failed:
            self.stop()
        return outcome

    def made(self, attempt: Attempt, work: Work) -> Outcome:
        self._made.add(attempt)
        if (sent := self._taken(attempt, work)) is None:
            return super().made(attempt, work)
        outcome = sent.outcome
        try:
            work.charge(min(outcome.cost, max(work.left_in_all, 0) + 1))
        except OutOfWork:
            return Outcome(OutOfWork, outcome.draws, outcome.cost)
        if sent.reached is None:
            return outcome
        solver = Solver(equations := self.equations(attempt, outcome.draws - 1, Work()), attempt.preferences)
        equations.work = work if sent.counted is None else Work(limits.LATER_QUESTIONS)
        solver.resume(sent.reached)
        if sent.counted is None:
            return outcome._replace(solver=solver)
        assert isinstance(equations.problem, Problem)
        count, cost, order = sent.counted
        return outcome._replace(solver=solver, family=SolutionFamily(count, equations.problem, solver, cost, order))

    @property
    def _is_helped(self) -> bool:
        return self.are_dear and self._workers.can_help

    @property
    def _has_failed(self) -> bool:
        """Other than by giving up early, for the sake of an easier attempt."""
        return any(outcome.failure not in (None, TooCurved, TooSteep) for outcome in self._outcomes)

    def _general(self, attempt: Attempt) -> list[Attempt]:
        return [attempt.generalised(self._all_coordinates)] * (attempt.coordinates < self._all_coordinates)

    def _offer(self, attempts: list[Attempt]) -> Ahead[Attempt]:
        """In place of those that were offered before."""
        if (ahead := self._ahead) is None:
            delay = _WORTH_SHARING * (self.work.spent < limits.DEAR_SEARCH)
            function = Reusable(_Elsewhere(self.problem, times_allowed()))
            ahead = self._ahead = self._workers.ahead(function, delay, [__name__]).__enter__()
            ahead.made = lambda offer, sent: self._known.__setitem__(offer, sent())
        for offer in self._offered.values():
            ahead.withdraw(offer)
        if (first := self._first) is not None and first.coordinates < self._all_coordinates:
            attempts = [*attempts, confirming(first, self._all_coordinates)]
        for attempt in (attempt for attempt in attempts if attempt not in self._made):
            most = inf if attempt.is_general else self.work.left / times_allowed()
            offer = self._offered.setdefault(attempt, attempt._replace(allowed=min(attempt.allowed, most)))
            if offer not in self._known:
                ahead.offer(offer)
        return ahead

    def _taken(self, attempt: Attempt, work: Work) -> _Sent | None:
        """While a worker is at it, this process makes those that come later."""
        if self._ahead is None or (awaited := self._offered.get(attempt)) is None:
            return None

        def report(doing: str, share: float | None) -> None:
            self._progress(doing, share)
            sent = self._known.get(awaited)
            if sent and (sent.outcome.cost > work.left_in_all or (sent.reached and self._first is None)):
                raise _Needless

        def meanwhile(other: Attempt) -> None:
            with suppress(_Needless):
                self._known[other] = _sent(Attempts.made(self, other, Work(other.allowed, report, COUNTING)))

        self._ahead.take(awaited, meanwhile, partial(self._progress, COUNTING, None))
        return self._known.pop(awaited, None)

    def _foreseen(self) -> list[Attempt]:
        rehearsal = _Rehearsal(self, self._outcomes)
        with suppress(_Needless, OutOfWork):
            self._steps(rehearsal)
        return rehearsal.wanted


class _Needless(Exception):
    """The search will not come this far."""


class _Rehearsal(Attempts):
    def __init__(self, attempts: Attempts, outcomes: list[Outcome]) -> None:
        vars(self).update(vars(attempts))
        self._drawn, self._known = copy(self._drawn), iter(outcomes)
        self.wanted: list[Attempt] = []

    def search(self, attempt: Attempt) -> Outcome:
        return next(self._known, None) or super().search(attempt)

    def made(self, attempt: Attempt, work: Work) -> Outcome:
        if len(self.wanted) > _MOST_FORESEEN:
            raise _Needless
        self.wanted.append(attempt)
        return Outcome(TooHard)
