"""Canonical labelling of one connected product of tensors.

The slots of each factor are first ordered by what they are joined to, which leaves few arrangements. The graph is
then walked breadth first from every admissible start at once, and only the walks that spell the least text survive.
Walks that reach the same frontier are merged, so automorphisms cost polynomial time.
"""

from collections.abc import Sequence
from itertools import groupby, permutations, product
from typing import Any

from .symbols import Head
from .symmetry import Symmetry, parity

Factor = tuple[Head, tuple[int, ...]]
Ends = dict[int, list[tuple[int, int]]]
"""For each label, the (factor, slot) pairs that carry it: one if it is free, two if it is a dummy."""
Arrangement = tuple[Sequence[int], int]
_Walk = tuple[int, int, list[int], int]  # the factor to place, the set of those placed, dummies in order met, sign


def label(factors: Sequence[Factor], members: list[int], ends: Ends) -> tuple[int, tuple[Factor, ...]]:
    """The sign and canonical form of the connected factors `members`. The sign is 0 if they vanish by symmetry.

    Free labels, which are negative, stay. Dummies become 0, 1, ... in order of appearance.
    """
    options = {}
    for member in members:
        head, indices = factors[member]
        if head.traced_symmetry.blocks or head.symmetry.cosets:
            options[member] = _arrangements(factors, member, ends)
            if not options[member]:
                return 0, ()
        else:
            options[member] = [(indices, 1)]

    first = max([factors[member][0] for member in members])
    walks: list[_Walk] = [(member, 0, [], 1) for member in members if factors[member][0] == first]
    spelled: list[Factor] = []
    frontier: list[int] = []
    while True:
        best: Any = None
        survivors: list[_Walk] = []
        for member, placed, met, sign in walks:
            head = factors[member][0]
            for arranged, flip in options[member]:
                extended, spelling = met[:], []
                for index in arranged:
                    if index in extended:
                        spelling.append(extended.index(index))
                    elif index < 0 and len(ends[index]) == 1:
                        spelling.append(index)
                    else:
                        spelling.append(len(extended))
                        extended.append(index)
                candidate = (head, spelling)
                if best is None or candidate < best:
                    best, survivors = candidate, [(member, placed | 1 << member, extended, sign * flip)]
                elif candidate == best:
                    survivors.append((member, placed | 1 << member, extended, sign * flip))
        spelled.append((best[0], tuple(best[1])))
        for index in best[1]:
            if index in frontier:
                frontier.remove(index)
            elif index >= 0:
                frontier.append(index)
        if len(survivors) > 4 or (not frontier and len(survivors) > 1):
            survivors = _merged(survivors, frontier)
            if not survivors:
                return 0, ()
        if not frontier:
            return survivors[0][3], tuple(spelled)
        walks = []
        for _, placed, met, sign in survivors:
            (one, _), (other, _) = ends[met[frontier[0]]]
            walks.append((other if placed >> one & 1 else one, placed, met, sign))


def _merged(walks: list[_Walk], frontier: list[int]) -> list[_Walk]:
    """One of each set of walks with the same future; none at all if two of them differ in sign."""
    distinct: dict[tuple[int, ...], _Walk] = {}
    for walk in walks:
        if distinct.setdefault((walk[1], *[walk[2][index] for index in frontier]), walk)[3] != walk[3]:
            return []
    return list(distinct.values())


def _symmetry(factor: Factor) -> Symmetry:
    head, indices = factor
    if head.traced_symmetry is not head.symmetry:
        inner = indices[head.order :]
        if all(inner.count(indices[slot]) == 2 for slot in head.spatial_slots):
            return head.traced_symmetry
    return head.symmetry


def _colour(factors: Sequence[Factor], member: int, slot: int, ends: Ends) -> str:
    """What a slot is joined to, in terms that no relabelling or symmetry changes."""
    index = factors[member][1][slot]
    joined = ends[index]
    if len(joined) == 1:
        return str(index)
    other, other_slot = joined[1] if joined[0] == (member, slot) else joined[0]
    colour = factors[other][0].colours[other_slot]
    return colour if other != member else "=" + colour


def _arrangements(factors: Sequence[Factor], member: int, ends: Ends) -> list[Arrangement]:
    """The orders of a factor's indices that the colours of its slots do not tell apart."""
    indices = factors[member][1]
    symmetry = _symmetry(factors[member])
    found: list[Arrangement] = [(indices, 1)]
    for coset, sign in symmetry.cosets:
        found.append(([indices[slot] for slot in coset], sign))
    for slots, sign in symmetry.blocks:
        if len(slots) == 2 and not symmetry.cosets:
            a, b = slots
            left, right = _colour(factors, member, a, ends), _colour(factors, member, b, ends)
            if left < right:
                continue
            swapped: list[Arrangement] = []
            for arranged, flip in found:
                arranged = list(arranged)
                arranged[a], arranged[b] = arranged[b], arranged[a]
                swapped.append((arranged, flip * sign))
            found = found + swapped if left == right else swapped
        else:
            colours = {index: _colour(factors, member, slot, ends) for slot, index in enumerate(indices)}
            colours |= {index: "=" for index in indices if indices.count(index) == 2}
            found = [
                (ordered, flip * more)
                for arranged, flip in found
                for ordered, more in _block_orders(factors, member, ends, arranged, slots, sign, colours)
            ]
    return found


def _block_orders(
    factors: Sequence[Factor],
    member: int,
    ends: Ends,
    arranged: Sequence[int],
    slots: tuple[int, ...],
    sign: int,
    colours: dict[int, str],
) -> list[Arrangement]:
    """Orders of one block. Indices that a symmetry of the whole product exchanges move as one bundle."""
    inside = [arranged[slot] for slot in slots]
    bundles: dict[Any, list[int]] = {}
    for index in inside:
        destination, other_sign = _destination(factors, member, ends, index, inside)
        bundles.setdefault(destination, []).append(index)
        if len(bundles[destination]) > 1 and other_sign != sign:
            return []
    keyed = sorted(((colours[bundle[0]], len(bundle), len(set(bundle))), sorted(bundle)) for bundle in bundles.values())
    ties = [[bundle for _, bundle in tied] for _, tied in groupby(keyed, key=lambda item: item[0])]
    orders: list[Arrangement] = []
    for choice in product(*map(permutations, ties)):
        order = [index for tied in choice for bundle in tied for index in bundle]
        result = list(arranged)
        for slot, index in zip(slots, order, strict=True):
            result[slot] = index
        orders.append((result, 1 if sign > 0 else parity([inside.index(index) for index in order])))
    return orders


def _destination(factors: Sequence[Factor], member: int, ends: Ends, index: int, inside: list[int]) -> tuple[Any, int]:
    """A key shared by indices that can be exchanged at their far ends, and the sign that this costs."""
    if inside.count(index) == 2:
        return ("trace", factors[member][0].slots[ends[index][0][1]].family), 1
    for other, slot in ends[index]:
        if other != member:
            head, indices = factors[other]
            if len(indices) == 1:
                return head, 1
            for slots, sign in _symmetry(factors[other]).blocks:
                if slot in slots:
                    return (other, slots), sign
    return index, 0
