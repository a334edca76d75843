"""The gauge symmetries of an `action`, as changes of its spacetime fields."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from hamilcar_nb import dirac, results
from hamilcar_nb.api.ansatz import symbol_text
from hamilcar_nb.api.context import Context
from hamilcar_nb.api.expression import Expression
from hamilcar_nb.api.presentation import expression_layout
from hamilcar_nb.api.questions.consequences import tensor
from hamilcar_nb.notation.meaning.queries import Query
from hamilcar_nb.printing.layout import Node
from hamilcar_nb.tensor import Kind, Polynomial, Symbol, metric


@dataclass(frozen=True)
class CovariantForm:
    changes: dict[str, Expression]
    heads: dict[str, Node]
    """Of the fields."""
    parameters: dict[str, Node]
    diffeomorphism: Node | None
    """The parameter that moves the points of spacetime."""


def covariant_form(
    context: Context, query: Query, canonical: Sequence[Symbol], n_parameters: int
) -> CovariantForm | None:
    """None unless symmetries with just that many arbitrary functions are found."""
    covariant = query.scope.covariant
    if covariant is None or covariant.action is None or any(s.kind is not Kind.CONSTANT for s in query.rules):
        return None
    scope, foliation = covariant.scope, covariant.foliation
    fields = [symbol for symbol in foliation.symbols if symbol.kind is not Kind.TENSOR]
    if not foliation.spacetime.flat and foliation.tetrad is None:
        fields.insert(0, metric(foliation.spacetime.family))
    action = dirac.Specialisation(query.rules)(covariant.action.contents[0])
    names = dirac.Names(lambda name: query.scope.is_free(name) and scope.is_free(name))
    found = results.covariant_symmetries(action, fields, canonical, n_parameters, names, context.progress)
    if found is None:
        return None

    def name(symbol: Symbol) -> str:
        return symbol_text(symbol.but(name=scope.naming.metric) if symbol.kind is Kind.METRIC else symbol, scope)

    def head(symbol: Symbol) -> Node:
        return expression_layout(tensor(context, scope, Polynomial.of(symbol), symbol.slots))

    changes = {field: Polynomial.sum(symmetry.changes[field] for symmetry in found) for field in fields}
    return CovariantForm(
        {name(field): tensor(context, scope, change, field.slots) for field, change in changes.items()},
        {name(field): head(field) for field in fields},
        {name(symmetry.parameter): head(symmetry.parameter) for symmetry in found},
        next((head(symmetry.parameter) for symmetry in found if symmetry.is_diffeomorphism), None),
    )
