"""HTML fragments in which the user's text stays text."""

from __future__ import annotations

import html
import re
from importlib import resources


def math(latex: str) -> str:
    """An inline formula. Every Jupyter front end and nbconvert typeset these delimiters."""
    return rf"\({html.escape(latex, quote=False)}\)"


def prose(text: str) -> str:
    """Text that MathJax leaves alone, whatever dollars it holds. Backquotes mark notation."""
    marked = re.sub("`([^`]*)`", r"<code>\1</code>", html.escape(text))
    return f'<span class="mathjax_ignore">{marked}</span>'


def tag(name: str, classes: str, *content: str, **attributes: str) -> str:
    """An element around markup. Each of `classes` gets our prefix."""
    prefixed = " ".join(f"hamilcar-{word}" for word in classes.split())
    written = (f' {key}="{html.escape(value)}"' for key, value in {"class": prefixed, **attributes}.items() if value)
    return f"<{name}{''.join(written)}>{''.join(content)}</{name}>"


def style_sheet(*names: str) -> str:
    """Our CSS files, on one line: every saved output carries a copy."""
    text = " ".join(resources.files(__package__).joinpath(name).read_text("utf-8") for name in names)
    return f"<style>{' '.join(text.split())}</style>"
