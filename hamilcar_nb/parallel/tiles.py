"""Cutting a product of two large sums into tiles of a few hundredths of a second each."""

import pickle
from collections.abc import Iterator
from math import isqrt

from ..tensor import Polynomial
from ..tensor.memory import collector_paused
from ..tensor.polynomial import Terms

Tile = tuple[Polynomial, Polynomial]

_JOIN = 40
"""Contracting two tensor structures costs as much as multiplying this many pairs of scalar factors."""
_TILE = 40_000


def tile_count(left: Polynomial, right: Polynomial) -> int:
    return (_JOIN * len(left.by_open) * len(right.by_open) + len(left) * len(right)) // _TILE


def tiles(left: Polynomial, right: Polynomial) -> list[Tile]:
    """Pairs whose products add up to the whole. They depend on the factors alone, not on the number of workers."""
    count = max(tile_count(left, right), 1)
    # Square tiles send the fewest terms for the work that they hold.
    rows = min(max(isqrt(count * len(left) // max(len(right), 1)), 1), count)
    columns = list(_strips(right, count // rows))
    return [(row, column) for row in _strips(left, rows) for column in columns]


def multiply_tile(tile: Tile) -> Polynomial:
    return tile[0] * tile[1]


def multiply_tile_packed(tile: Tile) -> bytes:
    """For a worker. Executors have picklers of their own, which are slower, and bytes are small to hold."""
    with collector_paused():
        return pickle.dumps(tile[0] * tile[1], pickle.HIGHEST_PROTOCOL)


def unpacked(product: Polynomial | bytes) -> Polynomial:
    return pickle.loads(product) if isinstance(product, bytes) else product


def _strips(polynomial: Polynomial, count: int) -> Iterator[Polynomial]:
    """Terms with one tensor structure stay together where they can, so that it is contracted once."""
    terms = [((scalars, opened), value) for opened, group in polynomial.by_open.items() for scalars, value in group]
    count = min(count, len(terms))
    for k in range(count):
        strip: Terms = dict(terms[k * len(terms) // count : (k + 1) * len(terms) // count])
        yield Polynomial(strip)
