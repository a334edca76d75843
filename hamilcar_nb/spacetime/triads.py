"""The parts of a tensor with Lorentz indices under rotations about the normal.

Each such index is expanded on the tetrad's own parts, X^I = n^I X_perp + e^I_i X^i. A kinetic matrix that is written
on these parts holds no tetrad.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations

from hamilcar_nb.spacetime.frames import Frame
from hamilcar_nb.spacetime.names import Namer
from hamilcar_nb.spacetime.patterns import Pattern, relative, shapes
from hamilcar_nb.tensor import Polynomial, Slot, Symbol


def lorentz_slots(symbol: Symbol, frame: Frame) -> list[int]:
    return [place for place, slot in enumerate(symbol.slots) if slot.family == frame.family]


def lorentz_parts(symbol: Symbol, frame: Frame, namer: Namer) -> dict[Pattern, Symbol]:
    """A symbol of the same kind for each independent part."""
    raised = _raised(symbol, frame)
    found = shapes(raised, frame.family, symbol.space)
    names = {pattern: namer.part(raised, pattern, found, frame.family, "n", "n") for pattern in found}
    return {
        pattern: symbol.but(name=names[pattern], slots=slots, symmetry=symmetry)
        for pattern, (slots, symmetry) in found.items()
    }


def assembled(symbol: Symbol, parts: Mapping[Pattern, Polynomial], frame: Frame) -> Polynomial:
    """The tensor that has these parts."""
    terms = []
    for pattern in _patterns(lorentz_slots(symbol, frame)):
        own, sources, sign = relative(_raised(symbol, frame), pattern)
        if own in parts:
            inner = {place: -1 - place - symbol.rank for place in lorentz_slots(symbol, frame)}
            term = parts[own].at([inner.get(place, -1 - place) for place in sources]) * sign
            for place, label in inner.items():
                term *= _leg(frame, place in pattern, -1 - place, label)
            terms.append(term)
    return Polynomial.sum(terms)


def part_of(tensor: Polynomial, like: Symbol, pattern: Pattern, frame: Frame) -> Polynomial:
    """The inverse of `assembled`."""
    kept = [place for place in range(like.rank) if place not in pattern]
    outer = {place: -1 - place - like.rank for place in lorentz_slots(like, frame)}
    part = tensor.relabel({-1 - place: label for place, label in outer.items()})
    for place, label in outer.items():
        part *= _leg(frame, place in pattern, label, -1 - place) * (-frame.sign if place in pattern else frame.sign)
    return part.relabel({-1 - place: -1 - slot for slot, place in enumerate(kept)})


def _leg(frame: Frame, is_normal: bool, internal: int, spatial: int) -> Polynomial:
    return Polynomial.of(frame.normal, (internal,)) if is_normal else Polynomial.of(frame.legs, (internal, spatial))


def _raised(symbol: Symbol, frame: Frame) -> Symbol:
    return symbol.but(slots=[Slot(family, up or family == frame.family) for family, up in symbol.slots])


def _patterns(places: list[int]) -> Iterator[Pattern]:
    return (frozenset(normal) for size in range(len(places) + 1) for normal in combinations(places, size))
