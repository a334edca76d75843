"""The Legendre transform as version 0.1.0 stored it: its outcome, without the working that today's one shows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hamilcar_nb.api.expression import Expression
from hamilcar_nb.api.presentation import Displayable, expression_layout
from hamilcar_nb.printing import layout
from hamilcar_nb.printing.document import Block, Document, Equation, Paragraph, listed

Sides = tuple[Expression, Expression]


class LegendreTransform(Displayable):
    momenta: Sequence[Sides]
    constraints: Sequence[Sides]
    hamiltonian: Sides
    degenerate: Sequence[Any]

    def working(self) -> list[tuple[str, list[Block]]]:
        return [("Legendre transform", list(self.document().blocks))]

    def document(self) -> Document:
        blocks: list[Block] = [Paragraph(["The momenta are" if len(self.momenta) > 1 else "The momentum is"])]
        blocks += [_equation(sides, "=") for sides in self.momenta]
        if self.constraints:
            plural = len(self.constraints) > 1
            blocks.append(Paragraph(["The primary constraints are" if plural else "The primary constraint is"]))
            blocks += [_equation(sides, "≡") for sides in self.constraints]
        blocks += [Paragraph(["The Hamiltonian density is"]), _equation(self.hamiltonian, "≡")]
        if self.degenerate:
            places = listed([[_equation(drop.sides, "=").formula] for drop in self.degenerate], last=" or ")
            blocks.append(Paragraph(["The kinetic matrix degenerates where ", *places, "."], "warning"))
        return Document(blocks)


def _equation(sides: Sides, sign: str) -> Equation:
    return Equation(layout.Relation(expression_layout(sides[0]), sign, expression_layout(sides[1])))
