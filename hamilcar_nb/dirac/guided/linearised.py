"""Tensors as rows of the linearised algorithm, on which candidates for constraints are tried."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hamilcar_nb.counting import SolutionFamily
from hamilcar_nb.counting.families import chains_about, rows_about
from hamilcar_nb.counting.generations import Chains
from hamilcar_nb.formal.equations import wave_of
from hamilcar_nb.formal.operators import Row
from hamilcar_nb.tensor import Polynomial, Symbol


class Gain(NamedTuple):
    """What some equations add to those before them."""

    fixing: int
    constraints: list[Row]
    after: Chains


def gain(chains: Chains, rows: Sequence[Row]) -> Gain:
    after = chains.copy()
    found = after.independent(list(rows))
    return Gain(after.n_fixed - chains.n_fixed, found, after)


class Linearised:
    """Raises `TooShort`, here or later, if the order does not suffice."""

    def __init__(self, family: SolutionFamily, order: int) -> None:
        self.solver, self.order = family.solver, order
        self.solver.solve(order + self.solver.delay)
        self.empty = chains_about(self.solver, order, wave_of(self.solver.equations))
        """The algorithm before it has taken in any equation."""
        self._rows: dict[Polynomial, list[Row]] = {}

    def prepare(self, tensors: Iterable[Polynomial]) -> None:
        """Tensors that are linearised together share the work."""
        solver = self.solver
        if new := [tensor for tensor in dict.fromkeys(tensors) if tensor not in self._rows]:
            nodes = [solver.equations.compiler.expression(tensor) for tensor in new]
            solver.solve(solver.level_of(nodes, self.order) + solver.delay)
            self._rows.update(zip(new, rows_about(solver, self.empty, new, self.order), strict=True))

    def rows(self, tensor: Polynomial) -> list[Row]:
        self.prepare([tensor])
        return self._rows[tensor]

    def auxiliaries_in(self, rows: Iterable[Row]) -> set[Symbol]:
        equations = self.solver.equations
        held = {k for row in rows for k in np.flatnonzero(row.support.any(axis=0)).tolist()}
        auxiliary = (v for v in equations.variables if v.span.start >= equations.n_evolving)
        return {variable.symbol for variable in auxiliary if not held.isdisjoint(variable.node.data)}
