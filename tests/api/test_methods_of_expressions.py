from fractions import Fraction

import pytest

import hamilcar_nb
from hamilcar_nb import HamilcarError, Theory

ADM = """
constant kappa, Lambda
multiplier N, N^i
field phi, p
field A_i, E^i
tensor u^i, w
define K_{ij} = -kappa^2/sqrt(h) (pi_{ij} - pi h_{ij}/2)
constraint H = kappa^2/sqrt(h) (pi^{ij} pi_{ij} - pi^2/2) - sqrt(h) (R - 2 Lambda)/kappa^2
constraint H_i = -2 D_j pi^j_i
hamiltonian HT = N H + N^i H_i
"""


@pytest.fixture(scope="module")
def gr():
    return Theory(ADM, jobs=1)


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(hamilcar_nb, name).__doc__ for name in hamilcar_nb.__all__)


def test_arithmetic_takes_expressions_text_and_exact_numbers(gr):
    phi = gr["phi"]
    assert (1 + phi) ** 2 - 2 * phi - 1 == "phi^2"
    assert Fraction(1, 3) * phi / "kappa" == "phi/(3 kappa)"
    assert 0.1 * phi == "phi/10"
    assert 1 - 1 / -phi == "(phi + 1)/phi"
    assert (phi**2) ** Fraction(3, 2) == "phi^2 sqrt(phi^2)"
    assert phi * "w + 1" == "phi w + phi"
    assert phi != "w"


def test_a_product_contracts_repeated_indices(gr):
    assert gr["A_i"] * gr["u^i"] == "A_j u^j"
    assert [str(index) for index in (gr["A_i"] * gr["u^j"]).indices] == ["_i", "^j"]
    with pytest.raises(HamilcarError, match="twice as a lower index"):
        gr["A_i"] * gr["A_i"]
    with pytest.raises(HamilcarError, match="free indices differ"):
        gr["A_i"] + gr["A_j"]


def test_what_is_not_an_expression_is_a_type_error(gr):
    for wrong in (None, [1], 1j, float("nan")):
        with pytest.raises(TypeError):
            gr["phi"] * wrong
    assert gr["phi"] != None  # noqa: E711


def test_an_expression_is_false_if_it_vanishes_by_an_identity(gr):
    assert not gr["D^i R_{ij} - D_j R/2"]
    assert gr["D^i R_{ij} - D_j R"]


def test_indices_can_be_renamed_moved_traced_and_differentiated(gr):
    tensor = gr["D_i A_j"]
    assert tensor.with_indices("_j^k") == "D_j A^k"
    assert tensor.with_indices("^k_k") == "D_i A^i"
    assert tensor.derivative("^j") == "D^j D_i A_j"
    assert tensor.derivative("^j") != "D_i D^j A_j"
    with pytest.raises(HamilcarError, match="give one"):
        tensor.with_indices("_i")


def test_smeared_expressions_have_the_dirac_algebra(gr):
    bracket = gr["H"]["f"].bracket(gr["H"]["s"])
    assert bracket == "H^i[f D_i s - s D_i f]"
    assert bracket != "H^i[s D_i f - f D_i s]"
    assert str(bracket).startswith("{H[f], H[s]} = ")
    assert (bracket - "H^i[f D_i s - s D_i f]").terms == 0


def test_brackets_of_brackets_obey_the_jacobi_identity(gr):
    a, b, c = gr["H[f]"], gr["H_i[s^i]"], gr["pi[g]"]
    first = a.bracket(b).bracket(c)
    assert first != 0
    assert first + b.bracket(c).bracket(a) + c.bracket(a).bracket(b) == 0


def test_functional_derivatives_have_the_opposite_indices(gr):
    action = gr["sqrt(h) R"].integral()
    assert action.functional_derivative("h_{ij}") == "-sqrt(h) (R^{ij} - R h^{ij}/2)"
    assert action.functional_derivative("h^{ij}") == "sqrt(h) (R_{ij} - R h_{ij}/2)"
    assert gr["HT"].functional_derivative("N^k") == "H_k"
    assert gr["integral(E^i D_i phi)"].functional_derivative("phi") == "-D_i E^i"
    assert gr.poisson("phi[f]", "p^2/sqrt(h)[s]").functional_derivative("f") == "2 s p/sqrt(h)"
    with pytest.raises(HamilcarError, match="by a field"):
        action.functional_derivative("H")


