"""What is printed, in plain notation or LaTeX, reads back as the very same polynomial."""

import pytest
from reference_files import declared

from hamilcar_nb import Theory

AWKWARD = r"""
metric g_{ij}, P^{ij}
indices a, b, c su(2) structure C
indices I, J dimension 4 signature (1, 3) metric eta
field A^a_i, E^i_a
field X^I
field A_0, p0
field K_{ij}, rho^{ij} symmetric
tensor K, R, u^i, w, u'^i, w'', w_1'
constant epsilon, m_1, m2, lambda, e, d, x
function V, W
typeset V as \mathcal{V}
typeset w as \overset{(1)}{\omega}
typeset m2 as m_{\mathrm{eff}}
typeset p0 as \pi^{(0)}
define \bar{q}_i = K_{ij} u^j
"""


def assert_reads_back(theory, expression):
    for printed in (str(expression), expression.latex(), expression.latex("one")):
        again = theory.expression(printed, like=expression)
        assert (again - expression).polynomial.terms == {}, printed
        assert again.functional == expression.functional


@pytest.mark.parametrize(
    "text",
    [
        "K K^i_i + R R^i_i",
        "epsilon epsilon^{ijk} D_j u_k",
        "epsilon_{abc} C^{abc} + C_{abc} A^a_i A^b_j E^{cj} u^i/sqrt(g)",
        "eta_{IJ} + X_I X_J + delta^a_a piX_I X_J/sqrt(g)",
        "delta^i_j g_{kl} delta_{ab}",
        "A_0^2 p0^3 m_1^2/m2^3 w^2 g^(-3/2)",
        "2 e - 3 + d^3 x",
        "integral(d^3 x p0)",
        "V''(w)^2 W^{(1,2)}(w, 1/(1 + u^i u_i)) sqrt(1 + K^{ij} K_{ij})",
        "(lambda - 1)/(3 lambda - 1)^2 K_{ij} + 2^(1/3) qbar_i qbar_j",
        "dot(g_{ij}) K^{ij} dot(A_0)^2 + D^i dot(A^a_i) dot(A_{aj}) u^j + dot(g)/g + dot(K^i_j A^a_i) A_a^j",
        "D_μ D_ν u_{i1}",
        "{E^i_a E_i^a/sqrt(g), epsilon^{ijk} C_{abc} A^a_i A^b_j A^c_k}",
        "{rho, K_{ij} P^{ij}}",
        "u'^i u'_i w''^2 w_1'^3 V'(w'')",
        "(1 + 2 lambda) w + e K",
        "-1/2",
        "0",
    ],
)
def test_awkward_names_and_forms_read_back(text):
    theory = Theory(AWKWARD)
    assert_reads_back(theory, theory[text])


@pytest.mark.parametrize(
    ("name", "target"),
    [("gr", "{H[f], H_i[s^i]}"), ("matter", "{H[f], H_i[s^i]}"), ("r2", "{Phi^{ij}[f_{ij}], H[s]}")],
)
def test_brackets_and_algebras_read_back_as_values_and_as_equations(name, target):
    theory = declared(name)
    for result in (theory.poisson(target), theory.findalgebra(target)):
        assert_reads_back(theory, result.value)
        assert theory.check(result.latex()).holds
        assert theory.check(str(result)).holds


def test_a_check_with_modifiers_reads_back():
    theory = Theory(AWKWARD)
    check = theory.check("{A_0[f], p0/(1 - m_1)[s]} = f s (w + m_1) + O(m_1^2) given w = 1")
    assert check.holds
    for printed in (str(check), check.latex()):
        again = theory.check(printed)
        assert (again.holds, again.modifiers) == (True, check.modifiers)
