"""The constraints as equations for the Taylor coefficients of the fields at one point.

A constraint with k derivatives vanishes near the point if all its Taylor coefficients do, and that of degree n holds
coefficients of the fields up to the degree n + k: its level. The fields are random jets plus offsets, and the offsets
are the unknowns. Residuals come from evaluation, and their Jacobian from evaluation with a nilpotent in the offsets.
"""

from collections.abc import Sequence
from math import comb

import numpy as np

from hamilcar_nb.calculus import series
from hamilcar_nb.sampling.evaluation.equality import Modulo
from hamilcar_nb.sampling.evaluation.field import Array, prime, reduce
from hamilcar_nb.sampling.evaluation.linear import Echelon
from hamilcar_nb.sampling.evaluation.memory import require_room
from hamilcar_nb.sampling.evaluation.operators import Operator
from hamilcar_nb.sampling.evaluation.packing import packing
from hamilcar_nb.sampling.evaluation.reach import reach
from hamilcar_nb.sampling.evaluation.sampler import Sampler
from hamilcar_nb.tensor import Family, Kind, Polynomial, Symbol, Undecided, metric

_MOST_COMPONENTS = 512
_FIRST_POINTS = 32


class System:
    """What all points of one surface share. The level of an equation is the highest degree of unknown in it."""

    def __init__(self, constraints: Sequence[Polynomial], space: Family, modulo: Modulo | None) -> None:
        self.space, self.modulo = space, modulo
        self.depth = modulo[1] if modulo else 1
        self.constraints = [constraint for constraint in constraints if constraint]
        self.leading = [self._leading(constraint) for constraint in self.constraints]
        symbols = frozenset().union(*(constraint.dependencies for constraint in self.constraints))
        self.unknowns = [
            s for kind in (Kind.MOMENTUM, Kind.FIELD, Kind.MULTIPLIER) for s in sorted(symbols) if s.kind is kind
        ]
        self.preferred = len(self.unknowns)
        if space.geometry == "dynamical" and space.is_curved:
            # The frame is fixed at the point, so there the components of a given tensor vary in the metric's stead.
            self.unknowns += [metric(space), *(symbol for symbol in sorted(symbols) if symbol.kind is Kind.TENSOR)]
        self.orders = [self.order_of(part) for part in self.leading]
        self.top = max(self.orders, default=0)
        excess = [self.order_of(whole) - order for whole, order in zip(self.constraints, self.orders, strict=True)]
        self.excess = max([0, *excess])
        """How many more derivatives a correction in the small coupling may hold than the leading part."""
        self.components = [self._independent_components(constraint) for constraint in self.constraints]

    def order_of(self, polynomial: Polynomial) -> int:
        orders = reach(polynomial)
        return max((orders.get(unknown, 0) for unknown in self.unknowns), default=0)

    def _leading(self, constraint: Polynomial) -> Polynomial:
        orders = series(constraint, self.modulo[0], 1) if self.modulo else {0: constraint}
        if list(orders) != [0]:
            raise Undecided("a constraint vanishes or is singular at order zero in the small coupling")
        return orders[0]

    def _independent_components(self, constraint: Polynomial) -> list[int]:
        count = int(np.prod([family.dimension for family in constraint.free.values()]))
        if count == 1:
            return [0]
        values, points = np.zeros((0, count), np.int64), min(count + 3, _FIRST_POINTS)
        while True:
            sampler = Sampler(self.space, prime(0), len(values), points)
            found = np.broadcast_to(sampler.evaluate(constraint).reshape(count, -1), (count, points))
            values = np.concatenate([values, found.T])
            pivots = Echelon(values, sampler.p).pivots
            if len(pivots) + 3 <= len(values):
                return pivots


