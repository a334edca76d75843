"""What the constraint inspector has to say about a classification, before any HTML."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hamilcar_nb.api import presentation_reports as equations
from hamilcar_nb.api.classification import Classification
from hamilcar_nb.api.classification_parts import Combination, Constraint, Entry, Multiplier, RankDrop
from hamilcar_nb.api.presentation import expression_layout, written
from hamilcar_nb.printing.document import (
    Block,
    ChainDiagram,
    ModeCount,
    Paragraph,
    Run,
    counted,
    generation_name,
    listed,
    sentence,
)
from hamilcar_nb.printing.layout import Node
from hamilcar_nb.tensor import Progress

ENTRY_LABELS = {"zero": "zero", "weak": "weakly zero", "nonzero": "non-zero"}
_CLASSES = {"first": "first class", "second": "second class", "mixed": "mixed class", "redundant": "redundant"}


@dataclass(frozen=True, eq=False)
class Item:
    """Something to click, and what its panel then shows. `kind` picks its colour; `label` says it in words."""

    name: str
    head: Node | None
    title: str
    kind: str
    label: str
    details: Sequence[Block]


class Report:
    def __init__(self, classification: Classification) -> None:
        self._result = result = classification
        document = result.document()
        self.count, self.diagram = document.first(ModeCount), document.first(ChainDiagram)
        self.status: str = result.status
        self.reason = sentence(result.reason or "")
        self.setting = _setting(result)
        self._heads = {c.name: expression_layout(c.head) for c in result.constraints}
        self.constraints = {c.name: self._constraint(c) for c in result.constraints}
        self.combinations = [_combination(c) for c in result.first_class if c.name not in self.constraints]
        self.multipliers = [self._multiplier(m) for m in result.multipliers]
        self.matrix_heads = [self._heads[row[0].row] for row in result.matrix]
        # A bracket is antisymmetric, so an entry below the diagonal opens its mirror image.
        upper = {(i, j): _entry(entry) for i, row in enumerate(result.matrix) for j, entry in enumerate(row) if i <= j}
        self.matrix = [[upper[min(i, j), max(i, j)] for j in range(len(row))] for i, row in enumerate(result.matrix)]
        self.notes = {
            "Where the rank drops": [_rank_drop(drop) for drop in result.rank_drops],
            "Assumptions": [Paragraph([sentence(text)]) for text in result.assumptions],
        }
        self.evidence = [Paragraph([sentence(text)]) for text in result.evidence]
        telling = (entry for kind in ("nonzero", "weak") for entry in upper.values() if entry.kind == kind)
        self.opening = next(telling, next(iter(self.constraints.values()), None))

    def _constraint(self, constraint: Constraint) -> Item:
        label = _CLASSES.get(constraint.kind, "class unknown")
        size = "" if constraint.components is None else f"{counted(constraint.components, 'independent component')}. "
        parents = listed([[self._heads[name]] for name in constraint.parents if name in self._heads])
        origin: list[Run] = ["It comes from preserving ", *parents, " in time."] if parents else []
        facts = Paragraph([size, *(origin or [f"Origin: {constraint.origin.rstrip('.')}."])])
        title = f"{generation_name(constraint.generation).capitalize()} constraint"
        details: list[Block] = [equations.definition_equation(constraint), facts]
        if constraint.kind == "first" and all(c.name != constraint.name for c in self._result.first_class):
            details.append(
                Paragraph(["It is first class once other constraints are added to it: see the combinations."])
            )
        return Item(constraint.name, self._heads[constraint.name], title, constraint.kind, label, details)

    def _multiplier(self, multiplier: Multiplier) -> Item:
        head = expression_layout(multiplier.head)
        details = list(self._multiplier_details(multiplier, head))
        kind = {"free": "free", "fixed": "second"}.get(multiplier.status, "mixed")
        return Item(multiplier.name, head, "Multiplier", kind, multiplier.status, details)

    def _multiplier_details(self, multiplier: Multiplier, head: Node) -> Iterator[Block]:
        if multiplier.value is not None:
            yield equations.multiplier_equation(multiplier)
        role = (
            [" multiplies ", self._heads[multiplier.constraint], " and"] if multiplier.constraint in self._heads else []
        )
        fate = "stays arbitrary" if multiplier.status == "free" else f"is {multiplier.status} by consistency"
        yield Paragraph([head, *role, f" {fate}. {sentence(multiplier.note or '')}".rstrip()])


def compute_brackets(classification: Classification, progress: Progress) -> None:
    """Entries are computed when first read. Read those that a report shows, where the wait can be seen and stopped."""
    entries = [entry for at, row in enumerate(classification.matrix) for entry in row[at:]]
    for done, entry in enumerate(entries):
        progress(f"Writing {{{entry.row}, {entry.column}}} in the constraints", done / len(entries))
        _ = entry.strong, entry.weak


def _setting(result: Classification) -> list[Block]:
    write = written(result.naming)
    parts = {"Given ": result.modifiers.given, "Modulo ": result.modifiers.orders}
    return [
        Paragraph([word, *listed([[write(tree)] for tree in trees]), "."]) for word, trees in parts.items() if trees
    ]


def _combination(combination: Combination) -> Item:
    size = Paragraph([f"{counted(combination.components, 'independent component')}."])
    details: list[Block] = [equations.definition_equation(combination), *([size] if combination.components else [])]
    head = expression_layout(combination.head)
    return Item(combination.name, head, "Combination of constraints", "first", "first class", details)


def _entry(entry: Entry) -> Item:
    details: list[Block] = [equations.entry_equation(entry)]
    if entry.weak is not None and str(entry.weak) != str(entry.strong):
        details.append(equations.entry_equation(entry, weak=True))
    meanings = {
        "zero": "It vanishes everywhere in phase space.",
        "weak": "It vanishes on the constraint surface.",
        "nonzero": "It does not vanish on the constraint surface.",
    }
    details.append(Paragraph([meanings.get(entry.status, "Whether it vanishes was not decided.")]))
    label = ENTRY_LABELS.get(entry.status, "not decided")
    return Item(f"{{{entry.row}, {entry.column}}}", None, "Bracket", entry.status, label, details)


def _rank_drop(drop: RankDrop) -> Paragraph:
    claim = "The count does not apply where " if drop.confirmed else "The count may not apply where "
    return Paragraph([claim, equations.drop_formula(drop), f". {sentence(drop.reason or '')}".rstrip()], "warning")
