"""What the constraint inspector has to say about a classification, before any HTML."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from hamilcar_nb.api import presentation_reports as equations
from hamilcar_nb.api.classification import Classification
from hamilcar_nb.api.classification_parts import Combination, Constraint, Entry, Multiplier, RankDrop
from hamilcar_nb.api.expression import Expression
from hamilcar_nb.api.presentation import expression_layout, prose, written
from hamilcar_nb.printing.document import (
    Block,
    ChainDiagram,
    ConstraintSummary,
    Equation,
    ModeCount,
    Paragraph,
    Run,
    counted,
    generation_name,
    sentence,
)
from hamilcar_nb.printing.layout import Node
from hamilcar_nb.tensor import Progress

ENTRY_LABELS = {"zero": "zero", "weak": "weakly zero", "nonzero": "non-zero", "unknown": "not decided"}
_ENTRY_MEANINGS = {
    "zero": "It vanishes everywhere in phase space.",
    "weak": "It vanishes on the constraint surface.",
    "nonzero": "It does not vanish on the constraint surface.",
    "unknown": "Whether it vanishes on the constraint surface was not decided.",
}


@dataclass(frozen=True, eq=False)
class Item:
    """Something to click, and what its panel then shows. `kind` picks its colour; `label` says it in words."""

    name: str
    head: Node
    title: str
    kind: str
    label: str
    details: Sequence[Block]


def compute_brackets(classification: Classification, progress: Progress) -> None:
    """Entries are computed when first read. Read those that a report shows, where the wait can be seen and stopped."""
    entries = [entry for at, row in enumerate(classification.matrix) for entry in row[at:]]
    for done, entry in enumerate(entries):
        progress(f"Writing {{{entry.row}, {entry.column}}} in the constraints", done / len(entries))
        _ = entry.strong, entry.weak


class Report:
    def __init__(self, result: Classification) -> None:
        self._result, self._write = result, written(result.naming)
        document = result.document()
        self.in_prose = document.blocks
        self.count, self.diagram = document.first(ModeCount), document.first(ChainDiagram)
        self._summaries = {summary.name: summary for summary in (self.diagram.constraints if self.diagram else ())}
        self.status: str = result.status
        self.reason = Paragraph(self._sentence(result.reason))
        self.setting = list(equations.modifier_paragraphs(result))
        self.constraints = {c.name: self._constraint(c, self._summaries[c.name]) for c in result.constraints}
        self.combinations = [_combination(c) for c in result.first_class if c.name not in self.constraints]
        self.multipliers = [self._multiplier(multiplier) for multiplier in result.multipliers]
        rows = list(enumerate(result.matrix))
        self.matrix_heads = [self._summaries[row[0].row].head for _, row in rows]
        # A bracket is antisymmetric, so an entry below the diagonal opens its mirror image.
        upper = {(i, j): self._entry(entry) for i, row in rows for j, entry in enumerate(row) if i <= j}
        self.matrix = [[upper[min(i, j), max(i, j)] for j, _ in rows] for i, _ in rows]
        self.notes = {
            "Where the rank drops": [self._rank_drop(drop) for drop in result.rank_drops],
            "Assumptions": [Paragraph(self._sentence(text)) for text in result.assumptions],
        }
        self.evidence = [Paragraph(self._sentence(text)) for text in result.evidence]
        telling = (entry for kind in ("nonzero", "weak") for entry in upper.values() if entry.kind == kind)
        self.opening = next(telling, next(iter(self.constraints.values()), None))

    def _sentence(self, text: str | None) -> list[Run]:
        return prose(sentence(text or ""), self._result.scope)

    def _constraint(self, constraint: Constraint, summary: ConstraintSummary) -> Item:
        facts = self._sentence(f"{_size(constraint.components)}Origin: {constraint.origin}")
        details: list[Block] = [equations.definition_equation(constraint), Paragraph(facts)]
        if summary.dressed:
            details.append(Paragraph(["It is first class once other constraints are added: see the combinations."]))
        title = f"{generation_name(constraint.generation).capitalize()} constraint"
        return Item(constraint.name, summary.head, title, constraint.kind, summary.class_name, details)

    def _multiplier(self, multiplier: Multiplier) -> Item:
        head = expression_layout(multiplier.head)
        details: list[Block] = (
            [] if multiplier.value is None else [equations.multiplier_equation(multiplier), *self.setting]
        )
        fate = "stays arbitrary" if multiplier.status == "free" else f"is {multiplier.status} {multiplier.note or ''}"
        details.append(
            Paragraph(self._sentence(f"`{multiplier.name}` multiplies `{multiplier.constraint}`, and {fate.strip()}"))
        )
        kind = {"free": "free", "fixed": "second"}.get(multiplier.status, "mixed")
        return Item(multiplier.name, head, "Multiplier", kind, multiplier.status, details)

    def _entry(self, entry: Entry) -> Item:
        left = self._write(entry.lhs)

        def equation(sign: str, value: Expression) -> Equation:
            return Equation(self._write.equation(left, sign, expression_layout(value), self._result.modifiers))

        details: list[Block] = [equation("=", entry.strong)]
        if entry.status == "nonzero" and entry.weak is not None and str(entry.weak) != str(entry.strong):
            details.append(equation("≈", entry.weak))
        details.append(Paragraph([_ENTRY_MEANINGS[entry.status]]))
        return Item(
            f"{{{entry.row}, {entry.column}}}", left, "Bracket", entry.status, ENTRY_LABELS[entry.status], details
        )

    def _rank_drop(self, drop: RankDrop) -> Paragraph:
        claim = "The count does not apply where " if drop.confirmed else "The count may not apply where "
        return Paragraph([claim, equations.drop_formula(drop), ". ", *self._sentence(drop.reason)], "warning")


def _combination(combination: Combination) -> Item:
    details: list[Block] = [equations.definition_equation(combination), Paragraph([_size(combination.components)])]
    head = expression_layout(combination.head)
    return Item(combination.name, head, "Combination of constraints", "first", "first class", details)


def _size(components: int | None) -> str:
    return "" if components is None else f"{counted(components, 'independent component')}. "
