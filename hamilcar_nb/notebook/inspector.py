"""The constraint inspector, as plain HTML. Radio buttons and a style sheet drive it, so it needs no kernel."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from hamilcar_nb.figures.chain_layout import Point, lay_out
from hamilcar_nb.notebook.markup import math, prose, style_sheet, tag
from hamilcar_nb.notebook.report import ENTRY_LABELS, Item, Report
from hamilcar_nb.printing.breaking import aligned, break_rows
from hamilcar_nb.printing.document import Block, Paragraph, counted
from hamilcar_nb.printing.latex import latex
from hamilcar_nb.printing.measure import measure
from hamilcar_nb.printing.pages import RESULT_TYPE, SCREENFUL

if TYPE_CHECKING:
    from hamilcar_nb import Classification

_PANEL_WIDTH = 46.0  # in em
_ROOM_FOR_SANS_SERIF = 1.1
_MARKS = {"zero": "0", "weak": "≈ 0", "nonzero": "≠ 0", "unknown": "?"}


def inspector_bundle(classification: Classification) -> dict[str, Any]:
    """The usual MIME bundle, with the inspector in place of the extension's view, which would outrank it."""
    usual = {kind: data for kind, data in classification._repr_mimebundle_().items() if kind != RESULT_TYPE}
    return {**usual, "text/html": Inspector(Report(classification)).markup()}


