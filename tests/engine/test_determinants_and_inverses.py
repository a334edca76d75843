"""Determinants and inverses agree with their formulas in epsilons, in value and in every derivative."""

from fractions import Fraction

import pytest
from engine_kit import HALF, SYMMETRIC, constant, of, space, tensor, term

from hamilcar_nb.calculus import derivative, functional_derivative, substitute
from hamilcar_nb.sampling import decide
from hamilcar_nb.tensor import (
    EngineError,
    Family,
    determinant,
    epsilon,
    inverse,
    kernel_projector,
    metric,
    power,
    pseudoinverse,
    volume,
)

SPACE, h = space(), of(metric(space()))
LORENTZ = Family("IJ", 3, "", 1)
MATRICES = [
    tensor("M", SPACE, "__"),
    tensor("M", SPACE, "^^", SYMMETRIC, 1),
    tensor("M", SPACE, "^_"),
    tensor("e", SPACE, "a_", internal=LORENTZ),
]
EACH_MATRIX = pytest.mark.parametrize("M", MATRICES, ids=["lower", "density", "mixed", "frame"])


def alike(one, other, variables):
    """Equal, and with equal functional derivatives once a derivative of each is smeared."""
    families = list(one.free.values())
    s = tensor(
        "s",
        SPACE,
        "".join("_" if f.is_spatial else "a" for f in families) + "^",
        weight=1 - one.weight,
        internal=LORENTZ,
    )
    smeared = [derivative(side, -len(families) - 1) * of(s) for side in (one, other)]
    gradients = [[functional_derivative(side, variable) for side in smeared] for variable in variables]
    return decide(smeared[0] - smeared[1]) and all(decide(a - b) and not decide(a) for a, b in gradients)


def cofactor(M):
    left, right = (epsilon(slot.family) for slot in M.slots)
    return term((left, "1ab"), (right, "2ij"), (M, "ai"), (M, "bj")) * HALF


@EACH_MATRIX
def test_a_determinant_is_its_formula_in_epsilons(M):
    formula = cofactor(M) * of(M) * Fraction(1, 3) * (-1) ** M.slots[0].family.negative
    scale = volume(SPACE, sum(slot.family.is_spatial for slot in M.slots))
    assert alike(determinant(of(M)), formula * scale, [M, metric(SPACE)])


@EACH_MATRIX
@pytest.mark.parametrize("invert", [inverse, pseudoinverse])
def test_an_inverse_is_the_cofactor_over_the_determinant(M, invert):
    formula = cofactor(M).at((-2, -1)) * power(cofactor(M) * of(M), -1) * 3
    assert alike(invert(of(M)), formula, [M, metric(SPACE)])


def test_a_determinant_in_coordinates_does_not_depend_on_the_metric():
    for M in MATRICES:
        value = determinant(of(M), M.slots)
        assert decide(functional_derivative(value * of(tensor("s", SPACE, weight=1 - value.weight)), metric(SPACE)))


def test_the_generalised_inverse_of_a_matrix_of_rank_one_is_its_scaled_transpose():
    u, v = tensor("u", SPACE, "_"), tensor("v", SPACE, "^")
    M, norms = term((u, "1"), (v, "2")), of(u) * of(u) * (of(v) * of(v))
    assert alike(pseudoinverse(M), M.at((-2, -1)) * power(norms, -1), [u, v, metric(SPACE)])
    assert decide(kernel_projector(M) - h + term((v, "1"), (v, "2")) * power(of(v) * of(v), -1))
    assert decide(determinant(M))
    with pytest.raises(EngineError, match="division by zero"):
        decide(inverse(M))


def test_dewitts_supermetric_is_inverted_among_symmetric_tensors():
    x = tensor("x", SPACE)
    unit = (h.at((-1, -3)) * h.at((-2, -4)) + h.at((-1, -4)) * h.at((-2, -3))) * HALF
    G = unit - h * h.at((-3, -4)) * of(x)
    formula = unit + h * h.at((-3, -4)) * of(x) * power(power(of(x), 0) - of(x) * 3, -1)
    assert alike(inverse(G, 2), formula, [x, metric(SPACE)])
    conformal = substitute(G, {x: power(of(x), 0) * Fraction(1, 3)})
    assert decide(pseudoinverse(conformal, 2) - conformal)


def test_determinants_and_inverses_expand_in_a_coupling():
    M, a = MATRICES[0], constant("a")
    matrix = h + of(M) * of(a)
    assert decide(inverse(matrix) - h + of(M) * of(a), modulo=(a, 2))
    assert not decide(inverse(matrix) - h + of(M) * of(a), modulo=(a, 3))
    assert decide(inverse(matrix).at((-1, -3)) * matrix.at((-3, -2)) - h, modulo=(a, 4))
    trace, square = term((M, "aa")), term((M, "ab"), (M, "ba"))
    expansion = power(trace, 0) + of(a) * trace + of(a) * of(a) * (trace * trace - square) * HALF
    assert decide(determinant(matrix) - expansion * volume(SPACE, 2), modulo=(a, 3))
