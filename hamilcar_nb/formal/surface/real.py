"""Whether constraints have a regular real solution, which a finite field cannot tell.

x^2 + y^2 + z^2 = 0 is a surface in a finite field and a point in the reals, so a claim can fail on the first and hold
on the second. Where real solutions include a regular one, they are dense in the surface, and that cannot happen.

Each symbol and each of its derivatives is an unknown here, and Newton's method looks for a solution from random
starts. It is regular if a small step along its tangent space needs only a correction of second order. This is the one
place that uses floating point, and all that it can do to a verdict is to turn "fails" into "undecided".
"""

from collections.abc import Sequence
from functools import cache
from itertools import permutations
from math import prod
from typing import Any
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from hamilcar_nb.calculus import expand
from hamilcar_nb.sampling.evaluation.components import gell_mann_products, signs
from hamilcar_nb.tensor import MATRIX_ATOMS, Component, Family, Head, Kind, Polynomial, Symbol, frame_sign, rows_of
from hamilcar_nb.tensor.symmetry import parity

Values = NDArray[Any]
"""Components, and a last axis of points."""

_STARTS, _STEPS = 24, 60  # of Newton's method; a failure only leaves a claim undecided
_MOST_SLOPES = 5_000_000  # terms times unknowns, over all steps: some seconds
_MOST_UNKNOWNS = 2000  # each step takes a dense decomposition of this size
_SOLVED, _FAST, _NEGLIGIBLE, _NUDGE, _DIFFERENCE = 1e-11, 1e-2, 1e-4, 1e-3, 1e-6  # for double precision


@cache
def has_regular_real_solution(constraints: tuple[Polynomial, ...]) -> bool:
    """False means only that none was found."""
    equations = _Equations([expand(constraint) for constraint in constraints])
    if not equations.size or equations.size > _MOST_UNKNOWNS:
        return False
    random = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        for attempt in range(_STARTS):
            start = random.normal(size=equations.size) * (0.5, 1, 3)[attempt % 3]
            solution = equations.solved(start if attempt % 2 else abs(start))
            if solution is not None and _is_regular(equations, solution, random):
                return True
    return False


def _is_regular(equations: "_Equations", solution: Values, random: np.random.Generator) -> bool:
    _, sizes, directions = np.linalg.svd(equations.jacobian(solution), full_matrices=False)
    normals = directions[sizes > _NEGLIGIBLE * max(1, sizes[0] * _NEGLIGIBLE)]
    step = random.normal(size=len(solution))
    step -= normals.T @ (normals @ step)
    if np.linalg.norm(step) < _NEGLIGIBLE:
        return True
    moved = solution + step * _NUDGE / np.linalg.norm(step)
    again = equations.solved(moved)
    return again is not None and bool(np.linalg.norm(again - moved) < _NUDGE / 100)


class _Equations:
    def __init__(self, constraints: Sequence[Polynomial]) -> None:
        self.constraints = constraints
        parts = [part for constraint in constraints for part in constraint.parts]
        heads = {head for part in parts for component in part.components for head, _ in component.factors}
        self.spans: dict[Head, slice] = {}
        self.size = 0
        for head in sorted(head for head in heads if _is_unknown(head)):
            count = prod(slot.family.dimension for slot in head.slots)
            self.spans[head], self.size = slice(self.size, self.size + count), self.size + count
        self.steps_left = _MOST_SLOPES // max(1, self.size * sum(map(len, parts)))

    def residuals(self, points: Values) -> Values:
        evaluation = _Evaluation({head: points[span] for head, span in self.spans.items()}, points.shape[1])
        rows = [evaluation.of(constraint) for constraint in self.constraints]
        for head in self.spans:
            if head.symbol.kind is Kind.FRAME and not head.order:
                frame, (internal, space) = evaluation.head(head), (signs(slot.family) for slot in head.slots)
                made = np.einsum("a,aip,ajp->ijp", internal * frame_sign(head.symbol), frame, frame)
                rows.append(made - np.diag(space)[..., None])
        return np.concatenate([row.reshape(-1, points.shape[1]) for row in rows])

    def jacobian(self, point: Values) -> Values:
        steps = _DIFFERENCE * np.eye(self.size)
        return (self.residuals(point[:, None] + steps) - self.residuals(point[:, None] - steps)) / (2 * _DIFFERENCE)

    def solved(self, point: Values) -> Values | None:
        """Near a regular solution Newton's method doubles the digits at each step. Near a singular one it creeps."""
        before = np.inf
        for _ in range(min(_STEPS, self.steps_left)):
            self.steps_left -= 1
            residuals = self.residuals(point[:, None])[:, 0]
            error = abs(residuals).max()
            if error < _SOLVED:
                return point if error < before * _FAST else None
            if not np.isfinite(error) or not np.isfinite(jacobian := self.jacobian(point)).all():
                return None
            point, before = point - np.linalg.lstsq(jacobian, residuals, rcond=1e-8)[0], error
        return None


