"""Tensors stored by their independent components.

If a symmetry is made of symmetric and antisymmetric blocks of slots, each component is plus or minus the one whose
indices are sorted within each block, or zero. A five-form in six dimensions thus has 6 numbers, not 7,776, and a table
of places and signs spreads them out when a contraction needs them. Other symmetries, such as Riemann's, take a basis.
"""

from functools import lru_cache
from itertools import combinations
from math import prod

import numpy as np

from hamilcar_nb.modular import Array, matmul
from hamilcar_nb.sampling.evaluation.components import basis, shape_of
from hamilcar_nb.tensor import Symbol, Symmetry
from hamilcar_nb.work import require_room


class Packing:
    """The `count` independent components of a symbol, or a random choice of `most` of them."""

    def __init__(self, symbol: Symbol, p: int, most: int | None = None) -> None:
        self.name, self.shape, self.p = symbol.name, shape_of(symbol), p
        self._basis = basis(symbol, p) if symbol.symmetry.cosets else None
        if self._basis is not None:
            self.count = self._basis.shape[-1]
            return
        require_room(f"the components of {symbol.name}", *self.shape, symbol.rank)
        choice = (most, p) if most and prod(self.shape) > most else None
        self.count, self._members, self._sources, self._places = _layout(self.shape, symbol.symmetry, choice)
        self._is_signed = bool((self._places >= self.count).any())

    def unpacked(self, values: Array) -> Array:
        """The tensor whose independent components lie along the first axis. The other axes follow its own."""
        rest = values.shape[1:]
        require_room(f"the Taylor series of {self.name}", *self.shape, *rest)
        flat = values.reshape(self.count, prod(rest))
        if self._basis is not None:
            return matmul(self._basis, flat, self.p).reshape(*self.shape, *rest)
        if self.count == prod(self.shape):
            return flat.reshape(*self.shape, *rest)
        if self._is_signed:
            flat = np.concatenate([flat, -flat % self.p, np.zeros((1, prod(rest)), np.int64)])
        return flat.take(self._places, axis=0).reshape(*self.shape, *rest)

    def lowest_indices(self, slot: int) -> Array:
        """For each independent component, the lowest index that it has anywhere in this slot."""
        if not self.shape or not self.count:
            return np.zeros(self.count, np.int64)
        if self._basis is not None:
            turned = np.moveaxis(self._basis, slot % len(self.shape), 0)
            return turned.reshape(len(turned), -1, self.count).any(axis=1).argmax(axis=0)
        lowest = np.full(self.count, self.shape[slot])
        np.minimum.at(lowest, self._sources, np.unravel_index(self._members, self.shape)[slot])
        return lowest


packing = lru_cache(maxsize=256)(Packing)


@lru_cache(maxsize=32)
def _layout(
    shape: tuple[int, ...], symmetry: Symmetry, choice: tuple[int, int] | None
) -> tuple[int, Array, Array, Array]:
    """How many independent components there are, the components that they give, and which gives each. Then the place
    of every component among the independent ones, their negatives, and a zero. `choice` has their limit and a seed."""
    sorted_places, signs = _sorted_in(shape, symmetry)
    chosen = np.flatnonzero((sorted_places == np.arange(len(signs))) & (signs != 0))
    if choice and len(chosen) > choice[0]:
        chosen = np.sort(np.random.default_rng(choice[1]).choice(chosen, choice[0], replace=False))
    members = np.flatnonzero(np.bincount(chosen, minlength=len(signs))[sorted_places] * signs)
    sources, places = np.searchsorted(chosen, sorted_places[members]), np.full(len(signs), 2 * len(chosen))
    places[members] = sources + len(chosen) * (signs[members] < 0)
    return len(chosen), members, sources, places


def _sorted_in(shape: tuple[int, ...], symmetry: Symmetry) -> tuple[Array, Array]:
    """For each component, the place of the one with sorted indices, and the sign between the two."""
    signs = np.ones(prod(shape), np.int64)
    if not symmetry.blocks or not signs.size:
        return np.arange(prod(shape)), signs
    indices = np.indices(shape).reshape(len(shape), -1)
    for slots, sign in symmetry.blocks:
        for a, b in combinations(slots, 2) if sign < 0 else ():
            signs *= np.sign(indices[b] - indices[a])
        indices[list(slots)] = np.sort(indices[list(slots)], axis=0)
    return np.asarray(np.ravel_multi_index(tuple(indices), shape), np.int64), signs
