"""The results of `poisson` and `check`."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from hamilcar_nb import algebra
from hamilcar_nb.api.expression import Expression
from hamilcar_nb.api.presentation import bracket_document, check_document, expression_layout, written
from hamilcar_nb.api.result import Result
from hamilcar_nb.calculus import derivative
from hamilcar_nb.notation.errors import HamilcarError, reported_at
from hamilcar_nb.notation.meaning.modifiers import truncated
from hamilcar_nb.notation.meaning.queries import Query
from hamilcar_nb.printing import layout
from hamilcar_nb.printing.document import Document
from hamilcar_nb.printing.plain import plain
from hamilcar_nb.sampling import decide
from hamilcar_nb.sampling.evaluation.reach import reach
from hamilcar_nb.tensor import Polynomial, Progress, Undecided

if TYPE_CHECKING:
    from hamilcar_nb.api.theory import Theory


class Bracket(Expression, Result):
    """A Poisson bracket, in the canonical variables. It shows as an equation, and computes as its `value` does."""

    statement = "poisson"

    def __init__(self, theory: Theory, query: Query, progress: Progress) -> None:
        self.value = value = Expression.of(theory, query)
        self.unmodified = Expression.of(theory, query, modified=False)
        super().__init__(theory, query.scope, value.lazy, value.indices, value.functional, deferred=True)
        self.lhs, self.modifiers, self.tree = query.trees[0], query.modifiers, value.tree
        self.polynomial = value.polynomial = _without_given_traces(value.multiplied_out(progress), query)

    def document(self) -> Document:
        value = expression_layout(self.value)
        return bracket_document(self, value, layout.count_terms(value))

    def _long_form(self, text: str, terms: int) -> str:
        return str(bracket_document(self, layout.Constant(layout.Name(text, "")), terms))

    def _json(self) -> dict[str, Any]:
        return {"bracket": plain(written(self.naming)(self.lhs)), "result": str(self.value), "terms": self.terms}


def _without_given_traces(polynomial: Polynomial, query: Query) -> Polynomial:
    """A trace that a rule sets would still show, where the trace-free part is spelt out."""
    for trace, value in query.traces:
        (symbol,) = trace.symbols
        if symbol in polynomial.symbols and symbol not in value.dependencies:
            for order in range(reach(polynomial)[symbol] + 1):
                polynomial = algebra.replace(polynomial, trace, value)
                trace, value = derivative(trace, -1 - order), derivative(value, -1 - order)
    return polynomial


class Check(Result):
    """The verdict on an equation. `holds` is True, False, or None if it is undecided, for a `reason`."""

    statement = "check"

    def __init__(self, theory: Theory, query: Query) -> None:
        super().__init__(query.scope)
        self._theory, self._query = theory, query
        (self.lhs, self.rhs), (gap,) = query.trees, query.values
        self.modifiers, self.weak, self.integrated = query.modifiers, query.weak, gap.functional
        self.holds: bool | None = None
        self.reason = ""
        try:
            self.holds = self._decide(query.given(gap.polynomial))
        except Undecided as error:
            self.reason = str(error)

    def _decide(self, gap: Polynomial) -> bool:
        query = self._query
        if not self.weak:
            return decide(truncated(gap, query.orders), self.integrated)
        self.scope.require_dynamics()
        if len(query.orders) > 1:
            raise HamilcarError("weak equality takes one O(...); set the other constant with `given`")
        constraints = [query.given(Polynomial.of(constraint)) for constraint in self.scope.weak_constraints]
        return decide(gap, self.integrated, [c for c in constraints if c], next(iter(query.orders), None))

    @cached_property
    def difference(self) -> Expression | None:
        """The left side minus the right, made as short as could be, if the check fails."""
        if self.holds is not False:
            return None
        (gap,) = self._query.values
        with reported_at(self._query.place):
            short = algebra.shorten(self._query.modified(gap.polynomial), self.integrated)
        return Expression(self._theory, self.scope, short, gap.indices, gap.functional)

    @property
    def succeeded(self) -> bool:
        return bool(self.holds)

    def __bool__(self) -> bool:
        if self.holds is None:
            raise HamilcarError(f"this cannot be decided: {self.reason}", self._query.place)
        return self.holds

    def document(self) -> Document:
        return check_document(self)

    def _json(self) -> dict[str, Any]:
        found = {"holds": self.holds, "weak": self.weak, "integrated": self.integrated}
        if self.holds is None:
            return {**found, "reason": self.reason}
        return found if self.holds else {**found, "difference": str(self.difference)}
