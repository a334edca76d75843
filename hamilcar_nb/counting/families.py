"""One random solution of the field equations, and the count about it.

The coefficients that the solver did not touch are random. If the equations determine those that it did touch, which
is to say that their Jacobian has full rank, then the solution is a smooth and generic point of one family of
solutions. The linearised equations there describe the whole family, and Dirac's algorithm on them gives its count.

A solution may depend on fewer coordinates than there are. It then stands for a generic one only if perturbations with
the same symmetry have the same chains of constraints as all perturbations have, and that is tested.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hamilcar_nb.counting.generations import Chains, Count
from hamilcar_nb.counting.problem import Problem
from hamilcar_nb.counting.shapes import pattern
from hamilcar_nb.formal import needs_space
from hamilcar_nb.formal.equations import Equations, wave_of
from hamilcar_nb.formal.operators import NotGeneric, Row, TooShort
from hamilcar_nb.formal.programs.series import NoValue
from hamilcar_nb.formal.solutions.failures import Excluded, NoSolution, Singular, TooHard, TooSymmetric
from hamilcar_nb.formal.solutions.independence import require_free_functions
from hamilcar_nb.formal.solutions.point import random_values
from hamilcar_nb.formal.solutions.preferences import Preferences
from hamilcar_nb.formal.solutions.solver import Solver
from hamilcar_nb.modular import Array, rank
from hamilcar_nb.tensor import Kind, Polynomial, Symbol
from hamilcar_nb.work import OutOfWork, Work, limits

_FIRST_ORDER = 2  # one time derivative of a constraint, and one in space to reduce it
_LAST_ORDER = 24  # of the longest chains in mechanics; in a field theory the work runs out first
_MOST_MARGIN = 3  # further levels, after which a coefficient that vanishes at the origin alone is no accident


@dataclass(frozen=True, eq=False)
class SolutionFamily:
    count: Count
    problem: Problem
    solver: Solver
    cost: float
    order: int
    """To which the linearised equations had to be known."""

    @property
    def coordinates(self) -> int:
        return self.solver.equations.directions.coordinates

    @cached_property
    def is_uniform(self) -> bool:
        """Whether the equations are such that a solution which is the same everywhere shows every rank."""
        return not needs_space(self.solver.equations)

    def vanishes(self, polynomial: Polynomial) -> bool | None:
        """Whether a tensor is zero on this family of solutions. None if it has no value there."""
        try:
            return self.solver.vanishes(polynomial)
        except (NoValue, NoSolution, OutOfWork):
            return None

    @cached_property
    def cofactors(self) -> tuple[frozenset[Symbol], ...]:
        """Those of the solver, which later questions may add to."""
        return tuple(self.solver.cofactors)

    @cached_property
    def idle(self) -> frozenset[Symbol]:
        """The variables that are zero on the whole family."""
        values = self.solver.point.coefficients[0]
        return frozenset(v.symbol for v in self.solver.equations.variables if not values[v.span].any())

    @cached_property
    def singular(self) -> frozenset[Polynomial]:
        """The determinants that vanish on it."""
        return frozenset(value for value in self.problem.determinants if self.vanishes(value))

    def determines(self, symbols: Collection[Symbol]) -> bool:
        """Whether these fields stand linearly in the equations, and their own equations leave them no choice."""
        equations = self.solver.equations
        own = [k for k, variable in enumerate(equations.variables) if variable.symbol in symbols]
        places = np.r_[*(equations.variables[k].span for k in own)]
        wave = wave_of(equations)
        hessian = equations.on_a_wave(self.solver.point.values, wave)[np.ix_(places, places)]
        return not any(self.solver.stages.ordering.linearity.is_bent(k, 0) for k in own) and rank(hessian) == len(
            places
        )

    def is_linear_in(self, symbols: Collection[Symbol]) -> bool:
        """Whether the Hamiltonian is linear in these fields together, as it is in a multiplier."""
        own = np.flatnonzero([variable.symbol in symbols for variable in self.solver.equations.variables])
        return not self._patterns[0][np.ix_(own, own)].any()

    @cached_property
    def slack(self) -> frozenset[Symbol]:
        """The variables that drop out of some equation on this family, as they do when a factor beside them is zero."""
        off_shell, on_shell = self._patterns
        return self._chosen((off_shell > on_shell).any(axis=0))

    @cached_property
    def unfixed(self) -> frozenset[Symbol]:
        """The fields that drop out of their own equations, as an auxiliary one does where its coefficient is zero."""
        off_shell, on_shell = self._patterns
        auxiliaries = self.problem.auxiliaries
        lost = self._chosen(np.diag(off_shell > on_shell))
        return frozenset(s for s in lost if s in auxiliaries or (s.kind is Kind.FIELD and s not in self.idle))

    def unfixed_despite(self, zero: Collection[Symbol]) -> frozenset[Symbol]:
        """Those of `unfixed` that would stay in their own equations if only these variables were zero."""
        equations = self.solver.equations.redrawn(self.coordinates, 0, Work(limits.LATER_QUESTIONS))
        try:
            unknowns = random_values(equations).unknowns.copy()
            for variable in equations.variables:
                if variable.symbol in zero:
                    unknowns[:, variable.span] = 0
            held = pattern(equations, equations.on_a_wave(equations.values(unknowns), wave_of(equations)))
        except (NoValue, NoSolution, OutOfWork):
            return self.unfixed
        return self.unfixed & self._chosen(np.diag(held))

    @cached_property
    def stands_still(self) -> bool:
        """Whether the kinetic terms vanish, whichever combination of the multipliers is their lapse."""
        equations = self.solver.equations
        moving = np.flatnonzero([variable.symbol in self.problem.momenta for variable in equations.variables])
        off_shell, on_shell = (held[np.ix_(moving, moving)].any() for held in self._patterns)
        return bool(off_shell and not on_shell)

    @cached_property
    def _patterns(self) -> tuple[Array, Array]:
        equations, point = self.solver.equations, self.solver.point
        return pattern(equations, point.off_shell), pattern(equations, point.on_shell())

    def _chosen(self, mask: ArrayLike) -> frozenset[Symbol]:
        return frozenset(self.solver.equations.variables[k].symbol for k in np.flatnonzero(mask))

    def resembles(self, other: SolutionFamily) -> bool:
        own, others = ((f.count, f.idle, f.stands_still, f.singular) for f in (self, other))
        return own == others


def counted_family(equations: Equations, preferences: Preferences) -> SolutionFamily:
    """The solution depends on time and on the coordinates of these equations. Its changes depend on all."""
    problem, coordinates, work = equations.problem, equations.directions.coordinates, equations.work
    before, solver = work.spent, Solver(equations, preferences)
    wave, still = wave_of(equations), [0.0] * problem.space.dimension
    order, margin, is_partial = _FIRST_ORDER, 0, 0 < coordinates < problem.space.dimension
    while order <= _LAST_ORDER:
        while solver.level < order + solver.delay + margin:
            solver.solve(order + solver.delay + margin)
        for scalar in problem.nonzero:
            if solver.vanishes(scalar):
                raise Excluded
        if preferences.zeroed and not solver.forces_zeros():
            raise Singular
        try:
            count = chains_about(solver, order, wave).run()
            if is_partial and chains_about(solver, order, still).run().generations != count.generations:
                raise TooSymmetric
        except TooShort:
            order += 1 + order // 4
        except NotGeneric:
            # The highest coefficients may still have been waiting for equations of the next level.
            margin += 1
            if margin > _MOST_MARGIN:
                raise Singular from None
        else:
            return accepted(solver, count, order, work.spent - before)
    raise TooHard


def chains_about(solver: Solver, order: int, wave: Sequence[float], is_lenient: bool = False) -> Chains:
    equations = solver.equations
    orders = solver.levels.orders(order)
    coefficients = equations.linearised(solver.point.values, orders, wave)
    coefficients[..., equations.n_varied :] = 0
    of_rows = np.repeat(orders, [span.stop - span.start for span in equations.spans]).tolist()
    return Chains(equations, coefficients, of_rows, is_lenient)


def rows_about(solver: Solver, chains: Chains, tensors: Sequence[Polynomial], order: int) -> list[list[Row]]:
    """The linearisation of each tensor."""
    equations = solver.equations
    nodes = [equations.compiler.expression(tensor) for tensor in tensors]
    found = equations.slopes(nodes, solver.point.values, order, wave_of(equations))
    for coefficients in found:
        coefficients[..., equations.n_varied :] = 0
    return [chains.algebra.rows(coefficients, order) for coefficients in found]


def accepted(solver: Solver, count: Count, order: int, cost: float) -> SolutionFamily:
    """Once the solution is known to be a generic point of its family."""
    equations = solver.equations
    assert isinstance(equations.problem, Problem)
    solver.require_generic()
    require_free_functions(solver)
    equations.work = solver.point.values.work = Work(limits.LATER_QUESTIONS)
    return SolutionFamily(count, equations.problem, solver, cost, order)
