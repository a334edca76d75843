"""The equations of a problem in components, as a program on power series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cache, lru_cache, partial
from hashlib import blake2b
from itertools import pairwise
from math import prod
from typing import NamedTuple

import numpy as np

from hamilcar_nb.calculus.backgrounds import dots_of, moves, with_dots
from hamilcar_nb.formal.problem import Problem, independent_components
from hamilcar_nb.formal.programs.components import Compiler
from hamilcar_nb.formal.programs.functions import Functions
from hamilcar_nb.formal.programs.nodes import Node, Program
from hamilcar_nb.formal.programs.plans import Plan
from hamilcar_nb.formal.programs.series import TIME, Ring, exponents
from hamilcar_nb.formal.programs.tangents import Directions, Linearisation, Tangent, with_slopes
from hamilcar_nb.formal.programs.values import Values, orders_needed
from hamilcar_nb.modular import PRIME, Array, eliminated, matmul, number, random_residues, reciprocal, reduced
from hamilcar_nb.sampling.evaluation.components import shape_of, signs
from hamilcar_nb.tensor import Kind, Polynomial, Symbol, metric
from hamilcar_nb.work import Work

_APART = 100  # more than the attempts of any search, so that its series are not drawn again


class Variable(NamedTuple):
    symbol: Symbol
    node: Node

    @property
    def span(self) -> slice:
        return slice(self.node.data.start, self.node.data.stop)


class Equations:
    def __init__(self, problem: Problem, coordinates: int, seed: int, work: Work) -> None:
        """Solutions will depend on time, if there is one, and on the first `coordinates` of space."""
        self.problem, self.seed, self.program = problem, seed, Program(problem.space.dimension)
        self.variables: list[Variable] = []
        self._tensors: dict[Symbol, Node] = {}
        self.count = self._attempt = 0
        for symbol, vectors in problem.components():
            self._add(symbol, vectors)
        self.n_evolving = sum(node.shape[0] for symbol, node in self.variables if symbol in problem.evolving)
        """Of the first unknowns, and of the first equations, which hold their time derivatives."""
        self.n_varied = self.count
        self.moved, self.signs = problem.time_derivatives(self.n_evolving)
        nodes = dict(self.variables)
        for symbol in problem.adjusted:
            self._add(symbol, independent_components(symbol))
        self.compiler = Compiler(self.program, problem.space, self._leaf, self.coupling)
        self.compiler.frame = next((symbol for symbol in nodes if symbol.kind is Kind.FRAME), None)
        self.compiler.adjusted = problem.adjusted
        self.outputs = problem.outputs(self.compiler, nodes)
        ends = np.cumsum([0, *(int(np.prod(node.shape)) for node in self.outputs)]).tolist()
        self.spans, self.height = [slice(a, b) for a, b in pairwise(ends)], ends[-1]
        self._directions = cache(partial(Directions, [node for _, node in self.variables]))
        self._orders, self._orders_with_slopes = cache(self._plan), cache(self._plan_with_slopes)
        self._start(coordinates, work)

    def again(self, problem: Problem, coordinates: int, seed: int, work: Work) -> Equations:
        """New equations, which share the program of these if it would be the same."""
        if seed != self.seed or replace(problem, nonzero=self.problem.nonzero) != self.problem:
            return Equations(problem, coordinates, seed, work)
        other = copy(self)
        other.problem = problem
        other._start(coordinates, work)
        return other

    def redrawn(self, coordinates: int, attempt: int, work: Work) -> Equations:
        """With the same couplings, and so the same program, but with other random series."""
        other = copy(self)
        other._attempt = attempt
        other._start(coordinates, work)
        return other

    def beside(self, problem: Problem, draw: int) -> Equations:
        """Those of another problem, with the same couplings and coordinates."""
        other = Equations(replace(problem, couplings=self.problem.couplings), 0, self.seed, self.work)
        return other.redrawn(self.directions.coordinates, self._attempt + _APART * draw, self.work)

    def _start(self, coordinates: int, work: Work) -> None:
        self.ring, self.work = Ring(self.problem.has_time + coordinates, first=self.problem.has_time), work
        self.draw = 0
        """Of the random series. A solver changes it if a root has no value on them."""
        self.directions = self._directions(coordinates)
        self.functions = Functions(self.generator("functions"))
        given = self.problem.given
        self._assumed = given.solution(self) if given and given.background.statements else None

    @property
    def can_widen(self) -> bool:
        """Whether solutions could depend on more coordinates."""
        return self.directions.coordinates < self.problem.space.dimension

    def generator(self, name: str) -> np.random.Generator:
        return _generator(self.seed, name + "'" * self._attempt)

    def coupling(self, symbol: Symbol) -> int:
        known = self.problem.couplings.get(symbol)
        return _coupling(self.seed, symbol) if known is None else known

    def random_series(self, symbol: Symbol, size: int, order: int) -> Array:
        """Of the independent components. A metric is made by a frame."""
        series = random_residues(self.generator(f"{symbol} {self.draw}"), self.ring.size(order), size)
        if self.problem.has_time and self._is_static(symbol):
            series[exponents(self.ring.variables, order)[:, TIME] > 0] = 0
        if symbol.kind is Kind.CONSTANT:
            series[1:] = 0
        if symbol.kind is Kind.METRIC:
            frame = random_residues(self.generator(f"frame {self.draw}"), *shape_of(symbol))
            values = matmul(frame.T * signs(symbol.space), frame)
            series[0] = values.ravel()[eliminated(independent_components(symbol).T).pivots]
        return series

    def _is_static(self, symbol: Symbol) -> bool:
        if symbol.kind is Kind.METRIC:
            return symbol not in self.problem.evolving and self.problem.background.extrinsic is None
        return symbol.kind is Kind.TENSOR and not moves(symbol)

    def values(self, unknowns: Array, depth: int = 1) -> Values:
        return Values(self.ring.deepened(depth), unknowns, self._given, self.functions, self.work)

    def series_of(self, polynomial: Polynomial, values: Values, order: int = 0) -> Array:
        return values.of(self.compiler.expression(polynomial), order)

    def residuals(self, values: Values, orders: tuple[int, ...]) -> Array:
        """The left-hand sides, each group of equations to its own order. Beyond that order they are left zero."""
        ring, count = values.ring, self.n_evolving
        values.compute(self._orders(orders))
        found = np.zeros((ring.size(max(orders)), self.height))
        for node, span, order in zip(self.outputs, self.spans, orders, strict=True):
            if order >= 0:
                series = values[node][: ring.size(order)]
                found[: len(series), span] = series.reshape(len(series), -1)
        rates = ring.derivative(ring.padded(values.unknowns[:, :count], max(orders) + 1), TIME, max(orders))
        found[:, :count] += rates[:, self.moved] * self.signs
        return reduced(found)

    def prepare(self, values: Values, orders: tuple[int, ...]) -> None:
        """Compute all values that the linearised equations hold."""
        values.compute(self._orders_with_slopes(orders))

    def linearised(self, values: Values, orders: tuple[int, ...], wave: Sequence[float]) -> Array:
        """The coefficients of the spatial operator, by monomial, equation, derivative and unknown."""
        self.prepare(values, orders)
        linearisation = Linearisation(self.program, values, self.directions, wave)
        tangents = linearisation.run(self._orders(orders), self.outputs)
        return self._assembled(tangents, self.spans, orders)

    def slopes(self, nodes: Sequence[Node], values: Values, order: int, wave: Sequence[float]) -> list[Array]:
        """Likewise for each of some other tensors."""
        wanted = dict.fromkeys(nodes, order)
        values.compute(with_slopes(self.program, wanted))
        tangents = Linearisation(self.program, values, self.directions, wave).run(orders_needed(wanted), nodes)
        return [
            self._assembled([tangent], [slice(0, prod(node.shape))], (order,))
            for tangent, node in zip(tangents, nodes, strict=True)
        ]

    def _assembled(self, tangents: Sequence[Tangent | None], spans: Sequence[slice], orders: tuple[int, ...]) -> Array:
        ring, directions = self.ring, self.directions
        most = max((max(tangent.reach) for tangent in tangents if tangent), default=0)
        shape = (ring.size(max(orders)), spans[-1].stop, directions.derivatives(most), self.count)
        self.work.require_room(int(np.prod(shape)))
        found = np.zeros(shape)
        for tangent, span, order in zip(tangents, spans, orders, strict=True):
            if tangent is not None and order >= 0:
                series = tangent.coefficients[: ring.size(order)]
                derivatives, unknowns = directions.cells(tangent.reach)
                found[: len(series), span, derivatives, unknowns] = series.reshape(len(series), -1, len(unknowns))
        while most and not found[:, :, directions.derivatives(most - 1) : directions.derivatives(most)].any():
            most -= 1
        return found[:, :, : directions.derivatives(most)]

    def on_a_wave(self, values: Values, wave: Sequence[float]) -> Array:
        """The linearised equations at the origin, but for their time derivatives, on changes like exp(wave . x)."""
        active, order = self.directions.coordinates, 0
        operator = self.linearised(values, (0,) * len(self.spans), wave[active:])[0]
        while self.directions.derivatives(order) < operator.shape[1]:
            order += 1
        powers = exponents(active, order).tolist()
        factors = [number(prod(int(k) ** times for k, times in zip(wave, own, strict=False))) for own in powers]
        return matmul(np.array(factors), operator)

    def _wanted(self, orders: tuple[int, ...]) -> Mapping[Node, int]:
        wanted: dict[Node, int] = {}
        for node, order in zip(self.outputs, orders, strict=True):
            if order > wanted.get(node, -1):
                wanted[node] = order
        return wanted

    def _plan(self, orders: tuple[int, ...]) -> Plan:
        return orders_needed(self._wanted(orders))

    def _plan_with_slopes(self, orders: tuple[int, ...]) -> Plan:
        return with_slopes(self.program, self._wanted(orders))

    def _add(self, symbol: Symbol, vectors: Array) -> None:
        if size := vectors.shape[1]:
            self.variables.append(Variable(symbol, self.program.unknown(self.count, size)))
            self.count += size
        self._tensors[symbol] = self._tensor(symbol, self.variables[-1].node if size else None, vectors)

    def _tensor(self, symbol: Symbol, components: Node | None, vectors: Array) -> Node:
        program, axes = self.program, range(symbol.rank)
        if components is None:
            return program.zero(shape_of(symbol))
        if symbol.rank == 1 and np.array_equal(vectors, np.eye(len(vectors))):
            return components
        return program.product(
            program.constant(vectors.reshape(*shape_of(symbol), -1)), (*axes, -1), components, (-1,), axes
        )

    def _leaf(self, symbol: Symbol) -> Node:
        if symbol not in self._tensors:
            # A momentum that is no unknown belongs to an auxiliary field, and vanishes.
            vectors = (
                independent_components(symbol)[:, :0]
                if symbol.kind is Kind.MOMENTUM
                else independent_components(symbol)
            )
            given = (
                self.program.given(symbol, vectors.shape[1:], is_uniform=symbol.kind is Kind.TIME)
                if vectors.size
                else None
            )
            self._tensors[symbol] = self._tensor(symbol, given, vectors)
        return self._tensors[symbol]

    def _given(self, node: Node, order: int) -> Array:
        return self._given_series(node.data, node.shape[0], order)

    def _given_series(self, symbol: Symbol, size: int, order: int) -> Array:
        if self._assumed and (series := self._assumed.series(symbol, order)) is not None:
            return series
        if symbol.kind is Kind.TIME:
            series = np.zeros((self.ring.size(order), 1))
            powers = exponents(self.ring.variables, order)
            series[0], series[(powers.sum(axis=1) == 1) & (powers[:, TIME] == 1)] = self.coupling(symbol), 1
            return series
        if symbol == self.problem.background.extrinsic:
            below = reduced(self._given_series(metric(symbol.space), size, order + 1) * reciprocal(2))
        elif dots := dots_of(symbol):
            below = self._given_series(with_dots(symbol, dots - 1), size, order + 1)
        else:
            return self.random_series(symbol, size, order)
        return self.ring.derivative(below, TIME, order)


def wave_of(equations: Equations) -> list[float]:
    """The wave numbers of the changes along the coordinates on which the solution does not depend."""
    return [*random_residues(equations.generator("wave"), equations.problem.space.dimension).tolist()]


@lru_cache(maxsize=1024)
def _coupling(seed: int, name: str) -> int:
    return int(_generator(seed, name).integers(1, PRIME))


def _generator(seed: int, name: str) -> np.random.Generator:
    return np.random.default_rng([seed, int.from_bytes(blake2b(name.encode(), digest_size=8).digest())])
