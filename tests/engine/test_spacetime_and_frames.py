"""A metric with minus signs has the identities of its dimension, and a frame makes the metric."""

import pytest
from engine_kit import ANTISYMMETRIC, HALF, of, space, tensor, term

from hamilcar_nb.calculus import derivative, functional_derivative
from hamilcar_nb.sampling import decide
from hamilcar_nb.tensor import (
    ONE,
    Family,
    Kind,
    Slot,
    Symbol,
    curvature,
    determinant,
    epsilon,
    frame_sign,
    metric,
    volume,
)

SPACETIMES = pytest.mark.parametrize("family", [Family("spacetime", 4, "dynamical", n) for n in (1, 3)], ids=str)


def frame(family, dimension, negative):
    return Symbol("e", Kind.FRAME, family, [Slot(Family("IJ", dimension, "", negative), True), Slot(family, False)])


@SPACETIMES
def test_spacetime_curvature_obeys_the_identities_of_ricci_and_bianchi(family):
    u = of(tensor("u", family, "_"))
    commutator = derivative(derivative(u, -3), -2) - derivative(derivative(u, -2), -3)
    turned = curvature(family, (-1, -4, -2, -3)) * u.at([-4])
    assert decide(commutator - turned) and not decide(commutator + turned)
    assert decide(derivative(curvature(family, (-1, -2)), -2) - derivative(curvature(family, ()), -1) * HALF)


@SPACETIMES
def test_the_square_of_epsilon_is_negative_in_spacetime(family):
    assert decide(of(epsilon(family)) * of(epsilon(family)) + ONE * 24)


def test_the_gauss_bonnet_term_is_a_divergence_in_four_dimensions_only():
    def gauss_bonnet(family):
        scalar, ricci, riemann = (curvature(family, range(-1, -n - 1, -1)) for n in (0, 2, 4))
        return volume(family) * (scalar * scalar - ricci * ricci * 4 + riemann * riemann)

    assert decide(gauss_bonnet(Family("spacetime", 4, "dynamical", 1)), integrated=True)
    assert not decide(gauss_bonnet(Family("spacetime", 5, "dynamical", 1)), integrated=True)


@SPACETIMES
def test_derivatives_are_integrated_by_parts_in_spacetime(family):
    F, u = tensor("F", family, "__", ANTISYMMETRIC), tensor("u", family, "_")
    one, other = term((F, "aab"), (u, "b")), term((F, "ab"), (u, "ab"))
    assert decide(volume(family) * (one + other), integrated=True)
    assert not decide(volume(family) * (one - other), integrated=True)


def test_every_component_of_a_spacetime_curvature_is_generic():
    family = Family("spacetime", 2, "dynamical", 1)
    assert not decide(curvature(family, ()))


@pytest.mark.parametrize(("dimension", "negative"), [(3, 0), (4, 1), (4, 3)])
def test_a_frame_makes_the_metric_also_when_it_is_varied(dimension, negative):
    e = frame(space(), dimension, negative)
    assert decide(term((e, "a1"), (e, "a2")) * frame_sign(e) - of(metric(space())))
    s = tensor("s", space(), "^^", weight=1)
    difference = term((e, "ai"), (e, "aj"), (s, "ij")) * frame_sign(e) - term((s, "ii"))
    assert decide(functional_derivative(difference, e))
    assert not decide(functional_derivative(term((s, "ii")), e))


@SPACETIMES
def test_the_determinant_of_a_tetrad_is_the_volume(family):
    e = frame(family, 4, family.negative)
    assert decide(determinant(of(e), e.slots) - volume(family))
