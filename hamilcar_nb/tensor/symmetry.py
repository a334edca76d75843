"""Signed permutation groups acting on the slots of a tensor."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations, product

from .errors import EngineError

Permutation = tuple[int, ...]
Element = tuple[Permutation, int]
"""(p, sign) states that T[i_0, i_1, ...] = sign T[i_p0, i_p1, ...]."""
Block = tuple[tuple[int, ...], int]

_VANISHES = "these symmetries contradict each other, so the tensor would vanish"


def parity(order: Sequence[int]) -> int:
    """The sign of the permutation that sorts distinct items."""
    return -1 if sum(a > b for a, b in combinations(order, 2)) % 2 else 1


def transposition(rank: int, a: int, b: int) -> Permutation:
    return tuple(b if k == a else a if k == b else k for k in range(rank))


@dataclass(frozen=True)
class Symmetry:
    """Blocks of fully (anti)symmetric slots, and one element of each further coset.

    Blocks are never listed element by element, so high ranks stay cheap.
    `cyclic` adds the first Bianchi identity of a rank-four tensor.
    """

    blocks: tuple[Block, ...] = ()
    cosets: tuple[Element, ...] = ()
    cyclic: bool = False

    @staticmethod
    def of_blocks(rank: int, blocks: Iterable[tuple[Iterable[int], int]]) -> Symmetry:
        """Symmetric (+1) or antisymmetric (-1) in each set of slots."""
        return Symmetry.generated(
            rank, [(transposition(rank, a, b), sign) for slots, sign in blocks for a, b in combinations(slots, 2)]
        )

    @staticmethod
    def full(rank: int, sign: int) -> Symmetry:
        return Symmetry(((tuple(range(rank)), sign),)) if rank > 1 else Symmetry()

    @staticmethod
    def riemann(cyclic: bool = True) -> Symmetry:
        return Symmetry((((0, 1), -1), ((2, 3), -1)), (((2, 3, 0, 1), 1),), cyclic)

    @staticmethod
    def generated(rank: int, generators: Iterable[Element]) -> Symmetry:
        """The group that these elements generate."""
        elements = dict.fromkeys(generators)
        if any(len(_moved(p)) != 2 for p, _ in elements):
            elements = dict.fromkeys(_closure(rank, list(elements)).items())
        blocks = _blocks([(_moved(p), sign) for p, sign in elements if len(_moved(p)) == 2])
        cosets = [
            (p, sign)
            for p, sign in elements
            if len(_moved(p)) > 2 and all(p[a] < p[b] for slots, _ in blocks for a, b in combinations(slots, 2))
        ]
        return Symmetry(blocks, tuple(sorted(cosets)))

    def elements(self, rank: int) -> Iterator[Element]:
        for coset, coset_sign in ((tuple(range(rank)), 1), *self.cosets):
            for orders in product(*(permutations(slots) for slots, _ in self.blocks)):
                image, sign = list(coset), coset_sign
                for (slots, block_sign), order in zip(self.blocks, orders, strict=True):
                    for slot, source in zip(slots, order, strict=True):
                        image[slot] = coset[source]
                    sign *= parity(order) if block_sign < 0 else 1
                yield tuple(image), sign

    def orbits(self, rank: int) -> list[int]:
        """For each slot, the lowest slot that the group can put in its place."""
        lowest = list(range(rank))
        for slots, _ in self.blocks:
            for slot in slots:
                lowest[slot] = slots[0]
        return [min([lowest[slot], *(lowest[p[slot]] for p, _ in self.cosets)]) for slot in range(rank)]

    def preserving(self, marks: Sequence[object]) -> Symmetry:
        """The subgroup that only exchanges slots with equal marks."""
        rank = len(marks)
        elements = self.elements(rank) if self.cosets else self.generators(rank)
        kept = [(p, sign) for p, sign in elements if all(marks[a] == marks[b] for a, b in enumerate(p))]
        subgroup = Symmetry.generated(rank, kept)
        return self if (subgroup.blocks, subgroup.cosets) == (self.blocks, self.cosets) else subgroup

    def generators(self, rank: int) -> list[Element]:
        swaps = [(transposition(rank, a, b), sign) for slots, sign in self.blocks for a, b in combinations(slots, 2)]
        return [*swaps, *self.cosets]

    def shifted(self, offset: int) -> Symmetry:
        """The same group, after `offset` new slots are put in front."""
        return Symmetry(
            tuple((tuple(slot + offset for slot in slots), sign) for slots, sign in self.blocks),
            tuple(((*range(offset), *(slot + offset for slot in p)), sign) for p, sign in self.cosets),
        )

    def encoded(self) -> list[int]:
        """For the compiled kernel: the cosets and then the blocks, each list after its length."""
        cosets = [number for p, sign in self.cosets for number in (sign, *p)]
        blocks = [number for slots, sign in self.blocks for number in (sign, len(slots), *slots)]
        return [len(self.cosets), *cosets, len(self.blocks), *blocks]

    def with_symmetric(self, slots: Iterable[int]) -> Symmetry:
        return Symmetry(((tuple(slots), 1), *self.blocks), self.cosets)


def _moved(permutation: Permutation) -> list[int]:
    return [slot for slot, image in enumerate(permutation) if slot != image]


def _closure(rank: int, generators: list[Element]) -> dict[Permutation, int]:
    signs = {tuple(range(rank)): 1}
    pending = list(signs)
    while pending:
        current = pending.pop()
        for generator, sign in generators:
            image = tuple(current[slot] for slot in generator)
            if image not in signs:
                signs[image] = signs[current] * sign
                pending.append(image)
            elif signs[image] != signs[current] * sign:
                raise EngineError(_VANISHES)
    return signs


def _blocks(swaps: list[tuple[list[int], int]]) -> tuple[Block, ...]:
    blocks: list[tuple[set[int], int]] = []
    for pair, sign in swaps:
        touching = [block for block in blocks if block[0] & set(pair)]
        if any(other != sign for _, other in touching):
            raise EngineError(_VANISHES)
        blocks = [block for block in blocks if block not in touching]
        blocks.append((set(pair).union(*(slots for slots, _ in touching)), sign))
    return tuple(sorted((tuple(sorted(slots)), sign) for slots, sign in blocks))
