"""Linearising a program about its values.

The change of a node is a differential operator acting on the changes of the unknowns, with series for coefficients.
Along a coordinate that is no variable of the ring, the changes go as exp(k y), and a derivative is the number k.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import accumulate
from math import comb, prod
from typing import NamedTuple

import numpy as np

from hamilcar_nb.formal.programs.nodes import Node, Op, Program, Wiring
from hamilcar_nb.formal.programs.plans import Part, Plan, Step
from hamilcar_nb.formal.programs.products import Product, contraction, summed
from hamilcar_nb.formal.programs.series import exponents, places
from hamilcar_nb.formal.programs.values import Values
from hamilcar_nb.modular import Array, Indices, number

Reach = tuple[int, ...]
"""For each variable, the most derivatives that act on its change, or -1 if it does not occur."""
_Share = tuple[Product, Reach, int | None]
"""A term of a tangent, its reach, and the coordinate of one more derivative that acts on its directions."""
_HAS_SLOPES = (Op.POWER, Op.FUNCTION, Op.DETERMINANT)


class Tangent(NamedTuple):
    """The last axis of the coefficients runs over the variables, then their derivatives, then their components."""

    reach: Reach
    coefficients: Array


class _Recipe(NamedTuple):
    """The chain rule at a step, which is the same for all values."""

    reach: Reach
    shape: tuple[int, ...]
    products: tuple[Product, ...]
    entries: int
    """Of one coefficient of all the tangents that it stands for."""


class Directions:
    """Where each derivative of each unknown stands along the last axis of a tangent."""

    def __init__(self, variables: Sequence[Node], coordinates: int) -> None:
        self.variables, self.coordinates = list(variables), coordinates
        self.sizes = [variable.shape[0] for variable in variables]
        self.starts, self.joined, self.runs = cache(self._starts), cache(self._joined), cache(self._runs)
        self.cells = cache(self._cells)
        self.recipes: dict[tuple[float, ...], dict[Step, _Recipe]] = defaultdict(dict)
        """For each wave."""

    def derivatives(self, order: int) -> int:
        return comb(order + self.coordinates, order) if order >= 0 else 0

    def _starts(self, reach: Reach) -> list[int]:
        return [0, *accumulate(size * self.derivatives(order) for size, order in zip(self.sizes, reach, strict=True))]

    def _cells(self, reach: Reach) -> tuple[Indices, Indices]:
        """The derivative and the unknown of each direction."""
        held = zip(self.variables, map(self.derivatives, reach), strict=True)
        cells = [(k, unknown) for variable, count in held for k in range(count) for unknown in variable.data]
        derivatives, unknowns = np.array(cells, np.int64).T
        return derivatives, unknowns

    def _joined(self, *reaches: Reach) -> Reach:
        return tuple(map(max, reaches[0], *reaches))

    def _runs(self, part: Reach, whole: Reach, coordinate: int | None = None) -> Indices:
        """In which the directions of a tangent go into those of a larger one, as a `Product` has them. With a
        coordinate, one more derivative acts on them."""
        runs: list[list[int]] = []
        for source, start, size, order in zip(self.starts(part), self.starts(whole), self.sizes, part, strict=False):
            for place in _moved(self.coordinates, order, coordinate):
                if runs and runs[-1][1] + runs[-1][2] == start + place * size:
                    runs[-1][2] += size
                else:
                    runs.append([source, start + place * size, size])
                source += size
        return np.array(runs, np.int64)


@cache
def _moved(coordinates: int, order: int, coordinate: int | None) -> list[int]:
    """The places of the derivatives up to this order, when one more acts on them."""
    if order < 0:
        return []
    powers = exponents(coordinates, order)
    if coordinate is None:
        return list(range(len(powers)))
    return list(places(powers + np.eye(coordinates, dtype=np.int64)[coordinate], order + 1).tolist())


def with_slopes(program: Program, wanted: Mapping[Node, int]) -> Plan:
    """For all values that the tangents of these nodes need."""
    orders = dict(wanted)
    for node, order in Plan(wanted).items():
        if node.varies and node.op in _HAS_SLOPES:
            orders |= {slope: max(order, orders.get(slope, 0)) for slope in program.slopes(node)}
    return Plan(orders)


class Linearisation:
    def __init__(self, program: Program, values: Values, directions: Directions, wave: Sequence[float]) -> None:
        """`wave` has the number k of each coordinate that is no variable of the ring."""
        self.program, self.values, self.directions, self.ring = program, values, directions, values.ring
        self.wave = tuple(wave[: program.dimension - directions.coordinates])
        self._reaches: dict[Node, Reach] = {}
        self._changes: dict[Node, Array] = {}

    def run(self, plan: Plan, wanted: Sequence[Node]) -> list[Tangent | None]:
        """The values must be known as `with_slopes` has them."""
        steps, changes, work = [own for own in plan.steps if own[0].node.varies], self._changes, self.values.work
        last_use = {operand: step for step, _ in steps for operand in step.operands} | dict.fromkeys(wanted)
        of_any_wave, of_this_wave = self.directions.recipes[()], self.directions.recipes[self.wave]
        for step, order in steps:
            if (recipe := of_any_wave.get(step) or of_this_wave.get(step)) is None:
                differentiates = any(product.coordinate is not None for product in step.products or ())
                (of_this_wave if differentiates else of_any_wave)[step] = recipe = self._recipe(step)
            self._reaches[step.node] = recipe.reach
            changes[step.node] = found = self._change(step.node, recipe, order)
            work.handle(step.arrays, recipe.entries * len(found) * (1 + len(found) / 20))
            for operand in step.operands:
                if last_use[operand] is step:
                    changes.pop(operand, None)
        return [Tangent(self._reaches[node], changes[node]) if node.varies else None for node in wanted]

    def _change(self, node: Node, recipe: _Recipe, order: int) -> Array:
        if not node.operands:
            return np.eye(node.shape[0])[None]
        self.values.work.require_room(self.ring.size(order) * prod(recipe.shape))
        change = summed(self.ring, order, recipe.shape, recipe.products, self.values.series, self._changes, True)
        if node.op is Op.INVERSE:
            whole = Product(-1.0, node, change, contraction(Wiring((2, 3), (0, 2), (0, 3)), node.shape, node.shape))
            return summed(self.ring, order, recipe.shape, (whole,), self.values.series, has_directions=True)
        return change

    def _recipe(self, step: Step) -> _Recipe:
        node, directions = step.node, self.directions
        if node.op is Op.UNKNOWN:
            reach = tuple([0 if v is node else -1 for v in directions.variables])
            return _Recipe(reach, (), (), node.shape[0] ** 2)
        parts = [self._of_function(node)] if step.parts is None else [*map(self._of_part, step.parts)]
        reach = directions.joined(*(own for part in parts for _, own, _ in part))
        products = [self._spread(own, reach, k) for part in parts for own, _, k in part if own.scale]
        entries = prod(node.shape) * directions.starts(reach)[-1]
        for part, shares in zip(step.parts or (), parts, strict=False):
            if shares and step.merged and not part.is_stored:
                entries += prod(node.shape) * directions.starts(directions.joined(*(own for _, own, _ in shares)))[-1]
        return _Recipe(reach, (*node.shape, directions.starts(reach)[-1]), tuple(products), entries)

    def _spread(self, product: Product, reach: Reach, coordinate: int | None) -> Product:
        if (own := self._reaches[product.right]) == reach:
            return product
        runs = self.directions.runs(own, reach, coordinate)
        return Product(product.scale, product.left, product.right, product.contraction, runs, product.coordinate)

    def _of_function(self, node: Node) -> list[_Share]:
        """An inverse has the first half of its chain rule here."""
        if node.op is Op.INVERSE:
            half = contraction(Wiring((0, 1), (1, 2), (0, 2)), node.shape, node.shape)
            return [self._share(Product(1.0, node, node.operands[0], half))]
        shares = []
        for slope, operand in zip(self.program.slopes(node), node.operands, strict=True):
            if operand.varies:
                axes = tuple(range(len(operand.shape)))
                meeting = contraction(Wiring(axes, axes, ()), operand.shape, operand.shape)
                shares.append(self._share(Product(1.0, slope, operand, meeting)))
        return shares

    def _of_part(self, part: Part) -> list[_Share]:
        if not part.node.varies:
            return []
        if part.is_stored:
            return [*map(self._share, part.products())]
        if part.node.op is Op.PRODUCT:
            (a, b), (left, right, result) = part.node.operands, part.wiring()
            ways = (a, b, Wiring(left, right, result)), (b, a, Wiring(right, left, result))
            return [
                self._share(Product(part.scale, one, other, contraction(wiring, one.shape, other.shape)))
                for one, other, wiring in ways
                if other.varies
            ]
        active, shares = self.directions.coordinates, list[_Share]()
        reach = tuple(most + (most >= 0 and active > 0) for most in self._reaches[part.node.operands[0]])
        for k, product in enumerate(part.products()):
            factor = product.scale if k < active else number(int(product.scale * self.wave[k - active]))
            moved = product._replace(scale=factor, coordinate=None)
            shares += [(product, reach, None), (moved, reach, k)] if k < active else [(moved, reach, None)]
        return shares

    def _share(self, product: Product) -> _Share:
        return product, self._reaches[product.right], None
