"""A question with its names resolved, ready for the engine."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from hamilcar_nb.algebra import Shape
from hamilcar_nb.calculus import substitute
from hamilcar_nb.notation.errors import HamilcarError, Place, reported_at
from hamilcar_nb.notation.meaning.ansatz_shapes import resolve_shape
from hamilcar_nb.notation.meaning.arithmetic import negated
from hamilcar_nb.notation.meaning.elaborate import Elaborator
from hamilcar_nb.notation.meaning.indexing import Value
from hamilcar_nb.notation.meaning.modifiers import resolve_orders, resolve_rules, truncated
from hamilcar_nb.notation.meaning.scope import Scope
from hamilcar_nb.notation.tree import syntax as s
from hamilcar_nb.notation.tree.question_grammar import Question
from hamilcar_nb.sampling import Modulo
from hamilcar_nb.tensor import EngineError, Polynomial, Symbol


@dataclass(frozen=True)
class Query:
    scope: Scope
    place: Place | None
    trees: tuple[s.Node, ...]  # the sides, with automatic smearing functions written out
    values: tuple[Value, ...]  # before the modifiers act. A check has one: its left side minus its right
    modifiers: s.Modifiers
    rules: dict[Symbol, Polynomial]
    orders: list[Modulo]
    smearings: list[Symbol]
    weak: bool = False
    shapes: tuple[Shape, ...] | None = None

    @property
    def traces(self) -> list[tuple[Polynomial, Polynomial]]:
        """Each trace that a rule sets, with its value."""
        bare = {rule.left.name for rule in self.modifiers.given if not rule.left.indices}
        return [
            (Polynomial.of(symbol).at((-1, -1)), value.at((-1, -1)))
            for symbol, value in self.rules.items()
            if symbol.rank == 2 and symbol.name in bare and (symbol.name, 0) not in self.scope.roles
        ]

    def given(self, polynomial: Polynomial) -> Polynomial:
        if not self.rules:
            return polynomial
        try:
            return substitute(polynomial, self.rules)
        except EngineError as error:
            first, last = self.modifiers.given[0].place, self.modifiers.given[-1].place
            raise HamilcarError(f"with these values: {error}", first and first.through(last)) from None

    def modified(self, polynomial: Polynomial) -> Polynomial:
        return truncated(self.given(polynomial), self.orders)


def resolve(scope: Scope, question: Question, like: Iterable[Polynomial] = ()) -> Query:
    """`like` lends the smearing functions of expressions made earlier."""
    sides, modifiers = question.sides, question.modifiers
    ruled = [tree for rule in modifiers.given for tree in (rule.left, rule.right)]
    elaborator = Elaborator(scope, [*sides, *ruled, *(question.shapes or ())], like=like)
    parts = [elaborator.part(side) for side in sides]
    if question.keyword == "check":
        terms = [(parts[0], sides[0].place), (negated(parts[1]), sides[1].place)]
        parts = [elaborator.arithmetic.sum(terms, ("the left side", "the right side"), lenient=True)]
    elif question.keyword == "poisson" and not elaborator.deferred:
        raise HamilcarError("expected a bracket, as in `poisson {H[f], H[s]}`", sides[0].place)
    elif question.keyword == "findalgebra" and not parts[0].functional and scope.space.dimension:
        with reported_at(sides[0].place):
            if not parts[0].is_plain_zero and not elaborator.arithmetic.is_smeared(parts[0]):
                raise HamilcarError("findalgebra rewrites a bracket or an integral; smear this, as in X[f]")
            parts = [elaborator.arithmetic.integral(parts[0])]
    values = tuple(elaborator.value(part) for part in parts)
    shapes = None if question.shapes is None else tuple(resolve_shape(elaborator, tree) for tree in question.shapes)
    return Query(
        scope,
        question.place,
        tuple(map(elaborator.shown, sides)),
        values,
        modifiers,
        resolve_rules(elaborator, modifiers.given),
        resolve_orders(scope, modifiers.orders),
        elaborator.smearings.symbols,
        question.weak,
        shapes,
    )
