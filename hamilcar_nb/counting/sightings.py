"""One random solution of the field equations, and the count about it.

The coefficients that the solver did not touch are random. If the equations determine those that it did touch, which
is to say that their Jacobian has full rank, then the solution is a smooth and generic point of one family of
solutions. The linearised equations there describe the whole family, and Dirac's algorithm on them gives its count.

A solution may depend on fewer coordinates than there are. It then stands for a generic one only if perturbations with
the same symmetry have the same chains of constraints as all perturbations have, and that is tested.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hamilcar_nb.counting.equations import Equations
from hamilcar_nb.counting.modes.generations import Chains, Tally
from hamilcar_nb.counting.modes.operators import NotGeneric, TooShort
from hamilcar_nb.counting.programs.elementary import Elementary, are_independent, elementary_series
from hamilcar_nb.counting.programs.modular import Array, random_residues, reciprocal, reduced
from hamilcar_nb.counting.programs.nodes import Node, Op, ancestry
from hamilcar_nb.counting.programs.series import NoValue
from hamilcar_nb.counting.programs.values import orders_needed
from hamilcar_nb.counting.shapes import pattern
from hamilcar_nb.counting.solutions.failures import Coincidence, NoSolution, Singular, TooHard, TooSymmetric
from hamilcar_nb.counting.solutions.habits import Habits
from hamilcar_nb.counting.solutions.solver import Solver
from hamilcar_nb.counting.work import OutOfWork, Work
from hamilcar_nb.tensor import Kind, Polynomial, Symbol

_FIRST_ORDER, _LAST_ORDER = 2, 24
_MOST_MARGIN = 3
_FOR_LATER_QUESTIONS = 1e9


class Excluded(Exception):
    """Something that must not vanish does so on the solution."""

    def __init__(self, scalar: Polynomial) -> None:
        self.scalar = scalar


@dataclass(frozen=True)
class Sighting:
    tally: Tally
    solver: Solver
    cost: float

    @property
    def coordinates(self) -> int:
        return self.solver.equations.directions.coordinates

    def vanishes(self, polynomial: Polynomial) -> bool | None:
        """Whether a tensor is zero on this family of solutions. None if it has no value there."""
        try:
            return self.solver.vanishes(polynomial)
        except (NoValue, NoSolution, OutOfWork):
            return None

    @cached_property
    def idle(self) -> frozenset[Symbol]:
        """The variables that are zero on the whole family."""
        values = self.solver.point.coefficients[0]
        return frozenset(v.symbol for v in self.solver.equations.variables if not values[v.span].any())

    @cached_property
    def slack(self) -> frozenset[Symbol]:
        """The variables that drop out of some equation on this family, as they do when a factor beside them is zero."""
        off_shell, on_shell = self._patterns
        return self._chosen((off_shell > on_shell).any(axis=0))

    @cached_property
    def unfixed(self) -> frozenset[Symbol]:
        """The fields that drop out of their own equations, as an auxiliary one does where its coefficient is zero."""
        off_shell, on_shell = self._patterns
        auxiliaries = self.solver.equations.problem.auxiliaries
        lost = self._chosen(np.diag(off_shell > on_shell))
        return frozenset(s for s in lost if s in auxiliaries or (s.kind is Kind.FIELD and s not in self.idle))

    @cached_property
    def stands_still(self) -> bool:
        """Whether the kinetic terms vanish, whichever combination of the multipliers is their lapse."""
        equations = self.solver.equations
        moving = np.flatnonzero([variable.symbol in equations.problem.momenta for variable in equations.variables])
        off_shell, on_shell = (held[np.ix_(moving, moving)].any() for held in self._patterns)
        return bool(off_shell and not on_shell)

    @cached_property
    def _patterns(self) -> tuple[Array, Array]:
        equations, point = self.solver.equations, self.solver.point
        return pattern(equations, point.off_shell), pattern(equations, point.on_shell())

    def _chosen(self, mask: ArrayLike) -> frozenset[Symbol]:
        return frozenset(self.solver.equations.variables[k].symbol for k in np.flatnonzero(mask))

    def resembles(self, other: Sighting) -> bool:
        return (self.tally, self.idle, self.stands_still) == (other.tally, other.idle, other.stands_still)


def sight(equations: Equations, habits: Habits) -> Sighting:
    """The solution depends on time and on the coordinates of these equations. Its changes depend on all."""
    problem, coordinates, work = equations.problem, equations.directions.coordinates, equations.work
    before = work.spent
    solver = Solver(equations, habits)
    wave = random_residues(equations.generator("wave"), problem.space.dimension).tolist()
    order, margin, is_partial = _FIRST_ORDER, 0, 0 < coordinates < problem.space.dimension
    while order <= _LAST_ORDER:
        while solver.level < order + solver.delay + margin:
            solver.solve(order + solver.delay + margin)
        for scalar in problem.nonzero:
            if solver.vanishes(scalar):
                raise Excluded(scalar)
        if habits.zeroed and not solver.forces_zeros():
            raise Singular
        try:
            tally = _tally(solver, order, wave)
            if is_partial and tally.generations != _tally(solver, order, [0.0] * len(wave)).generations:
                raise TooSymmetric
        except TooShort:
            order += 1 + order // 4
        except NotGeneric:
            # The highest coefficients may still have been waiting for equations of the next level.
            margin += 1
            if margin > _MOST_MARGIN:
                raise Singular from None
        else:
            solver.require_generic()
            _require_free_functions(solver)
            equations.work = solver.point.values.work = Work(_FOR_LATER_QUESTIONS)
            return Sighting(tally, solver, work.spent - before)
    raise TooHard


def _tally(solver: Solver, order: int, wave: Sequence[float]) -> Tally:
    equations = solver.equations
    orders = solver.levels.orders(order)
    coefficients = equations.linearised(solver.point.values, orders, wave)
    coefficients[..., equations.n_varied :] = 0
    of_rows = np.repeat(orders, [span.stop - span.start for span in equations.spans]).tolist()
    return Chains(equations, coefficients, of_rows).run()


def _require_free_functions(solver: Solver) -> None:
    """Functions have independent values at different arguments, so no relation may have arisen among those."""
    equations, values = solver.equations, solver.point.values
    if equations.functions.coinciding() is not None:
        raise Coincidence
    arguments: dict[str, set[Node]] = defaultdict(set)
    for node in ancestry(equations.outputs):
        if node.op is Op.FUNCTION and isinstance(node.data[0], Elementary) and not node.is_uniform:
            arguments[node.data[0].name.replace("cos", "sin")].add(node.operands[0])
    for name, nodes in arguments.items():
        order = max(_FIRST_ORDER, len(nodes))
        values.compute(orders_needed(dict.fromkeys(nodes, order)))
        series = [values.ring.padded(values[node], order) for node in nodes]
        scales = [reciprocal(own[0]) if name == "log" else 1 for own in series]
        if name == "log":
            series = [elementary_series(name, 0, own, values.ring, order, 0) for own in series]
        if are_independent(series):
            continue
        # An argument that is conserved may still differ from one solution of the family to the next.
        changes = np.array([solver.variations(list(nodes)) for _ in nodes]).T
        if not are_independent([np.append(*own) for own in zip(series, reduced(changes * np.c_[scales]), strict=True)]):
            raise Coincidence
