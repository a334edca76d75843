"""The builder's controls. They are stock widgets, so they work in every front end that has ipywidgets."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable

import ipywidgets as widgets

from hamilcar_nb.notebook.markup import math, prose


def styled(widget: widgets.DOMWidget, *names: str) -> widgets.DOMWidget:
    for name in names:
        widget.add_class(f"hamilcar-{name}")
    return widget


def mark(widget: widgets.DOMWidget, name: str, on: bool) -> None:
    (widget.add_class if on else widget.remove_class)(f"hamilcar-{name}")


def show(widget: widgets.DOMWidget, visible: bool) -> None:
    widget.layout.display = None if visible else "none"


def button(label: str, tooltip: str, action: Callable[[], object], *names: str) -> widgets.Button:
    made = widgets.Button(description=label, tooltip=tooltip)
    made.on_click(lambda _: action())
    return styled(made, "action", *names)


def formula(latex: str, *names: str) -> widgets.HTMLMath:
    return styled(widgets.HTMLMath(math(latex)), "formula", *names)


def caption(text: str, name: str = "caption") -> widgets.HTML:
    return styled(widgets.HTML(prose(text)), name)


def preformatted(text: str) -> str:
    return f"<pre>{html.escape(text)}</pre>"


def mistake(error: object) -> widgets.HTML:
    return styled(widgets.HTML(preformatted(str(error))), "mistake")


def text_field(placeholder: str) -> widgets.Text:
    """A field whose value changes on Enter, or when it is left."""
    return styled(widgets.Text(placeholder=placeholder, continuous_update=False), "field")


def row(children: Iterable[widgets.Widget], *names: str) -> widgets.HBox:
    return styled(widgets.HBox(list(children)), "row", *names)


def column(children: Iterable[widgets.Widget], *names: str) -> widgets.VBox:
    return styled(widgets.VBox(list(children)), *names)


def step(title: str, *children: widgets.Widget) -> widgets.HBox:
    return row([caption(title, "step-title"), column(children, "step-body")], "step")


def chip(text: str, latex: str, action: Callable[[], object]) -> widgets.Box:
    """A typeset button. Buttons cannot typeset, so a clear one, named by the plain text, lies over the formula."""
    cover = widgets.Button(description=text, tooltip=text)
    cover.on_click(lambda _: action())
    return styled(widgets.Box([formula(latex), cover]), "chip")


def replace_children(box: widgets.Box, children: Iterable[widgets.Widget]) -> None:
    """Refill a box, and close what it held: the kernel would keep those widgets for good."""
    old, box.children = box.children, tuple(children)
    for widget in old:
        if widget not in box.children:
            _close(widget)


def _close(widget: widgets.Widget) -> None:
    for child in getattr(widget, "children", ()):
        _close(child)
    for part in (widget, getattr(widget, "layout", None), getattr(widget, "style", None)):
        if part is not None:
            part.close()