class Inspector:
    """Lays out a report. Each item that can be clicked has a number, shared by its buttons and its panel."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._numbers: dict[Item, int] = {}

    def markup(self) -> str:
        report = self._report
        overview = tag("div", "overview", self._chains(), self._matrix(), tag("div", "extras", self._chips()))
        body = [self._summary(), *([overview, self._panels()] if report.constraints else []), self._notes()]
        # The form keeps this inspector's buttons apart from any other's; method="dialog" never submits.
        form = f'<form method="dialog" data-lm-suppress-shortcuts="true">{"".join(body)}</form>'
        controls = tag("div", "styled", form, style="display:none")
        # Where the style sheet is stripped, the form stays hidden and the report shows in prose.
        unstyled = tag("div", "unstyled", *_blocks(report.in_prose))
        return style_sheet("inspector.css") + self._selection_rule() + tag("div", "inspector", controls, unstyled)

    def _summary(self) -> str:
        report = self._report
        if report.count is None:
            reason = _blocks([report.reason, *report.setting])
            verdict = tag("div", "verdict", tag("strong", "", prose(report.status.capitalize())), *reason)
            return tag("div", "summary undecided", tag("div", "modes", "?"), verdict)
        count = report.count
        formula = tag("div", "", math(latex(count.formula)))
        noun = "physical mode" if count.n_phys == 1 else "physical modes"
        verdict = tag("div", "verdict", tag("strong", "", noun), formula, *_blocks(report.setting))
        tiles = (
            tag("div", f"tile {kind}", tag("strong", "", str(number)), tag("span", "", label))
            for kind, number, label in (
                ("canonical", count.n_can, "canonical variables"),
                ("first", count.n_first, "first class"),
                ("second", count.n_second, "second class"),
            )
        )
        return tag("div", "summary", tag("div", "modes", str(count.n_phys)), verdict, tag("div", "tiles", *tiles))

    def _chains(self) -> str:
        if self._report.diagram is None:
            return ""
        plan = lay_out(self._report.diagram, lambda text: _ROOM_FOR_SANS_SERIF * measure(text))
        column = plan.boxes[0].width
        parts = [
            _placed("stage", middle - column / 2, 0, column, 1, tag("small", "", name))
            for name, middle in plan.headings
        ]
        parts += [piece for corners in plan.arrows for piece in _arrow(corners)]
        for box in plan.boxes:
            chip = self._chip(self._report.constraints[box.constraint.name], box.caption)
            parts.append(_placed("box", box.x, box.y, box.width, box.height, chip))
        canvas = _placed("chains", 0, 0, plan.width, plan.height, *parts)
        return _section("Constraint chains", tag("div", "scroll", canvas))

    def _chips(self) -> str:
        groups = {"First-class combinations": self._report.combinations, "Multipliers": self._report.multipliers}
        return "".join(
            _section(title, tag("div", "chips", *(self._chip(item, item.label) for item in items)))
            for title, items in groups.items()
            if items
        )

    def _chip(self, item: Item, caption: str) -> str:
        head = math(latex(item.head))
        return self._button(item, f"node {item.kind}", tag("span", "head", head) + tag("small", "", prose(caption)))

    def _matrix(self) -> str:
        report = self._report
        if not report.matrix:
            return ""
        heads = [tag("th", "", math(latex(head))) for head in report.matrix_heads]
        rows = (
            tag("tr", "", head, *(tag("td", "", self._entry(entry)) for entry in entries))
            for head, entries in zip(heads, report.matrix, strict=True)
        )
        grid = tag("table", "matrix", tag("tr", "", tag("th", ""), *heads), *rows)
        kinds = dict.fromkeys(
            ["zero", "weak", "nonzero", *(entry.kind for entries in report.matrix for entry in entries)]
        )
        legend = (tag("span", "", tag("span", f"mark {kind}", _MARKS[kind]), ENTRY_LABELS[kind]) for kind in kinds)
        return _section("Bracket matrix", tag("div", "scroll", grid), tag("div", "legend", *legend))

    def _entry(self, entry: Item) -> str:
        return self._button(entry, f"entry mark {entry.kind}", _MARKS[entry.kind])

    def _button(self, item: Item, classes: str, face: str) -> str:
        is_new = item not in self._numbers
        number = self._numbers.setdefault(item, len(self._numbers))
        checked = " checked" * (is_new and item is self._report.opening)
        choice = f'<input type="radio" name="item" value="{number}"{checked}>'
        return tag("label", f"{classes} {self._classes(item)}", choice, face, title=f"{item.name}: {item.label}")

    def _classes(self, item: Item) -> str:
        return f"item-{self._numbers[item]}" + " open" * (item is self._report.opening)

    def _panels(self) -> str:
        panels = (
            tag("div", f"panel {self._classes(item)}", _panel_title(item), *_blocks(item.details))
            for item in self._numbers
        )
        return tag("div", "panels", tag("div", "invitation", "Click a constraint or an entry"), *panels)

    def _selection_rule(self) -> str:
        numbers = self._numbers.values()
        chosen = ",".join(f'.hamilcar-inspector:has([value="{k}"]:checked) .hamilcar-item-{k}' for k in numbers)
        return f"<style>{chosen}{{--ring:var(--ink);--seen:visible;--tall:none}}</style>" if chosen else ""

    def _notes(self) -> str:
        notes = self._report.notes.items()
        sections = [_section(title, *_blocks(blocks)) for title, blocks in notes if blocks]
        if evidence := self._report.evidence:
            sections.append(tag("details", "", tag("summary", "", "Evidence"), *_blocks(evidence)))
        return tag("div", "notes", *sections) if sections else ""


def _placed(classes: str, x: float, y: float, width: float, height: float, *content: str) -> str:
    # Margins, since JupyterLab removes SVG and offsets from the output of a notebook that is not trusted.
    style = f"margin-left:{x:.2f}em;margin-top:{y:.2f}em;width:{width:.2f}em;height:{height:.2f}em"
    return tag("div", classes, *content, style=style)


def _arrow(corners: Sequence[Point]) -> Iterable[str]:
    for (x0, y0), (x1, y1) in pairwise(corners):
        yield _placed("wire", min(x0, x1), min(y0, y1), abs(x1 - x0), abs(y1 - y0))
    yield _placed("tip", *corners[-1], 0, 0)


def _panel_title(item: Item) -> str:
    return tag(
        "div", "panel-title", tag("strong", "", item.title), tag("span", f"badge {item.kind}", prose(item.label))
    )


def _section(title: str, *content: str) -> str:
    return tag("div", "section", tag("div", "heading", title), *content)


def _blocks(blocks: Sequence[Block]) -> Iterable[str]:
    for block in blocks:
        if isinstance(block, Paragraph):
            runs = (prose(run) if isinstance(run, str) else math(latex(run)) for run in block.runs)
            yield tag("div", f"prose {block.tone}", *runs)
            continue
        rows = break_rows(block.formula, _PANEL_WIDTH)
        yield tag("div", "equation", math(r"\displaystyle " + aligned([row.latex() for row in rows[:SCREENFUL]])))
        if hidden := sum(row.terms for row in rows[SCREENFUL:]):
            yield tag("div", "prose", f"… and {counted(hidden, 'more term')}. The result in Python holds them all.")
