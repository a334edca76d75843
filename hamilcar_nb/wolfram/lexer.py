"""Cut a script into tokens, and refuse by name the syntax that lies outside the subset."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from hamilcar_nb.notation.errors import HamilcarError, Place, Source
from hamilcar_nb.notation.tokens.unicode import describe
from hamilcar_nb.wolfram.letters import LETTERS, NAMED_LETTERS, NAMED_SIGNS


class Token(NamedTuple):
    kind: str  # "name", "number", "string", "slot", "blank", "out", "package", "sign", "newline" or "end"
    text: str
    place: Place


_OUTSIDE = {
    "^:=": "UpSetDelayed",
    "^=": "UpSet",
    "/:": "TagSet",
    "//@": "MapAll",
    "**": "NonCommutativeMultiply",
    "<|": "Association",
}
_SIGNS = "//= // /. //. @@ @@@ /@ -> :> := =. /; === =!= == != <= >= <> >> >>> && || |-> ++ -- += -= *= /= ;; :: @* /*"
_LOOKALIKES = {"−": "-", "–": "-", "→": "->", "\uf522": "->", "×": "*", "′": "'", "’": "'", "\u2062": "*"}
_LOOKALIKES |= {"\uf51f": ":>", "\uf431": "==", "≠": "!=", "≤": "<=", "≥": ">=", "〚": "[[", "〛": "]]"}
_LETTER = rf"(?:[A-Za-z${''.join(LETTERS)}]|\\\[(?:{'|'.join(NAMED_LETTERS)})\])"
_WORD = rf"{_LETTER}(?:{_LETTER}|[0-9])*"
_ANY_SIGN = "|".join(
    map(re.escape, sorted([*_OUTSIDE, *_SIGNS.split(), *"@+-*/^=&;,()[]{}'<>|!:?.~"], key=len, reverse=True))
)
_TOKEN = re.compile(
    rf"""(?P<space>(?:[^\S\n]|[\u200b\ufeff]|\\\n)+|\A\#![^\n]*)
    | (?P<newline>\n)
    | (?P<comment>\(\*)
    | (?P<package><<[^\S\n]*(?:"[^"\n]*"|[\w`./$]+))
    | (?P<blank>(?:{_WORD})?_{{1,3}}(?:{_WORD})?)
    | (?P<out>%[0-9]+|%+)
    | (?P<name>`?(?:{_WORD}`)*{_WORD})
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:\*\^-?[0-9]+)?)
    | (?P<string>"(?:[^"\\]|\\(?s:.))*")
    | (?P<slot>\#\#?(?![\#A-Za-z])[0-9]*)
    | (?P<named>\\\[\w+\])
    | (?P<sign>[=/](?=\.[0-9])|{_ANY_SIGN})""",
    re.VERBOSE,
)
_COMMENT_EDGE = re.compile(r"\(\*|\*\)")


def outside_subset(what: str, place: Place, advice: str = "") -> HamilcarError:
    message = f"{what} is outside the subset of the Wolfram Language that is read"
    return HamilcarError(f"{message}; {advice}" if advice else message, place)


def tokenize(source: Source) -> Iterator[Token]:
    """Line ends count only outside all brackets."""
    at = depth = 0
    while at < len(source.text):
        kind, text, place = _scan(source, at)
        at += place.length
        if kind == "comment":
            at = _end_of_comment(place)
        elif kind == "sign" and text in ("[[", "]]"):
            depth = max(0, depth + (2 if text == "[[" else -2))
            yield from [Token(kind, text[0], place)] * 2
        elif kind != "space" and not (kind == "newline" and depth):
            depth = max(0, depth + (text in ("(", "[", "{")) - (text in (")", "]", "}"))) if kind == "sign" else depth
            yield Token(kind, text, place)
    yield Token("end", "", Place(source, len(source.text.rstrip())))


def _scan(source: Source, at: int) -> tuple[str, str, Place]:
    found = _TOKEN.match(source.text, at)
    if found is None:
        character, place = source.text[at], Place(source, at)
        if character in _LOOKALIKES:
            return "sign", _LOOKALIKES[character], place
        if character == '"':
            raise HamilcarError("this string is never closed", place)
        raise HamilcarError(f"the character {describe(character)} has no meaning here", place)
    kind, text, place = found.lastgroup or "", found[0], Place(source, at, len(found[0]))
    if kind == "named":
        if text[2:-1] not in NAMED_SIGNS:
            raise outside_subset(f"the character {text}", place)
        text = NAMED_SIGNS[text[2:-1]]
        kind = {" ": "space", "\n": "newline"}.get(text, "sign")
    elif kind in ("name", "blank"):
        text = re.sub(r"\\\[(\w+)\]", lambda named: NAMED_LETTERS[named[1]].character, text.rpartition("`")[2])
    elif kind == "sign" and text in _OUTSIDE:
        raise outside_subset(f"{_OUTSIDE[text]} (`{text}`)", place)
    return kind, text, place


def _end_of_comment(opening: Place) -> int:
    depth = 0
    for edge in _COMMENT_EDGE.finditer(opening.source.text, opening.offset):
        depth += 1 if edge[0] == "(*" else -1
        if not depth:
            return edge.end()
    raise HamilcarError("this comment is never closed; add *)", opening)
