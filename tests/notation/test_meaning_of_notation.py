import re

import pytest

from hamilcar_nb import HamilcarError, Theory

TENSORS = "field phi, p\nfield A_i, E^i\ntensor u^i, v_i, w\ntensor T_{ij}\nconstant a, b, c\nfunction V, W\n"
SPIN = "dimension 0\nindices a, b, c, d dimension 3\nfield x^a, p_a\nfield q, k\ndefine L_a = epsilon_{abc} x^b p^c"
YANG_MILLS = """
metric h_{ij} flat
indices a, b, c, d su(3) structure C
field A^a_i, E^i_a
constraint G_a = D_i E^i_a + C_{abc} A^b_i E^i_c
"""


@pytest.mark.parametrize(
    ("declarations", "left", "right", "wrong"),
    [
        (TENSORS, "a/b c", "a c/b", "a/(b c)"),
        (TENSORS, "1/2 a", "a/2", "1/(2 a)"),
        (TENSORS, "-a^2", "-(a a)", "a a"),
        (TENSORS, "2abT_{ij}", "2 a b T_{ij}", "2 a b T_{ji}"),
        (TENSORS, "D_i w phi", "phi D_i w", "D_i (w phi)"),
        (TENSORS, "D_i w^2", "2 w D_i w", "D_i w"),
        (TENSORS, "T", "h^{ij} T_{ij}", "3"),
        (TENSORS, "(v_i v^i) v_i", "v_j v^j v_i", "v_i"),
        (TENSORS, "T_{(ij)}", "(T_{ij} + T_{ji})/2", "T_{ij} + T_{ji}"),
        (TENSORS, "u^i D_{[i} v_{j]}", "u^i (D_i v_j - D_j v_i)/2", "0"),
        (TENSORS, "D_{(i} (w v_{j)})", "(D_i (w v_j) + D_j (w v_i))/2", "D_i (w v_j)"),
        (TENSORS, "T_{[i|k|} v_{j]}", "(T_{ik} v_j - T_{jk} v_i)/2", "T_{[ik} v_{j]}"),
        (TENSORS, "delta^k_{[i} delta^l_{j]} T_{kl}", "T_{[ij]}", "T_{(ij)}"),
        (TENSORS, "D_i W(phi, w)", "W^{(1,0)}(phi, w) D_i phi + W^{(0,1)}(phi, w) D_i w", "W^{(0,1)}(phi, w) D_i phi"),
        (TENSORS, "dot(h^{ij} A_j)", "h^{ij} dot(A_j) - dot(h_{jk}) h^{ij} A^k", "h^{ij} dot(A_j)"),
        (TENSORS, "dot(sqrt(h) V(phi))", "sqrt(h) (V'(phi) dot(phi) + V(phi) h^{ij} dot(h_{ij})/2)", "0"),
        (TENSORS, "a p[w + phi]", "integral(a p w) + p[a phi]", "p[a w]"),
        (TENSORS, "{phi, p}", "integral(f s)", "-integral(f s)"),
        (TENSORS, "{phi, p[f]}/a", "integral(f s/a)", "integral(f s)"),
        (TENSORS, "{A_i, w E^j v_j}", "integral(w f^i v_i)", "integral(f^i v_i)"),
        (TENSORS + "hamiltonian HT = p^2/sqrt(h)", "{phi, a HT}", "2 a p/sqrt(h)[f]", "a p/sqrt(h)[f]"),
        (TENSORS + "define F = p[w]", "{phi[f], F}", "integral(f w)", "0"),
        (TENSORS + "define X = 1/(1 - a) + O(a^3)", "X", "1 + a + a^2", "1/(1 - a)"),
        ("define X = 2 Y\ndefine Y = m\nconstant m", "X", "2 m", "m"),
        ("field A_0, p\nconstant pi, epsilon", "{A_0^2[epsilon sqrt(h)], pi p}", "2 pi epsilon A_0 sqrt(h)[f]", "0"),
        (TENSORS, "{phi[N'], p[N'']}", "N' N''", "-N' N''"),
        (
            TENSORS + "field q', k'\ntensor u'^i",
            r"{V'(q') u'^i[f_i], k^\prime[s]}",
            "V''(q') u'^i f_i s",
            "V''(q') u^i f_i s",
        ),
        ("field B_i", "{B_i[f^i], piB^j[s_j]}", "f^i s_i", "0"),
        ("field chi, q weight 1/2", "D_i (chi q)[f^i]", "-chi q[D_i f^i]", "0"),
        ("tensor W_{ijkl} riemann", "W_{ijkl} + W_{iklj}", "-W_{iljk}", "W_{iljk}"),
        ("tensor X_{(ij)k}", "X_{ijk}", "X_{jik}", "X_{ikj}"),
        ("tensor X_{ijk} antisymmetric(j, k)", "X_{ijk}", "-X_{ikj}", "-X_{jik}"),
        ("metric g_{ij} fixed\nfield phi, p", "{sqrt(g) R phi[f], p[s]}", "sqrt(g) R f s", "0"),
        ("dimension 2", "R_{ij}", "R h_{ij}/2", "R h_{ij}/3"),
        ("dimension 4", "delta^i_i", "4", "3"),
        ("indices I, J dimension 4 signature (1, 3) metric eta\ntensor x^I", "eta_{IJ} x^I x^J", "x^I x_I", "0"),
        (SPIN, "{q^2, k}", "2 q", "q"),
        (SPIN, "{L_a, L_b}", "epsilon_{abc} L_c", "-epsilon_{abc} L_c"),
        (SPIN, "{{L_a, L_b}, L_c}", "delta_{ac} L_b - delta_{bc} L_a", "0"),
        (YANG_MILLS, "{G_a[f^a], G_b[s^b]}", "G_a[C_{abc} f_b s_c]", "G_a[C_{abc} s_b f_c]"),
        (YANG_MILLS, "A_i^a", "A^a_i", "-A^a_i"),
    ],
    ids=lambda text: text.split("\n")[-1][:30],
)
def test_notation_means_what_the_manual_says(declarations, left, right, wrong):
    theory = Theory(declarations)
    assert theory.check(f"{left} = {right}").holds is True
    assert theory.check(f"{left} = {wrong}").holds is False


