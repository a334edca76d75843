"""What a statement without a closing semicolon prints."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from hamilcar_nb.api.expression import Expression
from hamilcar_nb.api.presentation import expression_layout, term_count
from hamilcar_nb.api.result import Result
from hamilcar_nb.notation.errors import reported_at
from hamilcar_nb.printing.document import Block, Document, Equation, Paragraph
from hamilcar_nb.printing.layout import count_terms
from hamilcar_nb.wolfram.letters import unescaped
from hamilcar_nb.wolfram.tree import Call, Computed, Name, Node, Number, String, arguments_of, head_of, members_of
from hamilcar_nb.wolfram.workspace import Workspace

Shown = Expression | str | list["Shown"]
_NOT_FORMULAS = frozenset({"Rule", "MakeRule", "Function", "RuleDelayed", "Symmetric", "Antisymmetric", "VarD"})
_RELATIONS = {"Equal": "==", "Unequal": "!="}


class Output(Result):
    """`value` is an `Expression`, a list of values or, for a rule, function or string, its text in the script."""

    statement = "xact"

    def __init__(self, workspace: Workspace, node: Node) -> None:
        super().__init__(workspace.scope)
        self.value = _shown(workspace, node)

    def document(self) -> Document:
        if isinstance(self.value, str) and not self.value:
            return Document([])
        blocks: list[Block] = []
        for member in _members(self.value):
            if isinstance(member, str):
                blocks.append(Paragraph([member]))
            else:
                formula = expression_layout(member)
                blocks += [Equation(formula), *term_count(count_terms(formula))]
        return Document(blocks or [Paragraph(["{}"])])

    def _json(self) -> dict[str, Any]:
        if isinstance(self.value, Expression):
            return {"result": str(self.value), "xact": self.value.to_xact(), "terms": self.value.terms}
        return {"result": _text(self.value)}


def spelt(workspace: Workspace, node: Node) -> str:
    """A value as one line of text."""
    if (members := arguments_of(node, "List")) is not None:
        return "{" + ", ".join(spelt(workspace, member) for member in members) + "}"
    return str(node.value if isinstance(node, Number) else _shown(workspace, node))


def _order(workspace: Workspace, constant: Node, point: Node, order: Node) -> str:
    shift = "" if (centre := spelt(workspace, point)) == "0" else f" - ({centre})"
    return f"O[{spelt(workspace, constant)}{shift}]^{int(spelt(workspace, order)) + 1}"


def _shown(workspace: Workspace, node: Node) -> Shown:
    if (members := arguments_of(node, "List")) is not None:
        return [_shown(workspace, member) for member in members]
    if isinstance(node, String):
        return unescaped(node.text)
    if isinstance(node, Call) and head_of(node) in _RELATIONS:
        return f" {_RELATIONS[head_of(node)]} ".join(spelt(workspace, side) for side in node.arguments)
    if (series := arguments_of(node, "SeriesData")) is not None:
        return " + ".join([spelt(workspace, series[0]), *(_order(workspace, *members_of(x)) for x in series[1:])])
    head = workspace.catalogue.heads.get(node.text) if isinstance(node, Name) else None
    if isinstance(node, Name) and (head is None or head.role != "constant"):
        return node.text
    if isinstance(node, Call) and head_of(node) in _NOT_FORMULAS:
        return " ".join(node.place.text.split())
    with reported_at(node.place):
        value = workspace.value(node)
    scope, theory = workspace.scope, workspace.catalogue.theory
    if not isinstance(node, Computed):
        return Expression(theory, scope, value.polynomial, value.indices, leaders=())
    is_integral = node.is_integrand and (value.polynomial.weights <= {1} or not scope.space.is_curved)
    return Expression(theory, scope, value.polynomial, value.indices, is_integral, node.expression.leaders)


def _members(value: Shown) -> Iterator[Expression | str]:
    if isinstance(value, list):
        for member in value:
            yield from _members(member)
    else:
        yield value


def _text(value: Shown) -> Any:
    return [_text(member) for member in value] if isinstance(value, list) else str(value)
