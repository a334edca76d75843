"""Which parts a tensor has, once each of its split slots is either normal or spatial.

A pattern is the set of slots that are normal. The tensor's symmetry relates patterns to each other, so only one of
each orbit needs a symbol, and what fixes a pattern is the symmetry of that part. F_{mu nu}, being antisymmetric, has
the parts F_ij and F_{perp i}: F_{i perp} is minus the second, and F_{perp perp} vanishes.
"""

from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from hamilcar_nb.tensor import EngineError, Family, Slot, Symbol, Symmetry

Pattern = frozenset[int]


class Shape(NamedTuple):
    slots: tuple[Slot, ...]
    symmetry: Symmetry


class Relative(NamedTuple):
    """A part is `sign` times the part `pattern`, whose slots take the indices of these slots of the whole."""

    pattern: Pattern
    sources: tuple[int, ...]
    sign: int


@lru_cache(maxsize=1024)
def relative(symbol: Symbol, pattern: Pattern) -> Relative:
    """The part that stands for this one's orbit: that whose normal slots come earliest."""
    images = (
        (sorted(slot for slot, source in enumerate(order) if source in pattern), order, sign)
        for order, sign in symbol.symmetry.elements(symbol.rank)
    )
    normal, order, sign = min(images)
    return Relative(frozenset(normal), tuple(source for source in order if source not in pattern), sign)


@lru_cache(maxsize=1024)
def shapes(symbol: Symbol, whole: Family, space: Family) -> dict[Pattern, Shape]:
    """The independent parts that do not vanish, when the slots of the family `whole` are split."""
    split = [place for place, slot in enumerate(symbol.slots) if slot.family == whole]
    patterns = (frozenset(normal) for size in range(len(split) + 1) for normal in combinations(split, size))
    found = {p: _shape(symbol, p, whole, space) for p in patterns if relative(symbol, p).pattern == p}
    return {pattern: shape for pattern, shape in found.items() if shape is not None}


def _shape(symbol: Symbol, pattern: Pattern, whole: Family, space: Family) -> Shape | None:
    kept = [place for place in range(symbol.rank) if place not in pattern]
    slots = tuple(Slot(space if family == whole else family, up) for family, up in (symbol.slots[k] for k in kept))
    fixing = [
        (tuple(kept.index(order[place]) for place in kept), sign)
        for order, sign in symbol.symmetry.elements(symbol.rank)
        if all(order[place] in pattern for place in pattern)
    ]
    try:
        symmetry = Symmetry.generated(len(kept), fixing) if pattern else symbol.symmetry
    except EngineError:
        return None
    too_wide = any(sign < 0 and len(block) > slots[block[0]].family.dimension for block, sign in symmetry.blocks)
    return None if too_wide or any(not slot.family.dimension for slot in slots) else Shape(slots, symmetry)