@pytest.mark.parametrize(
    ("claim", "modifier"),
    [
        ("1/(1 - a) = 1 + a", "+ O(a^2)"),
        ("(1 + a + b)^2 = 1 + 2 a", "modulo O(a^2), O(b)"),
        ("a = 0", "given a = b, b = 0"),
        ("D_{[i} A_{j]} = 0", "given A_i = D_i w"),
        ("T_{ij} h^{ij} = w", "given T = w"),
        ("{phi[f], p^2/sqrt(h)[s]} = 2 f s", "given p = sqrt(h)"),
    ],
)
def test_a_modifier_makes_a_false_claim_true(claim, modifier):
    theory = Theory(TENSORS)
    assert theory.check(claim).holds is False
    assert theory.check(f"{claim} {modifier}").holds is True


def test_a_check_is_up_to_boundary_terms_only_if_it_holds_an_integral():
    theory = Theory(TENSORS)
    local, integrated = theory.check("D_i E^i = 0"), theory.check("integral(D_i E^i) = 0")
    assert (local.holds, local.integrated, integrated.holds, integrated.integrated) == (False, False, True, True)


def test_a_smearing_function_has_the_symmetry_of_what_it_smears():
    theory = Theory(TENSORS)
    assert theory.check("{pi^{ij}[f_{ij}], h_{kl}[s^{kl}]} = -f_{ij} s^{ji}").holds
    assert theory.check("{p T^{ij}[f_{ij}], phi T_{kl}[s^{kl}]} = -T^{ij} f_{ji} T_{kl} s^{kl}").holds is False


def test_a_trace_that_is_given_does_not_show_in_a_bracket():
    theory = Theory(TENSORS)
    bracket = "{sqrt(h) w, (pi^{ij} pi_{ij} - pi^2/2 + D_i pi^{jk} D^i pi_{jk} pi^{lm} pi_{lm}/h)/sqrt(h)[f]}"
    result = theory.poisson(bracket, given="pi = 0")
    assert str(result.value) == "0"
    result = theory.poisson("{pi[f], (pi^{ij} pi_{ij} + D_i pi^{jk} D^i pi_{jk})/sqrt(h)[s]}", given="pi = sqrt(h) w")
    assert result.value.subs("pi = sqrt(h) w") == theory.poisson(str(result).split(" = ")[0]).subs("pi = sqrt(h) w")
    assert not re.search(r"pi(?![_^]\{?[a-z])", str(result.value))


@pytest.mark.parametrize("text", ["check 2 w = w +\nw", "check 2 w = w\n+ w", "check 0 = w\n- w", "check w\n= w"])
def test_a_line_broken_beside_a_sign_needs_no_indent(text):
    (check,) = Theory(TENSORS).run(text)
    assert check.holds


@pytest.mark.parametrize(
    ("default", "text", "count"),
    [
        ("poisson", "{phi, p} =\nf s", 1),
        ("poisson", "{phi, p}\n= f s", 1),
        ("poisson", "{phi, p}\n-{p, phi}", 2),
        ("findalgebra", "{phi, p} using\nw f s,\nf s", 1),
    ],
)
def test_lines_without_keywords_are_joined_only_where_they_cannot_stand_alone(default, text, count):
    assert [result.succeeded for result in Theory(TENSORS).run(text, default)] == [True] * count


def test_a_rule_that_divides_by_zero_is_blamed():
    with pytest.raises(HamilcarError, match="with these values: division by zero") as caught:
        Theory(TENSORS).check("w/(3 a - 1) = 0 given a = 1/3")
    assert caught.value.place.text == "a = 1/3"


def test_derivatives_in_a_shape_may_be_run_together():
    theory = Theory(TENSORS)
    assert theory.findalgebra("{sqrt(h) D_i D^i phi[f], p[s]} using DD(f s)").found


def test_weak_equality_holds_on_the_constraints():
    theory = Theory(TENSORS + "constraint G = D_i E^i")
    assert theory.check("phi D_j D_i E^i = 0").holds is False
    assert theory.check("phi D_j D_i E^i ≈ 0").holds is True
    assert theory.check("D_j E^i ~ 0").holds is False
