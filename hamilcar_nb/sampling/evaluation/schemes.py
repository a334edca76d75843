"""How a polynomial and its components are evaluated. That is the same at every point, and is worked out once."""

from functools import lru_cache
from itertools import combinations
from math import prod
from typing import NamedTuple

from flint import fmpq

from hamilcar_nb.tensor import Component, Exponent, Head, Polynomial
from hamilcar_nb.tensor.monomial import CACHE_SIZE, Open

Axes = tuple[int, ...]


class Scheme(NamedTuple):
    """A sum of groups. Each is a product of open components, times a sum of numbers times products of scalars."""

    shape: Axes
    scalars: list[tuple[Component, Exponent]]
    opens: list[Open]
    groups: list[list[list[int]]]
    """For each term, the places of its factors among the scalars."""
    numbers: list[fmpq]
    """Those of all groups in turn."""


@lru_cache(maxsize=1024)
def scheme_of(polynomial: Polynomial) -> Scheme:
    places: dict[tuple[Component, Exponent], int] = {}
    place, by_open = places.setdefault, polynomial.by_open
    groups = [[[place(factor, len(places)) for factor in own] for own, _ in terms] for terms in by_open.values()]
    shape = tuple([family.dimension for family in polynomial.free.values()])
    return Scheme(
        shape, list(places), list(by_open), groups, [value for terms in by_open.values() for _, value in terms]
    )


class Operand(NamedTuple):
    head: Head
    axes: Axes
    kept: Axes
    """Those left after its traces."""
    indefinite: Axes
    """The slots that take the metric's signs."""


class Step(NamedTuple):
    """The product of two earlier values."""

    left: int
    left_axes: Axes
    right: int
    right_axes: Axes
    axes: Axes


@lru_cache(maxsize=CACHE_SIZE)
def contraction_of(component: Component) -> tuple[list[Operand], list[Step]]:
    """The traces to take in each factor, then the cheapest pair to contract at each step. Free axes sort first."""
    free = sorted(component.free, reverse=True)
    extent: dict[int, int] = {}
    operands: list[Operand] = []
    for head, indices in component.factors:
        axes = tuple([free.index(index) if index < 0 else len(free) + index for index in indices])
        indefinite = []
        for slot, axis in enumerate(axes):
            family = head.slots[slot].family
            if axis in extent and family.negative:
                indefinite.append(slot)
            extent[axis] = family.dimension
        kept = [axis for axis in axes if axes.count(axis) == 1]
        operands.append(Operand(head, axes, tuple(kept if component.factors[1:] else sorted(kept)), tuple(indefinite)))
    return operands, _steps([operand.kept for operand in operands], extent) if operands[1:] else []


def _steps(values: list[Axes], extent: dict[int, int]) -> list[Step]:
    pending = {place: set(axes) for place, axes in enumerate(values)}
    steps: list[Step] = []

    def size(a: int, b: int) -> int:
        return prod(map(extent.__getitem__, pending[a] ^ pending[b]))

    choices = [(size(a, b), a, b) for a, b in combinations(pending, 2) if not pending[a].isdisjoint(pending[b])]
    while choices:
        _, a, b = min(choices)
        left, right, new = pending.pop(a), pending.pop(b), len(values)
        values.append(tuple(sorted(left ^ right)))
        # einsum takes only small axis numbers
        number = sorted(left | right).index
        a_axes, b_axes, axes = [tuple(map(number, values[place])) for place in (a, b, new)]
        steps.append(Step(a, a_axes, b, b_axes, axes))
        choices = [choice for choice in choices if choice[1] in pending and choice[2] in pending]
        neighbours = [other for other, own in pending.items() if not own.isdisjoint(values[new])]
        pending[new] = left ^ right
        choices += [(size(other, new), other, new) for other in neighbours]
    return steps
