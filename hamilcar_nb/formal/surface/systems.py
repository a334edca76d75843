"""Ranks, on the constraint surface, of tensor expressions that are linear in some unknown functions.

Such expressions are a matrix of differential operators. Applied to each monomial in the coordinates, times each
component of each unknown, they give its coefficients at a point of the surface; `operators` finds the rank from those.
A rank is accepted when two points agree.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from math import prod
from typing import Any, TypeVar

import numpy as np

from hamilcar_nb.calculus.grassmann import body
from hamilcar_nb.formal.surface.responses import Operator
from hamilcar_nb.formal.surface.weak import BRANCHES, POINTS_FOR_OTHERS, POINTS_FOR_ZERO, WeakEquality
from hamilcar_nb.modular import Echelon, matmul
from hamilcar_nb.sampling.evaluation.components import basis
from hamilcar_nb.sampling.evaluation.reach import reach
from hamilcar_nb.sampling.evaluation.sampler import Sampler
from hamilcar_nb.tensor import INDEPENDENT, Polynomial, Symbol, Undecided
from hamilcar_nb.tensor.unwritten import copies
from hamilcar_nb.work import require_room

_MOST_DERIVATIVES = {1: 12, 2: 6}  # by dimension, and otherwise four

T = TypeVar("T")


class LinearSystem:
    """`entries[a, b]` is the part of row a that is linear in unknown b. A small coupling is set to zero."""

    def __init__(
        self,
        weak: WeakEquality,
        entries: Mapping[tuple[int, int], Polynomial],
        rows: int,
        unknowns: Sequence[Symbol],
    ) -> None:
        self.weak, self.unknowns = weak, unknowns
        self.entries = {place: entry for place, entry in entries.items() if unknowns[place[1]] in entry.dependencies}
        self.heights = [0] * rows
        for (a, _), entry in self.entries.items():
            self.heights[a] = prod(family.dimension for family in entry.free.values())
        symbols = frozenset().union(*(entry.dependencies for entry in self.entries.values())) - set(unknowns)
        space = weak.space
        self.most_derivatives = _MOST_DERIVATIVES.get(space.dimension, 4)
        self.is_constant = not space.dimension or not (space.is_curved or any(s.kind in INDEPENDENT for s in symbols))

    def rank(self) -> int:
        return self._ranks(range(len(self.heights)), [len(self.heights)])[0]

    def ranks(self, order: Sequence[int]) -> list[int]:
        """The rank of the first of these rows, of the first two, and so on."""
        return self._ranks(order, range(1, len(order) + 1))

    def _ranks(self, order: Sequence[int], counts: Sequence[int]) -> list[int]:
        if not self.entries:
            return [0] * len(counts)
        ranks: dict[int, int] = {}
        for known in range(self.most_derivatives + 1):
            pending = [count for count in counts if count not in ranks]

            def measure(sampler: Sampler, known: int = known, pending: list[int] = pending) -> dict[int, int] | None:
                operator = self._operator(sampler, known)
                found = {own: self._rank(sampler, operator.rows(self._components(order[:own]))) for own in pending}
                return {count: rank for count, rank in found.items() if rank is not None} or None

            settled = self._agreed(known, measure, POINTS_FOR_OTHERS)
            ranks |= settled or {}
            if len(ranks) == len(counts):
                return [ranks[count] for count in counts]
        raise _too_deep(self.most_derivatives)

    def independent_components(self) -> int:
        """How many components of the rows are independent without taking derivatives."""

        def measure(sampler: Sampler) -> int:
            operator = self._operator(sampler, 0)
            return operator.height - len(operator.relations())

        return self._agreed(0, measure, POINTS_FOR_OTHERS) if self.entries else 0

    def is_solvable(self, sources: Sequence[Polynomial]) -> bool:
        """Whether every relation among the rows holds for the sources too."""
        for known in range(self.most_derivatives + 1):

            def measure(sampler: Sampler, known: int = known) -> bool | None:
                operator = self._operator(sampler, known)
                size, jets = sampler.ring.size(known), []
                for source, height in zip(sources, self.heights, strict=True):
                    jet = sampler.evaluate(source, known) if source and height else np.zeros((height, size), np.int64)
                    jets.append(jet.reshape(height, size))
                if matmul(operator.relations(), np.concatenate(jets).T.ravel(), sampler.p).any():
                    return False
                if self.is_constant and operator.symbol_rank(_wave(sampler)) == operator.height:
                    return True
                return True if operator.has_all_relations(_wave(sampler)) else None

            verdict = self._agreed(known, measure, POINTS_FOR_ZERO, sources)
            if verdict is not None:
                return verdict
        raise _too_deep(self.most_derivatives)

    def _agreed(self, known: int, measure: Callable[[Sampler], T], points: int, more: Sequence[Polynomial] = ()) -> T:
        """None stands for no answer, which needs no other point."""
        level = self.weak.level_for([*self.entries.values(), *more]) + known
        first = next(found := self.weak.measured(level, measure, leading=True))
        if first is not None and any(other != first for other in islice(found, points - 1)):
            raise Undecided(BRANCHES)
        return first

    def _components(self, rows: Sequence[int]) -> list[int]:
        starts = np.cumsum([0, *self.heights]).tolist()
        return [component for row in rows for component in range(starts[row], starts[row + 1])]

    def _rank(self, sampler: Sampler, operator: Operator) -> int | None:
        if not operator.height:
            return 0
        # Repeated components of a symmetric tensor would only make the matrices larger.
        flat = np.moveaxis(operator.coefficients, 2, -1).reshape(-1, operator.height)
        operator = operator.rows(Echelon(flat, sampler.p).pivots)
        if not operator.height:
            return 0
        if self.is_constant:
            return operator.symbol_rank(_wave(sampler))
        lower, upper = operator.rank_bounds(_wave(sampler))
        return lower if lower == upper else None

    def _operator(self, sampler: Sampler, known: int) -> Operator:
        ring, blocks = sampler.ring, {}
        sampler.prepare(self.entries.values(), known)
        varied = probed = None
        # By column, since the entries of one share the derivatives of its unknown.
        for (a, b), entry in sorted(self.entries.items(), key=lambda item: item[0][::-1]):
            unknown = self.unknowns[b]
            order, vectors = reach(entry)[unknown], basis(unknown, sampler.p)
            size, width = ring.size(order), vectors.shape[-1]
            if varied is None or probed != (b, order):
                require_room(f"the variations of {unknown.name}", *vectors.shape, size, size)
                probes = np.einsum("...c,nm->...nmc", vectors, np.eye(size, dtype=np.int64))
                varied = sampler.varied({unknown: probes.reshape(*vectors.shape[:-1], size, size * width)})
                probed = b, order
            jet = varied.evaluate(entry, known)
            sampler.valid = sampler.valid & varied.valid.all()
            jet = np.broadcast_to(jet, (*jet.shape[:-1], size * width))
            responses = jet.reshape(self.heights[a], ring.size(known), size, width).transpose(2, 1, 0, 3)
            blocks[a, b] = Operator.from_responses(responses, ring.dimension, order, known, sampler.p)
        return Operator.assembled(blocks, self.heights, [basis(u, sampler.p).shape[-1] for u in self.unknowns])


def _wave(sampler: Sampler) -> list[int]:
    return sampler.numbers("wave", sampler.space.dimension).tolist()


def _too_deep(count: int) -> Undecided:
    return Undecided(f"the rank of a differential operator did not settle within {count} more derivatives")


Entries = dict[tuple[int, int], Polynomial]


def graded_rank(system: Callable[[Entries, int, list[Symbol]], Any], entries: Entries, unknowns: list[Symbol]) -> int:
    """Of the `system` of the entries. Where the odd fields vanish, the odd unknowns have a block of their own."""
    blocks: dict[int, Entries] = {}
    for (a, b), entry in entries.items():
        if entry := body(entry, unknowns):
            blocks.setdefault(copies(unknowns[b]), {})[a, b] = entry
    return sum(system(own, 1 + max(own)[0], unknowns).rank() // each for each, own in blocks.items())
