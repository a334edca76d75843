"""Seeded properties, and a comparison with the textbook formula in SymPy."""

import random

import pytest
import sympy
from results_kit import theory_of

from hamilcar_nb import Theory

# For each theory, scalar densities to combine, and its second-class constraints with their smearing functions.
THEORIES = {
    "dirac/sphere": (["x^a k_a", "p_a k^a", "p_a p^a", "x^a l_a p_b k^b"], ["C", "x^a p_a"]),
    "dirac/proca": (["A_0^2", "A_0 A_i k^i", "E^i A_i", "p A_0", "E^i D_i A_0"], ["P[t]", "(D_i E^i + m^2 A_0)[t]"]),
    "dirac/coulomb_gauge": (["A_i k^i", "E^i l_i", "E^i k_i"], ["G[t]", "C[t]"]),
    "chern_simons": (["A_i A^i", "piA^i A_i", "A_0 piA^i k_i"], ["(piA^i - k epsilon^{ij} A_j/2)[t_i]"]),
    "massive_yang_mills": (
        ["A_0^a w_a", "A_0^a A_0^a", "piA_a^i A^a_i", "piA_a^i k^a_i"],
        ["piA_0_a[t^a]", "(D_i piA_a^i + g f_{abc} A^b_i piA^{ci} + m^2 A_0_a)[t^a]"],
    ),
}
GIVEN = {"dirac/sphere": "tensor k_a\ntensor l_a", "massive_yang_mills": "tensor w_a\ntensor k^a_i"}


def functionals(name, seed, count):
    draw, densities = random.Random(seed), THEORIES[name][0]
    sums = [" + ".join(f"{draw.randint(1, 9)} ({d})" for d in draw.sample(densities, 2)) for _ in range(count)]
    if name == "dirac/sphere":
        return sums
    return [f"({total})[{smearing}]" for total, smearing in zip(sums, ("y", "s", "z"), strict=False)]


def theory(name):
    return theory_of(name, GIVEN.get(name, "tensor k_i\ntensor l_i"))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", THEORIES)
def test_antisymmetry(name, seed):
    a, b = functionals(name, seed, 2)
    assert theory(name).check(f"{{{a}, {b}}}_D = -{{{b}, {a}}}_D").holds


@pytest.mark.parametrize("name", THEORIES)
def test_jacobis_identity(name):
    a, b, c = functionals(name, 3, 3)
    terms = [f"{{{x}, {{{y}, {z}}}_D}}_D" for x, y, z in ((a, b, c), (b, c, a), (c, a, b))]
    assert theory(name).check(" + ".join(terms) + " ≈ 0").holds


def test_jacobis_identity_fails_with_a_sign_flipped():
    a, b, c = functionals("dirac/sphere", 3, 3)
    terms = [f"{{{x}, {{{y}, {z}}}_D}}_D" for x, y, z in ((a, b, c), (b, c, a), (c, b, a))]
    assert theory("dirac/sphere").check(" + ".join(terms) + " ≈ 0").holds is False


@pytest.mark.parametrize("name", THEORIES)
def test_second_class_constraints_commute_with_everything(name):
    (a,) = functionals(name, 4, 1)
    assert all(theory(name).check(f"{{{constraint}, {a}}}_D = 0").holds for constraint in THEORIES[name][1])
    assert not all(theory(name).check(f"{{{constraint}, {a}}} ≈ 0").holds for constraint in THEORIES[name][1])


def test_agreement_with_the_inverse_matrix_in_sympy():
    draw = random.Random(1)
    q, p = sympy.symbols("x y z"), sympy.symbols("u v w")

    def polynomial(variables):
        return sum(draw.randint(1, 5) * draw.choice(variables) * draw.choice([*variables, 1]) for _ in range(3))

    def poisson(a, b):
        return sum(a.diff(x) * b.diff(u) - a.diff(u) * b.diff(x) for x, u in zip(q, p, strict=True))

    def text(expression):
        return "(" + str(sympy.together(expression)).replace("**", "^") + ")"

    constraints = [q[2] - polynomial([*q[:2], p[0]]), p[2] - polynomial([q[0], *p[:2]])]
    a, b = polynomial([*q, *p]), polynomial([*q, *p])
    inverse = sympy.Matrix(2, 2, lambda i, j: poisson(constraints[i], constraints[j])).inv()
    correction = sum(
        poisson(a, constraints[i]) * inverse[i, j] * poisson(constraints[j], b) for i in range(2) for j in range(2)
    )
    made = Theory(
        "dimension 0\nfield x, u\nfield y, v\nfield z, w\n"
        f"constraint A = {text(constraints[0])}\nconstraint B = {text(constraints[1])}\nhamiltonian H = u^2"
    )
    assert made.check(f"{{{text(a)}, {text(b)}}}_D = {text(poisson(a, b) - correction)}").holds