def test_time_derivatives_are_hamiltons_equations(gr):
    assert gr.time_derivative("h_{ij}") == "-2 N K_{ij} + 2 D_{(i} N_{j)}"
    assert gr.time_derivative("h^{ij}") == "2 N K^{ij} - 2 D^{(i} N^{j)}"
    assert gr["sqrt(h)"].time_derivative() == "sqrt(h) (D_i N^i - N K)"
    assert gr["H_i[u^i]"].time_derivative() == gr.poisson("H_i[u^i]", "HT")
    assert gr.time_derivative("phi", hamiltonian="p[w]") == "w"
    with pytest.raises(HamilcarError, match="needs a `hamiltonian`"):
        Theory().time_derivative("pi")


def test_expanding_writes_out_the_named_shorthands_or_all(gr):
    total = gr["N H + u^i H_i"]
    assert "H_i" not in str(total.expand("H_i"))
    assert "N H" in str(total.expand("H_i"))
    assert "H" not in str(total.expand())
    assert total.expand() == total
    with pytest.raises(HamilcarError, match="phi is not a shorthand"):
        total.expand("phi")


def test_folding_brings_shorthands_back(gr):
    assert str(gr["w H"].expand().fold()) == "w H"
    folded = gr.poisson("H[f]", "H[s]").fold("H_i")
    assert folded.polynomial == gr.expression("H^i[f D_i s - s D_i f]", like=folded).polynomial


def test_simplifying_uses_identities(gr):
    assert gr["w D^i R_{ij} - w D_j R/2 + A_j"].simplify().polynomial == gr["A_j"].polynomial


def test_substitution_reaches_inside_shorthands_and_acts_all_at_once(gr):
    assert gr["H"].subs("pi^{ij} = 0, Lambda = 0") == "-sqrt(h) R/kappa^2"
    assert gr["kappa/Lambda"].subs({"kappa": "Lambda", "Lambda": gr["kappa"]}) == "Lambda/kappa"
    assert gr.poisson("H[f]", "H[s]").subs("s = f") == 0
    with pytest.raises(HamilcarError, match="division by zero"):
        gr["H"].subs({"kappa": 0}).expand()


def test_a_pattern_is_replaced_under_any_dummies(gr):
    assert gr["(u^j u_j)^2 phi + u^k A_k"].replace("u_i u^i", 1) == "phi + u^k A_k"
    assert gr["E^k D_k phi"].replace("D_i phi", "A_i") == "E^k A_k"
    assert gr["D^k phi D_k phi D_j phi"].replace("D_i phi", "A_i") == "A^k A_k A_j"


def test_coefficients_and_truncation_follow_the_series(gr):
    assert gr["H"].coefficient("Lambda") == "2 sqrt(h)/kappa^2"
    assert gr["H"].coefficient("kappa", -2) == "-sqrt(h) (R - 2 Lambda)"
    assert gr["H"].coefficient("Lambda", 2) == 0
    assert gr["1/(1 - kappa phi)"].coefficient("kappa", 3) == "phi^3"
    assert gr["1/(1 - kappa)"].truncate("O(kappa^2)") == "1 + kappa"


def test_a_bracket_takes_its_modifiers_into_a_check(gr):
    bracket = gr.poisson("phi[f]", "p/(1 - kappa)[s]", modulo="O(kappa^2)")
    assert bracket.value == "integral((1 + kappa) f s)"
    assert gr.check(bracket, "integral(f s/(1 - kappa))").holds


def test_sympy_gets_the_same_expression(gr):
    import sympy

    assert gr["(kappa + phi)^2/2"].to_sympy().equals(sympy.sympify("(kappa + phi)**2/2"))


def test_an_undecided_check_is_neither_true_nor_false(gr):
    check = gr.check("sqrt(phi^2) = phi")
    assert (check.holds, check.succeeded, check.difference) == (None, False, None)
    with pytest.raises(HamilcarError, match="cannot be decided"):
        bool(check)
