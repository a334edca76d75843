"""Linearising a program about its values.

The change of a node is a differential operator acting on the changes of the unknowns, with series for coefficients.
Along a coordinate that is no variable of the ring, the changes go as exp(k y), and a derivative is the number k.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import accumulate
from math import comb
from typing import NamedTuple

import numpy as np

from hamilcar_nb.counting.programs.modular import Array, Indices, reduced
from hamilcar_nb.counting.programs.nodes import Node, Op, Program, Wiring
from hamilcar_nb.counting.programs.series import exponents, places
from hamilcar_nb.counting.programs.values import Values, after_first, multiplied, orders_needed

Reach = tuple[int, ...]
"""For each variable, the most derivatives that act on its change, or -1 if it does not occur."""
_HAS_SLOPES = (Op.POWER, Op.FUNCTION, Op.DETERMINANT)


class Tangent(NamedTuple):
    """The last axis of the coefficients runs over the variables, then their derivatives, then their components."""

    reach: Reach
    coefficients: Array


class Directions:
    """Where each derivative of each unknown stands along the last axis of a tangent."""

    def __init__(self, variables: Sequence[Node], coordinates: int) -> None:
        self.variables, self.coordinates = list(variables), coordinates
        self.sizes = [variable.shape[0] for variable in variables]
        self.starts, self.copies, self.shifted = cache(self._starts), cache(self._copies), cache(self._shifted)

    def derivatives(self, order: int) -> int:
        return comb(order + self.coordinates, order) if order >= 0 else 0

    def _starts(self, reach: Reach) -> list[int]:
        return [0, *accumulate(size * self.derivatives(order) for size, order in zip(self.sizes, reach, strict=True))]

    def _copies(self, part: Reach, whole: Reach) -> list[tuple[slice, slice]]:
        """The runs in which the directions of a tangent go into those of a larger one."""
        own, other, runs = self.starts(part), self.starts(whole), list[tuple[slice, slice]]()
        for k in (k for k, order in enumerate(part) if order >= 0):
            source, target = own[k], other[k]
            if runs and runs[-1][1].stop == target:
                source, target = (piece.start for piece in runs.pop())
            runs.append((slice(source, own[k + 1]), slice(target, target + own[k + 1] - source)))
        return runs

    def _shifted(self, part: Reach, whole: Reach, coordinate: int) -> Indices:
        """Where the directions go when one more derivative acts on them."""
        found = []
        for start, size, order in zip(self.starts(whole), self.sizes, part, strict=False):
            if order >= 0:
                powers = exponents(self.coordinates, order) + np.eye(self.coordinates, dtype=np.intp)[coordinate]
                found.append((start + places(powers, order + 1)[:, None] * size + np.arange(size)).ravel())
        return np.concatenate(found)


def with_slopes(program: Program, wanted: Mapping[Node, int]) -> dict[Node, int]:
    """The orders of all values that the tangents of these nodes need."""
    orders = orders_needed(wanted)
    for node, order in list(orders.items()):
        if node.varies and node.op in _HAS_SLOPES:
            orders |= {slope: max(order, orders.get(slope, 0)) for slope in program.slopes(node)}
    return orders_needed(orders)


class Linearisation:
    def __init__(self, program: Program, values: Values, directions: Directions, wave: Sequence[float]) -> None:
        """`wave` has the number k of each coordinate that is no variable of the ring."""
        self.program, self.values, self.directions, self.wave = program, values, directions, wave
        self.ring = values.ring
        self._tangents: dict[Node, Tangent] = {}

    def run(self, orders: Mapping[Node, int], wanted: Sequence[Node]) -> list[Tangent | None]:
        """The values must be known to the orders of `with_slopes`."""
        last_use = {operand: node for node in orders for operand in node.operands}
        for node, order in orders.items():
            if node.varies:
                self._tangents[node] = tangent = self._tangent(node, order)
                self.values.work.spend(tangent.coefficients, 1 + len(tangent.coefficients) / 20)
                for operand in node.operands:
                    if last_use[operand] is node and operand not in wanted:
                        self._tangents.pop(operand, None)
        return [self._tangents.get(node) for node in wanted]

    def _tangent(self, node: Node, order: int) -> Tangent:
        op, moving = node.op, [k for k, operand in enumerate(node.operands) if operand.varies]
        if op is Op.UNKNOWN:
            return Tangent(
                tuple(0 if v is node else -1 for v in self.directions.variables), np.eye(node.shape[0])[None]
            )
        if op is Op.GRADIENT or op is Op.DIVERGENCE:
            return self._differentiated(node, order)
        parts = []
        for k in moving:
            reach, change = self._tangents[node.operands[k]]
            parts.append(Tangent(reach, self._through(node, k, change, order)))
        if len(parts) == 1 and op is not Op.SUM:
            return parts[0]
        reach = tuple(map(max, *(part.reach for part in parts))) if len(parts) > 1 else parts[0].reach
        total = self._zeros(max(len(part.coefficients) for part in parts), node, reach)
        for count, part in enumerate(parts, 1):
            self._add(total, reach, part)
            total = total if count % 1000 else reduced(total)
        return Tangent(reach, reduced(total))

    def _through(self, node: Node, k: int, change: Array, order: int) -> Array:
        """The share of the k-th operand's change. That in a sum is not yet reduced."""
        ring, values = self.ring, self.values
        if node.op is Op.SUM:
            factor, axes = node.data[k]
            part = change[: ring.size(order)].transpose(after_first(axes, 1))
            return part if factor == 1 else part * factor
        if node.op is Op.PRODUCT:
            wiring = Wiring(node.data[1 - k], node.data[k], node.data.result)
            return multiplied(ring, values[node.operands[1 - k]], change, wiring, order)
        if node.op is Op.INVERSE:
            half = multiplied(ring, values[node], change, Wiring((0, 1), (1, 2), (0, 2)), order)
            return multiplied(ring, -values[node], half, Wiring((2, 3), (0, 2), (0, 3)), order)
        axes = tuple(range(len(node.operands[k].shape)))
        return multiplied(ring, values[self.program.slopes(node)[k]], change, Wiring(axes, axes, ()), order)

    def _differentiated(self, node: Node, order: int) -> Tangent:
        ring, active = self.ring, self.directions.coordinates
        inner, change = self._tangents[node.operands[0]]
        reach = tuple(most + (most >= 0 and active > 0) for most in inner)
        total = self._zeros(1 if len(change) == 1 else ring.size(order), node, reach)
        for coordinate in range(self.program.dimension):
            source = change if node.op is Op.GRADIENT else change[:, coordinate]
            target = total[:, coordinate] if node.op is Op.GRADIENT else total
            if coordinate < active:
                target[..., self.directions.shifted(inner, reach, coordinate)] += source[: len(total)]
                if len(change) > 1:
                    self._add(target, reach, Tangent(inner, ring.derivative(source, coordinate + 1, order)))
            elif k := self.wave[coordinate - active]:
                self._add(target, reach, Tangent(inner, source[: len(total)] * k))
        return Tangent(reach, reduced(total))

    def _zeros(self, length: int, node: Node, reach: Reach) -> Array:
        shape = (length, *node.shape, self.directions.starts(reach)[-1])
        self.values.work.require_room(int(np.prod(shape)))
        return np.zeros(shape)

    def _add(self, total: Array, reach: Reach, part: Tangent) -> None:
        total = total[: len(part.coefficients)]
        if part.reach == reach:
            total += part.coefficients
            return
        for source, target in self.directions.copies(part.reach, reach):
            total[..., target] += part.coefficients[..., source]
