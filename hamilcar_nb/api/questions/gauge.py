"""The question `gauge`: the generator of the gauge symmetries, and how each field and multiplier changes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from hamilcar_nb import results
from hamilcar_nb.api.ansatz import plain_shorthands, symbol_text
from hamilcar_nb.api.context import QuestionKind
from hamilcar_nb.api.expression import Expression
from hamilcar_nb.api.presentation import expression_layout
from hamilcar_nb.api.questions.consequences import Consequence, dynamics_of
from hamilcar_nb.calculus import reveal
from hamilcar_nb.notation.meaning.queries import Query
from hamilcar_nb.printing import layout
from hamilcar_nb.printing.document import Block, Equation, Paragraph, counted, listed
from hamilcar_nb.printing.layout import Node
from hamilcar_nb.tensor import EngineError, Polynomial, Symbol, Undecided

_DELTA = layout.Constant(layout.Name("δ", r"\delta"))
_VERIFIED = "Under these changes the action was seen to change by a boundary term, without any equation of motion."


class Form(NamedTuple):
    """The symmetries in one choice of variables."""

    title: str
    blocks: list[Block]


class Gauge(Consequence):
    """`n_parameters` counts the independent arbitrary functions, and `parameters` names the tensors that hold them.

    `transformations` maps the name of each canonical variable and multiplier to its change under the `generator`.
    `in_velocities` does so for the variables of a Lagrangian, and `covariant` for the fields of an action; each is
    empty if it was not found. `idle` names the first-class constraints that generate no symmetry.
    """

    statement = "gauge"

    def _derive(self, query: Query) -> None:
        self.n_parameters: int | None = None
        self.generator: Expression | None = None
        self.parameters: list[str] = []
        self.idle: list[str] = []
        self.transformations: dict[str, Expression] = {}
        self.in_velocities: dict[str, Expression] = {}
        self.covariant: dict[str, Expression] = {}
        self.heads: dict[str, Node] = {}
        dynamics = dynamics_of(self._context, query)
        found = results.gauge_symmetries(dynamics)
        self.n_parameters = results.count_parameters(dynamics, found)
        self.parameters, self.idle = self._names(found.parameters), self._names(found.idle)
        self._n_idle = sum(c.components or 0 for c in dynamics.analysis.constraints if c.symbol in found.idle)
        self._added = [
            (self._head(own.multiplier), self._head(constraint))
            for constraint, own in dynamics.coupled.items()
            if own.multiplier not in query.scope.multipliers and found.changes[own.multiplier]
        ]
        if not self.n_parameters:
            return
        shorthands = [] if query.rules else plain_shorthands(query.scope)
        generator, leaders = reveal(results.smeared(found.generator)), list(found.generator)
        self.generator = Expression(self._context, self.scope, generator, (), self.naming.dimension > 0, leaders)
        self._name = dynamics.names().new("G", "Gamma")
        self.transformations = self._shown(dynamics, found.changes, [*shorthands, *dynamics.constraints])
        with suppress(Undecided, EngineError):
            self.in_velocities = self._shown(dynamics, self._in_velocities(dynamics, found, query), shorthands)

    def _in_velocities(
        self, dynamics: results.Dynamics, found: results.Symmetries, query: Query
    ) -> dict[Symbol, Polynomial]:
        transform, scope = self._context.state.transform, query.scope
        if transform is None or scope.lagrangian is None:
            return {}
        lagrangian = query.modified(scope.lagrangian.contents[0])
        momenta = {momentum: query.modified(value) for momentum, value in transform.legendre.momenta.items()}
        return results.in_velocities(dynamics, found, lagrangian, scope.velocities, momenta) or {}

    def _shown(
        self, dynamics: results.Dynamics, changes: Mapping[Symbol, Polynomial], shorthands: Sequence[Symbol]
    ) -> dict[str, Expression]:
        return {
            name: self._tensor(results.shortest(dynamics, change, shorthands), symbol.slots)
            for name, (symbol, change) in zip(self._names(list(changes)), changes.items(), strict=True)
        }

    def _names(self, symbols: Sequence[Symbol]) -> list[str]:
        names = [symbol_text(symbol, self.scope) for symbol in symbols]
        self.heads |= dict(zip(names, map(self._head, symbols), strict=True))
        return names

    def _change(self, name: str, value: Expression) -> Equation:
        return Equation(layout.Relation(layout.Product([_DELTA, self.heads[name]]), "=", expression_layout(value)))

    def _changes(self, changes: Mapping[str, Expression]) -> Iterator[Block]:
        yield from (self._change(name, value) for name, value in changes.items() if value.polynomial)
        if same := [[self.heads[name]] for name, value in changes.items() if not value.polynomial]:
            yield Paragraph([*listed(same), " do not change." if len(same) > 1 else " does not change."])

    def _blocks(self) -> Iterator[Block]:
        if self.generator is None:
            yield Paragraph(["There is no gauge symmetry."])
        else:
            functions = counted(self.n_parameters or 0, "arbitrary function")
            held = listed([[self.heads[name]] for name in self.parameters])
            yield Paragraph([f"The gauge symmetries have {functions}, in ", *held, "."])
            yield from (block for form in self.forms() for block in form.blocks)
        yield from self.remarks()

    def forms(self) -> Iterator[Form]:
        """The most familiar first."""
        if any(str(value) != str(self.transformations[name]) for name, value in self.in_velocities.items()):
            opening = Paragraph(["The variables of the Lagrangian change by"])
            yield Form("In velocities", [opening, *self._changes(self.in_velocities)])
        generator: list[Block] = [Paragraph(["In phase space the generator is"]), self._generator_equation()]
        yield Form("In phase space", [*generator, Paragraph(["It gives"]), *self._changes(self.transformations)])

    def _generator_equation(self) -> Equation:
        assert self.generator is not None
        name = layout.Tensor(layout.Name(self._name, self.naming.latex(self._name)))
        terms = [_sign_in_front(term) for term in layout.signed_terms(expression_layout(self.generator))]
        return Equation(layout.Relation(name, "=", layout.total(terms)))

    def remarks(self) -> Iterator[Block]:
        if self._added:
            pairs = listed([[multiplier, " multiplies ", constraint] for multiplier, constraint in self._added])
            yield Paragraph(["In the total Hamiltonian, ", *pairs, "."])
        if self.generator is not None or self.idle:
            yield from self.found_constraints()
        if self.generator is not None:
            yield Paragraph([_VERIFIED], "good", aside=True)
        if self.idle:
            verb = "are first class but generate" if len(self.idle) > 1 else "is first class but generates"
            yield Paragraph(
                [
                    *listed([[self.heads[name]] for name in self.idle]),
                    f" {verb} no symmetry, so Dirac's conjecture fails. The count of modes rests on that conjecture: "
                    f"without it, phase space keeps {counted(self._n_idle, 'more dimension')}.",
                ],
                "warning",
            )

    def _json(self) -> dict[str, Any]:
        forms = {
            "transformations": self.transformations,
            "in_velocities": self.in_velocities,
            "covariant": self.covariant,
        }
        return {
            **{key: getattr(self, key) for key in ("status", "reason", "n_parameters", "parameters", "idle")},
            "generator": None if self.generator is None else str(self.generator),
            **{key: {name: str(value) for name, value in changes.items()} for key, changes in forms.items()},
        }


def _sign_in_front(term: layout.Signed) -> layout.Signed:
    """`-G[xi]` for `G[-xi]`."""
    match term.node:
        case layout.Smeared(left, layout.Sum(inner)) if all(part.negative for part in inner):
            contents = layout.total([layout.Signed(False, part.node) for part in inner])
            return layout.Signed(not term.negative, layout.Smeared(left, contents))
    return term


GAUGE = QuestionKind(
    "gauge",
    Gauge,
    "Find the gauge symmetries: their generator, and how each field and multiplier changes.",
    "metric h_{ij} flat\nfield A_0\nfield A_i\ndefine F_{ij} = D_i A_j - D_j A_i\n"
    "lagrangian L = (dot(A_i) - D_i A_0) (dot(A^i) - D^i A_0)/2 - F_{ij} F^{ij}/4\ngauge",
)
