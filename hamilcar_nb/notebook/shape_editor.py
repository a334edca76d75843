"""The part of the ansatz builder where one shape is clicked together from a palette."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

import ipywidgets as widgets

from hamilcar_nb.api.palette import PaletteEntry
from hamilcar_nb.notebook import controls
from hamilcar_nb.notebook.draft import Draft, Factor

SHELVES = {
    "Constraints": ("constraint",),
    "Smearing": ("smearing",),
    "Fields": ("field", "momentum"),
    "Shorthands": ("define",),
    "Other": ("tensor", "multiplier", "built-in"),
}


class ShapeEditor:
    """Calls `changed` whenever `draft` does, and `accepted` when the shape is to join the ansatz."""

    def __init__(self, changed: Callable[[], None], accepted: Callable[[], None]) -> None:
        self.draft = Draft()
        self._changed = changed
        self._history: list[Draft] = []
        self._selected: frozenset[Factor] = frozenset()
        self._chips: dict[Factor, widgets.Box] = {}
        self._palette = controls.row([], "palette")
        self._factors = controls.row([], "draft")
        self._preview = controls.row([], "preview")
        self._differentiate = controls.button(
            "∇ Differentiate", "Add a derivative that acts on any one of the selected factors", self._add_derivative
        )
        self._remove = controls.button("Remove", "Take the selected factors out", self._remove_selected)
        self._undo = controls.button("Undo", "Take back the last change to this shape", self._step_back)
        self._accept = controls.button("Add to ansatz", "Keep this shape and start another", accepted)
        tools = controls.row([self._differentiate, self._remove, self._undo, self._accept], "tools")
        self.view = controls.column([self._palette, self._factors, self._preview, tools], "editor")
        self._draw()

    def offer(self, entries: Iterable[PaletteEntry]) -> None:
        """Fill the palette."""
        entries, shelves = list(entries), []
        for title, roles in SHELVES.items():
            chips = [
                controls.chip(entry.text, entry.latex, partial(self._add_factor, entry))
                for entry in entries
                if entry.role in roles
            ]
            if chips:
                shelves.append(controls.column([controls.caption(title), controls.row(chips)], "shelf"))
        controls.replace_children(self._palette, shelves)

    def preview(self, parts: Iterable[widgets.Widget]) -> None:
        controls.replace_children(self._preview, parts)

    def clear(self) -> None:
        self._history.clear()
        self._show(Draft(), frozenset())

    def _add_factor(self, entry: PaletteEntry) -> None:
        self._edit(self.draft.times(Factor(entry.text, entry.latex)), frozenset())

    def _add_derivative(self) -> None:
        # The selection stays, so that a second click adds a second derivative.
        self._edit(self.draft.differentiated(self._selected), self._selected)

    def _remove_selected(self) -> None:
        self._edit(self.draft.without(self._selected), frozenset())

    def _step_back(self) -> None:
        if self._history:
            self._show(self._history.pop(), frozenset())

    def _toggle(self, factor: Factor) -> None:
        self._selected ^= {factor}
        self._draw_selection()

    def _edit(self, draft: Draft, selected: frozenset[Factor]) -> None:
        self._history.append(self.draft)
        self._show(draft, selected)

    def _show(self, draft: Draft, selected: frozenset[Factor]) -> None:
        self.draft, self._selected = draft, selected
        self._draw()
        self._changed()

    def _draw(self) -> None:
        self._chips = {}
        hint = "Click tensors above to multiply them. Then select here those that a derivative may act on."
        controls.replace_children(self._factors, self._views(self.draft) or [controls.caption(hint, "hint")])
        self._undo.disabled = not self._history
        self._accept.disabled = not self.draft
        self._draw_selection()

    def _draw_selection(self) -> None:
        for factor, chip in self._chips.items():
            controls.mark(chip, "selected", factor in self._selected)
        self._differentiate.disabled = self._remove.disabled = not self._selected

    def _views(self, draft: Draft) -> list[widgets.Widget]:
        views = []
        for item in draft.items:
            if isinstance(item, Factor):
                self._chips[item] = controls.chip(item.text, item.latex, partial(self._toggle, item))
                views.append(self._chips[item])
            else:
                views.append(controls.row([controls.formula(r"\nabla"), *self._views(item.inside)], "derivative"))
        return views
