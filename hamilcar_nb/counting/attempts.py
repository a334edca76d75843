"""One attempt at a family of solutions. What comes of it depends on nothing but what it is given."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from hamilcar_nb.counting.families import SolutionFamily, counted_family
from hamilcar_nb.counting.problem import Problem
from hamilcar_nb.formal.equations import Equations
from hamilcar_nb.formal.solutions.failures import first_of
from hamilcar_nb.formal.solutions.preferences import Preferences
from hamilcar_nb.formal.solutions.solver import Solver
from hamilcar_nb.tensor import Kind, Polynomial, Symbol
from hamilcar_nb.work import Work, limits

COUNTING = "Counting the modes about a random solution"
MOST_DRAWS = 40  # of random numbers: each root, and each quadratic, fails for half of them


class Attempt(NamedTuple):
    nonzero: tuple[Polynomial, ...]
    adjusted: tuple[Symbol, ...]
    preferences: Preferences
    coordinates: int
    allowed: float
    draws: int
    seed: int = 0
    """That of the first draw."""
    is_general: bool = False
    """Whether it only begins the solution that will confirm a count. Its draws then keep the couplings of the seed."""

    @staticmethod
    def on(problem: Problem, preferences: Preferences, coordinates: int, allowed: float, draws: int) -> Attempt:
        return Attempt(tuple(problem.nonzero), tuple(problem.adjusted), preferences, coordinates, allowed, draws)

    def generalised(self, coordinates: int) -> Attempt:
        return self._replace(coordinates=coordinates, allowed=limits.CONFIRMING, draws=MOST_DRAWS, is_general=True)


class Outcome(NamedTuple):
    failure: type[Exception] | None
    draws: int = 1
    cost: float = 0
    solver: Solver | None = None
    family: SolutionFamily | None = None


class Attempts:
    """Those of one search, made in turn."""

    def __init__(self, plain: Equations, work: Work, is_large: bool, first_seed: int = 0) -> None:
        problem = plain.problem
        assert isinstance(problem, Problem)
        self.problem, self.work, self._is_large, self._first_seed = problem, work, is_large, first_seed
        self._programs = {(tuple(problem.adjusted), plain.seed): plain}
        self._drawn = Counter[Hashable]()
        # What has been drawn of a function, or of a background, is not among a solution's coefficients.
        held = problem.hamiltonian.dependencies.union(*(scalar.dependencies for scalar in problem.nonzero))
        self._can_travel = not problem.background.statements and all(s.kind is not Kind.FUNCTION for s in held)

    @property
    def are_dear(self) -> bool:
        """Whether workers may help. If so, all is done as if they did, so that the report is the same without them."""
        return self._can_travel and (self._is_large or self.work.spent > limits.DEAR_SEARCH)

    def expect(self, steps: Callable[[Attempts], object], first: SolutionFamily | None = None) -> bool:
        """The `steps` are about to make some attempts, after this family was found. Says whether workers take any."""
        return False

    def search(self, attempt: Attempt) -> Outcome:
        """With random numbers that its way has not had."""
        way = self._way(attempt)
        outcome = self.made(self.seeded(attempt), Work(attempt.allowed, within=self.work))
        self._drawn[way] += outcome.draws
        return outcome

    def seeded(self, attempt: Attempt) -> Attempt:
        return attempt._replace(seed=self._first_seed + self._drawn[self._way(attempt)])

    def _way(self, attempt: Attempt) -> Hashable:
        """The seed of an attempt that is foreseen cannot depend on how many draws the others take."""
        return (attempt.preferences, attempt.coordinates) if self.are_dear else None

    def made(self, attempt: Attempt, work: Work) -> Outcome:
        is_dear, before, preferences = self.are_dear, work.spent, attempt.preferences
        draws, drawn = range(attempt.draws), partial(self.equations, attempt, work=work)
        if attempt.is_general:
            family, (solver, failure, count) = None, first_of(draws, lambda k: _begun(drawn(k), preferences))
        else:
            family, failure, count = first_of(draws, lambda k: counted_family(drawn(k), preferences))
            solver = family.solver if family else None
        if solver is not None and is_dear:
            solver.resume(solver.reached())
        return Outcome(failure, count, work.spent - before, solver, family)

    def equations(self, attempt: Attempt, draw: int, work: Work) -> Equations:
        problem = replace(self.problem, nonzero=[*attempt.nonzero], adjusted=attempt.adjusted or self.problem.adjusted)
        seed, coordinates = attempt.seed + draw * (not attempt.is_general), attempt.coordinates
        if known := self._programs.get((attempt.adjusted, seed)):
            equations = known.again(problem, coordinates, seed, work)
        else:
            equations = Equations(problem, coordinates, seed, work)
            self._programs[attempt.adjusted, seed] = equations
        return equations.redrawn(coordinates, draw, work) if attempt.is_general and draw else equations


def confirming(family: SolutionFamily, coordinates: int) -> Attempt:
    solver = family.solver
    attempt = Attempt.on(family.problem, solver.preferences, coordinates, 0, 0)
    return attempt._replace(seed=solver.equations.seed).generalised(coordinates)


def _begun(equations: Equations, preferences: Preferences) -> Solver:
    (solver := Solver(equations, preferences)).solve(1)
    return solver
