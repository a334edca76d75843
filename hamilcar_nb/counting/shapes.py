"""What can be read off the field equations before they are solved."""

from __future__ import annotations

import numpy as np

from hamilcar_nb.counting.equations import Equations
from hamilcar_nb.counting.programs.modular import PRIME, Array, echelon, random_residues, reduced
from hamilcar_nb.counting.programs.nodes import Node, Op, ancestry
from hamilcar_nb.counting.programs.series import exponents
from hamilcar_nb.counting.solutions.point import random_values


def is_linear(equations: Equations) -> bool:
    """Whether the equations are plainly of the first degree. Then their solutions are one family."""
    degrees: dict[Node, int] = {}
    for node in ancestry(equations.outputs):
        own = [degrees[operand] for operand in node.operands]
        if node.op in (Op.SUM, Op.GRADIENT, Op.DIVERGENCE):
            degrees[node] = max(own)
        else:
            degrees[node] = sum(own) if node.op is Op.PRODUCT else 1 if node.op is Op.UNKNOWN else 2 * any(own)
    return all(degrees[node] <= 1 for node in equations.outputs)


def needs_space(equations: Equations) -> bool:
    """False if a solution that is the same everywhere shows all: nothing is differentiated in space, or the
    linearised equations have constant coefficients whatever the solution."""
    operations = {node.op for node in ancestry(equations.outputs)}
    if operations.isdisjoint((Op.GRADIENT, Op.DIVERGENCE)):
        return False
    return Op.GIVEN in operations or not is_linear(equations)


def kinetic_shape(equations: Equations) -> tuple[int, bytes]:
    """The rank of the kinetic matrix and which unknowns each equation holds, at a random configuration and wave
    vector. A configuration with too much symmetry, on which some term vanishes, shows in these."""
    wave = random_residues(equations.generator("wave"), equations.problem.space.dimension).tolist()
    active, count, n_can = equations.directions.coordinates, equations.count, equations.n_canonical
    operator = equations.linearised(random_values(equations), (0,) * len(equations.spans), wave[active:])[0, :count]
    order = 0
    while equations.directions.derivatives(order) < operator.shape[1]:
        order += 1
    matrix = np.zeros((count, count))
    for place, powers in enumerate(exponents(active, order).tolist()):
        factor = 1
        for k, power in zip(wave, powers, strict=False):
            factor = factor * int(k) ** power % PRIME
        matrix = reduced(matrix + operator[:, place] * factor)
    spans = [v.span for v in equations.variables if v.symbol in equations.problem.velocities]
    moving = np.r_[n_can // 2 : n_can, *spans]
    return len(echelon(matrix[np.ix_(moving, moving)]).pivots), pattern(equations, matrix).tobytes()


def pattern(equations: Equations, matrix: Array) -> Array:
    """Which variable's equation holds which variable."""
    starts = [variable.span.start for variable in equations.variables]
    held = matrix[: equations.count] != 0
    return np.logical_or.reduceat(np.logical_or.reduceat(held, starts, axis=0), starts, axis=1)
