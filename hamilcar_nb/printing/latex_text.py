"""Set prose inside a formula so that it stays prose, alike in TeX and in MathJax.

The two disagree about escapes inside `\\text`, so every special character is set outside it, as a symbol.
"""

import re
import unicodedata

_SYMBOLS = {
    "\\": r"\backslash ",
    "^": r"{}^{\wedge}",
    "~": r"{\sim}",
    "<": "{<}",
    ">": "{>}",
    "|": r"{\vert}",
    "≈": r"{\approx}",
    "≠": r"{\neq}",
    "×": r"{\times}",
    "−": "{-}",
    "→": r"{\rightarrow}",
    "…": r"{\ldots}",
    "∇": r"\nabla ",
    **{character: "\\" + character for character in "{}_#$%&"},
}
_SAFE = r"A-Za-z0-9 .,;:!?()\[\]'\"*+=/@-"
_RUN = re.compile(f"([{_SAFE}]+)|(.)", re.DOTALL)
_LOOKALIKES = str.maketrans("`‘’“”–—\t\n\r\u00a0", "'''\"\"--    ")


def in_math(text: str) -> str:
    """`text` as part of a formula."""
    return "".join(rf"\text{{{safe}}}" if safe else _symbol(other) for safe, other in _runs(text))


def in_paragraph(text: str) -> str:
    """`text` as part of a paragraph of a .tex file."""
    return "".join(safe or rf"\({_symbol(other)}\)" for safe, other in _runs(text))


def _runs(text: str) -> list[tuple[str, str]]:
    unaccented = (c for c in unicodedata.normalize("NFD", text.replace("≠", "\0")) if not unicodedata.combining(c))
    return _RUN.findall("".join(unaccented).replace("\0", "≠").translate(_LOOKALIKES))


def _symbol(character: str) -> str:
    return _SYMBOLS.get(character, r"\text{?}")
