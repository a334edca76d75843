"""Attempts that workers make ahead of the search.

Which attempt comes next depends on how the earlier ones ended. So the search is rehearsed, with the outcomes that are
known and with failure for the rest, and the workers get what the rehearsal asks for. The solution that confirms a count
does not depend on that count, so they begin it too. A worker sends back the Taylor coefficients that it has found.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

from hamilcar_nb.counting.attempts import Attempt, Attempts, Outcome, confirming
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
_WAITING = "Counting the modes about a random solution"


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
    def __init__(
        self, attempts: Attempts, all_coordinates: int, workers: Workers, progress: Progress, stack: ExitStack
    ) -> None:
        """The workers stop when the `stack` is closed."""
        vars(self).update(vars(attempts))
        self._all_coordinates, self._workers, self._progress, self._stack = all_coordinates, workers, progress, stack
        self._steps: Callable[[Attempts], object] = lambda _: None
        self._first: SolutionFamily | None = None
        self._outcomes: list[Outcome] = []
        self._offered: list[Attempt] = []
        self._made: set[Attempt] = set()
        self._out_of_turn: dict[Attempt, _Sent] = {}

    @property
    def _is_helped(self) -> bool:
        return self.are_dear and self._workers.can_help

    @cached_property
    def _ahead(self) -> Ahead[Attempt]:
        delay = _WORTH_SHARING * (self.work.spent < limits.DEAR_SEARCH)
        function = Reusable(_Elsewhere(self.problem, times_allowed()))
        return self._stack.enter_context(self._workers.ahead(function, delay, [__name__]))

    def expect(self, steps: Callable[[Attempts], object], first: SolutionFamily | None = None) -> bool:
        self._steps, self._first, self._outcomes = steps, first, []
        if first is None or not self._is_helped:
            return False
        self._offer(foreseen := self._foreseen())
        return bool(foreseen) and self._ahead.wants_more

    def search(self, attempt: Attempt) -> Outcome:
        if self._is_helped:
            # Most first attempts succeed, and a worker that has begun another cannot be called back.
            if self._first is None and all(own.failure in (TooCurved, TooSteep) for own in self._outcomes):
                self._offer(self._general(self.seeded(attempt)))
            else:
                self._offer(self._foreseen()[1:])
        self._outcomes.append(outcome := super().search(attempt))
        return outcome

    def made(self, attempt: Attempt, work: Work) -> Outcome:
        if not self._is_helped:
            return super().made(attempt, work)
        self._made.add(attempt)
        report = partial(self._progress, _WAITING, None)
        sent = self._out_of_turn.pop(attempt, None) or self._ahead.take(attempt, self._meanwhile, report)
        if sent is None:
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

    def _meanwhile(self, attempt: Attempt) -> None:
        self._out_of_turn[attempt] = _sent(super().made(attempt, Work(attempt.allowed, self._progress, _WAITING)))

    def _general(self, attempt: Attempt) -> list[Attempt]:
        return [attempt.generalised(self._all_coordinates)] * (attempt.coordinates < self._all_coordinates)

    def _offer(self, attempts: Iterable[Attempt]) -> None:
        """In place of those that were offered before."""
        for attempt in self._offered:
            self._ahead.withdraw(attempt)
        self._offered = [*attempts]
        if (first := self._first) is not None and first.coordinates < self._all_coordinates:
            self._offered.append(confirming(first, self._all_coordinates))
        for attempt in self._offered:
            if attempt not in self._made and attempt not in self._out_of_turn:
                self._ahead.offer(attempt)

    def _foreseen(self) -> list[Attempt]:
        rehearsal = _Rehearsal(self, self._outcomes)
        with suppress(_FarEnough, OutOfWork):
            self._steps(rehearsal)
        return rehearsal.wanted


class _FarEnough(Exception):
    pass


class _Rehearsal(Attempts):
    def __init__(self, attempts: Attempts, outcomes: list[Outcome]) -> None:
        vars(self).update(vars(attempts))
        self._drawn, self._known = copy(self._drawn), iter(outcomes)
        self.wanted: list[Attempt] = []

    def search(self, attempt: Attempt) -> Outcome:
        return next(self._known, None) or super().search(attempt)

    def made(self, attempt: Attempt, work: Work) -> Outcome:
        if len(self.wanted) > _MOST_FORESEEN:
            raise _FarEnough
        self.wanted.append(attempt)
        return Outcome(TooHard)
