"""The result of `findalgebra`."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from hamilcar_nb import algebra
from hamilcar_nb.api.ansatz import shape_text, target_of, vocabulary_of
from hamilcar_nb.api.expression import Expression
from hamilcar_nb.api.presentation_reports import algebra_document
from hamilcar_nb.api.result import Result
from hamilcar_nb.notation.meaning.queries import Query
from hamilcar_nb.notation.meaning.scope import Scope
from hamilcar_nb.notation.tree.declaration_grammar import spell_indices
from hamilcar_nb.printing.document import Document
from hamilcar_nb.tensor import SHORTHANDS, Polynomial, Progress, Symbol, Undecided

if TYPE_CHECKING:
    from hamilcar_nb.api.theory import Theory


class Algebra(Result):
    """A functional rewritten. `status` is "found", "not in ansatz", "does not close" or "search limit".

    If it is found, the functional equals `value`; otherwise it equals `value` plus `remainder`. Either equation is
    proved before the result is made.
    """

    statement = "findalgebra"

    def __init__(self, theory: Theory, query: Query, solution: algebra.Solution) -> None:
        super().__init__(query.scope)
        self.lhs, self.modifiers = query.trees[0], query.modifiers
        self.status, self.message = solution.status, solution.message
        self.found = self.verified = solution.status == "found"
        self._theory = theory
        self._leaders = _leaders(query.scope, solution)
        self.value = self._functional(solution.value)
        self.remainder = None if self.found else self._functional(solution.remainder)
        self.used_shapes = list(dict.fromkeys(shape_text(shape, self.scope) for shape in solution.shapes))
        self.ansatz = ", ".join(self.used_shapes)
        """The shapes that the answer uses, as text to put after `using`."""

    @property
    def terms(self) -> int:
        return self.value.terms

    @cached_property
    def structure_functions(self) -> dict[str, Expression]:
        """For each constraint, by its name with indices, what it is smeared with. A product of constraints stands
        under the first of them, and a derivative of one is integrated by parts."""
        found = {}
        for leader, smearing in algebra.structure_functions(self.value.polynomial, self._leaders).items():
            indices = self.scope.written(leader)
            mirrored = [type(index)(index.letter, index.family, not index.up) for index in indices]
            found[symbol_text(leader, self.scope)] = Expression(self._theory, self.scope, smearing, mirrored)
        return found

    @property
    def succeeded(self) -> bool:
        return self.found

    def __bool__(self) -> bool:
        return self.found

    def document(self) -> Document:
        return algebra_document(self)

    def _functional(self, polynomial: Polynomial) -> Expression:
        leaders = [leader for leader in self._leaders if leader in polynomial.symbols]
        return Expression(self._theory, self.scope, polynomial, (), self.scope.space.dimension > 0, leaders)

    def _json(self) -> dict[str, Any]:
        answer = {"found": self.found, "status": self.status, "result": str(self.value), "terms": self.terms}
        answer["ansatz"] = self.ansatz
        if self.found:
            return answer | {"verified": True}
        return answer | {"remainder": str(self.remainder), "message": self.message}


def find_algebra(theory: Theory, query: Query, progress: Progress) -> Algebra:
    scope, target = query.scope, target_of(theory, query, progress)
    try:
        solution = algebra.find_algebra(target, vocabulary_of(query), query.shapes, scope.limits.ansatz_size)
    except algebra.TooLarge:
        scope.limits.enforce("ansatz_size", scope.limits.ansatz_size + 1, query.place)
        raise
    except Undecided as error:
        solution = algebra.Solution.stopped(target, f"It is undecided, because {error}.")
    return Algebra(theory, query, solution)


def symbol_text(symbol: Symbol, scope: Scope) -> str:
    """A name with its indices, which tells `H` from `H_i`."""
    return symbol.name + spell_indices(scope.written(symbol))


def _leaders(scope: Scope, solution: algebra.Solution) -> list[Symbol]:
    """The constraints, and shorthands made of them that open a shape, as a dressed constraint or a part of H does."""
    firsts = [next(shape.factors()) for shape in solution.shapes]
    own = [
        first
        for first in firsts
        if isinstance(first, Symbol) and first.kind in SHORTHANDS and (first.weight == 1 or not scope.space.is_curved)
    ]
    return list(dict.fromkeys([*(f for f in own if f not in scope.weak_constraints), *scope.weak_constraints]))
