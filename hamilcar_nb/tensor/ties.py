"""Ordering many slots of one symmetric block that look alike, without trying every permutation.

Slots are told apart by what lies further off. Of those that still tie, one is put first in every way that no
symmetry of the product repeats, and the rest are looked at again.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby, permutations, product

from .symbols import Head

Factor = tuple[Head, tuple[int, ...]]
Bundle = list[int]
"""Dummies of one block that move together."""
Label = Callable[[Sequence[Factor]], tuple[int, list[list[Factor]]]]

FEW = 3
"""So many bundles are just permuted."""


class Ties:
    """Among dummies that join a block of `factors[member]`, with this sign, to other factors.

    `met` holds the dummies that have their final labels.
    """

    def __init__(self, factors: Sequence[Factor], member: int, sign: int, met: Mapping[int, int], label: Label) -> None:
        self.factors, self.member, self.sign, self.met, self.label = factors, member, sign, met, label

    def orders(self, tied: list[Bundle], placed: tuple[int, ...] = ()) -> list[tuple[Bundle, ...]]:
        """Enough orders to hold the one that spells least. None, if the product turns out to vanish."""
        if len(tied) <= FEW:
            return list(permutations(tied))
        colours = self._colours(placed)

        def colour(bundle: Bundle) -> int:
            return colours[bundle[0]]

        classes = [list(alike) for _, alike in groupby(sorted(tied, key=colour), colour)]
        if len(classes) > 1:
            return [sum(choice, ()) for choice in product(*(self.orders(alike, placed) for alike in classes))]
        firsts: list[Bundle] = []
        for bundle in tied:
            sign = next(filter(None, (self._exchange(first, bundle) for first in firsts)), 0)
            if sign < 0:
                return []
            if not sign:
                firsts.append(bundle)
        return [
            (first, *rest)
            for first in firsts
            for rest in self.orders([bundle for bundle in tied if bundle is not first], (*placed, *first))
        ]

    def _colours(self, placed: tuple[int, ...]) -> dict[int, int]:
        """Colour refinement. Only integers are hashed, so every process finds the same."""
        ends = defaultdict(list)
        for member, (head, indices) in enumerate(self.factors):
            for index, slot in zip(indices, head.colours, strict=True):
                ends[index].append((member, slot))
        # Twice a free label, since -1 and -2 have the same hash.
        colours = {index: 2 * index if len(ends[index]) == 1 else self.met.get(index, -3) for index in ends}
        colours |= {index: len(self.met) + position for position, index in enumerate(placed)}
        while True:
            shades = [
                hash((member == self.member, *sorted(zip(head.colours, map(colours.get, indices), strict=True))))
                for member, (head, indices) in enumerate(self.factors)
            ]
            finer = {index: hash(tuple(sorted((shades[m], slot) for m, slot in ends[index]))) for index in ends}
            finer = {index: hash((colours[index], finer[index])) for index in ends}
            if len(set(finer.values())) <= len(set(colours.values())):
                return finer
            colours = finer

    def _exchange(self, one: Bundle, other: Bundle) -> int:
        """The sign of a symmetry of the product that exchanges these two and fixes all that is placed; or 0."""
        swap = dict(zip((*one, *other), (*other, *one), strict=True))
        (sign, before), (flip, after) = self.label(self._rest({})), self.label(self._rest(swap))
        if not sign:
            return -1  # the other factors vanish by themselves
        return sign * flip * self.sign ** len(one) if sorted(before) == sorted(after) else 0

    def _rest(self, swap: dict[int, int]) -> list[Factor]:
        """The other factors, with a free label at each end that must stay where it is."""
        own = self.factors[self.member][1]
        lowest = min(0, *(index for _, indices in self.factors for index in indices)) - 1
        rest, unused = [], lowest - len(own)
        for member, (head, indices) in enumerate(self.factors):
            written = []
            for index in indices:
                if index in own:
                    index = lowest - own.index(swap.get(index, index))
                elif index in self.met:
                    index = unused = unused - 1
                written.append(index)
            if member != self.member:
                rest.append((head, tuple(written)))
        return rest