def _is_unknown(head: Head) -> bool:
    symbol = head.symbol
    fixed = (Kind.METRIC, Kind.EPSILON, Kind.STRUCTURE, Kind.ROOT, Kind.ELEMENTARY)
    return bool(head.order) or not (symbol.contents or symbol.kind in fixed)


class _Evaluation:
    def __init__(self, unknowns: dict[Head, Values], points: int) -> None:
        self.unknowns, self.points = unknowns, points
        self._known: dict[str, Values] = {}

    def of(self, polynomial: Polynomial) -> Values:
        free = list(polynomial.free)
        total = np.zeros((*(family.dimension for family in polynomial.free.values()), self.points))
        for (scalars, opened), number in polynomial.terms.items():
            scalar = prod(
                (self._component(c) ** float(n) for c, n in scalars), start=np.full(self.points, float(number))
            )
            operands: list[Any] = [scalar, [len(free)]]
            for component in opened:
                operands += [self._component(component), [*sorted(map(free.index, component.free)), len(free)]]
            total = total + np.einsum(*operands, range(len(free) + 1))
        return total

    def _component(self, component: Component) -> Values:
        if component not in self._known:
            labels = sorted({index for _, indices in component.factors for index in indices}, reverse=True)
            operands: list[Any] = []
            diagonals: dict[int, Family] = {}
            for head, indices in component.factors:
                operands += [self.head(head), [*map(labels.index, indices), len(labels)]]
                diagonals |= {i: slot.family for i, slot in zip(indices, head.slots, strict=True) if i >= 0}
            for index, family in diagonals.items():
                operands += [signs(family), [labels.index(index)]] if family.negative else []
            kept = [*range(component.dummies, len(labels) + 1)]
            self._known[component] = np.einsum(*operands, kept, optimize="greedy")
        return self._known[component]

    def head(self, head: Head) -> Values:
        if head not in self._known:
            value = self._unknown(head) if head in self.unknowns else self._symbol(head.symbol)
            self._known[head] = np.broadcast_to(value, (*value.shape[:-1], self.points))
        return self._known[head]

    def _unknown(self, head: Head) -> Values:
        """Derivatives are taken to commute, which changes terms of lower order only."""
        rank = len(head.slots)
        values = self.unknowns[head].reshape(*(slot.family.dimension for slot in head.slots), -1)
        symmetry = head.symbol.symmetry.shifted(head.order)
        images = list((symmetry.with_symmetric(range(head.order)) if head.order > 1 else symmetry).elements(rank))
        return np.sum([values.transpose(*image, rank) * sign for image, sign in images], axis=0) / len(images)

    def _symbol(self, symbol: Symbol) -> Values:
        contents = [self.of(part) for part in symbol.contents]
        if symbol.kind is Kind.BASE:
            return contents[0]
        if symbol.kind is Kind.ELEMENTARY:
            return getattr(np, symbol.name)(contents[0]) if contents else np.array([np.pi])
        if symbol.kind is Kind.FUNCTION:
            weights = np.random.default_rng(crc32(symbol.encode())).normal(size=len(contents) + 1)
            return weights[0] + weights[1:] @ np.array(contents)
        if symbol.kind in MATRIX_ATOMS:
            return _of_matrix(symbol, np.nan_to_num(contents[0]))
        return _invariant(symbol)[..., None]


def _of_matrix(symbol: Symbol, tensor: Values) -> Values:
    matrices = np.moveaxis(tensor.reshape(prod(tensor.shape[: rows_of(symbol)]), -1, tensor.shape[-1]), -1, 0)
    if symbol.kind is Kind.DETERMINANT:
        return np.linalg.det(matrices)
    found = np.moveaxis(np.linalg.pinv(matrices, rcond=1e-10), 0, -1)
    found = found.reshape(*(slot.family.dimension for slot in symbol.slots), -1)
    for axis, slot in enumerate(symbol.slots):
        found = found * signs(slot.family).reshape(-1, *[1] * (symbol.rank - axis))
    return found


@cache
def _invariant(symbol: Symbol) -> Values:
    if symbol.kind is Kind.ROOT:
        return np.ones(())
    if symbol.kind is Kind.METRIC:
        return np.diag(signs(symbol.space)).astype(float)
    if symbol.kind is Kind.STRUCTURE:
        squared_norms, unscaled = gell_mann_products(symbol.space.special_unitary)
        return np.einsum("abc,a,b,c->abc", unscaled, *[squared_norms**-0.5] * 3)
    values = np.zeros([symbol.rank] * symbol.rank)
    for order in permutations(range(symbol.rank)):
        values[order] = parity(order)
    return values
