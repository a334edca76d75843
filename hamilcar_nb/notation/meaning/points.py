"""Brackets between points, `{A(x), B(y)}`, as brackets of smeared functionals.

Each side of the equation is multiplied by a function of x and one of y, and integrated over both. The delta functions
then do the integral over y.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, count
from typing import NamedTuple

from hamilcar_nb.notation.cautions import caution
from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.notation.meaning.scope import Scope
from hamilcar_nb.notation.tree import syntax as s


class Point(NamedTuple):
    name: str
    smearing: s.Tensor  # its indices are opposite to those of what stands at the point


def at_one_point(tree: s.Node) -> s.Node:
    """Without the arguments `(x)`, which say nothing where everything stands at one point."""
    if not any(isinstance(node, s.At | s.Delta) for node in s.walk(tree)):
        return tree
    _require_local(tree)
    return _bare(tree)


def _bare(tree: s.Node) -> s.Node:
    def change(node: s.Node) -> s.Node:
        return (
            node.operand
            if isinstance(node, s.At)
            else replace(node, point="")
            if isinstance(node, s.Derivative)
            else node
        )

    found: s.Node = s.transformed(tree, change)
    return found


def _require_local(tree: s.Node) -> None:
    for node in s.walk(tree):
        if isinstance(node, s.Delta):
            raise HamilcarError("a delta function stands beside a bracket such as {A(x), B(y)}", node.place)
        inner = s.children(node) if isinstance(node, s.Integral | s.Smeared | s.PoissonBracket) else ()
        for part in (*inner, *[node] * (node is tree)):
            if len(found := _points(part, into_brackets=False)) > 1:
                raise HamilcarError(
                    f"this holds fields at {' and at '.join(found)}; only local ones are read", part.place
                )


def _points(node: s.Node, into_brackets: bool = True) -> list[str]:
    """Those that are not integrated over."""
    if isinstance(node, s.Integral | s.Smeared) or (isinstance(node, s.PoissonBracket) and not into_brackets):
        return []
    own = [node.point] if isinstance(node, s.At) else list(node.points) if isinstance(node, s.Delta) else []
    return list(dict.fromkeys(chain(own, *(_points(child, into_brackets) for child in s.children(node)))))


def smeared(scope: Scope, sides: Sequence[s.Node]) -> tuple[list[s.Node], list[Point]]:
    """The sides of a question with no points in them, and the points that have been smeared."""
    nodes = [node for side in sides for node in s.walk(side)]
    brackets = [node for node in nodes if isinstance(node, s.PoissonBracket) and _points(node)]
    if not brackets:
        return [at_one_point(side) for side in sides], []
    taken = {node.name for node in nodes if isinstance(node, s.Tensor)}
    names = (name for name in chain("fs", (f"f{k}" for k in count(1))) if name not in taken and scope.is_free(name))
    points = [
        Point(point, s.Tensor(next(names), tuple(replace(index, up=not index.up) for index in s.free_indices(part))))
        for point, part in _local_parts(brackets[0])
    ]
    letters = [index.letter for point in points for index in point.smearing.indices]
    if len({point.name for point in points}) < len(points):
        raise HamilcarError("a bracket at coinciding points is singular; write {A(x), B(y)}", brackets[0].place)
    if len(points) > 2 or len(set(letters)) < len(letters):
        raise HamilcarError("a bracket takes two points, and different indices at each; smear this", brackets[0].place)
    return [_Smearer(scope, points).side(side) for side in sides], points


def _local_parts(node: s.Node) -> list[tuple[str, s.Node]]:
    """What stands at each point, in a bracket or a nest of them."""
    if isinstance(node, s.PoissonBracket):
        return [*_local_parts(node.left), *_local_parts(node.right)]
    _require_local(node)
    return [(point, node) for point in _points(node)]


class _Smearer:
    def __init__(self, scope: Scope, points: Sequence[Point]) -> None:
        self.scope, self.smearings = scope, dict(points)
        self.first, self.second = points[0].name, points[-1].name
        self.copies = 0

    def side(self, node: s.Node) -> s.Node:
        if isinstance(node, s.Number) and not node.value:
            return node
        if isinstance(node, s.PoissonBracket):
            if sorted(point for point, _ in _local_parts(node)) != sorted(self.smearings):
                raise HamilcarError("all the brackets of a statement join the same points", node.place)
            return self._bracket(node)
        if _holds(node, s.PoissonBracket):
            match node:
                case s.Sum(terms):
                    return replace(node, terms=tuple((sign, self.side(term)) for sign, term in terms))
                case s.Product(factors):
                    return replace(
                        node, factors=tuple(self.side(x) if _holds(x, s.PoissonBracket) else x for x in factors)
                    )
                case s.Group(operand):
                    return replace(node, operand=self.side(operand))
            raise HamilcarError("a bracket between points can only be added or multiplied by constants", node.place)
        for point in (point for point in _points(node) if point not in self.smearings):
            raise HamilcarError(f"the bracket does not depend on the point {point}", node.place)
        first, second = self.smearings[self.first], self.smearings[self.second]
        inner = at_one_point(node) if first is second else self._integrated(node, second)
        return s.Integral(s.Product((first, s.Group(inner)), place=node.place), place=node.place)

    def _bracket(self, node: s.Node) -> s.Node:
        if isinstance(node, s.PoissonBracket):
            return replace(node, left=self._bracket(node.left), right=self._bracket(node.right))
        found = _points(node)
        density = s.Group(_bare(node)) if found and isinstance(node, s.Sum) else _bare(node)
        return s.Smeared(density, self.smearings[found[0]], place=node.place) if found else density

    def _integrated(self, kernel: s.Node, test: s.Node) -> s.Node:
        """The integral over the second point of the kernel times `test`, at the first point."""
        place = kernel.place
        self.copies += 1
        self.scope.limits.enforce("terms", 100 * self.copies, place)
        if not _holds(kernel, s.Delta):
            raise HamilcarError(f"this term needs a delta function, delta({self.first}, {self.second})", place)
        match kernel:
            case s.Delta():
                return test
            case s.Sum(terms):
                return replace(kernel, terms=tuple((sign, self._integrated(term, test)) for sign, term in terms))
            case s.Group(operand):
                return s.Group(self._integrated(operand, test), place=place)
            case s.Quotient(top, bottom):
                return self._product([s.Group(top), s.Reciprocal(s.Group(bottom), place=bottom.place)], test, kernel)
            case s.Product(factors):
                return self._product(list(factors), test, kernel)
            case s.Derivative(_, operand):
                delta = next(node for node in s.walk(operand) if isinstance(node, s.Delta))
                if (kernel.point or delta.points[0]) == self.first:
                    return replace(kernel, operand=s.Group(self._integrated(operand, test)), point="")
                moved = replace(kernel, operand=s.Group(test), point="")
                return s.Group(s.Sum(((-1, self._integrated(operand, moved)),)), place=place)
        raise HamilcarError("a delta function can only be differentiated, or multiplied by fields", place)

    def _product(self, factors: list[s.Node], test: s.Node, whole: s.Node) -> s.Node:
        kernel, *more = [factor for factor in factors if _holds(factor, s.Delta)]
        if more:
            raise HamilcarError("a product of delta functions has no meaning", more[0].place)
        here, there = list[s.Node](), list[s.Node]()
        for position, factor in enumerate(factors):
            if factor is kernel:
                continue
            found = _points(factor)
            if len(found) > 1:
                return self._distributed(factors, position, test, whole)
            if not found and _holds(kernel, s.Derivative) and self._varies(factor):
                text = factor.place.text if factor.place else "a factor"
                caution(f"`{text}` is taken at {self.first}, not at {self.second}; write its point", factor.place)
            (there if found == [self.second] else here).append(_bare(factor))
        inner = self._integrated(kernel, s.product([test, *there], whole.place))
        return s.product([s.Number(Fraction(1)), *here, inner], whole.place)

    def _distributed(self, factors: list[s.Node], position: int, test: s.Node, whole: s.Node) -> s.Node:
        """A factor such as `H(x) + H(y)` is multiplied out."""
        match factors[position]:
            case s.Group(inner) if not isinstance(inner, s.Sum):
                options = [(1, [inner])]
            case s.Group(s.Sum(terms)):
                options = [(sign, [term]) for sign, term in terms]
            case s.Product(inner_factors):
                options = [(1, list(inner_factors))]
            case s.Quotient(top, bottom):
                options = [(1, [s.Group(top), s.Reciprocal(s.Group(bottom))])]
            case other:
                raise HamilcarError("write this as a sum of products of fields at one point each", other.place)
        products = [(sign, [*factors[:position], *own, *factors[position + 1 :]]) for sign, own in options]
        total = s.Sum(tuple((sign, s.Product(tuple(own), place=whole.place)) for sign, own in products))
        return s.Group(self._integrated(total, test), place=whole.place)

    def _varies(self, factor: s.Node) -> bool:
        scope = self.scope
        fixed = {*scope.vocabulary.constants, "PI", *scope.built_in} - {"R"}
        fixed -= {scope.naming.metric, "epsilon"} if scope.space.is_curved else set()
        return any(isinstance(node, s.Tensor) and node.name not in fixed for node in s.walk(factor))


def _holds(tree: s.Node, kind: type[s.Node]) -> bool:
    return any(isinstance(node, kind) for node in s.walk(tree))
