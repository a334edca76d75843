"""Small theories and seeded random expressions, built without the notation."""

import random
from fractions import Fraction

from hamilcar_nb.calculus import dual
from hamilcar_nb.tensor import Family, Kind, Polynomial, Slot, Symbol, Symmetry, epsilon, metric, ricci, riemann, volume

HALF = Fraction(1, 2)
SYMMETRIC, ANTISYMMETRIC = Symmetry.full(2, 1), Symmetry.full(2, -1)
of = Polynomial.of


def space(dimension=3, geometry="dynamical"):
    return Family("space", dimension, geometry)


def tensor(name, family, positions="", symmetry=None, weight=0, kind=Kind.TENSOR, internal=None):
    """`positions` has ^ or _ for each spatial slot, and `a` for each slot of the internal family."""
    slots = [Slot(internal, False) if mark == "a" else Slot(family, mark == "^") for mark in positions]
    return Symbol(name, kind, family, slots, symmetry or Symmetry(), weight)


def constant(name):
    return Symbol(name, Kind.CONSTANT)


def pair(name, family, positions="", symmetry=None, internal=None):
    mirrored = positions.translate(str.maketrans("^_", "_^"))
    return (
        tensor(name, family, positions, symmetry, 0, Kind.FIELD, internal),
        tensor("p" + name, family, mirrored, symmetry, 1, Kind.MOMENTUM, internal),
    )


def metric_pair(family):
    return metric(family), tensor("pi", family, "^^", SYMMETRIC, 1, Kind.MOMENTUM)


def smearing(name, family):
    return of(dual(name, family, [], Symmetry(), 1))


def term(*factors):
    """Factors are (symbol, letters); letters beyond the rank are derivatives, in front. 1, 2, ... are free labels."""
    return Polynomial.product(
        [
            (symbol.head(len(letters) - symbol.rank), tuple(-int(c) if c.isdigit() else ord(c) for c in letters))
            for symbol, letters in factors
        ]
    )


def geometry_of(family):
    """The built-in symbols that may stand in a term."""
    curvatures = [ricci(family)] + [riemann(family)] * (family.dimension > 3) if family.is_curved else []
    return [epsilon(family), *curvatures]


def random_factors(rng, heads, free=0):
    """These heads, contracted at random but for `free` labels; None if the slots cannot be paired."""
    slots = [(k, position) for k, head in enumerate(heads) for position in range(len(head.slots))]
    rng.shuffle(slots)
    written, unpaired = {}, {}
    for k, position in slots:
        family = heads[k].slots[position].family
        if free and family.is_spatial:
            written[k, position], free = -free, free - 1
        elif family in unpaired:
            written[k, position] = unpaired.pop(family)
        else:
            written[k, position] = unpaired[family] = len(written)
    if unpaired or free:
        return None
    return [(head, tuple(written[k, p] for p in range(len(head.slots)))) for k, head in enumerate(heads)]


def random_polynomial(seed, symbols, free=0, weight=0, terms=2, factors=3, derivatives=2):
    """A non-zero sum of random products of the symbols, with the free labels -1, ..., -free and this weight."""
    rng = random.Random(seed)
    family = next(symbol.space for symbol in symbols if symbol.space.is_spatial)
    parts = []
    while len(parts) < terms:
        chosen = rng.choices(symbols, k=rng.randint(1, factors))
        orders = [0] * len(chosen)
        for _ in range(rng.randint(0, derivatives)):
            orders[rng.randrange(len(chosen))] += 1
        heads = [symbol.head(0 if symbol.is_uniform else order) for symbol, order in zip(chosen, orders, strict=True)]
        written = random_factors(rng, heads, free) if sum(len(head.slots) for head in heads) <= 8 + free else None
        if written and (product := Polynomial.product(written)):
            parts.append(product * volume(family, weight - product.weight) * rng.randint(1, 9))
    return Polynomial.sum(parts)
