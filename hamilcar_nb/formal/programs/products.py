"""Sums of products of series of tensors, of which nearly all of a program consists."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from math import prod
from typing import Any, NamedTuple

import numpy as np

from hamilcar_nb.formal.programs.nodes import Axes, Wiring
from hamilcar_nb.formal.programs.series import Ring, tables
from hamilcar_nb.kernel import compiled
from hamilcar_nb.modular import Array, Indices, reduced

_TERMS_AT_ONCE = 1000  # between reductions, before a sum outgrows the exact floats
_NO_SERIES: Mapping[Any, Array] = {}


class Side(NamedTuple):
    """Places among the components of a factor, laid out flat."""

    kept: Indices
    in_total: Indices
    summed: Indices


class Contraction(NamedTuple):
    """Which components of two factors meet, and where their product goes."""

    packed: bytes
    """For the kernel: how many components each side keeps, how many are summed, and then the two sides."""
    left: Side
    right: Side

    @staticmethod
    def of(left: Side, right: Side) -> Contraction:
        counts = [len(left.kept), len(right.kept), len(left.summed)]
        return Contraction(np.concatenate([counts, *left, *right]).astype(np.int32).tobytes(), left, right)


class Product(NamedTuple):
    """A factor is a series or the key to one. A right factor may have one more axis at its end, of directions, which
    the sum keeps there."""

    scale: float
    left: Any
    """None if the right factor is only moved."""
    right: Any
    contraction: Contraction
    runs: Indices | None = None
    """Each has a first direction of the right factor, its place in the sum, and how many follow."""
    coordinate: int | None = None
    """Of space, along which a factor that is only moved is differentiated."""


_NOTHING = Side(*[np.zeros(1, np.int64)] * 3)


@cache
def contraction(wiring: Wiring, left: Axes, right: Axes) -> Contraction:
    """Of factors with these shapes."""
    extent = dict(zip(wiring.left + wiring.right, left + right, strict=True))
    inner = [axis for axis in wiring.left if axis in wiring.right]

    def offsets(chosen: list[int], axes: Axes) -> Indices:
        return _offsets(tuple(map(extent.__getitem__, axes)), tuple(map(axes.index, chosen)))

    def side(axes: Axes) -> Side:
        kept = [axis for axis in wiring.result if axis in axes]
        return Side(offsets(kept, axes), offsets(kept, wiring.result), offsets(inner, axes))

    return Contraction.of(side(wiring.left), side(wiring.right))


@cache
def _offsets(shape: Axes, chosen: Axes) -> Indices:
    """Of the components along some axes, in a tensor that is laid out flat."""
    found = np.zeros(1, np.int64)
    for axis in chosen:
        found = np.add.outer(found, np.arange(shape[axis]) * prod(shape[axis + 1 :])).ravel()
    return found


@cache
def transposition(shape: Axes, axes: Axes) -> Contraction:
    """As in `numpy.transpose`."""
    return contraction(Wiring((), tuple(range(len(shape))), axes), (), shape)


@cache
def layer(shape: Axes, axes: Axes, index: int, is_of_factor: bool) -> Contraction:
    """A transposition of a tensor of this shape that is one layer of the factor, or of which the factor is one."""
    whole, size = transposition(shape, axes).right, prod(shape[not is_of_factor :])
    if is_of_factor:
        return Contraction.of(_NOTHING, whole._replace(kept=whole.kept + index * size))
    own = whole.kept // size == index
    return Contraction.of(_NOTHING, Side(whole.kept[own] % size, whole.in_total[own], whole.summed))


def summed(
    ring: Ring,
    order: int,
    shape: Axes,
    products: tuple[Product, ...],
    lefts: Mapping[Any, Array] = _NO_SERIES,
    rights: Mapping[Any, Array] = _NO_SERIES,
    has_directions: bool = False,
    start: int = 0,
) -> Array:
    """The `shape` is that of one coefficient. All factors must be contiguous. The caller knows the terms with a power
    of the ring's parameter below `start`, so those may be left wrong."""
    size = ring.size(order)
    if compiled:
        known = tables(ring.variables, order, ring.depth, ring.first, start)
        return compiled.summed(products, lefts, rights, shape, has_directions, known, size, np.zeros, ring.p)
    width = shape[-1] if has_directions else 1
    total, length = np.zeros((size, prod(shape[: len(shape) - has_directions]), width)), 1
    for count, (scale, left, right, meeting, runs, coordinate) in enumerate(products, 1):
        right = right if isinstance(right, np.ndarray) else rights[right]
        if coordinate is not None:
            if len(right) == 1 or coordinate + ring.first >= ring.variables:
                continue
            right = ring.derivative(right, coordinate + ring.first, order)
        right = right[:size].reshape(min(size, len(right)), -1, right.shape[-1] if has_directions else 1)
        if left is None:
            part, places = right[:, meeting.right.kept], meeting.right.in_total
        else:
            part, places = _product(ring, left if isinstance(left, np.ndarray) else lefts[left], right, meeting, order)
        length = max(length, len(part))
        for source, target, run in [(0, 0, part.shape[2])] if runs is None else runs.tolist():
            total[: len(part), places, target : target + run] += scale * part[..., source : source + run]
        total = total if count % _TERMS_AT_ONCE else reduced(total)
    return reduced(total[:length]).reshape(length, *shape)


def _product(ring: Ring, left: Array, right: Array, meeting: Contraction, order: int) -> tuple[Array, Indices]:
    (_, a, b), directions = meeting, right.shape[2]
    left = left[: ring.size(order)]
    left = left.reshape(len(left), -1)[:, a.kept[:, None] + a.summed]
    right = right[:, b.summed[:, None] + b.kept].reshape(len(right), len(b.summed), -1)
    if left.shape[1] > right.shape[2]:
        part = ring.product(right.swapaxes(1, 2), left.swapaxes(1, 2), order).swapaxes(1, 2)
    else:
        part = ring.product(left, right, order)
    return part.reshape(len(part), -1, directions), (a.in_total[:, None] + b.in_total).ravel()
