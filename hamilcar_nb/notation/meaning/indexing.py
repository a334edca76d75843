"""The bookkeeping of indices: which are free, which are contracted, and what is wrong with them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hamilcar_nb.notation.errors import HamilcarError, Place
from hamilcar_nb.notation.tokens.alphabet import Index
from hamilcar_nb.tensor import Polynomial


class Use(NamedTuple):
    """An index where it is written."""

    tag: Index
    place: Place | None


@dataclass(frozen=True)
class Value:
    """An elaborated expression. Its k-th index is the label -(k+1); a functional holds its integrand."""

    polynomial: Polynomial
    indices: tuple[Index, ...] = ()
    functional: bool = False
    deferred: bool = False  # it holds a bracket that is not multiplied out yet


@dataclass(frozen=True)
class Part:
    """A piece of an expression, in which each letter has the label that `Labels` gave it."""

    polynomial: Polynomial
    free: Mapping[str, Use] = field(default_factory=dict)
    dummies: frozenset[str] = frozenset()  # contracted in this product, outside any brackets
    functional: bool = False
    may_group: bool = False  # its integral is only square brackets round a sum, which group where none can stand

    @property
    def is_plain_zero(self) -> bool:
        """A zero without indices may stand for a tensor of any kind."""
        return not self.polynomial and not self.free and not self.functional

    def closed(self) -> Part:
        """In brackets, so that its dummies are its own."""
        return replace(self, dummies=frozenset()) if self.dummies else self

    def as_local(self) -> Part:
        """Closed, and with its square brackets read as round ones if they may be."""
        return Part(self.polynomial, self.free) if self.may_group else self.closed()


class Labels:
    """One label for each letter of a statement."""

    def __init__(self) -> None:
        self._labels: dict[str, int] = {}

    def of(self, letters: Iterable[str]) -> list[int]:
        return [self._labels.setdefault(letter, -1 - len(self._labels)) for letter in letters]

    def attach(self, polynomial: Polynomial, uses: Sequence[Use]) -> Part:
        """Write these indices on the labels -1, -2, ..."""
        return Part(polynomial.at(self.of(use.tag.letter for use in uses)), *contract(uses))

    def detach(self, part: Part, letters: Iterable[str]) -> Polynomial:
        """The polynomial with the labels -1, -2, ... in the order of these letters."""
        return part.polynomial.relabel({label: -1 - slot for slot, label in enumerate(self.of(letters))})


def contract(uses: Iterable[Use], *taken: frozenset[str]) -> tuple[dict[str, Use], frozenset[str]]:
    """The free indices and the dummies of a product, whose factors have `taken` some dummies already."""
    free: dict[str, Use] = {}
    dummies = set().union(*taken)
    if len(dummies) < sum(map(len, taken)):
        raise _too_often(min(letter for letter in dummies if sum(letter in own for own in taken) > 1), None)
    for use in uses:
        index = use.tag
        if index.letter in dummies:
            raise _too_often(index.letter, use.place)
        if index.letter not in free:
            free[index.letter] = use
            continue
        if free.pop(index.letter).tag.up == index.up and has_position(index):
            position, mend = ("an upper", "lower") if index.up else ("a lower", "raise")
            message = (
                f"the index {index.letter} stands twice as {position} index; to sum over it, {mend} one of the two"
            )
            raise HamilcarError(message, use.place)
        dummies.add(index.letter)
    return free, frozenset(dummies)


def _too_often(letter: str, place: Place | None) -> HamilcarError:
    return HamilcarError(
        f"the index {letter} is used three times or more in one product; give each summed pair its own letter", place
    )


def has_position(index: Index) -> bool:
    """Up and down are the same for internal indices whose metric is the identity."""
    return index.family.is_spatial or index.family.negative > 0


def listed(indices: Iterable[Index]) -> str:
    spelt = " ".join(map(str, indices))
    return f"the free {'indices' if ' ' in spelt else 'index'} {spelt}" if spelt else "no free index"


def require_same_indices(first: Mapping[str, Use], second: Mapping[str, Use], names: tuple[str, str]) -> None:
    """`names` says what the two are, as in ("the first term", "this term")."""
    if first.keys() == second.keys():
        moved = [k for k, use in first.items() if has_position(use.tag) and use.tag.up != second[k].tag.up]
        if not moved:
            return
        mend = f"put {moved[0]} in the same position in both"
    else:
        mend = f"look for a missing or mistyped {min(first.keys() ^ second.keys())}"
    left, right = (listed(use.tag for use in free.values()) for free in (first, second))
    raise HamilcarError(f"the free indices differ: {names[1]} has {right}, but {names[0]} has {left}; {mend}")