class Jets:
    """Random jets plus offsets, which are the unknowns. `offsets[n, j, c]` belongs to the Taylor coefficient n, the
    order j in the small coupling, and the independent component c of the unknown symbols."""

    def __init__(self, system: System, p: int, seed: int) -> None:
        self.system, self.p, self.seed, self.dimension = system, p, seed, system.space.dimension
        self.packings = [packing(unknown, p, _MOST_COMPONENTS) for unknown in system.unknowns]
        self.is_complete = all(packed.count < _MOST_COMPONENTS for packed in self.packings)
        """False if only some components of a very large tensor are unknowns, while the others keep random values."""
        self.starts = np.cumsum([0, *(packed.count for packed in self.packings)]).tolist()
        self.width = self.starts[-1]
        self.offsets = np.zeros((1, system.depth, self.width), np.int64)
        self.valid = True
        """False once a denominator has vanished or a root has not existed."""

    def size(self, degree: int) -> int:
        return comb(degree + self.dimension, degree) if degree >= 0 else 0

    def span(self, degree: int) -> slice:
        return slice(self.size(degree - 1), self.size(degree))

    def reserve(self, level: int) -> None:
        missing = max(0, self.size(level) - len(self.offsets))
        self.offsets = np.pad(self.offsets, ((0, missing), (0, 0), (0, 0)))

    def sampler(self, offsets: Array, small_is_nilpotent: bool = True) -> Sampler:
        """Offsets have a last axis of points. Their second axis counts powers of the sampler's nilpotent."""
        size, depth, _, points = offsets.shape
        flat = np.moveaxis(offsets, 2, 0).reshape(self.width, size * depth, points)
        shifts = {
            unknown: packed.unpacked(flat[start:stop])
            for unknown, packed, start, stop in zip(
                self.system.unknowns, self.packings, self.starts, self.starts[1:], strict=False
            )
        }
        given: dict[Symbol, Array] = {}
        if self.system.modulo:
            given[self.system.modulo[0]] = np.eye(depth, 1, -1, np.int64) * small_is_nilpotent
        return Sampler(self.system.space, self.p, self.seed, 1, given, shifts, depth)

    def residuals(self, levels: range, order: int = 0, steps: Array | None = None) -> Array:
        """The equations of these levels, at one order in the small coupling: a column for each of the trial steps."""
        offsets = self.offsets[:, : order + 1, :, None]
        if steps is not None:
            offsets = np.repeat(offsets, steps.shape[1], axis=-1)
            for column, step in enumerate(steps.T):
                self._add(offsets[..., column], levels, order, step)
        sampler, system, points = self.sampler(offsets), self.system, offsets.shape[-1]
        blocks = [np.zeros((0, points), np.int64)]
        for k, degrees in self._equations(levels):
            jet = sampler.evaluate((system.constraints if order else system.leading)[k], degrees[-1])
            jet = jet.reshape(-1, self.size(degrees[-1]), order + 1, jet.shape[-1])[system.components[k]]
            wanted = jet[:, self.size(degrees[0] - 1) :, order].swapaxes(0, 1).reshape(-1, jet.shape[-1])
            blocks.append(np.broadcast_to(wanted, (len(wanted), points)))
        self.valid = steps is not None or bool(sampler.valid.all())
        return np.concatenate(blocks)

    def move(self, levels: range, order: int, step: Array) -> None:
        self._add(self.offsets, levels, order, step)

    def linearised(self, known: int, highest: int) -> list[Operator | None]:
        """Each constraint of at most this order, to first order in the offsets, as an operator."""
        probes = self.size(highest) * self.width
        require_room("the Jacobian of the constraints", self.size(highest + known), 2, self.width, probes)
        offsets = np.zeros((self.size(highest + known), 2, self.width, probes), np.int64)
        base = self.offsets[: len(offsets), 0, :, None]
        offsets[: len(base), 0] = base
        offsets[: self.size(highest), 1] = np.eye(probes, dtype=np.int64).reshape(-1, self.width, probes)
        sampler, system = self.sampler(offsets, small_is_nilpotent=False), self.system
        operators: list[Operator | None] = []
        for part, order, components in zip(system.leading, system.orders, system.components, strict=True):
            if order > highest:
                operators.append(None)
                continue
            jet = sampler.evaluate(part, known)
            slopes = jet.reshape(-1, self.size(known), 2, jet.shape[-1])[components, :, 1]
            slopes = np.broadcast_to(slopes, (*slopes.shape[:2], probes))
            responses = slopes.reshape(*slopes.shape[:2], -1, self.width)[:, :, : self.size(order)].transpose(
                2, 1, 0, 3
            )
            operators.append(Operator.from_responses(responses, self.dimension, order, known, self.p))
        return operators

    def jacobian(self, levels: range, operators: Sequence[Operator | None]) -> Array:
        """Of `residuals` by the steps of `move`."""
        owners, degrees = self.owners(levels)
        blocks = [operator.matrix(found, levels) for k, found in self._equations(levels) if (operator := operators[k])]
        matrix = np.concatenate([np.zeros((0, len(owners)), np.int64), *blocks])
        return matrix * self.movable(owners, degrees)

    def owners(self, levels: range) -> tuple[Array, Array]:
        """For each entry of a step, the unknown symbol that it belongs to and its degree."""
        counts = [self.size(level) - self.size(level - 1) for level in levels]
        of_component = np.repeat(np.arange(len(self.packings)), np.diff(self.starts))
        return np.tile(of_component, sum(counts)), np.repeat(levels, np.array(counts) * self.width)

    def slot_indices(self) -> list[Array]:
        """For each independent component of the unknowns the first of its indices, and then the last."""
        found = [
            np.concatenate([np.zeros(0, np.int64), *(packed.lowest_indices(slot) for packed in self.packings)])
            for slot in (0, -1)
        ]
        return found[:1] if np.array_equal(found[0], found[1]) else found

    def movable(self, owners: Array, degrees: Array) -> Array:
        is_frame = np.array([unknown.kind is Kind.METRIC for unknown in self.system.unknowns], bool)
        return (degrees > 0) | ~is_frame[owners]

    def _equations(self, levels: range) -> list[tuple[int, range]]:
        spans = [range(max(0, levels.start - order), levels.stop - order) for order in self.system.orders]
        return [(k, degrees) for k, degrees in enumerate(spans) if degrees and self.system.components[k]]

    def _add(self, offsets: Array, levels: range, order: int, step: Array) -> None:
        span = slice(self.size(levels.start - 1), self.size(levels.stop - 1))
        offsets[span, order] = reduce(offsets[span, order] + step.reshape(span.stop - span.start, self.width), self.p)
