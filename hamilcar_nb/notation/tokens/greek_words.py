"""Under `spacetime`, `_{mu nu}` is `_{\\mu\\nu}`. Elsewhere each of its letters is an index."""

from __future__ import annotations

import re
from collections.abc import Sequence

from hamilcar_nb.notation.tokens.alphabet import GREEK
from hamilcar_nb.notation.tokens.token import NUMBER, WORD, Token

_PIECE = re.compile("|".join(sorted(GREEK, key=len, reverse=True)) + "|[0-9]+")


def greek_in_scripts(tokens: Sequence[Token]) -> list[Token]:
    done: list[Token] = []
    depth = 0
    for token in tokens:
        in_script = depth > 0 or bool(done and done[-1].text in ("_", "^"))
        pieces = list(_PIECE.finditer(token.text)) if in_script and token.kind == WORD and not token.spelling else []
        if pieces and "".join(piece[0] for piece in pieces) == token.text and (depth or len(pieces) == 1):
            for piece in pieces:
                part = token.part(*piece.span())
                done.append(
                    part._replace(kind=NUMBER) if piece[0].isdigit() else part._replace(spelling="\\" + piece[0])
                )
        else:
            done.append(token)
        depth += in_script and (token.text == "{") - (token.text == "}")
    return done
