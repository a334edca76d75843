"""The domain and the measure of `\\int_\\Sigma d^3x`."""

from __future__ import annotations

from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.notation.tree.reading import Reading

_POINTS = ("x", "y", "z", "r")


def skip_domain(parser: Reading) -> None:
    if parser.next.text != "_":
        return
    first = parser.script_tokens()[:1]
    parser.skip_script()
    if not first or first[0].text == "\\partial" or first[0].text.isdigit() or parser.next.text == "^":
        raise HamilcarError("integrals run over all of space, and boundary terms are dropped", parser.previous)


def take_measure(parser: Reading) -> bool:
    """Take `d^3x` if it comes next. In an action `dt` may stand before it."""
    words, start = parser.vocabulary, parser.next.place
    in_time = parser.role == "action" and _take_differential(parser, ("t",))
    if _take_differential(parser, _POINTS[:3]):
        return True
    texts = [parser.ahead(count).text for count in range(8)]
    end = texts.index("}") + 1 if texts[2] == "{" and "}" in texts[:7] else 3
    power = "".join(texts[2:end]).strip("{}")
    if (
        texts[:2] != ["d", "^"]
        or texts[end].removesuffix("vec") not in _POINTS
        or not (power.isdigit() or power[:1] in ("d", "D", "n"))
    ):
        return in_time
    if not power.isdigit() and words.knows("d"):
        return in_time
    for _ in range(end + 1):
        parser.take()
    parser.accept("'")
    is_whole = words.spacetime is not None and not in_time and parser.role != "hamiltonian"
    dimension = words.space.dimension + (is_whole and (parser.role == "action" or power != str(words.space.dimension)))
    if power.isdigit() and power != str(dimension):
        what = "space" if dimension == words.space.dimension else "spacetime"
        message = f"{what} has {dimension} dimensions, so the measure is d^{dimension}x"
        raise HamilcarError(message, start.through(parser.previous))
    return True


def _take_differential(parser: Reading, variables: tuple[str, ...]) -> bool:
    words, first = parser.vocabulary, parser.next
    joined = first.text[:1] == "d" and first.text[1:] in variables and not words.knows(first.text)
    apart = first.text == "d" and parser.ahead(1).text in variables and (first.spelling or not words.knows("d"))
    for _ in range(1 if joined else 2 if apart else 0):
        parser.take()
    return bool(joined or apart)
