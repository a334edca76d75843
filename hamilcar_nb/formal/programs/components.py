"""From tensor expressions to programs in coordinate components.

A tensor has its spatial indices in the positions that were declared, since those are what stays fixed when the metric
changes. Internal indices are all lower. Couplings are random numbers.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import chain, combinations
from math import prod
from typing import NamedTuple

import numpy as np
from flint import fmpq

from hamilcar_nb.formal.programs.elementary import Elementary
from hamilcar_nb.formal.programs.nodes import Node, Op, Program, Term
from hamilcar_nb.formal.programs.relations import Related
from hamilcar_nb.formal.programs.series import Ring
from hamilcar_nb.modular import PRIME, Array, number, random_residues
from hamilcar_nb.sampling.evaluation.components import invariant, shape_of, signs
from hamilcar_nb.sampling.evaluation.transcendental import in_generators, is_generator
from hamilcar_nb.tensor import Component, Exponent, Family, Head, Kind, Polynomial, Symbol, Undecided, metric, rows_of
from hamilcar_nb.tensor.geometry import frame_sign
from hamilcar_nb.tensor.matrices import rank_of_inverse

Positions = tuple[bool, ...]
"""Whether each index is upper. It matters only for spatial indices in curved space."""
_PARTS_OF_AN_ANGLE = 12  # so that halves, thirds and quarters of one argument stay related
_HALF = number(Fraction(1, 2))


class _Operand(NamedTuple):
    node: Node
    axes: tuple[int, ...]


class Compiler:
    def __init__(
        self, program: Program, space: Family, leaf: Callable[[Symbol], Node], coupling: Callable[[Symbol], int]
    ) -> None:
        """`leaf` gives the node of an independent tensor or of the metric, and `coupling` the value of a constant."""
        self.program, self.space, self._leaf, self._coupling = program, space, leaf, coupling
        self._expressions: dict[tuple[Polynomial, Positions], Node] = {}
        self._heads: dict[tuple[Head, Positions], Node] = {}
        self._components: dict[tuple[Component, Positions], Node] = {}
        self.frame: Symbol | None = None
        """The tensor that makes the metric, if there is one."""
        self.adjusted: Sequence[Symbol] = ()
        """The couplings among these are leaves, and not numbers."""

    def expression(self, polynomial: Polynomial, positions: Sequence[bool] | None = None) -> Node:
        """With an axis for each free label from -1 down, by default in the lower position."""
        if (key := (polynomial, tuple(positions or [False] * len(polynomial.free)))) not in self._expressions:
            self._expressions[key] = self._expression(*key)
        return self._expressions[key]

    def _expression(self, polynomial: Polynomial, positions: Positions) -> Node:
        free = sorted(polynomial.free, reverse=True)
        is_up = dict(zip(free, positions, strict=True))
        program, terms = self.program, []
        for opened, group in polynomial.by_open.items():
            factors = sorted({factor for scalars, _ in group for factor in scalars})
            places = {factor: place for place, factor in enumerate(factors)}
            products = [([places[factor] for factor in scalars], number(value)) for scalars, value in group]
            node, axes = self._scalar(products, factors), list[int]()
            for component in opened:
                own = sorted(component.free, reverse=True)
                factor = self._component(component, tuple(is_up[label] for label in own))
                node, axes = program.product(node, axes, factor, own, axes + own), axes + own
            terms.append(Term(1, node, tuple(map(axes.index, free))))
        return program.sum(terms, tuple(polynomial.free[label].dimension for label in free))

    def _scalar(self, terms: list[tuple[list[int], float]], factors: Sequence[tuple[Component, Exponent]]) -> Node:
        """A sum of products, each given by the places of its factors. The commonest factor is taken out again and
        again, as in Horner's rule."""
        program, parts = self.program, []
        while terms:
            if len(terms) == 1:
                common = max(terms[0][0], default=-1)
            else:
                counts = Counter(chain.from_iterable([places for places, _ in terms]))
                common = max(zip(counts.values(), counts, strict=True), default=(0, -1))[1]
            if common < 0:
                parts += [Term(value, program.one) for _, value in terms]
                break
            inside, terms = [term for term in terms if common in term[0]], [t for t in terms if common not in t[0]]
            for places, _ in inside:
                places.remove(common)
            parts.append(Term(1, self._times(self._power(*factors[common]), self._scalar(inside, factors))))
        return parts[0].node if len(parts) == 1 == parts[0].factor else program.sum(parts, ())

    def _times(self, scalar: Node, node: Node) -> Node:
        if scalar.op is Op.CONSTANT:
            return self.program.scaled(scalar.data[0], node)
        if node.op is Op.CONSTANT and not node.shape:
            return self.program.scaled(node.data[0], scalar)
        return self.program.times(scalar, node)

    def _power(self, component: Component, exponent: Exponent) -> Node:
        base = self._component(component, ())
        if base.op is Op.CONSTANT and (base.data[0] or exponent < 0):
            return self.program.constant(Ring(1).power(base.data, exponent, 0)[0])
        return self.program.power(base, exponent)

    def _component(self, component: Component, positions: Positions) -> Node:
        if (component, positions) not in self._components:
            free = sorted(component.free, reverse=True)
            operands = self._operands(component, dict(zip(free, positions, strict=True)))
            while len(operands) > 1:
                a, b = min(
                    (pair for pair in combinations(operands, 2) if set(pair[0].axes) & set(pair[1].axes)),
                    key=lambda pair: _size_of_product(*pair),
                )
                operands.remove(a)
                operands.remove(b)
                axes = tuple(axis for axis in a.axes + b.axes if (axis in a.axes) != (axis in b.axes))
                operands.append(_Operand(self.program.product(*a, *b, axes), axes))
            node, axes = operands[0]
            self._components[component, positions] = self.program.transposed(node, [axes.index(k) for k in free])
        return self._components[component, positions]

    def _operands(self, component: Component, is_up: Mapping[int, bool]) -> list[_Operand]:
        """The factors with their traces taken, in positions in which the other contractions are plain sums. Of two
        indices that stand alike, the one on the smaller tensor is moved."""
        wanted, operands = dict(is_up), []
        for head, indices in sorted(component.factors, key=lambda factor: -len(factor[1])):
            positions = [wanted.get(i, self._is_up(head, k)) for k, i in enumerate(indices)]
            traced = [i for i in dict.fromkeys(indices) if indices.count(i) == 2]
            wanted |= {i: not up for i, up in zip(indices, positions, strict=True) if i not in traced}
            node, axes = self._head(head, tuple(positions)), list(range(len(indices)))
            for index in traced:
                pair = [k for k, i in enumerate(indices) if i == index]
                joint = self._metric(head.slots[pair[0]].family, (not positions[pair[0]], not positions[pair[1]]))
                kept = [axis for axis in axes if axis not in pair]
                node, axes = self.program.product(joint, pair, node, axes, kept), kept
            operands.append(_Operand(node, tuple(indices[axis] for axis in axes)))
        return operands

    def _is_up(self, head: Head, slot: int) -> bool:
        return head.slots[slot].up and head.slots[slot].family.is_curved

    def _head(self, head: Head, positions: Positions) -> Node:
        if (head, positions) not in self._heads:
            self._heads[head, positions] = self._moved(head, positions)
        return self._heads[head, positions]

    def _moved(self, head: Head, positions: Positions) -> Node:
        if head.symbol.kind is Kind.METRIC:
            return self._metric(head.symbol.space, positions)
        axes = list(range(len(positions)))
        for k, up in enumerate(positions):
            if up != self._is_up(head, k):
                inner = self._head(head, (*positions[:k], not up, *positions[k + 1 :]))
                family = head.slots[k].family
                if not family.is_curved and not family.negative:
                    return inner
                turned = [*axes[:k], -1, *axes[k + 1 :]]
                return self.program.product(self._metric(family, (up, up)), (k, -1), inner, turned, axes)
        return self._derivative(head) if head.order else self._symbol(head.symbol)

    def declared(self, head: Head) -> Node:
        return self._head(head, tuple(self._is_up(head, k) for k in range(len(head.slots))))

    def _metric(self, family: Family, positions: Positions) -> Node:
        if positions[0] != positions[1]:
            return self.program.identity(family.dimension)
        if not family.is_curved:
            return self.program.constant(np.diag(signs(family)))
        lower = self._leaf(metric(family)) if self.frame is None else self._metric_of(self.frame)
        return self.program.inverse(lower) if positions[0] else lower

    def _metric_of(self, frame: Symbol) -> Node:
        lower, upper = self._head(frame.head(), (False, False)), self._head(frame.head(), (True, False))
        return self.program.scaled(frame_sign(frame), self.program.product(lower, (0, 1), upper, (0, 2), (1, 2)))

    def _volume(self) -> Node:
        if self.frame is not None and self.frame.slots[0].family.dimension == self.space.dimension:
            return self.program.determinant(self._leaf(self.frame))
        determinant = self.program.determinant(self._metric(self.space, (False, False)))
        return self.program.power(self.program.scaled((-1) ** self.space.negative, determinant), Fraction(1, 2))

    def _connection(self) -> Node:
        """Gamma^c_{ab}."""
        program = self.program
        slope = program.gradient(self._metric(self.space, (False, False)))
        terms = [Term(_HALF, slope, (1, 0, 2)), Term(_HALF, slope, (1, 2, 0)), Term(-_HALF, slope)]
        lower = program.sum(terms, slope.shape)
        return program.product(self._metric(self.space, (True, True)), (0, 3), lower, (3, 1, 2), (0, 1, 2))

    def _traced_connection(self) -> Node:
        return self.program.product(
            self.program.identity(self.space.dimension), (0, 1), self._connection(), (0, 1, 2), (2,)
        )

    def _derivative(self, head: Head) -> Node:
        program, inner = self.program, head.symbol.head(head.order - 1)
        tensor = self.declared(inner)
        slope, axes = program.gradient(tensor), list(range(1, len(head.slots)))
        terms = [Term(1, slope)]
        for k, slot in enumerate(inner.slots):
            if slot.family.is_curved:
                turned, wired = [*axes[:k], -1, *axes[k + 1 :]], (axes[k], 0, -1) if slot.up else (-1, 0, axes[k])
                part = program.product(self._connection(), wired, tensor, turned, [0, *axes])
                terms.append(Term(1 if slot.up else -1, part))
        if head.symbol.weight and self.space.is_curved:
            part = program.product(self._traced_connection(), (0,), tensor, axes, [0, *axes])
            terms.append(Term(-number(head.symbol.weight), part))
        return program.sum(terms, slope.shape)

    def _curvature(self, kind: Kind) -> Node:
        program, gamma = self.program, self._connection()
        r, s, m, n, t = range(5)
        if kind is Kind.RIEMANN:
            slope = program.transposed(program.gradient(gamma), (1, 3, 0, 2))
            square = program.product(gamma, (r, m, t), gamma, (t, n, s), (r, s, m, n))
            half = program.sum([Term(1, slope), Term(1, square)], slope.shape)
            return program.sum([Term(1, half), Term(-1, half, (r, s, n, m))], slope.shape)
        trace = self._traced_connection()
        terms = [
            Term(1, program.divergence(gamma)),
            Term(-1, program.gradient(trace)),
            Term(1, program.product(trace, (t,), gamma, (t, s, n), (s, n))),
            Term(-1, program.product(gamma, (r, n, t), gamma, (t, r, s), (s, n))),
        ]
        return program.sum(terms, gamma.shape[1:])

    def _symbol(self, symbol: Symbol) -> Node:
        program, kind = self.program, symbol.kind
        if kind in (Kind.SHORTHAND, Kind.HIDDEN, Kind.BASE):
            if not symbol.contents[0]:
                return program.zero(shape_of(symbol))
            return self.expression(symbol.contents[0], [self._is_up(symbol.head(), k) for k in range(symbol.rank)])
        if kind is Kind.FUNCTION:
            name = Related(symbol.name, symbol.relations, self._coupling) if symbol.relations else symbol.name
            return program.function(name, symbol.derivatives, [self.expression(a) for a in symbol.arguments])
        if kind is Kind.CONSTANT and symbol in self.adjusted:
            return self._leaf(symbol)
        if kind is Kind.CONSTANT:
            return program.constant(np.array(self._coupling(symbol) % PRIME))
        if kind is Kind.CHRISTOFFEL:
            return self._connection()
        if kind is Kind.CARTESIAN:
            return program.constant(_unit_components(symbol)) if symbol.slots else program.one
        if kind is Kind.ROOT:
            return self._volume()
        if kind in (Kind.RICCI, Kind.RIEMANN):
            return self._curvature(kind)
        if kind is Kind.GENERIC:
            draw = np.random.default_rng(self._coupling(symbol) % PRIME)
            return program.constant(random_residues(draw, *shape_of(symbol)))
        if kind in (Kind.EPSILON, Kind.STRUCTURE, Kind.NUMERICAL):
            values = program.constant(invariant(symbol, PRIME).astype(np.float64))
            return program.times(self._volume(), values) if symbol.space.is_curved else values
        if kind is Kind.ELEMENTARY:
            return self._elementary(symbol)
        if kind is Kind.DETERMINANT or kind is Kind.INVERSE or (kind is Kind.PSEUDOINVERSE and symbol.derivatives[1:]):
            return self._of_matrix(symbol)
        if symbol.contents:
            raise Undecided(f"the count cannot evaluate {symbol.name or kind.value}")
        return self._leaf(symbol)

    def _elementary(self, symbol: Symbol) -> Node:
        program = self.program
        if not symbol.arguments:
            return program.constant(np.array(self._coupling(symbol) ** 2 % PRIME))
        if not is_generator(symbol):
            return self.expression(in_generators(symbol))
        (argument,) = symbol.arguments
        if symbol.name not in ("sin", "cos"):
            return program.function(Elementary(symbol.name), (0,), [self.expression(argument)])
        cos, sin = program.one, program.zero(())
        for monomial, value in argument.terms.items():
            parts = _PARTS_OF_AN_ANGLE
            if (value * parts).q != 1:
                raise Undecided(f"the count cannot evaluate so small a fraction of an angle as {value}")
            angle = self.expression(Polynomial({monomial: fmpq(1, parts)}))
            turn = [program.function(Elementary(name), (0,), [angle]) for name in ("cos", "sin")]
            turn[1], times = program.scaled(-1 if value < 0 else 1, turn[1]), abs(int(value * parts))
            while times:
                cos, sin = self._turned((cos, sin), turn) if times % 2 else (cos, sin)
                turn, times = list(self._turned(turn, turn)), times // 2
        return sin if symbol.name == "sin" else cos

    def _turned(self, one: Sequence[Node], other: Sequence[Node]) -> tuple[Node, Node]:
        """The cosine and the sine of the sum of two angles."""
        program, (c, s), (d, t) = self.program, one, other
        return (
            program.sum([Term(1, program.times(c, d)), Term(-1, program.times(s, t))], ()),
            program.sum([Term(1, program.times(c, t)), Term(1, program.times(s, d))], ()),
        )

    def _of_matrix(self, symbol: Symbol) -> Node:
        program, (argument,) = self.program, symbol.arguments
        matrix = self.expression(argument)
        if symbol.kind is Kind.DETERMINANT:
            curved = sum(family.is_curved for family in argument.free.values())
            scale = program.power(self._volume(), -curved) if curved else program.one
            return program.times(scale, program.determinant(matrix))
        is_plain = symbol.kind is Kind.INVERSE and symbol.rank == 2
        node, axes = program.inverse(matrix) if is_plain else self._inverse_on_range(symbol), list(range(symbol.rank))
        for k, slot in enumerate(symbol.slots):
            if not self._is_up(symbol.head(), k):
                turned = [*axes[:k], -1, *axes[k + 1 :]]
                node = program.product(self._metric(slot.family, (False, False)), (k, -1), node, turned, axes)
        return node

    def _inverse_on_range(self, symbol: Symbol) -> Node:
        """With upper indices. For a matrix M of rank r, and any X and Y of that rank, it is M'Y (X M' M M' Y)^-1 X M',
        where M' is the transpose with its indices raised."""
        program, (argument,), size = self.program, symbol.arguments, rank_of_inverse(symbol)
        rows, columns = list(range(rows_of(symbol))), list(range(rows_of(symbol), symbol.rank))
        lower, upper = self.expression(argument), self.expression(argument, [True] * symbol.rank)
        draw = np.random.default_rng(0)
        x, y = (
            program.constant(random_residues(draw, *(lower.shape[k] for k in own), size)) for own in (columns, rows)
        )
        right = program.product(upper, rows + columns, y, [*rows, -1], [*columns, -1])
        left = program.product(upper, rows + columns, x, [*columns, -2], [*rows, -2])
        image = program.product(lower, rows + columns, right, [*columns, -1], [*rows, -1])
        core = program.inverse(program.product(left, [*rows, -2], image, [*rows, -1], (-2, -1)))
        half = program.product(right, [*columns, -1], core, (-1, -2), [*columns, -2])
        return program.product(half, [*columns, -2], left, [*rows, -2], columns + rows)


def _unit_components(symbol: Symbol) -> Array:
    """Of a flat metric, or of its frame with the internal index lowered."""
    unit, size = np.diag(signs(symbol.slots[0].family)), symbol.space.dimension
    return unit[:, :size] if frame_sign(symbol) < 0 else unit[:, -size:]


def _size_of_product(a: _Operand, b: _Operand) -> int:
    extent = dict(zip(a.axes + b.axes, a.node.shape + b.node.shape, strict=True))
    return prod(extent[axis] for axis in set(a.axes) ^ set(b.axes))
