"""What a `lagrangian` statement declares: the primary constraints and the Hamiltonian."""

from __future__ import annotations

from hamilcar_nb import dirac
from hamilcar_nb.api.context import Context
from hamilcar_nb.api.expression import Expression
from hamilcar_nb.api.presentation import Displayable, expression_layout
from hamilcar_nb.api.questions.classify.parts import RankDrop
from hamilcar_nb.notation.meaning.scope import Derived, Scope
from hamilcar_nb.printing import layout
from hamilcar_nb.printing.document import Block, Document, Equation, Paragraph, listed
from hamilcar_nb.sampling import make_shorthand
from hamilcar_nb.tensor import Polynomial, Symbol


class LegendreTransform(Displayable):
    """`momenta` and `constraints` are pairs of a name and its value, as is `hamiltonian`."""

    def __init__(self, context: Context, scope: Scope) -> None:
        assert scope.lagrangian is not None
        found = self.legendre = dirac.legendre(
            scope.lagrangian.contents[0], scope.space, scope.pairs, scope.velocities, scope.is_free
        )
        hamiltonian = make_shorthand(dirac.Names(scope.is_free).new("HC"), scope.space, (), found.hamiltonian)
        typeset = r"H_{\mathrm{C}}" if hamiltonian.name == "HC" else ""
        self.derived = [
            *(Derived(v, "multiplier", f"v_{{{scope.naming.latex(q.name)}}}") for q, v in found.auxiliaries.items()),
            *(Derived(c, "constraint") for c in found.constraints),
            Derived(hamiltonian, "hamiltonian", typeset),
        ]
        scope = scope.adopting(self.derived)

        def equation(symbol: Symbol, value: Polynomial) -> tuple[Expression, Expression]:
            indices = scope.written(symbol)
            return Expression(context, scope, Polynomial.of(symbol), indices), Expression(
                context, scope, value, indices
            )

        self.momenta = [equation(momentum, value) for momentum, value in found.momenta.items()]
        self.constraints = [equation(constraint, constraint.contents[0]) for constraint in found.constraints]
        self.hamiltonian = equation(hamiltonian, found.hamiltonian)
        self.degenerate = [RankDrop(Expression(context, scope, locus), True, "") for locus in found.degenerate]

    def document(self) -> Document:
        blocks: list[Block] = [Paragraph(["The momenta are" if len(self.momenta) > 1 else "The momentum is"])]
        blocks += [_equation(sides, "=") for sides in self.momenta]
        if self.constraints:
            plural = len(self.constraints) > 1
            blocks.append(Paragraph(["The primary constraints are" if plural else "The primary constraint is"]))
            blocks += [_equation(sides, "≡") for sides in self.constraints]
        blocks += [Paragraph(["The Hamiltonian density is"]), _equation(self.hamiltonian, "≡")]
        if self.legendre.auxiliaries:
            kept = "The velocities have no short formula in the momenta, so they stay in it as auxiliary fields v."
            blocks.append(Paragraph([kept]))
        if self.degenerate:
            places = listed([[_equation(drop.sides, "=").formula] for drop in self.degenerate], last=" or ")
            blocks.append(Paragraph(["The kinetic matrix degenerates where ", *places, "."], "warning"))
        return Document(blocks)


def legendre_transform(context: Context, scope: Scope) -> LegendreTransform:
    context.progress("Taking the Legendre transform", None)
    return LegendreTransform(context, scope)


def _equation(sides: tuple[Expression, Expression], sign: str) -> Equation:
    return Equation(layout.Relation(expression_layout(sides[0]), sign, expression_layout(sides[1])))
