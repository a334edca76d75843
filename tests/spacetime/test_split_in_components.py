"""The 3+1 form of a scalar has the value of the scalar itself, in components on a random spacetime."""

import random

import pytest
from component_oracle import RandomSpacetime

from hamilcar_nb.calculus import derivative
from hamilcar_nb.sampling import make_shorthand
from hamilcar_nb.spacetime import Foliation, Spacetime, frame
from hamilcar_nb.tensor import (
    Family,
    Kind,
    Polynomial,
    Slot,
    Symbol,
    Symmetry,
    curvature,
    determinant,
    epsilon,
    function,
    inverse,
    labels,
    volume,
)

COLOUR = Family("abc", 2)


def declared(spacetime, with_tetrad):
    whole = spacetime.family
    up, down = Slot(whole, True), Slot(whole, False)

    def field(name, slots, symmetry=None, kind=Kind.FIELD, weight=0):
        return Symbol(name, kind, whole, slots, symmetry or Symmetry(), weight)

    symbols = [
        field("phi", []),
        field("A", [Slot(COLOUR, True), down]),
        field("u", [up]),
        field("E", [up], weight=1),
        field("B", [down, down], Symmetry.full(2, -1)),
        field("S", [up, up], Symmetry.full(2, 1)),
        field("T", [up, down, down], Symmetry.of_blocks(3, [((1, 2), -1)])),
        field("W", [down] * 4, Symmetry.riemann()),
        field("b", [up, down], kind=Kind.TENSOR),
    ]
    if with_tetrad:
        lorentz = Family("IJK", whole.dimension, "", whole.negative)
        internal = Slot(lorentz, True)
        connection = field("w", [internal, internal, down], Symmetry.of_blocks(3, [((0, 1), -1)]))
        symbols = [*symbols[:3], connection, *[frame("e", whole, lorentz)] * 3]
    return symbols


def random_scalar(chance, whole, symbols):
    """Up to three factors with up to three derivatives in all, contracted at random. One may be a shorthand."""
    while True:
        pool = [Polynomial.of(symbol) for symbol in symbols]
        pool += [curvature(whole, labels(rank)) for rank in (0, 2, 4)] + [Polynomial.of(epsilon(whole))]
        factors = chance.choices([factor for factor in pool if factor], k=chance.randint(1, 3))
        for _ in range(chance.randint(1, 3)):
            place = chance.randrange(len(factors))
            factors[place] = derivative(factors[place], -1 - len(factors[place].free))
        if all(factors) and len(factors[0].free) < 4 and chance.random() < 0.3:
            slots = [Slot(family, chance.random() < 0.5) for family in factors[0].free.values()]
            factors[0] = Polynomial.of(make_shorthand("Z", whole, slots, factors[0]))
        ends = [(family, place, label) for place, f in enumerate(factors) for label, family in f.free.items()]
        chance.shuffle(ends)
        ends.sort(key=lambda end: end[0])
        if not all(factors) or len(ends) % 2 or len(ends) > 8 or max(len(f.free) for f in factors) > 5:
            continue
        if any(a[0] != b[0] for a, b in zip(ends[::2], ends[1::2], strict=True)):
            continue
        scalar = Polynomial.number(1)
        for place, factor in enumerate(factors):
            scalar *= factor.relabel({label: -1 - k // 2 for k, (_, at, label) in enumerate(ends) if at == place})
        if scalar and derivative_depth(scalar) <= 3:
            return scalar


def derivative_depth(polynomial):
    heads = [head for component in polynomial.components for head, _ in component.factors]
    curved = (Kind.RICCI, Kind.RIEMANN)
    inner = [max(map(derivative_depth, h.symbol.contents), default=2 * (h.symbol.kind in curved)) for h in heads]
    return max((head.order + depth for head, depth in zip(heads, inner, strict=True)), default=0)


def both_values(foliation, scalar, seed):
    sample = RandomSpacetime(foliation, seed, order=3)
    return sample.whole.value(scalar)[0], sample.slice.value(foliation.in_space(scalar))[0]


@pytest.mark.parametrize(
    ("spacetime", "with_tetrad"),
    [
        (Spacetime(3), False),
        (Spacetime(3, mostly_minus=True), False),
        (Spacetime(3, flat=True), False),
        (Spacetime(2, flat=True, mostly_minus=True), False),
        (Spacetime(2), False),
        (Spacetime(1), False),
        (Spacetime(4), False),
        (Spacetime(1), True),
        (Spacetime(2, mostly_minus=True), True),
    ],
)
def test_random_scalars_keep_their_value(spacetime, with_tetrad, count=3):
    chance = random.Random(f"{spacetime}{with_tetrad}")
    symbols = declared(spacetime, with_tetrad)
    foliation = Foliation(spacetime, list(dict.fromkeys(symbols)))
    for seed in range(count):
        scalar = random_scalar(chance, spacetime.family, symbols)
        whole, split = both_values(foliation, scalar, seed)
        assert split == pytest.approx(whole, rel=1e-7, abs=1e-9), scalar


@pytest.mark.parametrize("mostly_minus", [False, True])
def test_functions_determinants_and_inverses_keep_their_value(mostly_minus):
    spacetime = Spacetime(2, mostly_minus=mostly_minus)
    whole, symbols = spacetime.family, declared(spacetime, False)
    phi, u, given = (Polynomial.of(symbols[place]) for place in (0, 2, 8))
    matrix = derivative(u, -2) + given
    scalars = [
        derivative(derivative(function("P", [phi, u * u]), -1), -1) * volume(whole),
        determinant(matrix),
        inverse(matrix) * curvature(whole, labels(2)),
    ]
    for scalar in scalars:
        whole_value, split = both_values(Foliation(spacetime, symbols), scalar, 0)
        assert split == pytest.approx(whole_value, rel=1e-7)


def test_the_comparison_notices_a_wrong_split():
    foliation = Foliation(Spacetime(3), [])
    sample = RandomSpacetime(foliation, 0, order=2)
    whole, space = (curvature(family, ()) for family in (foliation.spacetime.family, foliation.space))
    assert sample.slice.value(foliation.in_space(whole))[0] == pytest.approx(sample.whole.value(whole)[0])
    assert sample.slice.value(space)[0] != pytest.approx(sample.whole.value(whole)[0])
