"""Running a program on power series."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from math import prod
from typing import NamedTuple

import numpy as np

from hamilcar_nb.counting.programs.functions import Functions
from hamilcar_nb.counting.programs.modular import Array, reduced
from hamilcar_nb.counting.programs.nodes import Axes, Node, Op, Wiring, ancestry
from hamilcar_nb.counting.programs.series import Ring
from hamilcar_nb.counting.work import Work

_TERMS_AT_ONCE = 1000


def orders_needed(wanted: Mapping[Node, int]) -> dict[Node, int]:
    """For these nodes and all that they are made from, operands first."""
    nodes, orders = ancestry(wanted), dict(wanted)
    for node in reversed(nodes):
        order = orders[node] + (node.op is Op.GRADIENT or node.op is Op.DIVERGENCE)
        for operand in node.operands:
            if orders.get(operand, -1) < order:
                orders[operand] = order
    return {node: orders[node] for node in nodes}


class Values:
    """The series of each node, given those of the unknowns. They do not depend on the spatial coordinates that are no
    variables of the ring."""

    def __init__(
        self, ring: Ring, unknowns: Array, given: Callable[[Node, int], Array], functions: Functions, work: Work
    ) -> None:
        self.ring, self.unknowns, self.given, self.functions, self.work = ring, unknowns, given, functions, work
        self._series: dict[Node, Array] = {}
        self._orders: dict[Node, int] = {}

    def __getitem__(self, node: Node) -> Array:
        return self._series[node]

    def compute(self, orders: Mapping[Node, int]) -> None:
        """The orders are those of `orders_needed`."""
        for node, order in orders.items():
            if self._orders.get(node, -1) < order:
                self._series[node] = series = self._value(node, order)
                self._orders[node] = order
                self.work.spend(series)

    def _value(self, node: Node, order: int) -> Array:
        ring, op = self.ring, node.op
        operands = [self._series[operand] for operand in node.operands]
        if op is Op.PRODUCT:
            return contracted(ring, operands[0], operands[1], node.data, order)
        if op is Op.SUM:
            return _summed(operands, node, ring.size(order))
        if op is Op.CONSTANT:
            return node.data
        if op is Op.UNKNOWN:
            return ring.padded(self.unknowns[:, node.data.start : node.data.stop], order)
        if op is Op.GIVEN:
            series = np.zeros((ring.size(order), *node.shape))
            series[:: ring.depth] = self.given(node, order)
            return series
        if op is Op.GRADIENT:
            series = np.zeros((ring.size(order), *node.shape))
            for axis in range(1, ring.variables):
                series[:, axis - 1] = ring.derivative(operands[0], axis, order)
            return series
        if op is Op.DIVERGENCE:
            parts = (ring.derivative(operands[0][:, axis - 1], axis, order) for axis in range(1, ring.variables))
            return reduced(sum(parts, np.zeros((ring.size(order), *node.shape))))
        if op is Op.POWER:
            return ring.power(operands[0], node.data, order)
        if op is Op.FUNCTION:
            return self.functions.series(node, operands, ring, order)
        inverse, determinant = ring.inverted(operands[0], order)
        return inverse if op is Op.INVERSE else determinant


def _summed(operands: Sequence[Array], node: Node, size: int) -> Array:
    total = np.zeros((min(size, max(map(len, operands))), *node.shape))
    for count, (series, (factor, axes)) in enumerate(zip(operands, node.data, strict=True), 1):
        part = series[:size].transpose(after_first(axes)) if len(axes) > 1 else series[:size]
        total[: len(part)] += part if factor == 1 else part * factor
        total = total if count % _TERMS_AT_ONCE else reduced(total)
    return reduced(total)


@cache
def after_first(axes: Axes, trailing: int = 0) -> Axes:
    """A transposition of components, for an array with an axis before them and some after."""
    return (0, *(axis + 1 for axis in axes), *range(len(axes) + 1, len(axes) + 1 + trailing))


def contracted(ring: Ring, left: Array, right: Array, wiring: Wiring, order: int) -> Array:
    """The product of two series of tensors."""
    if not wiring.left:
        return ring.times(left, right, order)
    if not wiring.right:
        return ring.times(right, left, order)
    if left[0].size > right[0].size:
        return multiplied(ring, right, left, Wiring(wiring.right, wiring.left, wiring.result), order)
    return multiplied(ring, left, right, wiring, order)


def multiplied(ring: Ring, left: Array, right: Array, wiring: Wiring, order: int) -> Array:
    """As `contracted`, but the right factor may have one more axis at its end, which the product keeps there."""
    size = ring.size(order)
    layout = _layout(wiring, left.shape[1:], right.shape[1:])
    left, right = left[:size].transpose(layout.left), right[:size].transpose(layout.right)
    result = ring.product(left.reshape(len(left), -1, layout.inner), right.reshape(len(right), layout.inner, -1), order)
    return result.reshape(len(result), *layout.shape).transpose(layout.result)


class _Layout(NamedTuple):
    """The transpositions that make a contraction a product of matrices, and that put the result's axes in order."""

    left: Axes
    right: Axes
    inner: int
    shape: tuple[int, ...]
    result: Axes


@cache
def _layout(wiring: Wiring, left_shape: tuple[int, ...], right_shape: tuple[int, ...]) -> _Layout:
    trailing = right_shape[len(wiring.right) :]
    extent = dict(zip(wiring.left + wiring.right, left_shape + right_shape, strict=False))
    summed = [axis for axis in wiring.left if axis in wiring.right]
    of_left, of_right = ([axis for axis in axes if axis not in summed] for axes in (wiring.left, wiring.right))
    return _Layout(
        after_first(tuple(map(wiring.left.index, of_left + summed))),
        after_first(tuple(map(wiring.right.index, summed + of_right)), len(trailing)),
        prod(extent[axis] for axis in summed),
        (*(extent[axis] for axis in of_left + of_right), *trailing),
        after_first(tuple(map((of_left + of_right).index, wiring.result)), len(trailing)),
    )
