"""One random solution of the field equations, and the count about it.

The coefficients that the solver did not touch are random. If the equations determine those that it did touch, which
is to say that their Jacobian has full rank, then the solution is a smooth and generic point of one family of
solutions. The linearised equations there describe the whole family, and Dirac's algorithm on them gives its count.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hamilcar_nb.counting.equations import Equations
from hamilcar_nb.counting.modes.generations import Chains, Tally
from hamilcar_nb.counting.modes.operators import NotGeneric, TooShort
from hamilcar_nb.counting.problem import Problem
from hamilcar_nb.counting.programs.modular import random_residues
from hamilcar_nb.counting.programs.series import NoValue
from hamilcar_nb.counting.solutions.failures import Singular, TooHard
from hamilcar_nb.counting.solutions.solver import Habits, Solver
from hamilcar_nb.counting.work import Work
from hamilcar_nb.tensor import Polynomial, Symbol

_FIRST_ORDER, _LAST_ORDER = 2, 24
_MOST_MARGIN = 3


class Excluded(Exception):
    """Something that must not vanish does so on the solution."""

    def __init__(self, scalar: Polynomial) -> None:
        self.scalar = scalar


@dataclass(frozen=True)
class Sighting:
    tally: Tally
    solver: Solver
    order: int
    """To which the series of the solution are final."""

    @property
    def coordinates(self) -> int:
        return self.solver.equations.directions.coordinates

    def vanishes(self, polynomial: Polynomial) -> bool | None:
        """Whether a tensor is zero on this family of solutions. None if it has no value there."""
        try:
            return self.solver.point.vanishes(polynomial)
        except NoValue:
            return None

    def idle(self) -> list[Symbol]:
        """The variables that are zero on the whole family."""
        size, point = self.solver.equations.ring.size(1), self.solver.point.coefficients
        return [v.symbol for v in self.solver.equations.variables if not point[:size, v.span].any()]


def sight(problem: Problem, habits: Habits, seed: int, coordinates: int, work: Work) -> Sighting:
    """The solution depends on time and on this many coordinates. Its changes depend on all."""
    equations = Equations(problem, coordinates, seed, work)
    solver = Solver(equations, habits)
    wave = random_residues(equations.generator("wave"), problem.space.dimension).tolist()
    order, margin = _FIRST_ORDER, 0
    while order <= _LAST_ORDER:
        while solver.level < order + solver.delay + margin:
            solver.solve(order + solver.delay + margin)
        for scalar in problem.nonzero:
            if solver.point.vanishes(scalar):
                raise Excluded(scalar)
        try:
            tally = _tally(solver, order, wave)
        except TooShort:
            order += 1 + order // 4
        except NotGeneric:
            # The highest coefficients may still have been waiting for equations of the next level.
            margin += 1
            if margin > _MOST_MARGIN:
                raise Singular from None
        else:
            solver.require_generic()
            return Sighting(tally, solver, order)
    raise TooHard


def _tally(solver: Solver, order: int, wave: Sequence[float]) -> Tally:
    equations = solver.equations
    orders = solver.levels.orders(order)
    coefficients = equations.linearised(solver.point.values, orders, wave)
    of_rows = np.repeat(orders, [span.stop - span.start for span in equations.spans]).tolist()
    return Chains(equations, coefficients, of_rows).run()
