"""Looking ahead for the largest block of equations that is linear in some tensors together.

Solving one equation at a time, for the first coefficient that will do, can bind one that multiplies all the others. The
later equations are then linear in nothing. Here the second derivatives of all failing equations are taken first, along
the solutions of those that hold, with one random direction for each derivative of each variable.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from hamilcar_nb.formal.solutions.moves import Curves
from hamilcar_nb.modular import Array, Indices, Mask, random_residues, rank, reduced


class Blocks:
    def __init__(self, curves: Curves, groups: Indices, generator: np.random.Generator) -> None:
        """`groups` has a number for each free coefficient, which the components of a tensor share."""
        self._curves, self._groups = curves, groups
        self._direction = random_residues(generator, len(groups)) * curves.gradients.any(axis=0)
        self._bends = cache(self._bends_along)

    def largest(self, allowed: Mask) -> tuple[Indices, Indices]:
        """The places of its equations among the failing ones, and of its coefficients among the free ones."""
        tensors = list(dict.fromkeys(self._groups[allowed & (self._direction != 0)].tolist()))
        tensors = [tensor for tensor in tensors if self._size([tensor])]
        best: list[int] = []
        for first in tensors:
            if first not in best and self._size(best) < self._size(tensors, is_bound=True):
                best = max(best, self._grown([first], tensors), key=self._size)
        return np.flatnonzero(self._straight(best)), np.flatnonzero(np.isin(self._groups, best))

    def can_do_with(self, allowed: Mask) -> bool:
        """Whether these coefficients mend all the equations, if only to first order."""
        slopes = self._curves.gradients[:, allowed]
        return rank(slopes) == rank(np.column_stack([slopes, self._curves.residuals]))

    def _grown(self, chosen: list[int], tensors: Sequence[int]) -> list[int]:
        while True:
            size = self._size(chosen)
            hopeful = (own for own in tensors if self._size([*chosen, own], is_bound=True) > size)
            larger = max([chosen, *([*chosen, own] for own in hopeful if own not in chosen)], key=self._size)
            if larger is chosen:
                return chosen
            chosen = larger

    def _size(self, chosen: Sequence[int], is_bound: bool = False) -> int:
        """How many equations these tensors solve in one step, or at most could."""
        slopes = self._curves.gradients[:, np.isin(self._groups, chosen)]
        return rank(slopes if is_bound else slopes[self._straight(chosen)])

    def _straight(self, chosen: Sequence[int]) -> Mask:
        is_straight = np.ones(len(self._curves.gradients), bool)
        for pair in combinations_with_replacement(sorted(chosen), 2):
            is_straight &= self._bends(*pair) == 0
        return is_straight

    def _bends_along(self, one: int, other: int) -> Array:
        return self._curves.bends(reduced(self._direction * ((self._groups == one) | (self._groups == other))))
