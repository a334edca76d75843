"""The symbolic calculus against a calculation in coordinates."""

from fractions import Fraction

import pytest
from coordinate_oracle import Chart
from engine_kit import ANTISYMMETRIC, HALF, SYMMETRIC, geometry_of, of, random_polynomial, space, tensor, term

from hamilcar_nb.calculus import derivative, expand, hide, variation
from hamilcar_nb.sampling import decide, make_shorthand
from hamilcar_nb.tensor import ONE, Slot, Symmetry, curvature, metric, power


def symbols_in(family):
    """Every index position and several weights; then shorthands, one symmetric in an upper and a lower index."""
    fields = [
        tensor("phi", family),
        tensor("rho", family, weight=1),
        tensor("v", family, "_"),
        tensor("u", family, "^", weight=HALF),
        tensor("S", family, "^^", SYMMETRIC, weight=1),
        tensor("F", family, "__", ANTISYMMETRIC),
        tensor("M", family, "^_", weight=-2),
    ]
    _, _, v, u, S, _, _ = fields
    up, down = Slot(family, True), Slot(family, False)
    trace_free = of(S) - term((S, "aa")) * of(metric(family)) * Fraction(1, family.dimension)
    return fields, [
        make_shorthand("T", family, [up, down], trace_free),
        make_shorthand("G", family, [down, up], term((v, "1"), (u, "2")) - term((v, "2"), (u, "1"))),
    ]


def random_tensor(seed, family, free):
    fields, shorthands = symbols_in(family)
    result = random_polynomial(seed, [*fields, *shorthands, *geometry_of(family)], free, terms=1, derivatives=2)
    norm = term((fields[2], "a"), (fields[2], "a"))
    extras = [ONE, power(norm + ONE, -1), power(of(fields[0]), Fraction(-3, 2)), power(norm, -2)]
    return result * extras[seed % 4]


def order_of(polynomial):
    heads = [head for component in polynomial.components for head, _ in component.factors]
    return max((head.order + 2 * (head.symbol.name == "R") for head in heads), default=0) + 1


CASES = [(2, seed) for seed in range(24)] + [(3, seed) for seed in range(24, 40)] + [(4, 42)]


@pytest.mark.parametrize(("dimension", "seed"), CASES)
def test_a_variation_of_the_metric_and_the_fields_agrees_with_coordinates(dimension, seed):
    family, free = space(dimension), seed % 3
    ups = [bool(seed >> k & 4) for k in range(free)]
    polynomial = random_tensor(seed, family, free)
    directions = {field: field.but(name="d" + field.name) for field in symbols_in(family)[0][::2]}
    directions[metric(family)] = tensor("e", family, "__", SYMMETRIC)
    change = variation(polynomial, [Slot(family, up) for up in ups], {k: of(d) for k, d in directions.items()})
    chart = Chart(family, max(order_of(polynomial), order_of(change)) - 1, directions)
    expected = chart.at_origin(polynomial, ups, varied=True)
    assert (chart.at_origin(change, ups) if change else [0] * len(expected)) == expected


def test_the_curvature_of_four_dimensions_varies_as_in_coordinates():
    family = space(4)
    e = tensor("e", family, "__", SYMMETRIC)
    polynomial, ups = curvature(family, (-1, -2, -3, -4)), [False, True, False, True]
    change = variation(polynomial, [Slot(family, up) for up in ups], {metric(family): of(e)})
    chart = Chart(family, 2, {metric(family): e})
    assert (
        chart.at_origin(change, ups)
        == chart.at_origin(polynomial, ups, varied=True)
        != chart.at_origin(change, ups, True)
    )


@pytest.mark.parametrize(("dimension", "seed"), CASES[::2])
def test_the_derivative_of_a_shorthand_is_that_of_its_expansion(dimension, seed):
    family = space(dimension)
    polynomial = random_tensor(seed, family, seed % 3)
    label = -1 if seed % 4 else -1 - len(polynomial.free)
    whole, expanded = derivative(hide(polynomial), label), derivative(expand(polynomial), label)
    chart = Chart(family, order_of(polynomial))
    assert not any(chart.at_origin(whole - expanded))
    assert decide(whole - expanded)
    assert decide(expanded) == (not any(chart.at_origin(expanded)))


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_the_commutator_of_derivatives_is_the_riemann_tensor_in_coordinates(dimension):
    family = space(dimension)
    u = tensor("u", family, "^", Symmetry(), weight=1)
    commutator = term((u, "231")) - term((u, "321"))
    chart = Chart(family, 2)
    expected = chart.at_origin(curvature(family, (-1, -4, -2, -3)) * of(u, (-4,)))
    assert chart.at_origin(commutator) == expected and any(expected)
