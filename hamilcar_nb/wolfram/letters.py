"""The named characters of the Wolfram Language, such as `\\[Phi]`, and the names and LaTeX made from them."""

import re
import string
import unicodedata
from typing import NamedTuple

from hamilcar_nb.notation.tokens.alphabet import GREEK, letters_latex, safe_latex


class Letter(NamedTuple):
    character: str
    plain: str
    latex: str


def _styled(letter: str, style: str, older_style: str) -> str:
    """A few styled letters stand in an older block of Unicode, under other names."""
    ending = f"{'CAPITAL' if letter.isupper() else 'SMALL'} {letter.upper()}"
    try:
        return unicodedata.lookup(f"MATHEMATICAL {style} {ending}")
    except KeyError:
        return unicodedata.lookup(f"{older_style} {ending}")


def _named_letters() -> dict[str, Letter]:
    letters = {"HBar": Letter("ℏ", "hbar", r"\hbar")}
    for name, character in GREEK.items():
        stem = name.removeprefix("var").capitalize()
        prefix = "Capital" if name[0].isupper() else "Curly" if name.startswith("var") else ""
        letters[prefix + stem] = Letter(character, name, "\\" + name)
    letters["Epsilon"] = Letter("ϵ", "epsilon", r"\epsilon")
    letters["Phi"] = Letter("ϕ", "phi", r"\phi")
    letters["CurlyPhi"] = Letter("φ", "varphi", r"\varphi")
    for prefix, style, older_style, font, suffix in (
        ("Script", "SCRIPT", "SCRIPT", "mathcal", "cal"),
        ("Gothic", "FRAKTUR", "BLACK-LETTER", "mathfrak", "frak"),
        ("DoubleStruck", "DOUBLE-STRUCK", "DOUBLE-STRUCK", "mathbb", "bb"),
    ):
        for letter in string.ascii_letters:
            # TeX has these fonts for capitals only.
            latex = f"\\{font}{{{letter}}}" if letter.isupper() or font == "mathfrak" else letter
            name = prefix + "Capital" * letter.isupper() + letter.upper()
            letters[name] = Letter(_styled(letter, style, older_style), letter + suffix, latex)
    return letters


NAMED_LETTERS = _named_letters()
LETTERS = {letter.character: letter for letter in NAMED_LETTERS.values()}
NAMED_SIGNS = {
    "Rule": "->",
    "RuleDelayed": ":>",
    "Equal": "==",
    "NotEqual": "!=",
    "LessEqual": "<=",
    "GreaterEqual": ">=",
    "Function": "|->",
    "LeftDoubleBracket": "[[",
    "RightDoubleBracket": "]]",
    "Times": "*",
    "Minus": "-",
    "Prime": "'",
    "InvisibleTimes": "*",
    "InvisibleSpace": " ",
    "NonBreakingSpace": " ",
    "IndentingNewLine": "\n",
    "NewLine": "\n",
}

_NAMED = re.compile(r"\\\[(\w+)\]")
_ACCENTS = {"_": r"\bar", "~": r"\tilde", "^": r"\hat"}
_BOX = re.compile(r"\\\*(Sub|Super|Over)scriptBox\[([^\[\],]+),([^\[\],]+)\]")


def plain_name(symbol: str) -> str:
    """A symbol in ASCII letters and digits: `αBar` is `alphaBar`."""
    return "".join(LETTERS[c].plain if c in LETTERS else "S" if c == "$" else c for c in symbol)


def unescaped(text: str) -> str:
    """A string as it prints."""
    text = _NAMED.sub(lambda named: NAMED_LETTERS.get(named[1], Letter(named[0], "", "")).character, text)
    return re.sub(r'\\([nt"\\])', lambda escape: {"n": "\n", "t": "\t"}.get(escape[1], escape[1]), text)


def typeset_form(shown: str) -> str | None:
    """The LaTeX for a `PrintAs` string, or None if it holds more than letters, scripts and accents."""
    text = _NAMED.sub(lambda named: NAMED_LETTERS.get(named[1], Letter("?", "", "")).character, shown)
    text = re.sub(r'\\[!()]|\\?"| ', "", text)
    if "\\" in re.sub(r"\\\*", "", text):
        return None
    text = re.sub(r"\\\*\w+Box\[|[A-Za-z]+|[^\x00-\x7f]", _piece, text)
    count = 1
    while count:
        text, count = _BOX.subn(_box, text)
    try:
        return safe_latex(text)
    except ValueError:
        return None


def _piece(found: re.Match[str]) -> str:
    piece = found[0]
    if piece in LETTERS:
        return LETTERS[piece].latex + " " * LETTERS[piece].latex[-1].isalpha()
    return letters_latex(piece) + " " * (piece in GREEK) if piece.isascii() and piece.isalpha() else piece


def _box(box: re.Match[str]) -> str:
    kind, base, script = box[1], box[2].strip(), box[3].strip()
    if kind == "Over":
        return f"{_ACCENTS[script]}{{{base}}}" if script in _ACCENTS else rf"\overset{{{script}}}{{{base}}}"
    return f"{f'{{{base}}}' if '_' in base or '^' in base else base}{'_' if kind == 'Sub' else '^'}{{{script}}}"
