"""Tab completion of declared names and keywords, wherever a cell holds the theory notation."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any

from IPython.core.completer import CompletionContext, SimpleCompletion, SimpleMatcherResult, context_matcher

from hamilcar_nb import Theory
from hamilcar_nb.api.palette import palette
from hamilcar_nb.api.questions.table import question_words
from hamilcar_nb.notation.tokens.alphabet import FUNCTIONS, NUMBER_PI
from hamilcar_nb.notation.tokens.lexer import KEYWORDS
from hamilcar_nb.notation.tree.vocabulary import CLAUSES, OPERATIONS

_PROPERTIES = ("antisymmetric", "cases", "fixed", "flat", "riemann", "signature", "symmetric", "weight")
WORDS = tuple(sorted({*_PROPERTIES, *CLAUSES, *OPERATIONS, *FUNCTIONS.values(), "Box", NUMBER_PI}))

_NOTATION_CELL = re.compile(rf"\s*%%(theory|{'|'.join(question_words())})\b")
_NOTATION_LINE = re.compile(rf"\s*(\w+\s*=\s*)?%(ansatz|{'|'.join(question_words())})\s")
_FRAGMENT = re.compile(r"(?<![^\W\d])(?<![\\^])(?<![_^]\{)(?:[^\W\d_][^\W_]*(?:[_^]\{?\w*)?)?$")


def _holds_notation(context: CompletionContext) -> bool:
    if _NOTATION_CELL.match(context.full_text):
        return not context.text_until_cursor.startswith("%%") and "#" not in context.text_until_cursor
    return bool(_NOTATION_LINE.match(context.text_until_cursor))


def _candidates(theory: Theory, starts_line: bool) -> Iterator[SimpleCompletion]:
    for entry in theory.palette():
        yield SimpleCompletion(entry.text, type=entry.role)
    if covariant := theory.state.scope.covariant:
        own = {entry.text for entry in theory.palette()}
        whole = palette(covariant.scope, ())
        yield from (SimpleCompletion(entry.text, type=entry.role) for entry in whole if entry.text not in own)
    for word in KEYWORDS if starts_line else WORDS:
        yield SimpleCompletion(word, type="keyword")


def notation_matcher(current_theory: Callable[[], Theory]) -> Any:
    """A matcher for IPython's completer. Where it has an answer, Python's names are left out."""

    @context_matcher(priority=50, identifier="hamilcar_nb.notation")
    def match(context: CompletionContext) -> SimpleMatcherResult:
        typed = _FRAGMENT.search(context.text_until_cursor) if _holds_notation(context) else None
        if typed is None:
            return {"completions": []}
        candidates = _candidates(current_theory(), starts_line=typed.start() == 0)
        completions = [candidate for candidate in candidates if candidate.text.startswith(typed[0])]
        return {"completions": completions, "matched_fragment": typed[0], "suppress": True}

    return match
